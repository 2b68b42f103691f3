"""The cells of a table, before anything is known of their meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from ef2x.model.errors import quote
from ef2x.model.numbers import to_text
from ef2x.model.valuation import Name, is_name


class Stored(str):
    """A cell that came as a Python value. The text is how it reads, and ``value`` is what it was."""

    value: Any

    def __new__(cls, text: str, value: Any) -> Self:
        cell = super().__new__(cls, text)
        cell.value = value
        return cell


@dataclass
class Row:
    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is filled."""
        return max((place for place, cell in enumerate(self.cells, 1) if cell), default=0)


@dataclass
class Grid:
    """Rows of trimmed cells, and what their source says about them."""

    rows: list[Row]
    delimiter: str = ""
    """What separates the cells of a text. Only rows of text can be too short or too long."""
    headed: bool = False
    """The first row is known to hold the headings."""
    indexed: bool = False
    """The first column is known to hold labels, as the index of a frame does."""
    only_numbers: bool = False
    """The source is a frame of numbers, which ``solve`` must be able to take without any option."""
    notes: list[str] = field(default_factory=list)

    def place(self, row: Row) -> str:
        return f"line {row.number}" if self.delimiter else f"row {row.number}"


def grid_of(
    headings: Sequence[Any] | None, rows: Iterable[Sequence[Any]], index: Sequence[Any] | None = None
) -> Grid:
    """The grid of rows of Python values. ``index`` holds labels for the rows, under no heading."""
    if index is not None and list(index) == list(range(len(index))):
        index = None
    lines = [list(map(cell_of, row)) for row in rows]
    if index is not None:
        lines = [[_label_of(label), *line] for label, line in zip(index, lines, strict=True)]
    if headings is not None:
        corner = [] if index is None else [""]
        lines.insert(0, corner + list(map(_label_of, headings)))
    numbered = [Row(number, line) for number, line in enumerate(lines, 1)]
    return Grid(numbered, headed=headings is not None, indexed=index is not None)


def _label_of(label: Any) -> str:
    if label is None or label == "":
        return ""
    return cell_of(label) or Stored(quote(label), label)


def cell_of(value: Any) -> str:
    """A Python value as a cell. None is an empty cell."""
    if value is None or isinstance(value, Stored):
        return "" if value is None else value
    if isinstance(value, str):
        return value if trim(value) == value else Stored(trim(value), value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | Fraction):
        return Stored(to_text(value), value)
    return Stored(str(value), value) if is_name(value) else quote(value)


def name_of(cell: str) -> Name:
    """The name that a cell holds. One from a frame or from JSON keeps its type, such as int."""
    if isinstance(cell, Stored) and not isinstance(cell.value, Decimal):
        name: Name = cell.value
        return name
    return str(cell)


def trim(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b").strip()
