"""Rows of integers, which is how a user's solver sees an instance, and the rows that it accepts."""

from dataclasses import dataclass, fields
from typing import Any

from ef2x.model.errors import InputError, quote
from ef2x.model.families import additive_as_is
from ef2x.model.instance import Instance, numbered
from ef2x.model.numbers import to_integers

MOST_AGENTS, MOST_GOODS = 50, 1000
"""The limits on an input for a user's solver, so that a whole batch of them fits in memory."""
_GREATEST_VALUE = 10**100

Rows = list[list[int]]
Range = tuple[int, int]
"""The lowest and the highest, both included."""


def from_rows(rows: Rows) -> Instance:
    """Return the additive instance with these values: integers, neither checked nor copied."""
    return numbered(list(map(additive_as_is, rows)), len(rows[0]))


def integer_rows(instance: Instance) -> Rows:
    """Return each agent's values for the goods. Fractions are scaled up, which changes no preference."""
    rows = []
    for agent, valuation in zip(instance.agents, instance.valuations, strict=True):
        if (weights := valuation.weights) is None:
            raise InputError(f"a solver takes rows of integers, but agent {quote(agent)} is not additive")
        rows.append(to_integers(weights))
    return rows


@dataclass(frozen=True)
class Domain:
    """The inputs that a solver accepts. Inputs are drawn inside it, and failures are shrunk inside it."""

    agents: Range | None = None
    """None allows any number, and shrinking then keeps every agent."""
    min_goods: int = 0
    max_goods: int | None = None
    values: Range | None = None
    identical: bool = False
    inputs: bool = False
    """The user's own strategy drew the input. Only that strategy knows which others belong."""

    def __post_init__(self) -> None:
        require_whole("the fewest goods", self.min_goods, 0, MOST_GOODS)
        if self.max_goods is not None:
            require_whole("the most goods", self.max_goods, max(1, self.min_goods), MOST_GOODS)
        if self.agents is not None:
            object.__setattr__(self, "agents", _range("the number of agents", self.agents, 1, MOST_AGENTS))
        if self.values is not None:
            object.__setattr__(
                self, "values", _range("a value", self.values, -_GREATEST_VALUE, _GREATEST_VALUE)
            )
        if type(self.identical) is not bool:
            raise InputError(f"identical must be true or false, not {quote(self.identical)}")

    def least_size(self, negative: bool) -> int:
        """Return how near to 0 a value of this sign may come."""
        low, high = self.values or (0, 0)
        return max(0, -high if negative else low)

    def why_outside(self, rows: Rows) -> str | None:
        """Return the reason why these rows lie outside the domain, or None if they lie inside."""
        agents, goods = len(rows), len(rows[0])
        fewest, most = self.agents or (agents, agents)
        if not fewest <= agents <= most:
            allowed = fewest if fewest == most else f"{fewest} to {most}"
            return f"it has {agents} agents, not {allowed}"
        if goods < self.min_goods:
            return f"it has {goods} goods, and the fewest are {self.min_goods}"
        if self.max_goods and goods > self.max_goods:
            return f"it has {goods} goods, and the most are {self.max_goods}"
        if self.values:
            low, high = self.values
            if not all(low <= value <= high for row in rows for value in row):
                return f"it has values that are not from {low} to {high}"
        if self.identical and rows.count(rows[0]) < agents:
            return "its agents differ"
        return None

    def as_json(self) -> dict[str, Any]:
        """Return the fields that narrow the domain, as a saved case records them."""
        return {k: list(v) if isinstance(v, tuple) else v for k, v in vars(self).items() if v}


def read_domain(written: Any) -> Domain:
    """Return the domain that ``Domain.as_json`` wrote."""
    if not isinstance(written, dict) or not written.keys() <= {field.name for field in fields(Domain)}:
        raise InputError(f'"domain" cannot be {quote(written)}')
    return Domain(**written)


def require_whole(what: str, value: Any, low: int, high: int) -> None:
    """Raise ``InputError`` unless ``value`` is an integer from ``low`` to ``high``."""
    if type(value) is not int or not low <= value <= high:
        least, most = (f"{end:.0e}" if abs(end) > 10**12 else end for end in (low, high))
        raise InputError(f"{what} must be a whole number from {least} to {most}, not {quote(value)}")


def _range(what: str, given: Any, low: int, high: int) -> Range:
    """Return the two ends of one number, a pair or a ``range``."""
    if isinstance(given, range) and given and given.step == 1:
        given = given[0], given[-1]
    first, last = given if isinstance(given, tuple | list) and len(given) == 2 else (given, given)
    require_whole(what, first, low, high)
    require_whole(f"the upper end for {what}", last, first, high)
    return first, last
