"""What leaves a bank comes back whole, limits spare the player, and files stay private."""

import os
import random
import stat
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import mido
import pytest

from risposta.cli.main import main
from risposta.conversation.effects import Archive, Store
from risposta.errors import Refusal
from risposta.io.files import keeping, midi_reading
from risposta.io.store.banks import bank_path
from risposta.io.store.memory_file import MemoryFile, Shelf
from risposta.music.notes import Note, Pedal
from risposta.music.phrase import IMPORTED, Context, Phrase
from tests.io.files.midi_forms import CLEAN
from tests.io.store.test_store import PHRASES, stored, visit
from tests.io.test_takes import Recorded
from tests.stage import TUNE, line, phrase_of

MEMORY = Path("m.db")


@pytest.fixture(autouse=True)
def in_an_open_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.mid").write_bytes(CLEAN)
    mask = os.umask(0)
    yield
    os.umask(mask)


def memory(words):
    assert main(["memory", *words.split(), "--memory", str(MEMORY)]) == 0


def everything_in(path):
    with closing(MemoryFile(path, writable=False)) as file:
        shelves = Shelf(), Shelf(is_accompaniment=True), Shelf(is_theme=True)
        return [phrase for shelf in shelves for phrase in file.phrases(pytest.fail, shelf)]


def test_an_export_of_any_length_and_size_is_imported_whole_and_only_once(monkeypatch):
    monkeypatch.setattr(midi_reading, "MOST_BYTES", 100)
    contexts = [Context(beat, 145, 0, beat) for beat in (0.0, 1.0)]
    with_a_long_rest = Phrase.of(line([60, 64], step=30), [Pedal(0, 90), Pedal(1, 0)], 1, contexts)
    phrases = [
        with_a_long_rest._replace(breath=1.5),
        Phrase.of([Note(0, 90_000, 48, 10)], key=2),
        phrase_of(TUNE, key=3),
        phrase_of(TUNE, key=4),
        phrase_of([40, 47], key=5)._replace(is_accompaniment=True),
        phrase_of(TUNE, key=-6)._replace(theme="b\u266d hill"),
    ]
    visit(MEMORY, [Store(phrases[0]), Archive(), *map(Store, phrases[1:])])
    memory("export all.mid")
    for _ in range(2):
        memory("import all.mid --bank new")
    back = everything_in(bank_path(MEMORY, "new"))
    assert [p._replace(key=0, note_data=b"") for p in back] == [
        p._replace(key=0, note_data=b"") for p in phrases
    ]
    for found, played in zip(back, phrases, strict=True):
        assert found.notes() == [pytest.approx(note, abs=1e-4) for note in played.notes()]
    memory("import all.mid")
    assert set(everything_in(MEMORY)) == set(phrases)


def test_so_is_one_that_a_sequencer_or_an_earlier_release_saved():
    visit(MEMORY, [Store(Phrase.of([Note(0, 0.5, 48, 80)], key=1)), Store(phrase_of(TUNE, key=2))])
    memory("export all.mid")
    file = mido.MidiFile("all.mid")
    for message in file.tracks[1]:
        if message.type == "sequencer_specific":  # it goes, and over a day takes its place
            at = file.tracks[1].index(message)
            file.tracks[1][at : at + 1] = [mido.MetaMessage("marker", time=2**28 - 1)] * 4
    file.save("all.mid")
    for _ in range(2):
        memory("import all.mid --bank new")
    assert [phrase.size for phrase in stored(bank_path(MEMORY, "new"))] == [1, len(TUNE)]


def test_under_a_limit_what_was_imported_goes_before_the_players_own_and_is_logged(caplog):
    own = PHRASES[:3]
    visit(MEMORY, map(Store, own))
    with closing(MemoryFile(MEMORY, writable=True)) as file:
        imported = [phrase._replace(key=IMPORTED + phrase.key) for phrase in PHRASES[3:]]
        with pytest.raises(Refusal, match="--memory-limit"):
            file.add(imported, most_bytes=40_000)
        file.add(imported)
    visit(MEMORY, most_bytes=40_000)
    left = stored(MEMORY)
    assert left[:3] == own and 3 < len(left) < 200
    assert f"deleted  {200 - len(left)} calls" in caplog.text


@pytest.mark.parametrize("content", [CLEAN, b"my notes", random.Random(0).randbytes(9000)])
def test_a_file_that_never_was_a_memory_is_refused_and_left_alone(content, capsys):
    (path := Path("calls.mid")).write_bytes(content)
    assert main(["memory", "import", "in.mid", "--memory", "calls.mid"]) == 2
    with pytest.raises(Refusal, match=r"not a memory.*--learn"):
        visit(path)
    assert path.read_bytes() == content and sorted(os.listdir()) == ["calls.mid", "in.mid"]


def access_of(path):
    status = path.stat()
    return stat.S_IMODE(status.st_mode), status.st_uid


def test_all_that_is_new_is_its_owners_alone():
    visit(MEMORY, [Store(PHRASES[0])])
    for words in ("import in.mid --bank a", "copy a b", "export all.mid"):
        memory(words)
    keeping.write_for_good(Path("setup.toml"), b"")
    stage = Recorded(Path("takes"))
    for after in (60, 0):
        stage.exchange([60])
        stage.write(after)
    made = set(Path().rglob("*")) - {Path("in.mid")}
    assert len(made) > 10 and not [path for path in made if access_of(path)[0] & 0o077]


@pytest.mark.parametrize("mode", [0o600, 0o640])
def test_a_file_that_is_replaced_or_renamed_keeps_its_mode_and_its_owner(mode):
    for words in ("import in.mid", "copy default a", "export all.mid"):
        memory(words)
    owner = os.getuid() or 1234  # under sudo it is another's
    for path in (MEMORY, bank_path(MEMORY, "a"), Path("all.mid")):
        os.chown(path, owner, -1)
        path.chmod(mode)
    for words in (f"merge {bank_path(MEMORY, 'a')}", "rename a b", "export all.mid"):
        memory(words)
    paths = MEMORY, bank_path(MEMORY, "b"), Path("all.mid")
    assert set(map(access_of, paths)) == {(mode, owner)}


def test_on_macos_a_file_is_sent_past_the_drives_cache(monkeypatch):
    asked = []
    fcntl = SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda _, command: asked.append(command))
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    monkeypatch.setattr(keeping, "sys", SimpleNamespace(platform="darwin"))
    stage = Recorded(Path("takes"))
    stage.exchange([60])
    stage.write(after=0)
    assert asked == [51] * 2  # the rows and their folder
    keeping.write_for_good(Path("setup.toml"), b"")
    assert asked == [51] * 4
