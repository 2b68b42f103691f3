"""Going through all allocations, a good at a time, for those that have a notion of envy.

``Space`` values bundles and ``walk`` is the depth-first search. ``with_notion`` serves ``ef2x count`` and
``ef2x.allocations``; best.py adds bounds to the same walk.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, partial
from itertools import combinations, compress, product
from math import ceil, lcm
from operator import lt

from ef2x.fairness.notions import Notion
from ef2x.model.errors import InputError, quote, quote_set
from ef2x.model.families import numbers_of
from ef2x.model.functions import Function
from ef2x.model.instance import Instance, require_goods
from ef2x.model.numbers import Number
from ef2x.model.valuation import Bundle

Mask = int
"""A bundle, with a byte for each good. Its bytes pick the bundle's values from a row at the speed of C."""
Masks = tuple[Mask, ...]

_CHECKED_GOODS = 10
"""Up to so many goods, asking about every bundle is quick."""
_REMEMBERED_BYTES = 2**25
"""About what each kind of answer may take, all agents together."""
_ENTRY_BYTES = 150
"""About what a cache's entry takes, beside its mask."""
MOST_ALLOCATIONS = 2**24
"""Four agents and 12 goods, or five and 10. If nearly all are fair, going through them takes minutes."""
MOST_AGENTS = 16
"""Each allocation costs a step for each agent."""


def mask_of(good: int) -> Mask:
    """Return the bundle that holds only this good."""
    return 1 << 8 * good


class TimeIsUp(Exception):
    """Ends a search. It is also raised where a bundle is valued, since a user's function may be slow."""


class Space:
    """An instance as the search sees it: bundles are masks, and what they are worth is cached.

    All values are multiplied by one number, which changes no comparison and makes additive ones whole.
    Once ``time_is_up`` returns True, valuing a new bundle raises ``TimeIsUp``.
    """

    def __init__(self, instance: Instance, time_is_up: Callable[[], bool] | None = None) -> None:
        require_goods(instance)
        self.instance, self._time_is_up = instance, time_is_up
        self.agents, self.goods = range(len(instance.agents)), range(len(instance.goods))
        weights = [valuation.weights for valuation in instance.valuations]
        self._scale = lcm(*{value.denominator for row in weights for value in row or ()})
        self.rows = [None if row is None else [int(value * self._scale) for value in row] for row in weights]
        """Each additive agent's values of the goods, and None for any other agent."""
        self.everything = int.from_bytes(b"\1" * len(self.goods))
        cached = lru_cache(_REMEMBERED_BYTES // ((_ENTRY_BYTES + len(self.goods)) * len(self.agents)) + 16)
        self.values: list[Callable[[Mask], Number]] = [cached(partial(self._value, a)) for a in self.agents]
        """Each agent's value function."""
        self.remainders = cache(lambda k: cached(partial(self._remainders, k)))
        """``remainders(k)(mask)`` is the bundle's worth to each agent once k goods are gone. None is EF1."""

    def members(self, mask: Mask) -> list[int]:
        """Return the goods of a bundle."""
        return list(compress(self.goods, mask.to_bytes(len(self.goods), "little")))

    def bundles(self, masks: Masks) -> tuple[Bundle, ...]:
        """Return an allocation's masks as sets of goods."""
        return tuple(frozenset(self.members(mask)) for mask in masks)

    def masks(self, bundles: Iterable[Bundle]) -> Masks:
        """Return sets of goods as masks, which have a byte for each good."""
        return tuple(
            int.from_bytes(bytes(good in bundle for good in self.goods), "little") for bundle in bundles
        )

    def masks_of_owners(self, owners: Sequence[int]) -> Masks:
        """Return the allocation in which each good has the owner at its position."""
        return tuple(int.from_bytes(bytes(owner == a for owner in owners), "little") for a in self.agents)

    def worth(self, agent: int, bundle: Bundle) -> Number:
        """Return what a set of goods is worth to the agent, whether or not time is up."""
        return self.instance.valuations[agent].value(bundle) * self._scale

    def own_values(self, masks: Masks) -> list[Number]:
        """Return what each agent's bundle is worth to her."""
        return [value(mask) for value, mask in zip(self.values, masks, strict=True)]

    def require_monotone(self) -> None:
        """Refuse a user's function that falls when a good is added. Only among few goods is it checked."""
        if len(self.goods) > _CHECKED_GOODS:
            return
        for name, valuation, value in zip(
            self.instance.agents, self.instance.valuations, self.values, strict=True
        ):
            if not isinstance(valuation, Function):
                continue
            for flags in product((0, 1), repeat=len(self.goods)):
                mask = int.from_bytes(bytes(flags))
                for less in (mask - mask_of(good) for good in self.members(mask)):
                    if value(less) > value(mask):
                        small, large = (quote_set(self.instance.names(self.members(m))) for m in (less, mask))
                        raise InputError(
                            f"the function of agent {quote(name)} is not "
                            f"monotone as declared: she prefers {small} to {large}"
                        )

    def check_time(self) -> None:
        """Raise ``TimeIsUp`` if the search must end."""
        if self._time_is_up is not None and self._time_is_up():
            raise TimeIsUp

    def _value(self, agent: int, mask: Mask) -> Number:
        self.check_time()
        if (row := self.rows[agent]) is not None:
            return sum(compress(row, mask.to_bytes(len(row), "little")))
        return self.worth(agent, frozenset(self.members(mask)))

    def _remainders(self, k: int | None, mask: Mask) -> tuple[Number, ...]:
        # EF1 is met if some removal ends the envy, and EFkX only if every removal does.
        decisive = min if k is None else max
        return tuple(
            decisive(value(mask - gone) for gone in self._removals(agent, k, mask))
            for agent, value in enumerate(self.values)
        )

    def _removals(self, agent: int, k: int | None, mask: Mask) -> Iterator[Mask]:
        """The sets of goods to try removing. Where each good has a number, one set is enough."""
        goods = [] if k == 0 else self.members(mask)
        count = min(1 if k is None else k, len(goods))
        row = numbers_of(self.instance.valuations[agent])
        if row is not None:
            goods = sorted(goods, key=row.__getitem__, reverse=k is None)[:count]
        return map(sum, combinations(map(mask_of, goods), count))


@dataclass(slots=True)
class Node:
    """An allocation of the first goods of the order."""

    depth: int
    """So many goods are given out."""
    masks: Masks
    owed: Sequence[Number]
    """What each agent must end with, for the other bundles can only grow."""
    reach: Sequence[Number]
    """What she would have with all the goods that are left."""


def walk(
    space: Space,
    k: int | None,
    fraction: Number,
    order: Sequence[int],
    takers: Callable[[Node], Sequence[int]],
) -> Iterator[Masks | None]:
    """Yield each allocation that is ``fraction``-EFkX, or EF1 if k is None.

    The goods go out in ``order``. ``takers`` lists who may get the next one, and may prune by listing nobody.
    A branch is left once some envy cannot end. None is yielded after each inner node, so that the caller
    can pause.
    """
    remainders, values = space.remainders(k), space.values
    left = [space.everything]  # The goods that are still to give out, by depth.
    for good in order:
        left.append(left[-1] - mask_of(good))
    totals = [value(space.everything) for value in values]
    # Without envy, an additive agent has her proportional share.
    shares = [
        ceil(Fraction(total, len(totals))) if k == 0 and row else 0
        for total, row in zip(totals, space.rows, strict=True)
    ]
    pending = [Node(0, (0,) * len(totals), shares, totals)]
    while pending:
        node = pending.pop()
        if node.depth == len(order):
            yield node.masks
            continue
        depth, children = node.depth + 1, []
        rest, good = left[depth], left[depth - 1] - left[depth]
        if not (agents := takers(node)):
            continue
        without = [value(mask | rest) for value, mask in zip(values, node.masks, strict=True)]
        for agent in agents:
            reach = without.copy()
            reach[agent], bundle = node.reach[agent], node.masks[agent] | good
            owed = list(map(max, node.owed, remainders(bundle)))
            needed = owed if fraction == 1 else [fraction * each for each in owed]
            if not any(map(lt, reach, needed)):
                children.append(
                    Node(depth, (*node.masks[:agent], bundle, *node.masks[agent + 1 :]), owed, reach)
                )
        pending += reversed(children)
        yield None


def with_notion(space: Space, notion: Notion) -> Iterator[Masks]:
    """Return all allocations that have a notion of envy. Any other notion is refused at once."""
    if notion.positive:
        raise InputError(f"allocations cannot be listed by {notion.text}, though check judges by it")
    if notion.family not in ("EFkX", "EF1"):
        raise InputError(
            f"{notion.name} is no notion of envy; use ef, ef1, efx, ef2x and so on, or a fraction of one"
        )
    space.require_monotone()
    singles = [[value(mask_of(good)) for value in space.values] for good in space.goods]
    order = sorted(space.goods, key=lambda good: -sum(singles[good]))
    return filter(None, walk(space, notion.k, notion.fraction, order, lambda node: space.agents))


def total(instance: Instance) -> int:
    """Return the number of all allocations, or raise ``InputError`` if they are too many to go through."""
    agents, goods = len(instance.agents), len(instance.goods)
    if goods > MOST_ALLOCATIONS.bit_length() - 1 or agents > MOST_AGENTS or agents**goods > MOST_ALLOCATIONS:
        raise InputError(
            f"there are {agents:,}^{goods:,} allocations, and the limit is {MOST_ALLOCATIONS:,}, with up to "
            f"{MOST_AGENTS} agents and {MOST_ALLOCATIONS.bit_length() - 1} goods; pick fewer agents or goods"
        )
    return int(agents**goods)
