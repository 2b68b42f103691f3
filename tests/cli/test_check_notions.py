"""``ef2x check`` with each kind of notion, in each form of output."""

import json

import pytest
from click.testing import CliRunner

from ef2x.cli.main import main

VALUES = {"Ann": {"w": 1, "x": 2, "<y>": 3, "z": 9}, "Bo": {"w": 0, "x": 0, "<y>": 0, "z": 1}}
UNFAIR, FAIR = {"Ann": ["w"], "Bo": ["<y>", "z"]}, {"Ann": ["w", "x", "<y>"], "Bo": ["z"]}
COLUMNS = "agent,envied,removed,own_value,other_value"


@pytest.fixture
def check(tmp_path):
    (tmp_path / "values.json").write_text(json.dumps(VALUES))

    def run(allocation, status, *arguments):
        command = ["check", str(tmp_path / "values.json"), "-", *map(str, arguments)]
        result = CliRunner().invoke(main, command, input=json.dumps(allocation), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.mark.parametrize(
    ("notion", "witness", "row"),
    [
        ("EFX", {}, "Ann,Bo,<y>,1,9"),
        ("2/3-EFX", {"fraction": "2/3"}, "Ann,Bo,<y>,1,9,'2/3"),
        ("PROPm", {"fraction": 1, "added": ["<y>"], "value_with_added": 4}, "Ann,,,1,7.5,1,<y>,4"),
        (
            "0.9-MMS",
            {"fraction": "0.9", "partition": [["w", "x", "<y>"], ["z"]]},
            'Ann,,,1,6,0.9,"{w, x, <y>}, {z}"',
        ),
        ("PO", {"allocation": [["w", "x", "<y>"], ["z"]]}, 'Ann,,,1,6,"{w, x, <y>}, {z}"'),
    ],
)
def test_a_partial_allocation_in_every_form(check, tmp_path, notion, witness, row):
    def unfair(*arguments):
        return check(UNFAIR, 1, "--partial", "--k", notion, *arguments)

    text = unfair("--explain", "--html", tmp_path / "page.html")
    assert text.stdout.startswith(f"The allocation is not {notion}.\n")
    assert "Note: the goods {'x'} are unallocated" in text.stderr

    document = json.loads(unfair("--json", "--explain").stdout)
    (violation,) = document["violations"]
    assert document["notion"] == notion and list(violation) == [*COLUMNS.split(","), *witness]
    assert violation.items() >= (witness | {"agent": "Ann", "own_value": 1}).items()
    blamed = [agent for agent, told in document["explanation"].items() if "not fair to you" in told]
    assert blamed == ([] if notion == "PO" else ["Ann"])

    header, line = unfair("--csv").stdout.splitlines()
    assert header == ",".join(violation) and line == row

    page = (tmp_path / "page.html").read_text()
    assert f"{notion}: no" in page and "Unallocated: <bdi>x</bdi>" in page and "<y>" not in page
    assert ("no slack is negative" in page) == (notion == "EFX")


@pytest.mark.parametrize(
    ("notion", "told"),
    [
        ("1/2-ef", "you are owed 1/2 of the worth of each other bundle."),
        ("1/2-ef1", "without its best good"),
        ("1/2-ef2x", "without any two goods"),
        ("4/5-prop", "your proportional share"),
        ("prop1", "the best good that you lack"),
        ("propx", "the least good that you lack"),
        ("mms", "your maximin share"),
        ("po", "cannot get more"),
    ],
)
def test_a_fair_allocation_is_explained(check, notion, told):
    result = check(FAIR, 0, "--k", notion, "--explain", "--partial")
    assert result.stdout.count(told) == 2 and "not fair" not in result.stdout
    assert result.stderr.count("Note: ") == 1


def test_the_columns_do_not_depend_on_the_verdict(check):
    assert check(FAIR, 0, "--k", "mms", "--csv").stdout == f"{COLUMNS},fraction,partition\n"


def test_refusals(check):
    assert "missing the goods {'x'}" in check(UNFAIR, 2, "--k", "mms").stderr
    assert "repeats the good 'w'" in check([["w"], ["w"]], 2, "--partial").stderr
    assert "unknown notion 'fair'" in check(FAIR, 2, "--k", "fair").stderr
