"""The greatest Nash welfare among the EF or the EFX allocations of additive agents, by branch and bound.

A branch says who may get each good. Its market (market.py) bounds it. A beam search then goes through the
allocations that the prices leave possible, many at a time. If they fit in the beam, the branch is done. If
not, the beam has still found good ones, and the branch is split on the good that the market most needs to
cut, so a good that outweighs the rest is settled first.
"""

import heapq
from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import accumulate, count, pairwise
from math import prod

import numpy as np
from numpy.typing import NDArray

from ef2x.solver.market import Allowed, Integers, Market

Goal = Callable[[], int]
"""Returns the product of values that must now be exceeded."""
Offer = Callable[[Sequence[int]], None]
"""Is given the owner of each good, for an allocation that may exceed the goal."""
Int64s = NDArray[np.int64]

_WIDTH = 128
"""The narrowest beam. Every second branch gets twice that, every fourth four times, and so on."""
_MOST_NUMBERS = 2**20
"""About what a beam may hold."""
_LARGE = 2**61
"""Above any sum in a beam, and still safe to add to in 64 bits."""


def search(rows: Sequence[Sequence[int]], k: int, goal: Goal, offer: Offer) -> Iterator[int]:
    """Offer allocations until none that is EFkX can exceed the goal. Yield a bound on those still to come."""
    values = np.array(rows, object)
    n, m = values.shape
    ceiling = prod(sum(row) or 1 for row in rows)
    arrivals = count()
    turns = count(1)
    branches = [(-ceiling, 0, np.ones((n, m), bool))]  # The greatest bound is first, and then the latest.
    while branches and -branches[0][0] > goal():
        negated, _, allowed = heapq.heappop(branches)
        market = Market(values, allowed, k, goal())
        bound = min(-negated, market.bound)
        ceiling = max(bound, -branches[0][0]) if branches else bound
        yield ceiling
        if not market.may_exceed(goal()):
            continue
        turn = next(turns)
        power_of_two = turn & -turn  # The greatest that divides the turn.
        width = min(_WIDTH * power_of_two, _MOST_NUMBERS // (n**3 + m) + 1)
        beam = _Beam(market, goal())
        for _ in beam.run(width, goal, offer):
            yield ceiling
        if beam.overflowed and market.may_exceed(goal()):
            for part in _split(market, market.takers(goal())):
                heapq.heappush(branches, (-bound, -next(arrivals), part))


def _split(market: Market, allowed: Allowed) -> list[Allowed]:
    """Split a branch in two: one agent does not get one good, or she does. Floats only choose the pair."""
    undecided = allowed & (allowed.sum(axis=0) > 1)
    if not undecided.any():
        return [allowed]
    values = market.values
    weighted = values * market.weights[:, None]
    worth = (weighted / max(1, weighted.max())).astype(float)
    need = (worth * allowed).max(axis=0) * (np.minimum(market.shares, 1 - market.shares) + 1e-6)
    agent, good = np.unravel_index(np.argmax(np.where(undecided, need, -1)), need.shape)

    given, denied = allowed.copy(), allowed.copy()
    given[:, good] = False
    given[agent, good] = True
    # If an equal agent gets an equal good, exchanging them gives an allocation of the other part.
    denied[np.ix_(_alike(values, allowed, agent), _alike(values.T, allowed.T, good))] = False
    return [denied, given] if denied.any(axis=0).all() else [given]


def _alike(values: Integers, allowed: Allowed, row: np.intp) -> Allowed:
    """Which rows are equal to this one in both arrays."""
    alike: Allowed = ((values == values[row]) & (allowed == allowed[row])).all(axis=1)
    return alike


class _Beam:
    """Partial allocations of one branch, which grow by a good at a time. They are each array's last axis.

    Weighted values are rounded up to 64-bit integers, in which ``unit`` is the money of one agent. A bundle
    is then overrated by at most the number of goods. Each test allows for that, so rounding drops nothing.
    """

    def __init__(self, market: Market, goal: int) -> None:
        self.market = market
        self.allowed = market.takers(goal)
        n, m = self.allowed.shape
        weighted = np.column_stack([market.values, market.gifts]) * market.weights[:, None]
        greatest = weighted.sum(axis=1).max()
        self.shift = max(0, (market.money // n).bit_length() - 29, greatest.bit_length() - 60)
        self.unit = (market.money // n >> self.shift) + 1
        rounded = ((weighted >> self.shift) + 1).astype(np.int64)
        self.values, gifts = rounded[:, :m], rounded[:, m]
        self.losses = np.clip(market.losses >> self.shift, 0, _LARGE // m).astype(np.int64)
        # To beat the goal, ``_costs`` must be below n * unit * log(unit / level). The room is a little more.
        level = market.level(goal) >> self.shift
        self.room = 2 * _LARGE
        if level:
            self.room = min(self.room, n * (self.unit**2 - level**2) // (2 * level) + 1)
        self.overflowed = False

        settled = self.allowed & (self.allowed.sum(axis=0) == 1)
        self.undecided = self.allowed & ~settled
        self.owners = settled.argmax(axis=0).astype(np.int16)[:, None]
        self.loss = (self.losses * settled).sum()[None]
        self.worth = (settled @ self.values.T + np.diag(gifts))[:, :, None]
        """By owner, viewer and partial allocation, what the bundle is worth to the viewer, weighted."""
        least = np.where(settled[:, None, :], self.values, _LARGE).min(axis=2, keepdims=True)
        self.excused = least * market.k
        """The envy that is excused: with EFX, the worth of the bundle's least good."""

    def run(self, width: int, goal: Goal, offer: Offer) -> Generator[None, None, None]:
        """Give out the undecided goods, the dearest first, and offer the results. Pause after each step."""
        sizes = (self.values * self.undecided).max(axis=0)
        for good in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
            self._give(good)
            costs = self._costs()
            kept = np.flatnonzero(costs < self.room)
            if len(kept) > width:
                self.overflowed = True
                ranks = costs + self._imbalance(sizes[good])
                kept = kept[np.argpartition(ranks[kept], width)[:width]]
            self._keep(kept)
            if not len(kept):
                return
            yield
        products = self.worth.diagonal().astype(object).prod(axis=1)
        for leaf in np.argsort(-products, kind="stable"):
            if products[leaf] << self.shift * self.market.n <= goal() * self.market.scale:
                return
            offer(self.owners[:, leaf].tolist())
            yield

    def _keep(self, places: NDArray[np.intp]) -> None:
        arrays = self.owners, self.loss, self.worth, self.excused
        self.owners, self.loss, self.worth, self.excused = (each.take(places, axis=-1) for each in arrays)

    def _give(self, good: int) -> None:
        """Replace each partial allocation by one for each agent whose loss on the good it can afford."""
        takers = np.flatnonzero(self.undecided[:, good])
        self.undecided[:, good] = False
        children = [np.flatnonzero(self.loss + self.losses[taker, good] < self.room) for taker in takers]
        self._keep(np.concatenate(children))
        value = self.values[:, good, None]
        borders = pairwise(accumulate(map(len, children), initial=0))
        for taker, (start, end) in zip(takers, borders, strict=True):
            part = slice(start, end)
            self.owners[good, part] = taker
            self.loss[part] += self.losses[taker, good]
            self.worth[taker, :, part] += value
            self.excused[taker, :, part] = np.minimum(self.excused[taker, :, part], value)

    def _costs(self) -> Int64s:
        """The least that each partial allocation falls short of the money: its losses, and its inequality.

        A value of unit + d costs d - unit * log(1 + d / unit), which is at least 3d² / (6 unit + 4d).
        """
        own, unit = self.worth.diagonal().T, self.unit
        rounding = len(self.owners) + 1
        least = np.maximum(own, (self.worth - self.excused).max(axis=0)) - rounding
        most = own + (self.values * self.undecided).sum(axis=1)[:, None]
        d = np.minimum(np.clip(unit, least, most) - unit, 2 * unit)
        costs = self.loss + (3 * d * d // (6 * unit + 4 * d)).sum(axis=0)
        # Each agent who has too little needs a good of her own.
        enough_goods = (own < least).sum(axis=0) <= self.undecided.any(axis=0).sum()
        return np.where((least <= most).all(axis=0) & enough_goods, costs, 2 * _LARGE)

    def _imbalance(self, size: int) -> NDArray[np.float64]:
        """A guess at the further cost, if the goods to come, of up to this size, go much as in the market."""
        to_come = (self.values * self.market.shares * self.undecided).sum(axis=1)[:, None]
        off = np.maximum(abs(self.worth.diagonal().T + to_come - self.unit) - size / 2, 0)
        guess: NDArray[np.float64] = (off * off).sum(axis=0) / (6 * self.unit)
        return guess
