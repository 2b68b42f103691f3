"""What every statement takes and returns: a ``State``, which is a partition with its agents and their roles.

Its ``Setting`` says of which class each agent is, and how many bundles there are.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import permutations
from operator import or_
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from ef2x.agents.questions import Agent
from ef2x.agents.truth import Truth, every, some
from ef2x.contracts.clauses import Clauses
from ef2x.contracts.measures import Bundles, Measure
from ef2x.model.valuation import Bundle

STRICT, MONOTONE, CANCELABLE = "strict", "monotone", "cancelable"
"""A strict agent is a monotone one whose ties between bundles are broken, like the paper's agent 1."""


@dataclass(frozen=True)
class Setting:
    """What a statement is about: the class of each agent, and the number of bundles."""

    classes: tuple[str, ...]
    bundles: int
    three: bool = False
    """Section 4's layout, which shares the code for four agents: X1 to X4, of which X2 stays empty."""

    @cached_property
    def roles(self) -> list[tuple[int, ...]]:
        """The positions that i and j may have: two of the last three, as far as these are of one class."""
        count = len(self.classes)
        for alike in (3, 2):
            if count >= alike and len(set(self.classes[-alike:])) == 1:
                return list(permutations(range(count - alike, count), 2))
        return [(count - 2, count - 1)]

    @property
    def agent_names(self) -> tuple[str, ...]:
        """The last two agents are i and j. The others go by their numbers, but for the paper's u."""
        numbers = [str(number) for number in range(1, len(self.classes) - 1)]
        if self in PAPER.values():
            numbers[-1] = "u"
        return (*numbers, "i", "j")

    @property
    def bundle_numbers(self) -> list[int]:
        """The n of each bundle Xn that is in use."""
        return [1, 3, 4] if self.three else list(range(1, self.bundles + 1))

    def __str__(self) -> str:
        count = len(self.bundle_numbers)
        return f"agents ({', '.join(self.classes)}) and {count} bundle{'' if count == 1 else 's'}"


PAPER = {
    3: Setting((CANCELABLE,) * 3, 4, three=True),
    4: Setting((STRICT, CANCELABLE, CANCELABLE, CANCELABLE), 4),
}
"""The paper's two settings, by the number of agents."""


Four = tuple[Bundle, Bundle, Bundle, Bundle]


T = TypeVar("T")


class Loop(NamedTuple, Generic[T]):
    """A value that is moved on until no move is left. A loop has no other memory."""

    number: str
    """The loop's name in messages."""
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

    setting: Setting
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


class _Part:
    """A view of a run, for a statement that is applied to only some of its agents and goods."""

    def __init__(self, whole: Runner, setting: Setting, agents: tuple[Agent, ...], goods: Bundle) -> None:
        self._whole, self.setting, self.agents, self.goods = whole, setting, agents, goods
        self.one = agents[0] if setting.classes[0] == STRICT else None
        self.others = agents[-3:]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._whole, name)


class State(NamedTuple):
    run: Runner
    X: Bundles
    i: Agent
    j: Agent
    stage: str = "start"
    """The stage that the last statement claims to have reached."""
    Y: Bundles | None = None
    """The second set of bundles of Lemmas 3.24 and 3.25."""

    @property
    def one(self) -> Agent:
        """Agent 1, whose ties are broken."""
        if self.run.one is None:
            raise AttributeError('s.one is a first agent of the class "strict"; for others use s.agents')
        return self.run.one

    @property
    def three(self) -> bool:
        """Whether this is Section 4's run: no agent 1, and X2 stays empty."""
        return self.run.setting.three

    @property
    def u(self) -> Agent:
        """Of the last three agents, the one who is neither i nor j."""
        (u,) = [agent for agent in self.run.agents[-3:] if agent is not self.i and agent is not self.j]
        return u

    @property
    def agents(self) -> tuple[Agent, ...]:
        """All agents, in the order of their classes. The last two are i and j."""
        i, j = self.i, self.j
        return (*[agent for agent in self.run.agents if agent is not i and agent is not j], i, j)

    @property
    def has_its_roles(self) -> bool:
        """Whether i and j are agents who may have these roles."""
        agents = self.run.agents
        return any(self.i is agents[i] and self.j is agents[j] for i, j in self.run.setting.roles)

    @property
    def goods(self) -> Bundle:
        """The bundle of all goods."""
        return self.run.goods

    @property
    def empty(self) -> Bundle:
        """The bundle of no goods."""
        return self.run.goods - self.run.goods

    @property
    def bundles(self) -> tuple[Bundle, ...]:
        """The bundles in use: X, without the empty X2 of three agents."""
        return (self.X[0], *self.X[2:]) if self.three else self.X

    @property
    def front(self) -> tuple[Bundle, ...]:
        """X1 and X2, or X1 alone with three agents."""
        return self.X[:1] if self.three else self.X[:2]

    def at(
        self,
        X: Sequence[Bundle] | None = None,
        *,
        i: Agent | None = None,
        j: Agent | None = None,
        Y: Bundles | None = None,
    ) -> State:
        """The state to hand to another statement, with these bundles and roles."""
        return State(self.run, tuple(X or self.X), i or self.i, j or self.j, "start", Y)

    def reached(
        self, stage: str, X: Sequence[Bundle] = (), *, i: Agent | None = None, j: Agent | None = None
    ) -> State:
        """A statement's result."""
        return State(self.run, tuple(X) or self.X, i or self.i, j or self.j, stage)

    def part(self, setting: Setting, agents: Sequence[Agent], bundles: Sequence[Bundle]) -> State:
        """The state in another setting, with only these agents, and the goods in these bundles."""
        classes = dict(zip(self.run.agents, self.run.setting.classes, strict=True))
        if len(set(agents)) < len(agents) or not set(agents) <= set(classes):
            raise ValueError("the agents must be distinct agents of the state")
        for agent, wanted in zip(agents, setting.classes, strict=True):
            if wanted not in (classes[agent], MONOTONE):
                raise ValueError(f"a {classes[agent]} agent is passed where a {wanted} one is needed")
        if len(bundles) != len(setting.bundle_numbers):
            raise ValueError(f"{len(bundles)} bundles are passed to a statement about {setting}")
        run: Any = _Part(self.run, setting, tuple(agents), reduce(or_, bundles))
        X = (bundles[0], self.empty, *bundles[1:]) if setting.three else tuple(bundles)
        return State(run, X, agents[-2], agents[-1])

    def mirrored(self) -> State:
        """X3 and X4 trade places, and so do i and j."""
        X1, X2, X3, X4 = self.X
        return State(self.run, (X1, X2, X4, X3), self.j, self.i)

    def can_match(self, accepts: Callable[[Agent, Bundle], Truth]) -> Truth:
        """Whether each agent can have a bundle of her own that she accepts."""
        rows = [[accepts(agent, bundle) for bundle in self.bundles] for agent in self.run.agents]
        orders = permutations(range(len(self.bundles)), len(rows))
        return some(every(row[place] for row, place in zip(rows, order, strict=True)) for order in orders)

    def case(self, name: str) -> None:
        """Say which case of the running statement's proof applies."""
        self.run.enter_case(name, self)

    def loop(self, loop: Loop[T]) -> T:
        """Run the loop, and return the value at which it has no move left."""
        return self.run.loop(loop, self)

    def claim(self, text: str, truth: Callable[[], Truth]) -> None:
        """A step of the argument. It is checked like a contract, and a proof may then rely on it."""
        self.run.claim(text, truth, self)


Condition = Callable[[State], Clauses]
"""A hypothesis, or the definition of a stage."""
