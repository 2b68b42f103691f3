"""Files that other people made. They are not part of the project; EF2X_REAL_DATA names their folder."""

import json
import os
from itertools import product
from pathlib import Path

import pytest
from click.testing import CliRunner

import ef2x
from ef2x.cli.main import main

DATA = Path(os.environ.get("EF2X_REAL_DATA", ""))
pytestmark = pytest.mark.usefixtures("real_data")

SIZES = {
    "spliddit/4_7_103052.instance": (4, 7),
    "spliddit/4_8_1878.instance": (4, 8),
    "spliddit/4_9_15831.instance": (4, 9),
    "spliddit/5_18_79362.instance": (5, 18),
    "spliddit/5_8_94090.instance": (5, 8),
    "household_items/household_items_understood.csv": (2876, 50),
    "ariel/ariel_5783_input.json": (26, 23),
    "preflib/shirt.soc": (30, 11),
    "preflib/skaters.toc": (9, 30),
    "preflib/education_courses.soi": (12, 13),  # Its header still counts two voters who were edited out.
    "preflib/education_courses.toi": (15, 12),
    "preflib/test5.cat": (8, 6),
}


@pytest.mark.parametrize("name", SIZES)
def test_each_file_is_solved_and_passes_the_check(name):
    path, run = str(DATA / name), CliRunner().invoke
    instance = ef2x.load(path)
    assert (len(instance.agents), len(instance.goods)) == SIZES[name]
    picks = ["--agents", "0,1,2,3"] if len(instance.agents) > 4 else []
    if picks:
        refused = run(main, ["solve", path])
        assert (refused.exit_code, "open problem" in refused.stderr) == (2, True)
    for start in ([], ["--start", "dealt"]):
        solved = run(main, ["solve", path, "--json", "--contracts", *picks, *start])
        assert sum(map(len, json.loads(solved.stdout)["allocation"].values())) == len(instance.goods)
        assert run(main, ["check", path, "-"], input=solved.stdout).exit_code == 0


def test_the_course_data_is_read_with_notes():
    notes = " ".join(ef2x.load(DATA / "ariel/ariel_5783_input.json", agents="s64").notes)
    assert "capacities" in notes and "agent 's64' gives no value" in notes


def test_the_tables_without_an_efx_allocation():
    tables = []
    for agent in range(3):
        lines = (DATA / f"efx_counterexample/Val{agent}ByCard.txt").read_text().splitlines()
        ranks = {int(bits, 2): int(rank) for bits, rank in map(str.split, lines)}
        tables.append({"type": "table", "values": [ranks.get(mask, 255) for mask in range(256)]})
    instance = ef2x.load(json.dumps(tables).encode())
    with pytest.raises(ef2x.InputError, match="cancelable"):
        ef2x.solve(instance)
    fair = {1: 0, 2: 0}
    for owners, k in product(product(range(3), repeat=8), fair):
        fair[k] += bool(ef2x.check(instance, [[g for g in range(8) if owners[g] == a] for a in range(3)], k))
    assert fair == {1: 0, 2: 1047} == {k: len(list(ef2x.allocations(instance, k))) for k in fair}
    assert ef2x.solve(instance, method="best", time=600).shown[1:] == (
        "no EFX division exists",
        "no EF2X division has a greater Nash welfare",
    )
