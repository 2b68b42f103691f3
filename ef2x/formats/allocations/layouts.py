"""From an allocation's rows to who gets what. The instance's names tell which layout the rows have."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import zip_longest

from ef2x.formats.allocations.mentions import Mention, Names
from ef2x.formats.grids.grid import Row
from ef2x.formats.limits import require_cells
from ef2x.model.errors import InputError, quote

Shares = dict[int, list[int]]
"""The positions of each agent's goods, by her position."""

_AGENT_HEADING = re.compile(r"(?:agent|name|person|owner|who|winner|recipient|heir|player|student)s?", re.I)
_GOOD_HEADING = re.compile(r"(?:good|item|object|bundle)s?[ _]?\d*", re.I)
_BULLET = re.compile(r"[-*\u2022][^:>\u2192]*")
_ENTRY = re.compile(r"[^:]++:\s*+\S")
"""A line such as "Di: lamp", which next to the others is a slip rather than a title."""
_TITLES = 30
"""The most rows above a header."""


@dataclass
class Rows:
    table: list[Row]
    """The rows, split into cells."""
    unit: str
    """What messages call a row."""
    lines: list[Row] | None = None
    """A text's lines, each as one cell. They are read unless the text has a header."""
    left_out: list[str] = field(default_factory=list)

    def leave_out(self, rows: Sequence[Row]) -> None:
        self.left_out += [f"{self.unit} {row.number} ({quote(' '.join(row.filled), 30)})" for row in rows]


def readings(rows: Rows, names: Names) -> dict[str, Shares]:
    """Each way in which the rows are an allocation, likeliest first. Only a shared name allows several."""
    for start, header in enumerate(rows.table[:_TITLES]):
        if columns := headed_columns(header.cells):
            rows.leave_out(rows.table[:start])
            return {"by its header": _by_header(header, rows.table[start + 1 :], *columns, rows, names)}
    found, errors = {}, []
    for meaning, layout, body, unit in _layouts(rows, names):
        try:
            found[meaning] = layout(body, unit, names)
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return found


def headed_columns(header: list[str]) -> tuple[int, list[int]] | None:
    """The column of the agents and those of the goods, if the headings name both."""
    lower = [cell.lower() for cell in header]
    agents = [c for c, cell in enumerate(lower) if _AGENT_HEADING.fullmatch(cell)]
    goods = [c for c, cell in enumerate(lower) if _GOOD_HEADING.fullmatch(cell)]
    agents = [c for c in agents if lower[c] == "agent"] or agents
    goods = [c for c in goods if "good" in lower[c] or "good" not in lower]
    return (agents[0], goods) if len(agents) == 1 and goods else None


def _by_header(
    header: Row, body: list[Row], agent: int, goods: list[int], rows: Rows, names: Names
) -> Shares:
    """Cells to the right of the goods that have no heading hold further goods."""
    others = {c: cell for c, cell in enumerate(header.cells) if (cell or c < goods[0]) and c not in goods}
    others.pop(agent)
    shares: Shares = {}
    unread: set[int] = set()
    for row in body:
        with _at(rows.unit, row):
            owner = names.mentions(row.cells[agent]) if agent < len(row.cells) else []
            if not owner:
                raise InputError("it names no agent")
            if len(owner) == 1 and owner[0].nothing:
                rows.leave_out([row])
                continue
            who = names.position(owner[0] if len(owner) == 1 else row.cells[agent], "agent")
            bundle = shares.setdefault(who, [])
            for c, cell in enumerate(row.cells):
                if cell and c in others:
                    unread.add(c)
                    if others[c] == "value" and cell[0].isalpha() and names.whole(cell).good is not None:
                        raise InputError(f"the good {quote(cell)} stands in the column 'value'")
                elif c != agent:
                    bundle += _goods(names.mentions(cell), names)
    rows.left_out += [_column(c, others[c]) for c in sorted(unread) if others[c] != "selection"]
    return shares


def _layouts(
    rows: Rows, names: Names
) -> Iterator[tuple[str, Callable[[list[Row], str, Names], Shares], list[Row], str]]:
    """The layouts that the first row with a name allows: each one's meaning, reader, rows and unit."""
    start = next((r for r, row in enumerate(rows.table[:_TITLES]) if _has_name(row, rows.unit, names)), 0)
    table = rows.table[start:]
    top = [names.whole(cell) for cell in table[0].filled] if table else []
    across = len({mention.text for mention in top}) == len(top) > 1
    agents, goods = (across and all(getattr(m, kind) is not None for m in top) for kind in ("agent", "good"))
    owners = len(table) == 2 and all(names.whole(cell).agent is not None for cell in table[1].filled)
    if (agents and top[1].good is None) or (goods and owners and top[1].agent is None):
        rows.leave_out(rows.table[:start])
        yield "with names across the top", _by_agent if agents else _by_good, _turned(table, rows), "column"
        return
    if start and len(rows.table[start - 1].cells) > 1 and any(m.agent is not None for m in top):
        rows.leave_out(rows.table[:start])
        body = _named_columns(rows.table[start - 1], table, rows, names)
    else:
        body = rows.lines or rows.table
    body = _without_remarks(body, rows, names)
    first = _mentions(body[0], names)
    if first[0].agent is not None or all(mention.agent is None for mention in first):
        yield "with the agent first", _by_agent, body, rows.unit
    if first[0].agent is None or first[0].good is not None:
        yield "with the good first", _by_good, body, rows.unit
    if agents:
        yield "with a column for each agent", _by_agent, _turned(table, Rows([], "")), "column"


def _turned(table: list[Row], rows: Rows) -> list[Row]:
    """The columns as rows, without a first one that only counts."""
    require_cells(len(table) * max(len(row.cells) for row in table))
    columns = zip_longest(*(row.cells for row in table), fillvalue="")
    turned = []
    for number, cells in enumerate(columns, 1):
        if number == 1 and not cells[0] and all(map(str.isdecimal, cells[1:])):
            rows.left_out.append(_column(0, ""))
        elif not cells[0] and any(cells):
            raise InputError(f"column {number} holds {quote(next(filter(None, cells)))} but has no heading")
        elif cells[0]:
            turned.append(Row(number, list(cells)))
    return turned


def _named_columns(header: Row, body: list[Row], rows: Rows, names: Names) -> list[Row]:
    """The rows without the headed columns in which no name stands, such as one of prices."""
    used = {
        c for row in body for c, cell in enumerate(row.cells) if any(m.known for m in names.mentions(cell))
    }
    filled = {c for row in body for c, cell in enumerate(row.cells) if names.mentions(cell)}
    gone = {c for c, cell in enumerate(header.cells) if c in filled and c not in used and (cell or not c)}
    if len(used) < 2:
        return body
    rows.left_out += [_column(c, header.cells[c]) for c in sorted(gone)]
    return [Row(row.number, [cell for c, cell in enumerate(row.cells) if c not in gone]) for row in body]


def _without_remarks(body: list[Row], rows: Rows, names: Names) -> list[Row]:
    """A remark has no name in it and stands above the rest, or below after a gap. Or it begins with #."""
    kept = []
    for row in body:
        with _at(rows.unit, row):
            mentions = _mentions(row, names)
        if mentions and row.filled[0].startswith("#") and not all(m.known or m.nothing for m in mentions):
            rows.leave_out([row])
        elif mentions:
            kept.append(row)
    named = [r for r, row in enumerate(kept) if _has_name(row, rows.unit, names)]
    if not named:
        raise InputError(
            'no agent or good of the instance is named; write lines such as "Ann: piano, rug", '
            'or a table with the columns "agent" and "good"'
        )
    first, end = named[0], named[-1] + 1
    if end < len(kept) and kept[end].number == kept[end - 1].number + 1:
        end = len(kept)
    if first and kept[first - 1].number + 1 == kept[first].number and _ENTRY.match(kept[first - 1].filled[0]):
        first -= 1
    rows.leave_out(kept[:first] + kept[end:])
    return kept[first:end]


def _by_agent(body: list[Row], unit: str, names: Names) -> Shares:
    """An agent and her goods on each row. Goods may also stand below an agent who is alone on hers."""
    shares: Shares = {}
    heading: list[int] | None = None
    for row in body:
        with _at(unit, row):
            first, *rest = _mentions(row, names)
            listed = first.agent is None or (first.good is not None and _BULLET.fullmatch(row.filled[0]))
            if heading is not None and listed:
                heading += _goods([first, *rest], names)
            elif first.agent is None and first.good is not None:
                raise InputError(f"it names no agent for {quote(first.text)}")
            else:
                bundle = shares.setdefault(names.position(first, "agent"), [])
                bundle += _goods(rest, names)
                heading = None if rest or len(row.cells) > 1 else bundle
    return shares


def _by_good(body: list[Row], unit: str, names: Names) -> Shares:
    """Goods and then their owner on each row."""
    shares: Shares = {}
    for row in body:
        with _at(unit, row):
            *goods, owner = _mentions(row, names)
            if not goods or (len(goods) > 1 and goods[0].agent is not None):
                raise InputError("expected a good and then its owner")
            bundle = _goods(goods, names)
            if not owner.nothing:
                shares.setdefault(names.position(owner, "agent"), []).extend(bundle)
    return shares


def _mentions(row: Row, names: Names) -> list[Mention]:
    return [mention for cell in row.cells for mention in names.mentions(cell)]


def _has_name(row: Row, unit: str, names: Names) -> bool:
    with _at(unit, row):
        return any(mention.known for mention in _mentions(row, names))


def _goods(mentions: list[Mention], names: Names) -> list[int]:
    """A word such as "nothing" counts only where it stands alone."""
    if len(mentions) == 1 and mentions[0].nothing:
        return []
    return [names.position(mention, "good") for mention in mentions]


def _column(position: int, heading: str) -> str:
    return f"the column {quote(heading)}" if heading else f"column {position + 1}"


@contextmanager
def _at(unit: str, row: Row) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{unit} {row.number}: {error}") from None
