"""Bounded proofs: every path of a statement, for all values and every shape within a bound.

A proof is split into jobs, one for each choice of the bundles' sizes, which may run in other processes.
Where a path fails, the job looks for numbers on which the concrete solver fails too.
"""

import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import islice

from ef2x.contracts.entry import weakened
from ef2x.contracts.statement import Statement
from ef2x.formats.json.saved_case import SavedCase
from ef2x.model.errors import InputError
from ef2x.proof.catalogue import CATALOGUE, all_statements, find_statement
from ef2x.prover.bounded.execution import SymbolicRun
from ef2x.prover.bounded.modular import MOVES, ModularRun, run_for
from ef2x.prover.bounded.paths import Failure, Paths, Solver, Undecided
from ef2x.prover.bounded.shapes import Shape, Sizes, shapes_of, sizes_within
from ef2x.prover.forks import Unsupported
from ef2x.prover.results import NOTHING_TO_RUN, WORKER_DIED, Result, confirmed, smallest, what_breaks

_MOST_REMEMBERED = 300_000
"""Beyond so many formulas and answers a process starts afresh, so that its memory stays bounded."""
_CANDIDATES = 12
"""How many failing paths of one shape are replayed before the search moves on to the next shape."""


@dataclass(frozen=True)
class Bound:
    """The inputs that a bounded proof covers."""

    front: int
    """The most goods in X1 and in X2, and the most that Lemma 3.23 finds unallocated."""
    back: int
    """The most goods in X3 and in X4."""
    valuations: str = "additive"

    @property
    def scope(self) -> str:
        """The bound in a few words, to stand beside a result."""
        return f"{self.valuations}, up to {self.front}+{self.front}+{self.back}+{self.back} goods"

    def __str__(self) -> str:
        sizes = f"|X1|, |X2| <= {self.front} and |X3|, |X4| <= {self.back}"
        return f"all {self.valuations} valuations, {sizes}"


@dataclass(frozen=True)
class Job:
    """One part of a proof: all inputs whose bundles have the given sizes."""

    number: str
    sizes: Sizes
    valuations: str
    deadline: float | None
    without: str | None = None

    @property
    def statement(self) -> Statement:
        """The statement to prove, or for a procedure one that begins with it."""
        if self.number in MOVES:
            return MOVES[self.number].hosts[self.sizes.agents]
        return weakened(find_statement(self.number), self.without)


@dataclass
class Findings:
    """What one job found, or several together."""

    shapes: int = 0
    met: Counter[int] = field(default_factory=Counter)
    """For each number of agents, how many of the shapes can meet the hypothesis."""
    paths: int = 0
    entered: set[str] = field(default_factory=set)
    assumed: set[str] = field(default_factory=set)
    counterexample: SavedCase | None = None
    why_unknown: str = ""
    """Why there is no proof, if there is no counterexample either."""
    unsupported: str = ""

    def add(self, other: "Findings") -> None:
        self.shapes += other.shapes
        self.met += other.met
        self.paths += other.paths
        self.entered |= other.entered
        self.assumed |= other.assumed
        self.counterexample = self.counterexample or other.counterexample
        self.why_unknown = self.why_unknown or other.why_unknown
        self.unsupported = self.unsupported or other.unsupported


def provable() -> list[str]:
    """The procedures, and then the statements in the paper's order."""
    return [*MOVES, *(statement.number for statement in all_statements())]


def prove(
    number: str,
    bound: Bound,
    *,
    without: str | None = None,
    timeout: float | None = None,
    pool: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Prove one statement or procedure, smallest shapes first. ``progress`` is told jobs done and in all."""
    if number not in provable():
        return Result(number, "unsupported", NOTHING_TO_RUN)
    if without is not None and any(without in text for text in _met_by_every_shape(find_statement(number))):
        return Result(number, "unsupported", "every shape meets that clause; use --all-sizes")
    deadline = None if timeout is None else time.time() + timeout
    jobs = [Job(number, sizes, bound.valuations, deadline, without) for sizes in _sizes(number, bound)]
    total = Findings()
    futures: list[Future[Findings]] = []
    try:
        if pool is not None:
            # Not pool.map, which cancels its jobs on Ctrl-C: the pool may then print a traceback.
            futures = [pool.submit(run_job, job) for job in jobs]
        for position, job in enumerate(jobs):
            total.add(run_job(job) if pool is None else futures[position].result())
            if progress is not None:
                progress(position + 1, len(jobs))
            if total.counterexample or total.unsupported:
                break
        for future in futures:
            future.cancel()
    except BrokenExecutor:
        total.why_unknown = WORKER_DIED
    return _result(number, tuple(sorted({job.sizes.agents for job in jobs})), total)


def _met_by_every_shape(statement: Statement) -> set[str]:
    """Return the clauses about Y that hold whatever the values are, because of how shapes are made.

    Dropping one adds no input, so a proof without it would mislead.
    """
    solver, met, open_somewhere = Solver(), set(), set()
    # With fewer than two goods in a bundle, some clauses about envy would hold for all values too.
    for shape in shapes_of(statement, Sizes(4, (2, 2, 2, 2, 0))):
        if shape.Y is not None:
            run = SymbolicRun(Paths(solver), shape, "additive", exact=True)
            for text, truth in statement.given(run.begin()):
                if truth is True:
                    met.add(text)
                else:
                    open_somewhere.add(text)
    return met - open_somewhere


def _sizes(number: str, bound: Bound) -> list[Sizes]:
    """Return the sizes of all the jobs, the fewest goods first."""
    found = []
    if moves := MOVES.get(number):
        for agents, host in moves.hosts.items():
            for sizes in sizes_within(host, agents, bound.front, bound.back):
                if not any(sizes.counts[position] for position in moves.unused[agents]):
                    found.append(sizes)
    else:
        statement = find_statement(number)
        for agents in statement.agents:
            found += sizes_within(statement, agents, bound.front, bound.back)
    return sorted(found, key=lambda sizes: sum(sizes.counts))


def _result(number: str, agents: tuple[int, ...], total: Findings) -> Result:
    if total.counterexample:
        status, reason = "refuted", what_breaks(total.counterexample)
    elif total.unsupported:
        status, reason = "unsupported", total.unsupported
    elif total.why_unknown:
        status, reason = "unknown", total.why_unknown
    elif unmet := [str(count) for count in agents if not total.met[count]]:
        status = "unknown"
        reason = f"no shape within the bound can meet the hypothesis with {' or '.join(unmet)} agents"
    else:
        status, reason = "proved", ""
    entry = CATALOGUE.get(number)
    missed = []
    if status == "proved" and isinstance(entry, Statement):
        missed = [case for case in entry.cases if case not in total.entered and case not in entry.unreachable]
    return Result(
        number,
        status,
        reason,
        agents,
        total.shapes,
        total.met.total(),
        total.paths,
        tuple(other for other in provable() if other in total.assumed),
        tuple(missed),
        total.counterexample,
    )


@cache
def _solver() -> Solver:
    """Shared by a process's jobs, which ask about many of the same bundles."""
    return Solver()


def run_job(job: Job) -> Findings:
    """Follow every path for each shape of the job's sizes, until there is a counterexample."""
    if len(_solver().answers) > _MOST_REMEMBERED:
        _solver.cache_clear()
    _solver().deadline = job.deadline
    findings = Findings()
    try:
        with _ctrl_c_between_queries(_solver()):
            for shape in shapes_of(job.statement, job.sizes):
                findings.add(_examine(job, shape))
                if findings.counterexample:
                    break
    except Undecided as error:
        findings.why_unknown = findings.why_unknown or f"{error} at {job.sizes}"
    except Unsupported as error:
        findings.unsupported = str(error)
    return findings


@contextmanager
def _ctrl_c_between_queries(solver: Solver) -> Iterator[None]:
    """Let Ctrl-C end the block at the solver's next query, and only then raise ``KeyboardInterrupt``.

    Raised within Z3's Python layer, it would be lost in a destructor or turned into an error by ctypes.
    A second Ctrl-C does not wait.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = False

    def stop_soon(*_: object) -> None:
        nonlocal pressed
        pressed = True
        solver.deadline = 0
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, stop_soon)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt


def _failures(job: Job, shape: Shape, *, exact: bool) -> tuple[ModularRun, Iterator[Failure]]:
    """Return a run on this shape, and its failing paths. The run stays at each until the next is taken."""
    paths, statement = Paths(_solver()), job.statement
    if moves := MOVES.get(job.number):
        run = ModularRun(paths, shape, job.valuations, exact=exact)
        ends = paths.explore(lambda: moves.check(run, run.begin()))
    else:
        run = run_for(statement)(paths, shape, job.valuations, exact=exact)
        ends = paths.explore(lambda: run.prove(statement))
    return run, (end for end in ends if isinstance(end, Failure))


def _examine(job: Job, shape: Shape) -> Findings:
    run, failures = _failures(job, shape, exact=False)
    failure = next(failures, None)
    findings = Findings(shapes=1, paths=run.paths.count, entered=run.entered, assumed=run.assumed)
    if run.met or job.number in MOVES:
        findings.met[shape.agents] = 1
    if failure is not None:
        findings.counterexample = _counterexample(job, shape)
        findings.why_unknown = (
            f"no proof of {failure} at {job.sizes}, but the solver confirms no counterexample"
        )
    return findings


def _counterexample(job: Job, shape: Shape) -> SavedCase | None:
    """An input of this shape on which the concrete solver breaks a contract."""
    run, failures = _failures(job, shape, exact=True)
    for _ in islice(failures, _CANDIDATES):
        scenario = run.scenario()
        if scenario is None:
            continue
        try:
            if found := confirmed(job.statement.number, scenario, job.without):
                return smallest(found)
        except InputError:
            # A procedure's input need not meet the hypothesis of the statement that replays it.
            if job.number not in MOVES:
                raise
    return None
