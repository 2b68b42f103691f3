"""Running the proof on known values: from a scenario to a state, and back."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import permutations

from ef2x.model.additive_agent import make_agent
from ef2x.model.allocation import Step
from ef2x.model.errors import InputError, quote, quote_set
from ef2x.model.instance import Instance
from ef2x.model.scenario import Scenario
from ef2x.model.table import Table
from ef2x.model.valuation import EMPTY, Bundle
from ef2x.proof.state import Four, State
from ef2x.proof.statement import Run, Statement
from ef2x.proof.violation import ContractViolation

Cases = list[tuple[str, str]]

_listeners: list[Cases] = []


@contextmanager
def recording_cases() -> Iterator[Cases]:
    """Collects the (statement, case) pairs that every run inside the block goes through."""
    cases: Cases = []
    _listeners.append(cases)
    try:
        yield cases
    finally:
        _listeners.pop()


class ConcreteRun(Run):
    """A run on an instance. With four agents, the first is agent 1."""

    def __init__(
        self,
        instance: Instance,
        *,
        contracts: bool,
        trace: bool = False,
        on_step: Callable[[State], None] | None = None,
    ) -> None:
        size, count = len(instance.goods), len(instance.agents)
        # Agent 1 of four, and both of two agents, need only be monotone.
        first = [count == 2 or (count, a) == (4, 0) for a in range(count)]
        agents = [make_agent(v, size, first=f) for v, f in zip(instance.valuations, first, strict=True)]
        super().__init__(agents, frozenset(range(size)), contracts=contracts)
        self.instance = instance
        self.steps: list[Step] | None = [] if trace else None
        self._on_step = on_step
        self._step_began = 0

    def state(
        self, partition: tuple[Bundle, ...], roles: tuple[int, int], second: tuple[Bundle, ...] | None = None
    ) -> State:
        i, j = roles
        return State(
            self, _four(partition), self.agents[i], self.agents[j], Y=_four(second) if second else None
        )

    def scenario(self, s: State) -> Scenario:
        second = None if s.Y is None else s.at(s.Y).bundles
        return Scenario(self.instance, s.bundles, (self.agents.index(s.i), self.agents.index(s.j)), second)

    def enter_case(self, name: str, s: State) -> None:
        for cases in _listeners:
            cases.append((self.stack[-1].number, name))
        super().enter_case(name, s)

    def step_taken(self, statement: Statement, result: State) -> None:
        if self.steps is not None:
            cases = tuple(self.cases[self._step_began :])
            self._step_began = len(self.cases)
            case = [name for number, name in cases if number == statement.number][-1]
            self.record(statement.number, case, result.stage, result.bundles, cases)
        if self._on_step is not None:
            self._on_step(result)

    def record(
        self,
        number: str,
        case: str,
        stage: str,
        bundles: tuple[Bundle, ...],
        cases: tuple[tuple[str, str], ...] = (),
    ) -> None:
        """Add a step to the trace, if one is kept."""
        if self.steps is not None:
            self.steps.append(make_step(self.instance, number, case, stage, bundles, cases))

    def violation(self, number: str, clause: str, s: State) -> ContractViolation:
        violation = super().violation(number, clause, s)
        violation.trace = tuple(self.steps or ())
        return violation

    def describe(self, s: State) -> str:
        names = self.instance.agents
        bundles = s.bundles if len(names) > 2 else s.X[2:]
        parts = [f"X{n} = {quote_set(self.instance.names(S), 30)}" for n, S in enumerate(bundles, 1)]
        roles = (("agent 1", self.one), ("i", s.i), ("j", s.j))
        parts += [f"{role} = {quote(names[self.agents.index(agent)])}" for role, agent in roles if agent]
        return ", ".join(parts)


def make_step(
    instance: Instance,
    number: str,
    case: str,
    stage: str,
    bundles: tuple[Bundle, ...],
    cases: tuple[tuple[str, str], ...] = (),
) -> Step:
    potential = instance.valuations[0].value(bundles[0]) if len(bundles) == 4 else len(bundles[0])
    return Step(number, case, stage, tuple(tuple(instance.names(S)) for S in bundles), potential, cases)


def _four(bundles: tuple[Bundle, ...]) -> Four:
    """With fewer agents, X2 and then X1 are left empty."""
    X1, X2, X3, X4 = (*bundles[:-2], *[EMPTY] * (4 - len(bundles)), *bundles[-2:])
    return X1, X2, X3, X4


def not_cancelable(instance: Instance, agent: int) -> str:
    """Why the agent at this position does not count as cancelable."""
    valuation, name = instance.valuations[agent], f"agent {quote(instance.agents[agent])}"
    if isinstance(valuation, Table) and valuation.cancellation_failure is not None:
        S, T, g = ([instance.goods[good] for good in part] for part in _positions(valuation))
        return (
            f"{name} values {quote_set(S)} no more than {quote_set(T)}, "
            f"yet {quote_set(S + g)} more than {quote_set(T + g)}"
        )
    return f"{name} is only known to be monotone"


def _positions(table: Table) -> list[list[int]]:
    assert table.cancellation_failure is not None
    S, T, g = table.cancellation_failure
    return [[good for good in part if isinstance(good, int)] for part in (S, T, [g])]


def unmet_clause(statement: Statement, s: State) -> str | None:
    """The first clause of the statement's hypothesis that the state misses."""
    return next((text for text, truth in statement.hypothesis(s) if not truth), None)


def enter(statement: Statement, scenario: Scenario, *, trace: bool = False) -> State:
    """The scenario as a state that meets the statement's hypothesis, with contracts on."""
    instance = scenario.instance
    count = len(instance.agents)
    if count not in statement.agents:
        needs = " or ".join(map(str, statement.agents))
        raise InputError(f"{statement.number} is about {needs} agents, and the state has {count}")
    for name, bundles in (("partition", scenario.partition), ("second", scenario.second)):
        if bundles is not None and len(bundles) != count:
            raise InputError(f'"{name}" has {len(bundles)} bundles for {count} agents')
    others = range(count - 3, count)
    for agent in others:
        if not instance.valuations[agent].cancelable:
            raise InputError(
                f"only the first of four agents may be non-cancelable, but {not_cancelable(instance, agent)}"
            )
    if scenario.roles is not None and not set(scenario.roles) <= set(others):
        raise InputError("neither i nor j may be agent 1, who is the state's first agent")
    run = ConcreteRun(instance, contracts=True, trace=trace)
    missed = []
    for roles in [scenario.roles] if scenario.roles else permutations(others, 2):
        s = run.state(scenario.partition, (roles[0], roles[1]), scenario.second)
        clause = unmet_clause(statement, s)
        if clause is None:
            return s
        missed.append(
            f"{clause} (with i = {quote(instance.agents[roles[0]])}, j = {quote(instance.agents[roles[1]])})"
        )
    raise InputError(
        f"the state misses the hypothesis of {statement.number}; this is false: {'; '.join(missed)}"
    )


@dataclass(frozen=True)
class StepResult:
    """Where a statement's proof led."""

    reached: str
    scenario: Scenario
    cases: tuple[tuple[str, str], ...]
    trace: tuple[Step, ...]


def run_statement(statement: Statement, scenario: Scenario, *, trace: bool = False) -> StepResult:
    """Run one statement with every contract on. A state that misses its hypothesis is an ``InputError``."""
    s = enter(statement, scenario, trace=trace)
    run = s.run
    assert isinstance(run, ConcreteRun)
    run.record("start", "given", "start", s.bundles)
    result = statement(s)
    if run.steps is not None and len(run.steps) == 1:
        run.step_taken(statement, result)
    return StepResult(result.stage, run.scenario(result), tuple(run.cases), tuple(run.steps or ()))
