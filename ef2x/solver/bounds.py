"""The bounds of the method best: which branches can still beat the best allocation so far.

For additive agents the bound on the Nash welfare comes from market prices. For any weights w, the sum of
w_i u_i is at most the sum over goods of the greatest w_i v_ig, which is called the money. That bounds the
product of the u_i. Floats only suggest the weights: whatever they are, the bound is worked out in integers.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate, compress, count
from math import gcd, prod
from operator import lt, mul, truediv

from ef2x.fairness.checker import efkx
from ef2x.model.numbers import Number
from ef2x.model.valuation import Bundle
from ef2x.solver.search import Masks, Node, Space, mask_of

_ROUNDS, _MOST_WORK = 150, 10**6
"""Rounds of bidding: enough to settle the weights to about a thousandth, and fewer for a large instance."""
_BITS = 24
"""The precision of the weights."""
_MOST_TRIES = 60
"""After so many multiples the bound gives way, and the search goes on without it."""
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
        self.welfare: Welfare = (-1, 0)  # Below any real one, since valuing the start may run out of time.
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
        rows = [row for row in space.rows if row is not None]
        self._market = Market(rows) if len(rows) == len(space.rows) else None
        self._equal_before: dict[int, int] = {}
        """For an additive agent, the last agent before her who has the same values."""
        if self._market:
            self.bids = self._market.bids
            last: dict[tuple[int, ...], int] = {}
            for agent, row in enumerate(map(tuple, rows)):
                if row in last:
                    self._equal_before[agent] = last[row]
                last[row] = agent
        else:
            totals = [value(space.everything) or 1 for value in space.values]
            self.bids = [
                [
                    PARTS * value(mask_of(good)) // total
                    for value, total in zip(space.values, totals, strict=True)
                ]
                for good in space.goods
            ]
        self.order = sorted(space.goods, key=lambda good: (-_urgency(self.bids[good]), self.bids[good]))
        self._takers = [sorted(space.agents, key=lambda a: -self.bids[good][a]) for good in self.order]
        self._prices = [*accumulate((max(self.bids[good]) for good in reversed(self.order)), initial=0)][::-1]
        """The price of all the goods that are still to give out, by depth."""

    def takers(self, k: int, node: Node) -> Sequence[int]:
        """Return who may get the next good in the walk for EFkX, the highest bidder first."""
        if not self._is_promising(k, node):
            return ()
        agents, masks, depth = self._takers[node.depth], node.masks, node.depth
        # Of allocations that differ only by exchanging equal agents or equal goods, the first is enough.
        if self._equal_before:
            agents = [a for a in agents if a not in self._equal_before or masks[self._equal_before[a]]]
        if self._market and depth > 0:
            previous, good = self.order[depth - 1], self.order[depth]
            if self.bids[previous] == self.bids[good]:
                owner = next(a for a, mask in enumerate(masks) if mask & mask_of(previous))
                agents = [a for a in agents if a >= owner]
        return agents

    def _is_promising(self, k: int, node: Node) -> bool:
        record = self._record
        best_positive, best_product = record.welfare
        own = self._space.own_values(node.masks)
        left = len(self.order) - node.depth
        # Each agent who has less than she is owed needs another good.
        if sum(map(lt, own, node.owed)) > left:
            return False
        if market := self._market:
            weights = market.weights
            money = sum(map(mul, weights, own)) + self._prices[node.depth]
            least = list(map(mul, weights, map(max, own, node.owed)))
            if sum(least) > money:
                return False
            if record.k == k and best_positive == market.buyers:
                most = map(mul, weights, node.reach)
                product = best_product * market.scale
                return (
                    may_exceed(product, money, list(compress(least, weights)), 1)
                    and may_exceed(product, money, list(compress(most, weights)), -1)
                    and multiples_may_exceed(product, money, market.steps)
                )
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


class Market:
    """Weights for additive agents that are close to those of a market in which all have equal budgets."""

    def __init__(self, rows: Sequence[Sequence[int]]) -> None:
        totals = list(map(sum, rows))
        unit = 1 << max(totals).bit_length()
        shares = _shares(
            [[value / total for value in row] for row, total in zip(rows, totals, strict=True) if total]
        )
        self.weights = [int(2**_BITS / shares.pop(0)) * unit // total if total else 0 for total in totals]
        """0 for an agent who values nothing."""
        self.bids = [list(map(mul, self.weights, column)) for column in zip(*rows, strict=True)]
        """By good, then by agent."""
        self.buyers = len(totals) - totals.count(0)
        """The number of agents who value something."""
        self.steps = [weight * gcd(*row) for weight, row in zip(self.weights, rows, strict=True) if weight]
        """Each buyer's w_i u_i is a multiple of her step."""
        self.scale = prod(filter(None, self.weights))


def _shares(rows: list[list[float]]) -> list[float]:
    """The part of all her value that each agent buys with an equal budget, by proportional response."""
    bids, shares = rows, [1.0] * len(rows)
    for _ in range(min(_ROUNDS, _MOST_WORK // (1 + sum(map(len, rows))))):
        prices = [sum(column) or 1.0 for column in zip(*bids, strict=True)]
        gains = [list(map(mul, row, map(truediv, bid, prices))) for row, bid in zip(rows, bids, strict=True)]
        shares = [max(sum(gain), 2**-_BITS) for gain in gains]
        bids = [[part / share for part in gain] for gain, share in zip(gains, shares, strict=True)]
    return shares


def may_exceed(product: Number, money: int, ends: Sequence[int], sign: int) -> bool:
    """Whether some numbers with a sum of at most ``money`` have a product above ``product``.

    ``ends`` has a bound for each number: a lower one if ``sign`` is 1, and an upper one if it is -1. The
    product is greatest when all numbers that their bounds leave free are equal.
    """
    fixed, free = 1, len(ends)
    for end in sorted(ends, reverse=sign > 0):
        if sign * (end * free - money) <= 0:
            break
        fixed, money, free = fixed * end, money - end, free - 1
    return money >= 0 and bool(fixed * money**free > product * free**free)


def multiples_may_exceed(product: Number, money: int, steps: Sequence[int]) -> bool:
    """Whether multiples of these steps, with a sum of at most ``money``, can have a greater product.

    This is tighter than ``may_exceed`` for small values, such as ratings, which cannot be levelled exactly.
    """
    tries = count()

    def reaches(place: int, fixed: int, money: int) -> bool:
        step, others = steps[place], len(steps) - place - 1
        if not others:
            return fixed * (money - money % step) > product
        level = money // (others + 1) // step * step
        for multiples in (range(level, 0, -step), range(level + step, money, step)):
            for own in multiples:
                if fixed * own * (money - own) ** others <= product * others**others:
                    break
                if next(tries) > _MOST_TRIES or reaches(place + 1, fixed * own, money - own):
                    return True
        return False

    return not steps or reaches(0, 1, money)
