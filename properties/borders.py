"""States on both sides of a clause's border, one small edit apart. They need meet no other clause."""

from functools import lru_cache
from typing import NamedTuple

from ef2x.model.instance import Scenario, numbered
from ef2x.properties.inputs import mixed_kinds
from ef2x.properties.paper_notation import Paper
from ef2x.strategies.valuations import make_valuation

_CANDIDATES = 40
"""Enough random states for the rarest clause to hold in one of them, mostly."""

_cached_valuation = lru_cache(maxsize=256)(make_valuation)


class _Frame(NamedTuple):
    """What the states of one search share. Each state is then a flat list of small numbers.

    The list has each agent's row, each good's bundle in X, and each good's two bundles in Y, or -1 for none.
    """

    kinds: list[tuple[str, int]]
    goods: int
    roles: tuple[int, int]
    with_y: bool

    def draw(self, random):
        agents, goods = len(self.kinds), self.goods
        low, high = random.choice([(0, 1), (0, 2), (1, 2), (1, 3), (0, 4)])
        values = [random.randint(low, high) for _ in range(agents * goods)]
        odds = [random.choice((0.01, 1, 1, 2, 3) if n < agents - 2 else (1, 3, 4, 6)) for n in range(agents)]
        X = random.choices(range(agents), odds, k=goods)
        if random.random() < 0.3:
            # Only among bundles of about one size does an agent accept several.
            X = random.sample([good % agents for good in range(goods)], goods)
        Y = [n if n < agents - 2 else agents - random.randint(1, 2) for n in X]
        twice = [-1] * goods
        for changed, to in ((Y, 0), (Y, random.randrange(-1, agents)), (twice, random.randrange(agents))):
            if random.random() < 0.35:
                changed[random.randrange(goods)] = to
        return values + X + Y + twice if self.with_y else values + X

    def paper(self, numbers):
        agents, goods = len(self.kinds), self.goods
        rows = [tuple(numbers[start : start + goods]) for start in range(0, len(numbers), goods)]
        profile = [_cached_valuation(kind, rows[a], variant) for a, (kind, variant) in enumerate(self.kinds)]

        def bundles(*owners):
            return tuple(
                frozenset(g for row in owners for g in range(goods) if row[g] == n) for n in range(agents)
            )

        second = bundles(*rows[agents + 1 :]) if self.with_y else None
        return Paper(Scenario(numbered(profile, goods), bundles(rows[agents]), self.roles, second))

    def edits(self, start, end, random):
        """The steps from one state to the other: a value changes by 1, or a good moves."""
        values, moves = [], []
        for place, (old, new) in enumerate(zip(start, end, strict=True)):
            if place < len(self.kinds) * self.goods:
                values += [(place, 1 if new > old else -1)] * abs(new - old)
            elif old != new:
                moves.append((place, new - old))
        return random.sample(values + moves, len(values) + len(moves))


def borders(meanings, random, *, agents, goods, with_y):
    """For each of the clauses, two neighbouring states of which it holds in one, if the search finds any."""
    kinds = [(kind, random.randrange(256)) for kind in mixed_kinds(random, agents)]
    frame = _Frame(kinds, goods, tuple(random.sample(range(agents - 3, agents), 2)), with_y)
    sides = {meaning: {} for meaning in meanings}
    for _ in range(_CANDIDATES):
        numbers = frame.draw(random)
        p = frame.paper(numbers)
        for meaning, found in sides.items():
            found[meaning(p)] = numbers, p
        if all(len(found) == 2 for found in sides.values()):
            break
    return [_bisect(frame, meaning, found, random) for meaning, found in sides.items() if len(found) == 2]


def _bisect(frame, meaning, found, random):
    (start, inside), (end, outside) = found[True], found[False]
    edits = frame.edits(start, end, random)
    while len(edits) > 1:
        half, middle = len(edits) // 2, list(start)
        for place, change in edits[:half]:
            middle[place] += change
        p = frame.paper(middle)
        if meaning(p):
            start, inside, edits = middle, p, edits[half:]
        else:
            outside, edits = p, edits[:half]
    return inside, outside
