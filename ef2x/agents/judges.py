"""Values for the contracts, computed apart from the agents that answer the steps."""

from collections.abc import Callable
from itertools import combinations

from ef2x.agents.memo import Memo
from ef2x.agents.questions import Worth
from ef2x.model.numbers import to_integers
from ef2x.model.valuation import Bundle, Valuation


class KnownJudge:
    """Values by definition. With ``strict``, ties between bundles are broken as in Lemma A.2."""

    def __init__(self, valuation: Valuation, *, strict: bool = False) -> None:
        self._valuation = valuation
        self._strict = strict
        self._weights = to_integers(valuation.weights or ())
        if strict:
            self._weights = [(x << len(self._weights)) + 2**good for good, x in enumerate(self._weights)]
        self.v: Callable[[Bundle], Worth] = Memo(self._value).__getitem__
        self._left = Memo(self._most_left)

    def _value(self, bundle: Bundle) -> Worth:
        if self._weights:
            return sum(map(self._weights.__getitem__, bundle))
        value = self._valuation.value(bundle)
        return (value, sorted(bundle, reverse=True)) if self._strict else value

    def _most_left(self, question: tuple[int, Bundle]) -> Worth:
        """Try every way of removing k goods. Of additive values, the k smallest go."""
        k, bundle = question
        if self._weights:
            return sum(sorted(map(self._weights.__getitem__, bundle))[k:])
        return max(self.v(bundle.difference(gone)) for gone in combinations(bundle, min(k, len(bundle))))

    def w(self, k: int, bundle: Bundle) -> Worth:
        return self._left[k, bundle]

    def with_least(self, bundle: Bundle, claim: Callable[[int], bool]) -> bool:
        return bool(bundle) and claim(min(sorted(bundle), key=lambda good: self.v(frozenset((good,)))))
