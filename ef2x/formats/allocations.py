"""Reading the allocation that ``check`` and ``--start`` are given: typed lines, a table or JSON.

Each becomes rows of cells. A header, or else the instance's names, then tell which layout the rows have.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from ef2x.formats.csv_text import names_in
from ef2x.formats.files import Source, decode, located, naming_in_errors, read_bytes, trim
from ef2x.formats.json.text import looks_like_json, parse_json
from ef2x.formats.limits import MAX_ROWS, require_cells
from ef2x.formats.names import Mention, NameFinder
from ef2x.formats.tables.cells import Stored
from ef2x.formats.tables.grid import (
    Grid,
    Row,
    all_of,
    columns_grid,
    grid_of,
    read_delimited,
    rows_grid,
    touch,
)
from ef2x.formats.tables.workbook import is_workbook, read_workbook
from ef2x.model.allocation import bundles_of
from ef2x.model.display import show_names
from ef2x.model.errors import InputError, quote
from ef2x.model.instance import Instance
from ef2x.model.valuation import Bundle

_WRAPPERS = ("allocation", "partition", "bundles", "assignment")
_FILLED_LINE = re.compile(r"\S[^\n]*+")
_RULE = re.compile(r"(?=.*---)[-=+|: ]++")
_PRINTED = re.compile(r"Agent {2,}Goods {2,}Worth to her")
_VERDICTS = re.compile(r"EF: (?:yes|no) ")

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
    """The rows of an allocation, with the account of those that are left out."""

    table: list[Row]
    """The rows, split into cells."""
    unit: str
    """What messages call a row."""
    lines: list[Row] | None = None
    """A text's lines, each as one cell. They are read unless the text has a header."""
    left_out: list[str] = field(default_factory=list)

    def at(self, row: Row) -> AbstractContextManager[None]:
        """Put the row's place before the message of an error in the block."""
        return located(f"{self.unit} {row.number}")

    def has_name(self, row: Row, names: NameFinder) -> bool:
        """Whether the row mentions one of the instance's agents or goods."""
        with self.at(row):
            return any(mention.known for mention in _mentions(row, names))

    def leave_out(self, rows: Sequence[Row]) -> None:
        """Record that these rows are not read."""
        self.left_out += [f"{self.unit} {row.number} ({quote(' '.join(row.filled), 30)})" for row in rows]


Layout = tuple[Callable[[Rows, NameFinder], Shares], Rows]
"""A reader, and the rows for it."""


@dataclass(frozen=True)
class AllocationFile:
    """An allocation that has been parsed, but not yet matched with an instance."""

    content: Rows | dict[str, Any] | list[Any]
    """A table, typed lines or JSON. What they mean is known only with the instance's names."""
    selection: dict[str, list[Any]] = field(default_factory=dict)
    """The ``agents`` and ``goods`` that were picked when the allocation was made, if any were."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out. It is complete after ``over``."""

    def over(
        self, instance: Instance, what: str = "the allocation", *, partial: bool = False
    ) -> tuple[Bundle, ...]:
        """Return a bundle for each agent. Each good is given once, or with ``partial`` at most once."""

        def bundles(shares: Shares) -> tuple[Bundle, ...]:
            named = {instance.agents[a]: [instance.goods[g] for g in goods] for a, goods in shares.items()}
            return bundles_of(instance, named, what, partial=partial)

        names, content = NameFinder(instance), self.content
        if not isinstance(content, Rows) and _holds_bundles(content, names):
            if isinstance(content, list) and len(content) != len(instance.agents):
                raise InputError(f"{what} has {len(content)} bundles for {len(instance.agents)} agents")
            return bundles(_listed(content, names))
        rows = content if isinstance(content, Rows) else Rows(_json_grid(content).rows, "entry")
        try:
            (layout, shares), *rivals = _readings(rows, names).items()
        except InputError as error:
            if not isinstance(content, dict):
                raise
            advice = "in JSON, a bundle must be a list of goods, or text that names them"
            raise InputError(f"{error}; {advice}") from None
        self.notes.extend(_left_out(rows.left_out))
        likeliest = tuple(frozenset(shares.get(a, ())) for a in range(len(instance.agents)))
        for other, theirs in rivals:
            try:
                differs = bundles(theirs) != likeliest
            except InputError:
                continue
            if differs:
                raise InputError(
                    f"agents and goods share names, so {what} can be read {layout} or {other}; "
                    'give it a header such as "agent,good", or write JSON: {"agent": [goods]}'
                )
        return bundles(shares)


def _holds_bundles(document: dict[str, Any] | list[Any], names: NameFinder) -> bool:
    """Whether the JSON is ``{agent: [goods]}`` or a list of bundles, and no table."""
    entries = list(document.values() if isinstance(document, dict) else document)
    if not all(isinstance(entry, list) for entry in entries):
        return False
    if isinstance(document, dict):
        first = names.exactly(next(iter(document), ""))
        return first.agent is not None or (first.good is None and not _headed_columns(list(document)))
    top = [names.exactly(str(cell)) for cell in entries[0][:100]] if entries else []
    header = _headed_columns([mention.text for mention in top])
    return not any(m.good is None and (header or m.agent is not None) for m in top)


def _listed(document: dict[str, Any] | list[Any], names: NameFinder) -> Shares:
    shares: Shares = {}
    for key, goods in document.items() if isinstance(document, dict) else enumerate(document):
        agent = key if isinstance(key, int) else names.position(key, "agent")
        shares.setdefault(agent, []).extend(names.position(good, "good") for good in goods)
    return shares


def _left_out(parts: list[str]) -> list[str]:
    return [f"left out of the allocation: {show_names(parts, 6)}"] if parts else []


def read_allocation(source: Source) -> AllocationFile:
    """Parse typed lines, a table, a workbook or JSON. ``AllocationFile.over`` then gives the bundles."""
    with naming_in_errors(source):
        data = read_bytes(source)
        if is_workbook(data):
            grid = read_workbook(data, None)
            rows, notes = Rows(grid.rows, "row"), grid.notes
        else:
            text, notes = decode(data)
            if looks_like_json(text):
                return _from_json(parse_json(text), notes)
            rows = _text_rows(text)
        return AllocationFile(rows, _selection(rows), notes)


def _from_json(document: Any, notes: list[str]) -> AllocationFile:
    if not isinstance(document, dict):
        return AllocationFile(document, {}, notes)
    for key in _WRAPPERS:
        inner: Any = document.get(key)
        # An agent may be called "allocation" too; her entry is then a list of names.
        nested = inner and isinstance(inner, list) and isinstance(inner[0], list | dict)
        if nested or isinstance(inner, dict):
            selection = document.get("selection", {})
            if not isinstance(selection, dict) or not all(isinstance(v, list) for v in selection.values()):
                raise InputError('"selection" must hold lists under the keys "agents" and "goods"')
            others = [k for k in document if k not in (key, "selection")]
            others += [k for k in selection if k not in ("agents", "goods")]
            notes += _left_out([f"the key {quote(k)}" for k in others])
            return AllocationFile(inner, selection, notes)
    if isinstance(document.get("valuations"), dict):
        raise InputError('this is an instance, where an allocation {"agent": [goods]} was expected')
    return AllocationFile(document, {}, notes)


def _selection(rows: Rows) -> dict[str, list[Any]]:
    """The agents or the goods of a table from ``solve``, if its column ``selection`` names them."""
    header = [cell.lower() for cell in rows.table[0].cells] if rows.table else []
    if "selection" not in header:
        return {}
    records = [dict(zip(header, row.cells, strict=False)) for row in rows.table[1:]]
    picked = next((record["selection"] for record in records if record.get("selection")), "")
    return {
        f"{kind}s": list(dict.fromkeys(names_in(record[kind])[0] for record in records if record.get(kind)))
        for kind in ("agent", "good")
        if f"{kind}s" in picked
    }


def _text_rows(text: str) -> Rows:
    require_cells(text.count(",") + text.count("\n"))
    if len(_FILLED_LINE.findall(text)) > 2 * MAX_ROWS:
        raise InputError(f"the file has more lines than the limit of {2 * MAX_ROWS:,}")
    lines = [Row(n, [line]) for n, line in enumerate(map(trim, text.split("\n")), 1) if line]
    if any(_PRINTED.fullmatch(line.cells[0]) for line in lines):
        return _printed(lines)
    table = lines
    # Typed lines need not be CSV: they may hold a lone quotation mark.
    with suppress(InputError):
        table = read_delimited(text, _delimiter([line.cells[0] for line in lines[:30]])).rows
    return Rows([row for row in table if not _RULE.fullmatch("|".join(row.cells))], "line", lines)


def _delimiter(lines: list[str]) -> str:
    """The mark that stands in most lines, and among equals in the earliest."""
    found = {mark: [mark in line for line in lines] for mark in "\t|;,"}
    return max(found, key=lambda mark: (sum(found[mark]), found[mark]))


def _printed(lines: list[Row]) -> Rows:
    """The table that ``solve`` prints. A long bundle goes on in the next line, and verdicts follow."""
    rows, going_on = Rows([], "line"), False
    for line in lines:
        text, last = line.cells[0], lines[-1].number
        if _VERDICTS.match(text):
            rows.left_out.append(f"lines {line.number} to {last}" if line.number < last else f"line {last}")
            break
        if going_on:
            rows.table[-1].cells.append(text)
        elif not _RULE.fullmatch(text):
            agent, _, rest = text.partition("  ")
            text, _, worth = map(trim, rest.rpartition("  ") if "  " in rest.strip() else (rest, "", ""))
            rows.table.append(Row(line.number, [agent, text, worth]))
        going_on = text.endswith(",")
    return rows


def _json_grid(document: dict[str, Any] | list[Any]) -> Grid:
    """Records and columns are tables, as they are for valuations. Otherwise each entry is a row."""
    if len(document) > MAX_ROWS:
        raise InputError(f"the file has more entries than the limit of {MAX_ROWS:,}")
    if isinstance(document, list) and all_of(dict, document):
        if any(len(record) != 1 for record in document):
            return rows_grid([_cells(record) for record in document])
        document = [list(pair) for record in document for pair in record.items()]
    if isinstance(document, list):
        return grid_of(None, (_cells(entry if isinstance(entry, list) else [entry]) for entry in document))
    if _headed_columns(list(document)) and all(isinstance(cells, list | dict) for cells in document.values()):
        return columns_grid({heading: _cells(cells) for heading, cells in document.items()})
    return grid_of(None, (_cells([key, value]) for key, value in document.items()))


def _cells(line: dict[str, Any] | list[Any]) -> Any:
    if isinstance(line, dict):
        return {key: _cell(value) for key, value in line.items()}
    return list(map(_cell, line))


def _cell(value: Any) -> str:
    """A list becomes one cell, in which each name is quoted."""
    if isinstance(value, dict):
        raise InputError(f"a bundle must be a list of goods, not {quote(value)}")
    if isinstance(value, list):
        return ",".join('"' + _cell(item).replace('"', '""') + '"' for item in value)
    return "" if value is None else Stored(str(value), value)


def _readings(rows: Rows, names: NameFinder) -> dict[str, Shares]:
    """Each way in which the rows are an allocation, likeliest first. Only a shared name allows several."""
    for start, header in enumerate(rows.table[:_TITLES]):
        if columns := _headed_columns(header.cells):
            rows.leave_out(rows.table[:start])
            return {"by its header": _by_header(rows, start, *columns, names)}
    found, errors = {}, []
    for layout, (read, body) in _layouts(rows, names).items():
        try:
            found[layout] = read(body, names)
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return found


def _headed_columns(header: list[str]) -> tuple[int, list[int]] | None:
    """The column of the agents and those of the goods, if the headings name both."""
    lower = [cell.lower() for cell in header]
    agents = [c for c, cell in enumerate(lower) if _AGENT_HEADING.fullmatch(cell)]
    goods = [c for c, cell in enumerate(lower) if _GOOD_HEADING.fullmatch(cell)]
    agents = [c for c in agents if lower[c] == "agent"] or agents
    goods = [c for c in goods if "good" in lower[c] or "good" not in lower]
    return (agents[0], goods) if len(agents) == 1 and goods else None


def _by_header(rows: Rows, start: int, agent: int, goods: list[int], names: NameFinder) -> Shares:
    """Read the columns ``agent`` and ``goods``. Cells to their right without a heading hold further goods."""
    header, *body = rows.table[start:]
    others = {c: cell for c, cell in enumerate(header.cells) if (cell or c < goods[0]) and c not in goods}
    others.pop(agent)
    shares: Shares = {}
    unread: set[int] = set()
    for row in body:
        with rows.at(row):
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


def _layouts(rows: Rows, names: NameFinder) -> dict[str, Layout]:
    """Return the layouts that the first row with a name allows, by how a message describes them."""
    start = next((r for r, row in enumerate(rows.table[:_TITLES]) if rows.has_name(row, names)), 0)
    table = rows.table[start:]
    top = [names.whole(cell) for cell in table[0].filled] if table else []
    across = len({mention.text for mention in top}) == len(top) > 1
    agents_across = across and all(mention.agent is not None for mention in top)
    goods_across = across and all(mention.good is not None for mention in top)
    owners = len(table) == 2 and all(names.whole(cell).agent is not None for cell in table[1].filled)
    if (agents_across and top[1].good is None) or (goods_across and owners and top[1].agent is None):
        rows.leave_out(rows.table[:start])
        columns = _turned(table)
        rows.left_out += columns.left_out
        return {"with names across the top": (_by_agent if agents_across else _by_good, columns)}
    lines = rows.lines or rows.table
    if start and len(rows.table[start - 1].cells) > 1 and any(m.agent is not None for m in top):
        rows.leave_out(rows.table[:start])
        lines = _named_columns(rows.table[start - 1], table, rows, names)
    body = Rows(_without_remarks(lines, rows, names), rows.unit)
    first, *rest = _mentions(body.table[0], names)
    layouts: dict[str, Layout] = {}
    if first.agent is not None or all(mention.agent is None for mention in rest):
        layouts["with the agent first"] = _by_agent, body
    if first.agent is None or first.good is not None:
        layouts["with the good first"] = _by_good, body
    if agents_across:
        layouts["with a column for each agent"] = _by_agent, _turned(table)
    return layouts


def _turned(table: list[Row]) -> Rows:
    """The columns as rows, without a first one that only counts."""
    require_cells(len(table) * max(len(row.cells) for row in table))
    columns = zip_longest(*(row.cells for row in table), fillvalue="")
    turned = Rows([], "column")
    for number, cells in enumerate(columns, 1):
        if number == 1 and not cells[0] and all(map(str.isdecimal, cells[1:])):
            turned.left_out.append("column 1")
        elif not cells[0] and any(cells):
            raise InputError(f"column {number} holds {quote(next(filter(None, cells)))} but has no heading")
        elif cells[0]:
            turned.table.append(Row(number, list(cells)))
    return turned


def _named_columns(header: Row, body: list[Row], rows: Rows, names: NameFinder) -> list[Row]:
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


def _without_remarks(body: list[Row], rows: Rows, names: NameFinder) -> list[Row]:
    """A remark has no name in it and stands above the rest, or below after a gap. Or it begins with #."""
    kept = []
    for row in body:
        with rows.at(row):
            mentions = _mentions(row, names)
        if mentions and row.filled[0].startswith("#") and not all(m.known or m.nothing for m in mentions):
            rows.leave_out([row])
        elif mentions:
            kept.append(row)
    named = [r for r, row in enumerate(kept) if rows.has_name(row, names)]
    if not named:
        raise InputError(
            'no agent or good of the instance is named; write lines such as "Ann: piano, rug", '
            'or a table with the columns "agent" and "good"'
        )
    first, end = named[0], named[-1] + 1
    if end < len(kept) and touch(kept[end - 1], kept[end]):
        end = len(kept)
    if first and touch(kept[first - 1], kept[first]) and _ENTRY.match(kept[first - 1].filled[0]):
        first -= 1
    rows.leave_out(kept[:first] + kept[end:])
    return kept[first:end]


def _by_agent(rows: Rows, names: NameFinder) -> Shares:
    """An agent and her goods on each row. Goods may also stand below an agent who is alone on hers."""
    shares: Shares = {}
    heading: list[int] | None = None
    for row in rows.table:
        with rows.at(row):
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


def _by_good(rows: Rows, names: NameFinder) -> Shares:
    """Goods and then their owner on each row."""
    shares: Shares = {}
    for row in rows.table:
        with rows.at(row):
            *goods, owner = _mentions(row, names)
            if not goods or (len(goods) > 1 and goods[0].agent is not None):
                raise InputError("expected a good and then its owner")
            bundle = _goods(goods, names)
            if not owner.nothing:
                shares.setdefault(names.position(owner, "agent"), []).extend(bundle)
    return shares


def _mentions(row: Row, names: NameFinder) -> list[Mention]:
    return [mention for cell in row.cells for mention in names.mentions(cell)]


def _goods(mentions: list[Mention], names: NameFinder) -> list[int]:
    """A word such as "nothing" counts only where it stands alone."""
    if len(mentions) == 1 and mentions[0].nothing:
        return []
    return [names.position(mention, "good") for mention in mentions]


def _column(position: int, heading: str) -> str:
    return f"the column {quote(heading)}" if heading else f"column {position + 1}"
