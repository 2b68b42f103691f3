"""Envy and proportionality where additive agents may dislike items. An item worth less than 0 is a chore.

The definitions are those of Aziz, Caragiannis, Igarashi and Walsh, "Fair allocation of indivisible goods and
chores": what helps an agent is to take a good from the bundle that she envies, or a chore from her own.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ef2x.fairness.verdict import BelowProportional, MixedEnvy, Violation
from ef2x.model.instance import Instance
from ef2x.model.numbers import Number, signed
from ef2x.model.valuation import Bundle


def mixed_envy(
    instance: Instance, bundles: Sequence[Bundle], k: int | None, positive: bool
) -> Iterator[Violation]:
    """Yield the envy that EF (k is 0), EFX (1) or EF1 (None) forbids. ``positive`` skips items worth 0."""
    filled = [b for b, bundle in enumerate(bundles) if bundle]
    for a, valuation in enumerate(instance.valuations):
        row, own = valuation.weights or (), valuation.value(bundles[a])
        sizes = [max(value, -value) for value in row]
        # An item worth 0 is a good, except to an agent who has nothing but chores.
        zero_is_a_chore = max(row) <= 0
        chores = [c for c in sorted(bundles[a]) if row[c] < 0 or (row[c] == 0 and zero_is_a_chore)]
        for b in filled if own >= 0 else range(len(bundles)):
            if (other := valuation.value(bundles[b])) <= own:
                continue
            goods = [g for g in sorted(bundles[b]) if row[g] > 0 or (row[g] == 0 and not zero_is_a_chore)]
            items = [item for item in (*goods, *chores) if row[item] or not positive]
            # Removing an item narrows the gap by its size. EF1 takes the largest, and EFX the smallest.
            items.sort(key=sizes.__getitem__, reverse=k is None)
            removed = [] if k == 0 else items[:1]
            if sum(sizes[item] for item in removed) < other - own:
                taken, dropped = bundles[b].intersection(removed), bundles[a].intersection(removed)
                yield MixedEnvy(
                    instance.agents[a],
                    instance.agents[b],
                    tuple(instance.names(taken)),
                    own,
                    valuation.value(bundles[b] - taken),
                    tuple(instance.names(dropped)),
                    valuation.value(bundles[a] - dropped),
                )


def mixed_below_proportional(
    instance: Instance, bundles: Sequence[Bundle], family: str
) -> Iterator[Violation]:
    """Yield the agents who miss their share: for PROP1, even with one more good or one chore fewer."""
    for a, (valuation, own) in enumerate(zip(instance.valuations, bundles, strict=True)):
        row, has = valuation.weights or (), valuation.value(own)
        share = signed(Fraction(sum(row), len(bundles)))
        gains: dict[int, Number] = {}
        if family == "PROP1":
            gains = {item: -value if item in own else value for item, value in enumerate(row)}
        best = frozenset(sorted(gains, key=gains.__getitem__, reverse=True)[:1])
        if max(has, reached := valuation.value(own ^ best)) < share:
            dropped, added = (tuple(instance.names(items)) for items in (best & own, best - own))
            yield BelowProportional(instance.agents[a], None, dropped, has, share, 1, added, reached)
