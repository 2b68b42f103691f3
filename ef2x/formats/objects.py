"""Python's own objects as an instance. Every reader ends here, so valuations are validated in one place."""

import os
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from ef2x.formats.files import located
from ef2x.model.errors import InputError, quote, quote_set
from ef2x.model.families import Additive, Lexicographic, PerGood
from ef2x.model.instance import Instance
from ef2x.model.valuation import Name, Valuation, as_list, as_mapping, as_members, positions


def make_instance(valuations: Any, goods: Iterable[Name] | None = None) -> Instance:
    """An instance from ``{agent: {good: value}}``, rows, an array or valuation objects.

    ``goods`` names the columns of rows, lists the goods that functions value, or picks from named goods.
    """
    names = None if goods is None else as_members(goods, "goods")
    if isinstance(valuations, Instance):
        return _with_goods(_validated(valuations), names)
    if isinstance(valuations, str | os.PathLike):
        raise InputError("valuations must be a list or a dictionary; read a file with ef2x.load")
    given = as_mapping(valuations, "agent")
    if given is None:
        given = dict(enumerate(as_list(valuations, "valuations")))
    if not given:
        raise InputError("there are no agents")
    by_agent = {agent: _valuation(agent, thing) for agent, thing in given.items()}
    names = _goods(by_agent.values(), names)
    bound = [_bind(agent, valuation, names) for agent, valuation in by_agent.items()]
    return Instance(tuple(by_agent), tuple(names), tuple(bound), missing_notes(by_agent, names))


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


def _with_goods(instance: Instance, names: list[Name] | None) -> Instance:
    if names is None:
        return instance
    position = positions(instance.goods, "good")
    for name in positions(names, "good"):
        if name not in position:
            raise InputError(f"there is no good {quote(name)}")
    return instance.pick(goods=[position[name] for name in names])


def _valuation(agent: Name, thing: Any) -> Valuation:
    if isinstance(thing, Valuation):
        return thing
    if callable(thing):
        raise InputError(f"agent {quote(agent)}: wrap a function in Cancelable(...) or Monotone(...)")
    with located(f"agent {quote(agent)}", ", "):
        return Additive(thing)


def _goods(valuations: Collection[Valuation], listed: list[Name] | None) -> list[Name]:
    """The goods that are listed, or else those that the valuations name or count."""
    named = dict.fromkeys(good for valuation in valuations for good in valuation.named_goods or ())
    if listed is not None:
        # The list may leave valued goods out or add worthless ones. Both at once is a slip in the names.
        position = positions(listed, "good")
        unknown = [good for good in listed if good not in named]
        dropped = [good for good in named if good not in position]
        if unknown and dropped:
            raise InputError(
                f"the goods include {quote_set(unknown)}, which no agent names, and lack {quote_set(dropped)}"
            )
        return listed
    sizes = [valuation.size for valuation in valuations if valuation.size is not None]
    if not sizes and all(valuation.named_goods is None for valuation in valuations):
        raise InputError("the valuations are all functions, so pass goods= to say what is divided")
    if sizes and all(good in range(sizes[0]) for good in named):
        return list(range(sizes[0]))
    if sizes and any(isinstance(valuation, Lexicographic) for valuation in valuations):
        raise InputError("a ranking stands beside a row without names, so pass goods= to name the columns")
    return list(named)


def _bind(agent: Name, valuation: Valuation, goods: list[Name]) -> Valuation:
    if valuation.size not in (None, len(goods)):
        raise InputError(
            f"ragged rows: agent {quote(agent)} has values for {valuation.size} goods, "
            f"but there are {len(goods)}"
        )
    with located(f"agent {quote(agent)}"):
        return valuation.over(goods if valuation.size is None else range(len(goods)))


def missing_notes(valuations: dict[Name, Valuation], goods: Sequence[Name]) -> tuple[str, ...]:
    """A note for each agent whose valuation names some goods, but not all of these."""
    notes = []
    for agent, valuation in valuations.items():
        if isinstance(valuation, PerGood) and valuation.named_goods is not None:
            known = set(valuation.named_goods)
            missing = [good for good in goods if good not in known]
            if missing and not isinstance(valuation, Lexicographic):
                taken = f"taken as {valuation.neutral}"
                notes.append(f"agent {quote(agent)} gives no value for {quote_set(missing)}; {taken}")
    return tuple(notes)
