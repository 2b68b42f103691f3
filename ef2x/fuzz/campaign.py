"""The controller of a campaign: it deals batches to the workers and keeps all that they send back."""

import queue
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ef2x.corpus.store import make_folder
from ef2x.formats.json.saved_case import SavedCase
from ef2x.fuzz import workers
from ef2x.fuzz.foreign.sandbox import LOAD_SECONDS
from ef2x.fuzz.plan import BATCH, WITH_LARGE_VALUES, BatchResult, Job, Plan, from_line, to_line
from ef2x.fuzz.pool import Pool
from ef2x.fuzz.results import Failures, Tally, WorkerTally
from ef2x.fuzz.workers import ABORT, FINISH, STOP_SECONDS, Inbox, Link, Message, Stop
from ef2x.model.errors import InputError

_TICK = 0.1
"""The seconds between looks at the clock when no worker speaks, so that a limit or Ctrl-C acts promptly."""
_WIND_UP, _LEAST_SEARCH = 0.3, 0.5
"""The seconds that ending the workers takes, and those that the search gets however long starting took."""
_SAVE_EVERY = 30
"""The seconds' worth of interesting inputs that a killed controller can lose."""
_SLACK = 30
"""The seconds of silence allowed beyond loading and two timeouts, for a busy host or a slow network."""
_LEAST_LAG, _MOST_LAG = 8, 512
"""How many batches may be dealt beyond those in the pool: few at first, later enough for many workers."""


@dataclass(frozen=True)
class Limits:
    """The campaign ends at whichever comes first."""

    deadline: float | None = None
    """As ``time.monotonic`` counts."""
    examples: int | None = None
    settle: float | None = None
    """End this many seconds after the latest new failure."""


@dataclass
class _WorkerState:
    """What the controller knows of a worker that is still running."""

    tally: WorkerTally
    last_heard: float
    ready: bool = False
    underway: int = 0
    jobs: dict[int, Job] = field(default_factory=dict)


class Campaign:
    """One run of ``ef2x fuzz``. ``note`` is given lines for the user, and ``progress`` the counts so far."""

    def __init__(
        self,
        plan: Plan,
        limits: Limits,
        folder: Path,
        note: Callable[[str], None],
        progress: Callable[[Tally], None],
    ) -> None:
        make_folder(folder)
        self._plan, self._limits, self._note, self._progress = plan, limits, note, progress
        self._pool, self._tally = Pool(plan, folder / "interesting"), Tally(plan, Failures(folder, note))
        self._workers: dict[Link, _WorkerState] = {}
        self._dealt = self._in_pool = 0
        self._waiting_results: dict[int, BatchResult] = {}
        """Results enter the pool in the order of their batches, and wait here for their turn."""
        self._announced: set[str] = set()
        self._lost_jobs: dict[int, Job] = {}
        self._began: float | None = None
        self._last_failure = self._saved = self._ordered_at = self._created = time.monotonic()
        self._order: Stop | None = None

    def run(self, specs: Sequence[str]) -> Tally:
        """Run on the workers that these ``--tx`` specifications name."""
        self._warn_if_unsaved(self._pool.load)
        self._tally.inherited = len(self._pool)
        try:
            with self._catching_interrupts():
                workers.run_on_workers(specs, self._control)
        except (KeyboardInterrupt, InputError) as error:
            if isinstance(error, InputError) and not self._tally.interrupted:
                raise
            self._tally.interrupted = True
        for _, result in sorted(self._waiting_results.items()):
            self._pool.learn(result)
        if self._plan.solver:
            self._pool.add((f.signature, 0, to_line(SavedCase(f.case.subject))) for f in self._tally.failures)
        self._warn_if_unsaved(self._pool.save)
        return self._tally

    def _control(self, links: list[Link], inbox: Inbox) -> None:
        for link in links:
            self._workers[link] = _WorkerState(WorkerTally(link.name), time.monotonic())
            self._tally.workers.append(self._workers[link].tally)
            link.send(self._plan)
        while self._workers:
            try:
                self._handle(*inbox.get(timeout=_TICK))
            except queue.Empty:
                self._drop_silent_workers(inbox)
            self._send_orders()
            self._save_and_show()
        if self._order is None:
            self._tally.error = self._tally.error or "every worker was lost"

    def _handle(self, link: Link, report: Message) -> None:
        worker, now = self._workers.get(link), time.monotonic()
        if isinstance(report, workers.Found):
            if all(failure.signature != report.signature for failure in self._tally.failures):
                if (kind := report.signature.removesuffix(WITH_LARGE_VALUES)) not in self._announced:
                    self._announced.add(kind)
                    self._note(f"found a failure: {kind}")
                self._last_failure = now
            self._tally.failures.record(report.signature, report.batch, from_line(report.line), report.shrunk)
        if worker is None:
            return
        worker.last_heard = now
        match report:
            case workers.Ready():
                worker.ready, self._began = True, self._began or now
            case BatchResult():
                del worker.jobs[report.index]
                worker.underway = 0
                if self._plan.solver is None:
                    self._waiting_results[report.index] = report
                self._tally.add(report)
                self._tally.seconds = now - (self._began or now)
                worker.tally.examples += sum(report.sources.values())
                worker.tally.note_memory(self._tally.seconds, report.memory)
            case workers.Alive(underway):
                worker.underway = underway
            case workers.Stopped(error):
                self._tally.error = error or self._tally.error
                del self._workers[link]
            case workers.Gone():
                absent = "it did not start; is ef2x installed there, in the same version?"
                self._lose(link, "it ended" if worker.ready else absent)

    def _lose(self, link: Link, why: str) -> None:
        """Give up on a worker. Its unfinished batches go to the others; its failures are here already."""
        worker = self._workers.pop(link)
        link.send(ABORT)
        if self._order != ABORT and not self._tally.interrupted:
            worker.tally.lost = True
            self._note(f"lost the worker {link.name}: {why}")
        self._lost_jobs.update(worker.jobs)

    def _drop_silent_workers(self, inbox: Inbox) -> None:
        now = time.monotonic()
        allowed = LOAD_SECONDS + _SLACK + 2 * self._plan.seconds
        for link, worker in list(self._workers.items()):
            if link.gone and inbox.empty():
                self._handle(link, workers.Gone())
            elif self._order == ABORT and now - self._ordered_at > STOP_SECONDS:
                self._lose(link, "it did not stop")
            elif (worker.jobs or not worker.ready or self._order) and now - worker.last_heard > allowed:
                self._lose(link, f"no word from it for {allowed:.0f} seconds")
                # No network can be at fault here, so going on would hide a run that never ends.
                if link.local and worker.jobs:
                    self._tally.error = f"the worker {link.name} hangs in batch {min(worker.jobs)}"

    def _send_orders(self) -> None:
        """Tell the workers to stop if the campaign is over, and else give batches to those that have room."""
        order = None
        if self._tally.interrupted or self._tally.error or self._time_is_up():
            order = ABORT
        elif self._limit_reached():
            order = FINISH
        if order and self._order not in (order, ABORT):
            self._order, self._ordered_at = order, time.monotonic()
            for link in self._workers:
                link.send(order)
        if self._order is None:
            self._deal()

    def _save_and_show(self) -> None:
        now = time.monotonic()
        if now - self._saved > _SAVE_EVERY:
            self._saved = now
            self._warn_if_unsaved(self._pool.save)
        if self._began is not None:
            underway = Counter(underway=sum(worker.underway for worker in self._workers.values()))
            self._progress(
                replace(self._tally, seconds=now - self._began, sources=self._tally.sources + underway)
            )

    def _limit_reached(self) -> bool:
        now, limits = time.monotonic(), self._limits
        if self._began is None:
            return False
        settled = limits.settle and self._tally.failures and now - self._last_failure > limits.settle
        return bool(settled or self._tally.examples == limits.examples)

    def _time_is_up(self) -> bool:
        if self._began is None or self._limits.deadline is None:
            return False
        if self._began > self._limits.deadline:
            self._tally.late = self._began - self._created
        return time.monotonic() >= max(self._limits.deadline - _WIND_UP, self._began + _LEAST_SEARCH)

    def _deal(self) -> None:
        """Each worker gets one batch to run and one to follow, so that it never waits for the next."""
        for held in (0, 1):
            for link, worker in self._workers.items():
                if worker.ready and len(worker.jobs) == held and (job := self._next_job()):
                    if not worker.jobs:
                        worker.last_heard = time.monotonic()
                    worker.jobs[job.index] = job
                    known = {f.signature: f.batch for f in self._tally.failures if f.shrunk}
                    link.send(replace(job, known=known))

    def _next_job(self) -> Job | None:
        """Return the next batch, or None if all are dealt or it must wait for an earlier one's result."""
        if self._lost_jobs:
            return self._lost_jobs.pop(min(self._lost_jobs))
        index, total = self._dealt, self._limits.examples
        size = BATCH if total is None else min(BATCH, total - index * BATCH)
        if size <= 0:
            return None
        # A batch is guided by a fixed set of earlier ones, so timing cannot change its examples. The
        # lag leaves room for the batches that are still running.
        while self._plan.solver is None and self._in_pool <= index - min(_LEAST_LAG + index // 2, _MOST_LAG):
            if self._in_pool not in self._waiting_results:
                return None
            self._pool.learn(self._waiting_results.pop(self._in_pool))
            self._in_pool += 1
        self._dealt += 1
        return Job(index, size, self._pool.parents(index), self._pool.rare())

    def _warn_if_unsaved(self, action: Callable[[], None]) -> None:
        try:
            action()
        except InputError as error:
            self._note(f"the interesting inputs were not saved: {error}")

    @contextmanager
    def _catching_interrupts(self) -> Iterator[None]:
        """Ctrl-C and a request to terminate only set a flag, so they cannot cut a write short."""

        def interrupt(number: int, frame: object) -> None:
            if self._tally.interrupted and self._began is None:
                raise KeyboardInterrupt
            self._tally.interrupted = True

        before = {}
        with suppress(ValueError):
            before = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
