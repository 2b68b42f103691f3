"""Small files that invite a wrong guess. Each is read rightly, from a file and from a frame alike."""

import json
import re
from pathlib import Path

import pandas
import pytest
from advice import advised
from click.testing import CliRunner

import ef2x
from ef2x.cli.main import main
from ef2x.formats.tables.headings import Meaning

ESTATES = Path(__file__).with_name("estates")

READ = {
    # The agents, the goods, and the columns or keys that are left out.
    "bidder-named-shares.csv": (3, 4, []),
    "car-and-lamp.csv": (3, 4, []),
    "cheap-mug.csv": (3, 4, []),
    "choices-with-age.csv": (3, 3, ["age"]),
    "dear-cottage.csv": (3, 4, []),
    "good-named-shares.csv": (3, 4, []),
    "good-named-weights-equal.csv": (2, 4, []),
    "goods-named-level.csv": (3, 4, []),
    "group-before-names.csv": (4, 4, ["Course"]),
    "half-on-one-good.csv": (3, 4, []),
    "max-items.csv": (3, 5, []),
    "numbered-ballots.csv": (3, 3, []),
    "numbered-flats.csv": (3, 4, []),
    "person-named-antal.csv": (3, 4, []),
    "prices-first-no-names.csv": (3, 4, []),
    "settings-beside-values.json": (2, 3, ["title"]),
    "small-scale-person.csv": (3, 4, []),
    "spent-then-percent.csv": (3, 3, ["Spent", "Percent"]),
    "total-then-share.csv": (3, 3, ["Total", "% of total"]),
}
NOTED = {
    "half-on-one-good.csv": "'house'.*--totals drop",
    "max-items.csv": "'max items'.*--goods",
    "numbered-ballots.csv": "ballot",
    "numbered-flats.csv": "--no-row-names",
}
REFUSED = {
    # The cause, and the goods that the first advice leads to.
    "approximate-values.csv": ("line 2, agent 'Gisle', good 'house': '~300000'", ("car", "piano", "rug")),
    "good-rated-in-words.csv": ("good 'photo albums': 'high'", ("piano", "sofa", "rug")),
    "managers-and-players.csv": ("'Manager' does, use --transpose", ("Okoro", "Silvan", "Tavish")),
    "one-ordinal-cell.csv": ("line 3, agent 'Bettina', good 'piano': '1st'", ("sofa", "rug", "lamp")),
    "value-ranges.csv": ("good 'piano': '400-450'", ("sofa", "rug", "lamp")),
}


def frame_of(name):
    return pandas.read_csv(ESTATES / name, sep=None, engine="python")


def test_every_file_has_a_right_result():
    assert sorted([*READ, *REFUSED]) == sorted(file.name for file in ESTATES.iterdir())


@pytest.mark.parametrize("name", READ)
def test_best_divides_the_estate_and_says_what_was_left_out(name, tmp_path):
    agents, goods, left_out = READ[name]
    page = tmp_path / "page.html"
    arguments = ["solve", str(ESTATES / name), "--method", "best", "--json", "--html", str(page)]
    done = CliRunner().invoke(main, arguments)
    result = json.loads(done.stdout)
    assert (len(result["allocation"]), sum(map(len, result["allocation"].values()))) == (agents, goods)
    assert len(result.get("left_out", [])) == len(left_out)
    for label, part in zip(left_out, result.get("left_out", []), strict=True):
        assert label in part and part in done.stderr and label in page.read_text()
    assert ("notes" in result) == bool(left_out or name in NOTED)
    assert re.search(NOTED.get(name, ""), " ".join(result.get("notes", [])))


@pytest.mark.parametrize("name", [name for name in READ if name.endswith(".csv")])
def test_a_frame_is_read_as_its_file_is(name, recwarn):
    from_file, from_frame = ef2x.load(ESTATES / name), ef2x.solve(frame_of(name)).instance
    assert list(map(str, from_frame.agents)) == list(map(str, from_file.agents))
    assert (from_frame.goods, from_frame.left_out) == (from_file.goods, from_file.left_out)
    assert [v.row for v in from_frame.valuations] == [v.row for v in from_file.valuations]
    warned = [w for w in recwarn if w.category is ef2x.ReadingWarning]
    assert [w.filename for w in warned] == ([__file__, __file__] if from_file.left_out else [])


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_cell_and_a_way_out(name):
    cause, goods = REFUSED[name]
    with pytest.raises(ef2x.InputError, match=cause) as error:
        ef2x.load(ESTATES / name)
    with pytest.raises(ef2x.InputError, match=cause.replace("line", "row")):
        ef2x.solve(frame_of(name))
    instances = [ef2x.load(ESTATES / name, **options) for options in advised(error.value)]
    assert instances[0].goods == goods


@pytest.mark.parametrize("command", [["check", "-"], ["count"]])
def test_the_other_commands_say_what_was_left_out(command):
    arguments = [command[0], str(ESTATES / "total-then-share.csv"), *command[1:], "--json"]
    done = CliRunner().invoke(main, arguments, input="Odile: piano\nPascal: sofa\nQuirin: rug")
    assert json.loads(done.stdout)["left_out"] == ["the column 'Total'", "the column '% of total'"]


@pytest.mark.parametrize("meaning", Meaning, ids=lambda meaning: meaning.name)
def test_the_manual_lists_every_heading(meaning):
    manual = (Path(__file__).parents[3] / "docs/formats.md").read_text("utf-8")
    assert f"| {meaning.value} |" in manual.replace("\\*", "*")
