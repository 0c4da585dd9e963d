"""Imports run one way."""

import ast
import subprocess
import sys

from tests.needs import ROOT

LAYERS = [
    ["errors"],
    ["music"],
    ["control", "composer"],
    ["conversation"],
    ["io", "worker"],
    ["daemon"],
    ["cli"],
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
IMPURE = {"asyncio", "os", "pathlib", "socket", "threading", "time"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield node.level, (node.module or "").split(".")[0]
        elif isinstance(node, ast.Import):
            yield from ((0, alias.name.split(".")[0]) for alias in node.names)


def test_each_package_imports_only_from_below_and_the_lower_ones_are_pure():
    source = ROOT / "server" / "risposta"
    for path in source.glob("*/**/*.py"):
        parts = path.relative_to(source).parts
        height = HEIGHT[parts[0]]
        for level, name in imports(path):
            assert level < len(parts) or HEIGHT[name] < height, (path, name)
            assert level or height > HEIGHT["conversation"] or name not in IMPURE, (path, name)


def test_the_engine_needs_only_numpy():
    paths = (ROOT / "engine").rglob("*.py")
    names = {name for path in paths for level, name in imports(path) if not level}
    assert names - sys.stdlib_module_names == {"numpy"} and not names & IMPURE


def test_the_daemons_own_process_never_loads_numpy():
    script = "import sys, risposta.cli.serve; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
