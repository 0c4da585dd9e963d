"""Imports run one way."""

import ast
import subprocess
import sys
from collections import Counter
from enum import Enum
from itertools import takewhile
from pathlib import Path

import pytest

from risposta.control.settings import SETTINGS
from risposta.conversation.effects import Key
from risposta.conversation.listening.note import HeardNote
from tests.needs import ROOT
from tests.stage import TUNE, Stage

LAYERS = [
    ["errors"],
    ["music"],
    ["control", "composer", "sound", "ear"],
    ["conversation"],
    ["session"],
    ["io"],
    ["worker", "offline"],
    ["daemon"],
    ["cli"],
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
IMPURE = {"asyncio", "os", "pathlib", "socket", "threading", "time"}


def imports(path):
    """Each as how many packages up it starts, and its first name there; 0 for another library."""
    package = path.parent.relative_to(ROOT).parts[1:]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            wanted = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            module = node.module.split(".") if node.module else ()
            wanted = [[*base, *module, alias.name] for alias in node.names]
        else:
            continue
        for names in wanted:
            pairs = zip(package, names[:-1] or names, strict=False)
            shared = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
            yield (len(package) + 1 - shared if shared else 0), names[min(shared, len(names) - 1)]


@pytest.mark.parametrize(
    "line",
    [
        "from ...io import log",
        "from ... import io",
        "from risposta.io.log import daemon_log",
        "from risposta import io",
        "import risposta.io.log",
    ],
)
def test_an_import_is_seen_however_it_is_spelled(line, monkeypatch):
    monkeypatch.setattr(Path, "read_text", lambda _: line)
    path = ROOT / "server" / "risposta" / "conversation" / "time" / "clock.py"
    assert list(imports(path)) == [(3, "io")]


def test_each_package_imports_only_from_below_and_the_lower_ones_are_pure():
    source = ROOT / "server" / "risposta"
    for path in source.glob("*/**/*.py"):
        parts = path.relative_to(source).parts
        height = HEIGHT[parts[0]]
        for level, name in imports(path):
            assert level < len(parts) or HEIGHT[name] < height, (path, name)
            assert level or height > HEIGHT["session"] or name not in IMPURE, (path, name)


def test_the_engine_needs_only_numpy():
    paths = (ROOT / "engine").rglob("*.py")
    names = {name for path in paths for level, name in imports(path) if not level}
    assert names - sys.stdlib_module_names == {"numpy"} and not names & IMPURE


def test_the_daemons_own_process_never_loads_numpy():
    script = "import sys, risposta.cli.serve; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def nodes_in(folder, kind):
    for path in (ROOT / "server" / "risposta" / folder).rglob("*.py"):
        yield from ((path, n) for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, kind))


def test_a_mode_sets_only_its_own_fields():
    for path, node in nodes_in("conversation/conductor/modes", ast.Attribute):
        assert isinstance(node.ctx, ast.Load) or ast.unparse(node.value) == "self", path


def test_only_the_modes_ask_for_the_mode():
    assert {
        path.parent.name
        for path, n in nodes_in("", ast.Attribute)
        if n.attr == "mode" and "settings" in ast.unparse(n)
    } == {"modes"}


def test_each_class_has_a_sentence_and_a_name_of_its_own():
    classes = [node for _, node in nodes_in("", ast.ClassDef)]
    assert [node.name for node in classes if not ast.get_docstring(node)] == []
    public = Counter(node.name for node in classes if not node.name.startswith("_"))
    assert [name for name, count in public.items() if count > 1] == [
        "Answer"
    ]  # also the public one


def test_only_the_conductor_changes_the_transport():
    writers = {
        path.name
        for path, node in nodes_in("", ast.Attribute)
        if node.attr == "transport" and isinstance(node.ctx, ast.Store)
    }
    assert writers == {"conductor.py", "timeline.py"}  # which only makes the first


# Inside the conversation, each of these imports only from those before it.
CONVERSATION = [
    "reports", "effects", "narration", "setup_reports", "setup", "memory", "time", "listening",
    "voices", "conductor", "input", "conversation", "router", "microphone", "recorder",
]  # fmt: skip
COMPOSER = [
    "memory", "taste", "frame", "line", "voicing", "mixing", "filling", "composer", "odds",
    "progressions",
]  # fmt: skip
LAYERS_INSIDE = {"conversation": CONVERSATION, "composer": COMPOSER}


@pytest.mark.parametrize("package", LAYERS_INSIDE)
def test_imports_inside_a_package_run_one_way(package):
    folder, order = ROOT / "server" / "risposta" / package, LAYERS_INSIDE[package]
    for path in set(folder.rglob("*.py")) - {folder / "__init__.py"}:
        parts = path.relative_to(folder).with_suffix("").parts
        for level, name in imports(path):
            if level == len(parts):
                assert order.index(name) < order.index(parts[0]), (path, name)


@pytest.mark.parametrize("mode", SETTINGS["mode"].kind.words)
def test_a_key_press_reaches_few_objects(mode):
    stage, reached = Stage(mode=mode, band="all", rubato=1, split=48, click=1), {}

    def watch(frame, event, _):
        whose = frame.f_locals.get("self") if event == "call" else None
        is_a_value = isinstance(whose, tuple | Enum | HeardNote | Key)
        if type(whose).__module__.startswith("risposta.conversation") and not is_a_value:
            is_asked = isinstance(getattr(type(whose), frame.f_code.co_name, None), property)
            if not is_asked:
                reached[id(whose)] = type(whose).__name__

    stage._watchers.clear()  # which are the session's
    for pitch in TUNE:
        sys.setprofile(watch)
        stage.conversation.note(stage.now, pitch, 80)
        sys.setprofile(None)
        assert 2 <= len(reached) <= 8, reached.values()
        reached.clear()
        stage.wait(0.2)
        stage.conversation.note(stage.now, pitch, 0)
