"""Imports point one way, and the tree still turns into a patch for SymPy."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

ROOT = Path(__file__).parents[1]
LAYERS = [
    "algebra",
    "steps",
    "errors",
    "shape",
    "equation",
    "translation",
    "problem",
    "auxiliary",
    "factors",
    "solving",
    "explanation",
    "arguments",
    "toolbox",
    "stock",
    "hints",
    "guard",
    "collective",
    "dispatch",
    "registration",
    "__init__",
]


def test_imports_point_down():
    package = ROOT / "sympy_intfactor"
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                assert LAYERS.index(node.module.split(".")[0]) < LAYERS.index(parts[0]), path


@pytest.mark.skipif(shutil.which("git") is None, reason="git applies the patch")
def test_the_patch_works_on_a_copy_of_sympy(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__", "test_*.py")
    shutil.copytree(Path(sympy.__file__).parent, tmp_path / "sympy", ignore=ignored)

    def run(*command, **options):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, **options)

    patch = run(sys.executable, ROOT / "doc/upstream/make_patch.py", ".").stdout
    run("git", "init", "-q")
    run("git", "apply", input=patch)
    script = """
import sys
from sympy.solvers.ode.tests import test_intfactor
test_intfactor.test_y_yp()
test_intfactor.test_initial_values()
print("sympy_intfactor" in sys.modules)
"""
    assert run(sys.executable, "-c", script).stdout.split() == [b"False"]
