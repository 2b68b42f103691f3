"""Agents with known values, and the shortcuts that make their answers fast."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from heapq import heappush, heapreplace
from typing import Any

from ef2x.model.judges import make_judge
from ef2x.model.numbers import to_integers
from ef2x.model.questions import Agent, Judge, NoSuchGood, Worth
from ef2x.model.valuation import Bundle, Valuation

_CACHE_LIMIT = 256


class KnownAgent(Agent):
    """A cancelable agent: the best k goods to lose are her k least (Lemma 3.13)."""

    strict = False

    def __init__(self, valuation: Valuation, size: int) -> None:
        self.valuation = valuation
        self.size = size
        self._known: dict[Bundle, Any] = {}

    @cached_property
    def judge(self) -> Judge:  # type: ignore[override]
        return make_judge(self.valuation, strict=self.strict)

    @cached_property
    def singles(self) -> Sequence[Worth]:
        """Each good's worth by itself."""
        return [self.valuation.value((good,)) for good in range(self.size)]

    def worth(self, bundle: Bundle, k: int = 0) -> Worth:
        known = self._known.get(bundle)
        if known is None:
            if len(self._known) > _CACHE_LIMIT:
                self._known.clear()
            known = self._known[bundle] = {}
        worth = known.get(k)
        if worth is None:
            worth = known[k] = (
                self.worth(bundle - {self.least(bundle)}, k - 1) if k and bundle else self._value(bundle)
            )
        return worth

    def _value(self, bundle: Bundle) -> Worth:
        return self.valuation.value(bundle)

    @cached_property
    def _place(self) -> list[int]:
        """Each good's place in her ranking, from the least."""
        order = sorted(range(self.size), key=self.singles.__getitem__)
        return sorted(range(self.size), key=order.__getitem__)

    def least(self, bundle: Bundle) -> int:
        if not bundle:
            raise NoSuchGood
        return min(bundle, key=self._place.__getitem__)

    def prefers_good(self, g: int, h: int) -> bool:
        return bool(self.singles[g] > self.singles[h])

    def efx_best(self, bundles: Sequence[Bundle]) -> int:
        worths = [self.worth(bundle, 1) for bundle in bundles]
        return worths.index(max(worths))

    def poorest(self, bundles: Sequence[Bundle]) -> int:
        worths = list(map(self.worth, bundles))
        return worths.index(min(worths))

    def ascending(self, bundle: Bundle, ties: Agent | None = None) -> list[int]:
        goods = sorted(bundle)
        if isinstance(ties, KnownAgent):
            goods.sort(key=ties.singles.__getitem__, reverse=True)
        goods.sort(key=self.singles.__getitem__)
        return goods

    def swaps(self, other: Agent, mine: Bundle, theirs: Bundle) -> Iterator[tuple[int, int]]:
        """One sweep from her best good down, in O(m log m).

        The heap holds the other side's goods that she likes at least as much as the current one, the
        other agent's least on top. If that one is no swap for the current good, none is.
        """
        assert isinstance(other, KnownAgent)
        own, others = self.singles, other.singles
        offered: list[tuple[Worth, int, int]] = []
        for turn, g in enumerate(reversed(self.ascending(mine | theirs, ties=other))):
            if g in theirs:
                heappush(offered, (others[g], turn, g))
            elif offered and offered[0][0] <= others[g]:
                h = offered[0][2]
                if others[h] < others[g] or own[h] > own[g]:
                    heapreplace(offered, (others[g], turn, g))
                    yield g, h


class MonotoneAgent(KnownAgent):
    """An agent known only to be monotone, with her ties broken as in Lemma A.2. She searches."""

    strict = True

    def _value(self, bundle: Bundle) -> Worth:
        # Sorted lists compare as the sets do when read as binary numbers.
        return self.valuation.value(bundle), sorted(bundle, reverse=True)

    def least(self, bundle: Bundle) -> int:
        if not bundle:
            raise NoSuchGood
        return max(sorted(bundle), key=lambda good: self.valuation.value(bundle - {good}))

    def worth(self, bundle: Bundle, k: int = 0) -> Worth:
        if k < 2 or not bundle:
            return super().worth(bundle, k)
        return max(self.worth(bundle - {good}, k - 1) for good in bundle)


class AdditiveAgent(KnownAgent):
    """An additive agent, on integers. Broken ties keep her additive, so she never searches."""

    def __init__(self, valuation: Valuation, size: int, *, strict: bool = False) -> None:
        super().__init__(valuation, size)
        assert valuation.weights is not None
        self.strict = strict
        weights = to_integers(valuation.weights)
        self.singles = [w << size | 1 << good for good, w in enumerate(weights)] if strict else weights
        self._weight = self.singles.__getitem__

    def worth(self, bundle: Bundle, k: int = 0) -> Worth:
        known = self._known.get(bundle)
        if known is None:
            if len(self._known) > _CACHE_LIMIT:
                self._known.clear()
            weights = list(map(self._weight, bundle))
            total = sum(weights)
            known = self._known[bundle] = (total, total - min(weights, default=0))
        return known[k] if k < 2 else known[0] - sum(sorted(map(self._weight, bundle))[:k])


def make_agent(valuation: Valuation, size: int, *, first: bool = False) -> KnownAgent:
    """The agent who answers for ``valuation``. The ``first`` agent has no ties and need only be monotone."""
    if valuation.weights is not None:
        return AdditiveAgent(valuation, size, strict=first)
    return (MonotoneAgent if first else KnownAgent)(valuation, size)
