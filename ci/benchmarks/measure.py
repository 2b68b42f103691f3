"""One measurement of ef2x or of a peer. Times are processor seconds, and every result is checked."""

import hashlib
import json
import multiprocessing
import random
import resource
import signal
import subprocess
import sys
import time
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from statistics import median

import families
import numpy  # noqa: F401 (imported here, so that no measurement pays for it)

import ef2x

LIMIT = 30
"""The seconds after which a run of ef2x is given up."""

FAMILIES = (*families.ADDITIVE, "budget-additive", "one monotone function")


@dataclass(frozen=True)
class Task:
    """One seeded instance, and how it is to be solved."""

    family: str
    agents: int
    goods: int
    seed: int = 0
    follow: bool = False
    """Follow the proof from goods dealt in turn, instead of the default solve."""
    contracts: bool = False
    most_steps: int | None = None

    def rows(self):
        rng = random.Random(f"{self.family}/{self.agents}/{self.goods}/{self.seed}")
        if self.family == "household":
            rows = families.household(rng, self.agents)
            goods = range(50) if self.goods == 50 else rng.sample(range(50), self.goods)
            return rows and [[row[good] for good in goods] for row in rows]
        if self.family in families.slow_inputs():
            return families.slow_inputs()[self.family]
        return families.ADDITIVE.get(self.family, families.uniform)(rng, self.agents, self.goods)


@dataclass
class Run:
    """What was measured in one solve."""

    seconds: float = 0
    steps: int = 0
    slowest_step: float = 0
    usual_step: float = 0
    queries: int = 0
    """Calls of a value function. Additive rows are read once and never queried."""
    megabytes: int = 0
    """The peak of the whole process, the input included."""
    finished: bool = False
    result: str = ""
    """A digest of the division."""


class _Stop(Exception):
    pass


def _valuations(task, run):
    rows = task.rows()

    class Counted(ef2x.BudgetAdditive):
        def value(self, bundle):
            run.queries += 1
            return super().value(bundle)

    def better_of_two_sums(bundle):
        run.queries += 1
        return max(sum(rows[0][good] for good in bundle), sum(rows[0][-good] for good in bundle))

    if task.family == "budget-additive":
        return [Counted(row, sum(row) * 2 // 5) for row in rows]
    return [ef2x.Monotone(better_of_two_sums), *rows[1:]] if task.family == "one monotone function" else rows


def _stop(*_):
    raise _Stop


def _solve(task):
    run = Run()
    valuations = _valuations(task, run)
    start = [range(agent, task.goods, task.agents) for agent in range(task.agents)] if task.follow else None
    times = [time.process_time()]

    def progress(steps, stage):
        run.steps = steps
        times.append(time.process_time())
        if steps == task.most_steps:
            raise _Stop

    signal.signal(signal.SIGALRM, _stop)
    signal.setitimer(signal.ITIMER_REAL, LIMIT)
    try:
        result = ef2x.solve(valuations, start=start, contracts=task.contracts, progress=progress)
        run.finished = True
    except _Stop:
        pass
    run.seconds = time.process_time() - times[0]
    signal.setitimer(signal.ITIMER_REAL, 0)
    steps = [after - before for before, after in pairwise(times)] or [0]
    run.slowest_step, run.usual_step = max(steps), median(steps)
    run.megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    queries = run.queries
    assert not run.finished or ef2x.check(valuations, result)
    run.queries = queries
    run.result = hashlib.sha256(repr(dict(result)).encode()).hexdigest() if run.finished else ""
    return run


def _best_of_a_few(task):
    runs = [_solve(task)]
    while len(runs) < 5 and sum(run.seconds for run in runs) < 0.2:
        runs.append(_solve(task))
    return min(runs, key=lambda run: run.seconds)


def ours(task):
    """Measure ef2x in a new process, which has its own peak memory. A short run is the best of five."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(_best_of_a_few, (task,))


def timed_best(rows):
    """The processor seconds and the result of the method best."""
    began = time.process_time()
    result = ef2x.solve(rows, method="best")
    return time.process_time() - began, result


def _in_the_release(request):
    """Have the release run this very file."""
    python = subprocess.check_output([Path(__file__).parents[1] / "checks" / "released"], text=True).strip()
    return json.loads(
        subprocess.check_output([python, __file__, json.dumps(request)], cwd=Path(__file__).parent)
    )


def released(task):
    """The same measurement of the release."""
    return Run(**_in_the_release(asdict(task)))


def released_best(batch):
    """For each of these rows, whether the release proves a division optimal."""
    return _in_the_release(batch)


class Peers:
    """CP-SAT and fairpyx, in the environment that has them."""

    def __init__(self, python):
        script = Path(__file__).with_name("peers.py")
        self._process = subprocess.Popen(
            [python, script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def run(self, peer, task, limit):
        """The seconds taken, and whether the result is EF2X; None for that if the peer gave up."""
        rows = task.rows()
        request = {"peer": peer, "rows": [[hex(value) for value in row] for row in rows], "limit": limit}
        print(json.dumps(request), file=self._process.stdin, flush=True)
        answer = json.loads(self._process.stdout.readline())
        if answer["bundles"] is None:
            return answer["seconds"], None
        assert ef2x.check(rows, answer["bundles"], "ef1" if peer == "round robin" else "ef2x")
        return answer["seconds"], bool(ef2x.check(rows, answer["bundles"]))


if __name__ == "__main__":
    asked = json.loads(sys.argv[1])
    if isinstance(asked, list):
        print(json.dumps([timed_best(rows)[1].optimal for rows in asked]))
    else:
        print(json.dumps(asdict(ours(Task(**asked)))))
