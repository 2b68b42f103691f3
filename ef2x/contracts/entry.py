"""Running one statement on a scenario: what is refused at the door, and what comes out."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate, chain, pairwise
from random import Random
from typing import Any

from ef2x.contracts.concrete import ConcreteRun
from ef2x.contracts.setting import CANCELABLE
from ef2x.contracts.state import State
from ef2x.contracts.statement import Statement
from ef2x.model.allocation import Step
from ef2x.model.errors import InputError, quote, quote_set
from ef2x.model.families import Additive
from ef2x.model.instance import Instance, numbered
from ef2x.model.scenario import Scenario
from ef2x.model.table import Table

_TRIALS = 200


def not_cancelable(instance: Instance, agent: int) -> str:
    """Why the agent at this position does not count as cancelable."""
    valuation, name = instance.valuations[agent], f"agent {quote(instance.agents[agent])}"
    if not isinstance(valuation, Table) or valuation.cancellation_failure is None:
        return f"{name} is only known to be monotone"
    failure: Any = valuation.cancellation_failure
    S, T, g = map(instance.names, (*failure[:2], failure[2:]))
    return (
        f"{name} values {quote_set(S)} no more than {quote_set(T)}, "
        f"yet {quote_set(S + g)} more than {quote_set(T + g)}"
    )


def clauses_of(statement: Statement, agents: int | None = None) -> list[str]:
    """The words of the statement's own hypothesis, read off several states, as it may have an ``if``."""
    setting = statement.setting_for(agents or max(statement.agents))
    count, random = len(setting.classes), Random(0)
    words: dict[str, None] = {}
    for trial in range(1 if statement.in_paper else _TRIALS):
        sizes = [random.randrange(4) if trial else 3 for _ in setting.bundle_numbers]
        X = tuple(frozenset(range(*ends)) for ends in pairwise(accumulate(sizes, initial=0)))
        rows = [Additive([random.randrange(4) for _ in range(sum(sizes))]) for _ in range(count)]
        run = ConcreteRun(numbered(rows, sum(sizes)), contracts=False, setting=setting)
        # A hypothesis may count on its earlier clauses. Its faults show once it is run or proved.
        with suppress(Exception):
            for text, _ in statement.given(run.state(X, (count - 2, count - 1), X)):
                words[text] = None
    return list(words)


def weakened(statement: Statement, without: str | None) -> Statement:
    """The same construction, no longer assuming the clauses that contain the text ``without``."""
    if without is None:
        return statement
    listed = clauses_of(statement)
    if not isinstance(without, str) or not any(without in text for text in listed):
        raise InputError(
            f"no clause of {statement.number} contains {quote(without)}. "
            f"Its clauses are: {'; '.join(listed) or 'none'}"
        )
    return replace(statement, given=lambda s: (c for c in statement.given(s) if without not in c[0]))


def unmet_clause(statement: Statement, s: State) -> str | None:
    """The first clause of the statement's hypothesis that the state misses."""
    return next((text for text, truth in statement.hypothesis(s) if not truth), None)


def enter(statement: Statement, scenario: Scenario, *, trace: bool = False, advise: bool = False) -> State:
    """The scenario as a state that meets the statement's hypothesis, with contracts on.

    With ``advise``, the error for a state that misses only clauses that can be dropped says how to drop them.
    """
    instance = scenario.instance
    count = len(instance.agents)
    setting = statement.setting_for(count)
    for name, bundles in (("partition", scenario.partition), ("second", scenario.second)):
        if bundles is not None and len(bundles) != len(setting.bundle_numbers):
            needed = f"{count} agents" if statement.in_paper else f"a statement about {setting}"
            raise InputError(f'"{name}" has {len(bundles)} bundles for {needed}')
    for agent, of_class in enumerate(setting.classes):
        if of_class == CANCELABLE and not instance.valuations[agent].cancelable:
            rule = "only the first of four agents may be non-cancelable"
            if not statement.in_paper:
                rule = f"{statement.number} is about {setting}"
            raise InputError(f"{rule}, but {not_cancelable(instance, agent)}")
    if scenario.roles is not None and not set(scenario.roles) <= set(chain(*setting.roles)):
        if statement.in_paper:
            raise InputError("neither i nor j may be agent 1, who is the state's first agent")
        raise InputError(f"i and j cannot be these agents among {setting}; leave the roles out")
    run = ConcreteRun(instance, contracts=True, trace=trace and statement.in_paper, setting=setting)
    options = setting.roles if statement.in_paper else [(count - 2, count - 1)]
    missed, advice = [], ""
    for roles in [scenario.roles] if scenario.roles else options:
        s = run.state(scenario.partition, (roles[0], roles[1]), scenario.second)
        clause = unmet_clause(statement, s)
        if clause is None:
            return s
        if advise and unmet_clause(replace(statement, given=lambda s: ()), s) is None:
            advice = " (without= or --without drops a clause)"
        missed.append(
            f"{clause} (with i = {quote(instance.agents[roles[0]])}, j = {quote(instance.agents[roles[1]])})"
        )
    raise InputError(
        f"the state misses the hypothesis of {statement.number}{advice}; this is false: {'; '.join(missed)}"
    )


@dataclass(frozen=True)
class StepResult:
    """Where a statement's proof led."""

    reached: str
    scenario: Scenario
    cases: tuple[tuple[str, str], ...]
    trace: tuple[Step, ...]


def run_statement(
    statement: Statement, scenario: Scenario, *, trace: bool = False, advise: bool = False
) -> StepResult:
    """Run one statement with every contract on. A state that misses its hypothesis is an ``InputError``."""
    s = enter(statement, scenario, trace=trace, advise=advise)
    run = s.run
    assert isinstance(run, ConcreteRun)
    run.record("start", "given", "start", s.bundles)
    result = run.conclude(statement, s)
    if run.steps is not None and len(run.steps) == 1:
        run.step_taken(statement, result)
    return StepResult(result.stage, run.scenario(result), tuple(run.cases), tuple(run.steps or ()))
