"""What ``prove`` and ``verify`` share: the choice of statements, the progress lines and the last word."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import click

from ef2x.cli.options import LEMMA_FILE
from ef2x.corpus.lemma_files import using_lemmas_in
from ef2x.proof.catalogue import CATALOGUE, OWN, find_statement
from ef2x.prover.all_sizes.composition import GOOD, Examine, with_all_they_rest_on
from ef2x.prover.all_sizes.obligations import provable
from ef2x.prover.claims import THEOREMS
from ef2x.prover.results import Result
from ef2x.report.progress import ProgressLine

workers_option = click.option(
    "-n", "--workers", type=click.IntRange(1), metavar="N", help="Processes to use.  [default: one a core]"
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")


def chosen(statements: Iterable[str]) -> list[str]:
    numbers = list(dict.fromkeys(statements))
    for number in numbers:
        if number not in CATALOGUE and number not in provable():
            find_statement(number)
    return numbers


def examine_all(numbers: Sequence[str], examine: Examine, pool: Executor | None) -> dict[str, Result]:
    line, done = ProgressLine(), 0

    def report(result: Result, known: int) -> None:
        nonlocal done
        done += 1
        line.note(f"[{done}/{known}] {result.statement}: {result.status} in {result.seconds:.1f} s")

    file = click.get_current_context().meta.get(LEMMA_FILE)
    return with_all_they_rest_on(numbers, partial(_in_any_process, file, examine), pool, report)


def _in_any_process(file: Path | None, examine: Examine, number: str) -> Result:
    """A worker that was started afresh, and not forked, has to load the lemmas for itself."""
    with using_lemmas_in(file) if file and not OWN else nullcontext():
        return examine(number)


def worth_showing(numbers: Sequence[str], results: Mapping[str, Result]) -> list[Result]:
    """The statements that were asked for, and whatever fails beneath them."""
    failing = [n for n in provable() if n in results and n not in numbers and results[n].status not in GOOD]
    return [results[number] for number in (*numbers, *failing)]


def last_word(results: Iterable[Result]) -> list[str]:
    theorems = [r.statement for r in results if r.statement in THEOREMS and r.status in GOOD]
    if len(theorems) == len(THEOREMS):
        return [f"Theorems {' and '.join(THEOREMS)} are proved"]
    return [f"Theorem {number} is proved" for number in theorems]
