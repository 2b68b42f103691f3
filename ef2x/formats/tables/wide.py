"""The plain reading: a row for each agent and a column for each good, or the other way round."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, takewhile

from ef2x.formats.names import Picked, pick
from ef2x.formats.options import Ambiguous
from ef2x.formats.tables.cells import count_start, is_time_or_contact, name_of
from ef2x.formats.tables.headings import Line, Meaning, Rule, apply_rules, are_identifiers, meanings
from ef2x.formats.tables.layout import Matrix, Table, check_for_ranks, wrong_total
from ef2x.model.errors import InputError
from ef2x.model.valuation import Name

_TURNED = "the goods run down the side"
_TOTAL = Rule("leave out", "holds totals")


def read_wide(table: Table) -> Matrix:
    """Find the names, then the columns that count, then the rows that count."""
    options = table.options
    across, down = ("agents", "goods") if options.transpose else ("goods", "agents")
    names, columns = split_names(table)
    if names is not None and not options.transpose and options.row_names is None:
        _check_orientation(table, names, columns)
    # Where a row of totals or quantities meets a column, the cell says nothing about the column.
    labels = names.cells if names else [None] * len(table.rows)
    ordinary = [not any(meanings(label).values()) for label in labels]
    all_cells = {column.index: column.cells for column in columns}
    if any(ordinary) and not all(ordinary):
        columns = [replace(column, cells=list(compress(column.cells, ordinary))) for column in columns]
    top, chosen, offered = _pick(table, columns, across, names)
    if columns and not chosen and getattr(options, across) is None:
        raise InputError("no column holds numbers")
    rows = [
        Line("row", r, labels[r], [all_cells[column.index][r] for column in chosen], row.place)
        for r, row in enumerate(table.rows)
    ]
    side, rows, _ = _pick(table, rows, down, None)
    last_column = max((column.index for column in (*chosen, names) if column), default=0)
    for row in rows:
        table.require_complete(table.rows[row.index], last_column)
    corner = names.label if names else None
    if options.transpose:
        turned = [[row.cells[c] for row in rows] for c in range(len(chosen))]
        return Matrix(top, side, turned, lambda agent, good: rows[good].place, corner)
    if len(chosen) < len(offered):
        check_for_ranks(table, [[all_cells[c.index][row.index] for c in offered] for row in rows], corner)
    return Matrix(side, top, [row.cells for row in rows], lambda agent, good: rows[agent].place, corner)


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
    """Prefer a column that is headed as names are, then one of distinct words, then one of identifiers."""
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
    likely = [c for c in columns if re.search(r"\bname\b", c.label or "", re.IGNORECASE)]
    likely += takewhile(lambda c: c.index == 0 or c.meanings or not c.holds_numbers, columns)
    for column in likely:
        if column.holds_words and column.is_distinct and not is_time_or_contact(column.cells[0]):
            if column is first:
                return first
            if not column.means(Meaning.TEXT, Meaning.IDENTIFIER, Meaning.FORM):
                table.notes.append(f"the names are taken from {column}; --row-names takes the first column")
                return column
    names = _identifying_column(table, first)
    if names is not None and names.holds_numbers and not indexed:
        table.notes.append(f"the numbers in {names} are read as names; for values, use --no-row-names")
    return names


def _identifying_column(table: Table, first: Line) -> Line | None:
    """Return what names the rows of a table that has no leading column of distinct words."""
    columns = table.columns
    headed = first.label == "" or first.means(Meaning.AGENT) or first.surely_means(Meaning.GOOD)
    if table.grid.indexed or headed:
        return first
    for column in columns:
        identifies = column.means(Meaning.IDENTIFIER) or "@" in column.cells[0]
        if identifies and column.is_distinct and all(column.cells):
            return column
    if (
        first.holds_words
        or is_time_or_contact(first.cells[0])
        or are_identifiers(first, columns, table.numbers)
    ):
        return first
    if first.label is None and columns[-1].holds_words:
        return columns[-1]
    start, count = count_start(first.cells), len(first.cells)
    if start is not None and count > 1 and first.means(Meaning.NUMBERED):
        return first
    if start is not None and count > 2:
        if start <= 1 and first.label and isinstance(name_of(first.label), str):
            cause = f"the numbers in {first} count up"
            table.ask_if_values(cause, "they are names", {"row_names": True}, {"row_names": False})
        else:
            table.notes.append(f"{first} counts up, and is read as values; for names, use --row-names")
    return None


def _check_orientation(table: Table, names: Line, columns: list[Line]) -> None:
    """Refuse a table whose names are headed as goods are. Other signs of goods down the side get a note."""
    plain = [column for column in columns if column.holds_numbers and not column.meanings]
    # A pivot table has the heading of its columns in the corner, and that of its rows below it.
    corner = names.meanings if any(column.cells[0] for column in plain) else meanings(names.cells[0])
    if Meaning.GOOD in corner and not (Meaning.NUMBERED in corner and names.holds_numbers):
        why = f"the names in {names} are headed as goods are"
        if table.options.agents is None and table.options.goods is None:
            raise Ambiguous(why, {_TURNED: {"transpose": True}, "each row is an agent": {"row_names": True}})
    elif Meaning.AGENT in corner or len(plain) < 2:
        return
    elif all(Meaning.AGENT in meanings(re.sub(r"\W*(\d+| \w)$", "", c.label or "")) for c in plain):
        why = "the columns are headed as agents are"
    elif {sum(table.numbers.readable(column.cells)) for column in plain[:20]} in ({100}, {1000}):
        why = "each column adds up to the same round number"
    else:
        return
    table.notes.append(f"{why}; if {_TURNED}, use --transpose")


def _pick(
    table: Table, lines: list[Line], role: str, names: Line | None
) -> tuple[Picked, list[Line], list[Line]]:
    """The agents or goods among these lines, their lines, and all lines that are not left out.

    The user's choice overrules every rule. Positions count the lines that are not left out.
    """
    choice, rules = getattr(table.options, role), apply_rules(lines, role, names, table.numbers)
    if table.options.totals != "keep":
        rules |= _totals(table, lines, rules)
    if table.options.row_names is False and lines and lines[0].kind == "column":
        rules.pop(lines[0], None)
    leaving = {line for line, rule in rules.items() if rule.action == "leave out"}
    kept = [line for line in lines if line not in leaving]
    offered = kept + [line for line in lines if line in leaving and line.label]
    labels: list[Name] = [n if line.label is None else name_of(line.label) for n, line in enumerate(offered)]
    picked = pick(choice, labels, role, table.notes, len(kept))
    chosen = [offered[position] for position in picked.positions]
    leaving -= set(chosen)
    refused = {line for line in chosen if line in rules and rules[line].action == "refuse"}
    for line in lines:
        if line in leaving:
            table.leave_out(line, rules[line].why)
        elif line in refused and (choice is None or not line.label):
            if line.surely_means(Meaning.TOTAL):
                raise wrong_total(line)
            sound = [n for n, other in enumerate(chosen) if other not in refused]
            choices = {"it can be left out": {role: picked.as_option(sound)}} if sound else {}
            if line.label:
                choices[f"it is among the {role}"] = {role: picked.as_option(range(len(chosen)))}
            raise Ambiguous(f"{line} {rules[line].why}", choices)
        elif line in rules and choice is None:
            table.notes.append(f"{line} {rules[line].why}. It is kept; --{role} can leave it out")
    return picked, chosen, kept


def _totals(table: Table, lines: list[Line], rules: dict[Line, Rule]) -> dict[Line, Rule]:
    """Return the rule for each line that is named like a total, or else for one that is the others' sum."""
    drop, readable = table.options.totals == "drop", table.numbers.readable
    kept = [line for line in lines if line not in rules or rules[line].action == "note"]
    parts = [x for x in kept if not x.surely_means(Meaning.TOTAL) and not x.means(Meaning.PERCENTAGE)]
    totals: dict[Line, Rule] = {}
    for line in lines:
        sure = line.surely_means(Meaning.TOTAL)
        if line.means(Meaning.TOTAL) or (line.label == "" and line in (lines[0], lines[-1])):
            others = [part for part in parts if part is not line]
            enough = sure or (len(others) > 1 and line.holds_numbers)
            if others and ((sure and drop) or (enough and _is_sum(table, line, others))):
                totals[line], parts = _TOTAL, others
            elif sure:
                totals[line] = Rule("refuse", "is not the sum")
        elif totals and line.means(Meaning.PERCENTAGE) and max([0, *readable(line.cells)]) <= 100:
            totals[line] = Rule("leave out", "holds percentages of the total")
    if totals or len(parts) < 3:
        return totals
    # A total under another name is last or first, or has its share beside it.
    for line, others in ((parts[-1], parts[:-1]), (parts[0], parts[1:]), (parts[-2], parts[:-2])):
        if all(line.cells) and (drop or len(line.cells) > 1) and _is_sum(table, line, others):
            nonzero = [other for other in others if any(readable(other.cells))]
            if len(nonzero) > 1:
                note = Rule("note", "is the sum of others, and would leave with --totals drop")
                return {line: _TOTAL if drop else note}
    return {}


def _is_sum(table: Table, line: Line, parts: Sequence[Line]) -> bool:
    """A cell that holds no number, such as a formula without its result, says nothing against it."""
    value = table.numbers.number_or_none
    return all(
        value(cell) in (None, sum(value(part.cells[place]) or 0 for part in parts))
        for place, cell in enumerate(line.cells)
    )
