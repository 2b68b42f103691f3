"""Matrices of values, drawn with numpy a batch at a time. What leaves here is Python integers."""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np
from numpy.typing import NDArray

from ef2x.corpus.domain import Range, Rows
from ef2x.fuzz.plan import Plan

Array = NDArray[np.int64]

_SPREADS = (2, 3, 5, 10, 30, 100, 1000, 10**6)
"""The ranges of values: narrow ones make ties, and wide ones make none."""
_GIANTS = (2**53, 2**53, 2**63 - 1, 2**63, 2**64, 10**30)
"""Where floats and 64-bit integers stop being exact, and far beyond."""
_GIANT_CHANCE, _BARE_GIANT_CHANCE = 0.2, 0.6
"""A minority of matrices have giants, mostly with nothing else of value, so that rounding decides."""
_SKEWS = (1, 1, 2, 0.5)
"""Powers that bend the owners' shares: even, or towards the first or the last bundle."""
_POWERS_CHANCE, _POWER_BITS, _CLOSE_CHANCE = 0.15, 12, 0.15
"""Both extremes get a turn: one good that outweighs many, and goods that are all worth about the same."""
_SPARSE_CHANCE, _INDIFFERENT_CHANCE = 0.25, 0.02
"""Goods worth 0 are common, since EFkX turns on them. An agent who values nothing is only a corner case."""
_AGREEING_CHANCE, _ALL_AGREE_CHANCE, _NOISE_CHANCE, _NOISE_PARTS = 0.5, 0.5, 0.6, 10
"""Agents who want the same goods, exactly or to within a small part of the range, are hard to satisfy."""
_TAIL_CHANCE = 0.08
"""Large inputs are slow to solve and to shrink, so they are few."""
_SCALED_CHANCE, _NARROW = 0.15, (2, 3, 4, 6, 10)
"""Narrow values tie all the time, bundles included. Scaling keeps those ties where chance makes none."""
_FACTOR_BITS = (11, 11, 14, 20, 31, 53, 70)
_PLANTED_CHANCE, _MISSES = 0.2, (0, 0, 1, -1)
"""Two bundles are made to tie, or to miss that by 1."""
_ECHO_CHANCE = 0.03
"""The last input comes again in another order, which shows a cache with too loose a key."""
_MIRROR_CHANCE = 0.1
"""Values crowd at the bottom of their range, so some matrices are turned over to reach its top."""


def draw_sizes(rng: np.random.Generator, fewest: int, most: Sequence[int]) -> list[int]:
    """The greater of two draws: most inputs have many goods, and some have fewer goods than agents."""
    sizes: list[int] = rng.integers(fewest, np.array(most, int) + 1, (2, len(most))).max(axis=0).tolist()
    return sizes


def draw_rows(rng: np.random.Generator, agents: Sequence[int], goods: Sequence[int]) -> list[Rows]:
    """One matrix for each entry of ``agents`` and ``goods``, with that many rows and columns."""
    count = len(agents)
    values = small_values(rng, (count, max(agents, default=1), max(goods, default=0)))
    drawn, giants = [], rng.random(count) < _GIANT_CHANCE
    for matrix, height, width, huge in zip(values, agents, goods, giants, strict=True):
        cut = matrix[:height, :width]
        drawn.append(_with_giants(rng, cut) if huge else cut.tolist())
    return drawn


def draw_owners(rng: np.random.Generator, agents: Sequence[int], max_goods: int) -> Rows:
    """For each entry of ``agents``, a bundle for each good. Half of them are lopsided."""
    count = len(agents)
    shares = rng.random((count, max_goods)) ** rng.choice(_SKEWS, (count, 1))
    last = np.array(agents).reshape(count, 1) - 1
    owners: Rows = np.minimum((shares * (last + 1)).astype(np.int64), last).tolist()
    return owners


def small_values(rng: np.random.Generator, shape: tuple[int, int, int]) -> Array:
    """An array of matrices, by agent and good, rich in zeros, ties and agents who agree."""
    count, agents, _ = shape

    def sometimes(chance: float, rows: int = 1) -> NDArray[np.bool_]:
        return rng.random((count, rows, 1)) < chance

    spread = rng.choice(_SPREADS, (count, 1, 1))
    values = rng.integers(0, spread, shape)
    values = np.where(sometimes(_POWERS_CHANCE), 1 << rng.integers(0, _POWER_BITS, shape), values)
    values = np.where(sometimes(_CLOSE_CHANCE), values + spread, values)
    values = np.where(sometimes(_SPARSE_CHANCE) & (rng.random(shape) < rng.random((count, 1, 1))), 0, values)
    # Agents agree with the last one: exactly or nearly, and all of them or all but the first.
    noise = rng.integers(0, 2 + spread // _NOISE_PARTS, shape) * sometimes(_NOISE_CHANCE)
    others = (np.arange(agents) > 0).reshape(1, agents, 1)
    agreeing = sometimes(_AGREEING_CHANCE) & (sometimes(_ALL_AGREE_CHANCE) | others)
    values = np.where(agreeing, values[:, -1:, :] + noise, values)
    return np.where(sometimes(_INDIFFERENT_CHANCE, agents), 0, values)


def _with_giants(rng: np.random.Generator, small: Array) -> Rows:
    """Some goods become huge and nearly equal. Beside goods worth 0, a difference of 1 decides envy."""
    agents, goods = small.shape

    def one_of(*options: int) -> int:
        """A few times as quick as ``rng.choice``, and not limited to 64 bits."""
        return options[rng.integers(len(options))]

    giant = one_of(*_GIANTS)
    lifted = rng.permutation(goods) < one_of(agents, agents, 2 * agents, goods, int(rng.integers(goods + 1)))
    if rng.random() < _BARE_GIANT_CHANCE:
        small = np.where(lifted, rng.integers(0, one_of(2, 3), small.shape), 0)
    rows: Rows = (small.astype(object) + lifted.astype(object) * giant).tolist()
    return rows


def rows_in_domain(plan: Plan, count: int, seed: int) -> Iterator[Rows]:
    rng, random, domain = np.random.default_rng(seed), Random(seed), plan.domain
    agents = [random.randint(*domain.agents or (4, 4)) for _ in range(count)]
    bounds = {number: plan.sizes(number) for number in set(agents)}
    sizes = draw_sizes(rng, domain.min_goods, [bounds[number][0] for number in agents])
    for place, (usual, most) in enumerate(map(bounds.__getitem__, agents)):
        if random.random() < _TAIL_CHANCE:
            sizes[place] = min(random.randint(usual, most), random.randint(usual, most))
    last: Rows = []
    for rows in _drawn_apart(rng, agents, sizes, max((usual for usual, _ in bounds.values()), default=0)):
        if random.random() < _SCALED_CHANCE:
            rows = _scaled(rows, domain.values, random)
        if domain.values:
            rows = _fitted(rows, *domain.values, mirrored=random.random() < _MIRROR_CHANCE)
        if len(rows[0]) > 1 and random.random() < _PLANTED_CHANCE:
            _plant_tie(rows, domain.values, random)
        if last and random.random() < _ECHO_CHANCE:
            order = random.sample(range(len(last[0])), len(last[0]))
            rows = [[row[good] for good in order] for row in random.choice((last, last[::-1]))]
        yield (last := [list(rows[-1]) for _ in rows] if domain.identical else rows)


def _drawn_apart(rng: np.random.Generator, agents: list[int], sizes: list[int], usual: int) -> list[Rows]:
    """Matrices are cut from an array as wide as the widest, so the few large ones get their own."""
    drawn: dict[int, Rows] = {}
    for large in (False, True):
        places = [place for place, size in enumerate(sizes) if (size > usual) is large]
        matrices = draw_rows(rng, [agents[place] for place in places], [sizes[place] for place in places])
        drawn.update(zip(places, matrices, strict=True))
    return [drawn[place] for place in range(len(sizes))]


def _scaled(rows: Rows, values: Range | None, random: Random) -> Rows:
    narrow, bits = random.choice(_NARROW), random.choice(_FACTOR_BITS)
    low, high = values or (0, narrow << bits)
    # The values are multiples of the factor, from the first one in the range.
    most = max(1, (high - low) // narrow)
    factor = random.randint((most + 1) // 2, most)
    return [[(-(-low // factor) + value % narrow) * factor for value in row] for row in rows]


def _fitted(rows: Rows, low: int, high: int, *, mirrored: bool) -> Rows:
    rows = [[v if low <= v <= high else low + v % (high - low + 1) for v in row] for row in rows]
    return [[low + high - value for value in row] for row in rows] if mirrored else rows


def _plant_tie(rows: Rows, values: Range | None, random: Random) -> None:
    """Split the goods that a solver may hand out first, and raise the poorer part for every agent."""
    goods = list(range(len(rows[0])))
    order = random.choice((goods, sorted(goods, key=lambda g: -rows[0][g]), random.sample(goods, len(goods))))
    chosen = order[: random.randint(2, random.choice((min(6, len(goods)), len(goods))))]
    random.shuffle(chosen)
    cut, miss = random.randint(1, len(chosen) - 1), random.choice(_MISSES)
    for row in rows:
        poor, rich = sorted((chosen[:cut], chosen[cut:]), key=lambda part: sum(row[g] for g in part))
        gap = max(0, sum(row[g] for g in rich) - sum(row[g] for g in poor) + miss)
        for good in poor:
            rise = gap if values is None else min(gap, values[1] - row[good])
            row[good], gap = row[good] + rise, gap - rise
