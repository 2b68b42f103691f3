import json
from pathlib import Path
from random import Random

import pytest
from fuzz_support import fault, invoke, rows_of, saved

import ef2x
from ef2x.corpus.replay import replay
from ef2x.corpus.shrink import shrink
from ef2x.corpus.target import from_rows
from ef2x.formats.json.instance import FORMAT
from ef2x.formats.json.saved_case import SavedCase
from ef2x.formats.objects import make_instance
from ef2x.model.instance import Scenario

FROZEN = Path(__file__).with_name("frozen")
FAULT = fault("3.19-PR-for-i")
"""It shows in the hypothesis of 3.18, which 3.19 calls."""


def reported(folder, monkeypatch, dress=dict):
    """The file that a user's call leaves when a contract breaks on her 24 goods."""
    monkeypatch.setenv("EF2X_FAILURES", str(folder))
    random, goods = Random(1), [f"secret-{n}" for n in range(24)]
    values = {f"private-{a}": dress({g: random.randrange(1000, 9999) for g in goods}) for a in range(4)}
    with pytest.raises(ef2x.ContractViolation) as error:
        ef2x.solve(values, goods=goods, start=[goods, [], [], []], contracts=True)
    return error.value.file


def as_function(values):
    return ef2x.Cancelable(lambda bundle: sum(values[good] for good in bundle))


def test_replay_fails_while_the_fault_is_there(tmp_path, monkeypatch):
    with FAULT.planted():
        file = reported(tmp_path, monkeypatch)
        broken = invoke("replay", file, "--html", tmp_path / "run.html")
    assert broken.exit_code == 1
    assert "FAILS at step 1: 3.18 broke its contract" in broken.stdout and "Potential" in broken.stdout
    assert "3.18 broke its contract" in (tmp_path / "run.html").read_text()
    mended = invoke("replay", file)
    assert (mended.exit_code, mended.stdout) == (0, f"{file}: passes\n")


@pytest.mark.parametrize("dress", [dict, as_function])
def test_shrinking_leaves_few_goods_no_names_and_the_same_fault(tmp_path, monkeypatch, dress):
    small = tmp_path / "small.json"
    with FAULT.planted():
        file = reported(tmp_path, monkeypatch, dress)
        assert invoke("shrink", file, "--out", small).exit_code == 0
        assert invoke("replay", small).exit_code == 1
    assert "secret" in file.read_text()
    assert "secret" not in small.read_text() and "private" not in small.read_text()
    assert len(saved(small).instance.goods) <= 5 and max(map(max, rows_of(saved(small)))) <= 4
    assert saved(small).failure["statement"] == saved(file).failure["statement"]
    assert invoke("replay", small).exit_code == 0


def test_shrink_refuses_a_passing_case_and_keeps_the_original(tmp_path):
    file = tmp_path / "case.json"
    file.write_text('{"valuations": [[1], [2]]}')
    passing, onto_itself = invoke("shrink", file), invoke("shrink", file, "--out", file)
    assert passing.exit_code == 2 and "nothing to shrink" in passing.stderr
    assert onto_itself.exit_code == 2 and "already in use" in onto_itself.stderr


def test_shrink_keeps_a_difference_of_one_between_huge_values():
    def fails(instance):
        row = instance.valuations[0].row
        return any(a != b and float(a) == float(b) for a in row for b in row)

    small = shrink(from_rows([[7, 10**30 + 1, 3, 10**30], [1, 2, 3, 4]]), fails)
    assert rows_of(SavedCase(small)) == [[2**53 + 1, 2**53], [0, 0]]


def test_shrink_follows_the_goods_into_the_bundles():
    def fails(scenario):
        return scenario.instance.valuations[0].value(scenario.partition[1]) >= 6

    instance = make_instance([ef2x.UnitDemand([1, 2, 90, 3]), ["1/2", 1, 1, 1]], ["a", "b", "c", "d"])
    small = shrink(Scenario(instance, (frozenset({0, 1}), frozenset({2, 3})), (0, 1)), fails)
    assert (small.instance.goods, small.partition, small.roles) == (("c",), (set(), {0}), (0, 1))
    assert rows_of(SavedCase(small)) == [[6], [0]]


def test_shrink_keeps_to_its_attempts():
    tried = []
    shrink(from_rows([list(range(50))]), lambda instance: tried.append(instance) and False, attempts=9)
    assert len(tried) == 9


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_each_format_version_has_a_frozen_file_that_still_reads(version):
    file = FROZEN / f"format-{version}.json"
    assert json.loads(file.read_text())["format"] == version
    assert replay(saved(file)).failure is None
    with FAULT.planted():
        assert replay(saved(file)).failure.startswith("3.18 broke its contract")


def test_a_newer_format_is_refused_by_name_and_the_other_files_still_run(tmp_path):
    newer = tmp_path / "newer.json"
    newer.write_text(json.dumps({"format": FORMAT + 1, "valuations": "in a new way"}))
    result = invoke("replay", newer, FROZEN / "format-1.json")
    assert result.exit_code == 2 and "passes" in result.stdout
    assert "newer.json" in result.stderr and f"format version {FORMAT + 1}" in result.stderr


def test_a_solver_is_imported_only_when_the_command_line_names_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("open('imported', 'w')\ndef allocate(rows):\n    return [[0, 1], []]\n")
    failure = {"kind": "unfair", "solver": "mine:allocate", "property": "efx", "message": "\x1b[2J"}
    (tmp_path / "case.json").write_text(json.dumps({"failure": failure, "valuations": [[1, 1], ["1/3", 0]]}))
    ours = invoke("replay", "case.json")
    assert ours.exit_code == 0 and "ef2x's own solver ran" in ours.stderr
    assert not (tmp_path / "imported").exists()
    theirs = invoke("replay", "case.json", "--solver", "mine:allocate")
    assert theirs.exit_code == 1 and "not EFX" in theirs.stdout
    assert invoke("replay", "case.json", "--solver", "mine:allocate", "--property", "ef2x").exit_code == 0


def test_a_witness_fails_when_it_misses_a_case_that_it_lists():
    state = Scenario(from_rows([[1] * 4] * 4), tuple(frozenset([good]) for good in range(4)))
    assert replay(SavedCase(state, "3.19")).failure is None
    assert "no longer enters absent" in replay(SavedCase(state, "3.19", witnesses=("absent",))).failure


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not valid JSON"),
        ('{"valuations": [[1], [1], [1], [1], [1]]}', "five or more"),
        ('{"valuations": [[1], [1], [1]], "partition": [[], [], []]}', "missing the goods"),
        ('{"valuations": [[1], [1], [1]], "partition": [[0], [], []], "statement": "9.9"}', "no statement"),
        ('{"valuations": [[1], [1], [1]], "partition": [[0], [], []], "statement": "3.39"}', "hypothesis"),
    ],
)
def test_a_bad_file_is_bad_input_and_no_failure(tmp_path, text, cause):
    (tmp_path / "bad.json").write_text(text)
    result = invoke("replay", tmp_path / "bad.json")
    assert result.exit_code == 2 and "bad.json" in result.stderr and cause in result.stderr
