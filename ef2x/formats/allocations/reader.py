"""Reading the allocation that ``check`` and ``--start`` are given: typed lines, a table or JSON."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ef2x.formats.allocations.csv_text import names_in
from ef2x.formats.allocations.layouts import Rows, Shares, headed_columns, readings
from ef2x.formats.allocations.mentions import Names
from ef2x.formats.files import Source, decode, naming, read_bytes
from ef2x.formats.grids.delimited import read_delimited
from ef2x.formats.grids.grid import Grid, Row, Stored, grid_of, trim
from ef2x.formats.grids.records import all_of, columns_grid, rows_grid
from ef2x.formats.grids.workbook import is_workbook, read_workbook
from ef2x.formats.json.text import looks_like_json, parse_json
from ef2x.formats.limits import MAX_ROWS, require_cells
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
