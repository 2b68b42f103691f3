"""Drafts: valuations whose numbers can still change, so that a comparison of two bundles comes out as wanted.

There is a subclass of ``Draft`` for each class of valuations that does not rank bundles by a plain sum.
A comparison is repaired by exactly its shortfall, so many finished valuations meet it with nothing to spare.
"""

from copy import copy
from random import Random
from typing import Self

from ef2x.model.families import BudgetAdditive, Multiplicative
from ef2x.model.functions import members
from ef2x.model.table import Table
from ef2x.model.valuation import Bundle, Valuation
from ef2x.strategies.valuations import SumWithPairs, TwoSums, from_formula, make_valuation


class Draft:
    """A draft that ranks bundles by the sum of ``row``. The arguments are those of ``make_valuation``."""

    keeps_strict_preferences = True
    """Whether a strict preference survives adding a good to both bundles."""

    def __init__(self, kind: str, row: list[int], variant: int, random: Random) -> None:
        self.kind, self.row, self.variant, self.random = kind, row, variant, random

    def value(self, bundle: Bundle) -> int:
        return _sum(self.row, bundle)

    def favour(self, high: Bundle, low: Bundle, margin: int) -> None:
        """Change some numbers towards ``high`` being worth ``margin`` (0 or 1) more than ``low``."""
        self._shift(self.row, high, low, self.value(low) + margin - self.value(high))

    def equalize(self, poor: Bundle, rich: Bundle) -> None:
        """Change some numbers towards a tie between the two bundles."""
        self.favour(poor, rich, 0)

    def copy(self) -> Self:
        """Return a draft that later changes to this one leave alone."""
        twin = copy(self)
        twin.row = list(self.row)
        return twin

    def finish(self) -> Valuation:
        """Return a valuation that ranks bundles as the draft now does."""
        if self.kind == "multiplicative":
            return Multiplicative([2**x for x in self.row])
        return make_valuation(self.kind, self.row, self.variant)

    def _shift(self, row: list[int], high: Bundle, low: Bundle, shortfall: int) -> None:
        """Raise one good of ``high``, or lower some of ``low``, by the shortfall in all."""
        up, down = sorted(high - low), sorted(low - high)
        if shortfall > 0 and up and (self.random.getrandbits(1) or _sum(row, low - high) < shortfall):
            row[self.random.choice(up)] += shortfall
            return
        self.random.shuffle(down)
        for good in down:
            cut = max(0, min(row[good], shortfall))
            row[good] -= cut
            shortfall -= cut


def _sum(row: list[int], bundle: Bundle) -> int:
    return sum(map(row.__getitem__, bundle))


class _LexicographicDraft(Draft):
    """``order`` lists the ranked goods from the least up, and the row holds a power of two for each."""

    def __init__(self, kind: str, row: list[int], variant: int, random: Random) -> None:
        super().__init__(kind, row, 0, random)
        ranked = [good for good, value in enumerate(row) if value or variant % 2]
        self._rank(sorted(ranked, key=row.__getitem__))

    def _rank(self, order: list[int]) -> None:
        self.order, self.row = order, [0] * len(self.row)
        for place, good in enumerate(order):
            self.row[good] = 1 << place

    def favour(self, high: Bundle, low: Bundle, margin: int) -> None:
        up, down = sorted(high - low), low - high
        if not up:
            self._rank([good for good in self.order if good not in down])
            return
        best = max(up, key=self.row.__getitem__)
        if self.row[best] and self.random.getrandbits(1):
            # Move the goods of ``low`` below the best good of ``high``.
            place = self.order.index(best)
            self._rank(self.order[:place] + sorted(self.order[place:], key=lambda good: good not in down))
        else:
            # Move one good of ``high`` just above all goods of ``low``.
            good = self.random.choice(up)
            rest = [other for other in self.order if other != good]
            place = max((n + 1 for n, other in enumerate(rest) if other in down), default=0)
            self._rank([*rest[:place], good, *rest[place:]])


class _UnitDemandDraft(Draft):
    keeps_strict_preferences = False

    def value(self, bundle: Bundle) -> int:
        return max(map(self.row.__getitem__, bundle), default=0)

    def favour(self, high: Bundle, low: Bundle, margin: int) -> None:
        ceiling = self.value(high - low if margin else high) - margin
        if high - low and (ceiling < 0 or self.random.getrandbits(1)):
            self.row[self.random.choice(sorted(high - low))] = self.value(low) + margin
        elif ceiling >= 0:
            for good in low:
                self.row[good] = min(self.row[good], ceiling)


class _BudgetDraft(Draft):
    keeps_strict_preferences = False

    def __init__(self, kind: str, row: list[int], variant: int, random: Random) -> None:
        super().__init__(kind, row, variant, random)
        self.cap = sum(row) * (variant % 16 + 2) // 32

    def value(self, bundle: Bundle) -> int:
        return min(_sum(self.row, bundle), self.cap)

    def favour(self, high: Bundle, low: Bundle, margin: int) -> None:
        # Lowering the cap makes many ties, but undoes strict comparisons, so it is rare.
        if not margin and self.random.random() < 0.1:
            self.cap = min(self.cap, _sum(self.row, high))
            return
        self._shift(self.row, high, low, min(_sum(self.row, low), self.cap) + margin - _sum(self.row, high))
        if margin and _sum(self.row, low) >= self.cap:
            self.cap = _sum(self.row, low) + 1
            self._shift(self.row, high, low, self.cap - _sum(self.row, high))

    def equalize(self, poor: Bundle, rich: Bundle) -> None:
        if self.random.getrandbits(1):
            self.cap = _sum(self.row, poor)
        else:
            self.favour(poor, rich, 0)

    def finish(self) -> Valuation:
        return BudgetAdditive(self.row, self.cap)


class _TwoSumsDraft(_BudgetDraft):
    """A draft of ``TwoSums``. The inherited row and cap are the fine sum, which breaks ties."""

    def __init__(self, kind: str, row: list[int], variant: int, random: Random) -> None:
        super().__init__(kind, [random.randrange(4) for _ in row], variant, random)
        self.coarse = [x // (1 + variant % 4) for x in row]
        self.cap = 2 + variant // 4 % 8

    def value(self, bundle: Bundle) -> int:
        return _sum(self.coarse, bundle) * (self.cap + 1) + super().value(bundle)

    def favour(self, high: Bundle, low: Bundle, margin: int) -> None:
        shortfall = _sum(self.coarse, low) - _sum(self.coarse, high)
        if shortfall == 0 and self.random.getrandbits(1):
            super().favour(high, low, margin)
        else:
            self._shift(self.coarse, high, low, shortfall + self.random.getrandbits(1))

    def equalize(self, poor: Bundle, rich: Bundle) -> None:
        self._shift(self.coarse, poor, rich, _sum(self.coarse, rich) - _sum(self.coarse, poor))
        if poor & rich:
            self.row[self.random.choice(sorted(poor & rich))] = self.cap
        else:
            self._shift(self.row, poor, rich, _sum(self.row, rich) - _sum(self.row, poor))

    def copy(self) -> Self:
        twin = super().copy()
        twin.coarse = list(self.coarse)
        return twin

    def finish(self) -> Valuation:
        return from_formula(TwoSums(self.coarse, self.row, self.cap), len(self.row), cancelable=True)


class _MonotoneDraft(Draft):
    keeps_strict_preferences = False

    def value(self, bundle: Bundle) -> int:
        return SumWithPairs(self.row, 1 + self.variant // 4)(bundle)

    def finish(self) -> Valuation:
        return from_formula(SumWithPairs(self.row, 1 + self.variant // 4), len(self.row), cancelable=False)


class AnyMonotoneDraft(Draft):
    """A sum, which some sets of goods outdo. Every monotone valuation has this form. It needs few goods."""

    keeps_strict_preferences = False

    def __init__(self, row: list[int], random: Random) -> None:
        super().__init__("monotone", row, 0, random)
        self.raised: dict[Bundle, int] = {}

    def value(self, bundle: Bundle) -> int:
        return max([_sum(self.row, bundle), *(value for S, value in self.raised.items() if bundle >= S)])

    def favour(self, high: Bundle, low: Bundle, margin: int) -> None:
        if high and self.random.random() < 0.8:
            self.raised[high] = self.value(low) + margin
        else:
            self.raised = {S: value for S, value in self.raised.items() if not low >= S or high >= S}
            super().favour(high, low, margin)

    def copy(self) -> Self:
        twin = super().copy()
        twin.raised = dict(self.raised)
        return twin

    def finish(self) -> Valuation:
        return Table([self.value(frozenset(members(mask))) for mask in range(1 << len(self.row))])


_DRAFTS: dict[str, type[Draft]] = {
    "lexicographic": _LexicographicDraft,
    "unit-demand": _UnitDemandDraft,
    "budget-additive": _BudgetDraft,
    "table": _TwoSumsDraft,
    "monotone": _MonotoneDraft,
}


def make_draft(kind: str, row: list[int], variant: int, random: Random) -> Draft:
    """Return a draft of a valuation of this kind, which starts from the values in ``row``."""
    return _DRAFTS.get(kind, Draft)(kind, row, variant, random)
