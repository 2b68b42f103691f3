"""Running a saved case again."""

from contextlib import closing, suppress
from dataclasses import dataclass

from ef2x.formats.saved_case import SavedCase
from ef2x.fuzz.findings import Finding, Target
from ef2x.fuzz.foreign_solver import TIMEOUT, ForeignSolver
from ef2x.fuzz.own_solver import OwnSolver
from ef2x.fuzz.solver_host import Solver
from ef2x.model.allocation import Step
from ef2x.model.errors import InputError, quote


@dataclass(frozen=True)
class Replay:
    failure: str | None
    """What goes wrong now, or None if the input passes."""
    steps: tuple[Step, ...] = ()
    """The steps of our solver, up to the one that breaks."""
    note: str | None = None
    """Set when the file is about another solver than the one that ran."""


def replay(
    case: SavedCase,
    solver: str | Solver | None = None,
    *,
    notion: str | None = None,
    timeout: float | None = None,
    python: str | None = None,
) -> Replay:
    """Run the case on ``solver``, or else on ours. A solver that the file mentions is never imported."""
    note = None
    if solver is None and "solver" in case.failure:
        note = (
            f"this failure was found in the solver {quote(case.failure['solver'], 200)}; "
            "no --solver was named, so ef2x's own solver ran"
        )
    with closing(target_for(case, solver, notion, timeout, python, trace=True)) as target:
        try:
            result = target.examine(case)
        except InputError as error:
            raise InputError(f"{error} ({note})" if note else str(error)) from None
    finding = leading_finding(case, result.findings)
    if finding is not None:
        return Replay(finding.message, result.steps, note)
    missed = [name for name in case.witnesses if (case.statement, name) not in result.cases]
    if missed and solver is None:
        return Replay(f"the run of {case.statement} no longer enters {', '.join(missed)}", result.steps)
    return Replay(None, result.steps, note)


def target_for(
    case: SavedCase,
    solver: str | Solver | None,
    notion: str | None = None,
    timeout: float | None = None,
    python: str | None = None,
    *,
    trace: bool = False,
) -> Target:
    """The solver to run, with the property and timeout of the file unless others are given."""
    if solver is None:
        return OwnSolver(trace=trace)
    if timeout is None:
        timeout = case.failure.get("timeout", TIMEOUT)
        with suppress(TypeError, ValueError):
            timeout = float(timeout)
    return ForeignSolver(solver, notion or case.failure.get("property", "ef2x"), timeout, python)


def leading_finding(case: SavedCase, findings: tuple[Finding, ...]) -> Finding | None:
    """The finding of the kind that the file records, or else the first."""
    return min(findings, key=lambda finding: finding.kind != case.failure.get("kind"), default=None)
