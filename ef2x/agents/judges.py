"""Values for the contracts, computed apart from the agents that answer the steps."""

from collections.abc import Callable
from itertools import combinations

from ef2x.agents.memo import Memo
from ef2x.agents.questions import Worth
from ef2x.model.numbers import to_integers
from ef2x.model.valuation import Bundle, Valuation


class _KnownJudge:
    v: Callable[[Bundle], Worth]

    def with_least(self, bundle: Bundle, claim: Callable[[int], bool]) -> bool:
        return bool(bundle) and claim(min(sorted(bundle), key=lambda good: self.v(frozenset((good,)))))


class SearchingJudge(_KnownJudge):
    """Computes any valuation's values for the contracts, by trying every way of removing k goods."""

    def __init__(self, valuation: Valuation, strict: bool) -> None:
        def without_ties(bundle: Bundle) -> Worth:
            return valuation.value(bundle), sorted(bundle, reverse=True)

        def left(question: tuple[int, Bundle]) -> Worth:
            k, bundle = question
            return max(map(v, map(bundle.difference, combinations(bundle, k))))

        v = self.v = Memo(without_ties if strict else valuation.value).__getitem__
        self._left = Memo(left)

    def w(self, k: int, bundle: Bundle) -> Worth:
        return self._left[min(k, len(bundle)), bundle]


class SummingJudge(_KnownJudge):
    """Computes additive values for the contracts: without k goods, the sum of all but the k smallest."""

    def __init__(self, valuation: Valuation, strict: bool) -> None:
        weights = to_integers(valuation.weights or ())
        if strict:
            weights = [weight * 2 ** len(weights) + 2**good for good, weight in enumerate(weights)]
        weight = weights.__getitem__
        self.v = Memo(lambda bundle: sum(map(weight, bundle))).__getitem__

        def left(bundle: Bundle) -> tuple[int, int, int]:
            numbers = [*sorted(map(weight, bundle)), 0, 0]
            total = sum(numbers)
            return total, total - numbers[0], total - numbers[0] - numbers[1]

        self._left = Memo(left)

    def w(self, k: int, bundle: Bundle) -> Worth:
        return self._left[bundle][k]


def make_judge(valuation: Valuation, *, strict: bool = False) -> SearchingJudge | SummingJudge:
    """Return the judge for a valuation. With ``strict``, ties between bundles are broken as in Lemma A.2."""
    if valuation.weights is None:
        return SearchingJudge(valuation, strict)
    return SummingJudge(valuation, strict)
