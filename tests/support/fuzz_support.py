"""Running ``ef2x fuzz`` as a user does: a process of its own, in her directory."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner

from ef2x.cli.main import main
from ef2x.formats.json.saved_case import read_case
from ef2x.formats.json.text import read_json_file
from ef2x.fuzz import assert_fair
from ef2x.fuzz.plan import Plan
from ef2x.properties.faults import LITERAL_READINGS, PLANTED

HERE = Path(__file__).parent
TIMEOUT = 180


@contextmanager
def running(folder, *options, env=None, **popen):
    """The campaign's process, in a folder that has the sample solvers. It is gone when the block ends."""
    (folder / "sample_solvers.py").write_text((HERE / "sample_solvers.py").read_text())
    variables = {**os.environ, "EF2X_FAILURES": str(folder / "out"), **(env or {})}
    command = [sys.executable, "-P", "-m", "ef2x", "fuzz", *map(str, options)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, env=variables, **pipes, **popen) as process:
        try:
            yield process
        finally:
            process.kill()


def fuzz(folder, *options, **keywords):
    """The exit status, standard output and standard error."""
    with running(folder, *options, **keywords) as process:
        out, err = process.communicate(timeout=TIMEOUT)
    return process.returncode, out, err


def fuzz_json(folder, *options, **keywords):
    status, out, err = fuzz(folder, "--json", *options, **keywords)
    assert out, err
    return status, json.loads(out)


def wait_for(process, text):
    assert any(text in line for line in process.stderr), f"the campaign ended without saying {text!r}"


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def saved(file):
    return read_case(read_json_file(file))


def rows_of(case):
    return [list(valuation.weights) for valuation in case.instance.valuations]


def fault(name):
    return next(fault for fault in (*LITERAL_READINGS, *PLANTED) if fault.name == name)


def target_of(solver, **options):
    return Plan(0, solver, **{"agents": (1, 50), "timeout": TIMEOUT, **options}).target()


def call(sandbox, rows, seconds):
    """The sandbox's reply to one input."""
    sandbox.send([rows])
    return sandbox.receive(seconds)


def caught(solver, folder, **options):
    """The cases that ``assert_fair`` saves, and its message."""
    with pytest.raises(AssertionError, match="To reproduce it: ef2x replay") as error:
        assert_fair(solver, out=folder, **{"seed": 1, "timeout": TIMEOUT, **options})
    cases = [saved(file) for file in folder.iterdir()]
    return sorted(cases, key=lambda case: (case.failure["kind"], case.failure["message"])), str(error.value)
