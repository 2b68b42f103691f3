"""Instances, states and valuations as JSON documents. A valuation that is not additive has a "type"."""

import json
import re
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

from ef2x.formats.json.text import json_number, levels
from ef2x.formats.limits import (
    exponent_digits,
    ranking_digits,
    require_common_scale,
    require_digits,
    require_size,
)
from ef2x.formats.objects import make_instance
from ef2x.model.errors import InputError, quote
from ef2x.model.families import Additive, BudgetAdditive, Lexicographic, Multiplicative, PerGood, UnitDemand
from ef2x.model.functions import Function, from_answers
from ef2x.model.instance import Instance
from ef2x.model.numbers import MAX_DIGITS, exact
from ef2x.model.perturbed import Perturbed
from ef2x.model.scenario import Scenario
from ef2x.model.table import Table
from ef2x.model.valuation import Bundle, Name, Valuation, as_list, positions

FORMAT = 1
"""The newest version of the JSON formats. A file without the key ``"format"`` is of version 1."""

_EXPONENT = re.compile(r"[\d.][eE][-+]?0*+(\d{1,9})\s*+(?=/|$)")


def require_known_format(document: dict[str, Any]) -> None:
    version = document.get("format", 1)
    if type(version) is not int or version < 1:
        raise InputError(f'"format" must be a version number, not {quote(version)}')
    if version > FORMAT:
        raise InputError(
            f"the file has format version {version}, and this ef2x reads up to {FORMAT}; upgrade ef2x"
        )


def is_wrapped(document: Any) -> bool:
    """Whether the valuations stand under a key of their own, with room for other keys beside them."""
    return isinstance(document, dict) and ("valuations" in document or type(document.get("format")) is int)


def read_instance(document: Any) -> Instance:
    """``{"valuations": ...}`` with optional ``"goods"`` and ``"agents"``, or the valuations alone."""
    return bind_valuations(*read_valuations(document))


def read_valuations(document: Any) -> tuple[dict[Name, Valuation], list[Name] | None]:
    """Each agent's valuation as the document has it, and the goods if it lists them."""
    whole = document if is_wrapped(document) else {"valuations": document}
    require_known_format(whole)
    if "valuations" not in whole:
        raise InputError('the key "valuations" is missing')
    given = _by_agent(whole["valuations"], whole.get("agents"))
    goods = _listed_goods(whole, given)
    _require_small(given, goods)
    valuations = {}
    for agent, entry in given.items():
        try:
            valuations[agent] = read_valuation(entry)
        except InputError as error:
            raise InputError(f"agent {quote(agent)}, {error}") from None
    named = {good for valuation in valuations.values() for good in valuation.named_goods or ()}
    count = max([len(named), *(v.size or 0 for v in valuations.values())]) if goods is None else len(goods)
    require_size(len(given), count)
    # Both classes keep a power of two for each good.
    require_digits(
        sum(isinstance(v, Perturbed | Function) for v in valuations.values()) * ranking_digits(count)
    )
    return valuations, goods


def bind_valuations(valuations: dict[Name, Valuation], goods: list[Name] | None) -> Instance:
    instance = make_instance(valuations, goods)
    require_common_scale(v.row for v in instance.valuations if isinstance(v, PerGood))
    return instance


def _by_agent(valuations: Any, agents: Any) -> dict[Any, Any]:
    if isinstance(valuations, dict):
        names = list(valuations) if agents is None else read_names(agents, '"agents"')
        for name in positions(names, "agent"):
            if name not in valuations:
                raise InputError(f'"agents" lists {quote(name)}, who has no valuation')
        return {name: valuations[name] for name in names}
    if not isinstance(valuations, list):
        raise InputError(
            f"the valuations must be {{agent: {{good: value}}}} or rows, not {quote(valuations)}"
        )
    require_size(len(valuations), 0)
    names = list(range(len(valuations))) if agents is None else read_names(agents, '"agents"')
    if len(positions(names, "agent")) != len(valuations):
        raise InputError(f'"agents" lists {len(names)} names for {len(valuations)} rows')
    return dict(zip(names, valuations, strict=True))


def _listed_goods(whole: dict[str, Any], given: dict[Any, Any]) -> list[Any] | None:
    for key in ("goods", "items"):
        if whole.get(key) is not None:
            return read_names(whole[key], f'"{key}"')
    # For fairpyx, a good that has a capacity exists even if nobody values it.
    capacities = whole.get("item_capacities")
    if isinstance(capacities, dict) and all(isinstance(e, dict) and "type" not in e for e in given.values()):
        return list(dict.fromkeys(chain(*given.values(), capacities)))
    return None


def _require_small(given: dict[Any, Any], goods: list[Any] | None) -> None:
    """Refuses what would grow beyond the limits, before any of it is built."""
    longest = max((len(entry) for entry in given.values() if isinstance(entry, list)), default=0)
    require_size(len(given), max(longest, len(goods or ())))
    digits = 0
    for level in levels(list(given.values())):
        if set(map(type, level)) == {int}:
            continue
        digits += exponent_digits(level)
        for thing in level:
            if isinstance(thing, str):
                powers = _EXPONENT.findall(thing.replace("_", ""))
                digits += sum(min(int(power), MAX_DIGITS) for power in powers)
            elif isinstance(thing, dict) and isinstance(thing.get("ranking"), list):
                digits += ranking_digits(len(thing["ranking"]))
    require_digits(digits)


def file_names(names: Sequence[Name]) -> Sequence[str] | Sequence[int]:
    """The names that a file uses: positions if that is what they are, else text if that keeps them apart."""
    texts = [str(name) for name in names]
    by_position = all(type(name) is int and name == position for position, name in enumerate(names))
    return range(len(names)) if by_position or len(set(texts)) < len(texts) else texts


def write_instance(instance: Instance) -> dict[str, Any]:
    agents, goods = file_names(instance.agents), file_names(instance.goods)
    rows = [write_valuation(valuation, goods) for valuation in instance.valuations]
    document = {"valuations": rows if isinstance(agents, range) else dict(zip(agents, rows, strict=True))}
    bare = all(isinstance(row, list) or not isinstance(row.get("type"), str) for row in rows)
    return document if bare else {"goods": list(goods), **document}


def read_scenario(document: Any) -> Scenario:
    """A state: an instance with ``"partition"``, and perhaps ``"roles"`` and ``"second"``."""
    if not isinstance(document, dict) or "partition" not in document or "valuations" not in document:
        raise InputError('a state needs the keys "valuations" and "partition"')
    instance = read_instance(document)
    # Lemma 3.23 takes bundles that leave goods out; each statement's hypothesis says what it needs.
    partition = _read_bundles(instance, document["partition"], '"partition"')
    second = document.get("second")
    if second is not None:
        second = _read_bundles(instance, second, '"second"')
    return Scenario(instance, partition, _read_roles(document.get("roles"), instance), second)


def _read_bundles(instance: Instance, bundles: Any, what: str) -> tuple[Bundle, ...]:
    if not isinstance(bundles, list):
        raise InputError(f"{what} must be a list of bundles, not {quote(bundles)}")
    named = [read_names(bundle, f"each bundle of {what}") for bundle in bundles]
    return instance.bundles(named, what, complete=False)


def _read_roles(roles: Any, instance: Instance) -> tuple[int, int] | None:
    if roles is None or roles == {}:
        return None
    if not isinstance(roles, dict) or not set(roles) <= {"i", "j", "u"}:
        raise InputError(f'"roles" must be {{"i": agent, "j": agent}}, not {quote(roles)}')
    names = [str(agent) for agent in instance.agents]
    found = {}
    for role, agent in roles.items():
        if str(agent) not in names:
            raise InputError(f'"roles" gives {role} to the unknown agent {quote(agent)}')
        found[role] = names.index(str(agent))
    free = [agent for agent in range(len(names))[-3:] if agent not in found.values()]
    if len(free) + len(found) < 3:
        raise InputError('"roles" needs three distinct agents other than agent 1 to choose from')
    return found["i"] if "i" in found else free.pop(0), found["j"] if "j" in found else free.pop(0)


def write_placement(scenario: Scenario) -> dict[str, Any]:
    """The keys that a state adds to an instance."""
    agents, goods = file_names(scenario.instance.agents), file_names(scenario.instance.goods)
    document: dict[str, Any] = {"partition": [[goods[g] for g in sorted(S)] for S in scenario.partition]}
    if scenario.roles is not None:
        document["roles"] = {"i": agents[scenario.roles[0]], "j": agents[scenario.roles[1]]}
    if scenario.second is not None:
        document["second"] = [[goods[g] for g in sorted(S)] for S in scenario.second]
    return document


def write_scenario(scenario: Scenario) -> dict[str, Any]:
    return write_instance(scenario.instance) | write_placement(scenario)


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
