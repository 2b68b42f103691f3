"""A table with a row for each pair of an agent and a good, and ballots that list goods by rank."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ef2x.formats.limits import require_size
from ef2x.formats.names import Picked, pick, require_no_twins
from ef2x.formats.options import Ambiguous
from ef2x.formats.tables.cells import cell_of, is_time_or_contact, name_of, ordinal
from ef2x.formats.tables.grid import Row
from ef2x.formats.tables.headings import RANK_WORDS, Line, Meaning, meanings
from ef2x.formats.tables.layout import Matrix, Table, wrong_total
from ef2x.formats.tables.wide import split_names
from ef2x.model.errors import InputError, quote
from ef2x.model.numbers import Number

_ASIDE = (Meaning.IDENTIFIER, Meaning.TEXT, Meaning.AGE, Meaning.FORM)


class Entry(NamedTuple):
    """What one row says that one good is worth to one agent."""

    row: Row
    agent: str
    good: str
    value: str


def read_long(table: Table) -> Matrix | None:
    """Read a table with a row for each agent, good and value. Return None for any other."""
    options = table.options
    unnamed_index = table.grid.only_numbers and table.grid.indexed and not table.columns[0].label
    if options.long is False or (unnamed_index and not options.long):
        return None
    columns = [column for column in table.columns if any(column.cells)]
    if len(columns) > 3:
        columns = [column for column in columns if not _is_aside(column)]
    three = _three_columns(columns)
    if three is None and options.long:
        raise InputError("--long needs three columns: the agent, the good and a number")
    if three is None or not (options.long or _is_long(table, *three, columns)):
        return None
    agent, good, value = three
    if options.transpose:
        agent, good = good, agent
    if not (agent.means(Meaning.AGENT) and good.means(Meaning.GOOD)):
        table.notes.append(
            f"the table is read as long: the agents are in {agent}, the goods in {good} and the values in "
            f"{value}; --transpose swaps the first two"
        )
    cells = {column: list(column.cells) for column in three}
    first = min(agent, good, key=lambda column: column.index)
    if first.cells[0] and 3 * first.cells.count("") >= len(first.cells):
        table.notes.append(f"an empty cell in {first} stands for the name above it")
        for r in range(1, len(table.rows)):
            cells[first][r] = cells[first][r] or cells[first][r - 1]
    entries = list(map(Entry, table.rows, cells[agent], cells[good], cells[value]))
    return _matrix(table, three, _without_totals(table, entries), value.label, max(c.index for c in three))


def _is_aside(column: Line) -> bool:
    """Whether the column only numbers or describes the rows."""
    if column.means(Meaning.AGENT, Meaning.GOOD) or "@" in column.cells[0]:
        return False
    counts = column.index == 0 and len(column.cells) > 1 and column.counts_up
    numbers_without_a_name = column.label == "" and not column.holds_words
    return counts or numbers_without_a_name or column.means(*_ASIDE) or is_time_or_contact(column.cells[0])


def _three_columns(columns: list[Line]) -> tuple[Line, Line, Line] | None:
    """The columns of agents, goods and values: by their headings, or else in that order."""
    free = list(columns)

    def take(candidates: Iterable[Line]) -> Line | None:
        if (column := next(iter(candidates), None)) is not None:
            free.remove(column)
        return column

    # Names are preferred to the numbers that stand for them.
    names_first = sorted(columns, key=lambda column: not column.holds_words)
    agent = take(column for column in names_first if column.means(Meaning.AGENT))
    good = take(column for column in names_first if column.means(Meaning.GOOD))
    numbers = [column for column in free if not column.holds_words]
    value = take(column for column in numbers if column.means(Meaning.VALUE)) or take(reversed(numbers))
    agent, good = agent or take(free), good or take(free)
    return (agent, good, value) if agent and good and value else None


def _is_long(table: Table, agent: Line, good: Line, value: Line, columns: list[Line]) -> bool:
    """A table is long if its headings say so, or if names repeat in two columns beside one of numbers."""
    rows, agents, goods = len(agent.cells), len(set(agent.cells)), len(set(good.cells))
    others = [c for c in columns if c not in (agent, good, value) and not c.means(Meaning.IDENTIFIER)]
    more_numbers = any(column.holds_numbers for column in others)
    unclear = Ambiguous(
        f"{agent} and {good} look like those of a table with a row for each agent and good",
        {"it is one": {"long": True}, "it is not": {"long": False}},
    )
    names_repeat = agents < rows and (agent.holds_words or good.holds_words)
    both_headed = agent.means(Meaning.AGENT) and good.means(Meaning.GOOD)
    if both_headed and (value.means(Meaning.VALUE) or names_repeat):
        if more_numbers:
            raise unclear
        return True
    if more_numbers or agents == rows:
        return False
    worded = agent.holds_words and good.holds_words and not good.means(Meaning.AGENT, Meaning.IDENTIFIER)
    if worded and goods < rows and not others:
        headed = agent.surely_means(Meaning.AGENT) or good.means(Meaning.GOOD)
        if headed or agent.index < good.index or table.options.transpose:
            return True
        raise Ambiguous(
            f"the table is long, and either {good} or {agent} may hold the agents",
            {f"{good} does": {"transpose": True}, f"{agent} does": {"long": True}},
        )
    if not agent.holds_words and not agent.means(Meaning.AGENT):
        pairs = set(zip(agent.cells, good.cells, strict=True))
        if value.means(Meaning.VALUE) or (agents > 1 and rows == len(pairs) == agents * goods):
            table.notes.append("if each row holds an agent, a good and a value, use --long")
    elif not good.means(Meaning.AGENT):
        raise unclear
    return False


def _without_totals(table: Table, entries: list[Entry]) -> list[Entry]:
    """Return the entries without those that are the total of one agent, of one good, or of all."""
    names = {name for entry in entries for name in (entry.agent, entry.good)}
    totals = {name for name in names if meanings(name).get(Meaning.TOTAL)}
    if not totals or table.options.totals == "keep":
        return entries
    kept = [entry for entry in entries if entry.agent not in totals and entry.good not in totals]
    sums: dict[str, Number] = {}
    for entry in kept:
        for name in (entry.agent, entry.good):
            sums[name] = sums.get(name, 0) + (table.numbers.number_or_none(entry.value) or 0)
    for row, agent, good, value in entries:
        if agent in totals or good in totals:
            expected = sums.get(good if agent in totals else agent)
            if not table.options.totals and expected not in (None, table.numbers.number_or_none(value)):
                raise wrong_total(row.place)
            table.leave_out(row.place, "holds a total")
    return kept


def read_ballots(table: Table) -> Matrix | None:
    """Goods under "1st choice" and so on, or in one cell with semicolons. None if the table has none."""
    options = table.options
    ranks = [column for column in table.columns if _heads_a_choice(column)]
    if options.ranks and not ranks and not any(column.holds_numbers for column in table.columns):
        ranks = [column for column in table.columns[1:] if not column.meanings]
    in_one_cell = len(ranks) == 1 and all(";" in cell for cell in ranks[0].cells if cell)
    if options.long is False or options.ranks == "none" or not (len(ranks) > 1 or in_one_cell):
        return None
    rest = [column for column in table.columns if column not in ranks]
    if len(rest) == 1 and options.row_names is not False:
        names: Line | None = rest.pop()
    else:
        names, rest = split_names(replace(table, columns=rest))
    numeric = [column for column in rest if column.holds_numbers and not column.means(*_ASIDE)]
    if numeric and options.ranks is None:
        if options.goods is not None:
            return None
        goods = pick(None, [column.label for column in numeric], "goods", []).as_option(range(len(numeric)))
        raise Ambiguous(
            f"{ranks[0]} holds choices, and {numeric[0]} holds numbers",
            {"the choices count": {"ranks": "borda"}, "the numbers do": {"ranks": "none", "goods": goods}},
        )
    entries = []
    for r, row in enumerate(table.rows):
        order = ranks[0].cells[r].split(";") if in_one_cell else [column.cells[r] for column in ranks]
        for rank, good in enumerate(order, 1):
            if good.strip() or rank == 1:
                name = good.strip() if in_one_cell else good
                entries.append(Entry(row, names.cells[r] if names else str(r), name, f"{rank}th"))
    table.notes.append(f"each row is read as a ballot, with the best good first in {ranks[0]}")
    needed = [column for column in table.columns if column not in rest]
    return _matrix(table, needed, entries, None, ranks[0].index or needed[-1].index)


def _heads_a_choice(column: Line) -> bool:
    label = column.label or ""
    if ordinal(label):
        return " " in label or not column.holds_numbers
    return not column.holds_numbers and RANK_WORDS.search(label) is not None


def _matrix(
    table: Table, used: Sequence[Line], entries: list[Entry], heading: str | None, last_column: int
) -> Matrix:
    """Put each entry of the picked agents and goods in its cell. A row must reach to ``last_column``."""
    options = table.options
    for column in table.columns:
        if column not in used:
            table.leave_out(column, "is not needed")
    side, agents = _pick(table, "agents", [entry.agent for entry in entries])
    top, goods = _pick(table, "goods", [entry.good for entry in entries])
    require_size(len(agents), len(goods))
    if options.agents is not None:
        entries = [entry for entry in entries if entry.agent in agents]
    if options.goods is not None:
        entries = [entry for entry in entries if entry.good in goods]
    cells = [[""] * len(goods) for _ in agents]
    rows: dict[tuple[int, int], Row] = {}
    for row, agent, good, value in entries:
        table.require_complete(row, last_column)
        if not agent or not good:
            raise InputError(f"{row.place} names no {'good' if agent else 'agent'}")
        a, g = agents[agent], goods[good]
        if (a, g) in rows:
            pair = f"the agent {quote(agent)} and the good {quote(good)}"
            raise InputError(f"{row.place} repeats {pair} of {rows[a, g].place}")
        cells[a][g], rows[a, g] = value, row
    return Matrix(side, top, cells, lambda a, g: rows[a, g].place, heading, "gives no value")


def _pick(table: Table, role: str, cells: list[str]) -> tuple[Picked, dict[str, int]]:
    """Return the picked "agents" or "goods" among those in the cells, and the place of each by its cell."""
    names, choice = [name_of(cell) for cell in dict.fromkeys(cells) if cell], getattr(table.options, role)
    if choice is None:
        require_no_twins(names, role.removesuffix("s"))
    picked = pick(choice, names, role, table.notes)
    return picked, {cell_of(name): place for place, name in enumerate(picked.names)}
