"""Reading the allocation that ``check`` and ``--start`` are given: typed lines, a table or JSON."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from ef2x.formats.csv_text import names_in
from ef2x.formats.files import Source, decode, naming, read_bytes, trim
from ef2x.formats.json.text import looks_like_json, parse_json
from ef2x.formats.limits import MAX_ROWS, require_cells
from ef2x.formats.names import Mention, Names
from ef2x.formats.tables.cells import Stored
from ef2x.formats.tables.grid import Grid, Row, all_of, columns_grid, grid_of, read_delimited, rows_grid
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
    table: list[Row]
    """The rows, split into cells."""
    unit: str
    """What messages call a row."""
    lines: list[Row] | None = None
    """A text's lines, each as one cell. They are read unless the text has a header."""
    left_out: list[str] = field(default_factory=list)

    def leave_out(self, rows: Sequence[Row]) -> None:
        self.left_out += [f"{self.unit} {row.number} ({quote(' '.join(row.filled), 30)})" for row in rows]


@dataclass(frozen=True)
class AllocationFile:
    content: Rows | dict[str, Any] | list[Any]
    """A table, typed lines or JSON. What they mean is known only with the instance's names."""
    selection: dict[str, list[Any]] = field(default_factory=dict)
    """The ``agents`` and ``goods`` that were picked when the allocation was made, if any were."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out. It is complete after ``over``."""

    def over(
        self, instance: Instance, what: str = "the allocation", *, partial: bool = False
    ) -> tuple[Bundle, ...]:
        """A bundle for each agent. Each good is given once, or with ``partial`` at most once."""

        def bundles(shares: Shares) -> tuple[Bundle, ...]:
            named = {instance.agents[a]: [instance.goods[g] for g in goods] for a, goods in shares.items()}
            return bundles_of(instance, named, what, partial=partial)

        names, content = Names(instance), self.content
        if not isinstance(content, Rows) and _holds_bundles(content, names):
            if isinstance(content, list) and len(content) != len(instance.agents):
                raise InputError(f"{what} has {len(content)} bundles for {len(instance.agents)} agents")
            return bundles(_listed(content, names))
        (meaning, shares), *rivals = self._readings(names).items()
        for other, theirs in rivals:
            differs = False
            with suppress(InputError):
                differs = bundles(theirs) != tuple(
                    frozenset(shares.get(a, ())) for a in range(len(instance.agents))
                )
            if differs:
                raise InputError(
                    f"agents and goods share names, so {what} can be read {meaning} or {other}; "
                    'give it a header such as "agent,good", or write JSON: {"agent": [goods]}'
                )
        return bundles(shares)

    def _readings(self, names: Names) -> dict[str, Shares]:
        rows = (
            self.content if isinstance(self.content, Rows) else Rows(_json_grid(self.content).rows, "entry")
        )
        try:
            found = readings(rows, names)
        except InputError as error:
            if isinstance(self.content, dict):
                advice = "in JSON, a bundle must be a list of goods, or text that names them"
                raise InputError(f"{error}; {advice}") from None
            raise
        self.notes.extend(_left_out(rows.left_out))
        return found


def _holds_bundles(document: dict[str, Any] | list[Any], names: Names) -> bool:
    """Whether the JSON is ``{agent: [goods]}`` or a list of bundles, and no table."""
    entries = list(document.values() if isinstance(document, dict) else document)
    if not all(isinstance(entry, list) for entry in entries):
        return False
    if isinstance(document, dict):
        first = names.exactly(next(iter(document), ""))
        return first.agent is not None or (first.good is None and not headed_columns(list(document)))
    top = [names.exactly(str(cell)) for cell in entries[0][:100]] if entries else []
    header = headed_columns([mention.text for mention in top])
    return not any(m.good is None and (header or m.agent is not None) for m in top)


def _listed(document: dict[str, Any] | list[Any], names: Names) -> Shares:
    if isinstance(document, list):
        return {a: [names.position(good, "good") for good in goods] for a, goods in enumerate(document)}
    shares: Shares = {}
    for agent, goods in document.items():
        shares.setdefault(names.position(agent, "agent"), []).extend(names.position(g, "good") for g in goods)
    return shares


def _left_out(parts: list[str]) -> list[str]:
    return [f"left out of the allocation: {show_names(parts, 6)}"] if parts else []


def read_allocation(source: Source) -> AllocationFile:
    with naming(source):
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
        inner = document.get(key)
        # An agent may be called "allocation" too; her entry is then a list of names.
        if isinstance(inner, dict) or (
            inner and isinstance(inner, list) and isinstance(inner[0], list | dict)
        ):
            selection = document.get("selection", {})
            if not isinstance(selection, dict) or not all(isinstance(v, list) for v in selection.values()):
                raise InputError('"selection" must hold lists under the keys "agents" and "goods"')
            others = [k for k in document if k not in (key, "selection")]
            others += [k for k in selection if k not in ("agents", "goods")]
            return AllocationFile(
                inner, selection, notes + _left_out([f"the key {quote(k)}" for k in others])
            )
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
    if headed_columns(list(document)) and all(isinstance(cells, list | dict) for cells in document.values()):
        return columns_grid({heading: _cells(cells) for heading, cells in document.items()})
    return grid_of(None, (_cells([key, value]) for key, value in document.items()))


def _cells(line: dict[str, Any] | list[Any]) -> Any:
    return (
        {key: _cell(value) for key, value in line.items()}
        if isinstance(line, dict)
        else list(map(_cell, line))
    )


def _cell(value: Any) -> str:
    """A list becomes one cell, in which each name is quoted."""
    if isinstance(value, dict):
        raise InputError(f"a bundle must be a list of goods, not {quote(value)}")
    if isinstance(value, list):
        return ",".join('"' + _cell(item).replace('"', '""') + '"' for item in value)
    return "" if value is None else Stored(str(value), value)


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
