"""Running one batch: examine each example, report and shrink new failures, and keep what is interesting."""

import time
from collections import Counter
from collections.abc import Callable, Iterator

from ef2x.corpus.findings import Examination, Finding, Target, marked_if_flaky
from ef2x.corpus.shrink import shrink_finding
from ef2x.formats.json.saved_case import SavedCase
from ef2x.fuzz.foreign.solver import ForeignSolver
from ef2x.fuzz.inputs import examples, shrink_within_strategy
from ef2x.fuzz.plan import LONG_RUN, BatchResult, Job, Plan, from_line, to_line
from ef2x.fuzz.pool import can_mutate
from ef2x.model.errors import InputError

SHRINK_SECONDS = 10
"""A worker examines nothing while it shrinks. ``ef2x shrink`` can take a case further."""


class BatchRunner:
    """Runs batches on one solver, and shrinks only those failures that no earlier batch has shown.

    ``report`` is told a failure's signature, batch and case: first as found and then, with True, as shrunk.
    """

    def __init__(
        self,
        plan: Plan,
        target: Target,
        report: Callable[[str, int, SavedCase, bool], None],
        stop_examining: Callable[[], bool] = lambda: False,
        stop_shrinking: Callable[[], bool] = lambda: False,
    ) -> None:
        self.plan, self.target, self.report = plan, target, report
        self.stop_examining, self.stop_shrinking = stop_examining, stop_shrinking
        self._first_seen: dict[str, int] = {}
        self.underway = 0
        """The examples done in the current batch."""

    def run(self, job: Job) -> BatchResult:
        """Draw and examine the job's examples, and return their counts. Failures go to ``report`` at once."""
        for signature, index in job.known.items():
            self._first_seen[signature] = min(index, self._first_seen.get(signature, index))
        sources: Counter[str] = Counter()
        cases: Counter[tuple[str, str]] = Counter()
        failures: Counter[str] = Counter()
        goods, rare = 0, {tuple(tag.split(" ", 1)) for tag in job.rare}
        # The batch's longest run, and its last example of each rare case.
        kept: dict[str, tuple[int, SavedCase]] = {}
        drawn = examples(self.plan, job.index, job.size, list(map(from_line, job.parents)))
        results = self._examine([case for _, case in drawn], job.index)
        for source, case in drawn:
            if self.stop_examining():
                break
            result = next(results)
            sources[source] += 1
            self.underway += 1
            goods += len(case.instance.goods)
            if result.cases or result.length:
                cases.update(result.cases)
                tags = [" ".join(reached) for reached in result.cases & rare]
                longest, _ = kept.get(LONG_RUN, (0, case))
                if result.length > longest and len(case.instance.goods) <= self.plan.goods():
                    tags.append(LONG_RUN)
                if tags and not result.findings and can_mutate(case):
                    kept.update(dict.fromkeys(tags, (result.length, case)))
            for finding in result.findings:
                failures[finding.signature] += 1
                if not self._seen_by(finding.signature, job.index):
                    self._shrink_and_report(job.index, case, finding)
        self.underway = 0
        entries = [(tag, steps, to_line(case)) for tag, (steps, case) in sorted(kept.items())]
        return BatchResult(job.index, goods, dict(sources), dict(cases), dict(failures), entries)

    def _seen_by(self, signature: str, index: int) -> bool:
        return signature in self._first_seen and self._first_seen[signature] <= index

    def _examine(self, cases: list[SavedCase], index: int) -> Iterator[Examination]:
        def short_wait() -> bool:
            """Once a hang is on record, waiting the whole timeout for another would teach nothing."""
            return self._seen_by("hang", index)

        if isinstance(self.target, ForeignSolver):
            yield from self.target.examine_each(cases, short_wait)
            return
        for case in cases:
            try:
                yield self.target.examine(case, short_wait=short_wait())
            except InputError as error:
                yield Examination((Finding("refused", f"a valid input was refused: {error}"),))

    def _shrink_and_report(self, index: int, case: SavedCase, finding: Finding) -> None:
        self._first_seen[finding.signature] = index
        self.report(finding.signature, index, finding.recorded(case), False)
        deadline = time.monotonic() + SHRINK_SECONDS

        def give_up() -> bool:
            return self.stop_shrinking() or time.monotonic() > deadline

        if self.plan.inputs is None:
            smallest = shrink_finding(self.target, case, finding, SHRINK_SECONDS, self.stop_shrinking)
        else:
            smallest = shrink_within_strategy(self.plan, index, self.target, case, finding, give_up)
        if not self.stop_shrinking():
            smallest = marked_if_flaky(self.target, smallest, finding.signature)
        self.report(finding.signature, index, smallest, True)
