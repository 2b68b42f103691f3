"""A campaign's results: its failures and counts, and their report as text or JSON."""

import shlex
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import indent
from typing import Any

from ef2x.corpus.shipped import CaseId, coverage_rows, reachable_cases
from ef2x.corpus.store import failure_folder, replay_command, save_case
from ef2x.formats.json.instance import write_instance
from ef2x.formats.json.saved_case import SavedCase, write_case
from ef2x.formats.json.text import format_json
from ef2x.fuzz.plan import BatchResult, Plan
from ef2x.model.display import counted, safe_lines, table
from ef2x.model.errors import InputError

_SHOWN = 1500
"""An input that takes more characters than this is left to its file."""
_SLOW_GOODS = 8
"""From here on, a solver that tries every allocation takes seconds."""
_SAMPLES = 40
"""Enough readings of a worker's memory to show a trend. Up to twice as many are kept."""


@dataclass
class Failure:
    """The input that stands for all the failures with one signature."""

    signature: str
    batch: int
    case: SavedCase
    shrunk: bool
    file: Path | None = None
    """None if no folder would take it. The case itself then goes into the report."""


class Failures:
    """One failure of each signature, on disk from the moment that it is known."""

    def __init__(self, folder: Path | None, warn: Callable[[str], None]) -> None:
        self._folder, self._warn = folder, warn
        self._kept: dict[str, Failure] = {}
        self._earlier: set[Path] = set()
        for place in filter(None, (folder, failure_folder())):
            with suppress(OSError):
                self._earlier.update(place.glob("*.json"))

    def __iter__(self) -> Iterator[Failure]:
        return iter(sorted(self._kept.values(), key=lambda failure: failure.signature))

    def __len__(self) -> int:
        return len(self._kept)

    def record(self, signature: str, batch: int, case: SavedCase, shrunk: bool) -> None:
        """Save the failure, unless a better one is kept: a shrunk one, or else one of an earlier batch."""
        old = self._kept.get(signature)
        if old is not None and (shrunk, -batch) <= (old.shrunk, -old.batch):
            return
        new = self._kept[signature] = Failure(signature, batch, case, shrunk, self._save(case))
        # The old file goes only once the new one is whole, and never if an earlier campaign wrote it.
        if old and old.file and new.file and old.file not in (new.file, *self._earlier):
            with suppress(OSError):
                old.file.unlink()

    def _save(self, case: SavedCase) -> Path | None:
        """Write the case to the campaign's folder, or else to the default one."""
        for folder in dict.fromkeys((self._folder, None)):
            try:
                return save_case(case, folder)
            except InputError as error:
                self._warn(str(error))
        return None


def describe_failure(failure: Failure, plan: Plan) -> str:
    """Return a paragraph on what failed, on which input, and how to run it again."""
    about = failure.case.failure
    lines = [f"{about['kind'] if 'traceback' in about else failure.signature}: {about['message']}"]
    lines += [indent(about[key].rstrip(), "  ") for key in ("traceback", "unsteady") if key in about]
    if failure.file is None:
        lines += ["No file could be written. Save this as one:", format_json(write_case(failure.case))]
        return safe_lines("\n".join(lines))
    instance = failure.case.instance
    shown = format_json(write_instance(instance)["valuations"], indent="  ")
    if len(shown) <= _SHOWN:
        lines.append(f"  valuations: {shown}")
    if about["kind"] == "hang" and len(instance.goods) >= _SLOW_GOODS:
        lines.append("  If it is only slow on so many goods, lower --max-goods or raise --timeout.")
    command = replay_command(failure.file)
    if plan.solver:
        command += f" --solver {_as_argument(plan.solver)}"
    if ":" in plan.claim.text:
        command += f" --property {_as_argument(plan.claim.text)}"
    if plan.python:
        command += f" --python {shlex.quote(plan.python)}"
    return safe_lines("\n".join([*lines, f"  To reproduce it: {command}"]))


def _as_argument(name: str) -> str:
    """Quote a function's name for the shell. One that cannot be imported is left for the user to fill in."""
    return "MODULE:FUNCTION" if "<" in name or "__main__:" in name else shlex.quote(name)


@dataclass
class WorkerTally:
    """The counts of one worker."""

    name: str
    examples: int = 0
    lost: bool = False
    memory: list[tuple[float, float]] = field(default_factory=list)
    """Seconds into the campaign and megabytes. The samples thin out, so that they stay few."""

    def note_memory(self, seconds: float, megabytes: float) -> None:
        """Add a sample of the worker's memory, and drop earlier ones that lie too close together."""
        if len(self.memory) > 1:
            (earlier, _), (latest, _) = self.memory[-2:]
            if latest - earlier < seconds / _SAMPLES:
                self.memory.pop()
        self.memory.append((round(seconds, 2), megabytes))
        if len(self.memory) > 2 * _SAMPLES:
            del self.memory[1:-1:2]


@dataclass
class Tally:
    """All that a campaign has found so far."""

    plan: Plan
    failures: Failures
    seconds: float = 0.0
    """Counted from the moment at which the first worker was ready."""
    goods: int = 0
    sources: Counter[str] = field(default_factory=Counter)
    hits: Counter[CaseId] = field(default_factory=Counter)
    """How many examples went through each case."""
    failing: Counter[str] = field(default_factory=Counter)
    workers: list[WorkerTally] = field(default_factory=list)
    inherited: int = 0
    """The number of interesting inputs that the campaign started from."""
    interrupted: bool = False
    error: str | None = None
    """Why the campaign could not go on."""

    @property
    def examples(self) -> int:
        return self.sources.total()

    def add(self, result: BatchResult) -> None:
        self.sources.update(result.sources)
        self.failing.update(result.failures)
        self.hits.update(result.cases)
        self.goods += result.goods

    def occurrences(self, failure: Failure) -> int:
        """Return how many examples failed so: one at least, even if the count was lost with its worker."""
        return max(1, self.failing[failure.signature])

    def as_json(self) -> dict[str, Any]:
        cases = [] if self.plan.solver else reachable_cases()
        return {
            "examples": self.examples,
            "seconds": round(self.seconds, 3),
            "seed": self.plan.seed,
            "failures": [self._failure_json(failure) for failure in self.failures],
            "interrupted": self.interrupted,
            "error": self.error,
            "sources": dict(sorted(self.sources.items())),
            "goods": self.goods,
            "inherited": self.inherited,
            "cases": [{"statement": s, "case": case, "hits": self.hits[s, case]} for s, case in cases],
            "workers": [vars(worker) for worker in self.workers],
        }

    def _failure_json(self, failure: Failure) -> dict[str, Any]:
        entry = {
            "file": failure.file and str(failure.file),
            "kind": failure.case.failure["kind"],
            "message": failure.case.failure["message"],
            "examples": self.occurrences(failure),
        }
        return entry if failure.file else {**entry, "case": write_case(failure.case)}

    def progress_line(self) -> str:
        """Return the examples, their rate, the cases reached and the failures so far, on one line."""
        rate = self.examples / self.seconds if self.seconds else 0
        parts = [f"{counted(self.examples, 'example')} in {self.seconds:.0f} s", f"{rate:,.0f} a second"]
        if not self.plan.solver:
            reachable = reachable_cases()
            parts.append(f"{sum(case in self.hits for case in reachable)}/{len(reachable)} cases reached")
        return ", ".join([*parts, counted(len(self.failures), "failure")])

    def as_text(self) -> str:
        parts = [describe_failure(failure, self.plan) for failure in self.failures]
        if not self.plan.solver:
            parts.append(table(coverage_rows(self.hits), ["Statement", "Hits", "Cases", "Missed"]))
        elif self.failures:
            rows = [(failure.signature, self.occurrences(failure)) for failure in self.failures]
            parts.append(table(rows, ["Failure", "Examples"]))
        opening = "Interrupted after " if self.interrupted else ""
        return "\n\n".join([*parts, f"{opening}{self.progress_line()}\nSeed: {self.plan.seed}"])
