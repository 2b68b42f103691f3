"""EF, EF1 and EFkX, for any number of agents with monotone valuations."""

from collections.abc import Callable, Sequence
from itertools import permutations

from ef2x.fairness.removal import harshest_removal, mildest_removal
from ef2x.fairness.verdict import Verdict, Violation
from ef2x.model.errors import InputError, quote
from ef2x.model.instance import Instance
from ef2x.model.numbers import Number
from ef2x.model.valuation import Bundle, Valuation

Witness = Callable[[Valuation, Bundle, Number], tuple[int, ...] | None]


def efkx(instance: Instance, bundles: Sequence[Bundle], k: int) -> Verdict:
    """Nobody envies another's bundle once *any* k goods are taken from it. Goods worth 0 count.

    k = 0 is envy-freeness and k = 1 is EFX. For a valuation with a number per good this costs
    O(m log m) a pair of agents; for any other, up to one query for each k goods of a bundle.
    """
    if k < 0:
        raise InputError(f"k must be 0 or more, not {quote(k)}")
    notion = {0: "EF", 1: "EFX"}.get(k, f"EF{k}X")
    return _judge(notion, instance, bundles, lambda v, other, own: mildest_removal(v, other, k, own))


def ef1(instance: Instance, bundles: Sequence[Bundle]) -> Verdict:
    """Nobody envies another's bundle once *some* good is taken from it."""

    def witness(valuation: Valuation, other: Bundle, own: Number) -> tuple[int, ...] | None:
        if valuation.value(other) <= own:
            return None
        removed = harshest_removal(valuation, other)
        return removed if valuation.value(other.difference(removed)) > own else None

    return _judge("EF1", instance, bundles, witness)


def all_verdicts(instance: Instance, bundles: Sequence[Bundle]) -> dict[str, Verdict]:
    """The verdicts under the keys ``ef``, ``ef1``, ``efx`` and ``ef2x``."""
    return {
        "ef": efkx(instance, bundles, 0),
        "ef1": ef1(instance, bundles),
        "efx": efkx(instance, bundles, 1),
        "ef2x": efkx(instance, bundles, 2),
    }


def _judge(notion: str, instance: Instance, bundles: Sequence[Bundle], witness: Witness) -> Verdict:
    _require_partition(instance, bundles)
    own = [valuation.value(bundles[a]) for a, valuation in enumerate(instance.valuations)]
    violations = []
    for a, b in permutations(range(len(bundles)), 2):
        valuation = instance.valuations[a]
        removed = witness(valuation, bundles[b], own[a])
        if removed is not None:
            rest = valuation.value(bundles[b].difference(removed))
            names = tuple(instance.names(removed))
            violations.append(Violation(instance.agents[a], instance.agents[b], names, own[a], rest))
    return Verdict(notion, tuple(violations))


def _require_partition(instance: Instance, bundles: Sequence[Bundle]) -> None:
    if len(bundles) != len(instance.agents):
        raise InputError(f"the allocation has {len(bundles)} bundles for {len(instance.agents)} agents")
    if sorted(good for bundle in bundles for good in bundle) != list(range(len(instance.goods))):
        raise InputError("the allocation misses or repeats a good")
