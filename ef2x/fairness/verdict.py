"""What the checker finds."""

from dataclasses import dataclass

from ef2x.model.display import html_table, safe_html, show_number, table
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

    def __str__(self) -> str:
        return self._summary() if self.holds else f"{self._summary()}\n\n{table(*self._table())}"

    def _repr_html_(self) -> str:
        return f"<p>{safe_html(self._summary())}</p>" + ("" if self.holds else html_table(*self._table()))

    def _summary(self) -> str:
        return f"The allocation is {'' if self.holds else 'not '}{self.notion}."

    def _table(self) -> tuple[list[list[object]], list[str]]:
        rows: list[list[object]] = [
            [v.agent, v.envied, list(v.removed), show_number(v.own_value), show_number(v.other_value)]
            for v in self.violations
        ]
        return rows, ["Agent", "Envies", "Even without", "Her own is worth", "The rest is worth"]
