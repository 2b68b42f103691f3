"""The plugin and the harness, run as a researcher would run them."""

from importlib import import_module
from pkgutil import iter_modules

import pytest

from ef2x import properties
from ef2x.corpus.shipped import case_statuses, reachable_cases
from ef2x.formats.json.saved_case import load_case
from ef2x.proof.catalogue import all_claims, find_statement
from ef2x.testing import Tally
from ef2x.testing.gate import Totals, problems

ONE_PROPERTY = """
from ef2x.testing.harness import claim
from ef2x.strategies import rows

@claim("3.40", rows(min_goods=6), counts="the moon is blue", floor=4, examples=10, shards=2)
def test_draws(drawn):
    with open("drawn.txt", "a") as file:
        print(drawn, file=file)
    return False
"""


ANOTHER_SUITE = """
import sys

def test_other():
    loaded = {name for name in sys.modules if name.partition(".")[0] in ("ef2x", "hypothesis", "numpy")}
    assert loaded <= {"ef2x", "ef2x.version", "ef2x.testing", "ef2x.testing.plugin"}

def test_their_hypothesis():
    from hypothesis import settings
    print(settings.get_current_profile_name(), settings())
"""


def test_another_suite_loads_next_to_nothing_and_prints_the_same_as_without_ef2x(pytester, run):
    pytester.makepyfile(ANOTHER_SUITE)
    beside, alone = run("-s"), run("-s", "-p", "no:ef2x")
    beside.assert_outcomes(passed=2, warnings=0)
    # The last line has the time taken.
    assert (beside.outlines[:-1], beside.errlines) == (alone.outlines[:-1], alone.errlines)


def test_lemma_selects_one_statement_of_the_installed_properties(run):
    result = run("--pyargs", "ef2x.properties", "--lemma", "3.40", "--effort", "0.1")
    assert result.ret == 0
    result.stdout.re_match_lines(
        [
            r"fresh_states_of_3\.40 +3\.40 +\d+ +\d+ +\d+ +the state has no EF2X matching",
            r"3\.40 +\d+ +4/4",
            "This was a selection",
        ]
    )
    result.stdout.no_re_match_line(r"3\.41 ")


EDITED = """
from ef2x.model.families import Additive
from ef2x.model.instance import numbered
from ef2x.testing.harness import claim
from hypothesis import strategies as st

def instance(goods):
    return numbered([Additive([7] * goods)], goods)

@claim("3.40", st.integers(0, 1).map(instance), counts="it is", edits=lambda drawn: map(instance, (2, 3)))
def test_edits(drawn):
    assert len(drawn.goods) != {fails}
    return True
"""


def test_edits_of_a_draw_count_as_examples_and_a_failing_one_is_shown_and_saved(pytester, run):
    pytester.makepyfile(EDITED.format(fails=4))
    run().stdout.re_match_lines([r"edits +3\.40 +6 +6 ", "1 passed"])
    pytester.makepyfile(EDITED.format(fails=3) + "# longer, so that no stale bytecode is used")
    run().stdout.fnmatch_lines(["*This edit of it fails: *7, 7, 7*", "1 failed*"])
    (file,) = (pytester.path / "failures").iterdir()
    assert len(load_case(file).instance.goods) == 3


def test_an_unknown_lemma_is_refused(run):
    result = run("--lemma", "3.400")
    assert (
        result.ret == pytest.ExitCode.USAGE_ERROR and "there is no statement '3.400'" in result.stderr.str()
    )


@pytest.mark.slow
def test_shards_differ_and_repeat_and_effort_scales_them(pytester, run):
    pytester.makepyfile(ONE_PROPERTY)

    def drawn(*arguments):
        (pytester.path / "drawn.txt").write_text("")
        assert run(*arguments).ret == 0
        return (pytester.path / "drawn.txt").read_text().splitlines()

    lines = drawn()
    assert len(lines) == 20 and len(set(lines[:10]) & set(lines[10:])) <= 3
    assert drawn() == lines != drawn("--hypothesis-seed=7")
    assert len(drawn("--effort", "3")) == 60


@pytest.mark.parametrize("workers", ["0", pytest.param("2", marks=pytest.mark.slow)])
def test_a_full_run_that_misses_something_fails_and_a_selection_does_not(pytester, run, workers):
    (pytester.mkdir("properties") / "corpus").mkdir()
    (pytester.path / "properties" / "test_only.py").write_text(ONE_PROPERTY)
    result = run("-n", workers)
    assert result.ret == pytest.ExitCode.TESTS_FAILED
    result.stdout.re_match_lines(
        [
            r"draws +3\.40 +20 +0 +4 +the moon is blue",
            r"3\.40 +20 ",
            ".*3.41 was never exercised",
            ".*case 1 of 3.40 has a witness but",
            ".*test_draws had 0 examples that count, under its floor of 4",
        ]
    )
    assert run("-n", workers, "-k", "not 1").ret == 0


def test_the_gate_passes_only_when_nothing_is_missing():
    examples, hits = {claim.number: 1 for claim in all_claims()}, dict.fromkeys(reachable_cases(), 1)
    assert problems(examples, hits) == []
    assert problems({**examples, "A.3": 0}, hits) == ["A.3 was never exercised"]
    assert problems(examples, {**hits, ("3.39", "1"): 0}) == ["case 1 of 3.39 has a witness but was not hit"]
    assert [case for case in case_statuses() if case.status == "open"] == []


def test_the_gate_fails_on_an_open_case(monkeypatch):
    examples, hits = {claim.number: 1 for claim in all_claims()}, dict.fromkeys(reachable_cases(), 1)
    statement = find_statement("3.40")
    monkeypatch.setattr(statement, "cases", {**statement.cases, "new": "nobody knows"})
    assert problems(examples, hits) == ["case new of 3.40 has no witness and is not shown unreachable"]


@pytest.mark.parametrize(
    ("counted", "effort", "fails"),
    [(20, 1, False), (19, 1, True), (5, 0.5, False), (4, 0.5, True), (20, 9, False)],
)
def test_a_floor_is_for_all_shards_together_and_falls_with_effort(counted, effort, fails):
    shard = Tally("test_it", ("3.1", "4.1"), "it matters", floor=40, drawn=100, counted=counted)
    totals = Totals([shard, shard], effort)
    assert any("under its floor" in problem for problem in totals.problems()) == fails
    assert totals.counted == {"3.1": 2 * counted, "4.1": 2 * counted}


def test_every_shipped_property_says_what_counts_and_has_a_floor():
    names = [module.name for module in iter_modules(properties.__path__) if module.name.startswith("test_")]
    tests = [test for name in names for test in vars(import_module(f"ef2x.properties.{name}")).values()]
    shipped = [test.ef2x_property for test in tests if hasattr(test, "ef2x_property")]
    assert {number for prop in shipped for number in prop.numbers} == {c.number for c in all_claims()}
    assert [prop.name for prop in shipped if not (prop.counts and prop.floor > 0)] == []
    assert len({prop.name for prop in shipped}) == len(shipped)


def test_lemma_takes_in_the_tests_that_a_statement_a_fault_or_a_number_parametrizes(pytester, run, request):
    pytester.makeconftest((request.config.rootpath / "conftest.py").read_text())
    pytester.makepyfile(
        """
        import pytest
        from ef2x.proof.catalogue import all_statements
        from ef2x.properties.faults import PLANTED

        @pytest.mark.parametrize("statement", all_statements(), ids=lambda s: s.number)
        def test_statement(statement): ...

        @pytest.mark.parametrize("fault", PLANTED[:20], ids=lambda fault: fault.name)
        def test_fault(fault): ...

        @pytest.mark.parametrize("number", ["3.20", "3.21", 3.2, []])
        def test_number(number): ...

        @pytest.mark.lemma
        @pytest.mark.parametrize("price", ["3.20"])
        def test_other(price): ...
        """
    )
    chosen = [line.partition("::")[2] for line in run("--co", "--lemma=3.20").outlines if "::" in line]
    assert chosen == ["test_statement[3.20]", "test_fault[3.20-j-for-i]", "test_number[3.20]"]


@pytest.mark.slow
def test_without_the_corpus_only_fresh_draws_run(run):
    result = run(
        "--pyargs",
        "ef2x.properties.test_statements",
        "ef2x.properties.test_corpus",
        "--co",
        "-m",
        "not corpus",
    )
    chosen = [line for line in result.outlines if "::" in line]
    assert chosen and all("fresh_states" in line for line in chosen)
