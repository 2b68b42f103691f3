"""JSON text with exact numbers."""

import json
from decimal import Decimal
from typing import Any

from ef2x.model.errors import InputError, quote
from ef2x.model.numbers import Number, to_text


def parse_json(text: str) -> Any:
    """Decimals stay exact, and a key that stands twice is refused."""
    try:
        return json.loads(
            text, parse_float=Decimal, parse_int=_integer, parse_constant=Decimal, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _integer(text: str) -> int | Decimal:
    return int(text) if len(text) < 600 else Decimal(text)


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
        flat = json.dumps(document)
        if len(flat) > 60:
            return "[\n" + ",\n".join(inner + json.dumps(item) for item in document) + f"\n{indent}]"
    return json.dumps(document)
