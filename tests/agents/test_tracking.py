"""Tracked bundles and their agents give what plain sets and plain agents give."""

import operator
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ef2x
from ef2x.agents import tracking
from ef2x.agents.additive import make_agent
from ef2x.agents.ledger import Ledger
from ef2x.contracts import concrete

SETS = st.frozensets(st.integers(0, 69)) | st.builds(
    lambda S: frozenset(range(70)) - S, st.frozensets(st.integers(0, 69))
)
ROWS = [[good * 37 % 11 for good in range(70)], [1 << good for good in range(70)]]
LEDGER = Ledger(ROWS)


@given(SETS, SETS, st.sampled_from(["and_", "or_", "sub", "le", "lt", "ge", "gt", "eq", "ne"]), st.booleans())
def test_the_operators_are_those_of_sets(S, T, name, inside):
    apply, T = getattr(operator, name), S & T if inside else T
    expected = apply(S, T)
    for found in (apply(LEDGER.of(S), LEDGER.of(T)), apply(LEDGER.of(S), T), apply(S, LEDGER.of(T))):
        assert found == expected
        if isinstance(expected, frozenset):
            assert (list(found), len(found), bool(found)) == (sorted(expected), len(expected), bool(expected))
            assert divmod(found.totals, 1 << LEDGER.width)[::-1] == tuple(
                sum(row[g] for g in expected) for row in ROWS
            )
            ranked = [good for bit, good in enumerate(LEDGER.good_at[1:]) if found.ranks >> bit & 1]
            assert ranked == [g for row in ROWS for g in sorted(expected, key=lambda g: (-row[g], -g))]


def valuations(random, agents, goods):
    top = random.choice([1, 3, 20, 1000, 2**70])
    shared = [random.randint(0, top) for _ in range(goods)]
    for _ in range(agents):
        row = random.choice(
            [[random.randint(0, top) for _ in shared], [v + random.randint(0, 2) for v in shared]]
        )
        budget = random.choice([None, None, sum(row) // 3, sum(row) // 6, top // 2, 0])
        yield ef2x.Additive(row) if budget is None else ef2x.BudgetAdditive(row, budget)


@pytest.mark.parametrize("first", [False, True])
def test_each_answer_is_the_plain_agents(first):
    for seed in range(150):
        random = Random(seed)
        both = list(valuations(random, 2, 9))
        fast, fast_other = tracking.tracking_agents(both, [first, False])
        plain, other = make_agent(both[0], 9, first=first), make_agent(both[1], 9)
        S, T = (frozenset(random.sample(range(9), random.randint(1, 9))) for _ in range(2))
        assert fast.least(S) == plain.least(S)
        assert first or fast.least(S, fast_other) == plain.least(S, other)
        for k in range(3):
            assert (fast.envies(k, S, T), fast.best(k, S, [T])) == (
                plain.envies(k, S, T),
                plain.best(k, S, [T]),
            )


@pytest.mark.parametrize("rounds", [120, pytest.param(2500, marks=pytest.mark.slow)])
def test_a_run_takes_the_same_steps_and_meets_every_contract(rounds, monkeypatch):
    statements = set()
    for seed in range(rounds):
        random = Random(f"{rounds} {seed}")
        agents, goods = random.choice([2, 3, 4, 4]), random.choice([1, 5, 9, 14, 30])
        values = list(valuations(random, agents, goods))
        owners = [random.choice([0, random.randrange(agents)]) for _ in range(goods)]
        start = [[good for good in range(goods) if owners[good] == agent] for agent in range(agents)]
        monkeypatch.setattr(concrete, "TRACKED_FROM", goods + 1)
        plain = ef2x.solve(values, start=start, trace=True)
        monkeypatch.setattr(concrete, "TRACKED_FROM", 1)
        monkeypatch.setattr(tracking, "_VECTORS_FROM", random.choice([0, goods + 1]))
        monkeypatch.setattr(tracking, "_SWEPT_BY_HAND", 0)
        tracked = ef2x.solve(values, start=start, trace=True, contracts=goods < 30)
        assert (tracked.trace, tracked.bundles) == (plain.trace, plain.bundles)
        assert {type(bundle) for bundle in tracked.bundles} == {frozenset}
        statements.update(number for step in plain.trace for number, _ in step.cases)
    assert statements >= {"3.21", "3.23", "3.33", "3.35", "3.43"}
