"""What a claim of the paper is: a fact, a statement with its contract, or a procedure with its promise."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, ParamSpec, TypedDict, TypeVar, Unpack

from ef2x.contracts.clauses import Clauses, drawn_from, same_goods
from ef2x.contracts.outcomes import Outcome, conclusion
from ef2x.contracts.state import Condition, State

P = ParamSpec("P")
R = TypeVar("R")


@dataclass(eq=False)
class Fact:
    """A numbered claim of the paper."""

    number: str
    title: str


@dataclass(eq=False)
class Statement(Fact):
    """A claim that constructs a partition. Calling it runs its proof under its contract."""

    body: Callable[[State], State]
    given: Condition
    outcomes: tuple[Outcome, ...]
    cases: Mapping[str, str]
    """Each case's name, and when it applies."""
    unreachable: Mapping[str, str] = field(default_factory=dict)
    """The cases that can never apply, each with the reason. Entering one is a violation."""
    agents: tuple[int, ...] = (3, 4)
    renames: bool = False
    """The proof moves no good."""
    partial: bool = False
    """The given bundles may leave goods out."""
    takes_y: bool = False
    """The given state has a second set of bundles, Y."""
    repeats: Outcome | None = None
    """A result of this kind, with a larger X3, starts the proof again."""

    def __call__(self, s: State) -> State:
        return s.run.apply(self, s)

    @cached_property
    def _how_many_agents(self) -> str:
        return f"there are {' or '.join(map(str, self.agents))} agents"

    def hypothesis(self, s: State) -> Clauses:
        """All that the given state must meet: what every statement assumes, and then ``given``."""
        yield self._how_many_agents, len(s.run.agents) in self.agents
        if self.partial:
            yield "the bundles are disjoint", drawn_from(s.run.goods, s.X)
        else:
            yield "the bundles are a partition of the goods", same_goods([s.run.goods], s.X)
        yield "i and j are distinct", s.i is not s.j
        yield from self.given(s)

    def conclusion(self, given: State, result: State, met: Condition | None = None) -> Clauses:
        """All that ``result`` must meet. ``outcomes.conclusion`` explains ``met``."""
        if self.starts_again(result):
            assert self.repeats is not None
            return conclusion([self.repeats], given, result, renames=False, met=met)
        return conclusion(self.outcomes, given, result, renames=self.renames, met=met)

    def definition_of(self, stage: str) -> Condition | None:
        """What a result at this stage must meet, if it is among the outcomes."""
        for outcome in (self.repeats, *self.outcomes):
            if outcome is not None and stage in outcome.stages:
                return outcome.stages[stage]
        return None

    def starts_again(self, result: State) -> bool:
        """Whether the proof goes round once more, from this result."""
        return self.repeats is not None and result.stage in self.repeats.stages


@dataclass(eq=False)
class Procedure(Generic[P, R]):
    """A subroutine with a loop. ``given`` takes its arguments, and ``promise`` its result before them."""

    number: str
    body: Callable[P, R]
    given: Callable[..., Clauses]
    promise: Callable[..., Clauses]

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        s = args[0]
        assert isinstance(s, State)
        result: R = s.run.perform(self, s.at(), args[1:])
        return result


CATALOGUE: dict[str, Fact] = {}
"""Every numbered claim, by its number."""


class _Options(TypedDict, total=False):
    unreachable: Mapping[str, str]
    agents: tuple[int, ...]
    renames: bool
    partial: bool
    takes_y: bool
    repeats: Outcome


def statement(
    number: str,
    title: str,
    *,
    given: Condition,
    outcomes: Sequence[Outcome],
    cases: Mapping[str, str],
    **options: Unpack[_Options],
) -> Callable[[Callable[[State], State]], Statement]:
    """Register a function as the proof of the statement with this number."""

    def register(body: Callable[[State], State]) -> Statement:
        entry = CATALOGUE[number] = Statement(number, title, body, given, tuple(outcomes), cases, **options)
        return entry

    return register


def procedure(
    number: str, *, given: Callable[..., Clauses], promise: Callable[..., Clauses]
) -> Callable[[Callable[P, R]], Procedure[P, R]]:
    """Declare a function as a subroutine that statements may call."""
    return lambda body: Procedure(number, body, given, promise)
