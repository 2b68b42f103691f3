"""A partition with its agents and their roles: what every statement takes and returns."""

from __future__ import annotations

from collections.abc import Callable
from itertools import permutations
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from ef2x.agents.questions import Agent
from ef2x.agents.truth import Truth, every, some
from ef2x.contracts.clauses import Clauses
from ef2x.contracts.measures import Measure
from ef2x.model.valuation import Bundle

Four = tuple[Bundle, Bundle, Bundle, Bundle]


T = TypeVar("T")


class Loop(NamedTuple, Generic[T]):
    """A value that is moved on until no move is left. A loop has no other memory."""

    number: str
    start: T
    move: Callable[[T], T | None]
    invariant: Callable[[T], Clauses]
    """True of the start and kept by each move. The prover knows nothing else of the value."""
    measure: Measure
    """Why the loop ends."""
    shortcut: Callable[[T], T] | None = None
    """A call of one of an agent's shortcuts, which makes any number of moves from the start in one go."""


class Runner(Protocol):
    """All that a proof may ask of the run that it is part of. ``Run`` says what each method does."""

    agents: tuple[Agent, ...]
    one: Agent | None
    goods: Bundle

    @property
    def others(self) -> tuple[Agent, ...]: ...
    def apply(self, statement: Any, s: State) -> State: ...
    def perform(self, procedure: Any, s: State, args: tuple[Any, ...]) -> Any: ...
    def loop(self, loop: Loop[T], s: State) -> T: ...
    def step_taken(self, statement: Any, result: State) -> None: ...
    def enter_case(self, name: str, s: State) -> None: ...
    def claim(self, text: str, truth: Callable[[], Truth], s: State) -> None: ...
    def require(self, truth: Truth, number: str, clause: str, s: State) -> None: ...


class State(NamedTuple):
    run: Runner
    X: Four
    i: Agent
    j: Agent
    stage: str = "start"
    """The stage that the last statement claims to have reached."""
    Y: Four | None = None
    """The second set of bundles of Lemmas 3.24 and 3.25."""

    @property
    def one(self) -> Agent:
        """Agent 1. Only a run with four agents has her."""
        assert self.run.one is not None
        return self.run.one

    @property
    def three(self) -> bool:
        """Whether this is Section 4's run: no agent 1, and X2 stays empty."""
        return self.run.one is None

    @property
    def u(self) -> Agent:
        """The agent who is none of 1, i and j."""
        (u,) = [agent for agent in self.run.agents[-3:] if agent is not self.i and agent is not self.j]
        return u

    @property
    def bundles(self) -> tuple[Bundle, ...]:
        """One bundle for each agent."""
        return (self.X[0], *self.X[2:]) if self.three else self.X

    @property
    def front(self) -> tuple[Bundle, ...]:
        """X1 and X2, or X1 alone with three agents."""
        return self.X[:1] if self.three else self.X[:2]

    def at(
        self, X: Four | None = None, *, i: Agent | None = None, j: Agent | None = None, Y: Four | None = None
    ) -> State:
        """The state to hand to another statement, with these bundles and roles."""
        return State(self.run, X or self.X, i or self.i, j or self.j, "start", Y)

    def reached(
        self, stage: str, X: Four | None = None, *, i: Agent | None = None, j: Agent | None = None
    ) -> State:
        """A statement's result."""
        return State(self.run, X or self.X, i or self.i, j or self.j, stage)

    def mirrored(self) -> State:
        """X3 and X4 trade places, and so do i and j."""
        X1, X2, X3, X4 = self.X
        return State(self.run, (X1, X2, X4, X3), self.j, self.i)

    def can_match(self, accepts: Callable[[Agent, Bundle], Truth]) -> Truth:
        """Whether each agent can have a bundle of her own that she accepts."""
        rows = [[accepts(agent, bundle) for bundle in self.bundles] for agent in self.run.agents]
        orders = permutations(range(len(rows)))
        return some(every(row[place] for row, place in zip(rows, order, strict=True)) for order in orders)

    def case(self, name: str) -> None:
        """Say which case of the running statement's proof applies."""
        self.run.enter_case(name, self)

    def claim(self, text: str, truth: Callable[[], Truth]) -> None:
        """A step of the argument. It is checked like a contract, and a proof may then rely on it."""
        self.run.claim(text, truth, self)


Condition = Callable[[State], Clauses]
"""A hypothesis, or the definition of a stage."""
