"""Each stage and hypothesis as the least sizes of its bundles and the needs on the agents' sums."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from ef2x.model.valuation import Bundle
from ef2x.strategies.needs import ONE, I, J, Need, SwapOptimal, nth, rest

Needs = list[Need | SwapOptimal]


@dataclass(frozen=True)
class Shape:
    """The bundles that a recipe is filled in for."""

    X: Sequence[Bundle]
    Y: Sequence[Bundle]
    three: bool
    random: Random

    @property
    def front(self) -> Sequence[Bundle]:
        return self.X[:1] if self.three else self.X[:2]

    def without_agent_one(self, needs: Needs) -> Needs:
        """With three agents there is no agent 1, and her needs fall away."""
        return [need for need in needs if not (self.three and isinstance(need, Need) and need.agent == ONE)]


class Recipe(NamedTuple):
    needs: Callable[[Shape], Needs]
    sizes: tuple[int, int, int, int]
    """The fewest goods in X1 to X4."""
    few_goods: bool = False
    """Whether the needs can also be met with at most one good in each bundle, and some bundles empty."""


def feasible(agent: int, k: int, own: Bundle, bundles: Iterable[Bundle]) -> Needs:
    return [Need(agent, rest(own), rest(other, k)) for other in bundles if other is not own]


def best(agent: int, k: int, own: Bundle, bundles: Iterable[Bundle]) -> Needs:
    return [Need(agent, rest(own, k), rest(other, k)) for other in bundles if other is not own]


def beats(agent: int, k: int, own: Bundle, bundles: Iterable[Bundle], margin: int = 1) -> Needs:
    """``own`` without her k least goods beats each of the bundles; weakly, if ``margin`` is 0."""
    return [Need(agent, rest(own, k), rest(other), margin) for other in bundles]


def _one_accepts(s: Shape, count: int, k: int = 1) -> Needs:
    return [need for own in s.X[:count] for need in feasible(ONE, k, own, s.X)]


def _x1_least(s: Shape, count: int = 2) -> Needs:
    return [Need(ONE, rest(other), rest(s.X[0])) for other in s.X[1:count]]


def _both_accept(bundles: Sequence[Bundle], k: int = 1) -> Needs:
    return feasible(I, k, bundles[2], bundles) + feasible(J, k, bundles[3], bundles)


def _ai(s: Shape) -> Needs:
    X1, _, _, X4 = s.X
    return [
        *_one_accepts(s, 3),
        *_x1_least(s, 3),
        *best(J, 1, X4, s.X),
        Need(J, rest(X4, 1), rest(X1) + nth(X4, 1)),
    ]


def _aii(s: Shape) -> Needs:
    return _one_accepts(s, 3) + _x1_least(s, 3) + best(I, 1, s.X[3], s.X) + best(J, 1, s.X[3], s.X)


def _a(s: Shape) -> Needs:
    return _ai(s) if s.X[3] and s.random.getrandbits(1) else _aii(s)


def _b(s: Shape) -> Needs:
    return _one_accepts(s, 2) + _x1_least(s) + _both_accept(s.X)


def _b1(s: Shape) -> Needs:
    return _b(s) + best(J, 1, s.X[3], s.X) + beats(J, 1, s.X[3], s.front)


def _b2(s: Shape) -> Needs:
    return [*_b1(s), SwapOptimal(s.X[2], s.X[3])]


def _x4_is_rich(s: Shape) -> Needs:
    return _b2(s) + beats(I, 2, s.X[3], s.front) + beats(J, 2, s.X[3], s.front)


def _b2i(s: Shape, hj_is_least: bool | None = None) -> Needs:
    _, _, X3, X4 = s.X
    if hj_is_least is None:
        hj_is_least = len(X3) < 2 or bool(s.random.getrandbits(1))
    if hj_is_least:
        envy = [Need(J, nth(X3, 1), nth(X4, 1), 1), Need(J, rest(X3), rest(X4, 1), 1)]
    else:
        envy = [Need(J, nth(X4, 1), nth(X3, 1)), Need(J, rest(X3, 1) + nth(X4, 1), rest(X4, 1), 1)]
        envy += [Need(J, rest(frozenset([h])), (), 1) for h in sorted(X4)]
    # Some of these needs follow from the others for additive agents; stating them speeds the fitting.
    return [
        *_x4_is_rich(s),
        Need(I, rest(s.random.choice(s.front)), rest(X3, 1)),
        Need(I, nth(X3, 1), nth(X4, 2), 1),
        *envy,
    ]


def _b2ii(s: Shape) -> Needs:
    return _b2(s) + beats(I, 1, s.X[2], s.front)


def _lemma_25(s: Shape) -> Needs:
    splits = [(I, own) for own in s.X[2:]] + [(J, own) for own in s.Y[2:]]
    return [need for agent, own in splits for need in feasible(agent, 1, own, s.front)]


def _lemma_34(s: Shape) -> Needs:
    X1, X2, X3, X4 = s.X
    for_j = feasible(J, 2, X4, [X3]) + feasible(J, 1, X4, [X2]) + beats(J, 1, X4, [X1], 0)
    return _x1_least(s) + for_j + beats(ONE, 1, X3, [X1])


def _lemma_37(s: Shape) -> Needs:
    _, _, X3, X4 = s.X
    for_i = beats(I, 2, X3, s.front, 0) + best(I, 2, X3, [X4])
    return _x1_least(s) + for_i + beats(J, 2, X4, s.front, 0) + best(J, 2, X4, [X3])


def _lemma_38(s: Shape) -> Needs:
    first, second = (I, J) if s.random.getrandbits(1) else (J, I)
    other = s.random.choice([*s.front, s.X[2 if second == J else 3]])
    more = feasible(first, 2, s.random.choice(s.front), s.X) + feasible(second, 2, other, s.X)
    return _one_accepts(s, 2, 2) + _both_accept(s.X, 2) + more


def _lemma_44(s: Shape) -> Needs:
    _, _, X3, X4 = s.X
    for_j = feasible(J, 1, X4, s.X) + beats(J, 1, X4, s.front)
    return [*_x1_least(s), *for_j, *beats(I, 2, X3, [*s.front, X4]), SwapOptimal(X3, X4)]


def _lemma_45(s: Shape) -> Needs:
    return _b2ii(s) + feasible(s.random.choice((I, J)), 2, s.random.choice(s.front), s.X)


def _both_want(s: Shape, own: Bundle) -> Needs:
    wants = [best(agent, 2, own, s.X) + beats(agent, 2, own, s.front) for agent in (I, J)]
    return _b2ii(s) + wants[0] + wants[1]


def _lemma_47(s: Shape) -> Needs:
    _, _, X3, X4 = s.X
    hi = frozenset([s.random.choice(sorted(X4))])
    trade = [Need(J, nth(X4, 1), nth(X3, 2)), Need(J, rest(X3, 2) + rest(hi), rest(X4 - hi))]
    least = [Need(I, rest(frozenset([good])), rest(hi)) for good in sorted(X4 - hi)]
    for_j = best(J, 1, X4, s.X) + beats(J, 2, X3, s.front, 0)
    return [*_x1_least(s), *for_j, *trade, *least, *beats(I, 1, X4, s.front, 0)]


STAGES = {
    "A": Recipe(_a, (1, 1, 1, 1), few_goods=True),
    "Ai": Recipe(_ai, (1, 1, 1, 1)),
    "Aii": Recipe(_aii, (1, 1, 1, 1), few_goods=True),
    "B": Recipe(_b, (1, 1, 0, 0), few_goods=True),
    "B1": Recipe(_b1, (1, 1, 0, 2)),
    "B2": Recipe(_b2, (1, 1, 0, 2)),
    "B2i": Recipe(_b2i, (1, 1, 1, 3)),
    "B2ii": Recipe(_b2ii, (1, 1, 2, 2)),
}

_ANY = Recipe(lambda s: [], (0, 0, 0, 0), few_goods=True)

HYPOTHESES = {
    "3.1": _ANY,
    "3.18": Recipe(lambda s: _one_accepts(s, 4), (1, 1, 1, 1), few_goods=True),
    "3.19": _ANY,
    "3.20": Recipe(lambda s: _one_accepts(s, 3) + feasible(J, 1, s.X[3], s.X), (1, 1, 1, 0), few_goods=True),
    "3.21": Recipe(lambda s: feasible(J, 1, s.X[3], s.X), (0, 0, 0, 0), few_goods=True),
    "3.22": Recipe(
        lambda s: _both_accept(s.X) + feasible(ONE, 1, s.X[0], s.X[1:2]) + _x1_least(s),
        (1, 1, 0, 0),
        few_goods=True,
    ),
    "3.23": Recipe(lambda s: _both_accept(s.X), (0, 0, 0, 0), few_goods=True),
    "3.24": Recipe(lambda s: _x1_least(s) + _both_accept(s.Y), (0, 1, 0, 1)),
    "3.25": Recipe(_lemma_25, (0, 0, 0, 0), few_goods=True),
    "3.26": STAGES["A"],
    "3.27": STAGES["B"],
    "3.33": STAGES["B1"],
    "3.34": Recipe(_lemma_34, (0, 1, 2, 1)),
    "3.35": STAGES["B2"],
    "3.36": Recipe(lambda s: _b1(s) + beats(I, 1, s.X[2], s.front), (1, 1, 2, 2)),
    "3.37": Recipe(_lemma_37, (0, 1, 2, 2)),
    "3.38": Recipe(_lemma_38, (1, 1, 0, 0), few_goods=True),
    "3.39": STAGES["B2i"],
    "3.40": Recipe(lambda s: [*_x4_is_rich(s), Need(I, nth(s.X[3], 2), nth(s.X[2], 1), 1)], (1, 1, 2, 3)),
    "3.41": Recipe(lambda s: _b2i(s, hj_is_least=False), (1, 1, 2, 3)),
    "3.42": Recipe(lambda s: _b2i(s, hj_is_least=True), (1, 1, 1, 3)),
    "3.43": STAGES["B2ii"],
    "3.44": Recipe(_lemma_44, (0, 1, 3, 2)),
    "3.45": Recipe(_lemma_45, (1, 1, 2, 2)),
    "3.46": Recipe(lambda s: _both_want(s, s.X[3]), (1, 1, 2, 3)),
    "3.47": Recipe(_lemma_47, (0, 1, 2, 1)),
    "3.48": Recipe(lambda s: _both_want(s, s.X[2]), (1, 1, 3, 2)),
    "4.1": _ANY,
}
