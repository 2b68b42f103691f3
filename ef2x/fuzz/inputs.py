"""Where a batch's examples come from: Hypothesis, mutation and numpy, or the user's own strategy."""

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import cycle, islice
from random import Random
from typing import Any, TypeVar

import hypothesis
import numpy as np
from hypothesis import strategies as st

from ef2x import strategies
from ef2x.corpus.domain import from_rows, integer_rows
from ef2x.corpus.findings import Finding, Target
from ef2x.formats.json.saved_case import SavedCase
from ef2x.fuzz.foreign.claim import import_named
from ef2x.fuzz.matrices import draw_owners, draw_rows, draw_sizes, rows_in_domain
from ef2x.fuzz.plan import BATCH, Plan
from ef2x.model.errors import InputError, quote
from ef2x.model.scenario import Scenario
from ef2x.private_apis import release_hypothesis_runs
from ef2x.proof.catalogue import all_statements, find_statement
from ef2x.strategies.neighbours import neighbour
from ef2x.strategies.states import brisk_states, satisfies

_HYPOTHESIS_SHARE, _MUTATION_SHARE = 0.1, 0.35
"""Hypothesis has every class of valuation but draws slowly. Mutants reach rare cases. The rest is numpy's."""
_STATE_CHANCE, _NO_START_CHANCE = 0.6, 0.2
"""Hypothesis mostly draws states of one statement, and else mostly starts: both lead deep into the proof."""
_NO_START_EVERY = 10
"""Without a start our solver mostly stops at a greedy division, so only one matrix in so many has none."""
_AGENT_MIX = (4, 4, 4, 4, 4, 4, 3, 3, 3, 2)
"""Most of the proof's cases need four agents."""
_LONGEST_WALK = 6
"""The most edits from a parent to its mutant, which should stay near the parent's rare case."""
_SIMPLEST_EVERY = 10
"""Hypothesis opens every run with the same simplest examples, so one more is skipped for each so many."""

T = TypeVar("T")


def examples(plan: Plan, batch: int, size: int, parents: Sequence[SavedCase]) -> list[tuple[str, SavedCase]]:
    """Return exactly ``size`` inputs, each with the name of its source. The arguments alone decide which."""
    if plan.solver:
        return _for_users_solver(plan, batch, size, parents)
    random = Random(plan.batch_seed(batch, "mutation"))
    drawn = [("mutation", c) for c in _mutants(parents, int(size * _MUTATION_SHARE), plan.goods(), random)]
    wanted = min(int(size * _HYPOTHESIS_SHARE), size - len(drawn))
    strategy = _strategy(plan, random)
    drawn += [("hypothesis", case) for case in sample(strategy, wanted, plan.batch_seed(batch, "hypothesis"))]
    rng = np.random.default_rng(plan.batch_seed(batch, "numpy"))
    return drawn + [("numpy", case) for case in _matrices(plan, size - len(drawn), rng)]


def _for_users_solver(
    plan: Plan, batch: int, size: int, failed: Sequence[SavedCase]
) -> list[tuple[str, SavedCase]]:
    """Hypothesis draws the constants of imported modules, so it is used only for the user's own strategy."""
    if plan.inputs is not None:
        cases: list[SavedCase] = []
        _run_users_strategy(cases.append, plan, batch)
        # A strategy with too few different inputs has them repeated.
        return [("hypothesis", case) for case in islice(cycle(cases), size)]
    inside = [case for case in failed if not plan.domain.why_outside(integer_rows(case.instance))]
    earlier = [("earlier", case) for case in inside[:size]]
    drawn = rows_in_domain(plan, size - len(earlier), plan.batch_seed(batch, "numpy"))
    return earlier + [("numpy", SavedCase(from_rows(rows))) for rows in drawn]


def _strategy(plan: Plan, random: Random) -> st.SearchStrategy[SavedCase]:
    numbers = [entry.number for entry in all_statements() if plan.agents in (None, *entry.agents)]
    if numbers and random.random() < _STATE_CHANCE:
        return _cached_strategy(random.choice(numbers), plan.agents, plan.goods())
    return _cached_strategy(
        "instances" if random.random() < _NO_START_CHANCE else "starts", plan.agents, plan.goods()
    )


@cache
def _cached_strategy(what: str, agents: int | None, goods: int) -> st.SearchStrategy[SavedCase]:
    """Return the strategy of instances, starts or a statement's states. Hypothesis keeps each it sees."""
    if what == "instances":
        return strategies.instances(agents, max_goods=goods).map(SavedCase)
    if what == "starts":
        return strategies.starts(agents, max_goods=goods).map(SavedCase)
    return brisk_states(what, agents).map(lambda state: SavedCase(state, what))


def _matrices(plan: Plan, count: int, rng: np.random.Generator) -> Iterator[SavedCase]:
    """Yield additive instances, most of them with a random partition to start from."""
    mix = (plan.agents,) if plan.agents else _AGENT_MIX
    agents = rng.choice(mix, count).tolist()
    sizes = draw_sizes(rng, 0, [plan.goods()] * count)
    drawn = zip(draw_rows(rng, agents, sizes), draw_owners(rng, agents, plan.goods()), strict=True)
    for index, (rows, owners) in enumerate(drawn):
        instance = from_rows(rows)
        if (index + 1) % _NO_START_EVERY == 0:
            yield SavedCase(instance)
        else:
            goods = range(len(instance.goods))
            start = tuple(frozenset(g for g in goods if owners[g] == a) for a in range(len(rows)))
            yield SavedCase(Scenario(instance, start))


def _mutants(parents: Sequence[SavedCase], count: int, goods: int, random: Random) -> Iterator[SavedCase]:
    """Yield random edits of each parent in turn. A state keeps its hypothesis, a start its few goods."""
    walkers = [case for case in parents if isinstance(case.subject, Scenario)]
    for turn in range(count if walkers else 0):
        case = walkers[turn % len(walkers)]
        assert isinstance(case.subject, Scenario)
        scenario = case.subject
        for _ in range(random.randint(2, _LONGEST_WALK)):
            edited = neighbour(scenario, random)
            if case.statement is None:
                scenario = edited if len(edited.instance.goods) <= goods else scenario
            elif satisfies(edited, find_statement(case.statement).hypothesis):
                scenario = edited
                break
        if scenario != case.subject:
            walkers[turn % len(walkers)] = replace(case, subject=scenario)
            yield SavedCase(scenario, case.statement)


# Drawing from a Hypothesis strategy outside a test


def sample(strategy: st.SearchStrategy[T], count: int, seed: int) -> list[T]:
    """Return up to ``count`` draws, past the simplest ones."""
    drawn: list[T] = []
    opening = 1 + count // _SIMPLEST_EVERY
    if count:
        _run_hypothesis(drawn.append, strategy, opening + count, seed)
    return drawn[opening : opening + count]


def _run_hypothesis(test: Callable[[T], None], strategy: st.SearchStrategy[T], count: int, seed: int) -> None:
    """Run ``test`` on draws that depend on the seed, and on no profile, ``CI`` variable or database."""

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=count,
        derandomize=False,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(strategy)
    def run(value: T) -> None:
        test(value)

    try:
        run()
    finally:
        release_hypothesis_runs()


# The user's own strategy of rows. Only Hypothesis can draw and shrink inside it.


class _Fails(Exception):
    """Tells Hypothesis that an input is one to shrink."""


class _Enough(BaseException):
    """Ends Hypothesis's run."""


def shrink_within_strategy(
    plan: Plan, batch: int, target: Target, case: SavedCase, finding: Finding, give_up: Callable[[], bool]
) -> SavedCase:
    """Draw the batch again, and let Hypothesis shrink from its first input that fails in the same way."""
    smallest = finding.recorded(case)

    def test(candidate: SavedCase) -> None:
        nonlocal smallest
        if give_up():
            raise _Enough
        if found := target.examine(candidate, short_wait=True).find(finding.signature):
            smallest = min(smallest, found.recorded(candidate), key=_size)
            raise _Fails

    with suppress(_Enough, _Fails, InputError):
        _run_users_strategy(test, plan, batch)
    # With a short wait, a slow answer passes for a hang.
    if finding.kind == "hang" and not target.examine(smallest).find("hang"):
        return finding.recorded(case)
    return smallest


def _size(case: SavedCase) -> tuple[int, int]:
    rows = integer_rows(case.instance)
    return len(rows) * len(rows[0]), sum(map(sum, rows))


def _run_users_strategy(test: Callable[[SavedCase], None], plan: Plan, batch: int) -> None:
    strategy = import_named(plan.inputs, "strategy") if isinstance(plan.inputs, str) else plan.inputs
    try:
        # What @composite makes is a function that returns the strategy.
        strategy = strategy() if callable(strategy) else strategy
        if not isinstance(strategy, st.SearchStrategy):
            raise InputError(f"inputs must be a Hypothesis strategy of rows, not {quote(strategy)}")
        _run_hypothesis(
            lambda rows: test(_as_case(rows)), strategy, BATCH, plan.batch_seed(batch, "hypothesis")
        )
    except (InputError, _Fails):
        raise
    except Exception as error:
        raise InputError(f"the strategy of inputs broke: {type(error).__name__}: {error}") from None


def _as_case(drawn: Any) -> SavedCase:
    with suppress(TypeError):
        rows = [[int(operator.index(value)) for value in row] for row in drawn]
        if len({len(row) for row in rows}) == 1 and all(value >= 0 for row in rows for value in row):
            return SavedCase(from_rows(rows))
    raise InputError(
        f"the strategy of inputs drew {quote(drawn, 200)}, "
        "and not one or more rows of equal length with whole numbers from 0 up"
    )
