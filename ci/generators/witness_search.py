"""Inputs that reach a chosen case of the proof."""

from collections.abc import Iterator
from functools import partial

from ef2x.contracts.concrete import run_statement
from ef2x.contracts.state import State
from ef2x.contracts.statement import Statement
from ef2x.corpus.shrink import shrink
from ef2x.model.instance import Scenario
from ef2x.prover.bounded.execution import SymbolicRun
from ef2x.prover.bounded.paths import Paths, Solver
from ef2x.prover.bounded.shapes import Shape, shapes_of, sizes_within
from ef2x.prover.forks import Dropped

_FRONT, _BACK, _GOODS = 3, 5, 9
"""The most goods in X1 and X2, in X3 and X4, and in all: the shapes multiply with each further good."""

CaseId = tuple[str, str]


class _Arrived(Exception):
    """The path has entered the target case."""


class _SeekingRun(SymbolicRun):
    """Follows a proof, with no contracts, until it enters the target or can no longer."""

    def seek(self, statement: Statement, target: CaseId, through: frozenset[str]) -> bool:
        self._target, self._through = target, through
        s = self.begin()
        self.assume(statement.hypothesis(s))
        self.in_proof, self.contracts = True, False
        try:
            self.attempt(statement, s)
        except _Arrived:
            return self.paths.model() is not None
        return False

    def apply(self, statement: Statement, s: State) -> State:
        if statement.number not in self._through:
            raise Dropped
        return self.attempt(statement, s)

    def enter_case(self, name: str, s: State) -> None:
        number = self.stack[-1].number
        if number == self._target[0]:
            raise _Arrived if name == self._target[1] else Dropped


def find_witness(
    statement: Statement,
    target: CaseId,
    *,
    agents: int = 4,
    valuations: str = "additive",
    goods: int = _GOODS,
    through: frozenset[str] = frozenset(),
) -> Scenario | None:
    """An input of ``statement`` that reaches the target case, with as few goods as possible up to ``goods``.

    X1 and X2 get at most three goods each, and X3 and X4 at most five.
    The target may belong to a callee; ``through`` then names the statements that the search may enter.
    The concrete solver has confirmed the input. Unless it consists of tables, its values are made small.
    """
    solver = Solver()

    def arrivals(shape: Shape, *, exact: bool) -> Iterator[SymbolicRun]:
        run = _SeekingRun(Paths(solver), shape, valuations, exact=exact)
        ends = run.paths.explore(partial(run.seek, statement, target, through | {target[0]}))
        return (run for end in ends if end is True)

    def reaches_target(scenario: Scenario) -> bool:
        return target in run_statement(statement, scenario).cases

    for sizes in sizes_within(statement, agents, _FRONT, _BACK):
        if sum(sizes.counts) > goods:
            break
        for shape in shapes_of(statement, sizes):
            # The run that covers more has far fewer paths, and rules most shapes out.
            if next(arrivals(shape, exact=False), None) is None:
                continue
            for scenario in map(SymbolicRun.scenario, arrivals(shape, exact=True)):
                if scenario is not None and reaches_target(scenario):
                    return scenario if valuations == "cancelable" else shrink(scenario, reaches_target)
    return None
