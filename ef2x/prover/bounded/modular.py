"""What is to be shown of each statement and procedure, one at a time.

A statement's proof is run from its hypothesis to its conclusion. At a call, the callee's hypothesis is
shown and its conclusion assumed. Of a procedure's loop, the first moves are checked.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from math import inf
from typing import Any, NamedTuple

from ef2x.agents.truth import every, no, some
from ef2x.contracts.outcomes import Outcome, potential
from ef2x.contracts.run import Run
from ef2x.contracts.state import Loop, State, T
from ef2x.contracts.statement import Procedure, Statement
from ef2x.model.valuation import Bundle
from ef2x.proof.flow import divide_among_three
from ef2x.proof.procedures import minimal_subset, plaut_roughgarden, swap_optimize
from ef2x.proof.stage_b1 import from_stage_b1
from ef2x.proof.stages import STAGES
from ef2x.proof.transformations import level_for_agent_one, trim_into_x4
from ef2x.prover.bounded.execution import SymbolicRun
from ef2x.prover.bounded.paths import Failure, Paths
from ef2x.prover.bounded.shapes import Shape
from ef2x.prover.claims import THEOREMS
from ef2x.prover.forks import CRASHES, Dropped, Truth, Unsupported


class _Assumed:
    """Stands for a callee's result, of which only the conclusion is known."""

    def __init__(self, callee: Statement, given: State) -> None:
        self.callee, self.given = callee, given

    def __getattr__(self, name: str) -> Any:
        raise Unsupported(f"the proof goes on after its call to {self.callee.number}")


def _some_bundle(number: int) -> Bundle:
    """A stand-in for a bundle of which nothing is known: one good that no other bundle holds."""
    return frozenset((-1 - number,))


class ModularRun(SymbolicRun):
    """Proves a statement whose calls to other statements are all tail calls."""

    def __init__(self, paths: Paths, shape: Shape, valuations: str, *, exact: bool) -> None:
        super().__init__(paths, shape, valuations, exact=exact)
        self.met = False
        """Whether some values meet the hypothesis."""
        self.entered: set[str] = set()

    def prove(self, statement: Statement) -> None:
        """Follow one path, from the hypothesis to the conclusion."""
        s = self.begin()
        self.assume(statement.hypothesis(s))
        self.met = self.met or self.paths.consistent()
        self.in_proof = True
        result: Any = self.body_of(statement, s)
        self.in_proof = False
        if isinstance(result, State):
            self.check(statement.number, "conclusion", statement.conclusion(s, result), result)
            if not statement.starts_again(result):
                return
            # By induction on the goods outside X3, the statement already holds for the next round.
            self.require_new_round(statement, s, result)
            self.check(statement.number, "hypothesis", statement.hypothesis(result), result)
            result = _Assumed(statement, result)
        self.demand_conclusion(statement, s, result)

    def body_of(self, statement: Statement, s: State) -> State:
        """Run the statement's own code. A crash counts as a broken contract."""
        self.contracts = False
        try:
            return self.attempt(statement, s)
        except CRASHES as error:
            raise self.violation(statement.number, f"it raises no {type(error).__name__}", s) from None

    def apply(self, statement: Statement, s: State) -> Any:
        """Demand the callee's hypothesis, and return a stand-in for its result without running it."""
        if statement is self.stack[0]:
            raise Unsupported(f"{statement.number} calls itself")
        self.assumed.add(statement.number)
        self.check(statement.number, "hypothesis", statement.hypothesis(s), s)
        return _Assumed(statement, s)

    def demand_conclusion(self, statement: Statement, s: State, assumed: _Assumed) -> None:
        """Demand that the callee's conclusion implies the statement's own."""
        self.paths.demand(
            every(_conclusion_follows(statement, s, assumed.callee, assumed.given)),
            f"{statement.number}, conclusion: it follows from that of {assumed.callee.number}",
        )

    def enter_case(self, name: str, s: State) -> None:
        super().enter_case(name, s)
        if name not in self.entered and self.paths.consistent():
            self.entered.add(name)


def _conclusion_follows(caller: Statement, s: State, callee: Statement, given: State) -> Iterator[Truth]:
    """Yield the conditions under which the caller may return, for ``s``, all that the callee may."""
    if caller.renames:
        yield callee.renames and set(given.X) == set(s.X)
    for outcome in callee.outcomes:
        for stage in outcome.stages:
            fitting = [own for own in caller.outcomes if stage in own.stages]
            if stage == "done":
                yield bool(fitting) and outcome.k <= fitting[0].k
                continue
            if s.three:
                yield s.X[0] <= given.X[0]
                potentials: Iterable[Any] = range(len(s.run.goods) + 2)
            else:
                potentials = [potential(s, _some_bundle(0))]
            for new in potentials:
                yield no(outcome.allows(given, new)) | some(own.allows(s, new) for own in fitting)


class WalkingRun(ModularRun):
    """Proves Theorems 3.1 and 4.1, which call one step after another.

    A step's result is its stage and its first bundle: one of the old bundles that ``Outcome.floor``
    counts, or an unknown one. A step's promise is relative to that bundle, so each stage is left just once.
    """

    def __init__(self, paths: Paths, shape: Shape, valuations: str, *, exact: bool) -> None:
        super().__init__(paths, shape, valuations, exact=exact)
        self._first_visit: dict[str, tuple[Any, ...]] = {}
        self._steps: list[Any] = []
        self._last: State | None = None

    def begin(self) -> State:
        self._steps, self._last = [], None
        return super().begin()

    def body_of(self, statement: Statement, s: State) -> Any:
        result = super().body_of(statement, s)
        return _Assumed(statement, result) if result is self._last else result

    def demand_conclusion(self, statement: Statement, s: State, assumed: _Assumed) -> None:
        outcome, _, _ = self._steps[-1]
        kept = any(
            "done" in own.stages.keys() & outcome.stages and outcome.k <= own.k for own in statement.outcomes
        )
        self.paths.demand(kept, f"{statement.number}, conclusion: the walk ends at a feasible partition")

    def apply(self, statement: Statement, s: State) -> State:
        """Fork into each outcome that the step's contract allows, without running the step."""
        if s is not self._last:
            super().apply(statement, s)
        else:
            self.assumed.add(statement.number)
            fits = statement.given is STAGES[s.stage] and len(self.agents) in statement.agents
            self.paths.demand(fits, f"{statement.number}, hypothesis: it is that of stage {s.stage}")
            if any(outcome.floor > 1 or outcome.only_if for outcome in statement.outcomes):
                raise Unsupported(f"the conclusion of {statement.number} is about more than X1")
            route = (*self._steps, *self.paths.facts)
            if self._first_visit.setdefault(s.stage, route) != route:
                raise Dropped
        self._steps.append(self.paths.pick(list(self._results(statement, s))))
        outcome, stage, X1 = self._steps[-1]
        if stage != "done":
            self.paths.choose([outcome.allows(s, potential(s, X1))])
            if not s.three and X1 not in s.X:
                self.paths.choose([every(s.one.worth(X1) != s.one.worth(S) for S in s.X[: outcome.floor])])
        unknown: Any = None
        self._last = s.reached(stage, (X1, unknown, unknown, unknown))
        return self._last

    def _results(self, statement: Statement, s: State) -> Iterator[tuple[Outcome, str, Bundle]]:
        """Yield each outcome that the step allows, with its stage and its first bundle."""
        other = _some_bundle(len(self._steps))
        for outcome in statement.outcomes:
            for stage in outcome.stages:
                # Stage A is defined for four agents only, so no conclusion about three can hold there.
                if stage == "done":
                    yield outcome, stage, s.X[0]
                elif not s.three:
                    yield from ((outcome, stage, X1) for X1 in (other, *s.X[: outcome.floor]))
                elif stage != "A":
                    yield from ((outcome, stage, X1) for X1 in (s.X[0] | other, s.X[0]))


class Use(NamedTuple):
    """A way in which the paper uses a procedure."""

    procedure: Procedure[Any, Any]
    arguments: Callable[[State], tuple[Any, ...]]
    host: Statement
    """A statement that begins with this very call, and so can replay a counterexample."""
    unused: tuple[int, ...] = ()
    """The positions of the bundles that the procedure never sees. They stay empty."""
    most_moves: float = 2
    """How many moves are tried, as PR and the swaps have too many paths to be followed to their end."""


class _ProcedureRun(ModularRun):
    """Proves a procedure from any start: each move is progress and keeps the invariant.

    Where a run finds no move left, the promise must hold.
    """

    def prove_use(self, use: Use) -> None:
        self.met, self._moves_left = True, use.most_moves
        s = self.begin()
        Run.perform(self, use.procedure, s, use.arguments(s))

    def move(self, loop: Loop[T], now: T, s: State) -> T | None:
        if not self._moves_left:
            raise Dropped
        self._moves_left -= 1
        if (then := super().move(loop, now, s)) is not None:
            self.check(loop.number, "invariant", loop.invariant(then), s)
        return then


USES = {
    "2.1": {
        4: Use(plaut_roughgarden, lambda s: (s.one, s.X), level_for_agent_one),
        3: Use(plaut_roughgarden, lambda s: (s.i, s.X[2:]), divide_among_three, (0,)),
    },
    "3.28": {3: Use(swap_optimize, lambda s: (), from_stage_b1, (0,))},
    "minimal subset": {4: Use(minimal_subset, lambda s: (s.X[2], s.X[0]), trim_into_x4, (1, 3), inf)},
}
"""The uses of each procedure, by the number of agents."""


def explore(
    task: Statement | Use, paths: Paths, shape: Shape, valuations: str, *, exact: bool
) -> tuple[ModularRun, Iterator[Failure]]:
    """Return a run on this shape, and its failing paths. The run stays at each until the next is taken."""
    run: ModularRun
    if isinstance(task, Use):
        run = _ProcedureRun(paths, shape, valuations, exact=exact)
        ends = paths.explore(partial(run.prove_use, task))
    else:
        kind = WalkingRun if task.number in THEOREMS else ModularRun
        run = kind(paths, shape, valuations, exact=exact)
        ends = paths.explore(partial(run.prove, task))
    return run, (end for end in ends if isinstance(end, Failure))
