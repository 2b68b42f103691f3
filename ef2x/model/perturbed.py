"""The tie-break of Lemma A.2, as a valuation."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from ef2x.model.errors import InputError
from ef2x.model.families import Additive, Values
from ef2x.model.numbers import Number
from ef2x.model.valuation import Name, Valuation, as_list


class Perturbed(Valuation):
    """``base`` with every tie broken: of two equal bundles, the one holding the later good wins.

    Good number p adds 2^p units, and the unit is an exact fraction so small that all goods together
    add less than any gap in ``base``. An additive base stays additive. Any other base may lose
    cancelability and counts as merely monotone. ``order`` lists the goods' positions in another order
    for the tie-break.

    >>> tied = Perturbed([5, 5])
    >>> tied.value({0}) < tied.value({1})
    True
    """

    def __init__(self, base: Valuation | Values, order: Iterable[int] | None = None) -> None:
        self.base = base if isinstance(base, Valuation) else Additive(base)
        if min(self.base.weights or [0]) < 0:
            raise InputError("a valuation with a negative value cannot be perturbed")
        scale = self.base.denominator()
        self.named_goods = self.base.named_goods
        self.size = self.base.size
        if self.named_goods is None and self.size is None:
            raise InputError("only a valuation that lists its goods can be perturbed")
        goods = self.named_goods or range(self.size or 0)
        self.order = list(range(len(goods))) if order is None else as_list(order, "the order")
        if any(type(p) is not int for p in self.order) or sorted(self.order) != list(range(len(goods))):
            raise InputError(f"the order must list the positions 0 to {len(goods) - 1}, each once")
        self._position = {goods[place]: position for position, place in enumerate(self.order)}
        self._scale = scale << len(goods)

    def value(self, bundle: Collection[Any]) -> Number:
        return self.base.value(bundle) + Fraction(sum(1 << self._position[g] for g in bundle), self._scale)

    def over(self, goods: Sequence[Name]) -> "Perturbed":
        order = sorted(range(len(goods)), key=lambda place: self._position.get(goods[place], -1))
        return Perturbed(self.base.over(goods), order)

    @property
    def cancelable(self) -> bool:
        return self.base.weights is not None

    @cached_property
    def weights(self) -> Sequence[Number] | None:
        if self.base.weights is None:
            return None
        units = {place: Fraction(1 << position, self._scale) for position, place in enumerate(self.order)}
        return [weight + units[place] for place, weight in enumerate(self.base.weights)]

    def denominator(self) -> int:
        return self._scale

    def __repr__(self) -> str:
        order = "" if self.order == sorted(self.order) else f", {self.order}"
        return f"Perturbed({self.base!r}{order})"
