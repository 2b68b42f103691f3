"""Values for the contracts, computed apart from the agents that answer the steps."""

from itertools import combinations

from ef2x.model.numbers import to_integers
from ef2x.model.questions import Worth
from ef2x.model.valuation import Bundle, Valuation

_CACHE_LIMIT = 2_000


class EnumeratingJudge:
    """Tries every way of removing k goods. With ``strict``, ties fall as in Lemma A.2."""

    def __init__(self, valuation: Valuation, *, strict: bool = False) -> None:
        self._valuation = valuation
        self._strict = strict
        self._known: dict[tuple[int, Bundle], Worth] = {}

    def v(self, bundle: Bundle) -> Worth:
        return self.w(0, bundle)

    def w(self, k: int, bundle: Bundle) -> Worth:
        worth = self._known.get((k, bundle))
        if worth is None:
            if len(self._known) > _CACHE_LIMIT:
                self._known.clear()
            worth = self._known[k, bundle] = self._compute(k, bundle)
        return worth

    def _compute(self, k: int, bundle: Bundle) -> Worth:
        if k > 0:
            return max(self.v(bundle.difference(out)) for out in combinations(bundle, min(k, len(bundle))))
        value = self._valuation.value(bundle)
        return (value, sorted(bundle, reverse=True)) if self._strict else value


class SummingJudge:
    """For additive values: the best that is left is the sum of all but the k smallest numbers."""

    def __init__(self, weights: list[int]) -> None:
        self._weight = weights.__getitem__

    def v(self, bundle: Bundle) -> Worth:
        return sum(map(self._weight, bundle))

    def w(self, k: int, bundle: Bundle) -> Worth:
        return sum(sorted(map(self._weight, bundle))[k:])


def make_judge(valuation: Valuation, *, strict: bool = False) -> EnumeratingJudge | SummingJudge:
    if valuation.weights is None:
        return EnumeratingJudge(valuation, strict=strict)
    weights = to_integers(valuation.weights)
    if strict:
        weights = [weight * 2 ** len(weights) + 2**good for good, weight in enumerate(weights)]
    return SummingJudge(weights)
