"""JSON text with exact numbers. What people type and paste is respelled for the strict parser."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from itertools import chain
from typing import Any

from ef2x.formats.files import MAX_NESTING, Source, decode, naming_in_errors, read_bytes, require_cells
from ef2x.model.errors import InputError, quote
from ef2x.model.numbers import MAX_DIGITS, Number, to_text

_COMMENT = r"(?://|\#|```)[^\r\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
_FILLER = rf"(?:\s++|(?>{_COMMENT}))*+"
"""White space, comments and Markdown's code fences."""
_START = re.compile(
    _FILLER + r"(?:\{|\[" + _FILLER + r"""(?:[\[\]{"']|[-\d][^\]]*+(?:\]\s*+)?\Z|[-\d][^\]]*+\]\r?\n\[|\Z))"""
)
"""How a document begins: with a brace, or with a bracket and what can only be the items of a list."""
_CONTENT = re.compile(r"[^ \t\r\n]")
_TOO_DEEP = f"the JSON is nested more deeply than the limit of {MAX_NESTING} levels"


# A quote that is never closed takes the rest of its line, so that no text is scanned over and over.
_TOKEN = re.compile(
    rf"""
    "(?:[^"\\\n]|\\.)*+"?
    | (?P<blank>{_COMMENT} | [^\S \t\r\n] | ,(?={_FILLER}[\]}}]))
    | '(?P<single>(?:[^'\\\n]|\\.)*+)(?P<closed>')?
    | [\u201c-\u201e](?P<curly>[^\u201c\u201d"\n]*+)(?P<closed_curly>[\u201c\u201d"])?
    | (?P<key>\w++)(?=\s*+:)
    | (?P<word>\w++)
    """,
    re.VERBOSE,
)
_FROM_PYTHON = {"None": "null", "True": "true", "False": "false", "nan": "NaN", "inf": "Infinity"}
_REQUOTED = {"\\'": "'", '"': '\\"'}


def looks_like_json(text: str) -> bool:
    """Whether the text begins as an object or a list does, and not as a title such as ``[draft]``."""
    return _START.match(text) is not None


def parse_json(text: str) -> Any:
    """Parse JSON leniently. Decimals stay exact, a repeated key is refused, and JSON Lines become a list."""
    if not text.strip():
        raise InputError("the file is empty")
    require_cells(max(text.count(","), text.count("[") + text.count("{")))
    try:
        document = _decode(text)
    except json.JSONDecodeError as error:
        if error.pos == len(text):
            raise _invalid(text, error.pos, error.msg) from None
        try:
            document = _decode(_respell(text))
        except json.JSONDecodeError as error:
            raise _invalid(text, _original_position(text, error.pos), error.msg) from None
    for _ in levels(document):
        pass  # Going through the levels refuses nesting that is too deep.
    return document


def _decode(text: str) -> Any:
    decoder = json.JSONDecoder(
        parse_float=_decimal, parse_int=_integer, parse_constant=Decimal, object_pairs_hook=_object
    )
    try:
        first, end = decoder.raw_decode(text, len(text) - len(text.lstrip(" \t\r\n")))
        documents = [first]
        while more := _CONTENT.search(text, end):
            if more[0] not in "[{" or not isinstance(first, dict | list):
                raise json.JSONDecodeError("Extra data", text, more.start())
            document, end = decoder.raw_decode(text, more.start())
            documents.append(document)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    return documents if len(documents) > 1 else first


def _integer(text: str) -> int | Decimal:
    """Python refuses to turn very long text into an int."""
    return int(text) if len(text) < 600 else Decimal(text)


def by_key(thing: Any) -> dict[Any, Any]:
    """The members of an object by their keys, or of a list by their positions. Nothing else has any."""
    if isinstance(thing, list):
        return dict(enumerate(thing))
    return thing if isinstance(thing, dict) else {}


def levels(document: Any) -> Iterator[list[Any]]:
    """The document, then all that it contains, and so on downwards. Refuses nesting beyond the limit."""
    level = [document]
    for _ in range(MAX_NESTING + 1):
        yield level
        inner = (x.values() if isinstance(x, dict) else x for x in level if isinstance(x, dict | list))
        level = list(chain.from_iterable(inner))
        if not level:
            return
    raise InputError(_TOO_DEEP)


def _invalid(text: str, position: int, message: str) -> InputError:
    place = json.JSONDecodeError(message, text, position)
    rest = text[position : position + 30].partition("\n")[0]
    near = f", at {quote(rest)}" if position < len(text) else " (the file ends too early)"
    cause = message.removesuffix(" at").removesuffix(" starting")
    return InputError(f"line {place.lineno}, column {place.colno}: not valid JSON: {cause}{near}")


def _decimal(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise InputError(f"{quote(text)} has more than {MAX_DIGITS:,} digits when written out") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"duplicate name {quote(key)} in one JSON object")
        found[key] = value
    return found


def json_number(value: Number) -> int | str:
    """An integer as itself; anything that JSON would round, as text."""
    if value.denominator == 1 and value.numerator.bit_length() < 1900:
        return value.numerator
    return to_text(value)


def format_json(document: Any, depth: int = 2, indent: str = "") -> str:
    """JSON with the outer ``depth`` levels of objects spread over lines, so that an agent takes one line."""
    inner = indent + "  "
    if depth and isinstance(document, dict) and document:
        lines = [
            f"{inner}{json.dumps(str(k))}: {format_json(v, depth - 1, inner)}" for k, v in document.items()
        ]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if depth and isinstance(document, list) and any(isinstance(item, dict | list) for item in document):
        items = [format_json(item, 0) for item in document]
        if len(f"[{', '.join(items)}]") > 60:
            return "[\n" + ",\n".join(inner + item for item in items) + f"\n{indent}]"
    return json.dumps(document, default=_plain)


def _plain(value: object) -> str:
    """A decimal that ``parse_json`` made is written back as text, which keeps it exact."""
    if isinstance(value, Decimal):
        return str(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def read_json_file(path: Source) -> Any:
    """The JSON document in a file, or on standard input for ``"-"``, with exact numbers."""
    with naming_in_errors(path):
        return parse_json(decode(read_bytes(path))[0])


def _respell(text: str) -> str:
    """The text without comments, fences and last commas, and with every name in double quotes.

    >>> _respell("{lamp: 'a//b', 2: None,} # sold").strip()
    '{"lamp": "a//b", "2": null }'
    """
    return _TOKEN.sub(_strict_spelling, text)


def _original_position(text: str, position: int) -> int:
    """Where a position of ``_respell(text)`` lies in ``text``."""
    for token in _TOKEN.finditer(text):
        if token.start() >= position:
            break
        position = max(token.start(), position - len(_strict_spelling(token)) + len(token[0]))
    return position


def _strict_spelling(token: re.Match[str]) -> str:
    match token.lastgroup:
        case "word":
            return _FROM_PYTHON.get(token[0], token[0])
        case "key":
            return f'"{token[0]}"'
        case "blank" if not token[0].startswith("/*") or token[0].endswith("*/"):
            return " "
        case "closed" | "closed_curly":
            inner = re.sub(r'\\.|"', lambda m: _REQUOTED.get(m[0], m[0]), token[0][1:-1])
            return f'"{inner}"'
    return token[0]
