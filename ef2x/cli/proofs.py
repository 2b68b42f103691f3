"""What ``prove`` and ``verify`` share: the choice of statements, the progress lines and the last word."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor

import click

from ef2x.contracts.statement import CATALOGUE
from ef2x.proof.catalogue import find_statement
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

    return with_all_they_rest_on(numbers, examine, pool, report)


def worth_showing(numbers: Sequence[str], results: Mapping[str, Result]) -> list[Result]:
    """The statements that were asked for, and whatever fails beneath them."""
    failing = [n for n in provable() if n in results and n not in numbers and results[n].status not in GOOD]
    return [results[number] for number in (*numbers, *failing)]


def last_word(results: Iterable[Result]) -> list[str]:
    theorems = [r.statement for r in results if r.statement in THEOREMS and r.status in GOOD]
    if len(theorems) == len(THEOREMS):
        return [f"Theorems {' and '.join(THEOREMS)} are proved"]
    return [f"Theorem {number} is proved" for number in theorems]
