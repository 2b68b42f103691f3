"""A proof says something only if a real input meets all that it assumes."""

from contextlib import suppress
from functools import partial

from ef2x.agents.questions import Agent, Worth
from ef2x.contracts.entry import enter, weakened
from ef2x.contracts.statement import CATALOGUE, Statement
from ef2x.corpus.shipped import witnesses
from ef2x.model.errors import InputError
from ef2x.model.scenario import Scenario
from ef2x.model.valuation import Bundle
from ef2x.prover.all_sizes.execution import AllSizesRun, Walks
from ef2x.prover.all_sizes.meaning import Meaning
from ef2x.prover.all_sizes.obligations import first_state
from ef2x.prover.checker import ONE, SIZE
from ef2x.prover.forks import Dropped, Forks


def _worth(agent: Agent, goods: Bundle, bundle: Bundle) -> Worth:
    return agent.judge.v(bundle & goods)


def is_assumed_of(statement: Statement, scenario: Scenario) -> bool:
    """Whether the facts from which the statement's proof starts are true of this input."""
    with suppress(InputError, Dropped):
        real = enter(statement, scenario)
        run = AllSizesRun(Forks(), len(scenario.partition), {}, Walks())
        s = first_state(run, statement)
        sets = zip((run.goods, *s.X, *(s.Y or ())), (real.run.goods, *real.X, *(real.Y or ())), strict=False)
        roles = {ONE: real.run.one, 2: real.u, 3: real.i, 4: real.j}
        # The terms need a good to exist. One more, in no bundle and of no worth, changes nothing.
        goods = real.run.goods
        values = {n: partial(_worth, agent, goods) for n, agent in roles.items() if agent}
        unknowns = {run.symbols.bundle(unknown).term: bundle for unknown, bundle in sets}
        meaning = Meaning(run.symbols.terms, range(len(goods) + 1), {**values, SIZE: len}, unknowns)
        return all(map(meaning.of, run.symbols.facts))
    return False


def vacuity(number: str, without: str | None = None) -> str:
    """Why a proof of this statement might say nothing. Empty if saved witnesses meet its assumptions."""
    if not isinstance(statement := CATALOGUE.get(number), Statement):
        return ""
    statement = weakened(statement, without)
    saved = [case.subject for case in witnesses().values() if case.statement == statement.number]
    inputs = [subject for subject in saved if isinstance(subject, Scenario)]
    for count in statement.agents:
        if not any(
            is_assumed_of(statement, subject) for subject in inputs if len(subject.partition) == count
        ):
            return f"no saved witness with {count} agents meets the hypothesis"
    return ""
