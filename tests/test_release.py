"""What was stored with a release opens, and the last release's manual still works."""

import os
import re
import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from risposta.cli.arguments import parse
from risposta.cli.main import main
from risposta.cli.setup import start_from
from risposta.control.charts import read_chart
from risposta.control.settings import SETTINGS
from risposta.conversation.effects import Store
from risposta.daemon.options import read_options
from risposta.io.files.presets import load_file
from risposta.music.notes import tops
from risposta.music.phrase import Context, Phrase
from risposta.session.commands.table import COMMANDS
from tests import needs
from tests.io.files.midi_forms import CLEAN
from tests.io.store.test_store import stored, visit
from tests.live import end
from tests.stage import OTHER_TUNE, TUNE, Stage, line

FIXTURES = needs.ROOT / "tests" / "fixtures"


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return needs.unpack_release(tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="module", params=needs.RELEASES)
def each_release(tmp_path_factory, request):
    return needs.unpack_release(tmp_path_factory.mktemp("release"), request.param)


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


OVER_C = Phrase.of(line([60, 62]), key=99, contexts=[Context(4, 0b10010001), Context(4.5, 0)])
LEFT_HAND = Phrase.of(line([(48, 55)]), key=100, contexts=[Context(7, 0b10010001, 0, 3)])
LEFT_HAND = LEFT_HAND._replace(is_accompaniment=True)
AFTER_A_BREATH = Phrase.of(line([64, 65]), key=101)._replace(breath=1.25)
THEME = Phrase.of(line([62, 69, 67]), key=102)._replace(theme="hill")
ADDED = [OVER_C, LEFT_HAND, AFTER_A_BREATH, THEME]  # by formats 2 to 5


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_each_format_opens_whole_and_takes_what_later_ones_hold(tmp_path, version):
    shutil.copy(FIXTURES / "memory-v1.db", first := tmp_path / "first.db")
    shutil.copy(FIXTURES / f"memory-v{version}.db", path := tmp_path / "m.db")
    calls, lacks = [*stored(first), OVER_C, AFTER_A_BREATH], ADDED[version - 1 :]
    assert stored(path) == [call for call in calls if call not in lacks]  # before any migration
    visit(path, map(Store, lacks))
    assert (stored(path), stored(path, accompaniment=True)) == (calls, [LEFT_HAND])
    assert THEME in visit(path)[0]
    assert stored(path, archived=True) == stored(first, archived=True) != []


def test_a_bank_of_the_second_release_opens_whole_with_its_harmony(serve, tmp_path):
    last = needs.unpack_release(tmp_path, needs.RELEASES[1])
    env = os.environ | {"PYTHONPATH": f"{last}/server:{last}/engine"}
    flags = "--memory", tmp_path / "m.db", "--set", "bank=Anna", "--chart", "F"
    (old := serve(*flags, env=env)).exchange(TUNE)
    old.process.kill()
    old.process.wait()
    (new := serve(*flags)).exchange(OTHER_TUNE)
    end(new.process)
    phrases = stored(tmp_path / "m.db-banks" / "bank-Anna.db")
    assert [tops(phrase.notes()) for phrase in phrases] == [TUNE, OTHER_TUNE]
    assert [{c[1:3] for c in p.contexts()} for p in phrases] == [{(545, -1)}, {(545, 5)}]


def test_every_preset_of_each_release_plays(each_release):
    for path in (each_release / "presets").glob("*.toml"):
        stage = Stage()
        stage.switch(load_file(path))
        stage.call([(48, 52, pitch) for pitch in TUNE])
        if path.stem == "pedal":
            stage.midi(0xB0, 67, 127)
        stage.wait(12)
        assert stage.notes and not stage.problems, path


@pytest.mark.long
def test_the_last_releases_manual_still_works(tmp_path_factory, tmp_path, monkeypatch):
    release = needs.unpack_release(tmp_path_factory.mktemp("release"), needs.RELEASES[-1])
    monkeypatch.chdir(tmp_path)
    Path("calls.mid").write_bytes(CLEAN)
    shutil.copy(FIXTURES / "memory-v1.db", "show.db")
    Path("standards.html").write_text("irealbook://Blue Bossa=Me=Bossa=C-=n=[T44C-7 |G7 Z")
    text = "".join(path.read_text() for path in sorted(release.glob("**/*.md")))
    exec("\n".join(re.findall("```python\n(.*?)```", text, re.S)), {})
    for example in re.findall("```toml\n(.*?)```", text, re.S):
        Path("example.toml").write_text(example)
        assert main(["demo", "--preset", "example.toml", "-o", "duet.mid"]) == 0
    for chart in re.findall(r"```text\n([^`]*\|:[^`]*)```", text):
        assert len(read_chart(chart).bars) == 16
    commands = re.findall(r"^risposta (.*)", text, re.M)
    assert len(commands) > 10
    for words in (shlex.split(command, comments=True) for command in commands):
        if (flags := parse(words)).command in ("serve", "doctor"):
            read_options(start_from(flags).options)
        else:
            assert main(words) == 0, words
    tables = (release / "docs" / "settings.md").read_text().partition("## Mappings")[0]
    names = set(re.findall(r"^\| `(\w+)` \|", tables, re.M))
    assert len(names) > 60 and names <= {*SETTINGS, *COMMANDS}
