"""The benchmark: ef2x beside its release, CP-SAT, HiGHS and fairpyx's round robin, in one run."""

import argparse
import compileall
import random
import subprocess
import sys
import time
from dataclasses import replace
from itertools import product
from math import log
from pathlib import Path
from statistics import median

import families
from measure import FAMILIES, Peers, Task, ours, released, released_best, timed_best

import ef2x
from ef2x.model.display import table

SIZES = (10, 100, 1_000, 10_000)


def show(title, rows, headers):
    print(f"\n## {title}\n\n{table(rows, headers)}", flush=True)


def ms(run):
    """A run's milliseconds, with > before them if it was given up."""
    return f"{'' if run.finished else '>'}{run.seconds * 1000:,.1f}"


def exponent(small, large, factor=10):
    """The power of the size with which the time grows, from the times at two sizes a factor apart."""
    return f"{log(large / small, factor):.2f}" if small and large else "-"


def has_household_survey():
    return Task("household", 4, 50).rows() is not None


def tasks(names):
    """Each family with four agents and with three, except that a merely monotone agent needs four."""
    return [(name, agents) for agents in (4, 3) for name in names if agents == 4 or "monotone" not in name]


def default_solve(peers, options):
    rows, worst = [], {}
    for name, agents in tasks(FAMILIES):
        runs = [ours(Task(name, agents, goods)) for goods in SIZES]
        fair = sum(run.finished and not run.steps for run in runs)
        growth = exponent(runs[-2].seconds, runs[-1].seconds)
        rows.append([name, agents, *map(ms, runs), growth, runs[-1].megabytes, runs[-1].queries, f"{fair}/4"])
        for goods, run in zip(SIZES[2:], runs[2:], strict=True):
            if name in families.ADDITIVE:
                worst[agents, goods] = max(worst.get((agents, goods), 0), run.seconds)
    sizes = [f"ms at {goods:,}" for goods in SIZES]
    show("solve(rows)", rows, ["family", "agents", *sizes, "exponent", "MB", "queries", "fair at the start"])
    rows = []
    for (agents, goods), seconds in worst.items():
        theirs, fair = peers.run("round robin", Task("uniform", agents, goods), options.limit)
        rows.append([agents, goods, f"{seconds:.3f}", f"{theirs:.2f}", f"{theirs / seconds:.0f}", fair])
    headers = ["agents", "goods", "ef2x (s)", "round robin (s)", "times as fast", "round robin EF2X"]
    show("The worst additive family against round robin on uniform values", rows, headers)


def against_cp_sat(peers, options):
    # CP-SAT's 64-bit integers cannot hold lexicographic values.
    names = [name for name in families.ADDITIVE if name != "lexicographic"]
    if has_household_survey():
        names.append("household")
    rows, ratios = [], {}
    for name, agents in tasks(names):
        for goods in (50,) if name == "household" else (50, 100):
            batch = [Task(name, agents, goods, seed, follow=True) for seed in range(options.seeds)]
            mine = [ours(task).seconds for task in batch]
            theirs = [peers.run("CP-SAT", task, options.limit) for task in batch]
            times = [seconds / own for (seconds, _), own in zip(theirs, mine, strict=True)]
            ratios.setdefault((agents, goods), []).extend(times)
            gave_up = sum(fair is None for _, fair in theirs)
            their_median = median(seconds for seconds, _ in theirs)
            rows.append(
                [
                    name,
                    agents,
                    goods,
                    f"{median(mine) * 1000:.1f}",
                    f"{their_median:.2f}",
                    gave_up,
                    f"{median(times):.0f}",
                ]
            )
    rows += [["all", *key, "", "", "", f"{median(times):.0f}"] for key, times in ratios.items()]
    headers = ["family", "agents", "goods", "ef2x (ms)", "CP-SAT (s)", "CP-SAT gave up", "times as fast"]
    show(
        "Following the proof, against CP-SAT (medians; a run given up counts as the time it had)",
        rows,
        headers,
    )


def best(peers, options):
    real = []
    if has_household_survey():
        real = [("household", *size) for size in ((4, 8), (4, 12), (5, 10), (4, 50))]
    made = [(name, 4, goods) for name in families.ADDITIVE for goods in (12, 50) if name != "lexicographic"]
    rows = []
    for name, agents, goods in real + made:
        batch = [
            Task(name, agents, goods, seed) for seed in range(200 if name == "household" else options.seeds)
        ]
        mine, results = zip(*(timed_best(task.rows()) for task in batch), strict=True)
        optimal = sum(result.optimal for result in results)
        envious = sum("no envy-free division exists" in result.shown for result in results)
        row = [name, agents, goods, len(batch), optimal, envious, f"{median(mine):.3f}", f"{max(mine):.2f}"]
        theirs = [peers.run("HiGHS", task, 5) for task in batch[:30] if goods == 50]
        ratios = [seconds / own for (seconds, _), own in zip(theirs, mine, strict=False)]
        rows.append(
            [*row, sum(fair is None for _, fair in theirs), f"{median(ratios):.2f}" if ratios else "-"]
        )
    headers = ["family", "agents", "goods", "runs", "optimal", "no EF", "median s", "slowest s"]
    show("The method best, against HiGHS", rows, [*headers, "HiGHS gave up", "times as fast"])


def estates(peers, options):
    rows = []
    for percent in (0, 1, 5, 20):
        shapes = product((3, 4, 5), (25, 32, 40), families.PRICES, (0, 1))
        batch = [families.estate(random.Random(f"{shape}/{percent}"), *shape, percent) for shape in shapes]
        times, results = zip(*map(timed_best, batch), strict=True)
        optimal, gap = sum(result.optimal for result in results), max(result.gap for result in results)
        before = released_best(batch[::5])
        row = [f"{percent}%", f"{optimal} of {len(batch)}", f"{median(times):.3f}", f"{max(times):.2f}"]
        rows.append([*row, f"{float(gap):.2%}", f"{sum(before)} of {len(before)}"])
    headers = [
        "appraisals within",
        "optimal",
        "median s",
        "slowest s",
        "greatest gap",
        "the release, of every fifth",
    ]
    show("The method best on estates of 3 to 5 heirs and 25 to 40 goods", rows, headers)


def following_the_proof(peers, options):
    rows = []
    sizes = [(*task, 1_000) for task in tasks(FAMILIES)] + [("one monotone function", 4, 200)]
    for name, agents, goods in sizes:
        task = Task(name, agents, goods, follow=True)
        new, old = ours(task), released(task)
        assert not (new.finished and old.finished) or (new.steps, new.result) == (old.steps, old.result)
        ratio = f"{'' if old.finished else '>'}{old.seconds / new.seconds:.1f}" if new.finished else "-"
        rows.append([name, agents, goods, new.steps, new.queries, ms(new), ms(old), ratio])
    headers = ["family", "agents", "goods", "steps", "queries", "ms", "the release, ms", "times as fast"]
    show("Following the proof from goods dealt in turn", rows, headers)


def single_steps(peers, options):
    rows = []
    for name, agents in tasks(families.ADDITIVE):
        small, large = (ours(Task(name, agents, goods, follow=True, most_steps=40)) for goods in SIZES[2:])
        slowest = [f"{run.slowest_step * 1000:.1f}" for run in (small, large)]
        growth = [
            f"{getattr(large, key) / getattr(small, key):.1f}" for key in ("slowest_step", "usual_step")
        ]
        rows.append([name, agents, *slowest, *growth, large.megabytes])
    headers = [
        "family",
        "agents",
        "slowest, ms at 1,000",
        "at 10,000",
        "its growth",
        "the median's growth",
        "MB",
    ]
    show("The first 40 steps. The slowest is mostly the first, which includes the set-up", rows, headers)


def slow_inputs(peers, options):
    rows = []
    for name, values in families.slow_inputs().items():
        run = ours(Task(name, len(values), len(values[0]), follow=True))
        rows.append([len(values), len(values[0]), run.steps, ms(run)])
    show("The slowest inputs that the fuzzer found", sorted(rows), ["agents", "goods", "steps", "ms"])


def contracts(peers, options):
    rows = []
    for follow, agents in ((False, 4), (True, 4), (True, 3)):
        batch = [Task(name, agents, 12, seed, follow) for name in families.ADDITIVE for seed in range(5)]
        ratios = [ours(replace(task, contracts=True)).seconds / ours(task).seconds for task in batch]
        rows.append(
            [
                "from goods dealt in turn" if follow else "default",
                agents,
                f"{median(ratios):.2f}",
                f"{max(ratios):.2f}",
            ]
        )
    show("Contracts on over contracts off, at 12 goods", rows, ["solve", "agents", "median", "worst"])


def start_up(peers, options):
    # pip compiles what it installs, as it did numpy; a checkout may have no bytecode yet.
    compileall.compile_dir(Path(ef2x.__file__).parent, quiet=1)
    example = Path(__file__).resolve().parents[2] / "examples" / "flat.csv"
    commands = [
        [Path(sys.executable).with_name("ef2x"), "solve", example],
        [sys.executable, "-c", "import numpy"],
    ]
    times = [[], []]
    for _ in range(15):
        for command, taken in zip(commands, times, strict=True):
            began = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            taken.append(time.perf_counter() - began)
    mine, numpy = map(median, times)
    row = [f"{value:.3f}" for value in (mine, numpy, 1.5 * numpy + 0.1)]
    show("A whole process, in wall seconds", [row], ["ef2x solve", "import numpy", "1.5 times that plus 0.1"])


PARTS = {
    part.__name__: part
    for part in (
        start_up,
        best,
        estates,
        contracts,
        single_steps,
        slow_inputs,
        following_the_proof,
        default_solve,
        against_cp_sat,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", required=True, help="a Python that has ortools and fairpyx")
    parser.add_argument("--seeds", type=int, default=3, help="instances for each row against CP-SAT")
    parser.add_argument("--limit", type=float, default=10, help="the seconds that CP-SAT may take")
    parser.add_argument("--only", action="append", choices=PARTS)
    arguments = parser.parse_args()
    shared = Peers(arguments.peers)
    # Waits for the peers' imports, which would otherwise run beside the first measurement.
    shared.run("round robin", Task("uniform", 4, 10), arguments.limit)
    for chosen in arguments.only or PARTS:
        PARTS[chosen](shared, arguments)
