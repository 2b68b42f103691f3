"""Running a saved case again."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ef2x.corpus.findings import Examination, Finding, Target, recorded_timeout
from ef2x.corpus.own_solver import OwnSolver
from ef2x.formats.json.saved_case import SavedCase
from ef2x.model.allocation import Step
from ef2x.model.errors import InputError, quote

_TRIES = 100
"""A failure that came and went is given this many calls to come again."""


@dataclass(frozen=True)
class Replay:
    """The result of running a saved case again."""

    failure: str | None
    """What goes wrong now, or None if the input passes."""
    steps: tuple[Step, ...] = ()
    """The steps of our solver, up to the one that breaks."""
    note: str | None = None
    """Set when a pass would say less than it seems to."""
    finding: Finding | None = None


def replay(case: SavedCase, foreign: Target | None = None, timeout: float | None = None) -> Replay:
    """Run the case on ``foreign``, or else on our solver. One that the file mentions is never imported."""
    note = None
    if foreign is None and "solver" in case.failure:
        note = (
            f"this failure was found in the solver {quote(case.failure['solver'], 200)}; "
            "no --solver was named, so ef2x's own solver ran"
        )
    elif "unsteady" in case.failure:
        note = (
            "when this failure was found, the solver kept state or used randomness; "
            f"it is called up to {_TRIES} times, and a pass does not show that the fault is gone"
        )
    with closing(foreign or OwnSolver(timeout or recorded_timeout(case.failure), trace=True)) as target:
        try:
            result = examine_with_retries(target, case) if foreign else target.examine(case)
        except InputError as error:
            raise InputError(f"{error} ({note})" if note else str(error)) from None
    finding = leading_finding(case, result.findings)
    if finding is not None:
        return Replay(finding.message, result.steps, note, finding)
    missed = [name for name in case.witnesses if (case.statement, name) not in result.cases]
    if missed and foreign is None:
        return Replay(f"the run of {case.statement} no longer enters {', '.join(missed)}", result.steps)
    return Replay(None, result.steps, note)


def examine_with_retries(target: Target, case: SavedCase) -> Examination:
    """Examine the case, and if its failure was flaky, do so many times until it fails."""
    for _ in range(_TRIES if "unsteady" in case.failure else 1):
        if (result := target.examine(case)).findings:
            break
    return result


def case_files(folder: Path) -> list[Path]:
    """Return the JSON files in a folder and beneath it."""
    if not folder.is_dir():
        raise InputError(f"{quote(str(folder), 200)} is no folder")
    return sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".json" and not path.is_dir())


def leading_finding(case: SavedCase, findings: tuple[Finding, ...]) -> Finding | None:
    """Return the finding that the file records, or else one of its kind, or else the first."""
    kind, message = case.failure.get("kind"), case.failure.get("message")
    return min(findings, key=lambda found: (found.kind != kind, found.message != message), default=None)
