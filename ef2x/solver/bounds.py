"""The best allocation so far, and the branches of a walk that can still beat it, for any monotone agents."""

from collections.abc import Iterable, Sequence
from itertools import count
from math import prod
from operator import lt

from ef2x.fairness.checker import efkx
from ef2x.model.numbers import Number
from ef2x.model.valuation import Bundle
from ef2x.solver.search import Masks, Node, Space, mask_of

PARTS = 2**30
"""To compare agents, values are counted in so many parts of all that the agent could have."""

Welfare = tuple[int, Number]
"""Nash welfare: the number of agents with a positive value, and then the product of those values."""


def welfare(values: Iterable[Number]) -> Welfare:
    """Return the Nash welfare of the agents' values."""
    positive = list(filter(None, values))
    return len(positive), prod(positive)


class Record:
    """The best allocation so far: EFkX for the least ``k``, and then of the greatest ``welfare``."""

    def __init__(self, space: Space, start: tuple[Bundle, ...]) -> None:
        self._space = space
        self.k = next(k for k in count() if efkx(space.instance, start, k))
        self.welfare = welfare(map(space.worth, space.agents, start))
        self.bundles = start

    def offer(self, masks: Masks) -> None:
        """Keep the allocation if the checker finds it fairer, or as fair and its welfare is greater."""
        new = welfare(self._space.own_values(masks))
        weakest = self.k if new > self.welfare else self.k - 1
        if weakest < 0:
            return
        bundles = self._space.bundles(masks)
        for k in range(weakest + 1):
            if efkx(self._space.instance, bundles, k):
                self.k, self.welfare, self.bundles = k, new, bundles
                return


class Bounds:
    """The ``order`` in which a walk gives out the goods, and the ``takers`` worth trying for each."""

    def __init__(self, space: Space, record: Record) -> None:
        self._space, self._record = space, record
        totals = [value(space.everything) or 1 for value in space.values]
        singles = [[value(mask_of(good)) for good in space.goods] for value in space.values]
        parts = [
            [PARTS * value // total for value in row] for row, total in zip(singles, totals, strict=True)
        ]
        self.bids = list(zip(*parts, strict=True))
        """By good and then agent, its worth in parts of her total."""
        self.order = sorted(space.goods, key=lambda good: (-_urgency(self.bids[good]), self.bids[good]))
        self._takers = [sorted(space.agents, key=lambda a: -self.bids[good][a]) for good in self.order]
        self._equal_before: dict[int, int] = {}
        """For an additive agent, the last agent before her who has the same values."""
        last: dict[tuple[int, ...], int] = {}
        for agent, row in enumerate(space.rows):
            if row is not None:
                if tuple(row) in last:
                    self._equal_before[agent] = last[tuple(row)]
                last[tuple(row)] = agent

    def takers(self, k: int, node: Node) -> Sequence[int]:
        """Return who may get the next good in the walk for EFkX, the highest bidder first."""
        if not self._is_promising(k, node):
            return ()
        # Of allocations that differ only by exchanging equal agents, the first is enough.
        before = self._equal_before
        return [a for a in self._takers[node.depth] if a not in before or node.masks[before[a]]]

    def _is_promising(self, k: int, node: Node) -> bool:
        record = self._record
        best_positive, _ = record.welfare
        own = self._space.own_values(node.masks)
        left = len(self.order) - node.depth
        # Each agent who has less than she is owed needs another good.
        if sum(map(lt, own, node.owed)) > left:
            return False
        if record.k > k:
            return True
        # Each agent who has nothing yet needs a good of her own. If that takes all goods, each gets just one.
        most_positive = len(own) - own.count(0) + left
        waiting = [agent for agent, has in enumerate(own) if has == 0]
        if best_positive == most_positive and not any(node.masks[agent] for agent in waiting):
            best_offers = [
                max((self._space.values[agent](mask_of(good)) for agent in waiting), default=0)
                for good in self.order[node.depth :]
            ]
            return welfare(own + best_offers) > record.welfare
        return welfare(sorted(node.reach, reverse=True)[:most_positive]) > record.welfare


def _urgency(bids: Sequence[Number]) -> Number:
    """Dear goods decide most, and a good with one clear taker hardly branches. Both go out first."""
    second, first = sorted([0, *bids])[-2:]
    return 2 * first - second
