"""The plain reading: a row for each agent and a column for each good, or the other way round."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import takewhile
from typing import Any

from ef2x.formats.names import Picked, pick
from ef2x.formats.options import Ambiguous
from ef2x.formats.tables.cells import TRUTHS, count_start, is_number, is_stamp, is_word, name_of
from ef2x.formats.tables.headings import Meaning, meanings
from ef2x.formats.tables.layout import Line, Matrix, Table, doubt_ranks
from ef2x.model.errors import InputError
from ef2x.model.numbers import Number
from ef2x.model.valuation import Name

_SMALL = 10
"""Under a starred heading, entitlements and quantities are below this, or entitlements are percentages."""
_OLDEST = 120
_ENDS_LIKE_AN_IDENTIFIER = re.compile(r"[ _](?:id|no\.?|number)$", re.IGNORECASE)


def read_wide(table: Table) -> Matrix:
    options = table.options
    across, down = ("agents", "goods") if options.transpose else ("goods", "agents")
    names, columns = split_names(table)
    if names is not None and not options.transpose and options.row_names is None:
        _doubt_sides(table, names, columns)
    # Where a row of totals or quantities meets a column, the cell says nothing about the column.
    labels = names.cells if names else [""] * len(table.rows)
    ordinary = [r for r, label in enumerate(labels) if not any(meanings(label).values())]
    judged = columns
    if 0 < len(ordinary) < len(labels):
        judged = [replace(column, cells=[column.cells[r] for r in ordinary]) for column in columns]
    top, chosen, offered = _pick(table, judged, across, names)
    if columns and not chosen and getattr(options, across) is None:
        raise InputError("no column holds numbers")
    whole = {column.index: column for column in columns}
    rows = _rows(table, names, [whole[column.index] for column in chosen])
    side, rows, _ = _pick(table, rows, down, None)
    last_column = max((column.index for column in chosen), default=0)
    for row in rows:
        table.require_whole(table.rows[row.index], max(last_column, names.index if names else 0))
    corner = names.label if names else None
    cells = [row.cells for row in rows]
    if options.transpose:
        cells = list(zip(*cells, strict=True)) if rows else [() for _ in chosen]
        return Matrix(top, side, cells, lambda agent, good: rows[good].place, corner)
    if len(chosen) < len(offered):
        doubt_ranks(table, [[whole[c.index].cells[row.index] for c in offered] for row in rows], corner)
    return Matrix(side, top, cells, lambda agent, good: rows[agent].place, corner)


def split_names(table: Table) -> tuple[Line | None, list[Line]]:
    """The column that names the rows, if there is one, and the other columns."""
    if table.options.row_names is None:
        names = _names_column(table)
    else:
        names = table.columns[0] if table.options.row_names and table.columns else None
    others = [column for column in table.columns if column is not names]
    if names is not None and names.means(Meaning.AGENT) and not names.is_distinct:
        # Only together do a first and a last name tell namesakes apart.
        for column in others:
            if column.index == names.index + 1 and column.means(Meaning.AGENT) and column.holds_words:
                both = [" ".join(pair).strip() for pair in zip(names.cells, column.cells, strict=True)]
                return replace(names, cells=both), [other for other in others if other is not column]
    return names, others


def _names_column(table: Table) -> Line | None:
    columns, indexed = table.columns, table.grid.indexed
    if len(columns) < 2:
        return columns[0] if indexed else None
    first = columns[0]
    if indexed and (table.grid.only_numbers or (first.holds_words and not first.label)):
        return first
    wanted = Meaning.GOOD if table.options.transpose else Meaning.AGENT
    for column in columns:
        if column.means(wanted) and column.holds_words and not column.means(Meaning.IDENTIFIER):
            return column
    leading = [c for c in columns if re.search(r"\bname\b", c.label or "", re.IGNORECASE)]
    leading += takewhile(lambda c: c.index == 0 or c.meanings or not c.holds_numbers, columns)
    worded = [c for c in leading if c.holds_words and c.is_distinct and not is_stamp(c.cells[0])]
    worded = [c for c in worded if c is first or not c.means(Meaning.TEXT, Meaning.IDENTIFIER, Meaning.FORM)]
    if worded:
        if worded[0] is not first:
            table.notes.append(f"the names are taken from {worded[0]}; --row-names takes the first column")
        return worded[0]
    if indexed or first.label == "" or first.means(Meaning.AGENT) or first.meanings.get(Meaning.GOOD):
        return _noted(table, first)
    for column in columns:
        labels = column.means(Meaning.IDENTIFIER) or "@" in column.cells[0]
        if labels and column.is_distinct and all(column.cells):
            return _noted(table, column)
    if first.holds_words or is_stamp(first.cells[0]) or are_identifiers(table, first, columns):
        return _noted(table, first)
    if first.label is None and columns[-1].holds_words:
        return columns[-1]
    return _counting_column(table, first)


def _noted(table: Table, names: Line) -> Line:
    if names.holds_numbers and not table.grid.indexed:
        table.notes.append(f"the numbers in {names} are read as names; for values, use --no-row-names")
    return names


def _counting_column(table: Table, first: Line) -> Line | None:
    """Names belong in the first column, so one that counts 1, 2, 3 under a header may well hold them."""
    start, count = count_start(first.cells), len(first.cells)
    if start is None or count < 2:
        return None
    if first.means(Meaning.NUMBERED):
        return _noted(table, first)
    if isinstance(name_of(first.label or ""), str) and first.label and count > 2 and start <= 1:
        table.doubt_values(
            f"the numbers in {first} count up", "they are names", {"row_names": True}, {"row_names": False}
        )
    elif count > 2:
        table.notes.append(f"{first} counts up, and is read as values; if it holds names, use --row-names")
    return None


def _doubt_sides(table: Table, names: Line, columns: list[Line]) -> None:
    """Refuse a table whose names are headed as goods are. Other signs of that get a note."""
    picks = table.options.agents is not None or table.options.goods is not None
    values = [column for column in columns if column.holds_numbers and not column.meanings]
    # A pivot table has the heading of its columns in the corner, and that of its rows below it.
    pivot = not any(column.cells[0] for column in values)
    corner = meanings(names.cells[0]) if pivot else names.meanings
    counted = Meaning.NUMBERED in corner and names.holds_numbers
    why = None
    if Meaning.GOOD in corner and not counted:
        why = f"the names in {names} are headed as goods are"
        if not picks:
            choices: dict[str, dict[str, Any]] = {
                "the goods run down the side": {"transpose": True},
                "each row is an agent": {"row_names": True},
            }
            raise Ambiguous(why, choices)
    elif Meaning.AGENT in corner or len(values) < 2:
        return
    elif all(Meaning.AGENT in meanings(re.sub(r"\W*(\d+| \w)$", "", c.label or "")) for c in values):
        why = "the columns are headed as agents are"
    elif {sum(filter(None, map(table.numbers.evidence, c.cells))) for c in values[:20]} in ({100}, {1000}):
        why = "each column adds up to the same round number"
    if why:
        table.notes.append(f"{why}; if the goods run down the side, use --transpose")


def _rows(table: Table, names: Line | None, columns: list[Line]) -> list[Line]:
    cells = zip(*(column.cells for column in columns), strict=True) if columns else [()] * len(table.rows)
    return [
        Line("row", r, names.cells[r] if names else None, line, table.grid.place(row))
        for r, (row, line) in enumerate(zip(table.rows, cells, strict=True))
    ]


def _pick(
    table: Table, lines: list[Line], role: str, names: Line | None
) -> tuple[Picked, list[Line], list[Line]]:
    """The agents or goods among these lines, their lines, and all lines that are not left out.

    The user's choice overrules every finding. Positions count the lines that are not left out.
    """
    choice, found = getattr(table.options, role), findings(table, lines, role, names)
    if table.options.row_names is False and lines and lines[0].kind == "column":
        found.pop(lines[0], None)
    leaving = {line for line, finding in found.items() if finding.action is Action.LEAVE_OUT}
    kept = [line for line in lines if line not in leaving]
    offered = kept + [line for line in lines if line in leaving and line.label]
    labels: list[Name] = [n if line.label is None else name_of(line.label) for n, line in enumerate(offered)]
    picked = pick(choice, labels, role, table.notes, len(kept))
    chosen = [offered[position] for position in picked.positions]
    refusals = (Action.REFUSE, Action.REFUSE_AS_TOTAL)
    refused = {line for line in chosen if line in found and found[line].action in refusals}
    for line in lines:
        if (finding := found.get(line)) is None:
            continue
        if finding.action is Action.LEAVE_OUT:
            if choice is None or line not in chosen:
                table.leave_out(line, finding.why)
        elif choice is not None and (line.label or line not in refused):
            continue
        elif finding.action is Action.KEEP_WITH_A_NOTE:
            table.notes.append(f"{line} {finding.why}. It is kept; --{role} can leave it out")
        elif finding.action is Action.REFUSE_AS_TOTAL:
            choices = {"it is one": {"totals": "drop"}, f"it is among the {role}": {"totals": "keep"}}
            raise Ambiguous(f"{line} {finding.why}", choices)
        else:
            sound = [n for n, other in enumerate(chosen) if other not in refused]
            choices = {"it can be left out": {role: picked.as_option(sound)}} if sound else {}
            if line.label:
                choices[f"it is among the {role}"] = {role: picked.as_option(range(len(chosen)))}
            raise Ambiguous(f"{line} {finding.why}", choices)
    return picked, chosen, kept


class Action(Enum):
    LEAVE_OUT = auto()
    REFUSE = auto()
    REFUSE_AS_TOTAL = auto()
    KEEP_WITH_A_NOTE = auto()


@dataclass(frozen=True)
class Finding:
    action: Action
    why: str


def findings(table: Table, lines: list[Line], role: str, names: Line | None) -> dict[Line, Finding]:
    """What to do with each line that is no plain agent or good. ``role`` is "agents" or "goods"."""
    plain = [line for line in lines if line.holds_numbers and not line.meanings]
    found = {}
    for line in lines:
        among = bool(plain) and plain[0].index < line.index < plain[-1].index
        finding = None
        if line.kind == "column" and names is not None and line.index < names.index:
            finding = _before_the_names(line, names, plain)
        if line.holds_numbers:
            finding = _by_heading(table, line, role, among) or finding or _odd(table, line, role, lines)
        else:
            finding = finding or _without_numbers(line, among, plain)
        if finding is not None:
            found[line] = finding
    return found | _totals(table, lines, found)


def _before_the_names(line: Line, names: Line, plain: list[Line]) -> Finding | None:
    """Where goods follow the names, they do not also stand before them."""
    if not plain or plain[-1].index < names.index:
        return None
    if not line.holds_numbers:
        return Finding(Action.LEAVE_OUT, "stands before the names")
    if line.label == "" or (line.index == 0 and count_start(line.cells) is not None):
        return Finding(Action.LEAVE_OUT, "numbers the rows")
    if _ENDS_LIKE_AN_IDENTIFIER.search(line.label or "") and line.is_distinct:
        return Finding(Action.LEAVE_OUT, "holds identifiers before the names")
    return Finding(Action.KEEP_WITH_A_NOTE, "stands before the names")


def _asks(line: Line) -> bool:
    return (line.label or "").endswith("?")


def _without_numbers(line: Line, among: bool, plain: list[Line]) -> Finding | None:
    """A line that gets no finding here is read as values, so that its first word is an error."""
    filled = list(filter(None, line.cells))
    stamps = all(map(is_stamp, filled))
    listed = line.means(Meaning.TEXT, Meaning.AGENT, Meaning.FORM, Meaning.AGE)
    listed = listed or (line.means(Meaning.GOOD) and not among)
    if line.means(Meaning.IDENTIFIER) or (
        listed and (line.holds_words or stamps or line.means(Meaning.FORM))
    ):
        return Finding(Action.LEAVE_OUT, "holds no values")
    if line.label == "" and not filled:
        return Finding(Action.LEAVE_OUT, "is empty")
    if line.kind == "row":
        return None
    with_digits = [cell for cell in filled if any(map(str.isdigit, cell))]
    if _asks(line) and not among and 2 * len(with_digits) <= len(filled):
        return Finding(Action.LEAVE_OUT, "answers a question in words")
    if filled and stamps and (not plain or line.index < plain[0].index):
        return Finding(Action.LEAVE_OUT, "holds times or addresses")
    return None


def _by_heading(table: Table, line: Line, role: str, among: bool) -> Finding | None:
    if not line.meanings:
        return None
    values = [value for value in map(table.numbers.evidence, line.cells) if value is not None]
    whole = all(value.denominator == 1 for value in values)
    greatest = max(values, default=0)
    if line.means(Meaning.IDENTIFIER) and whole and (line.is_distinct or len(set(line.cells)) == 1):
        counts = count_start(line.cells) is not None
        return Finding(Action.LEAVE_OUT, "numbers the rows" if counts else "holds identifiers")
    if line.means(Meaning.TEXT) and sum(map(is_word, line.cells)) >= sum(map(is_number, line.cells)):
        return Finding(Action.LEAVE_OUT, "holds no values")
    if role == "goods":
        if (line.means(Meaning.AGE) and greatest <= _OLDEST) or (line.means(Meaning.FORM) and not among):
            return Finding(Action.LEAVE_OUT, "describes the agents or their answers")
        like_shares = not among and (greatest < _SMALL or 99 <= sum(values) <= 101)
        if line.meanings.get(Meaning.ENTITLEMENT) or (line.means(Meaning.ENTITLEMENT) and like_shares):
            if len(set(values)) == 1:
                return Finding(Action.LEAVE_OUT, "holds equal entitlements")
            return Finding(Action.REFUSE, "holds unequal entitlements, which are not in this model")
        if line.means(Meaning.LIMIT):
            return Finding(Action.KEEP_WITH_A_NOTE, "may hold limits, which are not in this model")
    else:
        like_counts = not among and whole and greatest < _SMALL
        if line.meanings.get(Meaning.QUANTITY) or (line.means(Meaning.QUANTITY) and like_counts):
            if set(values) == {1}:
                return Finding(Action.LEAVE_OUT, "holds quantities that are all 1")
            return Finding(Action.REFUSE, "holds quantities, but in this model each good exists once")
        if line.means(Meaning.PRICE):
            return Finding(Action.KEEP_WITH_A_NOTE, "may hold prices")
    if (
        line.means(Meaning.ENTITLEMENT, Meaning.QUANTITY, Meaning.IDENTIFIER)
        and not among
        and greatest <= 100
    ):
        return Finding(Action.KEEP_WITH_A_NOTE, "is named like something else")
    return None


def _odd(table: Table, line: Line, role: str, lines: list[Line]) -> Finding | None:
    if line.label == "":
        return Finding(Action.REFUSE, "has values but no name")
    if role != "goods":
        return None
    if are_identifiers(table, line, lines):
        return Finding(Action.LEAVE_OUT, "holds identifiers")
    padded = any(len(cell) > 1 and cell.isdecimal() and cell.startswith("0") for cell in line.cells[:100])
    if padded or (line.index == 0 and _ENDS_LIKE_AN_IDENTIFIER.search(line.label or "")):
        return Finding(Action.KEEP_WITH_A_NOTE, "may hold identifiers")
    if line.cells[0].lower() in TRUTHS:
        return Finding(Action.KEEP_WITH_A_NOTE, "holds true and false, which count as 1 and 0")
    if _asks(line) and not (_asks(lines[0]) and _asks(lines[-1])) and line in (lines[0], lines[-1]):
        return Finding(Action.KEEP_WITH_A_NOTE, "is a question")
    return None


def are_identifiers(table: Table, line: Line, lines: list[Line]) -> bool:
    """Whether the line holds distinct whole numbers of ten digits or more, over a million times all else."""

    def is_long(other: Line) -> bool:
        return all(cell.isdecimal() and 10 <= len(cell) < 100 for cell in other.cells) and other.is_distinct

    if len(line.cells) < 2 or not is_long(line):
        return False
    least, compared = min(map(int, line.cells)), False
    for other in lines:
        if other is not line:
            greatest = max(filter(None, map(table.numbers.evidence, other.cells)), default=0)
            if least <= 10**6 * greatest and not other.means(Meaning.IDENTIFIER, Meaning.FORM):
                return False
            compared = compared or greatest > 0
    return compared


def _totals(table: Table, lines: list[Line], found: dict[Line, Finding]) -> dict[Line, Finding]:
    choice = table.options.totals
    if choice == "keep":
        return {}
    kept = [line for line in lines if line not in found or found[line].action is Action.KEEP_WITH_A_NOTE]
    parts = [
        line for line in kept if not line.meanings.get(Meaning.TOTAL) and not line.means(Meaning.PERCENTAGE)
    ]
    totals: dict[Line, Finding] = {}
    for line in lines:
        sure = line.meanings.get(Meaning.TOTAL, False)
        if line.means(Meaning.TOTAL) or (line.label == "" and line in (lines[0], lines[-1])):
            others = [part for part in parts if part is not line]
            enough = sure or (len(others) > 1 and line.holds_numbers)
            if others and ((sure and choice == "drop") or (enough and _is_sum(table, line, others))):
                totals[line] = Finding(Action.LEAVE_OUT, "holds totals")
                parts = others
            elif sure:
                why = "is named like a total or an average, but is not the sum of the others"
                totals[line] = Finding(Action.REFUSE_AS_TOTAL, why)
        elif totals and line.means(Meaning.PERCENTAGE) and max(_values(table, line), default=0) <= 100:
            totals[line] = Finding(Action.LEAVE_OUT, "holds percentages of the total")
    if totals or len(parts) < 3:
        return totals
    # A total may have a share of it beside it.
    for line, others in ((parts[-1], parts[:-1]), (parts[0], parts[1:]), (parts[-2], parts[:-2])):
        if (
            all(line.cells)
            and _is_sum(table, line, others)
            and sum(any(_values(table, o)) for o in others) > 1
        ):
            if choice == "drop":
                return {line: Finding(Action.LEAVE_OUT, "holds totals")}
            if len(line.cells) > 1:
                return {
                    line: Finding(
                        Action.KEEP_WITH_A_NOTE, "is the sum of others, and would leave with --totals drop"
                    )
                }
    return {}


def _values(table: Table, line: Line) -> list[Number]:
    return [table.numbers.evidence(cell) or 0 for cell in line.cells]


def _is_sum(table: Table, line: Line, parts: Sequence[Line]) -> bool:
    """A cell that holds no number, such as a formula without its result, says nothing against it."""
    value = table.numbers.evidence
    return all(
        value(cell) in (None, sum(value(part.cells[place]) or 0 for part in parts))
        for place, cell in enumerate(line.cells)
    )
