"""What worked with the first release works now, tried with that release's own tree."""

import os
import re
import shlex
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import risposta_engine
from risposta.cli.arguments import parse
from risposta.cli.main import main
from risposta.cli.setup import preset_from
from risposta.control.commands import COMMANDS
from risposta.control.settings import SETTINGS
from risposta.conversation.effects import Store
from risposta.daemon.options import read_options
from risposta.io.files.presets import load_file
from risposta.music.notes import tops
from risposta.music.phrase import Context, Phrase
from tests import needs
from tests.io.files.midi_forms import CLEAN
from tests.io.store.test_store import stored, visit
from tests.live import end
from tests.stage import OTHER_TUNE, TUNE, Stage, line

FIXTURES = needs.ROOT / "tests" / "fixtures"


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return needs.unpack_release(tmp_path_factory.mktemp("release"))


def test_a_memory_that_it_made_opens_whole(release, serve, tmp_path):
    env = os.environ | {"PYTHONPATH": f"{release}/server:{release}/engine"}
    old = serve("--memory", memory := tmp_path / "m.db", env=env)
    old.exchange(OTHER_TUNE)
    old.send("forget", "all")
    old.exchange(TUNE)
    old.process.kill()
    old.process.wait()
    with closing(sqlite3.connect(f"file:{memory}?mode=ro", uri=True)) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (1,)
    new = serve("--memory", memory)
    new.exchange(TUNE[:5])
    end(new.process)
    assert [tops(phrase.notes()) for phrase in stored(memory)] == [TUNE, TUNE[:5]]
    assert [tops(phrase.notes()) for phrase in stored(memory, archived=True)] == [OTHER_TUNE]


def test_format_1_takes_harmony_and_then_reads_as_the_fixture_of_format_2(tmp_path):
    shutil.copy(FIXTURES / "memory-v1.db", path := tmp_path / "m.db")
    before = stored(path), stored(path, archived=True)
    call = Phrase.of(line([60, 62]), key=99, contexts=[Context(4, 0b10010001), Context(4.5, 0)])
    visit(path, [Store(call)])
    shutil.copy(FIXTURES / "memory-v2.db", fixture := tmp_path / "v2.db")
    for file in (path, fixture):
        assert (stored(file), stored(file, archived=True)) == ([*before[0], call], before[1])


def test_its_presets_play_and_its_trade_still_waits_for_the_gap(release):
    for path in (release / "presets").glob("*.toml"):
        stage = Stage()
        stage.conversation.switch(0, load_file(path))
        released = stage.call(TUNE)
        stage.wait(6)
        assert stage.notes and not stage.problems
        if path.stem == "trade":
            assert (released, stage.notes[0].start) == (2.95, 3.5)
            assert max(note.end for note in stage.notes) == pytest.approx(7.5, abs=0.02)


def test_its_manuals_examples_run(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("calls.mid").write_bytes(CLEAN)
    shutil.copy(FIXTURES / "memory-v1.db", "show.db")
    text = "".join(path.read_text() for path in sorted(release.glob("**/*.md")))
    exec("\n".join(re.findall("```python\n(.*?)```", text, re.S)), {})
    Path("example.toml").write_text(*re.findall("```toml\n(.*?)```", text, re.S))
    commands = re.findall(r"^risposta (.*)", text, re.M)
    assert len(commands) > 10
    for words in [
        *(shlex.split(c, comments=True) for c in commands),
        ["demo", "--preset", "example.toml"],
    ]:
        if (flags := parse(words)).command in ("serve", "doctor"):
            read_options(preset_from(flags).options)
        else:
            assert main(words) == 0, words
    names = re.findall(r"^\| `(\w+)` \|", (release / "docs" / "settings.md").read_text(), re.M)
    assert set(names[:29]) <= {*SETTINGS, *COMMANDS}


def test_its_engines_own_tests_pass(release):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--noconftest"]
    done = subprocess.run(
        [*command, "tests/engine/test_library.py"], cwd=release, capture_output=True
    )
    assert done.returncode == 0 and Path(risposta_engine.__file__).is_relative_to(needs.ROOT)
