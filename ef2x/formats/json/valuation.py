"""One agent's valuation as JSON. Additive ones are bare; the others carry a ``"type"``."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from ef2x.formats.json.text import json_number
from ef2x.formats.limits import require_common_scale
from ef2x.model.errors import InputError, quote
from ef2x.model.families import Additive, BudgetAdditive, Lexicographic, Multiplicative, PerGood, UnitDemand
from ef2x.model.functions import Function, from_answers
from ef2x.model.numbers import exact
from ef2x.model.perturbed import Perturbed
from ef2x.model.table import Table
from ef2x.model.valuation import Name, Valuation, as_list, positions


def _field(document: dict[str, Any], key: str) -> Any:
    if key not in document:
        raise InputError(f'a valuation of type {quote(document["type"])} needs the key "{key}"')
    return document[key]


def read_names(names: Any, what: str) -> list[Any]:
    if not isinstance(names, list):
        raise InputError(f"{what} must be a list, not {quote(names)}")
    for name in names:
        if type(name) not in (str, int):
            raise InputError(f"{what} holds {quote(name)}, but a name is text or a whole number")
    return names


def _number(value: Any, what: str) -> Any:
    """Python would take true and false for 1 and 0."""
    if value is None or isinstance(value, bool):
        raise InputError(f"{what}: {json.dumps(value)} is not a number; a good of no worth has the value 0")
    return value


def _numbers(values: Any, kind: str = "good") -> Any:
    if not isinstance(values, dict | list):
        raise InputError(f"the values must be {{good: value}} or a list, not {quote(values)}")
    for key, value in values.items() if isinstance(values, dict) else enumerate(values):
        if value is None or value is True or value is False:
            _number(value, f"{kind} {quote(key)}")
    return values


def _values(document: dict[str, Any]) -> Any:
    return _numbers(_field(document, "values"))


def _by_bundle(entries: Any) -> dict[frozenset[Name], Any]:
    found: dict[frozenset[Name], Any] = {}
    for entry in as_list(entries, '"bundles"'):
        if not isinstance(entry, list) or len(entry) != 2:
            raise InputError(f'each entry of "bundles" must be [goods, value], not {quote(entry)}')
        bundle = frozenset(positions(read_names(entry[0], "a bundle"), "good"))
        if bundle in found:
            raise InputError(f"the bundle {quote(entry[0])} stands twice")
        found[bundle] = _number(entry[1], f"bundle {quote(entry[0])}")
    return found


def _table(document: dict[str, Any]) -> Table:
    values = _by_bundle(document["bundles"]) if "bundles" in document else _field(document, "values")
    if "bundles" not in document and not isinstance(values, list):
        raise InputError('a table needs "values" as a list, or "bundles"')
    goods = document.get("goods")
    return Table(_numbers(values, "bundle"), None if goods is None else read_names(goods, '"goods"'))


def _perturbed(document: dict[str, Any]) -> Perturbed:
    base = read_valuation(_field(document, "base"))
    if isinstance(base, PerGood | Table):
        require_common_scale([base.row if isinstance(base, PerGood) else base.entries])
    return Perturbed(base, document.get("order"))


def _answers(document: dict[str, Any]) -> Function:
    answers = {bundle: exact(value) for bundle, value in _by_bundle(_field(document, "bundles")).items()}
    return from_answers(answers, cancelable=_field(document, "cancelable") is True)


_READERS: dict[str, Callable[[dict[str, Any]], Valuation]] = {
    "additive": lambda doc: Additive(_values(doc)),
    "lexicographic": lambda doc: Lexicographic(read_names(_field(doc, "ranking"), '"ranking"')),
    "perturbed": _perturbed,
    "budget-additive": lambda doc: BudgetAdditive(_values(doc), _number(_field(doc, "budget"), "budget")),
    "unit-demand": lambda doc: UnitDemand(_values(doc)),
    "multiplicative": lambda doc: Multiplicative(_values(doc)),
    "table": _table,
    "answers": _answers,
}
_KEYS = {
    "lexicographic": ("ranking",),
    "perturbed": ("base", "order"),
    "budget-additive": ("values", "budget"),
    "table": ("values", "goods"),
    "answers": ("bundles", "cancelable"),
}
"""The keys of each type that has more than "values"."""


def _kind(document: Any) -> str | None:
    kind = document.get("type") if isinstance(document, dict) else None
    return kind if isinstance(kind, str) and kind in _READERS else None


def unread_keys(document: Any) -> list[str]:
    """The keys of a valid valuation that mean nothing for its type."""
    if (kind := _kind(document)) is None:
        return []
    known = (
        ("bundles", "goods") if kind == "table" and "bundles" in document else _KEYS.get(kind, ("values",))
    )
    inner = unread_keys(document["base"]) if kind == "perturbed" else []
    return [key for key in document if key != "type" and key not in known] + inner


def read_valuation(document: Any) -> Valuation:
    kind = document.get("type") if isinstance(document, dict) else None
    if isinstance(kind, str) and kind in _READERS:
        return _READERS[kind](document)
    # A good may be called "type"; its value is then a number.
    if isinstance(kind, str) and any(isinstance(value, list | dict) for value in document.values()):
        raise InputError(f"the type {quote(kind)} is unknown; choose from {', '.join(_READERS)}")
    return Additive(_numbers(document))


def write_valuation(valuation: Valuation, goods: Sequence[str] | Sequence[int]) -> Any:
    """The JSON form of a valuation over positions, given the names that the file uses for them."""
    if isinstance(valuation, Lexicographic):
        return {
            "type": "lexicographic",
            "ranking": [goods[g] for g in valuation.ranking if isinstance(g, int)],
        }
    if isinstance(valuation, PerGood):
        row = [json_number(value) for value in valuation.row]
        values = dict(zip(goods, row, strict=True)) if goods and isinstance(goods[0], str) else row
        if isinstance(valuation, BudgetAdditive):
            return {"type": "budget-additive", "values": values, "budget": json_number(valuation.budget)}
        if isinstance(valuation, Additive):
            return values
        return {
            "type": "unit-demand" if isinstance(valuation, UnitDemand) else "multiplicative",
            "values": values,
        }
    if isinstance(valuation, Perturbed):
        # A ranking would be read back with its goods in another order, and without the worthless ones.
        base = Additive(valuation.base.row) if isinstance(valuation.base, Lexicographic) else valuation.base
        order = {} if valuation.order == sorted(valuation.order) else {"order": valuation.order}
        return {"type": "perturbed", "base": write_valuation(base, goods), **order}
    if isinstance(valuation, Table):
        return {"type": "table", "values": [json_number(value) for value in valuation.entries]}
    if isinstance(valuation, Function):
        bundles = [
            [[goods[g] for g in asked], json_number(v)] for asked, v in sorted(valuation.answers.items())
        ]
        return {"type": "answers", "cancelable": valuation.cancelable, "bundles": bundles}
    raise InputError(f"a valuation of class {type(valuation).__name__} has no JSON form")
