"""Making a valuation of any class from a row of integers, and three formulas beyond the named classes."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from hypothesis.errors import InvalidArgument

from ef2x.model.families import Additive, BudgetAdditive, Lexicographic, Multiplicative, UnitDemand
from ef2x.model.functions import Cancelable, Monotone
from ef2x.model.perturbed import Perturbed
from ef2x.model.table import Table
from ef2x.model.valuation import Valuation

Formula = Callable[[Collection[int]], int]

CANCELABLE_KINDS = (
    "additive",
    "budget-additive",
    "unit-demand",
    "lexicographic",
    "multiplicative",
    "perturbed",
    "transformed",
    "table",
)
KINDS = (*CANCELABLE_KINDS, "monotone")
"""The classes of valuations that the strategies draw."""


def make_valuation(kind: str, row: Sequence[int], variant: int) -> Valuation:
    """Return a valuation of this kind, made from a number for each good.

    ``variant``, from 0 to 255, settles what the row leaves open, such as the size of a budget.
    """
    goods = len(row)
    match kind:
        case "additive":
            return Additive([Fraction(x, 6) for x in row] if variant % 8 == 7 else row)
        case "budget-additive":
            return BudgetAdditive(row, sum(row) * (variant % 16 + 2) // 24)
        case "unit-demand":
            return UnitDemand(row)
        case "lexicographic":
            ranked = [good for good in range(goods) if row[good] or variant % 2]
            return Lexicographic(sorted(ranked, key=lambda good: -row[good])).over(range(goods))
        case "multiplicative":
            # Products of powers rank bundles as the row's sums do, and so keep its ties.
            powers = variant % 4 < 3 and sum(row) < 2_000
            return Multiplicative([2**x if powers else 1 + x for x in row])
        case "perturbed":
            return Perturbed(row)
        case "transformed":
            return from_formula(Transformed(row, convex=variant % 2 == 0), goods, cancelable=True)
        case "table" if goods <= _TABLE_GOODS:
            return _coarsened_table(row, variant)
        case "table":
            # Any dear good makes the cheap ones worthless.
            dear = sorted(row)[variant % goods]
            coarse = [x if x >= dear else 0 for x in row]
            fine = [sum(row) if x >= dear else x for x in row]
            return from_formula(TwoSums(coarse, fine, cap=sum(row)), goods, cancelable=True)
        case "monotone" if variant % 4 == 3:
            return Perturbed(UnitDemand(row) if variant % 8 == 3 else BudgetAdditive(row, sum(row) // 3))
        case "monotone":
            return from_formula(SumWithPairs(row, 1 + variant // 4), goods, cancelable=False)
    raise InvalidArgument(f"kind must be one of {KINDS}, not {kind!r}")


def known_kinds(kinds: Iterable[str]) -> tuple[str, ...]:
    """Return a caller's ``kinds`` as a tuple. Raise if there are none, or one is unknown."""
    chosen = tuple(kinds)
    if not chosen or not set(chosen) <= set(KINDS):
        raise InvalidArgument(f"kinds must be a non-empty choice of {KINDS}, not {chosen}")
    return chosen


def cancelable_among(kinds: Sequence[str]) -> list[str]:
    """Return those of the kinds that are cancelable. Raise if there are none."""
    found = [kind for kind in kinds if kind in CANCELABLE_KINDS]
    if not found:
        raise InvalidArgument(
            "of three or four agents only agent 1 of four may be merely monotone, so add a cancelable kind"
        )
    return found


_TABLE_GOODS = 6
"""Up to this many goods a formula is written out as a table."""


@dataclass(frozen=True)
class Transformed:
    """A strictly increasing function of a sum, convex or concave."""

    weights: Sequence[int]
    convex: bool

    def __call__(self, bundle: Collection[int]) -> int:
        total = sum(self.weights[good] for good in bundle)
        return total * total if self.convex else total * (2 * sum(self.weights) + 1 - total)


@dataclass(frozen=True)
class TwoSums:
    """A sum, whose ties are broken by a second sum up to a cap. Cancelable, and no function of one sum.

    A good that fills the cap hides the fine differences between the others, so ties depend on the company.
    """

    coarse: Sequence[int]
    fine: Sequence[int]
    cap: int

    def __call__(self, bundle: Collection[int]) -> int:
        fine = min(sum(self.fine[good] for good in bundle), self.cap)
        return sum(self.coarse[good] for good in bundle) * (self.cap + 1) + fine


@dataclass(frozen=True)
class SumWithPairs:
    """A sum in which some pairs of goods complete each other and others replace each other."""

    weights: Sequence[int]
    step: int

    def __call__(self, bundle: Collection[int]) -> int:
        total = 0
        for good in bundle:
            partner = (good + self.step) % len(self.weights)
            if good % 2 and partner in bundle:
                # An odd good is worth more beside its partner.
                total += 2 * self.weights[good] + 1
            elif good % 4 or good + 2 not in bundle:
                total += self.weights[good]
            else:
                # Every fourth good is replaced by the next but one: the two are worth only the dearer.
                total += max(self.weights[good] - self.weights[good + 2], 0)
        return total


def _written_out(formula: Formula, goods: int) -> list[int]:
    return [formula([good for good in range(goods) if mask >> good & 1]) for mask in range(1 << goods)]


def from_formula(formula: Formula, goods: int, *, cancelable: bool) -> Valuation:
    """Return the formula as a valuation: a table on few goods, and otherwise a function."""
    if goods <= _TABLE_GOODS:
        return Table(_written_out(formula, goods))
    return (Cancelable if cancelable else Monotone)(formula).over(range(goods))


def _coarsened_table(weights: Sequence[int], variant: int) -> Table:
    """A cancelable table: the sums, with two neighbouring levels tied, and every tie that this forces."""
    values = _written_out(lambda bundle: sum(weights[good] for good in bundle), len(weights))
    levels = sorted(set(values))
    low = levels[-1 - variant % len(levels)]
    high = min((level for level in levels if level > low), default=low)
    while True:
        values = [low if low <= value <= high else value for value in values]
        table = Table(values)
        if table.cancellation_failure is None:
            return table
        S, T, g = table.cancellation_failure
        low, high = int(table.value([*T, g])), int(table.value([*S, g]))
