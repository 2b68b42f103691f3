"""From the cells of the chosen agents and goods to exact values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ef2x.formats.grids.cells import TRUTHS, is_word, ordinal
from ef2x.formats.limits import ranking_digits, require_digits
from ef2x.formats.names import Picked
from ef2x.formats.options import Ambiguous
from ef2x.formats.ranks import explain_ranks, rank_values
from ef2x.formats.tables.headings import RANK_WORDS
from ef2x.formats.tables.layout import Table
from ef2x.model.errors import InputError, quote, quote_set
from ef2x.model.numbers import Number

_POINT_WORDS = re.compile(r"\b(?:points?|scores?|borda|higher|punkte|puntos)\b", re.IGNORECASE)


@dataclass
class Matrix:
    """A cell for each agent and good."""

    agents: Picked
    goods: Picked
    cells: Sequence[Sequence[str]]
    place: Callable[[int, int], str]
    """Where the file has the cell of this agent and good."""
    heading: str | None
    """The heading that may say what the numbers are."""
    lacks: str = "has an empty cell"


def read_values(table: Table, matrix: Matrix) -> list[list[Number]]:
    way = table.options.ranks
    if way is None and any(map(any, matrix.cells)):
        filled = (cell for row in matrix.cells for cell in row if cell.strip("-"))
        if all(map(ordinal, filled)) and any(ordinal(cell) for row in matrix.cells for cell in row):
            way = "borda"
    if way not in (None, "none"):
        return _from_ranks(table, matrix, str(way))
    rows = _parsed(table, matrix, table.numbers.number)
    doubt_ranks(table, matrix.cells, matrix.heading)
    _doubt_decimal_mark(table, matrix)
    for agent, row in zip(matrix.agents.names, rows, strict=True):
        if None in row:
            blank = (good for good, value in zip(matrix.goods.names, row, strict=True) if value is None)
            table.notes.append(f"agent {quote(agent)} {matrix.lacks} for {quote_set(blank)}; taken as 0")
    return [[value or 0 for value in row] for row in rows]


def _parsed(table: Table, matrix: Matrix, parse: Callable[[str], Number | None]) -> list[list[Number | None]]:
    """Every cell as a number. The error names the first that is none, and how to go on without all such."""
    rows: list[list[Number | None]] = [[] for _ in matrix.cells]
    causes: dict[tuple[int, int], str] = {}
    for a, cells in enumerate(matrix.cells):
        for g, cell in enumerate(cells):
            try:
                rows[a].append(parse(cell))
            except InputError as error:
                causes[a, g] = str(error)
    for g, cells in enumerate(zip(*matrix.cells, strict=True)):
        truths = [a for a, cell in enumerate(cells) if cell.lower() in TRUTHS]
        if truths and len(truths) < sum(map(bool, cells)):
            causes[truths[0], g] = f"{quote(cells[truths[0]])} is not a number"
    if not causes:
        return rows
    (a, g), agents, goods = min(causes), matrix.agents, matrix.goods
    sound_goods = sorted(set(range(len(goods.names))) - {good for _, good in causes})
    sound_agents = sorted(set(range(len(agents.names))) - {agent for agent, _ in causes})
    choices: dict[str, dict[str, Any]] = {}
    if g == 0 and isinstance(agents.names[a], int) and table.options.row_names is None:
        choices["the first column holds names"] = {"row_names": True}
    if sound_goods:
        choices["such goods can be left out"] = {"goods": goods.as_option(sound_goods)}
    if sound_agents:
        choices["such agents can be left out"] = {"agents": agents.as_option(sound_agents)}
    where = f"{matrix.place(a, g)}, agent {quote(agents.names[a])}, good {quote(goods.names[g])}"
    raise Ambiguous(f"{where}: {causes[a, g]}. Write a number there", choices)


def _doubt_decimal_mark(table: Table, matrix: Matrix) -> None:
    """Refuse ``1,000`` where nothing shows whether that is one or a thousand."""
    amounts = {
        (a, g): amount
        for a, row in enumerate(matrix.cells)
        for g, cell in enumerate(row)
        if (amount := table.numbers.amount(cell))
    }
    currencies = sorted({amount.currency for amount in amounts.values() if amount.currency})
    if len(currencies) > 1:
        table.notes.append(f"the values mix the currencies {', '.join(currencies)}; none was converted")
    ambiguous = [at for at, amount in amounts.items() if amount.ambiguous]
    if len(table.numbers.marks) == 1 or not ambiguous:
        return
    a, g = next(((a, g) for a, g in ambiguous if "," in matrix.cells[a][g]), ambiguous[0])
    cell, delimiter = matrix.cells[a][g], table.grid.delimiter
    where = f"{matrix.place(a, g)}: {quote(cell)}"
    if table.numbers.marks or "," in cell or currencies or delimiter in (";", ""):
        by_mark = amounts[a, g].by_mark
        choices = {f"it is {value}": {"decimal": mark} for mark, value in by_mark.items()}
        raise Ambiguous(f"{where} may be {by_mark['point']} or {by_mark['comma']}", choices)
    if delimiter != ",":
        table.notes.append(
            f"{where} is read with a decimal point; if it groups thousands, use --decimal comma"
        )


def _from_ranks(table: Table, matrix: Matrix, way: str) -> list[list[Number]]:
    def rank(cell: str) -> Number | None:
        number = ordinal(cell) or table.numbers.number(cell) if cell else None
        if number is not None and number < 1:
            raise InputError(f"{quote(cell)} is no rank: 1 is best, and an unranked good has an empty cell")
        return number

    if way == "lexicographic":
        require_digits(len(matrix.agents.names) * ranking_digits(len(matrix.goods.names)))
    rows: list[list[Number]] = []
    for row in _parsed(table, matrix, rank):
        ranked = sorted((rank, good) for good, rank in enumerate(row) if rank is not None)
        order = [[good for _, good in tie] for _, tie in groupby(ranked, lambda pair: pair[0])]
        rows.append(list(rank_values(order, len(row), way)))
    table.notes.append(f"the cells are ranks, and 1 is best; {explain_ranks(way)}")
    return rows


def doubt_ranks(table: Table, cells: Sequence[Sequence[str]], heading: str | None) -> None:
    """Ranks that are read as values give everyone her last choice, so refuse what may well be ranks."""
    goods = len(cells[0]) if cells else 0
    small = all(not cell or (cell.isdecimal() and len(cell) < 7) for row in cells for cell in row)
    if table.options.ranks is not None or goods < 2 or not small:
        return
    rows = [sorted(int(cell) for cell in row if cell) for row in cells if any(row)]
    if not rows or not all(row[0] >= 1 and row[-1] <= goods for row in rows):
        return
    said = " ".join([heading or "", *(cell for row in table.titles for cell in row.filled)])
    ranks, values = {"ranks": "borda"}, {"ranks": "none"}
    if word := RANK_WORDS.search(said):
        table.doubt_values(
            f"the table says {quote(word[0])}, and its numbers could be ranks", "1 is best", ranks, values
        )
    elif goods > 2 and all(row == list(range(1, len(row) + 1)) for row in rows):
        why = "each agent's numbers are 1, 2, 3 and so on, in some order, as ranks are"
        # In a bare matrix, or among six numbers, that is as likely to be meant as values.
        named = any(column.holds_words or is_word(column.label or "") for column in table.columns)
        complete = all(len(row) == goods for row in rows) and len(set(map(tuple, cells))) > 1
        if named and complete and len(rows) * goods > 6 and not _POINT_WORDS.search(said):
            table.doubt_values(why, "1 is best", ranks, values)
        else:
            table.notes.append(f"{why}. They are read as values; if 1 is best, use --ranks borda")
