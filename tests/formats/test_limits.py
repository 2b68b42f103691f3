"""Past a limit, a file is refused before it takes the memory that it asks for."""

import json
import subprocess
import sys

import pytest

from ef2x import load
from ef2x.formats import files

CAP = 400 * 2**20
UNDER_A_CAP = f"""
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({CAP}, {CAP}))
import ef2x
try:
    ef2x.load("-", ranks="lexicographic")
except ef2x.InputError as error:
    print(error)
"""
RANKING = ",".join(map(str, range(1, 100_001)))
TOO_MUCH = {
    "bytes": (lambda: "1" * (files.MAX_BYTES + 1), "32 MiB"),
    "cells": (lambda: "1," * 15_000_000, "more cells"),
    "rows": (lambda: "1\n" * 3_900_000, "more rows"),
    "goods": (lambda: "1," * 3_900_000 + "1", "goods"),
    "lists": (lambda: "[" + "[]," * 10_000_000 + "[]]", "more cells"),
    "nesting": (lambda: "[" * 100_000, "nested"),
    "nesting that Python allows": (lambda: "[" * 50 + "]" * 50, "nested"),
    "digits": (lambda: "[[" + "7" * 10_000_000 + "]]", "digits"),
    "exponent": (lambda: "[[1e999999999]]", "digits"),
    "many exponents": (lambda: "1e99990," * 50_000 + "1", "digits together"),
    "many exponents in JSON": (lambda: "[[" + "1e99990," * 50_000 + "1]]", "digits together"),
    "many exponents as text": (lambda: json.dumps([["1e99990"] * 50_000]), "digits together"),
    "one long denominator": (lambda: "[[" + "1," * 50_000 + "1e-99990]]", "digits together"),
    "many denominators": (lambda: json.dumps([[f"1/{n}" for n in range(1, 50_000)]]), "digits together"),
    "sparse": (lambda: json.dumps({n: {n: 1} for n in range(20_000)}), "the limit"),
    "ranking": (lambda: f'[{{"type": "lexicographic", "ranking": [{RANKING}]}}]', "digits together"),
    "perturbed": (lambda: f'[{{"type": "perturbed", "base": [{RANKING}]}}]', "digits together"),
    "answers": (
        lambda: f'[{{"type": "answers", "cancelable": true, "bundles": []}}, [{RANKING}]]',
        "digits together",
    ),
    "voters": (lambda: "# NUMBER ALTERNATIVES: 1\n999999999999: 1", "more voters"),
    "alternatives": (lambda: "# NUMBER ALTERNATIVES: 999999999999\n1: 1", "goods"),
    "ranks": (lambda: f"# NUMBER ALTERNATIVES: 100000\n1: {RANKING}", "digits together"),
    "announced agents": (lambda: "999999999999 3\n\n1 2 3\n", "agents"),
}
QUICK = ("bytes", "nesting", "exponent", "many exponents in JSON", "voters", "ranks")


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as only Linux does")
@pytest.mark.parametrize(
    "kind", [k if k in QUICK else pytest.param(k, marks=pytest.mark.slow) for k in TOO_MUCH]
)
def test_refusal_under_a_cap_on_memory(kind):
    make, cause = TOO_MUCH[kind]
    done = subprocess.run([sys.executable, "-c", UNDER_A_CAP], input=make(), capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert cause in done.stdout


def test_large_inputs_within_the_limits():
    row = ",".join(str(n * 7919 % 1000) for n in range(10_000))
    assert len(load(f"{row}\n{row}".encode()).goods) == 10_000
    assert load(b"7" * 5000 + b",1e5000").valuations[0].row == [(10**5000 - 1) // 9 * 7, 10**5000]
    assert len(load(b"# NUMBER ALTERNATIVES: 50\n500000: 1").agents) == 500_000
