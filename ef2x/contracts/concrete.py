"""Running the proof on known values: from a scenario to a state, and back."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ef2x.agents.known import make_agent
from ef2x.contracts.run import Run
from ef2x.contracts.setting import MONOTONE, PAPER, STRICT, Setting
from ef2x.contracts.state import Four, State
from ef2x.contracts.statement import Statement
from ef2x.contracts.violation import ContractViolation
from ef2x.model.allocation import Step
from ef2x.model.errors import quote, quote_set
from ef2x.model.instance import Instance, require_goods
from ef2x.model.scenario import Scenario
from ef2x.model.valuation import EMPTY, Bundle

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
    """A run of the proof on an instance's values. With four agents, the first is the paper's agent 1."""

    def __init__(
        self,
        instance: Instance,
        *,
        contracts: bool,
        trace: bool = False,
        on_step: Callable[[State], None] | None = None,
        setting: Setting | None = None,
    ) -> None:
        require_goods(instance)
        size, count = len(instance.goods), len(instance.agents)
        # Two agents, who cut and choose, need only be monotone.
        setting = setting or PAPER.get(count) or Setting((STRICT,) * count, 4, three=True)
        agents = [
            make_agent(valuation, size, strict=of_class == STRICT, monotone=of_class == MONOTONE)
            for valuation, of_class in zip(instance.valuations, setting.classes, strict=True)
        ]
        super().__init__(agents, frozenset(range(size)), setting, contracts=contracts)
        self.instance = instance
        self.steps: list[Step] | None = [] if trace else None
        self._on_step = on_step
        self._step_began = 0

    def state(
        self, partition: tuple[Bundle, ...], roles: tuple[int, int], second: tuple[Bundle, ...] | None = None
    ) -> State:
        """Return the state with these bundles. ``roles`` are the positions of the agents i and j."""
        i, j = roles
        if self.setting.three:
            partition, second = _four(partition), second and _four(second)
        return State(self, partition, self.agents[i], self.agents[j], Y=second or None)

    def scenario(self, s: State) -> Scenario:
        """Return the state as plain data, which can be saved."""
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
        bundles = s.X[2:] if s.three and len(names) == 2 else s.bundles
        parts = [f"X{n} = {quote_set(self.instance.names(S), 30)}" for n, S in enumerate(bundles, 1)]
        roles = (("agent 1", s.run.one), ("i", s.i), ("j", s.j))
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
    """Return a step of a trace, with the goods by name and the potential of these bundles."""
    potential = instance.valuations[0].value(bundles[0]) if len(bundles) == 4 else len(bundles[0])
    return Step(number, case, stage, tuple(tuple(instance.names(S)) for S in bundles), potential, cases)


def _four(bundles: tuple[Bundle, ...]) -> Four:
    """Return the bundles as X1 to X4. With fewer agents, X2 and then X1 are left empty."""
    *first, X3, X4 = bundles
    X1, X2 = first + [EMPTY] * (4 - len(bundles))
    return X1, X2, X3, X4
