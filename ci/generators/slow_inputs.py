"""A search for the values on which the proof takes the most steps from goods dealt in turn."""

from collections.abc import Iterator
from random import Random

import numpy as np

from ef2x.corpus.domain import from_rows
from ef2x.fuzz.matrices import Rows, small_values
from ef2x.solver.divide import divide
from ef2x.solver.starts import dealt_in_turn

_ELITE, _OPENING, _FRESH = 8, 60, 0.1
"""The runs kept, the first draws and the later share of fresh ones: variety against a local maximum."""
_SORTED_CHANCE, _GOODS_AN_EDIT = 0.5, 20
"""Half of the fresh inputs start far from fair, and a larger input gets more edits, so that they tell."""


def steps_taken(rows: Rows) -> int:
    taken: list[int] = []
    start = dealt_in_turn(len(rows), len(rows[0]))
    divide(from_rows(rows), start, progress=lambda steps, stage: taken.append(steps))
    return len(taken)


def slow_inputs(agents: int, goods: int, seed: int, first: Rows | None = None) -> Iterator[tuple[int, Rows]]:
    """After each input tried, the most steps so far and their rows. It never ends by itself.

    The search opens with the campaigns' matrices, and then mostly mutates the longest runs.
    """
    random, rng = Random(seed), np.random.default_rng(seed)
    elite: list[tuple[int, Rows]] = [] if first is None else [(steps_taken(first), first)]
    opening = _OPENING
    while True:
        opening -= 1
        if opening > 0 or random.random() < _FRESH:
            rows = _fresh(rng, agents, goods)
        else:
            rows = _mutated(elite[int(len(elite) * random.random() ** 2)][1], random)
        # A newcomer goes before its equals, so the search can drift along a plateau.
        elite = sorted([(steps_taken(rows), rows), *elite], key=lambda entry: -entry[0])[:_ELITE]
        yield elite[0]


def _fresh(rng: np.random.Generator, agents: int, goods: int) -> Rows:
    values = small_values(rng, (1, agents, goods))[0]
    if rng.random() < _SORTED_CHANCE:
        # Sorted goods, dealt out so that one bundle gets the best, make a start that is far from fair.
        order = np.argsort(values[rng.integers(agents)], kind="stable")
        values[:, np.argsort(np.arange(goods) % agents, kind="stable")] = values[:, order]
    rows: Rows = values.tolist()
    return rows


def _mutated(rows: Rows, random: Random) -> Rows:
    """The rows with a few goods changed, for one agent or for all of the last three alike."""
    rows, goods = [list(row) for row in rows], len(rows[0])
    for _ in range(random.randint(1, 2 + goods // _GOODS_AN_EDIT)):
        chosen = random.choice(([random.choice(rows)], rows[-3:], rows))
        g, h, move = random.randrange(goods), random.randrange(goods), random.randrange(6)
        for row in chosen:
            if move == 5:
                row[g], row[h] = row[h], row[g]
            else:
                row[g] = (row[g] + 1, max(row[g] - 1, 0), row[g] // 2, row[g] + row[h], row[h])[move]
    return rows
