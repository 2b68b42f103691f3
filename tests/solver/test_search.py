"""``best``, ``count`` and ``allocations`` against brute force and against known answers."""

import json
import signal
import subprocess
import sys
from fractions import Fraction
from itertools import product
from math import prod
from random import Random

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import ef2x
from ef2x import strategies
from ef2x.cli.main import main
from ef2x.formats.objects import make_instance
from ef2x.solver import best, bounds

FALLING = ef2x.Monotone(lambda goods: len(goods) % 3)


def rows_of(text):
    return [[int(value) for value in row.split()] for row in text.split("/")]


def every_allocation(instance):
    agents, goods = range(len(instance.agents)), range(len(instance.goods))
    for owners in product(agents, repeat=len(goods)):
        yield tuple(frozenset(g for g in goods if owners[g] == a) for a in agents)


def has(instance, bundles, notion):
    return bool(ef2x.check(instance, [instance.names(bundle) for bundle in bundles], notion))


def welfare(instance, bundles):
    positive = [x for v, bundle in zip(instance.valuations, bundles, strict=True) if (x := v.value(bundle))]
    return len(positive), prod(positive)


def assert_is_best(instance):
    result = ef2x.solve(instance, method="best", time=600)
    by_welfare = sorted(every_allocation(instance), key=lambda each: welfare(instance, each), reverse=True)
    k, top = next((k, each) for k in (0, 1, 2) for each in by_welfare if has(instance, each, k))
    assert result.optimal and has(instance, result.bundles, k)
    assert welfare(instance, result.bundles) == welfare(instance, top)
    assert ("no envy-free division exists" in result.shown) == (k > 0)
    return k, top != by_welfare[0]


def random_rows(random):
    agents = random.randint(1, 5)
    goods = random.randint(0, {1: 3, 2: 8, 3: 6}.get(agents, 4))
    values = random.choice(
        [(0, 1), (0, 1, 2, 5), range(100), (2**70, 2**70 + 1, 0), (Fraction(1, 3), Fraction(2, 7), 1)]
    )
    columns = [[random.choice(values) for _ in range(agents)] for _ in range(goods)]
    columns = [random.choice([column, column, columns[0]]) for column in columns]
    rows = [[column[agent] for column in columns] for agent in range(agents)]
    return [random.choice([row, row, row, row, rows[0], [0] * goods]) for row in rows]


@pytest.mark.parametrize("local_search", [True, False])
@pytest.mark.parametrize("rounds", [300, pytest.param(2000, marks=pytest.mark.slow)])
def test_best_is_best_for_additive_agents(local_search, rounds, monkeypatch):
    # The local search finds most optima by itself, which would hide a bound that prunes too much.
    if not local_search:
        monkeypatch.setattr(best, "_local_search", lambda *_: iter(()))
    random = Random(rounds + local_search)
    seen = {assert_is_best(make_instance(random_rows(random))) for _ in range(rounds)}
    assert seen >= {(0, False), (0, True), (1, False), (1, True)}


@given(st.integers(1, 2000), st.integers(0, 30), st.lists(st.integers(1, 6), min_size=1, max_size=3))
def test_the_bound_on_multiples_is_the_greatest_product(goal, money, steps):
    choices = product(*(range(0, money + 1, step) for step in steps))
    greatest = max(prod(choice) for choice in choices if sum(choice) <= money)
    for bar in (goal, greatest, max(1, greatest - 1)):
        assert bounds.multiples_may_exceed(bar, money, steps) == (greatest > bar)


def test_no_float_decides_what_is_optimal(monkeypatch):
    random = Random(0)
    monkeypatch.setattr(bounds, "_shares", lambda rows: [random.uniform(0.001, 1) for _ in rows])
    monkeypatch.setattr(best, "_local_search", lambda *_: iter(()))
    for _ in range(30):
        assert_is_best(make_instance(random_rows(random)))


@settings(max_examples=25)
@given(strategies.instances(max_goods=4))
def test_best_is_best_for_every_class(instance):
    assert_is_best(instance)


@settings(max_examples=40)
@given(
    strategies.instances(max_goods=4),
    st.sampled_from(["ef", "ef1", "efx", "ef2x", "1/2-ef", "2/3-efx", "3/4-ef1"]),
)
def test_allocations_lists_each_fair_one_once(instance, notion):
    listed = [allocation.bundles for allocation in ef2x.allocations(instance, notion)]
    assert len(set(listed)) == len(listed)
    assert set(listed) == {each for each in every_allocation(instance) if has(instance, each, notion)}


@pytest.mark.parametrize(
    ("values", "count"),
    [
        ("8 2 12 2 0 17 1 / 5 0 9 4 10 0 3 / 0 0 0 0 9 10 2", 21),
        ("2 1 0 / 2 0 1", 2),
        ("7 6 3 3 1 1 2 1 / 6 7 1 3 3 1 1 2 / 7 6 1 1 3 3 2 1 / 6 7 3 1 1 3 1 2", 168),
        ("/".join(["9200 120 100 99 98 97 96 95 95"] * 4), 1680),
        ("/".join(["1200 1110 1099 1099 1099 1099 1098 1098 1098"] * 4), 5544),
    ],
)
def test_known_counts_of_efx_allocations(values, count):
    rows = rows_of(values)
    result = CliRunner().invoke(main, ["count", "-", "--k", "efx", "--json"], json.dumps(rows))
    assert json.loads(result.stdout) == {"count": count, "of": len(rows) ** len(rows[0])}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ef2x.allocations([[1] * 13] * 4), "limit is 16,777,216"),
        (lambda: ef2x.allocations([[1]], "mms"), "no notion of envy"),
        (lambda: ef2x.allocations([FALLING] * 2, goods=range(4)), "not monotone"),
        (lambda: ef2x.solve([FALLING] * 5, goods=range(4), method="best"), "not monotone"),
        (lambda: ef2x.solve([[1]], method="fast"), "quick, proof, best"),
        (lambda: ef2x.solve([[1]], time=1), "for the method best"),
        (lambda: ef2x.solve([[1]], method="best", time=float("nan")), "number of seconds"),
        (lambda: ef2x.solve([[1]], method="best", start=[[0]]), "for the method proof"),
        (lambda: ef2x.solve([[1]] * 5, method="proof"), "--method best"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ef2x.InputError, match=cause):
        call()


def nearly_equal(agents, goods):
    random = Random(1)
    row = [random.randint(10**5, 10**6) for _ in range(goods)]
    return [[value + random.randint(0, 9) for value in row] for _ in range(agents)]


def test_without_time_best_is_quick_and_claims_nothing():
    rows = nearly_equal(4, 40)
    result = ef2x.solve(rows, method="best", time=0)
    assert result.bundles == ef2x.solve(rows).bundles and result.optimal is False
    assert not any(text.endswith("exists") or text.startswith("no EFX division has") for text in result.shown)


def test_best_repeats_and_closes_fifty_goods():
    random = Random(2)
    rows = [[random.randint(0, 100) for _ in range(50)] for _ in range(4)]
    first, second = (ef2x.solve(rows, method="best", time=600) for _ in range(2))
    assert first.optimal and first.bundles == second.bundles


def test_ctrl_c_prints_the_best_so_far(tmp_path):
    (tmp_path / "hard.json").write_text(json.dumps(rows := nearly_equal(4, 60)))
    command = [sys.executable, "-m", "ef2x", "solve", "hard.json", "--method=best", "--time=600", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        command, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **pipes
    ) as process:
        assert any("Solving: search" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        result = json.load(process.stdout)
    assert (process.returncode, result["optimal"]) == (0, False)
    assert ef2x.check(rows, list(result["allocation"].values()))


def test_without_an_ef2x_division_it_says_so_and_exits_1(monkeypatch):
    monkeypatch.setattr(best, "greedy_start", lambda instance: (frozenset(range(5)), *[frozenset()] * 4))
    result = CliRunner().invoke(main, ["solve", "-", "--method=best", "--time=0"], json.dumps([[1] * 5] * 5))
    assert result.exit_code == 1 and "No EF2X division was found" in result.stdout and "EF5X" in result.stdout
    with pytest.warns(UserWarning, match="no EF2X division was found"):
        ef2x.solve([[1] * 5] * 5, method="best", time=0)


@pytest.mark.parametrize(("method", "steps"), [("quick", False), ("proof", True), ("best", False)])
def test_each_result_says_how_it_was_made(method, steps, tmp_path):
    rows, page = json.dumps(nearly_equal(4, 6)), tmp_path / "page.html"
    options = ["solve", "-", "--method", method, "--contracts"]
    result = CliRunner().invoke(main, [*options, "--json", "--html", str(page)], rows)
    document = json.loads(result.stdout)
    assert (document["method"], bool(document["steps"]), "optimal" in document) == (
        method,
        steps,
        method == "best",
    )
    said = f"method {method} took {document['steps'] or 'no'} step"
    assert said in result.stderr and said in page.read_text()
    assert ("checked no lemma" in result.stderr) != steps
    (tmp_path / "printed.txt").write_text(CliRunner().invoke(main, options, rows).stdout)
    assert CliRunner().invoke(main, ["check", "-", str(tmp_path / "printed.txt")], rows).exit_code == 0
