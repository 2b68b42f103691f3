"""The three methods: quick, proof and best."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from math import inf

from ef2x.model.allocation import Allocation
from ef2x.model.errors import InputError, quote
from ef2x.model.instance import Instance, require_goods
from ef2x.solver.best import SECONDS, best
from ef2x.solver.divide import Bundles, Progress, divide
from ef2x.solver.starts import dealt_in_turn

METHODS = ("quick", "proof", "best")
_FOR_EVER = 10**12
"""A longer time limit is cut to so many seconds, since it might not fit in a float."""


def checked_start(
    instance: Instance, method: str | None, start: Bundles | None, seconds: object
) -> Bundles | None:
    """Return the partition to follow the proof from, or None. Refuse options that do not go together."""
    require_goods(instance)
    if method is not None and method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {quote(method)}")
    if start is not None and method not in (None, "proof"):
        raise InputError(f"a start is for the method proof; {method} chooses its own")
    if seconds is not None and method != "best":
        raise InputError("a time limit is for the method best; the others run to their end")
    if seconds is not None and (
        isinstance(seconds, bool)
        or not isinstance(seconds, int | float | Fraction | Decimal)
        or not 0 <= seconds <= inf
    ):
        raise InputError(f"the time must be a number of seconds, 0 or more, not {quote(seconds)}")
    if start is None and method == "proof":
        return dealt_in_turn(len(instance.agents), len(instance.goods))
    return start


def divide_by_method(
    instance: Instance,
    method: str | None,
    start: Bundles | None,
    seconds: float | None,
    *,
    contracts: bool,
    trace: bool,
    progress: Progress | None,
    stop: Callable[[], bool] | None = None,
) -> Allocation:
    """Divide by the named method, once ``checked_start`` accepts the options. ``stop`` can end ``best``."""
    if method != "best":
        return divide(instance, start, contracts=contracts, trace=trace, progress=progress)
    seconds = SECONDS if seconds is None else float(min(seconds, _FOR_EVER))
    return best(instance, seconds, contracts=contracts, trace=trace, progress=progress, stop=stop)
