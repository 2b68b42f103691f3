"""Envy (EF, EF1, EFkX) and proportionality (PROP and its relaxations), for any monotone agents."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, combinations
from math import comb

from ef2x.fairness.verdict import BelowProportional, ScaledEnvy, Verdict, Violation
from ef2x.model.errors import InputError, quote
from ef2x.model.families import numbers_of
from ef2x.model.instance import Instance
from ef2x.model.numbers import Number, exact
from ef2x.model.valuation import EMPTY, Bundle, Valuation

EXHAUSTIVE = 2_000
"""Up to this many ways of removing goods, all are tried, so not even monotonicity is trusted."""


def efkx(instance: Instance, bundles: Sequence[Bundle], k: int, *, partial: bool = False) -> Verdict:
    """Nobody envies another's bundle once *any* k goods are taken from it. Goods worth 0 count.

    k = 0 is envy-freeness and k = 1 is EFX. For a valuation with a number per good this costs
    O(m log m) an agent; for any other, up to one query for each k goods of a bundle.
    """
    if k < 0:
        raise InputError(f"k must be 0 or more, not {quote(k)}")
    require_allocation(instance, bundles, partial=partial)
    return Verdict(efkx_name(k), tuple(envy(instance, bundles, k)))


def ef1(instance: Instance, bundles: Sequence[Bundle], *, partial: bool = False) -> Verdict:
    """Nobody envies another's bundle once *some* good is taken from it."""
    require_allocation(instance, bundles, partial=partial)
    return Verdict("EF1", tuple(envy(instance, bundles, None)))


def all_verdicts(instance: Instance, bundles: Sequence[Bundle]) -> dict[str, Verdict]:
    """The verdicts under the keys ``ef``, ``ef1``, ``efx`` and ``ef2x``."""
    return {
        "ef": efkx(instance, bundles, 0),
        "ef1": ef1(instance, bundles),
        "efx": efkx(instance, bundles, 1),
        "ef2x": efkx(instance, bundles, 2),
    }


def efkx_name(k: int) -> str:
    """Return the usual name of EFkX: EF, EFX, EF2X and so on."""
    return {0: "EF", 1: "EFX"}.get(k, f"EF{k}X")


def envy(
    instance: Instance, bundles: Sequence[Bundle], k: int | None, fraction: Number = 1, positive: bool = False
) -> Iterator[Violation]:
    """Yield a violation for each pair of agents with envy that EFkX forbids, or EF1 if k is None.

    An agent is owed ``fraction`` of what is left of the other's bundle. With ``positive``, which is for EFX,
    only a good whose loss lowers that bundle's worth is taken from it.
    An agent looks at no more bundles than there are goods, unless she envies even the empty one.
    """
    filled = [b for b, bundle in enumerate(bundles) if bundle]
    large = [b for b in filled if len(bundles[b]) > (1 if k is None else k)]
    for a, valuation in enumerate(instance.valuations):
        value = valuation.value
        own = value(bundles[a])
        bearable = own if fraction == 1 else Fraction(own, fraction)
        suspects: Sequence[int]
        if numbers_of(valuation) is not None:
            suspects = [b for b in large if b != a and value(bundles[b]) > bearable]
        elif len(filled) == len(bundles) or value(EMPTY) <= bearable:
            suspects = filled
        else:
            suspects = range(len(bundles))
        for b in suspects:
            if (
                b != a
                and (removed := _leaving_more(valuation, bundles[b], k, bearable, positive)) is not None
            ):
                rest = value(bundles[b].difference(removed))
                found = instance.agents[a], instance.agents[b], tuple(instance.names(removed)), own, rest
                yield Violation(*found) if fraction == 1 else ScaledEnvy(*found, fraction)


def _leaving_more(
    valuation: Valuation, other: Bundle, k: int | None, bound: Number, positive: bool
) -> tuple[int, ...] | None:
    """Return goods whose removal still leaves more than ``bound``, which shows forbidden envy; else None."""
    if positive:
        whole, without = valuation.value(other), valuation.without_one(other)
        rests = {(good,): rest for good in sorted(other) if bound < (rest := without(good)) < whole}
        return max(rests, key=rests.__getitem__, default=None)
    if k is not None:
        return mildest_removal(valuation, other, k, bound)
    if valuation.value(other) <= bound:
        return None
    removed = harshest_removal(valuation, other)
    return removed if valuation.value(other.difference(removed)) > bound else None


def mildest_removal(valuation: Valuation, bundle: Bundle, k: int, own: Number) -> tuple[int, ...] | None:
    """The k goods (all, if there are fewer) whose removal leaves the most, if that is more than ``own``."""
    k = min(k, len(bundle))
    goods = sorted(bundle)
    numbers = numbers_of(valuation)
    if numbers is not None:
        goods.sort(key=numbers.__getitem__)
        return tuple(sorted(goods[:k])) if valuation.value(goods[k:]) > own else None
    if comb(len(goods), k) > EXHAUSTIVE:
        return _first_leaving_more(valuation, bundle, goods, k, own)
    best = max(combinations(goods, k), key=lambda removed: valuation.value(bundle.difference(removed)))
    return best if valuation.value(bundle.difference(best)) > own else None


def _first_leaving_more(
    valuation: Valuation, bundle: Bundle, goods: list[int], k: int, own: Number
) -> tuple[int, ...] | None:
    """Any k goods whose removal leaves more than ``own``. Each of them alone must leave more too."""
    if valuation.value(bundle) <= own:
        return None
    mild = [good for good in goods if valuation.value(bundle - {good}) > own]
    for removed in combinations(mild, k):
        if valuation.value(bundle.difference(removed)) > own:
            return removed
    return None


def harshest_removal(valuation: Valuation, bundle: Bundle) -> tuple[int, ...]:
    """The one good whose removal leaves the least; none if the bundle is empty."""
    goods = sorted(bundle)
    if not goods:
        return ()
    numbers = numbers_of(valuation)
    if numbers is not None:
        return (max(goods, key=numbers.__getitem__),)
    return (min(goods, key=lambda good: valuation.value(bundle - {good})),)


def below_proportional(
    instance: Instance, bundles: Sequence[Bundle], family: str, fraction: Number, positive: bool = False
) -> Iterator[Violation]:
    """The agents who miss ``fraction`` of their share, even with the good that ``family`` grants them.

    With ``positive``, a good that adds nothing to her bundle is never the one.
    """
    goods = range(len(instance.goods))
    filled = [sorted(bundle) for bundle in bundles if bundle]
    for a, (valuation, own) in enumerate(zip(instance.valuations, bundles, strict=True)):
        share = exact(Fraction(valuation.value(goods), len(bundles)))
        if (has := valuation.value(own)) >= fraction * share:
            continue
        gain, outside = _gain(valuation, own), [good for good in goods if good not in own]
        if positive:
            outside = [good for good in outside if valuation.value(own | {good}) > has]
        match family:
            case "PROP1":
                offered = outside
            case "PROPX":
                offered = sorted(outside, key=gain)[:1]
            case "PROPm":
                counted = set(outside)
                others = ([good for good in other if good in counted] for other in filled)
                offered = [min(other, key=gain) for other in others if other]
            case _:
                offered = []
        if family == "PROPX" and not offered:
            continue
        added = [max(offered, key=gain)] if offered else []
        if (reached := valuation.value(own.union(added))) < fraction * share:
            names = tuple(instance.names(added))
            yield BelowProportional(instance.agents[a], None, (), has, share, fraction, names, reached)


def _gain(valuation: Valuation, own: Bundle) -> Callable[[int], Number]:
    """A key that orders other goods by what each adds to ``own``."""
    numbers = numbers_of(valuation)
    return (lambda good: valuation.value(own | {good})) if numbers is None else numbers.__getitem__


def require_allocation(instance: Instance, bundles: Sequence[Bundle], *, partial: bool) -> None:
    """Raise ``InputError`` unless each agent has a bundle and each good one owner (``partial``: or none)."""
    if len(bundles) != len(instance.agents):
        raise InputError(f"the allocation has {len(bundles)} bundles for {len(instance.agents)} agents")
    given, goods = sorted(chain.from_iterable(bundles)), range(len(instance.goods))
    if not partial and given != list(goods):
        raise InputError("the allocation misses or repeats a good")
    if partial and given != list(goods) and given != sorted(set(given).intersection(goods)):
        raise InputError("the allocation repeats a good or holds an unknown one")
