"""Prints, as JSON, the processor seconds in which a campaign finds each planted fault, for several seeds.

fuzz_benchmark.py runs it with the current code and with the release. The time is that of one worker's
batches, without its start and without shrinking.
"""

import json
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from multiprocessing import get_context
from pathlib import Path

from ef2x.properties.faults import PLANTED

try:
    from ef2x.corpus.replay import OwnSolver
    from ef2x.fuzz.batch import BatchRunner
    from ef2x.fuzz.campaign import Pool
    from ef2x.fuzz.plan import BATCH, Plan
except ImportError:
    # The release has them in other modules.
    from ef2x.corpus.own_solver import OwnSolver
    from ef2x.fuzz.campaign.batch import BatchRunner
    from ef2x.fuzz.campaign.jobs import Job
    from ef2x.fuzz.campaign.plan import BATCH, Plan
    from ef2x.fuzz.campaign.pool import Pool

    Pool.job = lambda pool, index, size: Job(index, size, pool.parents(index), pool.rare())

SEEDS, LIMIT = range(1, 4), 10


class Found(BaseException):
    """Leaves the batch at its first failure."""


def leave(*report: object) -> None:
    raise Found


def seconds_to_a_failure(seed: int) -> float:
    """``LIMIT`` stands for a campaign that finds none."""
    plan = Plan(seed)
    with tempfile.TemporaryDirectory() as folder:
        pool, runner = Pool(plan, Path(folder)), BatchRunner(plan, OwnSolver(1), leave)
        began, batches = time.process_time(), count()
        while time.process_time() - began < LIMIT:
            index = next(batches)
            try:
                pool.learn(runner.run(pool.job(index, BATCH)))
            except Found:
                return time.process_time() - began
    return LIMIT


def measured(position: int) -> list[float]:
    with PLANTED[position].planted():
        return [seconds_to_a_failure(seed) for seed in SEEDS]


if __name__ == "__main__":
    times = {}
    for position, fault in enumerate(PLANTED):
        # A process for each fault, so that nothing which was cached under one serves the next.
        with ProcessPoolExecutor(1, get_context("fork")) as process:
            times[fault.name] = process.submit(measured, position).result()
    print(json.dumps(times))
