"""From single proofs to whole ones: a statement holds only with all that it rests on, and never by itself."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from ef2x.corpus.lemma_files import using_lemmas_in
from ef2x.proof.catalogue import CATALOGUE, OWN, find_statement
from ef2x.prover.all_sizes.obligations import provable
from ef2x.prover.claims import THEOREMS
from ef2x.prover.results import WORKER_DIED, Result
from ef2x.report.progress import ProgressLine

GOOD = ("proved", "verified")


def known_numbers(statements: Iterable[str]) -> list[str]:
    """Return these numbers, each once. One that stands for nothing is an ``InputError``."""
    numbers = list(dict.fromkeys(statements))
    for number in numbers:
        if number not in CATALOGUE and number not in provable():
            find_statement(number)
    return numbers


def examine_all(
    numbers: Sequence[str], examine: Callable[[str], Result], pool: Executor | None, lemmas: Path | None
) -> list[tuple[Result, str]]:
    """Examine the statements and all that they rest on, and tell each result on standard error.

    Returns the results of these statements and of whatever fails beneath them, each with its ``flaw``.
    ``lemmas`` is the researcher's file that is in use, if any.
    """
    queue, line = list(numbers), ProgressLine()
    results: dict[str, Result] = {}
    running: dict[Future[Result], str] = {}

    def finish(result: Result) -> None:
        results[result.statement] = result
        if result.status in GOOD:
            queue.extend(number for number in result.assumed if number not in queue)
        done = f"[{len(results)}/{len(queue)}]"
        line.note(f"{done} {result.statement}: {result.status} in {result.seconds:.1f} s")

    try:
        while waiting := [number for number in queue if number not in results]:
            if pool is None:
                finish(_timed(examine, waiting[0], lemmas))
                continue
            for number in waiting:
                if number not in running.values():
                    running[pool.submit(_timed, examine, number, lemmas)] = number
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                finish(future.result())
                del running[future]
    except BrokenExecutor:
        results |= {n: Result(n, "unknown", WORKER_DIED) for n in queue if n not in results}
    failing = [n for n in provable() if n in results and n not in numbers and results[n].status not in GOOD]
    return [(results[number], flaw(results[number], results)) for number in (*numbers, *failing)]


def _timed(examine: Callable[[str], Result], number: str, lemmas: Path | None) -> Result:
    # A worker that was started afresh, and not forked, has to load the lemmas for itself.
    with using_lemmas_in(lemmas) if lemmas and not OWN else nullcontext():
        began = time.monotonic()
        return replace(examine(number), seconds=time.monotonic() - began)


def flaw(result: Result, results: Mapping[str, Result]) -> str:
    """Say why a proved result does not count: it rests on something unproved, or on itself. Empty if not."""
    if result.status not in GOOD:
        return ""
    good = {number: other for number, other in results.items() if other.status in GOOD}
    premises = _rests_on(result, good)
    if lacking := [number for number in provable() if number in premises and number not in good]:
        return f"it rests on what is not {result.status}: {', '.join(lacking)}"
    circular = [number for number in premises if number in _rests_on(good[number], good)]
    return f"the proof of {circular[0]} rests on itself" if circular else ""


def _rests_on(result: Result, good: Mapping[str, Result]) -> list[str]:
    premises = list(result.assumed)
    for number in premises:
        if number in good:
            premises += [other for other in good[number].assumed if other not in premises]
    return premises


def theorems_proved(results: Iterable[Result]) -> list[str]:
    """Return the line that says which theorems are proved, if any are."""
    theorems = [r.statement for r in results if r.statement in THEOREMS and r.status in GOOD]
    if len(theorems) == len(THEOREMS):
        return [f"Theorems {' and '.join(THEOREMS)} are proved"]
    return [f"Theorem {number} is proved" for number in theorems]
