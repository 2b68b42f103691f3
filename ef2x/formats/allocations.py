"""Reading the allocation that ``check`` and ``--start`` are given: typed lines, a table or JSON.

Each becomes rows of cells. A header, or else the instance's names, then tell which layout the rows have.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

from ef2x.formats.csv_text import possible_names
from ef2x.formats.files import (
    MAX_ROWS,
    Source,
    decode,
    located,
    naming_in_errors,
    read_bytes,
    require_at_most,
    require_cells,
    trim,
)
from ef2x.formats.json.text import by_key, looks_like_json, parse_json
from ef2x.formats.names import Mention, NameFinder
from ef2x.formats.tables.cells import Stored
from ef2x.formats.tables.grid import Row, adjacent, all_of, columns_grid, grid_of, read_delimited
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
_AGENT_HEADING = re.compile(r"(?:agent|name|person|owner|who|winner|recipient|heir|player|student)s?", re.I)
_GOOD_HEADING = re.compile(r"(?:good|item|object|bundle)s?[ _]?\d*", re.I)
_BULLET = re.compile(r"[-*\u2022][^:>\u2192]*")
_ENTRY = re.compile(r"[^:]++:\s*+\S")
"""A line such as "Di: lamp", which next to the others is a slip rather than a title."""
_MOST_TITLES = 30

Shares = dict[int, list[int]]
"""The positions of each agent's goods, by her position."""
Layout = tuple[Callable[[list[Row]], Shares], list[Row]]
"""A reader, and the rows for it."""


@dataclass
class AllocationFile:
    """An allocation that has been parsed. What it means is known only with the instance's names."""

    rows: list[Row] = field(default_factory=list)
    lines: list[Row] = field(default_factory=list)
    """A text's lines, each as one cell. They are read in place of the rows unless the text has a header."""
    document: Any = None
    """The JSON, if the file is that."""
    selection: dict[str, list[Any]] = field(default_factory=dict)
    """The ``agents`` and ``goods`` that were picked when the allocation was made, if any were."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out. It is complete after ``over``."""
    left_out: list[str] = field(default_factory=list)
    """The parts that were skipped in parsing."""

    def over(
        self, instance: Instance, what: str = "the allocation", *, partial: bool = False
    ) -> tuple[Bundle, ...]:
        """Return a bundle for each agent. Each good is given once, or with ``partial`` at most once."""

        def bundles(shares: Shares) -> tuple[Bundle, ...]:
            named = {instance.agents[a]: [instance.goods[g] for g in goods] for a, goods in shares.items()}
            return bundles_of(instance, named, what, partial=partial)

        reader = _Reader(NameFinder(instance), list(self.left_out))
        if self.document is None:
            readings = reader.read_rows(self.rows, self.lines or self.rows)
        else:
            readings = reader.read_json(self.document, what, len(instance.agents))
        if reader.left_out:
            self.notes.append(f"left out of the allocation: {show_names(reader.left_out, 6)}")
        (layout, shares), *rivals = readings.items()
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


def read_allocation(source: Source) -> AllocationFile:
    """Parse typed lines, a table, a workbook or JSON. ``AllocationFile.over`` then gives the bundles."""
    with naming_in_errors(source):
        data = read_bytes(source)
        if is_workbook(data):
            grid = read_workbook(data, None)
            return AllocationFile(grid.rows, selection=_selection(grid.rows), notes=grid.notes)
        text, notes = decode(data)
        file = _from_json(parse_json(text)) if looks_like_json(text) else _from_text(text)
        return replace(file, notes=notes)


def _from_json(document: Any) -> AllocationFile:
    if not isinstance(document, dict):
        return AllocationFile(document=document)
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
            left_out = [f"the key {quote(k)}" for k in others]
            return AllocationFile(document=inner, selection=selection, left_out=left_out)
    if isinstance(document.get("valuations"), dict):
        raise InputError('this is an instance, where an allocation {"agent": [goods]} was expected')
    return AllocationFile(document=document)


def _from_text(text: str) -> AllocationFile:
    require_cells(text.count(",") + text.count("\n"))
    require_at_most(2 * MAX_ROWS, len(_FILLED_LINE.findall(text)), "lines")
    lines = [Row(n, [line], "line") for n, line in enumerate(map(trim, text.split("\n")), 1) if line]
    if any(_PRINTED.fullmatch(line.cells[0]) for line in lines):
        return _from_printed(lines)
    # The separator is the mark that stands in most lines, and among equals in the earliest.
    found = {mark: [mark in line.cells[0] for line in lines[:30]] for mark in "\t|;,"}
    rows = lines
    # Typed lines need not be CSV: they may hold a lone quotation mark.
    with suppress(InputError):
        rows = read_delimited(text, max(found, key=lambda mark: (sum(found[mark]), found[mark]))).rows
    rows = [row for row in rows if not _RULE.fullmatch("|".join(row.cells))]
    return AllocationFile(rows, lines, selection=_selection(rows))


def _from_printed(lines: list[Row]) -> AllocationFile:
    """The table that ``solve`` prints. A long bundle goes on in the next line, and verdicts follow."""
    file = AllocationFile()
    going_on = False
    for line in lines:
        text = line.cells[0]
        if _VERDICTS.match(text):
            last = lines[-1].number
            file.left_out.append(f"lines {line.number} to {last}" if line.number < last else line.place)
            break
        if going_on:
            file.rows[-1].cells.append(text)
        elif not _RULE.fullmatch(text):
            agent, _, rest = text.partition("  ")
            worth = ""
            if "  " in rest.strip():
                rest, _, worth = rest.rpartition("  ")
            text = trim(rest)
            file.rows.append(replace(line, cells=[agent, text, trim(worth)]))
        going_on = text.endswith(",")
    return file


def _selection(rows: list[Row]) -> dict[str, list[Any]]:
    """The agents or the goods of a table from ``solve``, if its column ``selection`` names them."""
    header = [cell.lower() for cell in rows[0].cells] if rows else []
    records = [dict(zip(header, row.cells, strict=False)) for row in rows[1:]]
    picked = next((record["selection"] for record in records if record.get("selection")), "")
    return {
        f"{kind}s": list(
            dict.fromkeys(possible_names(record[kind])[0] for record in records if record.get(kind))
        )
        for kind in ("agent", "good")
        if f"{kind}s" in picked
    }


def _json_cells(document: dict[str, Any] | list[Any]) -> list[list[str]]:
    """Return the JSON as rows of cells. Records and headed columns get a header row."""
    require_at_most(MAX_ROWS, len(document), "entries")
    if isinstance(document, list) and all_of(dict, document):
        if any(len(record) != 1 for record in document):
            return [row.cells for row in grid_of(list(map(_cells, document))).rows]
        document = [list(pair) for record in document for pair in record.items()]
    if isinstance(document, list):
        return [_cells(entry if isinstance(entry, list) else [entry]) for entry in document]
    if _headed_columns(list(document)) and all(isinstance(cells, list | dict) for cells in document.values()):
        return [row.cells for row in columns_grid({key: _cells(v) for key, v in document.items()}).rows]
    return [_cells([key, value]) for key, value in document.items()]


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


def _headed_columns(header: list[str]) -> tuple[int, list[int]] | None:
    """The column of the agents and those of the goods, if the headings name both."""
    lower = [cell.lower() for cell in header]
    agents = [c for c, cell in enumerate(lower) if _AGENT_HEADING.fullmatch(cell)]
    goods = [c for c, cell in enumerate(lower) if _GOOD_HEADING.fullmatch(cell)]
    agents = [c for c in agents if lower[c] == "agent"] or agents
    goods = [c for c in goods if "good" in lower[c] or "good" not in lower]
    return (agents[0], goods) if len(agents) == 1 and goods else None


def _transposed(rows: list[Row], left_out: list[str]) -> list[Row]:
    """The columns as rows, without a first one that only counts."""
    require_cells(len(rows) * max(len(row.cells) for row in rows))
    turned = []
    for number, cells in enumerate(zip_longest(*(row.cells for row in rows), fillvalue=""), 1):
        column = Row(number, list(cells), "column")
        if cells[0]:
            turned.append(column)
        elif number == 1 and all(map(str.isdecimal, cells[1:])):
            left_out.append(column.place)
        elif column.filled:
            raise InputError(f"{column.place} holds {quote(column.filled[0])} but has no heading")
    return turned


@dataclass
class _Reader:
    """Finds who gets what by an instance's names, and keeps account of what it leaves out."""

    names: NameFinder
    left_out: list[str]

    def read_json(self, document: Any, what: str, agents: int) -> dict[str, Shares]:
        """As ``read_rows``, for bundles or a table in JSON."""
        if self._holds_bundles(document):
            if isinstance(document, list) and len(document) != agents:
                raise InputError(f"{what} has {len(document)} bundles for {agents} agents")
            shares: Shares = defaultdict(list)
            for key, goods in by_key(document).items():
                agent = key if isinstance(key, int) else self.names.position(key, "agent")
                shares[agent] += [self.names.position(good, "good") for good in goods]
            return {"as bundles": shares}
        rows = [Row(number, cells, "entry") for number, cells in enumerate(_json_cells(document), 1)]
        try:
            return self.read_rows(rows, rows)
        except InputError as error:
            if not isinstance(document, dict):
                raise
            advice = "in JSON, a bundle must be a list of goods, or text that names them"
            raise InputError(f"{error}; {advice}") from None

    def _holds_bundles(self, document: dict[str, Any] | list[Any]) -> bool:
        """Whether the JSON is ``{agent: [goods]}`` or a list of bundles, and no table."""
        entries = list(by_key(document).values())
        if not all(isinstance(entry, list) for entry in entries):
            return False
        if isinstance(document, dict):
            first = self.names.look_up_name(next(iter(document), ""))
            return first.agent is not None or (first.good is None and not _headed_columns(list(document)))
        top = [self.names.look_up_name(str(cell)) for cell in entries[0][:100]] if entries else []
        header = _headed_columns([mention.text for mention in top])
        return not any(m.good is None and (header or m.agent is not None) for m in top)

    def read_rows(self, rows: list[Row], lines: list[Row]) -> dict[str, Shares]:
        """Return each way to read the rows, likeliest first. Only a shared name allows several."""
        for start, header in enumerate(rows[:_MOST_TITLES]):
            if columns := _headed_columns(header.cells):
                self._leave_out(rows[:start])
                return {"by its header": self._by_header(header, rows[start + 1 :], *columns)}
        found = {}
        errors = []
        for layout, (read, body) in self._layouts(rows, lines).items():
            try:
                found[layout] = read(body)
            except InputError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        return found

    def _layouts(self, rows: list[Row], lines: list[Row]) -> dict[str, Layout]:
        """Return the layouts that the first row with a name allows, by how a message describes them."""
        start = next((r for r, row in enumerate(rows[:_MOST_TITLES]) if self._has_name(row)), 0)
        table = rows[start:]
        top = list(map(self.names.look_up_cell, table[0].filled)) if table else []
        across = len({mention.text for mention in top}) == len(top) > 1
        agents_across = across and all(mention.agent is not None for mention in top)
        goods_across = across and all(mention.good is not None for mention in top)
        owners = len(table) == 2 and all(
            self.names.look_up_cell(cell).agent is not None for cell in table[1].filled
        )
        if (agents_across and top[1].good is None) or (goods_across and owners and top[1].agent is None):
            self._leave_out(rows[:start])
            read = self._by_agent if agents_across else self._by_good
            return {"with names across the top": (read, _transposed(table, self.left_out))}
        if start and len(rows[start - 1].cells) > 1 and any(m.agent is not None for m in top):
            self._leave_out(rows[:start])
            lines = self._named_columns(rows[start - 1], table)
        body = self._without_remarks(lines)
        first, *rest = self._mentions(body[0])
        layouts: dict[str, Layout] = {}
        if first.agent is not None or all(mention.agent is None for mention in rest):
            layouts["with the agent first"] = self._by_agent, body
        if first.agent is None or first.good is not None:
            layouts["with the good first"] = self._by_good, body
        if agents_across:
            layouts["with a column for each agent"] = self._by_agent, _transposed(table, [])
        return layouts

    def _named_columns(self, header: Row, body: list[Row]) -> list[Row]:
        """The rows without the headed columns in which no name stands, such as one of prices."""
        found = [
            (c, m) for row in body for c, cell in enumerate(row.cells) for m in self.names.mentions(cell)
        ]
        used = {c for c, mention in found if mention.known}
        if len(used) < 2:
            return body
        unused = {c for c, _ in found} - used
        gone = {c: cell for c, cell in enumerate(header.cells) if c in unused and (cell or c == 0)}
        self._leave_out_columns(gone)
        return [replace(row, cells=[x for c, x in enumerate(row.cells) if c not in gone]) for row in body]

    def _without_remarks(self, rows: list[Row]) -> list[Row]:
        """Leave out comments (#), and rows without a name above the rest or below it after a gap."""
        kept = []
        for row in filter(self._mentions, rows):
            if row.filled[0].startswith("#") and not all(m.known or m.nothing for m in self._mentions(row)):
                self._leave_out([row])
            else:
                kept.append(row)
        named = [r for r, row in enumerate(kept) if self._has_name(row)]
        if not named:
            raise InputError(
                'no agent or good of the instance is named; write lines such as "Ann: piano, rug", '
                'or a table with the columns "agent" and "good"'
            )
        first, end = named[0], named[-1] + 1
        if end < len(kept) and adjacent(kept[end - 1], kept[end]):
            end = len(kept)
        if first and adjacent(kept[first - 1], kept[first]) and _ENTRY.match(kept[first - 1].filled[0]):
            first -= 1
        self._leave_out(kept[:first] + kept[end:])
        return kept[first:end]

    def _by_header(self, header: Row, body: list[Row], agent: int, goods: list[int]) -> Shares:
        """Read the columns ``agent`` and ``goods``. Cells to their right without a heading are goods too."""
        others = {c: cell for c, cell in enumerate(header.cells) if (cell or c < goods[0]) and c not in goods}
        del others[agent]
        shares: Shares = defaultdict(list)
        unread = {}
        for row in body:
            with located(row.place):
                owner = self.names.mentions(row.cells[agent]) if agent < len(row.cells) else []
                if not owner:
                    raise InputError("it names no agent")
                if len(owner) == 1 and owner[0].nothing:
                    self._leave_out([row])
                    continue
                who = self.names.position(owner[0] if len(owner) == 1 else row.cells[agent], "agent")
                for c, cell in enumerate(row.cells):
                    if c != agent and c not in others:
                        shares[who] += self._goods(self.names.mentions(cell))
                    elif c != agent and cell and others[c] != "selection":
                        unread[c] = others[c]
                        is_good = cell[0].isalpha() and self.names.look_up_cell(cell).good is not None
                        if others[c] == "value" and is_good:
                            raise InputError(f"the good {quote(cell)} stands in the column 'value'")
        self._leave_out_columns(unread)
        return shares

    def _by_agent(self, rows: list[Row]) -> Shares:
        """An agent and her goods on each row. Goods may also stand below an agent who is alone on hers."""
        shares: Shares = defaultdict(list)
        above: int | None = None
        for row in rows:
            first, *rest = self._mentions(row)
            listed = first.agent is None or (first.good is not None and _BULLET.fullmatch(row.filled[0]))
            with located(row.place):
                if above is not None and listed:
                    shares[above] += self._goods([first, *rest])
                elif first.agent is None and first.good is not None:
                    raise InputError(f"it names no agent for {quote(first.text)}")
                else:
                    agent = self.names.position(first, "agent")
                    shares[agent] += self._goods(rest)
                    above = None if rest or len(row.cells) > 1 else agent
        return shares

    def _by_good(self, rows: list[Row]) -> Shares:
        """Goods and then their owner on each row."""
        shares: Shares = defaultdict(list)
        for row in rows:
            *goods, owner = self._mentions(row)
            with located(row.place):
                if not goods or (len(goods) > 1 and goods[0].agent is not None):
                    raise InputError("expected a good and then its owner")
                bundle = self._goods(goods)
                if not owner.nothing:
                    shares[self.names.position(owner, "agent")] += bundle
        return shares

    def _mentions(self, row: Row) -> list[Mention]:
        with located(row.place):
            return [mention for cell in row.cells for mention in self.names.mentions(cell)]

    def _has_name(self, row: Row) -> bool:
        return any(mention.known for mention in self._mentions(row))

    def _goods(self, mentions: list[Mention]) -> list[int]:
        """Return the positions of the goods mentioned. A lone word such as "nothing" means no goods."""
        if len(mentions) == 1 and mentions[0].nothing:
            return []
        return [self.names.position(mention, "good") for mention in mentions]

    def _leave_out(self, rows: list[Row]) -> None:
        self.left_out += [f"{row.place} ({quote(' '.join(row.filled), 30)})" for row in rows]

    def _leave_out_columns(self, headings: dict[int, str]) -> None:
        for c, heading in sorted(headings.items()):
            self.left_out.append(f"the column {quote(heading)}" if heading else f"column {c + 1}")
