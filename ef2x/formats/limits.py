"""How much a file may hold. Each limit is checked before the memory that it guards is taken."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from math import lcm

from ef2x.model.errors import InputError
from ef2x.model.families import PerGood
from ef2x.model.instance import Instance
from ef2x.model.numbers import MAX_DIGITS, Number

MAX_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 64 * 2**20
"""Of all the parts of an xlsx file together."""
MAX_AGENTS = 100_000
MAX_GOODS = 200_000
MAX_ROWS = MAX_GOODS + 100
"""A table may have its goods down the side, below a header and titles."""
MAX_VOTERS = 1_000_000
"""PrefLib's counts together. Voters with one order share its values."""
MAX_SHEETS = 100
MAX_VALUES = 2_000_000
"""Agents times goods. A file may have twice as many cells, empty ones included."""
MAX_TOTAL_DIGITS = 200_000_000
"""What exponents, rankings and common denominators may grow to, all numbers of a file together."""
MAX_NESTING = 40


def require_size(agents: int, goods: int) -> None:
    """Refuse too many agents, goods or values."""
    for count, limit, what in (
        (agents, MAX_AGENTS, "agents"),
        (goods, MAX_GOODS, "goods"),
        (agents * goods, MAX_VALUES, "values (agents times goods)"),
    ):
        if count > limit:
            raise InputError(f"there are {count:,} {what}, and the limit is {limit:,}")


def require_cells(count: int) -> None:
    """Refuse a file with this many cells, if that is beyond the limit."""
    if count > 2 * MAX_VALUES:
        raise InputError(f"the file has more cells than the limit of {2 * MAX_VALUES:,}")


def require_digits(count: int) -> None:
    """Refuse values with this many digits together, if that is beyond the limit."""
    if count > MAX_TOTAL_DIGITS:
        raise InputError(
            f"written out, the values would have more digits together than the limit of {MAX_TOTAL_DIGITS:,}"
        )


def exponent_digits(number: object) -> int:
    """The digits that a decimal gains when written out. One that is too long alone is refused later."""
    return min(abs(number.adjusted()), MAX_TOTAL_DIGITS // 1000) if isinstance(number, Decimal) else 0


def ranking_digits(goods: int) -> int:
    """The digits of the values 1, 2, 4 and so on, for this many goods."""
    return goods * goods * 3 // 20


def require_common_scale(rows: Iterable[Sequence[Number | None]]) -> None:
    """Refuse rows whose fractions would be too long once each row is brought to one denominator."""
    digits = 0
    for row in rows:
        scale = 1
        for denominator in {value.denominator for value in row if value}:
            scale = lcm(scale, denominator)
            if scale.bit_length() > 7 * MAX_DIGITS:
                raise InputError(
                    "the fractions in one row have a common denominator "
                    f"beyond the limit of {2 * MAX_DIGITS:,} digits"
                )
            require_digits(digits + scale.bit_length() * len(row) * 3 // 10)
        digits += scale.bit_length() * len(row) * 3 // 10


def require_within_limits(instance: Instance) -> Instance:
    """Return the instance, unless it is too large or its sums would be."""
    require_size(len(instance.agents), len(instance.goods))
    require_common_scale(v.row for v in instance.valuations if isinstance(v, PerGood))
    return instance
