import io
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas
import polars
import pyarrow as arrow
import pytest

import ef2x
from ef2x import InputError, load

LIBRARIES = {
    "pandas": pandas.DataFrame,
    "polars": polars.DataFrame,
    "lazy": polars.LazyFrame,
    "table": arrow.table,
    "batch": arrow.RecordBatch.from_pydict,
}
WIDE = {"name": ["Ann", "Bo"], "piano": [50, 20], "sofa": [30, 70]}
RIGHT = {"Ann": {"piano": 50, "sofa": 30}, "Bo": {"piano": 20, "sofa": 70}}


@pytest.fixture(params=LIBRARIES)
def frame(request):
    return LIBRARIES[request.param]


def values(source, **options):
    instance = load(source, **options)
    rows = (dict(zip(instance.goods, v.row, strict=True)) for v in instance.valuations)
    return dict(zip(instance.agents, rows, strict=True))


def test_a_row_is_an_agent(frame):
    numbers = frame({"x": [9, 1], "y": [1, 9], "z": [0, 4]})
    assert ef2x.solve(numbers, goods=["x", "y"]) == {0: ["x"], 1: ["y"]}
    assert ef2x.solve(numbers).instance.valuations[1].row == [1, 9, 4]
    assert values(numbers, transpose=True)["z"] == {0: 0, 1: 4}


def test_a_column_of_names_holds_the_agents(frame):
    wide = frame({"remark": ["early", None], "piano": [50, 20], "sofa": [30, 70], "name": ["Ann", "Bo"]})
    assert values(wide) == RIGHT
    assert load(wide).left_out == ("the column 'remark'",)
    assert ef2x.solve(wide) == {"Ann": ["piano"], "Bo": ["sofa"]}
    assert not ef2x.check(wide, {"Ann": ["sofa"], "Bo": ["piano"]}, "ef")
    assert ef2x.solve(wide, goods=["sofa"]).instance.goods == ("sofa",)


@pytest.mark.parametrize(("a", "b", "x", "y"), [("Ann", "Bo", "piano", "sofa"), (7, 8, 101, 102)])
def test_a_long_frame_keeps_the_types_of_its_names(frame, a, b, x, y):
    long = frame({"agent": [a, a, b], "good": [x, y, y], "value": [5, 3, 4]})
    assert values(long) == {a: {x: 5, y: 3}, b: {x: 0, y: 4}}
    assert ef2x.solve(long) == {a: [x], b: [y]}
    assert ef2x.solve(long, goods=[y]).instance.goods == (y,)
    with pytest.raises(InputError, match="repeats"):
        ef2x.solve(frame({"agent": [a, a], "good": [x, x], "value": [5, 3]}))


def test_an_identifier_is_no_good_unless_it_is_picked(frame):
    numbered = frame({"student id": [20231234, 20235678], "piano": [50, 20], "sofa": [30, 70]})
    assert ef2x.solve(numbered) == {20231234: ["piano"], 20235678: ["sofa"]}
    assert ef2x.solve(numbered, goods=["piano", "sofa"]) == {0: ["piano"], 1: ["sofa"]}


def test_ranks_may_have_gaps(frame):
    ranks = frame({"name": ["Ann", "Bo"], "x": [1, 2], "y": [2, 1], "z": [3, None]})
    assert values(ranks, ranks="borda") == {"Ann": {"x": 2, "y": 1, "z": 0}, "Bo": {"x": 1, "y": 2, "z": 0}}


@pytest.mark.parametrize("names", [{}, {"name": ["Ann", "Bo"]}], ids=["bare", "named"])
def test_numbers_are_exact(frame, names):
    columns = {
        "single": np.array([0.1, 2], np.float32),
        "double": [0.1, 1e-30],
        "wide": np.array([2**64 - 1, 0], np.uint64),
        "decimal": [Decimal("1.000000000000000000001"), Decimal("2.000000000000000000000")],
    }
    tenth = Fraction(1, 10)
    assert load(frame(names | columns)).valuations[0].row == [tenth, tenth, 2**64 - 1, 1 + tenth**21]


@pytest.mark.parametrize("names", [{}, {"name": ["Ann", "Bo"]}], ids=["bare", "named"])
@pytest.mark.parametrize(("cell", "cause"), [(np.nan, "NaN"), (-1.0, "negative"), (None, "NaN|None")])
def test_a_bad_number_is_refused_unless_it_is_not_picked(frame, names, cell, cause):
    bad = frame(names | {"x": [1.0, cell], "y": [2, 3]})
    with pytest.raises(InputError, match=f"good 'x'.*(?:{cause})"):
        ef2x.solve(bad)
    assert load(bad, goods="y").valuations[1].row == [3]
    assert load(bad, agents=[0]).valuations[0].row == [1, 2]


@pytest.mark.parametrize(
    "dtype", ["float16", "Float32", "float32[pyarrow]", "halffloat[pyarrow]", "category", "Sparse[float32]"]
)
def test_a_narrow_float_of_pandas_is_its_shortest_decimal(dtype):
    column = pandas.Series(np.array([0.1, 0.7], np.float16 if "half" in dtype else np.float32))
    if "pyarrow" in dtype:
        array = arrow.array(column.to_numpy())
        column = pandas.Series(pandas.arrays.ArrowExtensionArray(array))
    else:
        column = column.astype(dtype)
    assert values(column.to_frame("x")) == {0: {"x": Fraction("0.1")}, 1: {"x": Fraction("0.7")}}
    assert ef2x.Additive(column).row == [Fraction("0.1"), Fraction("0.7")]


@pytest.mark.parametrize("index", [[0, 1, 2], [9, 4, 6], ["a", "A", "a "], [("f", 1), ("f", 2), ("g", 1)]])
@pytest.mark.parametrize("columns", [[0, 1, 2], [1.5, "player", ("x", 1)], ["x", "X", ""]])
@pytest.mark.parametrize("rows", [[[1, 2, 3], [2, 3, 1], [3, 1, 2]], [[1, 1, 2], [1, 2, 3], [2, 3, 5]]])
def test_numbers_alone_never_change_how_a_frame_is_read(index, columns, rows):
    numbers = pandas.DataFrame(rows, pandas.Index(index), columns)
    expected = {agent: dict(zip(columns, row, strict=True)) for agent, row in zip(index, rows, strict=True)}
    assert (values(numbers), load(numbers).left_out) == (expected, ())


def test_the_index_of_pandas():
    wide = pandas.DataFrame(WIDE)
    named = wide.set_index("name")
    long = wide.melt("name", var_name="good")
    for same in (
        wide[::-1],
        named,
        named.rename_axis(None).assign(team=["red", "blue"]),
        named.assign(Total=[80, 90]),
        long,
        long.set_index(["name", "good"]),
        pandas.read_csv(io.StringIO(wide.to_csv())),
    ):
        assert values(same) == RIGHT
    with pytest.raises(InputError, match="transpose"):
        ef2x.solve(named.T.rename_axis("item"))
    with pytest.raises(InputError, match="entitlements"):
        ef2x.solve(named.assign(entitlement=[1, 2]))


def test_arrow_keeps_the_index_of_pandas():
    table = arrow.Table.from_pandas(pandas.DataFrame({"x": [1, 2, 3]}, index=[9, 4, 6]))
    assert values(table) == {9: {"x": 1}, 4: {"x": 2}, 6: {"x": 3}}


def test_arrow_keeps_a_range_and_polars_an_index_without_a_name():
    ranged = arrow.Table.from_pandas(pandas.DataFrame({"x": [5, 2]}, index=pandas.RangeIndex(1, 3)))
    assert values(ranged) == {1: {"x": 5}, 2: {"x": 2}}
    listed = arrow.Table.from_pandas(pandas.DataFrame({"x": [5, 2, 7]}, index=[9, 4, 6]))
    assert values(polars.from_arrow(listed)) == {9: {"x": 5}, 4: {"x": 2}, 6: {"x": 7}}


def test_a_frame_of_numbers_that_may_be_ranks_is_read_with_a_warning():
    ranks = pandas.DataFrame([[1, 2, 3], [3, 1, 2], [1, 3, 2]], columns=["x", "y", "z"])
    with pytest.warns(ef2x.ReadingWarning, match="--ranks borda"):
        assert values(ranks)[0] == {"x": 1, "y": 2, "z": 3}


def test_goods_may_add_one_that_nobody_values():
    instance = ef2x.solve(pandas.DataFrame({"x": [5, 2]}, index=["a", "b"]), goods=["y", "x"]).instance
    assert (instance.agents, instance.valuations[0].row) == (("a", "b"), [0, 5])


def test_another_kind_of_frame_is_refused():
    class Relation:
        columns = ("x",)

    with pytest.raises(InputError, match="a Relation is not a DataFrame of pandas, polars or pyarrow"):
        ef2x.solve(Relation())
