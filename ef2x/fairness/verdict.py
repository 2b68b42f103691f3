"""What the checker finds."""

from dataclasses import dataclass

from ef2x.model.numbers import Number
from ef2x.model.valuation import Name


@dataclass(frozen=True)
class Violation:
    """``agent`` still envies ``envied`` once the goods ``removed`` have left the envied bundle."""

    agent: Name
    envied: Name
    removed: tuple[Name, ...]
    own_value: Number
    other_value: Number
    """What the rest of the envied bundle is worth to ``agent``."""


@dataclass(frozen=True)
class Verdict:
    """True if the allocation has the property ``notion``. Otherwise one violation per envious pair."""

    notion: str
    violations: tuple[Violation, ...]

    @property
    def holds(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.holds
