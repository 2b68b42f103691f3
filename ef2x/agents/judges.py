"""The judge, who computes values for the contracts independently of the agents, and the cache both use."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

from ef2x.agents.questions import Worth
from ef2x.model.numbers import to_integers
from ef2x.model.valuation import Bundle, Valuation

_LIMIT = 256
"""A step asks about the same few bundles again and again, and seldom returns to old ones."""


class Memo(dict[Any, Any]):
    """``memo[key]`` is ``function(key)``. It starts afresh when full, so memory stays flat."""

    __slots__ = ("_function",)

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __missing__(self, key: Any) -> Any:
        if len(self) >= _LIMIT:
            self.clear()
        result = self[key] = self._function(key)
        return result


class KnownJudge:
    """A ``questions.Judge`` of a known valuation. With ``strict``, ties are broken as in Lemma A.2."""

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
