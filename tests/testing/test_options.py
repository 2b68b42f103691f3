"""``--effort`` and ``--lemma`` work wherever they are free, and never get in a suite's way."""

import pytest

from ef2x.private_apis import load_pytest_conftests

OURS = """
import pytest
from ef2x.testing import effort

@pytest.mark.lemma("3.40")
def test_chosen(): assert effort() == 2

def test_left_out(): assert False
"""
THEIR_OPTIONS = """
def pytest_addoption(parser):
    parser.addoption("--effort", default="low")
    parser.addoption("--lemma")

def pytest_configure(config):
    config.addinivalue_line("markers", "lemma: their own")
"""
THEIRS = """
import pytest
from ef2x.testing import effort

@pytest.mark.lemma
def test_theirs(request):
    assert (request.config.getoption("effort"), request.config.getoption("lemma", None), effort()) == {}
"""
BOTH = ("--effort", "2", "--lemma=3.40")


@pytest.fixture
def run(pytester, monkeypatch):
    """In this process, which is cheap. Only the plugins that a test names are loaded."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    pytester.syspathinsert()
    return lambda *arguments: pytester.runpytest_inprocess("-q", "--strict-markers", *arguments)


SOURCES = ["command", "addopts", "environment"]
if pytest.version_tuple >= (8, 2):  # Earlier versions read no arguments from files.
    SOURCES.append("file")


@pytest.mark.parametrize(
    "arguments", [BOTH, ("--effort=2", "--lemma", "3.40"), ("--ef2x-effort=2", "--ef2x-lemma", "3.40")]
)
@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("loader", ["-p", "conftest"])
def test_the_options_are_ours_where_nobody_has_them(pytester, run, monkeypatch, arguments, source, loader):
    pytester.makepyfile(OURS)
    if source == "addopts":
        pytester.makeini(f"[pytest]\naddopts = {' '.join(arguments)}")
    if source == "environment":
        monkeypatch.setenv("PYTEST_ADDOPTS", " ".join(arguments))
    (pytester.path / "arguments").write_text("\n".join(arguments))
    given = {"command": arguments, "file": ["@arguments"]}.get(source, ())
    if loader == "conftest":
        pytester.makeconftest("pytest_plugins = ['ef2x.fuzz.plugin']")
    else:
        given = ["-p", "ef2x.fuzz.plugin", *given]
    run(*given).assert_outcomes(passed=1, deselected=1)


@pytest.mark.parametrize("name", ["ef2x.fuzz.plugin", "ef2x.testing.plugin"])
def test_a_conftest_can_load_the_plugin(pytester, run, name):
    pytester.makepyfile(OURS)
    pytester.makeconftest(f"pytest_plugins = [{name!r}]")
    run(*BOTH).assert_outcomes(passed=1, deselected=1)


def test_the_options_of_a_conftest_in_testpaths_work_beside_ours(pytester, run):
    pytester.makeini("[pytest]\ntestpaths = checks")
    conftest = "def pytest_addoption(parser): parser.addoption('--quick', action='store_true')"
    pytester.makepyfile(**{"checks/conftest": conftest, "checks/test_it": OURS})
    run("-p", "ef2x.fuzz.plugin", *BOTH, "--quick").assert_outcomes(passed=1, deselected=1)


def test_help_names_the_options(run):
    run("-p", "ef2x.fuzz.plugin", *BOTH, "--help").stdout.fnmatch_lines(["*--ef2x-effort*"])


@pytest.mark.parametrize(
    ("file", "loading"),
    [
        ("conftest", ["-p", "ef2x.fuzz.plugin"]),
        ("sub/conftest", ["-p", "ef2x.fuzz.plugin", "sub"]),
        ("their_plugin", ["-p", "ef2x.fuzz.plugin", "-p", "their_plugin"]),
        ("their_plugin", ["-p", "their_plugin", "-p", "ef2x.fuzz.plugin"]),
    ],
)
def test_a_suite_keeps_its_own_options(pytester, run, file, loading):
    pytester.makepyfile(**{file: THEIR_OPTIONS, "sub/test_it": THEIRS.format(("high", "Zorn", 3))})
    run(*loading, "--effort", "high", "--lemma=Zorn", "--ef2x-effort=3").assert_outcomes(passed=1)


def test_a_conftest_that_loads_the_plugin_keeps_its_own_options(pytester, run):
    pytester.makeconftest(f"pytest_plugins = ['ef2x.fuzz.plugin']\n{THEIR_OPTIONS}")
    pytester.makepyfile(THEIRS.format(("high", None, 1)))
    run("--effort=high").assert_outcomes(passed=1)


@pytest.mark.parametrize("file", ["their_plugin", "tests/conftest"])
def test_what_loads_after_a_conftest_has_loaded_the_plugin_keeps_its_options(pytester, run, file):
    plugins = ["ef2x.fuzz.plugin", "their_plugin"] if file == "their_plugin" else ["ef2x.fuzz.plugin"]
    pytester.makeconftest(f"pytest_plugins = {plugins}")
    pytester.makepyfile(**{file: THEIR_OPTIONS, "tests/test_it": THEIRS.format(("high", None, 1))})
    run("--effort", "high").assert_outcomes(passed=1)


def test_a_conftest_that_is_found_late_does_not_clash_with_ours_in_use(pytester, run):
    pytester.makepyfile(**{"a/b/conftest": THEIR_OPTIONS, "a/b/test_it": THEIRS.format(("low", None, 2))})
    run("-p", "ef2x.fuzz.plugin", "--effort=2").assert_outcomes(passed=1)


def test_a_pytest_that_cannot_look_for_conftests_again_is_warned_of():
    with pytest.warns(UserWarning, match="--ef2x-effort"):
        load_pytest_conftests(object(), [])


def test_a_conftest_that_is_found_late_may_define_them(pytester, run):
    pytester.makepyfile(**{"a/b/conftest": THEIR_OPTIONS, "a/b/test_it": THEIRS.format(("low", None, 1))})
    run("-p", "ef2x.fuzz.plugin").assert_outcomes(passed=1)


def test_an_option_with_the_same_dest_is_left_alone(pytester, run):
    pytester.makeconftest("def pytest_addoption(parser): parser.addoption('--care', dest='effort')")
    pytester.makepyfile(
        OURS.replace("chosen():", "chosen(request): assert request.config.option.effort == 'x';")
    )
    run("-p", "ef2x.fuzz.plugin", "--care=x", *BOTH).assert_outcomes(passed=1, deselected=1)


@pytest.mark.parametrize("effort", ["0", "nan", "much"])
def test_a_bad_effort_is_refused(run, effort):
    result = run("-p", "ef2x.fuzz.plugin", "--effort", effort)
    assert result.ret == pytest.ExitCode.USAGE_ERROR and "effort" in result.stderr.str()


@pytest.mark.slow
def test_workers_get_the_options(pytester):
    pytester.makepyfile(OURS)
    pytester.runpytest_subprocess("-n2", *BOTH).assert_outcomes(passed=1)
