"""A solver under test, how long it gets for an input, and what examining one input yields."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from textwrap import indent
from typing import Any, Protocol

from ef2x.corpus.domain import Domain
from ef2x.formats.json.saved_case import SavedCase
from ef2x.model.allocation import Step
from ef2x.model.display import counted
from ef2x.model.errors import InputError, quote

_LONGEST_TIMEOUT = 86_400
_SHORTEST_WAIT, _WAIT_FACTOR, _FADING = 0.1, 5, 0.99
"""A short wait is a multiple of the slowest call so far, which fades so that an outlier is forgotten."""


@dataclass(frozen=True)
class Finding:
    """One thing that went wrong."""

    kind: str
    message: str
    subkind: str = ""
    """What tells two faults of one kind apart: the statement, the notion, or where an exception arose."""
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def signature(self) -> str:
        """Findings with the same signature are reported once."""
        return f"{self.kind} {self.subkind}".strip()

    def recorded(self, case: SavedCase) -> SavedCase:
        """Return the case with this finding as its failure, and the versions that are running now."""
        failure = {"kind": self.kind, **self.details, "message": self.message}
        return SavedCase(case.subject, case.statement, failure, without=case.without)


@dataclass(frozen=True)
class Examination:
    """The result of running a solver on one input. It passed if there are no findings."""

    findings: tuple[Finding, ...] = ()
    cases: frozenset[tuple[str, str]] = frozenset()
    """The statements and cases that the run went through."""
    length: int = 0
    """The number of steps taken."""
    steps: tuple[Step, ...] = ()
    """Those steps, if a trace was asked for."""

    def find(self, signature: str) -> Finding | None:
        """Return the finding with this signature, if there is one."""
        return next((finding for finding in self.findings if finding.signature == signature), None)


class Abandoned(Exception):
    """The wait for a solver was given up, so nothing is known of that input."""


class Target(Protocol):
    """A solver under test."""

    stop: Callable[[], bool]
    """Its user sets this. Once it returns True, a call that is underway may raise ``Abandoned``."""

    @property
    def domain(self) -> Domain: ...

    def examine(self, case: SavedCase, *, short_wait: bool = False) -> Examination:
        """Run and judge one input. With ``short_wait``, an unusually slow answer counts as a hang."""

    def flakiness(self, case: SavedCase, signature: str) -> str | None:
        """Return None if this failure comes again each time that its input is run, else a warning."""

    def close(self) -> None: ...


def marked_if_flaky(target: Target, case: SavedCase, signature: str) -> SavedCase:
    """Return the saved failure, with a warning under ``unsteady`` if a replay may not show it."""
    with suppress(Abandoned):
        if warning := target.flakiness(case, signature):
            return replace(case, failure={**case.failure, "unsteady": warning})
    return case


def details_of(failure: dict[str, Any]) -> list[str]:
    """Return the paragraphs that follow a failure's message."""
    texts = [str(failure[key]).rstrip() for key in ("traceback", "cause", "unsteady") if key in failure]
    if "stderr" in failure:
        texts.append("Its standard error:\n" + indent(str(failure["stderr"]), "  "))
    return texts


def cut_short(case: SavedCase) -> SavedCase:
    """Return the saved failure, marked as one that more time might shrink further."""
    return replace(case, failure={**case.failure, "cut_short": True})


class TimeLimit:
    """How long to wait for a solver before calling it a hang."""

    def __init__(self, timeout: float) -> None:
        is_number = isinstance(timeout, int | float) and not isinstance(timeout, bool)
        if not is_number or not 0 < timeout <= _LONGEST_TIMEOUT:
            raise InputError(
                f"the timeout must be above 0 and at most {_LONGEST_TIMEOUT} seconds, not {quote(timeout)}"
            )
        self.timeout, self._slowest = timeout, 0.0
        self._first: float | None = None
        """The seconds of the first call. A solver that is started again needs as long to warm up."""

    def seconds(self, short_wait: bool) -> float:
        """Return what the next call may take: the timeout, or a few times the slowest recent call."""
        if short_wait:
            return min(
                self.timeout, max(_SHORTEST_WAIT, _WAIT_FACTOR * self._slowest, 2 * (self._first or 0))
            )
        return self.timeout

    def answered(self, began: float) -> None:
        """Note that a call which began at this ``time.monotonic()`` has just ended in time."""
        self._slowest = max(_FADING * self._slowest, time.monotonic() - began)
        self._first = self._first or self._slowest

    def hang(self, waited: float, goods: int, where: str = "", **details: Any) -> Finding:
        """Return the finding for a call that gave no answer in ``waited`` seconds."""
        message = f"the solver took more than {waited:.3g} s on {counted(goods, 'good')}{where}"
        return Finding("hang", message, details={"timeout": str(self.timeout), **details})


def recorded_timeout(failure: dict[str, Any]) -> Any:
    """Return the timeout that a saved hang outlasted, if any. It is text, since files hold no floats."""
    with suppress(KeyError, TypeError, ValueError):
        return float(failure["timeout"])
    return failure.get("timeout")
