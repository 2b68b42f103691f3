"""Bounded proofs: every path of a statement, for all values and every shape within a bound."""

import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor
from dataclasses import dataclass

from ef2x.contracts.entry import clauses_of
from ef2x.contracts.statement import CATALOGUE, Statement
from ef2x.proof.catalogue import all_statements, find_statement
from ef2x.prover.bounded.jobs import Findings, Job, work
from ef2x.prover.bounded.moves import MOVES
from ef2x.prover.bounded.shapes import Sizes, is_built_in, sizes_within
from ef2x.prover.results import NOTHING_TO_RUN, WORKER_DIED, Result, what_breaks


@dataclass(frozen=True)
class Bound:
    front: int
    """The most goods in X1 and in X2, and the most that Lemma 3.23 finds unallocated."""
    back: int
    """The most goods in X3 and in X4."""
    valuations: str = "additive"

    @property
    def scope(self) -> str:
        return f"{self.valuations}, up to {self.front}+{self.front}+{self.back}+{self.back} goods"

    def __str__(self) -> str:
        sizes = f"|X1|, |X2| <= {self.front} and |X3|, |X4| <= {self.back}"
        return f"all {self.valuations} valuations, {sizes}"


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
    if without is not None and any(
        is_built_in(c) for c in clauses_of(find_statement(number)) if without in c
    ):
        return Result(number, "unsupported", "every shape meets that clause; use --all-sizes")
    deadline = None if timeout is None else time.time() + timeout
    jobs = [Job(number, sizes, bound.valuations, deadline, without) for sizes in _sizes(number, bound)]
    total = Findings()
    try:
        # Leaving the loop early closes the pool's iterator, which cancels the jobs that have not begun.
        for done, findings in enumerate((map if pool is None else pool.map)(work, jobs), 1):
            total.add(findings)
            if progress is not None:
                progress(done, len(jobs))
            if total.counterexample or total.unsupported:
                break
    except BrokenExecutor:
        total.doubt = WORKER_DIED
    return _result(number, tuple(sorted({job.sizes.agents for job in jobs})), total)


def _sizes(number: str, bound: Bound) -> list[Sizes]:
    moves = MOVES.get(number)
    hosts = moves.hosts if moves else dict.fromkeys(find_statement(number).agents, find_statement(number))
    sizes = [
        sizes
        for agents, host in hosts.items()
        for sizes in sizes_within(host, agents, bound.front, bound.back)
        if not (moves and any(sizes.counts[position] for position in moves.unused[agents]))
    ]
    return sorted(sizes, key=lambda sizes: sum(sizes.counts))


def _result(number: str, agents: tuple[int, ...], total: Findings) -> Result:
    if total.counterexample:
        status, reason = "refuted", what_breaks(total.counterexample)
    elif total.unsupported:
        status, reason = "unsupported", total.unsupported
    elif total.doubt:
        status, reason = "unknown", total.doubt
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
