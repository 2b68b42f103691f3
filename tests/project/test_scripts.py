"""Most scripts in ci/ take too long for a test, but a name that moves must not break them unnoticed."""

import ast
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).resolve().parents[2] / "ci"


@pytest.mark.parametrize("script", sorted(SCRIPTS.rglob("*.py")), ids=lambda s: str(s.relative_to(SCRIPTS)))
def test_what_a_script_imports_from_ef2x_exists(script):
    nodes = list(ast.walk(ast.parse(script.read_text(encoding="utf-8"))))
    # A script that also runs on the last release falls back on that one's modules.
    of_the_release = [line for node in nodes if isinstance(node, ast.ExceptHandler) for line in node.body]
    for node in nodes:
        is_ours = isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "ef2x"
        if is_ours and node not in of_the_release:
            exec(ast.unparse(node), {})
