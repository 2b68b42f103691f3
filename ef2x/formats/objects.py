"""Python's own objects as an instance. Every reader ends here, so valuations are validated in one place."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

from ef2x.model.errors import InputError, quote, quote_set
from ef2x.model.families import Additive, Lexicographic, PerGood
from ef2x.model.instance import Instance
from ef2x.model.valuation import Name, Valuation, as_list, as_mapping, as_set, positions


def make_instance(valuations: Any, goods: Iterable[Name] | None = None) -> Instance:
    """An instance from ``{agent: {good: value}}``, rows, an array or valuation objects.

    ``goods`` names the columns of rows, lists the goods that functions value, or picks from named goods.
    """
    names = None if goods is None else as_set(goods, "goods")
    if isinstance(valuations, Instance):
        instance = _validated(valuations)
        return instance if names is None else instance.pick(goods=_known(names, instance.goods))
    agents, unread = _by_agent(valuations)
    if not agents:
        raise InputError("there are no agents")
    positions(agents, "agent")
    valuations = [_valuation(agent, thing) for agent, thing in zip(agents, unread, strict=True)]
    if names is None:
        names = _infer_goods(valuations)
    positions(names, "good")
    _require_same_names(valuations, names)
    bound = [_bind(agent, valuation, names) for agent, valuation in zip(agents, valuations, strict=True)]
    return Instance(tuple(agents), tuple(names), tuple(bound), missing_notes(agents, valuations, names))


def _validated(instance: Instance) -> Instance:
    """The instance itself if its valuations are bound to its goods, which one built by hand may not be."""
    positions(instance.agents, "agent")
    positions(instance.goods, "good")
    if len(instance.agents) != len(instance.valuations):
        raise InputError(f"there are {len(instance.valuations)} valuations for {len(instance.agents)} agents")
    size = len(instance.goods)
    if instance.agents and all(isinstance(v, Valuation) and v.size == size for v in instance.valuations):
        return instance
    return make_instance(dict(zip(instance.agents, instance.valuations, strict=True)), instance.goods)


def _require_same_names(valuations: list[Valuation], goods: list[Name]) -> None:
    """``goods`` may leave valued goods out or add worthless ones. Both at once is a slip in the names."""
    valued = dict.fromkeys(good for valuation in valuations for good in valuation.named_goods or ())
    listed = set(goods)
    unknown, dropped = [g for g in goods if g not in valued], [g for g in valued if g not in listed]
    if unknown and dropped:
        raise InputError(
            f"the goods include {quote_set(unknown)}, which no agent names, and lack {quote_set(dropped)}"
        )


def _known(names: list[Name], goods: Sequence[Name]) -> list[int]:
    position = positions(goods, "good")
    for name in positions(names, "good"):
        if name not in position:
            raise InputError(f"there is no good {quote(name)}")
    return [position[name] for name in names]


def _by_agent(valuations: Any) -> tuple[list[Name], list[Any]]:
    if (named := as_mapping(valuations, "agent")) is not None:
        return list(named), list(named.values())
    if isinstance(valuations, str | os.PathLike):
        raise InputError("valuations must be a list or a dictionary; read a file with ef2x.load")
    valuations = as_list(valuations, "valuations")
    return list(range(len(valuations))), valuations


def _valuation(agent: Name, thing: Any) -> Valuation:
    if isinstance(thing, Valuation):
        return thing
    if callable(thing):
        raise InputError(f"agent {quote(agent)}: wrap a function in Cancelable(...) or Monotone(...)")
    try:
        return Additive(thing)
    except InputError as error:
        raise InputError(f"agent {quote(agent)}, {error}") from None


def _infer_goods(valuations: list[Valuation]) -> list[Name]:
    named = [v.named_goods for v in valuations if v.named_goods is not None]
    sizes = [v.size for v in valuations if v.size is not None]
    if not named and not sizes:
        raise InputError("the valuations are all functions, so pass goods= to say what is divided")
    goods = list(dict.fromkeys(good for names in named for good in names))
    if not sizes:
        return goods
    by_position = range(sizes[0])
    if all(good in by_position for good in goods):
        return list(by_position)
    if any(isinstance(valuation, Lexicographic) for valuation in valuations):
        raise InputError("a ranking stands beside a row without names, so pass goods= to name the columns")
    return goods


def _bind(agent: Name, valuation: Valuation, goods: list[Name]) -> Valuation:
    if valuation.size not in (None, len(goods)):
        raise InputError(
            f"ragged rows: agent {quote(agent)} has values for {valuation.size} goods, "
            f"but there are {len(goods)}"
        )
    try:
        return valuation.over(goods if valuation.size is None else range(len(goods)))
    except InputError as error:
        raise InputError(f"agent {quote(agent)}: {error}") from None


def missing_notes(
    agents: Sequence[Name], valuations: Sequence[Valuation], goods: Sequence[Name]
) -> tuple[str, ...]:
    """A note for each agent whose valuation names some goods, but not all of these."""
    notes = []
    for agent, valuation in zip(agents, valuations, strict=True):
        if isinstance(valuation, PerGood) and valuation.names is not None:
            known = set(valuation.names)
            missing = [good for good in goods if good not in known]
            if missing and not isinstance(valuation, Lexicographic):
                notes.append(
                    f"agent {quote(agent)} gives no value for {quote_set(missing)}; "
                    f"taken as {valuation.neutral}"
                )
    return tuple(notes)
