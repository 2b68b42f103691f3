"""Finding the table among a file's rows: titles, margins, the header and the column of names."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from ef2x.formats.cells import is_number, is_text
from ef2x.formats.limits import require_cells
from ef2x.formats.options import ReadOptions
from ef2x.model.errors import InputError, quote

AGENT_WORDS = (
    "agent|name|full name|first name|person|people|who|id|index|no|nr|number|player|heir|student|voter|"
    "participant|respondent|member|user|bidder|row|nom|nombre|nome|naam|unnamed: 0|#"
)
GOOD_WORDS = "good|item|object|thing|asset|lot|product|course|article"
_CORNER = re.compile(
    rf"(?:{AGENT_WORDS}|{GOOD_WORDS})s?(?:[ _]?(?:id|name|no|number))?[.:]?"
    rf"|.*\\.*|\w+ ?/ ?(?:{GOOD_WORDS})s?",
    re.IGNORECASE,
)
_MOST_TITLES = 30


@dataclass
class Row:
    number: int
    cells: list[str]

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is filled."""
        return next((len(self.cells) - back for back, cell in enumerate(reversed(self.cells)) if cell), 0)

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass
class Grid:
    """The rows of a file that are not empty, their cells trimmed."""

    rows: list[Row]
    delimiter: str
    """Empty for a workbook, whose rows have no length and so cannot be ragged."""
    notes: list[str] = field(default_factory=list)

    def place(self, row: Row) -> str:
        return f"{'line' if self.delimiter else 'row'} {row.number}"


@dataclass
class Layout:
    """A rectangle of cells that should hold values, with the labels above it and beside it, if any."""

    corner: str
    top: list[str] | None
    side: list[str] | None
    places: list[str]
    body: list[list[str]]


def trim(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b").strip()


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    rows = [row for row in grid.rows if row.number > options.skip_rows]
    if not rows:
        raise InputError("the file is empty" if not grid.rows else "--skip-rows leaves no rows")
    rows = _without_footer(grid, _without_titles(grid, rows))
    margin = min(next(place for place, cell in enumerate(row.cells) if cell) for row in rows)
    rows = [Row(row.number, row.cells[margin:]) for row in rows]
    named = _has_row_names(rows) if options.row_names is None else options.row_names
    header = _has_header(grid, rows, named) if options.header is None else options.header
    if header and len(rows) == 1:
        raise InputError(f"{grid.place(rows[0])} holds names, and no row of values follows")
    if header and named and _lacks_corner(rows):
        rows[0].cells.insert(0, "")
    if options.row_names is None and not named:
        _doubt_first_column(grid, rows[header:])
    cells = _rectangle(grid, rows, header)
    body = cells[header:]
    return Layout(
        cells[0][0] if header and named else "",
        cells[0][named:] if header else None,
        [line[0] for line in body] if named else None,
        [grid.place(row) for row in rows[header:]],
        [line[named:] for line in body],
    )


def _without_titles(grid: Grid, rows: list[Row]) -> list[Row]:
    head = rows[: 2 * _MOST_TITLES]
    width = max((len(row.filled) for row in head if any(map(is_number, row.cells))), default=0)
    count = _rows_above_header(head, width)
    if count is None:
        count = 0
        while count < min(len(head) - 1, _MOST_TITLES) and _is_remark(head[count], width):
            count += 1
        if count and _could_be_an_agent(head[count - 1], head[count:]):
            raise InputError(
                f"{grid.place(head[count - 1])}: {quote(head[count - 1].filled[0])} may be a title or a name "
                f"without values. Pass over a title with --skip-rows {head[count - 1].number}, or fill in a 0"
            )
    grid.notes += [f"{grid.place(row)} is read as a title: {quote(row.filled[0])}" for row in rows[:count]]
    return rows[count:]


def _rows_above_header(rows: list[Row], width: int) -> int | None:
    """How many rows stand above the first one that is all words and as wide as the values."""
    for count, (row, below) in enumerate(pairwise(rows[:_MOST_TITLES])):
        filled = row.filled
        words = all(map(is_text, filled))
        wide = len(filled) >= max(2, width - 1) and not filled[0].startswith("# ")
        set_apart = (
            below.number > row.number + 1 and all(map(is_text, below.filled)) and len(below.filled) > 1
        )
        if words and wide and not set_apart and not (len(filled) < len(below.filled) and _all_words(below)):
            return count
        if (is_number(filled[0]) and len(filled) > 1) or (not words and len(filled) >= width):
            return None
    return None


def _all_words(row: Row) -> bool:
    return all(map(is_text, row.filled))


def _is_remark(row: Row, width: int) -> bool:
    filled = row.filled
    return filled[0].startswith("# ") or (len(filled) == 1 and is_text(filled[0]) and width > 1)


def _could_be_an_agent(row: Row, below: list[Row]) -> bool:
    first = below[0]
    touches = first.number == row.number + 1 and len(row.cells) >= first.extent
    return (
        touches and bool(row.cells[0]) and is_text(first.cells[0]) and not _CORNER.fullmatch(first.cells[0])
    )


def _without_footer(grid: Grid, rows: list[Row]) -> list[Row]:
    """Drops remarks under the table: those that start with ``# ``, or stand apart from a solid block."""
    width = max(len(row.filled) for row in rows[:_MOST_TITLES])
    end = len(rows)
    while end > 2 and _is_remark(rows[end - 1], width):
        end -= 1
    solid = end > 1 and rows[end - 1].number == rows[end - 2].number + 1
    while end < len(rows):
        if rows[end].filled[0].startswith("# ") or (solid and rows[end].number > rows[end - 1].number + 1):
            break
        end += 1
    grid.notes += [f"{grid.place(row)} is read as a remark: {quote(row.filled[0])}" for row in rows[end:]]
    return rows[:end]


def _has_row_names(rows: list[Row]) -> bool:
    corner, *rest = rows[0].cells[: rows[0].extent]
    if len(rows) > 1 and rest and _CORNER.fullmatch(corner):
        return True
    if len(rows) > 1 and not corner and (any(map(is_text, rest)) or _run_start(rest) in (0, 1)):
        return True
    # Nan is a name as well as a failed number, so it counts for neither side.
    column = [row.cells[0] for row in rows[1:] or rows if row.cells[0] and row.cells[0].lower() != "nan"]
    return 2 * sum(map(is_text, column)) > len(column) and max(row.extent for row in rows) > 1


def _has_header(grid: Grid, rows: list[Row], named: bool) -> bool:
    corner, place = rows[0].cells[0], grid.place(rows[0])
    labels = [cell for cell in rows[0].cells[named:] if cell]
    words = [cell for cell in labels if is_text(cell)]
    if named and len(rows) > 1 and (_CORNER.fullmatch(corner) or not corner):
        if not words:
            grid.notes.append(f"{place} is read as a header of numbers; if it holds values, use --no-header")
        return True
    if 2 * len(words) > len(labels):
        return True
    if words:
        raise InputError(
            f"{place}: {quote(words[0])} is not a number, but much of its row is. If the row names the "
            "columns, use --header; if the first column holds names, --row-names; for a title, --skip-rows"
        )
    _doubt_first_row(grid, rows, named)
    return False


def _run_start(cells: list[str]) -> int | None:
    """The first of the cells' numbers, if they count up by one."""
    if not cells or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return None
    return int(cells[0]) if all(int(b) == int(a) + 1 for a, b in pairwise(cells)) else None


def _doubt_first_row(grid: Grid, rows: list[Row], named: bool) -> None:
    labels, place = rows[0].cells[named : rows[0].extent], grid.place(rows[0])
    if len(rows) < 2 or len(labels) < 2 or not all(cell.isdecimal() and len(cell) < 19 for cell in labels):
        return
    longest = max((len(cell) for row in rows[1:] for cell in row.cells[named:]), default=0)
    stands_out = min(map(len, labels)) > longest and len(set(labels)) == len(labels)
    if stands_out and len(labels) > 2 and _run_start(labels) is not None:
        raise InputError(
            f"{place} may be a header of numbers or values; settle it with --header or --no-header"
        )
    if stands_out or all(int(a) < int(b) for a, b in pairwise(labels)):
        grid.notes.append(f"{place} is read as values; if it is a header of numbers, use --header")


def _doubt_first_column(grid: Grid, rows: list[Row]) -> None:
    column = [row.cells[0] for row in rows]
    if len(column) > 2 and _run_start(column) is not None:
        grid.notes.append("the first column is read as values; if it numbers the rows, use --row-names")


def _lacks_corner(rows: list[Row]) -> bool:
    """Whether the header starts straight with the first column of values, as R writes it."""
    corner = rows[0].cells[0]
    shorter = all(len(row.cells) == len(rows[0].cells) + 1 for row in rows[1:])
    return (
        bool(corner) and shorter and any(row.cells[-1] for row in rows[1:]) and not _CORNER.fullmatch(corner)
    )


def _rectangle(grid: Grid, rows: list[Row], header: bool) -> list[list[str]]:
    """The rows at one length, without the empty columns that only space a table out."""
    width = max(row.extent for row in rows)
    require_cells(width * len(rows))
    if grid.delimiter:
        short = next((row for row in rows if len(row.cells) < width), None)
        if short is not None:
            full = next(row for row in rows if row.extent == width)
            one, other = sorted((short, full), key=lambda row: row.number)
            hint = "; a number with a comma in it needs quotes" if grid.delimiter == "," else ""
            raise InputError(
                f"ragged rows: {grid.place(other)} has {min(len(other.cells), width)} cells, but "
                f"{grid.place(one)} has {min(len(one.cells), width)}. "
                f"Keep a separator for each empty cell{hint}"
            )
    cells = [row.cells[:width] + [""] * (width - len(row.cells)) for row in rows]
    if header:
        empty = {c for c in range(1, width) if not any(line[c] for line in cells)}
        cells = (
            [[cell for c, cell in enumerate(line) if c not in empty] for line in cells] if empty else cells
        )
    return cells
