"""The contracts say what the paper says: no more, which would hide states, and no less."""

import operator
from dataclasses import replace
from itertools import islice, product

import pytest

from ef2x.contracts.clauses import holds
from ef2x.contracts.concrete import ConcreteRun, enter
from ef2x.model.families import Additive
from ef2x.model.instance import numbered
from ef2x.proof import stages
from ef2x.proof.catalogue import all_statements, find_statement
from ef2x.properties.inputs import random_for
from ef2x.properties.paper_conditions import (
    CONCLUSIONS,
    END_IN_EFX,
    FOUR_AGENTS_ONLY,
    HYPOTHESES,
    MOVE_NO_GOOD,
    STAGES,
    meets,
)
from ef2x.properties.paper_notation import Paper
from ef2x.strategies import states
from ef2x.strategies.neighbours import neighbour
from ef2x.strategies.states import satisfies
from ef2x.testing.harness import claim

each_statement = pytest.mark.parametrize(
    "statement", [pytest.param(s, id=s.number, marks=pytest.mark.lemma(s.number)) for s in all_statements()]
)
RELATIONS = {">": operator.gt, ">=": operator.ge, "==": operator.eq}
NODES = ("A", "B", "B1", "B2", "B2i", "B2ii", "done")


def _promises(number):
    """The paper's conclusion. Theorem 3.33 also comes back to its own stage, from which it starts again."""
    return CONCLUSIONS[number] | ({"B1": (">=", 1)} if number == "3.33" else {})


def _edits(scenario, random):
    """Other roles, a good left out, a good in two bundles, and neighbours."""
    X = scenario.partition
    yield replace(scenario, roles=tuple(random.sample(range(len(X))[-3:], 2)))
    if scenario.instance.goods:
        good = random.choice(scenario.instance.goods)
        yield replace(scenario, partition=tuple(S - {good} for S in X))
        yield replace(scenario, partition=(*X[:-2], X[-2] | {good}, X[-1] | {good}))
    for _ in range(4):
        scenario = neighbour(scenario, random)
        yield scenario


def _hypothesis_verdicts(statement, scenario, random):
    for edited in (scenario, *_edits(scenario, random)):
        p = Paper(edited)
        disjoint = sum(map(len, p.X)) == len(frozenset().union(*p.X))
        placed = disjoint if statement.number == "3.23" else p.complete
        expected = placed and meets(p, HYPOTHESES[statement.number])
        assert satisfies(edited, statement.hypothesis) == expected, f"the paper says {expected} of {edited}"
        yield expected


def _allowed(number, stage, before, after):
    if not after.complete or (number in MOVE_NO_GOOD and set(before.X) != set(after.X)):
        return False
    if stage == "done":
        return meets(after, STAGES["done_efx" if number in END_IN_EFX else "done"])
    if stage not in _promises(number) or not meets(after, STAGES[stage]):
        return False
    relation, count = _promises(number)[stage]
    if before.three:
        return before.X1 <= after.X1 and RELATIONS[relation](after.X1, before.X1)
    if number == "3.19" and not before.one_accepts(4):
        relation = ">"
    return RELATIONS[relation](before.one.v(after.X1), min(map(before.one.v, before.X[:count])))


def _conclusion_verdicts(statement, scenario, random):
    """On the proof's result, on the state as it was given, and on the result with a good moved or lost."""
    given, before = enter(statement, scenario), Paper(scenario)
    result = given.run.scenario(statement(given))
    moved, X = set(random.sample(sorted(before.goods), min(1, len(before.goods)))), result.partition
    edited = [
        replace(result, partition=tuple(S | moved if n == owner else S - moved for n, S in enumerate(X)))
        for owner in (random.randrange(len(X)), None)
    ]
    for after in map(Paper, (result, scenario, *edited)):
        for stage in NODES:
            claimed = given.run.state(after.bundles, after.scenario.roles).reached(stage)
            expected = _allowed(statement.number, stage, before, after)
            said = holds(statement.conclusion(given, claimed))
            assert said == expected, f"the paper says {expected} of stage {stage} at {after.scenario}"
            yield expected


def _property(statement):
    def check(scenario):
        random = random_for(scenario)
        hypothesis = set(_hypothesis_verdicts(statement, scenario, random))
        return hypothesis == set(_conclusion_verdicts(statement, scenario, random)) == {True, False}

    number = statement.number
    name = f"test_the_contract_of_{number.replace('.', '_')}_on_its_states_and_their_edits"
    counts = "the hypothesis and the conclusion each accept one state and refuse another"
    strategy = states(number, extra_goods=2)
    # Only a state without goods does not count. The stages' states are dear to draw, and hardly ever that.
    examples = 32 if HYPOTHESES[number][0] else 50
    return name, claim(number, strategy, counts=counts, floor=20, examples=examples, name=name)(check)


globals().update(map(_property, all_statements()))


@each_statement
def test_the_outcomes_are_the_papers(statement):
    number = statement.number
    assert statement.agents == ((4,) if number in FOUR_AGENTS_ONLY else (3,) if number == "4.1" else (3, 4))
    assert statement.renames == (number in MOVE_NO_GOOD)
    assert [o.k for o in statement.outcomes if "done" in o.stages] == [1 if number in END_IN_EFX else 2]
    assert {stage for o in statement.outcomes for stage in o.stages} == {"done", *CONCLUSIONS[number]}
    assert list(statement.repeats.stages if statement.repeats else ()) == (["B1"] if number == "3.33" else [])
    defined = stages.NAMED_STAGES | {"done": stages.done_efx if number in END_IN_EFX else stages.done}
    for outcome in filter(None, (*statement.outcomes, statement.repeats)):
        assert outcome.stages == {stage: defined[stage] for stage in outcome.stages}


def _state(row, partition, roles=(1, 2)):
    run = ConcreteRun(numbered([Additive(row)] * len(partition), len(row)), contracts=True)
    return run.state(tuple(map(frozenset, partition)), roles)


@pytest.mark.parametrize(
    "statement",
    [
        pytest.param(s, id=s.number, marks=pytest.mark.lemma(s.number))
        for s in all_statements()
        if CONCLUSIONS[s.number]
    ],
)
def test_the_potential_is_held_to_the_papers_floor(statement):
    number, outcomes = statement.number, list(filter(None, (*statement.outcomes, statement.repeats)))
    # Each bundle in turn is agent 1's least, and in turn has a second good: worthless, or worth EFX-envy.
    for turn, pair, extra in product(range(4), range(4), (0, 20)):
        row = [*([5, 7, 8, 9] * 2)[turn : turn + 4], extra]
        s = _state(row, [[n, 4] if n == pair else [n] for n in range(4)])
        v = s.one.judge.v
        level = all(v(S) >= s.one.judge.w(1, T) for S, T in product(s.X, repeat=2))
        for (stage, (relation, count)), step in product(_promises(number).items(), (-1, 0, 1)):
            floor, strict = min(map(v, s.X[:count])), number == "3.19" and not level
            allowed = any(o.allows(s, floor + step) for o in outcomes if stage in o.stages)
            assert allowed == RELATIONS[">" if strict else relation](step, 0), (stage, row, pair, step)


@each_statement
def test_the_hypothesis_counts_the_agents_and_keeps_i_and_j_apart(statement):
    for count, roles in product((3, 4), [(1, 2), (1, 1)]):
        truths = [truth for _, truth in islice(statement.hypothesis(_state([], [[]] * count, roles)), 4)]
        assert truths == [count in statement.agents, True, True, roles == (1, 2)]


@pytest.mark.parametrize("number", [pytest.param(n, marks=pytest.mark.lemma(n)) for n in ("3.24", "3.25")])
def test_a_lemma_about_y_refuses_a_state_without_it(number):
    assert not holds(find_statement(number).hypothesis(_state([], [[]] * 4)))


@pytest.mark.lemma("4.1")
def test_three_agents_are_never_in_stage_a():
    assert not holds(stages.stage_a(_state([], [[]] * 3)))
