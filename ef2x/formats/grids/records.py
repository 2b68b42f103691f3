"""The shapes in which pandas, polars and web services write a table as JSON, each as a grid."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

from ef2x.formats.grids.grid import Grid, cell_of, grid_of
from ef2x.formats.limits import require_cells
from ef2x.model.errors import InputError, quote


def all_of(kind: type, things: Any) -> bool:
    """Whether this is a list that is not empty, and holds only things of that kind."""
    return isinstance(things, list) and bool(things) and all(isinstance(thing, kind) for thing in things)


def are_positions(keys: Iterable[str]) -> bool:
    """Whether the keys are whole numbers, as the index of a frame is after it went through JSON."""
    return all(key.isascii() and key.isdecimal() and len(key) < 19 and str(int(key)) == key for key in keys)


def declared_grid(document: Any) -> tuple[Grid, tuple[str, ...]] | None:
    """The grid of an object whose keys say where the table's parts are, and those keys."""
    if not isinstance(document, dict):
        return None
    columns, data, schema = (document.get(key) for key in ("columns", "data", "schema"))
    if isinstance(columns, list) and all_of(list, data):
        return _split(document), ("columns", "data", "index", "index_names", "column_names")
    if isinstance(schema, dict) and all_of(dict, data):
        grid = rows_grid(document["data"])
        if schema.get("primaryKey") in ("index", ["index"]) and grid.rows[0].cells[:1] == ["index"]:
            labels = [record.get("index") for record in document["data"]]
            grid = rows_grid([{k: v for k, v in r.items() if k != "index"} for r in document["data"]], labels)
        elif schema.get("primaryKey") == grid.rows[0].cells[:1]:
            grid.indexed = True
        return grid, ("schema", "data")
    if all_of(dict, columns) and all({"name", "datatype", "values"} <= set(c) for c in document["columns"]):
        return columns_grid({str(c["name"]): c["values"] for c in document["columns"]}), ("columns",)
    return None


def rows_grid(rows: Any, index: list[Any] | None = None, headings: list[Any] | None = None) -> Grid:
    """The grid of rows, which are all lists or all records. An object of rows labels them by its keys."""
    if isinstance(rows, dict):
        rows, index = list(rows.values()), _labels(rows)
    if isinstance(rows[0], dict):
        headings = list(dict.fromkeys(chain.from_iterable(rows)))
        require_cells(len(headings) * len(rows))
        rows = [[record.get(heading) for heading in headings] for record in rows]
    width = len(rows[0] if headings is None else headings)
    for position, row in enumerate(rows):
        if len(row) != width:
            raise InputError(f"ragged rows: row {position} (from 0) has {len(row)} cells, not {width}")
    return grid_of(headings, rows, index)


def columns_grid(columns: dict[str, Any]) -> Grid:
    """The grid of ``{heading: cells}``, where the cells are all lists or all ``{label: cell}``."""
    if all_of(dict, list(columns.values())):
        labels = dict.fromkeys(chain.from_iterable(columns.values()))
        require_cells(len(labels) * len(columns))
        rows = [[cells.get(label) for cells in columns.values()] for label in labels]
        return grid_of(list(columns), rows, _labels(labels))
    first = next(iter(columns.values()))
    for heading, cells in columns.items():
        if not isinstance(cells, list) or len(cells) != len(first):
            raise InputError(f"the column {quote(heading)} must be a list as long as the others")
    return grid_of(list(columns), zip(*columns.values(), strict=True))


def _labels(keys: dict[str, Any]) -> list[Any]:
    return list(map(int, keys)) if are_positions(keys) else list(keys)


def _split(document: dict[str, Any]) -> Grid:
    headings, rows = document["columns"], document["data"]
    labels, names = document.get("index"), document.get("index_names")
    if labels is not None and (not isinstance(labels, list) or len(labels) != len(rows)):
        raise InputError(f'"index" must list a name for each of the {len(rows)} rows of "data"')
    if labels and all_of(list, labels):
        levels = len(labels[0])
        names = names if isinstance(names, list) and len(names) == levels else [None] * levels
        return rows_grid(
            [label + row for label, row in zip(labels, rows, strict=True)], None, names + headings
        )
    grid = rows_grid(rows, labels, headings)
    if grid.indexed and isinstance(names, list) and names:
        grid.rows[0].cells[0] = cell_of(names[0])
    return grid
