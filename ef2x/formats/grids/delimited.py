"""CSV, TSV and their relatives: from text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

from ef2x.formats.grids.cells import is_number
from ef2x.formats.grids.grid import Grid, Row, trim
from ef2x.formats.limits import MAX_GOODS, MAX_ROWS, require_cells
from ef2x.model.errors import InputError, quote

_DELIMITERS = (",", ";", "\t", "|")
_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_RULE = re.compile(
    r"^(?=[^\n]*?(?:---|===|:-|-:))[-=+|: \t]++$|^\|(?: ?-++ ?\|){2,}$(?<!\| - \|)", re.MULTILINE
)
"""A line that is drawn under a header or around a table."""
_FENCE = re.compile(r"^```\w*+ *+$", re.MULTILINE)
_SPACED_COMMENT = re.compile(r"\A# ([^\s,;|\"]+)(?=(?: [^\s,;|\"]+)+\n *[\d.eE+-]+ )")
_END = "\0"
"""A last line that no decoded text contains. If a cell swallows it, a quote was left open."""


def read_delimited(text: str, delimiter: str | None = None) -> Grid:
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() - 1 :]
    require_cells(text.count("\n"))
    if delimiter in (None, "|") and any("|" in rule or "+" in rule for rule in _RULE.findall(text[:20_000])):
        text, delimiter = _from_markdown(_RULE.sub("", text)), "|"
    text = _SPACED_COMMENT.sub(r'"# \1"', _FENCE.sub("", _RULE.sub("", text)), count=1)
    chosen = _NAMED.get(delimiter or "", delimiter) or (declared[1] if declared else _likeliest(text))
    if len(chosen) != 1 or chosen in '"\n\r\0':
        raise InputError(f"--delimiter must be one character, tab or space, not {quote(chosen)}")
    require_cells(text.count(chosen) + text.count("\n"))
    rows = list(islice(_rows(text, chosen), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise InputError(f"the table has more rows than the limit of {MAX_ROWS:,}")
    return Grid(rows, chosen)


def _from_markdown(text: str) -> str:
    """Markdown has no quotes, and may have a bar at each end of a row."""
    file = io.StringIO()
    writer = csv.writer(file, delimiter="|", lineterminator="\n")
    for line in io.StringIO(text):
        cells = re.split(r"(?<!\\)\|", re.sub(r"^\||(?<!\\)\|$", "", line.strip()), maxsplit=MAX_ROWS)
        writer.writerow(re.sub(r"^(\*\*|__|`)(.+)\1$", r"\2", c.strip()).replace("\\|", "|") for c in cells)
    return file.getvalue()


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines: Iterator[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells != [_END]:
                    raise InputError(f"line {number}: a quotation mark is opened and never closed")
                return
            if len(cells) > MAX_ROWS:
                raise InputError(
                    f"line {number} has {len(cells):,} cells, and the limit is {MAX_GOODS:,} goods"
                )
            trimmed = list(map(trim, cells))
            if any(trimmed):
                yield Row(number, trimmed)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {number}: a cell is too long, or a quotation mark is left open: {error}"
        ) from None


def _likeliest(text: str) -> str:
    """The separator under which most of the text falls into numbers. Spaces serve only if no other does."""
    for sample in (text[:20_000], text[-20_000:]):
        scores = {delimiter: _score(sample, delimiter) for delimiter in _DELIMITERS if delimiter in sample}
        best = max(scores, key=scores.__getitem__, default=",")
        if scores.get(best, (0, 0))[0]:
            return best
    rows = [line.split() for line in text[-20_000:].split("\n") if line.strip()]
    if 2 * sum(len(row) > 1 and is_number(row[-1]) for row in rows) > len(rows):
        return " "
    return best


def _score(sample: str, delimiter: str) -> tuple[int, int]:
    reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
    cells = [trim(cell) for row in reader if len(row) > 1 for cell in row]
    return sum(len(cell) for cell in cells if is_number(cell)), len(cells)
