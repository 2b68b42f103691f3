"""``ef2x prove``: proofs of the paper's statements, for every size or up to a bound."""

from __future__ import annotations

import json
import shlex
import sys
import time
from collections import defaultdict
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from shutil import which
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ef2x.cli.options import lemmas_option, usable_cores
from ef2x.cli.proofs import chosen, examine_all, json_option, last_word, workers_option, worth_showing
from ef2x.contracts.entry import weakened
from ef2x.contracts.setting import PAPER
from ef2x.corpus.store import make_folder, replay_command, save_case
from ef2x.formats.json.saved_case import write_case
from ef2x.model.display import safe, table
from ef2x.model.errors import InputError
from ef2x.proof.catalogue import OWN, find_statement
from ef2x.prover.all_sizes.composition import flaw
from ef2x.prover.all_sizes.obligations import hosts_of, provable
from ef2x.prover.all_sizes.prover import prove
from ef2x.prover.all_sizes.why import NOTATION
from ef2x.prover.all_sizes.why import why as argument
from ef2x.prover.results import Result, shown, worker_pool
from ef2x.report.progress import ProgressLine

if TYPE_CHECKING:
    from ef2x.prover.bounded.prover import Bound

_NO_Z3 = (
    'bounded proofs need Z3, and --all-sizes does not. In the project\'s folder, run: pip install ".[prove]"'
)
_EVERY_SIZE = "bundles of every size, all cancelable valuations, and any monotone agent 1 of four"
_LOG_EVERY = 15
"""The seconds between lines in a log, so that a quick proof writes only its result."""


@click.command("prove")
@click.argument("statements", metavar="[STATEMENT]...", nargs=-1)
@click.option("--all-sizes", is_flag=True, help="Prove for every size and every cancelable valuation.")
@click.option(
    "--certificates",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="With --all-sizes: write certificates for `ef2x verify` here.",
)
@click.option(
    "--lean",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Prove all for every size, and write a Lake project here in which Lean checks both theorems.",
)
@lemmas_option
@click.option("--why", is_flag=True, help="Print the argument for each clause of the STATEMENT.")
@click.option("--without", metavar="TEXT", help="Drop the hypothesis's clauses that contain this text.")
@click.option(
    "--front", type=click.IntRange(0, 8), default=1, show_default=True, help="The most goods in X1 and in X2."
)
@click.option(
    "--back", type=click.IntRange(0, 12), default=3, show_default=True, help="The most goods in X3 and in X4."
)
@click.option(
    "--valuations",
    type=click.Choice(["additive", "budget-additive", "cancelable"]),
    default="additive",
    show_default=True,
    help="The class of valuations. The wider ones are much slower.",
)
@click.option("--timeout", type=float, metavar="SECONDS", help="Give up on a statement after this long.")
@workers_option
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="The folder for counterexamples."
)
@json_option
def command(
    statements: tuple[str, ...],
    all_sizes: bool,
    certificates: Path | None,
    lean: Path | None,
    lemmas: list[str],
    why: bool,
    without: str | None,
    front: int,
    back: int,
    valuations: str,
    timeout: float | None,
    workers: int | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Prove statements, such as 3.39: for every shape up to a bound, or with --all-sizes for every input.

    Without a STATEMENT, proves them all, or all of --lemmas. Exits with 0 only if each one is proved.
    --lean, --lemmas and --why imply --all-sizes.
    """
    numbers = chosen(statements)
    if lean is not None and (numbers or without is not None or lemmas or why):
        raise click.UsageError(
            "--lean exports the paper's whole proof, so it takes no STATEMENT, --without, --lemmas or --why"
        )
    numbers = numbers or (lemmas if without is None or len(lemmas) == 1 else [])
    if why and not numbers:
        raise click.UsageError("--why needs a STATEMENT")
    all_sizes = all_sizes or lean is not None or bool(lemmas) or why
    _refuse_misuse(numbers, all_sizes, certificates, without, timeout)
    bound, arguments = None, {}
    with worker_pool(workers or usable_cores()) as processes, TemporaryDirectory() as scratch:
        if lean is not None:
            results = _for_lean(
                make_folder(lean), timeout, make_folder(certificates or Path(scratch)), processes
            )
        elif all_sizes:
            folder = make_folder(certificates or Path(scratch))
            results = _for_all_sizes(numbers or provable(), without, timeout, folder, processes)
            if why:
                arguments = {
                    r.statement: argument(r.statement, without, folder)
                    for r in results
                    if r.status == "proved"
                }
        else:
            from ef2x.prover.bounded.prover import Bound

            bound = Bound(front, back, valuations)
            results = _up_to(bound, numbers, without, timeout, processes)
    records = [
        _record(result, bound, without if result.statement in numbers else None, out) for result in results
    ]
    for record in records if why else ():
        record["why"] = arguments.get(record["statement"])
    if as_json:
        click.echo(json.dumps({"results": records}, indent=2))
    else:
        for lines in (NOTATION, *arguments.values()) if arguments else ():
            click.echo("\n".join(map(safe, lines)) + "\n")
        report = _report(results, records, bound, without)
        click.echo("\n".join([*report, *(last_word(results) if all_sizes else ())]))
    proved = all(result.status == "proved" for result in results)
    if lean is not None:
        click.echo(_how_to_build(lean) if proved else "Lean's project is not complete.", err=True)
    sys.exit(0 if proved else 1)


def _refuse_misuse(
    numbers: list[str], all_sizes: bool, certificates: Path | None, without: str | None, timeout: float | None
) -> None:
    if not all_sizes and find_spec("z3") is None:
        raise InputError(_NO_Z3)
    if timeout is not None and not timeout > 0:
        raise click.BadParameter("it must be above 0", param_hint="--timeout")
    for name in ("front", "back", "valuations") if all_sizes else ():
        if click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise click.UsageError(f"--all-sizes has no bound, so it takes no --{name}")
    if certificates is not None and (not all_sizes or without is not None):
        raise click.UsageError("--certificates needs --all-sizes, and is for whole statements: no --without")
    if without is not None and not numbers:
        raise click.UsageError("--without needs a STATEMENT")
    for number in numbers if without is not None else ():
        weakened(find_statement(number), without)


def _for_all_sizes(
    numbers: list[str], without: str | None, timeout: float | None, folder: Path, pool: Executor | None
) -> list[Result]:
    examine = partial(_prove_one, dict.fromkeys(numbers, without), timeout, folder)
    results = examine_all(numbers, examine, pool)
    return [
        replace(r, status="unknown", reason=why) if r.status == "proved" and (why := flaw(r, results)) else r
        for r in worth_showing(numbers, results)
    ]


def _for_lean(project: Path, timeout: float | None, folder: Path, pool: Executor | None) -> list[Result]:
    """Prove everything, and if that succeeds, export it from the certificates in the folder."""
    from ef2x.prover.lean.export import export, write_general_part

    write_general_part(project)
    results = _for_all_sizes(provable(), None, timeout, folder, pool)
    if any(result.status != "proved" for result in results):
        return results
    lemmas = [number for number in provable() if hosts_of(number)]
    exports = examine_all(lemmas, partial(export, project, folder), pool)
    failed = {number: result for number, result in exports.items() if result.status != "exported"}
    return list(failed.values()) or results


def _how_to_build(project: Path) -> str:
    advice = (
        f"Wrote the Lake project. To have Lean check it, run: cd {shlex.quote(safe(project))} && lake build"
    )
    if which("lake") is None:
        advice += "\nlake is not on the PATH. It comes with Lean 4, which elan installs: https://lean-lang.org/install"
    return advice


def _prove_one(
    without: dict[str, str | None], timeout: float | None, folder: Path | None, number: str
) -> Result:
    return prove(number, without=without.get(number), timeout=timeout, folder=folder)


def _up_to(
    bound: Bound, numbers: list[str], without: str | None, timeout: float | None, pool: Executor | None
) -> list[Result]:
    from ef2x.prover.bounded import prover

    numbers, results, line = numbers or prover.provable(), [], ProgressLine()
    for position, number in enumerate(numbers, 1):
        label, began = f"[{position}/{len(numbers)}] {number}", time.monotonic()
        line.rest(_LOG_EVERY)
        progress = partial(_show_progress, line, label)
        result = prover.prove(number, bound, without=without, timeout=timeout, pool=pool, progress=progress)
        results.append(replace(result, seconds=time.monotonic() - began))
        scope = f" ({bound.scope})" if result.status == "proved" else ""
        line.note(f"{label}: {result.status}{scope} in {results[-1].seconds:.1f} s")
    return results


def _show_progress(line: ProgressLine, label: str, done: int, total: int) -> None:
    if line.due:
        line.show(f"{label}: {done}/{total} sizes")
        line.rest(_LOG_EVERY)


def _record(result: Result, bound: Bound | None, without: str | None, out: Path | None) -> dict[str, Any]:
    record = {
        "statement": result.statement,
        "status": result.status,
        "bound": {
            "valuations": bound.valuations if bound else _classes(result.statement),
            "goods": bound and {"X1": bound.front, "X2": bound.front, "X3": bound.back, "X4": bound.back},
            "agents": result.agents,
        },
        "without": without,
        "reason": result.reason or None,
        "assumed": result.assumed,
        "cases_not_entered": result.cases_not_entered,
        "shapes": bound and result.shapes,
        "shapes_meeting_hypothesis": bound and result.shapes_met,
        "obligations": None if bound else result.obligations,
        "paths": result.paths,
        "seconds": round(result.seconds, 2),
    }
    if result.counterexample is not None:
        try:
            record["file"] = str(save_case(result.counterexample, out))
        except InputError as error:
            state = json.dumps(write_case(result.counterexample))
            raise InputError(
                f"{error}. It was for this counterexample to {result.statement}: {state}"
            ) from None
    return record


def _classes(number: str) -> str:
    if number not in OWN or OWN[number].settings[0] in PAPER.values():
        return "cancelable"
    return ", ".join(OWN[number].settings[0].classes)


def _report(
    results: list[Result], records: list[dict[str, Any]], bound: Bound | None, without: str | None
) -> list[str]:
    rows, notes = [], []
    scopes = defaultdict(list)
    for number in (result.statement for result in results):
        own = (
            f"bundles of every size, for {' or '.join(map(str, OWN[number].settings))}"
            if number in OWN
            else ""
        )
        scopes[own or _EVERY_SIZE].append(number)
    for scope, numbers in scopes.items():
        label = f"Scope of {', '.join(numbers)}" if len(scopes) > 1 else "Scope"
        notes.append(f"Bound: {bound}." if bound else f"{label}: {scope}.")
    if without is not None:
        notes.append(f"The hypothesis lacks the clauses that contain {without!r}.")
    for result, record in zip(results, records, strict=True):
        number, status = record["statement"], record["status"]
        scope = "-" if status != "proved" else bound.scope if bound else "all sizes"
        size = "{shapes_meeting_hypothesis}/{shapes}".format_map(record) if bound else record["obligations"]
        rows.append([number, status, scope, size, record["paths"], ", ".join(record["assumed"]) or "-"])
        if record["reason"]:
            notes.append(f"{number} is {status}: {record['reason']}")
        if result.counterexample is not None:
            command = replay_command(Path(record["file"]), result.counterexample.statement)
            notes += ["", *(f"  {line}" for line in (*shown(result.counterexample), command)), ""]
        if record["cases_not_entered"]:
            notes.append(
                f"{number}: no input within the bound enters case {', '.join(record['cases_not_entered'])}"
            )
    last = (
        ["Shapes met", "Paths", "Assumes the contracts of"] if bound else ["Obligations", "Paths", "Rests on"]
    )
    return [table(rows, ["Statement", "Status", "Scope", *last]), "", *map(safe, notes)]
