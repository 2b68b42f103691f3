"""Measure campaigns and ``ef2x check`` against the release, and how soon broken solvers are caught."""

import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

import click
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ef2x.corpus.replay import OwnSolver
from ef2x.corpus.target import from_rows
from ef2x.formats.json.saved_case import SavedCase, load_case
from ef2x.model.display import table
from ef2x.model.instance import Scenario
from ef2x.solver.divide import dealt_in_turn

ROOT = Path(__file__).resolve().parents[2]
SOLVERS = ROOT / "tests" / "support"
TRIVIAL = ("--solver", "sample_solvers:round_robin", "--property", "ef1")
CHECKED_AGENTS, CHECKED_GOODS = 3000, 20
TURNS = 4
"""The two versions take turns, so that a change in the machine's speed falls on both."""
BROKEN = (
    ("round_robin", "unfair", 10),
    ("drops_worthless_goods", "lost-good", 30),
    ("rounds_to_floats", "unfair", 30),
    ("hangs_on_a_row_of_zeros", "hang", 30),
)
Row = tuple[str, str, str, bool | None]


def command(python: str, *arguments: str) -> tuple[str, float]:
    """What ``ef2x`` prints, and the processor seconds of all its processes, from start to exit."""
    before = os.times()
    done = subprocess.run([python, "-m", "ef2x", *arguments], capture_output=True, text=True, cwd=SOLVERS)
    after = os.times()
    if done.returncode not in (0, 1) or not done.stdout:
        raise click.ClickException(done.stderr)
    used = after.children_user + after.children_system - before.children_user - before.children_system
    return done.stdout, used


def campaign(python: str, *options: str) -> dict[str, Any]:
    """The report, with the ``processor`` seconds, and the ``goods`` of each failure."""
    with tempfile.TemporaryDirectory() as folder:
        text, used = command(python, "fuzz", "--json", "--out", folder, *options)
        report: dict[str, Any] = json.loads(text)
        for failure in report["failures"]:
            failure["goods"] = len(load_case(Path(failure["file"])).instance.goods)
    return report | {"processor": used}


def campaigns(what: str, released: str, seconds: float, target: float, *options: str) -> list[Row]:
    """Examples for each second of processor time, with one worker."""
    reports: dict[str, list[dict[str, Any]]] = {released: [], sys.executable: []}
    for seed in range(1, TURNS + 1):
        for python, made in reports.items():
            made.append(
                campaign(python, "--time", str(seconds), "--workers", "1", "--seed", str(seed), *options)
            )
    rows: list[Row] = []
    rates = []
    for version, made in zip(("release", "now"), reports.values(), strict=True):
        if any(report["failures"] for report in made):
            raise click.ClickException(f"{what}, {version}: the campaign found a failure")
        examples, goods, used = (sum(r[key] for r in made) for key in ("examples", "goods", "processor"))
        rates.append(examples / used)
        rows.append(
            (f"{what}, {version}", f"{rates[-1]:,.0f} a second, {goods / examples:.1f} goods", "", None)
        )
    return [*rows, ratio(f"{what}, now / release", rates[1] / rates[0], target)]


def finding_faults(released: str) -> list[Row]:
    """For each planted fault, the median over the seeds of the processor time until a campaign finds it.

    The two versions run side by side. A campaign that finds nothing in 10 s counts as that.
    """
    script = Path(__file__).with_name("time_to_faults.py")
    runs = [
        subprocess.Popen([python, script], stdout=subprocess.PIPE) for python in (released, sys.executable)
    ]
    before, now = (
        {name: median(times) for name, times in json.loads(run.communicate()[0]).items()} for run in runs
    )
    rows: list[Row] = [(name, f"{before[name]:.2f} s, now {now[name]:.2f} s", "", None) for name in now]
    return [*rows, ratio("all faults in turn, release / now", sum(before.values()) / sum(now.values()), 1)]


def checking(released: str) -> list[Row]:
    """The whole command, on a table of many agents of whom a few hold one good each."""
    random, goods = Random(1), [f"g{good}" for good in range(CHECKED_GOODS)]
    lines = [["agent", *goods]]
    lines += [[f"a{a}", *(str(random.randint(1, 99)) for _ in goods)] for a in range(CHECKED_AGENTS)]
    with tempfile.TemporaryDirectory() as folder:
        values, allocation = Path(folder, "values.csv"), Path(folder, "allocation.json")
        values.write_text("".join(",".join(line) + "\n" for line in lines))
        allocation.write_text(json.dumps({f"a{a}": goods[a : a + 1] for a in range(CHECKED_AGENTS)}))
        rows: list[Row] = []
        for name, options in (("EF2X", ()), ("EF", ("-k", "0"))):
            (old, before), (new, now) = (
                command(python, "check", str(values), str(allocation), *options)
                for python in (released, sys.executable)
            )
            if old != new:
                raise click.ClickException(f"the two versions print different verdicts on {name}")
            what = f"check, {CHECKED_AGENTS:,} x {CHECKED_GOODS}, {name}"
            rows.append((what, f"{before:.1f} s, now {now:.2f} s; {len(new.splitlines()):,} lines", "", None))
            rows.append(ratio(f"{what}, release / now", before / now, 1))
    return rows


def ratio(what: str, measured: float, target: float) -> Row:
    return what, f"{measured:.2f}", f"at least {target}", measured >= target


def plain_given(agents: int, goods: int) -> int:
    """Run a ``@given`` of matrices, each examined as a campaign's are. Returns how many."""
    solver, start, done = OwnSolver(), dealt_in_turn(agents, goods), 0
    row = st.lists(st.integers(0, 1000), min_size=goods, max_size=goods)

    @settings(
        max_examples=200,
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.lists(row, min_size=agents, max_size=agents))
    def test(rows: list[list[int]]) -> None:
        nonlocal done
        done += 1
        assert not solver.examine(SavedCase(Scenario(from_rows(rows), start))).findings

    test()
    return done


def throughput(seconds: float, cores: int) -> list[Row]:
    """By the clock. The ``@given`` has four and three agents in turn, and the campaign's mean of goods."""
    options = ("--time", str(seconds), "--seed", "1", "--workers")
    report = campaign(sys.executable, *options, "1")
    one, mean = report["examples"] / report["seconds"], report["goods"] / report["examples"]
    plain_given(4, 1)
    began, done = time.monotonic(), 0
    for turn in count():
        done += plain_given(4 - turn % 2, round(mean * (turn + 1)) - round(mean * turn))
        if (took := time.monotonic() - began) > seconds:
            break
    rows: list[Row] = [
        (f"plain @given, {mean:.1f} goods", f"{done / took:,.0f} a second", "", None),
        (f"campaign, one worker, {mean:.1f} goods", f"{one:,.0f} a second", "", None),
        ratio("one worker / plain @given", one * took / done, 2),
    ]
    if cores > 1:
        report = campaign(sys.executable, *options, "2")
        rows.append(ratio("two workers / one", report["examples"] / report["seconds"] / one, 1.7))
    return rows


def catching(released: str, cores: int, solver: str, kind: str, limit: int) -> Row:
    """The whole command by the clock, from its start to its exit with the failure shrunk."""
    took = []
    for python in (released, sys.executable):
        began = time.monotonic()
        report = campaign(python, "--solver", f"sample_solvers:{solver}", "--workers", str(cores))
        took.append(time.monotonic() - began)
    sizes = [found["goods"] for found in report["failures"] if found["kind"] == kind]
    outcome = f"{kind}, {sizes[0]} goods" if sizes else "not caught"
    met = bool(sizes) and took[1] <= limit and (solver != "round_robin" or sizes[0] <= 9)
    return solver, f"{took[0]:.1f} s, now {took[1]:.1f} s: {outcome}", f"within {limit} s", met


def measured(released: str, seconds: float, cores: int) -> list[Row]:
    rows = campaigns("our solver", released, seconds, 3)
    rows += campaigns("trivial solver", released, seconds, 1, *TRIVIAL)
    rows += finding_faults(released) + checking(released) + throughput(seconds, cores)
    return rows + [catching(released, cores, *broken) for broken in BROKEN]


@click.command(help=__doc__)
@click.option(
    "--time", "seconds", type=float, default=10, show_default=True, help="Seconds for each campaign."
)
@click.option("--cores", type=click.IntRange(1, 2), default=2, show_default=True, help="The idle cores.")
def main(seconds: float, cores: int) -> None:
    released = subprocess.check_output([ROOT / "ci" / "checks" / "released"], text=True).strip()
    with tempfile.TemporaryDirectory() as cache:
        # Both versions start from compiled code, whatever this shell says about writing it.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = cache
        for python in (released, sys.executable):
            campaign(python, "-n", "100", "--workers", "1", *TRIVIAL)
        rows = measured(released, seconds, cores)
    verdict = {None: "", True: "met", False: "MISSED"}
    click.echo(table([(*row[:3], verdict[row[3]]) for row in rows], ["What", "Measured", "Target", ""]))
    sys.exit(any(row[3] is False for row in rows))


if __name__ == "__main__":
    main()
