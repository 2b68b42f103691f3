"""With ``--no-skips``, which .ci/run passes, a missing browser or extra cannot go unnoticed."""

from pathlib import Path

import pytest

CONFTEST = Path(__file__).resolve().parents[2] / "conftest.py"


@pytest.fixture
def run(pytester, monkeypatch):
    """Runs a test file under this checkout's conftest.py."""
    monkeypatch.delenv("EF2X_REAL_DATA", raising=False)
    pytester.makeconftest(CONFTEST.read_text(encoding="utf-8"))

    def run(source, *options):
        pytester.makepyfile(f"import pytest\n{source}")
        return pytester.runpytest_subprocess(*options)

    return run


SKIPS = """
def test_browser(): pytest.skip("there is no Chromium")
@pytest.mark.skipif(True, reason="there is no extra")
def test_extra(): pass
def test_survey(real_data): pass
@pytest.mark.slow
def test_slow(): pytest.skip("there is no extra")
@pytest.mark.xfail
def test_known_fault(): assert False
"""


@pytest.mark.parametrize(
    ("options", "outcomes"),
    [
        ([], {"skipped": 4}),
        (["--no-skips"], {"failed": 1, "errors": 1, "skipped": 2}),
        (["--no-skips", "--slow", "-n", "1"], {"failed": 2, "errors": 1, "skipped": 1}),
    ],
)
def test_a_skipped_test_fails_unless_it_needs_real_data(run, options, outcomes):
    run(SKIPS, *options).assert_outcomes(xfailed=1, **outcomes)


def test_a_skipped_file_fails(run):
    result = run("pytest.importorskip('an_extra_that_is_not_installed')", "--no-skips")
    result.assert_outcomes(errors=1)
    assert "an_extra_that_is_not_installed" in result.stdout.str()
