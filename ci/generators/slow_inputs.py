"""A search for the values on which the proof takes the most steps from goods dealt in turn."""

from collections.abc import Iterator
from random import Random

from ef2x.corpus.target import from_rows
from ef2x.solver.divide import dealt_in_turn, divide
from ef2x.strategies.values import Rows, modest_rows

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
    random = Random(seed)
    elite: list[tuple[int, Rows]] = [] if first is None else [(steps_taken(first), first)]
    opening = _OPENING
    while True:
        opening -= 1
        if opening > 0 or random.random() < _FRESH:
            rows = _fresh(random, agents, goods)
        else:
            rows = _mutated(elite[int(len(elite) * random.random() ** 2)][1], random)
        # A newcomer goes before its equals, so the search can drift along a plateau.
        elite = sorted([(steps_taken(rows), rows), *elite], key=lambda entry: -entry[0])[:_ELITE]
        yield elite[0]


def _fresh(random: Random, agents: int, goods: int) -> Rows:
    rows = modest_rows(random, agents, goods)
    if random.random() >= _SORTED_CHANCE:
        return rows
    # Sorted goods, dealt out so that one bundle gets the best, make a start that is far from fair.
    by_value = sorted(range(goods), key=random.choice(rows).__getitem__)
    by_bundle = sorted(range(goods), key=lambda place: place % agents)
    good_at = dict(zip(by_bundle, by_value, strict=True))
    return [[row[good_at[place]] for place in range(goods)] for row in rows]


def _mutated(rows: Rows, random: Random) -> Rows:
    """The rows with a few goods changed, for one agent or for all of the last three alike."""
    rows, goods = [list(row) for row in rows], len(rows[0])
    for _ in range(random.randint(1, 2 + goods // _GOODS_AN_EDIT)):
        chosen = random.choice(([random.choice(rows)], rows[-3:], rows))
        g, h = random.randrange(goods), random.randrange(goods)
        move = random.choice(("raise", "lower", "halve", "add", "copy", "swap"))
        for row in chosen:
            match move:
                case "raise":
                    row[g] += 1
                case "lower":
                    row[g] = max(row[g] - 1, 0)
                case "halve":
                    row[g] //= 2
                case "add":
                    row[g] += row[h]
                case "copy":
                    row[g] = row[h]
                case "swap":
                    row[g], row[h] = row[h], row[g]
    return rows
