"""What is to be shown of each statement and procedure, one at a time.

A statement's proof is run from its hypothesis to its conclusion. At a call, the callee's hypothesis is
shown and its conclusion assumed. Of a procedure's loop, a single move is checked (``MOVES``).
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from ef2x.agents.truth import every, no, some
from ef2x.contracts.outcomes import Outcome, potential
from ef2x.contracts.state import State
from ef2x.contracts.statement import Statement
from ef2x.model.valuation import Bundle
from ef2x.proof import definitions as d
from ef2x.proof.flow import divide_among_four, divide_among_three
from ef2x.proof.procedures import SWAP_OPTIMAL, minimal_subset, plaut_roughgarden, pr_move, swap_optimize
from ef2x.proof.stage_b1 import from_stage_b1
from ef2x.proof.stages import STAGES
from ef2x.proof.transformations import level_for_agent_one, trim_into_x4
from ef2x.prover.bounded.execution import SymbolicRun
from ef2x.prover.bounded.paths import Paths
from ef2x.prover.bounded.shapes import Shape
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

    A step's result is its stage and its first bundle: either a floor itself, or an unknown better
    bundle. A step promises only things relative to that bundle, so each stage is left just once.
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


def run_for(statement: Statement) -> type[ModularRun]:
    """Return the kind of run that proves this statement."""
    return WalkingRun if statement in (divide_among_four, divide_among_three) else ModularRun


def _check_pr(run: SymbolicRun, s: State) -> None:
    """Agent 1 on four bundles, or i on two. PR stops only at its promise, and each move gains."""
    agent, Y = (s.i, s.X[2:]) if s.three else (s.one, s.X)
    move = pr_move(agent, Y)
    if move is None:
        run.check("2.1", "conclusion", plaut_roughgarden.promise(Y, s, agent, Y), s)
        return
    rich, poor, good = move
    run.require(rich != poor and good in Y[rich], "2.1", "the good changes bundles", s)
    giver, receiver = Y[rich] - {good}, Y[poor] | {good}
    gains = d.less(agent, Y[poor], giver) & every(no(d.less(agent, S, Y[poor])) for S in Y)
    run.require(gains, "2.1", "the least bundle receives, and the giver stays above it", s)
    if not s.three and Y[poor]:
        after = (giver, receiver, *(S for n, S in enumerate(Y) if n not in (rich, poor)))
        run.require(every(d.less(agent, Y[poor], S) for S in after), "2.1", "agent 1's least rises", s)


def _check_swap(run: SymbolicRun, s: State) -> None:
    """Without an improving swap the bundles are swap-optimal, and each one keeps the rest of the promise."""
    _, _, X3, X4 = s.X
    swaps = list(product(sorted(X3), sorted(X4)))
    improving = [d.improving_swap(s.i, s.j, g, h) for g, h in swaps]
    chosen = run.paths.choose([*improving, no(some(improving))])
    if chosen == len(swaps):
        run.check("3.28", "conclusion", swap_optimize.promise((X3, X4), s), s)
        return
    pair = frozenset(swaps[chosen])
    promise = swap_optimize.promise((X3 ^ pair, X4 ^ pair), s)
    run.check("3.28", "move", (clause for clause in promise if clause[0] != SWAP_OPTIMAL), s)


def _check_trim(run: SymbolicRun, s: State) -> None:
    """The loop is short, so all of it is run."""
    X1, _, X3, _ = s.X
    result = minimal_subset.body(s, X3, X1)
    run.check(minimal_subset.number, "conclusion", minimal_subset.promise(result, s, X3, X1), s)


@dataclass(frozen=True)
class Moves:
    """How to check the moves of one procedure."""

    number: str
    check: Callable[[SymbolicRun, State], None]
    hosts: dict[int, Statement]
    """For each number of agents, a statement that begins with the procedure. It replays counterexamples."""
    unused: dict[int, tuple[int, ...]]
    """For each number of agents, the bundles that the procedure never sees. They stay empty."""


MOVES = {
    moves.number: moves
    for moves in (
        Moves("2.1", _check_pr, {4: level_for_agent_one, 3: divide_among_three}, {4: (), 3: (0,)}),
        Moves("3.28", _check_swap, {3: from_stage_b1}, {3: (0,)}),
        Moves(minimal_subset.number, _check_trim, {4: trim_into_x4}, {4: (1, 3)}),
    )
}
