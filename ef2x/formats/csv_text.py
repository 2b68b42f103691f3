"""Results as CSV whose names stay text in a spreadsheet, and the way back from such a cell to the name."""

import csv
import io
import re
from collections.abc import Sequence

from ef2x.formats.files import trim
from ef2x.model.allocation import Allocation
from ef2x.model.display import safe
from ef2x.model.numbers import Number, to_text
from ef2x.model.valuation import Name

# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_KEPT_AS_TEXT = re.compile(
    r"[-=+@'#\uff1d\uff0b\uff0d\uff20].*|\W*+\d(?:[\W\d]|e|[ap]m)*+|true|false|"
    r"(?:\d+\W?)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d[\W\d]*|"
    r"\d+\W?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*|",
    re.IGNORECASE,
)
_WHOLE = re.compile(r"0|[1-9][0-9]{0,10}")
# A spreadsheet that splits at another separator heeds no quotes, and so starts cells inside a name.
_BORDER = r'([,;"][\s\u200b\ufeff]*+)'
_FORMULA = r"(?='*+[-=+@\uff1d\uff0b\uff0d\uff20])"
_INNER_FORMULA = re.compile(_BORDER + _FORMULA)
_INNER_GUARD = re.compile(f"{_BORDER}'{_FORMULA}")


def spreadsheet_text(name: Name) -> str:
    """A name as a cell that stays text: an apostrophe goes before whatever a spreadsheet would interpret."""
    text = _INNER_FORMULA.sub(r"\1'", safe(name))
    if text == trim(text) and (_WHOLE.fullmatch(text) or not _NOT_KEPT_AS_TEXT.fullmatch(text)):
        return text
    # A second apostrophe protects spaces at the end, which a reader would trim.
    if text.endswith("'") or trim("'" + text) != "'" + text:
        return f"'{text}'"
    return f"'{text}"


def spreadsheet_number(value: Number) -> str:
    """A value as a cell. A fraction such as 1/3 gets an apostrophe, or it would be taken for a date."""
    text = to_text(value)
    return f"'{text}" if "/" in text else text


def possible_names(cell: str) -> tuple[str, str, str]:
    """Return the three names that a cell may stand for, by undoing all, part or none of its quoting.

    They are as ``spreadsheet_text`` writes a name, as version 0.1 did, and as a person types it.
    """
    bare = cell[1:].removesuffix("'") if cell.startswith("'") else cell
    return _INNER_GUARD.sub(r"\1", bare), bare, cell


def write_csv(rows: Sequence[Sequence[str]]) -> str:
    """Return the rows as CSV text that Excel opens rightly."""
    out = io.StringIO()
    quoting_some = csv.writer(out, lineterminator="\n")
    quoting_all = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:
        # A reader that splits at semicolons as well as commas then keeps the name whole.
        writer = quoting_all if any(";" in cell for cell in row) else quoting_some
        writer.writerow(row)
    text = out.getvalue()
    # Without the mark, Excel reads UTF-8 as a legacy code page.
    return text if text.isascii() else "\ufeff" + text


def allocation_csv(allocation: Allocation, picked: Sequence[str] = ()) -> str:
    """Return CSV with a row for each good, and one for each agent who gets nothing.

    ``picked`` holds "agents" or "goods" if only some of the file's were used. A further column records that.
    """
    instance = allocation.instance
    rows = []
    for agent, valuation, bundle in zip(
        instance.agents, instance.valuations, allocation.bundles, strict=True
    ):
        for good in sorted(bundle):
            value = spreadsheet_number(valuation.value({good}))
            rows.append([spreadsheet_text(agent), spreadsheet_text(instance.goods[good]), value])
        if not bundle:
            rows.append([spreadsheet_text(agent), "", ""])
    if picked:
        selection = " and ".join(picked)
        return write_csv([["agent", "good", "value", "selection"], *([*row, selection] for row in rows)])
    return write_csv([["agent", "good", "value"], *rows])
