"""A campaign's results: its failures and counts, and their report as text or JSON."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ef2x.corpus.shipped import CaseId, coverage_rows, reachable_cases
from ef2x.corpus.store import failure_folder, save_case
from ef2x.formats.json.saved_case import SavedCase, write_case
from ef2x.fuzz.plan import WITH_LARGE_VALUES, BatchResult, Plan
from ef2x.fuzz.reports import Failure, describe_failure, lines_to_paste
from ef2x.model.display import counted, table
from ef2x.model.errors import InputError

_SAMPLES = 40
"""Enough readings of a worker's memory to show a trend. Up to twice as many are kept."""


def _quality(shrunk: bool, case: SavedCase, batch: int) -> tuple[bool, bool, int]:
    return shrunk, "cut_short" not in case.failure, -batch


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
        if old is None or _quality(shrunk, case, batch) > _quality(old.shrunk, old.case, old.batch):
            self._kept[signature] = Failure(signature, batch, case, shrunk, self._save(case))
            self._delete(old)
        # A failure that was found with large values may have shrunk to small ones.
        large = self._kept.get(signature + WITH_LARGE_VALUES)
        if shrunk and large and large.is_cut_short:
            self._delete(self._kept.pop(large.signature))

    def _delete(self, old: Failure | None) -> None:
        """A file goes only once a better one is whole, and never if an earlier campaign wrote it."""
        files = [failure.file for failure in self._kept.values()]
        if old and old.file and None not in files and old.file not in (*files, *self._earlier):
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
    late: float = 0.0
    """The seconds that starting the workers and the solver took, if they left no time to search."""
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
        large = failure.signature + WITH_LARGE_VALUES
        is_apart = any(other.signature == large for other in self.failures)
        return max(1, self.failing[failure.signature] + (0 if is_apart else self.failing[large]))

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
            "needs_large_values": failure.needs_large_values,
            "cut_short": failure.is_cut_short,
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
            rows = [(failure.label, self.occurrences(failure)) for failure in self.failures]
            parts.append(table(rows, ["Failure", "Examples"]))
        summary = [f"Interrupted after {self.progress_line()}" if self.interrupted else self.progress_line()]
        if self.late:
            summary.append(
                f"Starting took {self.late:.1f} s, which left no time to search. Give more --time."
            )
        if cut := [failure.label for failure in self.failures if failure.is_cut_short]:
            summary.append(
                f"Shrinking was cut short for: {', '.join(cut)}. The reports above say how to go on."
            )
        parts.append("\n".join([*summary, f"Seed: {self.plan.seed}"]))
        return "\n\n".join([*parts, *lines_to_paste(self.failures, self.plan)])
