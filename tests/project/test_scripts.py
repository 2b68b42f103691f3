"""Most scripts in ci/ take too long for a test, but a name that moves must not break them unnoticed."""

import ast
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).resolve().parents[2] / "ci"


@pytest.mark.parametrize("script", sorted(SCRIPTS.rglob("*.py")), ids=lambda s: str(s.relative_to(SCRIPTS)))
def test_what_a_script_imports_from_ef2x_exists(script):
    for node in ast.walk(ast.parse(script.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "ef2x":
            exec(ast.unparse(node), {})
