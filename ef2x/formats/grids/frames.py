"""DataFrames of pandas, polars and pyarrow as a grid. None of these libraries is imported."""

from decimal import Decimal
from math import nan
from numbers import Number
from typing import Any

from ef2x.formats.grids.cells import is_number
from ef2x.formats.grids.grid import Grid, Stored, cell_of, grid_of
from ef2x.model.errors import InputError
from ef2x.model.valuation import as_list

Columns = list[tuple[Any, list[Any]]]
"""Each column's heading and cells."""

_MISSING = Stored("", nan)
"""Empty among words and ranks, and an error among values."""


def is_frame(thing: object) -> bool:
    # Asking a lazy frame for its columns is slow.
    return hasattr(type(thing), "columns")


def frame_grid(frame: Any) -> Grid:
    """The frame's grid. Cells are taken column by column, so that no integer becomes a float."""
    if hasattr(type(frame), "collect_schema") and hasattr(type(frame), "collect"):
        frame = frame.collect()
    levels, columns = _from_pandas(frame) if hasattr(frame, "iloc") else _from_arrow(frame)
    names = [name for name, _ in levels]
    index: list[Any] | None = None
    if len(levels) == 1:
        index = levels[0][1]
    elif len(columns) == 1 and all(isinstance(name, str) for name in names):
        # Named levels beside a single column are those of a long table.
        columns = levels + columns
    elif levels:
        index = list(zip(*(labels for _, labels in levels), strict=True))
    cells = [list(map(_cell, column)) for _, column in columns]
    rows = zip(*cells, strict=True) if cells else [()] * len(frame)
    headings = [Stored("''", name) if name in ("", None) else name for name, _ in columns]
    grid = grid_of(headings, rows, index and [_MISSING if _is_missing(label) else label for label in index])
    if grid.indexed and len(names) == 1:
        grid.rows[0].cells[0] = cell_of(names[0])
    grid.only_numbers = all(not cell or is_number(cell) for column in cells for cell in column)
    return grid


def _from_pandas(frame: Any) -> tuple[Columns, Columns]:
    """The levels of the index, and the columns."""
    index, headings = frame.index, as_list(frame.columns, "the columns")
    levels = [(name, as_list(index.get_level_values(n), "the index")) for n, name in enumerate(index.names)]
    return levels, [(name, as_list(frame.iloc[:, c], "a column")) for c, name in enumerate(headings)]


def _from_arrow(frame: Any) -> tuple[Columns, Columns]:
    """A table that came from pandas keeps its index in columns, or as a range in its metadata."""
    if hasattr(frame, "get_columns"):
        arrays, indices = [(series.name, series) for series in frame.get_columns()], []
    elif hasattr(frame, "num_columns"):
        arrays = list(zip(frame.schema.names, frame.columns, strict=True))
        indices = (frame.schema.pandas_metadata or {}).get("index_columns", [])
    else:
        raise InputError(f"a {type(frame).__name__} is not a DataFrame of pandas, polars or pyarrow")
    levels: Columns = []
    columns: Columns = []
    for name, array in arrays:
        if name.startswith("__index_level_"):
            levels.append((None, as_list(array, "the index")))
        else:
            (levels if name in indices else columns).append((name, as_list(array, "a column")))
    for index in indices:
        if isinstance(index, dict) and len(
            labels := range(index["start"], index["stop"], index["step"])
        ) == len(frame):
            levels.append((index["name"], list(labels)))
    return levels, columns


def _is_missing(value: Any) -> bool:
    if isinstance(value, Decimal):
        return value.is_nan()
    if isinstance(value, Number):
        return value != value
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _cell(value: Any) -> str:
    if getattr(value, "shape", None) == () and not isinstance(value, Number):
        value = value.item()
    if _is_missing(value):
        return _MISSING
    return cell_of(int(value) if isinstance(value, bool) else value)
