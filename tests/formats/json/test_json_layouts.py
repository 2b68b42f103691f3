import json
from fractions import Fraction

import pandas
import polars
import pytest

import ef2x
from ef2x import InputError, load
from ef2x.formats.json.saved_case import read_case

WIDE = {"name": ["Ann", "Bo"], "piano": [50, 20], "sofa": [30, 70]}
RIGHT = {"Ann": {"piano": 50, "sofa": 30}, "Bo": {"piano": 20, "sofa": 70}}
PLAIN = json.dumps(RIGHT)
RECORDS = '[{"name": "Ann", "piano": 50, "sofa": 30}, {"name": "Bo", "piano": 20, "sofa": 70}]'
SPLIT = '{"columns": ["piano", "sofa"], "index": ["Ann", "Bo"], "data": [[50, 30], [20, 70]]}'
NEAR_TWINS = '{"Ann": {"piano": 50, "sofa": 30}, "Bo": {"Piano ": 20, "sofa": 70}}'


def read(text, **options):
    return load((text if isinstance(text, str) else json.dumps(text)).encode(), **options)


def values(text, **options):
    instance = read(text, **options)
    rows = (dict(zip(instance.goods, v.row, strict=True)) for v in instance.valuations)
    return dict(zip(instance.agents, rows, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        RECORDS,
        SPLIT,
        WIDE,
        f'{{"count": 2, "results": {RECORDS}}}',
        f'{{"valuations": {SPLIT}}}',
        [{"name": name, "bids": bids} for name, bids in RIGHT.items()],
        [["name", "piano", "sofa"], ["Ann", 50, 30], ["Bo", 20, 70]],
        {"columns": [{"name": name, "datatype": "", "values": cells} for name, cells in WIDE.items()]},
        {"agents": ["Ann", "Bo"], "goods": ["piano", "sofa"], "valuations": [["$50", 30], [20, "$70"]]},
        f"// exported\n/* twice\n*/ {PLAIN} # end",
        f"```json\n{PLAIN}\n```\n",
        PLAIN.replace("}", ", }"),
        PLAIN.replace('"', ""),
        PLAIN.replace(" ", "\xa0"),
        PLAIN.replace('":', "\u201d:").replace('"', "\u201c"),
        repr(RIGHT),
    ],
    ids=str,
)
def test_a_layout_or_spelling(text):
    assert values(text) == RIGHT


@pytest.mark.parametrize(
    "orient", ["records", "lines", "split", "index", "columns", "table", "list", "tight"]
)
@pytest.mark.parametrize("shape", ["wide", "sorted", "long"])
def test_what_pandas_writes(shape, orient):
    wide = pandas.DataFrame(WIDE)
    frame = {"wide": wide, "sorted": wide[::-1], "long": wide.melt("name", var_name="good")}[shape]
    if orient in ("list", "tight"):
        text = json.dumps(frame.to_dict(orient))
    else:
        text = frame.to_json(orient=orient.replace("lines", "records"), lines=orient == "lines")
    assert values(text) == RIGHT
    if orient == "columns":
        assert values(text, transpose=True) == RIGHT


def test_what_pandas_writes_with_names_in_the_index():
    wide = pandas.DataFrame(WIDE)
    for frame in (wide.set_index("name"), wide.set_index("name").rename_axis(None)):
        for orient in ("split", "index", "table"):
            assert values(frame.to_json(orient=orient)) == RIGHT
        assert values(frame.to_dict("tight")) == values(frame.to_json(), transpose=True) == RIGHT
    assert values(wide.to_json(orient="values")) == {"Ann": {0: 50, 1: 30}, "Bo": {0: 20, 1: 70}}


def test_what_polars_writes():
    frame = polars.DataFrame(WIDE)
    assert values(frame.write_json()) == values(frame.write_ndjson()) == RIGHT


def test_numbers_alone_are_read_as_they_stand():
    assert values([{"x": 1, "y": 2, "z": 3}, {"x": 3, "y": 1}])[1] == {"x": 3, "y": 1, "z": 0}
    assert values({"student": [1, 2], "teacher": [3, 4]})["teacher"] == {0: 3, 1: 4}
    assert values({"0": {"x": "1.000", "total": "1/3"}}) == {"0": {"x": 1, "total": Fraction(1, 3)}}


def test_a_nested_list_holds_the_values_only_if_no_other_key_does():
    assert values([{"name": "Ann", "bids": [5, 3]}]) == {"Ann": {0: 5, 1: 3}}
    assert values([{"name": "Ann", "rug": 4, "groups": [5, 3]}], goods="rug") == {"Ann": {"rug": 4}}


def test_long_records_of_numbers():
    records = [{"agent": a, "good": g, "value": v} for a, g, v in [(1, 10, 5), (1, 11, 3), (2, 11, 4)]]
    assert values(records) == {1: {10: 5, 11: 3}, 2: {10: 0, 11: 4}}
    assert values([list(record.values()) for record in records], long=True) == values(records)


def test_numbers_as_text():
    assert values({"Ann": {"x": "1.250,5", "y": "2.000 \u20ac"}}) == {"Ann": {"x": 1250.5, "y": 2000}}
    with pytest.raises(InputError, match="--decimal"):
        read({"Ann": {"x": "1,250"}})
    assert values({"Ann": {"x": "1,250"}}, decimal="point") == {"Ann": {"x": 1250}}


def test_respelling_leaves_names_and_numbers_alone():
    text = r"""{'O\'Hara "Jo"': {"a,] // b: 'c'": 0.10000000000000000001,},}"""
    assert values(text) == {'O\'Hara "Jo"': {"a,] // b: 'c'": Fraction("0.10000000000000000001")}}


@pytest.mark.parametrize(
    "text",
    [
        '{"Ann": {"x": null, "y": 2}}',
        '[{"name": "Ann", "x": null, "y": 2}, {"name": "Bo", "x": 1, "y": null}]',
    ],
)
def test_null_is_0_with_a_note(text):
    assert values(text)["Ann"] == {"x": 0, "y": 2}
    assert any("'Ann'" in note and "{'x'}" in note for note in read(text).notes)


@pytest.mark.parametrize("cell", ["soon", True, [1], float("nan")])
def test_a_selection_gets_past_a_bad_cell(cell):
    document = {"Ann": {"x": 1, "y": cell}, "Bo": {"x": 2, "y": 3}}
    with pytest.raises(InputError, match="'Ann', good 'y'"):
        read(document)
    assert values(document, goods="x") == {"Ann": {"x": 1}, "Bo": {"x": 2}}
    assert values(document, agents="Bo") == {"Bo": {"x": 2, "y": 3}}


@pytest.mark.parametrize(
    ("document", "part"),
    [
        ({"Ann": {"type": "unit-demand", "values": [1], "budget": 3}}, "'budget'"),
        ({"Ann": {"type": "perturbed", "base": {"type": "additive", "values": [1], "cap": 3}}}, "'cap'"),
        ({"agents": ["Ann"], "valuations": RIGHT}, "'Bo'"),
        ({"goods": ["piano"], "valuations": RIGHT}, "'sofa'"),
        ({"goods": ["x"], "items": ["y"], "valuations": [[1]]}, "items"),
        ({"agent_entitlements": {"Ann": 2}, "valuations": RIGHT}, "agent_entitlements"),
        (json.loads(SPLIT) | {"title": "estate"}, "'title'"),
        ({"Ann": {"x": 1, "mail": "a@b"}, "Bo": {"x": 2, "mail": "c@d"}}, "'mail'"),
    ],
)
def test_nothing_is_dropped_without_a_note(document, part):
    instance = read(document)
    assert [part in note for note in instance.notes] == [part in p for p in instance.left_out] == [True]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NEAR_TWINS, "'piano' and 'Piano ' differ only in case"),
        ({"a": {"x y": 1}, "b": {"x  y ": 1}}, "differ only in spacing"),
        ({"a": {"caf\xe9": 1}, "b": {"cafe\u0301": 1}}, r"normal form \('caf\\xe9' and 'cafe\\u0301'\)"),
        ([{"name": "a", "rug": 1}, {"name": "b", "Rug": 1}], "'rug' and 'Rug'"),
        ({"Ann": [1], "Ann ": [2]}, "agents 'Ann' and 'Ann '"),
        ({"Ann": {"x": "high", "y": "low"}, "Bo": {"x": 1, "y": 2}}, "'high' is not a number.*--agents Bo"),
        ({"item": ["rug", "lamp"], "Ann": [1, 2], "Bo": [3, 5]}, "--transpose"),
        ({"columns": ["x", "y"], "data": [[1, 2], [3]]}, "row 1 .* has 1 cells, not 2"),
        ({"columns": ["x"], "index": ["a"], "data": [[1], [3]]}, '"index" must list a name for each'),
        (SPLIT.replace("Bo", "Ann"), "duplicate agent name 'Ann'|use --long"),
        (RECORDS.replace("70", "NaN"), "agent 'Bo', good 'sofa'.*NaN"),
        ("/* one\ntwo */ {a: {b: 1 'c': 2}}", "line 2, column 18: not valid JSON.*'c'"),
        ('{"a": [1]} /* open', "not valid JSON"),
        ('{"a": [1]}\n{"b": [', "line 2.*ends too early"),
    ],
    ids=str,
)
def test_a_refusal_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_cases_that_the_writer_tells_apart():
    assert read({"a": {"x": 1, "X": 2}, "A": {"X": 3}}).goods == ("x", "X")
    assert read({"goods": ["x", "X"], "valuations": [{"x": 1}, {"X": 3}]}).goods == ("x", "X")
    twins = json.loads(NEAR_TWINS)
    case = {"format": 1, "valuations": twins}
    assert len(read(case).goods) == len(read_case(case).instance.goods) == 3
    assert ef2x.solve(twins).instance.goods == ("piano", "sofa", "Piano ")
    with pytest.raises(InputError, match="agents 'Ann' and 'ann'"):
        read({"x": {"Ann": 1}, "y": {"ann": 2}}, transpose=True)
