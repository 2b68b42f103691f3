"""Who divides what: agents, goods and valuations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ef2x.model.errors import InputError, quote, quote_set
from ef2x.model.families import Additive, Lexicographic, PerGood
from ef2x.model.valuation import Bundle, Name, Valuation, as_list, is_name, positions


@dataclass(frozen=True)
class Instance:
    """Named agents and goods. Each valuation calls the goods by their positions in ``goods``."""

    agents: tuple[Name, ...]
    goods: tuple[Name, ...]
    valuations: tuple[Valuation, ...]
    notes: tuple[str, ...] = ()
    """What was assumed while reading, for the user to see."""

    def pick(self, agents: Sequence[int] | None = None, goods: Sequence[int] | None = None) -> "Instance":
        """The instance with only the agents and goods at these positions, in this order."""
        rows = range(len(self.agents)) if agents is None else agents
        valuations = [self.valuations[row] for row in rows]
        return Instance(
            tuple(self.agents[row] for row in rows),
            self.goods if goods is None else tuple(self.goods[good] for good in goods),
            tuple(valuations if goods is None else (valuation.over(goods) for valuation in valuations)),
            self.notes,
        )

    def names(self, bundle: Iterable[int]) -> list[Name]:
        """The names of a bundle's goods, in the instance's order."""
        return [self.goods[good] for good in sorted(bundle)]

    def bundles(self, named: Any, what: str, *, complete: bool = True) -> tuple[Bundle, ...]:
        """Lists of goods' names as disjoint bundles. Refuses an unknown, repeated or missing good."""
        position = positions(self.goods, "good")
        seen: set[int] = set()
        bundles = []
        for names in as_list(named, what):
            bundle = []
            for name in as_list(names, f"each bundle of {what}"):
                good = position.get(name) if is_name(name) else None
                if good is None:
                    raise InputError(f"{what} holds the unknown good {quote(name)}")
                if good in seen:
                    raise InputError(f"{what} repeats the good {quote(name)}: it is given more than once")
                seen.add(good)
                bundle.append(good)
            bundles.append(frozenset(bundle))
        if complete and len(seen) < len(self.goods):
            missing = (name for good, name in enumerate(self.goods) if good not in seen)
            raise InputError(f"{what} is missing the goods {quote_set(missing)}")
        return tuple(bundles)


def make_instance(valuations: Any, goods: Iterable[Name] | None = None) -> Instance:
    """An instance from ``{agent: {good: value}}``, rows, an array, a DataFrame or valuation objects.

    ``goods`` names the columns of rows, lists the goods that functions value, or picks from named goods.
    """
    names = None if goods is None else _listed(goods)
    if isinstance(valuations, Instance):
        return valuations if names is None else valuations.pick(goods=_known(names, valuations.goods))
    agents, given = _by_agent(valuations)
    if not agents:
        raise InputError("there are no agents")
    positions(agents, "agent")
    parsed = [_valuation(agent, thing) for agent, thing in zip(agents, given, strict=True)]
    if names is None:
        names = _infer_goods(parsed)
    positions(names, "good")
    bound = [_bind(agent, valuation, names) for agent, valuation in zip(agents, parsed, strict=True)]
    return Instance(tuple(agents), tuple(names), tuple(bound), _missing_notes(agents, parsed, names))


def _listed(goods: Iterable[Name]) -> list[Name]:
    names = as_list(goods, "goods")
    # A set has no order of its own, and the result must not depend on the hash seed.
    if isinstance(goods, set | frozenset):
        names.sort(key=lambda name: (0, name, "") if isinstance(name, int) else (1, 0, repr(name)))
    return names


def _known(names: list[Name], goods: Sequence[Name]) -> list[int]:
    position = positions(goods, "good")
    for name in positions(names, "good"):
        if name not in position:
            raise InputError(f"there is no good {quote(name)}")
    return [position[name] for name in names]


def _by_agent(valuations: Any) -> tuple[list[Name], list[Any]]:
    if isinstance(valuations, Mapping):
        return list(valuations), list(valuations.values())
    if hasattr(valuations, "columns") and hasattr(valuations, "iloc"):
        goods = as_list(valuations.columns, "the columns")
        positions(goods, "good")
        agents = as_list(valuations.index, "the index")
        # Column by column, since a row of mixed columns would turn large integers into floats.
        columns = [as_list(valuations.iloc[:, column], "a column") for column in range(len(goods))]
        rows = ([column[row] for column in columns] for row in range(len(agents)))
        return agents, [dict(zip(goods, row, strict=True)) for row in rows]
    given = as_list(valuations, "valuations")
    return list(range(len(given))), given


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
    return list(by_position) if all(good in by_position for good in goods) else goods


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


def _missing_notes(agents: list[Name], valuations: list[Valuation], goods: list[Name]) -> tuple[str, ...]:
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
