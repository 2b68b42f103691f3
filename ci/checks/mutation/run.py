"""Mutation testing: does a fault that nobody chose make a test fail?

    python ci/checks/mutation/run.py [--generic] [--jobs N] [--seed N] [--only TEXT] [--results FILE]

By default the mutants are the slips of field.py. They face only the properties, at the default effort and
without the corpus. With --generic they are cosmic-ray's (pip install ".[mutation]"), and also face the corpus
and the unit tests. A mutant meets only the tests about its function, as others could only kill more.
With --results, killed mutants are remembered and not run again.
Fails if under 98% are killed, not counting those that equivalent.txt shows to be equivalent.
"""

import argparse
import json
import os
import resource
import sys
import tempfile
from collections import Counter
from pathlib import Path
from types import FunctionType

import hypothesis
import pytest
from field import field_mutants
from mutant import Mutant

from ef2x.contracts.statement import Procedure
from ef2x.proof.catalogue import all_statements

ROOT = Path(__file__).resolve().parents[3]
UNIT_TESTS = ["tests/contracts", "tests/fairness", "tests/proof", "tests/solver"]
CPU_SECONDS = 30
"""For one test: several times what the slowest needs, so that only a mutant that hangs is killed by it."""


def used_by(roots: list[object]) -> set[object]:
    """The functions and procedures of proof/ that these use, without going into another statement."""
    found, pending = set(), list(roots)
    while pending:
        thing = pending.pop()
        if isinstance(thing, Procedure) and thing not in found:
            found.add(thing)
            pending += [thing.body, thing.given, thing.promise]
        elif isinstance(thing, FunctionType) and thing not in found and ".proof." in thing.__module__:
            found.add(thing)
            codes, scopes = [thing.__code__], [thing.__globals__, vars(sys.modules["ef2x.proof.definitions"])]
            for code in codes:
                codes += [inner for inner in code.co_consts if hasattr(inner, "co_names")]
                pending += [scope.get(name) for name in code.co_names for scope in scopes]
    return found


def numbers_about(function: FunctionType) -> list[str]:
    """The statements and procedures that use the function, the most direct users first."""
    uses = {}
    for s in all_statements():
        stages = [condition for outcome in s.outcomes for condition in outcome.stages.values()]
        uses[s.number, 0], uses[s.number, 1] = used_by([s.body, s.given]), used_by(stages)
        uses.update({(p.number, -1): used_by([p]) for p in uses[s.number, 0] if isinstance(p, Procedure)})
    users = sorted((rank, len(used), number) for (number, rank), used in uses.items() if function in used)
    return list(dict.fromkeys(number for *_, number in users))


class Campaign:
    """A plugin that takes over once the tests are collected, and forks for each mutant."""

    def __init__(self, mutants: list[Mutant], options: argparse.Namespace) -> None:
        self.mutants, self.options = mutants, options
        listed = Path(__file__).with_name("equivalent.txt").read_text().splitlines()
        self.equivalent = {line.strip() for line in listed if line.startswith("    ")}
        known = options.results and options.results.exists() and json.loads(options.results.read_text())
        self.killed: set[str] = set(known or ())
        self.kinds: dict[str, str] = {}

    def tests_for(self, function: FunctionType, items: list[pytest.Item]) -> list[pytest.Item]:
        """The tests that concern this function, with those most likely to fail first."""
        numbers = numbers_about(function)
        if not numbers and ".proof." in function.__module__:
            # No statement uses it, as with the stages Ai and Aii, so any test may be the one about it.
            return sorted(items, key=lambda item: function.__name__ not in item.name.lower())
        places = {
            item: [numbers.index(m.args[0]) for m in item.iter_markers("lemma") if m.args[0] in numbers]
            for item in items
        }
        about = sorted(
            filter(places.get, items), key=lambda i: (min(places[i]), "fresh_states" not in i.name)
        )
        folder = function.__module__.split(".")[1]
        unit = [item for item in items if item.path.parent.name == folder and item not in about]
        unit += [item for item in items if folder == "contracts" and "wording" in item.path.name]
        return about + unit + [item for item in items if folder == "fairness" and "checker" in item.path.name]

    def fork(self, edits: list, tests: list[pytest.Item]) -> int:
        """Start a process that makes the edits, and exits with 0 if the tests pass. Return its id."""
        if pid := os.fork():
            return pid
        failed = True
        try:
            # Only the exit status is wanted, so pytest's report on standard output is dropped.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.__stdout__.fileno())
            resource.setrlimit(resource.RLIMIT_AS, (4 << 30,) * 2)
            for function, code in edits:
                function.__code__ = code
            for test in tests:
                resource.setrlimit(resource.RLIMIT_CPU, (int(sum(os.times()[:2])) + CPU_SECONDS, -1))
                test.ihook.pytest_runtest_protocol(item=test, nextitem=None)
                if test.session.testsfailed:
                    break
            else:
                failed = False
        finally:
            os._exit(failed)

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        baseline = session.items if self.options.baseline else []
        _, status = os.waitpid(self.fork([], baseline), 0)
        if session.testsfailed or status:
            pytest.exit("The tests fail without any mutant.")
        running: dict[int, str] = {}
        seen: Counter[str] = Counter()

        def finish_one() -> None:
            pid, status = os.wait()
            label = running.pop(pid)
            if status:
                self.killed.add(label)
            else:
                print(f"survived: {label}", flush=True)
            if self.options.results:
                self.options.results.write_text(json.dumps(sorted(self.killed), indent=0))

        for mutant in self.mutants:
            if not (edits := mutant.edits):
                continue
            function, _ = edits[0]
            label = mutant.label(function)
            seen[label] += 1
            if seen[label] > 1:
                label += f" #{seen[label]}"
            if self.options.only in label:
                self.kinds[label] = mutant.kind
                if label not in self.killed | self.equivalent:
                    if len(running) == self.options.jobs:
                        finish_one()
                    running[self.fork(edits, self.tests_for(function, session.items))] = label
        while running:
            finish_one()
        return True

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self):
        """A planted fault edits source text, which a mutant may have changed. That alone is no kill."""
        try:
            return (yield)
        except LookupError as error:
            # Fault raises LookupError itself. A KeyError or IndexError comes from the mutant.
            if type(error) is LookupError:
                pytest.skip("the fault's text is gone")
            raise

    def report(self) -> bool:
        """Print the scores, and say whether the total meets the target."""
        for kind in [*dict.fromkeys(self.kinds.values()), "all"]:
            labels = {label for label, its in self.kinds.items() if kind in (its, "all")}
            killed, scored = len(labels & self.killed - self.equivalent), len(labels - self.equivalent)
            print(f"{kind}: {len(labels) - scored} equivalent; of the other {scored}, {killed} killed")
        return scored > 0 and 50 * killed >= 49 * scored


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--generic", action="store_true")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="only the mutants whose label holds this text")
    parser.add_argument("--results", type=Path)
    parser.add_argument(
        "--no-baseline", dest="baseline", action="store_false", help="the tests are known to pass"
    )
    options = parser.parse_args()
    if options.generic:
        from generic import generic_mutants

        mutants, tests = generic_mutants(ROOT), ["properties", *UNIT_TESTS]
    else:
        mutants, tests = field_mutants(ROOT), ["properties", "-m", "not corpus"]
    # conftest.py's profile inherits this one: a failure is all that is asked for, so none is shrunk.
    hypothesis.settings.register_profile(
        "default", phases=[hypothesis.Phase.explicit, hypothesis.Phase.generate]
    )
    hypothesis.settings.load_profile("default")
    campaign = Campaign(list(mutants), options)
    os.chdir(ROOT)
    with tempfile.TemporaryDirectory() as os.environ["EF2X_FAILURES"]:
        quiet = ["-qq", "--tb=no", "--assert=plain", "--capture=sys", "-pno:cacheprovider"]
        pytest.main([*tests, *quiet, f"--hypothesis-seed={options.seed}"], plugins=[campaign])
    return not campaign.report()


if __name__ == "__main__":
    sys.exit(main())
