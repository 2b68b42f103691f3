"""Statements and procedures with their contracts, the catalogue of them, and the run that checks them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, ParamSpec, TypeVar

from ef2x.model.questions import Agent, NoSuchGood
from ef2x.model.truth import Truth
from ef2x.model.valuation import Bundle
from ef2x.proof.conclusions import Outcome, conclusion
from ef2x.proof.definitions import Clauses, disjoint, same_goods
from ef2x.proof.stages import STAGES
from ef2x.proof.state import State
from ef2x.proof.violation import ContractViolation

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
    given: Callable[[State], Clauses]
    outcomes: tuple[Outcome, ...]
    cases: Mapping[str, str]
    unreachable: Mapping[str, str] = field(default_factory=dict)
    """The cases that can never apply, each with the reason. Entering one is a violation."""
    agents: tuple[int, ...] = (3, 4)
    renames: bool = False
    """The proof moves no good."""
    partial: bool = False
    """The given bundles may leave goods out."""
    repeats: Outcome | None = None
    """A result of this kind, with a larger X3, starts the proof again."""

    def __call__(self, s: State) -> State:
        return s.run.apply(self, s)

    def hypothesis(self, s: State) -> Clauses:
        yield f"there are {' or '.join(map(str, self.agents))} agents", len(s.run.agents) in self.agents
        if self.partial:
            yield "the bundles are disjoint", disjoint(s.X)
        else:
            yield "the bundles are a partition of the goods", same_goods([s.run.goods], s.X)
        yield "i and j are distinct", s.i is not s.j
        yield from self.given(s)

    def conclusion(self, given: State, result: State) -> Clauses:
        if self.starts_again(result):
            assert self.repeats is not None
            return conclusion([self.repeats], given, result, renames=False)
        return conclusion(self.outcomes, given, result, renames=self.renames)

    def starts_again(self, result: State) -> bool:
        return self.repeats is not None and result.stage in self.repeats.stages


CATALOGUE: dict[str, Fact] = {}


def statement(
    number: str,
    title: str,
    *,
    given: Callable[[State], Clauses],
    outcomes: Sequence[Outcome],
    cases: Mapping[str, str],
    **options: Any,
) -> Callable[[Callable[[State], State]], Statement]:
    """Register a function as the proof of the statement with this number."""

    def register(body: Callable[[State], State]) -> Statement:
        entry = CATALOGUE[number] = Statement(number, title, body, given, tuple(outcomes), cases, **options)
        return entry

    return register


@dataclass(eq=False)
class Procedure(Generic[P, R]):
    """A subroutine with a loop. ``promise`` takes its result and then its arguments, the state first."""

    number: str
    body: Callable[P, R]
    promise: Callable[..., Clauses]

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        s = args[0]
        assert isinstance(s, State)
        result: R = s.run.perform(self, s, args[1:])
        return result


def procedure(number: str, promise: Callable[..., Clauses]) -> Callable[[Callable[P, R]], Procedure[P, R]]:
    return lambda body: Procedure(number, body, promise)


class Run:
    """One execution of the proof: its agents, whether contracts are on, and the cases met so far."""

    def __init__(self, agents: Sequence[Agent], goods: Bundle, *, contracts: bool) -> None:
        self.agents = tuple(agents)
        self.one = agents[0] if len(agents) == 4 else None
        self.others = self.agents[-3:]
        self.goods = goods
        self.contracts = contracts
        self.cases: list[tuple[str, str]] = []
        self.stack: list[Statement] = []
        self._concluded: State | None = None

    def apply(self, statement: Statement, s: State) -> State:
        """Check the hypothesis, run the proof, check the conclusion."""
        # Along an edge of Figure 1, the hypothesis is the very stage that the last conclusion checked.
        checked = s is self._concluded and statement.given is STAGES[s.stage]
        if self.contracts and not checked:
            self.check(statement.number, "hypothesis", statement.hypothesis(s), s)
        while True:
            result = self.attempt(statement, s)
            if not statement.starts_again(result):
                return result
            self.require(len(result.X[2]) > len(s.X[2]), statement.number, "X3 grows with each round", result)
            s = result

    def attempt(self, statement: Statement, s: State) -> State:
        """One pass through the statement's proof."""
        self.stack.append(statement)
        try:
            result = statement.body(s)
        except NoSuchGood:
            raise self.violation(statement.number, "the goods that the proof names exist", s) from None
        finally:
            self.stack.pop()
        if self.contracts:
            self.check(statement.number, "conclusion", statement.conclusion(s, result), result)
            self._concluded = result
        return result

    def perform(self, procedure: Procedure[Any, Any], s: State, args: tuple[Any, ...]) -> Any:
        result = procedure.body(s, *args)
        if self.contracts:
            self.check(procedure.number, "conclusion", procedure.promise(result, s, *args), s)
        return result

    def enter_case(self, name: str, s: State) -> None:
        statement = self.stack[-1]
        self.cases.append((statement.number, name))
        if name not in statement.cases or name in statement.unreachable:
            raise self.violation(statement.number, f"the case {name!r} is never entered", s)

    def step_taken(self, statement: Statement, result: State) -> None:
        """Called after each edge of Figure 1."""

    def check(self, number: str, part: str, clauses: Clauses, s: State) -> None:
        for text, truth in clauses:
            if not truth:
                raise self.violation(number, f"{part}: {text}", s)

    def require(self, truth: Truth, number: str, clause: str, s: State) -> None:
        """A progress measure. It is checked even with contracts off, so that no loop can hang."""
        if not truth:
            raise self.violation(number, f"progress: {clause}", s)

    def violation(self, number: str, clause: str, s: State) -> ContractViolation:
        return ContractViolation(number, clause, self.describe(s))

    def describe(self, s: State) -> str:
        return str([sorted(bundle) for bundle in s.bundles])
