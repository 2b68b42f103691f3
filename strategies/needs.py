"""Inequalities between an agent's sums, and the fitting of rows of integers to them."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from ef2x.model.valuation import Bundle

ONE, I, J, U = range(4)  # noqa: E741

Sum = tuple[tuple[Bundle, slice], ...]
"""Goods to add up: slices of bundles, each sorted from the agent's least good. ``+`` joins two sums."""


def rest(bundle: Bundle, k: int = 0) -> Sum:
    """The bundle without its k least goods."""
    return ((bundle, slice(k, None)),)


def nth(bundle: Bundle, n: int) -> Sum:
    """The bundle's least good for n = 1, its second least for n = 2."""
    return ((bundle, slice(n - 1, n)),)


class Need(NamedTuple):
    """For ``agent``, ``high`` exceeds ``low`` by ``margin`` or more."""

    agent: int
    high: Sum
    low: Sum
    margin: int = 0


class SwapOptimal(NamedTuple):
    """The two bundles are swap-optimal for i and j."""

    S: Bundle
    T: Bundle


def fit(rows: list[list[int]], needs: Sequence[Need | SwapOptimal], random: Random, *, rounds: int) -> bool:
    """Change the rows until they meet the needs, and say whether that worked.

    A need that fails is mended by exactly its shortfall, on a good picked at random, so many results
    meet their needs with nothing to spare. Mending one can break another, hence the rounds.
    """
    changed = {ONE, I, J, U}
    for _ in range(rounds):
        stale, changed = changed, set()
        for need in needs:
            for single in _failing_swaps(rows, need, random) if isinstance(need, SwapOptimal) else (need,):
                watched = single.agent in stale or single is not need
                if watched and _mend(rows[single.agent], single, random):
                    changed.add(single.agent)
        if not changed:
            return True
    return False


def _goods(row: list[int], total: Sum) -> list[int]:
    return [good for bundle, part in total for good in sorted(sorted(bundle), key=row.__getitem__)[part]]


def _mend(row: list[int], need: Need, random: Random) -> bool:
    high, low = _goods(row, need.high), _goods(row, need.low)
    # Agent 1 has no ties: of two equal bundles she prefers the one with the latest good.
    margin = int(max(low, default=-1) > max(high, default=-1)) if need.agent == ONE else need.margin
    shortfall = sum(row[good] for good in low) + margin - sum(row[good] for good in high)
    if shortfall <= 0:
        return False
    if high and (random.getrandbits(1) or sum(row[good] for good in low) < shortfall):
        row[random.choice(high)] += shortfall
    else:
        random.shuffle(low)
        for good in low:
            cut = min(row[good], shortfall)
            row[good] -= cut
            shortfall -= cut
    return True


def _failing_swaps(rows: list[list[int]], need: SwapOptimal, random: Random) -> Iterator[Need]:
    i, j = rows[I], rows[J]
    for g in sorted(need.S):
        for h in sorted(need.T):
            if i[g] <= i[h] and j[h] <= j[g] and (i[g], j[g]) != (i[h], j[h]):
                mine, theirs = rest(frozenset([g])), rest(frozenset([h]))
                yield Need(I, mine, theirs, 1) if random.getrandbits(1) else Need(J, theirs, mine, 1)
