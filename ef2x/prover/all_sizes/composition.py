"""From single proofs to whole ones: a statement holds only with all that it rests on, and never by itself."""

import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import replace

from ef2x.prover.all_sizes.obligations import provable
from ef2x.prover.results import WORKER_DIED, Result

GOOD = ("proved", "verified")

Examine = Callable[[str], Result]


def with_all_they_rest_on(
    numbers: Iterable[str], examine: Examine, pool: Executor | None, report: Callable[[Result, int], None]
) -> dict[str, Result]:
    """Examine the statements, and what each good one assumes. ``report`` is also told how many are known."""
    queue, results = list(numbers), dict[str, Result]()
    running: dict[Future[Result], str] = {}

    def finish(result: Result) -> None:
        results[result.statement] = result
        queue.extend(n for n in result.assumed if result.status in GOOD and n not in queue)
        report(result, len(queue))

    try:
        while waiting := [number for number in queue if number not in results]:
            if pool is None:
                finish(_timed(examine, waiting[0]))
                continue
            running |= {pool.submit(_timed, examine, n): n for n in waiting if n not in running.values()}
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                finish(future.result())
                del running[future]
    except BrokenExecutor:
        results |= {n: Result(n, "unknown", WORKER_DIED) for n in queue if n not in results}
    return results


def _timed(examine: Examine, number: str) -> Result:
    began = time.monotonic()
    return replace(examine(number), seconds=time.monotonic() - began)


def flaw(result: Result, results: Mapping[str, Result]) -> str:
    """Why a good result does not stand among the others. Empty if it does."""
    good = {number: other for number, other in results.items() if other.status in GOOD}
    below = _below(result, good)
    if lacking := [number for number in provable() if number in below and number not in good]:
        return f"it rests on what is not {result.status}: {', '.join(lacking)}"
    circular = [number for number in below if number in _below(good[number], good)]
    return f"the proof of {circular[0]} rests on itself" if circular else ""


def _below(result: Result, good: Mapping[str, Result]) -> list[str]:
    below = list(result.assumed)
    for number in below:
        below += [other for other in (good[number].assumed if number in good else ()) if other not in below]
    return below
