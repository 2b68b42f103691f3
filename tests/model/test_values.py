"""Exact numbers, the valuation classes, and the shapes that an instance may be given in."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ef2x
from ef2x.formats.json.instance import read_instance, write_instance
from ef2x.formats.objects import make_instance
from ef2x.model.numbers import exact, to_text
from ef2x.properties import plain


@pytest.mark.parametrize(
    ("value", "number"),
    [
        (0.1, Fraction(1, 10)),
        (1e22, 10**22),
        (5e-324, Fraction(5, 10**324)),
        (-0.0, 0),
        (np.float32(0.1), Fraction(1, 10)),
        (np.uint64(2**64 - 1), 2**64 - 1),
        (np.True_, 1),
        (np.array(0.1, np.float32), Fraction(1, 10)),
        (Decimal("1.000000000000000000000000000000001"), 1 + Fraction(1, 10**33)),
        (Fraction(np.int64(6), np.int64(3)), 2),
        ("2/6", Fraction(1, 3)),
    ],
)
def test_numbers_are_exact(value, number):
    assert exact(value) == number and type(exact(value)) is type(number)


@given(
    st.fractions(min_value=0), st.sampled_from([1, 10**5000]).map(Fraction).map(lambda scale: lambda: scale)
)
def test_numbers_survive_being_written(number, scale):
    assert exact(to_text(number * scale())) == number * scale()


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (-1, "negative"),
        (Fraction(-1, 2), "negative"),
        (float("nan"), "NaN"),
        (Decimal("sNaN"), "NaN"),
        (np.float32("inf"), "infinite"),
        (Decimal("1e999999999"), "digits"),
        (None, "not a number"),
        ("1/0", "not a number"),
        (1j, "not a number"),
        ([1], "not a number"),
    ],
)
def test_a_bad_value_is_named_with_its_agent_and_good(value, cause):
    with pytest.raises(ef2x.InputError, match=f"agent 'Bo', good 'rug': .*{cause}"):
        ef2x.solve({"Ann": {"rug": 1}, "Bo": {"lamp": 1, "rug": value}})


@pytest.mark.parametrize(
    ("valuation", "worth"),
    [
        (ef2x.Additive({"a": 1, "b": 2}), 3),
        (ef2x.Lexicographic(["b", "c", "a"]), 5),
        (ef2x.BudgetAdditive({"a": 4, "b": 2}, budget=5), 5),
        (ef2x.UnitDemand({"a": 4, "b": 2, "c": 9}), 4),
        (ef2x.Multiplicative({"a": 4, "b": 1.5}), 6),
        (ef2x.Perturbed({"a": 1, "b": 2, "c": 3}), 3 + Fraction(3, 8)),
        (ef2x.Table([0, 0, 1, 1, 2, 2, 7, 7], goods=["c", "a", "b"]), 7),
        (ef2x.Monotone(lambda S: 10 * ("a" in S) + len(S)), 12),
    ],
)
def test_each_class_values_a_bundle(valuation, worth):
    instance = make_instance([valuation], goods=["a", "b", "c"])
    assert instance.valuations[0].value({0, 1}) == valuation.value({"a", "b"}) == worth


@given(st.lists(st.integers(0, 2), min_size=8, max_size=8))
def test_a_table_knows_whether_it_is_cancelable(steps):
    values = []
    for mask, step in enumerate(steps):
        values.append(step + max((values[mask ^ bit] for bit in (1, 2, 4) if mask & bit), default=0))
    table = ef2x.Table(values)
    assert table.cancelable == plain.is_cancelable(table.value, 3)
    if not table.cancelable:
        S, T, g = table.cancellation_failure
        assert table.value(S) <= table.value(T) and table.value([*S, g]) > table.value([*T, g])


@pytest.mark.parametrize("dtype", [np.uint8, np.int64, np.uint64])
def test_arrays_do_not_overflow(dtype):
    top = int(np.iinfo(dtype).max)
    rows = [[top - (3 * agent + good) % 5 for good in range(9)] for agent in range(4)]
    start = [range(9), [], [], []]
    assert ef2x.solve(np.array(rows, dtype), start=start) == ef2x.solve(rows, start=start)
    assert ef2x.solve([list(row) for row in np.array(rows, dtype)]) == ef2x.solve(rows)


def test_narrow_floats_mean_their_own_shortest_decimal():
    assert ef2x.check(np.array([[0.1, 0.2, 0.3]] * 2, np.float32), [[0, 1], [2]], k=0)


def test_a_data_frame_keeps_its_names_and_its_columns_types():
    frame = pandas.DataFrame({"x": [2**62 + 1, 0], "y": np.array([0.1, 2], np.float32)}, index=["Ann", "Bo"])
    assert ef2x.solve(frame) == {"Ann": ["x"], "Bo": ["y"]}
    assert ef2x.load(frame).valuations[0].row == [2**62 + 1, Fraction(1, 10)]
    assert ef2x.solve(dict(frame.iterrows())) == {"Ann": ["x"], "Bo": ["y"]}
    with pytest.raises(ef2x.InputError, match="duplicate agent name 'Ann'"):
        ef2x.solve(frame.set_axis(["Ann", "Ann"]))


def test_a_series_keeps_its_index():
    values = {"Ann": {"x": 9, "y": 1}, "Bo": {"x": 1, "y": 9}}
    assert ef2x.solve(pandas.Series(values)) == {"Ann": ["x"], "Bo": ["y"]}
    assert not ef2x.check(values, pandas.Series({"Bo": ["x"], "Ann": ["y"]}), "ef")


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_broken_ties_do_not_depend_on_the_order_of_the_goods(order):
    instance = make_instance([dict.fromkeys(order, 1), ef2x.Perturbed({"a": 1, "b": 1})])
    for same in (instance, read_instance(write_instance(instance))):
        assert not ef2x.check(same, [["b"], ["a"]], "ef") and ef2x.check(same, [["a"], ["b"]], "ef")


def test_valuations_can_be_used_again_and_shown():
    bound = make_instance([ef2x.Monotone(lambda S: "x" in S)], goods=["x", "y"]).valuations[0]
    assert ef2x.solve([bound, [0, 1]], goods=["p", "q"]) == {0: ["p"], 1: ["q"]}
    assert ef2x.solve(ef2x.Instance(("a",), ("x",), (ef2x.Additive({"x": 1}),))) == {"a": ["x"]}
    assert ef2x.Multiplicative({"a": 2}).value({"a", "unknown"}) == 2
    assert all("0" * 5000 in repr(v) for v in (ef2x.Table([0, 10**5000]), ef2x.BudgetAdditive([1], 10**5000)))


def test_goods_name_the_columns_or_pick_from_named_goods():
    assert ef2x.solve([[1, 0], [0, 1]], goods=["x", "y"]) == {0: ["x"], 1: ["y"]}
    assert ef2x.solve({"a": {"x": 1, "y": 2}}, goods=["y"]) == {"a": ["y"]}
    assert ef2x.solve([ef2x.Lexicographic([2, 0]), [0, 5, 0]]) == {0: [0, 2], 1: [1]}


def test_a_missing_key_is_zero_with_a_note():
    instance = make_instance({"a": {"x": 1}, "b": {"x": 3, "y": 9}})
    assert instance.notes == ("agent 'a' gives no value for {'y'}; taken as 0",)
    assert ef2x.solve(instance) == {"a": ["x"], "b": ["y"]}


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: ef2x.solve([]), "no agents"),
        (lambda: ef2x.solve("values.csv"), "must be a list"),
        (lambda: ef2x.solve([1, 2]), "agent 0, .*must be a list"),
        (lambda: ef2x.solve([[1, 2], [1]]), "ragged rows: agent 1 has values for 1 goods"),
        (lambda: ef2x.solve([[1, 2]], goods=["x", "x"]), "duplicate good name 'x'"),
        (lambda: ef2x.solve([len], goods=[1]), "wrap a function"),
        (lambda: ef2x.solve([ef2x.Monotone(len)]), "pass goods="),
        (lambda: ef2x.solve([ef2x.Monotone(lambda S: -1), [1]]), "function's answer .* negative"),
        (
            lambda: ef2x.solve({"a": {"x": 1}}, goods=["X"]),
            r"include \{'X'\}, which no agent names, and lack \{'x'\}",
        ),
        (lambda: ef2x.solve([{0: 1}, [1]], goods=["a"]), "which no agent names"),
        (lambda: ef2x.solve([ef2x.Lexicographic(["b", "a"]), [9, 1]]), "pass goods="),
        (lambda: ef2x.solve([{5, 1}]), "a set has no order"),
        (lambda: ef2x.solve([[1]], start={frozenset([0])}), "a set has no order"),
        (lambda: ef2x.Lexicographic({"a", "b"}), "a set has no order"),
        (lambda: ef2x.Table([0, 1, 5, 6], goods={"a", "b"}), "a set has no order"),
        (lambda: ef2x.solve(ef2x.Instance((), (), ())), "no agents"),
        (lambda: ef2x.solve(ef2x.Instance(("a",), ("x",), ())), "0 valuations for 1 agents"),
        (lambda: ef2x.solve(ef2x.Instance(("a",), ("x",), (ef2x.Additive([1, 2]),))), "ragged"),
        (lambda: ef2x.solve([[1]], progress=True), "progress must be a function"),
        (lambda: ef2x.solve([[Fraction(-(10**5000), 3)]]), "negative"),
        (lambda: ef2x.check([[1]], [[0]], k=10**5000), "k must be"),
        (lambda: ef2x.check([[1]], [[0]], k=np.array(1.5)), "k must be"),
        (lambda: ef2x.run("3.19", [[1]]), "a state needs"),
        (lambda: ef2x.Perturbed([1, 1], order=[0, 0]), "each once"),
        (lambda: ef2x.Monotone(3), "takes a function"),
        (lambda: ef2x.Multiplicative([2, 0.5]), "good 1: the factor 0.5 is below 1"),
        (lambda: ef2x.BudgetAdditive([1], -1), "budget: .*negative"),
        (lambda: ef2x.Lexicographic("ab"), "must be a list"),
        (lambda: ef2x.Lexicographic([1, 1]), "duplicate good"),
        (lambda: ef2x.Perturbed(ef2x.Monotone(len)), "cannot be perturbed"),
        (lambda: ef2x.Table([0, 1, 2]), "needs 4 values"),
        (lambda: ef2x.Table({("a",): 1, ("b",): 1}), r"no value for \{'a', 'b'\}"),
        (
            lambda: ef2x.Table([0, 3, 1, 2], goods=["a", "b"]),
            r"not monotone: \{'a'\} is worth 3, but \{'a', 'b'\} only 2",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(build, cause):
    with pytest.raises(ef2x.InputError, match=cause):
        build()
