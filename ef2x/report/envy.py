"""How each agent sees each bundle: the figures behind the explanations and the envy matrix."""

from bisect import bisect_left
from dataclasses import dataclass

from ef2x.fairness.checker import harshest_removal, mildest_removal
from ef2x.model.families import numbers_of
from ef2x.model.numbers import Number
from ef2x.model.valuation import Bundle, Valuation


@dataclass(frozen=True)
class Remainder:
    """What a bundle is worth once the goods ``removed`` are taken out."""

    removed: tuple[int, ...]
    value: Number


def most_left(valuation: Valuation, bundle: Bundle, k: int) -> Remainder:
    """The k goods whose removal leaves the most."""
    best = Remainder((), -1)
    # For a function on a large bundle the checker returns any removal above the floor, so raise the floor.
    while (removed := mildest_removal(valuation, bundle, k, best.value)) is not None:
        best = Remainder(removed, valuation.value(bundle.difference(removed)))
    return best


def least_left(valuation: Valuation, bundle: Bundle) -> Remainder:
    """The one good whose removal leaves the least."""
    removed = harshest_removal(valuation, bundle)
    return Remainder(removed, valuation.value(bundle.difference(removed)))


def ending_envy(valuation: Valuation, bundle: Bundle, own: Number) -> Remainder:
    """The goods that end the envy when taken out one by one, the most valued first."""
    numbers = numbers_of(valuation)
    if numbers is None:
        removed: tuple[int, ...] = ()
        while bundle and valuation.value(bundle) > own:
            removed += harshest_removal(valuation, bundle)
            bundle = bundle.difference(removed)
        return Remainder(removed, valuation.value(bundle))
    order = sorted(sorted(bundle), key=numbers.__getitem__, reverse=True)
    count = bisect_left(range(len(order)), True, key=lambda taken: valuation.value(order[taken:]) <= own)
    return Remainder(tuple(order[:count]), valuation.value(order[count:]))
