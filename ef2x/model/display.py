"""How names, values and tables are shown. Users' text stays text, in a terminal and in a notebook."""

from collections.abc import Iterable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from html import escape
from itertools import islice, zip_longest

from ef2x.model.numbers import Number, to_text

LINE_WIDTH = 60
"""The width at which a list of names is wrapped inside a table."""

_CONTROLS = [
    *range(0x20),
    *range(0x7F, 0xA0),
    *range(0x2028, 0x202F),  # Line and paragraph separators, and overrides of the writing direction.
    *range(0x2066, 0x206A),
    *range(0xD800, 0xE000),  # Halves of a character, which no encoding can write.
]
_ESCAPES = {code: ascii(chr(code))[1:-1] for code in _CONTROLS}


def safe(text: object) -> str:
    r"""``text`` on one line, with each control character spelled out.

    >>> print(safe("red\x1b[31m\n"))
    red\x1b[31m\n
    """
    plain = str(text)
    return plain if plain.isprintable() else plain.translate(_ESCAPES)


def safe_lines(text: object) -> str:
    """As :func:`safe`, for a message that has line breaks of its own."""
    return "\n".join(map(safe, str(text).split("\n")))


def safe_html(text: object) -> str:
    """As :func:`safe`, escaped for HTML."""
    return escape(safe(text))


def show_number(value: Number) -> str:
    """The exact value, or, marked with ``~``, its first digits if it has too many to read.

    >>> show_number(1250), show_number(2**200)
    ('1250', '~1.60693804426e+60')
    """
    if type(value) is int and value.bit_length() < 128:
        return str(value)
    top, bottom = value.numerator, value.denominator
    if max(top.bit_length(), bottom.bit_length()) < 200 and len(text := to_text(value)) <= 40:
        return text
    wide, narrow = (Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX) for digits in (30, 12))
    up, down = (max(0, part.bit_length() - 128) for part in (top, bottom))
    ratio = wide.divide(Decimal(top >> up), Decimal(bottom >> down))
    return f"~{narrow.multiply(ratio, wide.power(2, up - down)):g}"


def counted(count: int, noun: str) -> str:
    """Return a number with its noun, such as ``1 agent`` or ``1,200 agents``."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def show_names(names: Sequence[object], limit: int | None = None) -> str:
    """Names with commas between them, cut after ``limit``."""
    shown = ", ".join(map(safe, islice(names, limit))) if names else "nothing"
    return shown if limit is None or len(names) <= limit else f"{shown} and {len(names) - limit:,} more"


def _wrapped(names: Sequence[object]) -> str:
    lines: list[str] = []
    for name in map(safe, names):
        if lines and len(lines[-1]) + len(name) + 2 <= LINE_WIDTH:
            lines[-1] += ", " + name
        else:
            lines.append(name)
    return ",\n".join(lines) or "(nothing)"


def table(rows: Iterable[Sequence[object]], headers: Sequence[object]) -> str:
    """A table for the terminal. No cell is read as a number, and a list is wrapped over lines."""
    lines = [list(map(safe, headers))]
    for row in rows:
        cells = [(_wrapped(cell) if isinstance(cell, list) else safe(cell)).strip() for cell in row]
        if "\n" in "".join(cells):
            lines += map(list, zip_longest(*(cell.split("\n") for cell in cells), fillvalue=""))
        else:
            lines.append(cells)
    columns = (_column(*texts) for texts in zip_longest(*lines, fillvalue=""))
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _column(header: str, *cells: str) -> list[str]:
    """The header, a rule and the cells, all equally wide on a terminal."""
    widths = {text: _width(text) for text in {header, *cells}}
    most = max(widths[header] + 2, *widths.values())
    padded = {text: text + " " * (most - width) for text, width in widths.items()}
    return [padded[header], "-" * most, *map(padded.__getitem__, cells)]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from wcwidth import wcswidth

    return int(wcswidth(text))


def html_table(rows: Iterable[Sequence[object]], headers: Sequence[object]) -> str:
    """Return a table as HTML, for a notebook."""

    def line(tag: str, cells: Sequence[object]) -> str:
        texts = (safe_html(show_names(cell) if isinstance(cell, list) else cell) for cell in cells)
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{text}</{tag}>' for text in texts) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    # The classes keep a notebook from typesetting what stands between two dollar signs.
    classes = "tex2jax_ignore mathjax_ignore"
    return f'<table class="{classes}"><thead>{line("th", headers)}</thead><tbody>{body}</tbody></table>'
