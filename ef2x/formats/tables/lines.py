"""The rule for which rows and columns are agents and goods.

Every line is one, unless its whole heading is on the list in ``headings.py`` and its cells agree with that
meaning. Numbers that merely look odd are kept, with a note.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from ef2x.formats.grids.cells import TRUTHS, count_start, is_number, is_stamp, is_word
from ef2x.formats.tables.headings import Meaning
from ef2x.formats.tables.layout import Line, Table
from ef2x.model.numbers import Number

_SMALL = 10
"""Under a starred heading, entitlements and quantities are below this, or entitlements are percentages."""
_OLDEST = 120
_ENDS_LIKE_AN_IDENTIFIER = re.compile(r"[ _](?:id|no\.?|number)$", re.IGNORECASE)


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
