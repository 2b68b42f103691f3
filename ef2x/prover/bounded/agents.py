"""Agents whose values for the goods are unknown reals. They answer the paper's questions with formulas.

A ``SymbolicAgent`` reduces each question to "bundle S is worth at most bundle T". Her ``Values`` say what
that means in one class of valuations. If they are additive, {0, 1} <= {1, 2} becomes v0 <= v2.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, pairwise

from ef2x.agents.questions import Agent, NoSuchGood
from ef2x.agents.truth import every, no, some
from ef2x.model.families import Additive, BudgetAdditive
from ef2x.model.numbers import to_integers
from ef2x.model.table import Table
from ef2x.model.valuation import EMPTY, Bundle, Valuation
from ef2x.prover.bounded.formulas import Formulas, Sum
from ef2x.prover.bounded.paths import Model, Paths, Undecided
from ef2x.prover.forks import Truth, UnknownAgent, UnknownValue, Unsupported

Parts = tuple[Bundle, ...]

_MOST_BUNDLES = 1024
"""Every bundle of ten goods. The axioms grow faster than the bundles, so beyond this we give up."""


class BestValue(UnknownValue):
    """A bundle's best-k-value: the most that an agent gives any of ``parts``, which lack k goods each."""

    __slots__ = ("agent", "bundle", "parts")

    def __init__(self, agent: SymbolicAgent, bundle: Bundle, parts: Parts) -> None:
        self.agent, self.bundle, self.parts = agent, bundle, parts

    def at_most(self, low: BestValue, high: BestValue) -> Truth:
        return self.agent.at_most(low, high)


class SymbolicAgent(UnknownAgent):
    """An agent who answers with formulas, and forks the path when she must name a good.

    With ``by_position`` she breaks ties between goods as a known agent does. Otherwise she breaks them
    in every way, so that the goods' order means nothing and may be chosen freely (``sort``).
    """

    def __init__(self, values: Values, paths: Paths, namings: list[Bundle], *, by_position: bool) -> None:
        self.values = values
        self.judge = self
        self._paths = paths
        self._namings = namings
        """The set of all goods, at the start and after each time that some got new numbers."""
        self._by_position = by_position
        self._below: dict[int, Bundle] = {}
        self._worths: dict[tuple[int, Bundle], BestValue] = {}
        self._answers: dict[tuple[int, int, bool], Truth] = {}

    def sort(self, goods: Bundle) -> Truth:
        """Take interchangeable goods to be numbered from her least up, and return that as a formula.

        It loses no generality, and saves the forks on which of them is her least.
        """
        order = sorted(goods)
        self._below.update((good, frozenset(order[:place])) for place, good in enumerate(order))
        return every(self._single(g) <= self._single(h) for g, h in pairwise(order))

    def _lowest(self, chosen: Iterable[int], bundle: Bundle) -> bool:
        """Whether the rest of the bundle has no good that is sorted below a chosen one."""
        rest = bundle.difference(chosen)
        return all(rest.isdisjoint(self._below.get(good, ())) for good in chosen)

    def v(self, bundle: Bundle) -> BestValue:
        return self.w(0, bundle)

    def w(self, k: int, bundle: Bundle) -> BestValue:
        worth = self._worths.get((k, bundle))
        if worth is None:
            removals = combinations(sorted(bundle), min(k, len(bundle)))
            parts = tuple(bundle.difference(out) for out in removals if self._lowest(out, bundle))
            worth = self._worths[k, bundle] = BestValue(self, bundle, parts)
        return worth

    def worth(self, bundle: Bundle, k: int = 0) -> BestValue:
        return self.w(k, bundle)

    def with_least(self, bundle: Bundle, claim: Callable[[int], Truth]) -> Truth:
        return some(
            every(self._single(g) <= self._single(h) for h in sorted(bundle - {g})) & claim(g)
            for g in sorted(bundle)
            if self._lowest((g,), bundle)
        )

    def _single(self, good: int) -> BestValue:
        return self.w(0, frozenset((good,)))

    def at_most(self, low: BestValue, high: BestValue) -> Truth:
        """Return the formula ``low <= high``."""
        if low.agent is not high.agent:
            raise Unsupported("the proof compares the values of two agents")
        # Even agent 1 can tie two bundles under different namings, as they may be the same bundle.
        tie = not (self.values.strict and any(map((low.bundle | high.bundle).issubset, self._namings)))
        key = (id(low), id(high), tie)
        answer = self._answers.get(key)
        if answer is None:
            answer = self._answers[key] = self.values.best_at_most(low.parts, high.parts, tie=tie)
        return answer

    def least(self, bundle: Bundle, ties: Agent | None = None) -> int:
        if not bundle:
            raise NoSuchGood
        goods = [g for g in sorted(bundle) if ties is not None or self._lowest((g,), bundle)]
        guards = [every(self._before(g, h, bundle, ties) for h in sorted(bundle - {g})) for g in goods]
        return goods[self._paths.choose(guards, complete=True)]

    def _before(self, g: int, h: int, bundle: Bundle, ties: Agent | None) -> Truth:
        """Whether she may name g rather than h as the bundle's least good."""
        if self.values.strict:
            return self.prefers(bundle - {g}, bundle - {h})
        wins_tie: Truth = g < h or not self._by_position
        if ties is not None:
            wins_tie = no(ties.prefers_good(h, g)) if wins_tie else ties.prefers_good(g, h)
        return self.prefers_good(h, g) | (no(self.prefers_good(g, h)) & wins_tie)

    def swap_with(self, other: Agent, mine: Bundle, theirs: Bundle) -> tuple[int, int] | None:
        raise Unsupported("swaps on unknown values are known only by the contract of swap optimization")


class Values(ABC):
    """One agent's unknowns for the given goods. Agent 1 is ``strict``: she has no ties (Corollary A.4)."""

    def __init__(self, formulas: Formulas, name: str, goods: Bundle, *, strict: bool) -> None:
        self.formulas, self.name, self.goods, self.strict = formulas, name, goods, strict

    def best_at_most(self, low: Parts, high: Parts, *, tie: bool) -> Truth:
        """The best of the ``low`` bundles is worth at most the best of the ``high`` ones."""
        return every(some(self.at_most(S, T, tie=tie) for T in high) for S in low)

    def at_most(self, S: Bundle, T: Bundle, *, tie: bool) -> Truth:
        """S is worth at most T. Without ``tie``, two different bundles are never worth the same."""
        if S <= T:
            return True
        return False if T < S and not tie else self._at_most(S, T, tie)

    @abstractmethod
    def _at_most(self, S: Bundle, T: Bundle, tie: bool) -> Truth: ...

    @abstractmethod
    def axioms(self, goods: Bundle) -> Truth:
        """What holds of these goods from the start."""

    @abstractmethod
    def read(self, model: Model) -> Valuation:
        """The valuation that a model describes, in integers."""


class PerGoodValues(Values):
    """An unknown non-negative real for each good."""

    def sum(self, bundle: Bundle) -> Sum:
        """Return the names of the unknowns that add up to the bundle's value."""
        return frozenset([f"{self.name}.{good}" for good in bundle])

    def unknowns(self) -> list[str]:
        """Return the names of the unknowns, in the order of the goods."""
        return [f"{self.name}.{good}" for good in sorted(self.goods)]

    def _at_most(self, S: Bundle, T: Bundle, tie: bool) -> Truth:
        return self.formulas.at_most(self.sum(S - T), self.sum(T - S), tie=tie)

    def axioms(self, goods: Bundle) -> Truth:
        singles = (self.sum(frozenset((good,))) for good in sorted(goods))
        return every(self.formulas.at_most(frozenset(), one, tie=not self.strict) for one in singles)


class AdditiveValues(PerGoodValues):
    """A bundle is worth the sum of its goods."""

    def best_at_most(self, low: Parts, high: Parts, *, tie: bool) -> Truth:
        # With an unknown for each maximum, Z3 chains comparisons without trying every pair of parts.
        if len(low) == len(high) == 1 or any(S <= T or T <= S for S in low for T in high):
            return super().best_at_most(low, high, tie=tie)
        (left, is_low), (right, is_high) = self._maximum(low), self._maximum(high)
        return self.formulas.where(self.formulas.at_most(left, right, tie=tie), is_low & is_high)

    def _maximum(self, parts: Parts) -> tuple[Sum, Truth]:
        """The best part's value, and what defines it."""
        if len(parts) == 1:
            return self.sum(parts[0]), True
        top, sums = frozenset((f"{self.name}.max{list(map(sorted, parts))}",)), list(map(self.sum, parts))
        above = every(self.formulas.at_most(part, top) for part in sums)
        return top, above & some(self.formulas.at_most(top, part) for part in sums)

    def read(self, model: Model) -> Valuation:
        return Additive(to_integers(list(map(model, self.unknowns()))))


class BudgetValues(PerGoodValues):
    """An unknown for each good, and one for the budget."""

    def unknowns(self) -> list[str]:
        return [*super().unknowns(), f"{self.name}.budget"]

    def fills_budget(self, bundle: Bundle) -> Truth:
        """Return the formula that the bundle's goods add up to the budget or more."""
        return self.formulas.at_most(frozenset((f"{self.name}.budget",)), self.sum(bundle))

    def _at_most(self, S: Bundle, T: Bundle, tie: bool) -> Truth:
        return super()._at_most(S, T, tie) | self.fills_budget(T)

    def axioms(self, goods: Bundle) -> Truth:
        return super().axioms(goods) & no(self.fills_budget(EMPTY))

    def read(self, model: Model) -> Valuation:
        *row, budget = to_integers(list(map(model, self.unknowns())))
        return Additive(row) if budget >= sum(row) else BudgetAdditive(row, budget)


class TableValues(Values):
    """An unknown for each bundle: any cancelable valuation, or for agent 1 any monotone one.

    There are about m 4^m axioms, so they are stated only once a model breaks them. Any part of them is
    enough for a proof; a counterexample has to survive them all.
    """

    def __init__(self, formulas: Formulas, name: str, goods: Bundle, *, strict: bool) -> None:
        super().__init__(formulas, name, goods, strict=strict)
        self._bundles: dict[Bundle, str] = {}

    def _unknown(self, bundle: Bundle) -> Sum:
        name = f"{self.name}{sorted(bundle)}"
        if bundle <= self.goods:
            self._bundles[bundle] = name
        return frozenset((name,))

    def _at_most(self, S: Bundle, T: Bundle, tie: bool) -> Truth:
        return self.formulas.at_most(self._unknown(S), self._unknown(T), tie=tie)

    def axioms(self, goods: Bundle) -> Truth:
        return True

    def broken_axioms(self, model: Model) -> Iterator[Truth]:
        """The axioms that the model breaks among the bundles that were named so far."""
        v = {bundle: model(name) for bundle, name in self._bundles.items()}
        rank = {worth: place for place, worth in enumerate(sorted(set(v.values())))}
        places = {bundle: rank[worth] for bundle, worth in v.items()}
        growing: defaultdict[Bundle, list[Bundle]] = defaultdict(list)
        for S, low in places.items():
            for T, high in places.items():
                if S < T:
                    growing[T - S].append(S)
                    if low > high or (self.strict and low == high):
                        yield self._at_most(S, T, not self.strict)
        if self.strict:
            return
        # Cancelability: if S is at most T, then S + R is at most T + R.
        for R, bundles in growing.items():
            # Within a tie the largest sum comes first, so any failure shows between neighbours.
            bundles.sort(key=lambda S: (places[S], -places[S | R]))
            for S, T in pairwise(bundles):
                if places[S | R] > places[T | R]:
                    yield no(self._at_most(S, T, True)) | self._at_most(S | R, T | R, True)

    def widen(self) -> bool:
        """Name the bundles that are one good away from a named one. Says whether there were any."""
        count = len(self._bundles)
        if not self.strict:
            for bundle in list(self._bundles):
                for good in sorted(self.goods):
                    self._unknown(bundle ^ {good})
            if len(self._bundles) > _MOST_BUNDLES:
                raise Undecided(f"it takes the values of more than {_MOST_BUNDLES} bundles to tell")
        return len(self._bundles) > count

    def read(self, model: Model) -> Valuation:
        v = {bundle: model(name) for bundle, name in self._bundles.items()}
        order = sorted(set(v.values()))
        places = [(sum(1 << good for good in bundle), order.index(worth)) for bundle, worth in v.items()]
        return Table(
            max((place for part, place in places if part & mask == part), default=0)
            for mask in range(1 << len(self.goods))
        )


def make_values(formulas: Formulas, valuations: str, position: int, goods: Bundle, *, strict: bool) -> Values:
    """The unknowns of the agent at this position. Beside budget-additive agents, agent 1 is additive."""
    kinds: dict[str, type[Values]] = {
        "additive": AdditiveValues,
        "budget-additive": AdditiveValues if strict else BudgetValues,
        "cancelable": TableValues,
    }
    return kinds[valuations](formulas, str(position), goods, strict=strict)


def refine_tables(tables: list[TableValues], model: Model) -> list[Truth]:
    """Axioms that the model breaks. If there are none, it describes real valuations."""
    while True:
        broken = [axiom for table in tables for axiom in table.broken_axioms(model)]
        if broken:
            return broken
        widened = [table.widen() for table in tables]
        if not any(widened):
            return []
