"""``ef2x fuzz``: a campaign on our solver or on another."""

import json
import math
import os
import sys
import time
from pathlib import Path
from typing import Unpack

import click

from ef2x.cli.main import INTERRUPTED
from ef2x.cli.options import usable_cores
from ef2x.cli.solver_options import SolverOptions, given_options, number_or_range, solver_options
from ef2x.corpus.findings import TimeLimit
from ef2x.fuzz.plan import Plan, fresh_seed
from ef2x.fuzz.results import Tally
from ef2x.model.display import safe_lines
from ef2x.model.errors import InputError
from ef2x.report.progress import ProgressLine

_DEFAULT_SECONDS, _SETTLE_SECONDS = 30, 2
"""Without limits: a run short enough to wait for, which ends once no new kind of failure turns up."""
_SHRINKING_SHARE = 0.4
_LOG_SHARE, _LOG_SOONEST, _LOG_LATEST = 0.25, 1, 60
"""A log gets a line after this share of the time so far, within these seconds, so a long run stays short."""


@click.command("fuzz")
@click.option("--time", "seconds", type=float, metavar="S", help="End after this many seconds in all.")
@click.option("-n", "--examples", type=click.IntRange(1), metavar="N", help="Run exactly N examples.")
@click.option("--seed", type=int, metavar="X", help="With -n, repeat the campaign that had this seed.")
@solver_options
@click.option(
    "--agents",
    callback=number_or_range,
    metavar="N|LOW..HIGH",
    help="How many agents. [default: 4 with --solver, else a mix]",
)
@click.option("--max-goods", type=int, metavar="M", help="The most goods to draw. [default: 12 or more]")
@click.option("--inputs", metavar="MODULE:STRATEGY", help="Draw the rows from this Hypothesis strategy.")
@click.option(
    "--workers", type=click.IntRange(1, 1024), metavar="N", help="Local workers. [default: all cores]"
)
@click.option("--tx", multiple=True, metavar="SPEC", help="A worker as xdist names it, such as 8*ssh=host.")
@click.option("--out", type=Path, metavar="DIR", help="For failures and inputs. [default: ef2x-failures]")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def command(
    seconds: float | None,
    examples: int | None,
    seed: int | None,
    agents: int | tuple[int, int] | None,
    max_goods: int | None,
    inputs: str | None,
    workers: int | None,
    tx: tuple[str, ...],
    out: Path | None,
    as_json: bool,
    **options: Unpack[SolverOptions],
) -> None:
    """Test a solver on generated inputs, on all cores.

    Without --time or -n it runs for 30 seconds, or until shortly after the first failures.
    """
    began = time.monotonic()
    from ef2x.fuzz.campaign import Campaign, Limits

    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--time must be a number of seconds above 0, not {seconds}")
    seed = fresh_seed() if seed is None else seed
    limit = seconds or (None if examples else _DEFAULT_SECONDS)
    limits = Limits(limit and began + limit, examples, None if seconds or examples else _SETTLE_SECONDS)
    shrinking = limit and _SHRINKING_SHARE * limit
    plan = Plan(
        seed, agents=agents, max_goods=max_goods, shrinking=shrinking, **given_options(options, inputs=inputs)
    )
    # This checks the name and the options. Only the workers import the solver.
    if plan.solver:
        plan.foreign_solver(plan.solver)
    else:
        TimeLimit(plan.seconds)
    if workers is None:
        workers = 0 if tx else usable_cores()
    specs = [*tx, *["popen"] * workers]
    folder = out or Path(os.environ.get("EF2X_FAILURES") or "ef2x-failures")
    line = ProgressLine()

    def progress(tally: Tally) -> None:
        if line.due and tally.examples:
            line.show(tally.progress_line())
            line.rest(min(_LOG_LATEST, max(_LOG_SOONEST, _LOG_SHARE * tally.seconds)))

    campaign = Campaign(plan, limits, folder, line.note, progress)
    line.note(f"Seed {seed}; failures go to {folder}")
    tally = campaign.run(specs)
    line.clear()
    if not tally.examples and not tally.failures and not tally.interrupted:
        advice = (
            "give more --time, and see that it flushes its output" if plan.command else "give more --time"
        )
        tally.error = tally.error or f"the time ran out before the solver's first answer; {advice}"
    if tally.examples or tally.failures or not tally.error:
        click.echo(json.dumps(tally.as_json()) if as_json else tally.as_text())
    if tally.error:
        click.echo(f"Error: {safe_lines(tally.error)}", err=True)
    if tally.failures:
        sys.exit(1)
    if tally.error:
        sys.exit(2)
    if tally.interrupted:
        sys.exit(INTERRUPTED)
