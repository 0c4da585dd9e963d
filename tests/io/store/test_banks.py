"""Named memories, in the conversation, the daemon and on the command line."""

import os
import shutil
import time
from contextlib import closing
from pathlib import Path

import mido
import pytest

from risposta.cli.main import main
from risposta.io.files.presets import user_folder
from risposta.io.store.banks import bank_names, bank_path
from risposta.io.store.memory_file import MemoryFile
from risposta.music.notes import tops
from risposta.session.commands.table import read_message
from risposta.session.preset_reading import read_preset
from tests import needs
from tests.io.files.midi_forms import CLEAN
from tests.io.store.test_store import stored
from tests.live import AS_LEARNED, end, eventually, risposta
from tests.stage import OTHER_TUNE, TUNE, Stage, heard_tops, line, phrase_of

HIGH = [pitch + 13 for pitch in OTHER_TUNE]


def lines(memory, bank):
    return [tops(phrase.notes()) for phrase in stored(bank_path(memory, bank))]


def test_each_bank_has_its_own_phrases_by_any_route():
    stage = Stage(map=["program1=bank Anna Lee"], transpose="off")
    stage.exchange(TUNE)
    stage.midi(0xC0, 1)
    assert stage.conversation.memory.phrases == ()
    assert not set(heard_tops(stage.exchange(HIGH))) & set(TUNE)
    stage.switch(read_preset("a", {"bank": "DEFAULT"}))
    stage.switch(read_preset("b", {}))
    assert stage.conversation.memory.chords == 12
    stage.send("bank", "anna", "lee")
    assert stage.conversation.memory.chords == 10


def test_a_switch_in_the_gap_leaves_the_call_in_its_bank_and_its_answer_on_time():
    stage = Stage()
    released = stage.call(TUNE)
    stage.wait(0.3)
    stage.send("bank", 2.0)
    assert stage.hear_out()[0].start == pytest.approx(released + 0.6)
    assert (stage.conversation.settings.bank, stage.conversation.memory.chords) == ("2", 0)
    stage.send("bank", "default")
    assert stage.conversation.memory.chords == 12


def test_a_switch_in_mid_call_loses_no_note():
    stage = Stage()
    stage.perform((line(TUNE), 1))
    stage.midi(0x90, 40, 80)
    stage.send("bank", "b")
    stage.exchange(HIGH)
    assert stage.calls == [[*TUNE, 40], HIGH]


@pytest.mark.parametrize(
    "name",
    [
        "../up",
        "/etc/x",
        "..",
        "a\\b",
        "C:x",
        "CON",
        "50%2F",
        "Zoë 🎹",
        "x.db-wal",
        "'; --",
        "🎹" * 48,
    ],
)
def test_a_name_stays_text_and_inside_the_folder(tmp_path, name):
    (name,) = read_message("bank", [name]).values
    path = bank_path(tmp_path / "m.db", name)
    assert path.resolve().parent == tmp_path / "m.db-banks" and not set(path.name) & set(
        '\\:"*?<>|'
    )
    path.parent.mkdir()
    path.touch()
    assert bank_names(tmp_path / "m.db") == ["default", name]
    assert bank_path(tmp_path / "m.db", name.swapcase()) == path


def test_switching_loses_no_call_even_under_a_kill(serve, tmp_path):
    memory = tmp_path / "m.db"
    station = serve("--memory", memory, "--set", "transpose=off")
    station.play(TUNE)
    station.send("bank", "Anna")  # in the gap
    station.answer()
    station.forget_reports()
    station.play(HIGH)
    eventually(lambda: station.reports("answer"))
    station.send("bank", "default")
    station.process.kill()
    station.process.wait()
    assert (lines(memory, "default"), lines(memory, "anna")) == ([TUNE], [HIGH])

    station = serve("--memory", memory, "--set", "bank=anna", "--set", "learn=0", *AS_LEARNED)
    assert set(station.exchange([60, 62, 64])) <= set(HIGH)
    for name in ("x", "default", "anna", "y", "default"):
        station.send("bank", name)
    assert set(station.exchange([60, 62, 64])) <= set(TUNE) and not station.reports("error")
    assert risposta("memory", "delete", "anna", "--memory", memory).returncode == 0
    assert "in use" in risposta("memory", "rename", "default", "z", "--memory", memory).stderr


def test_a_bank_that_is_not_ours_is_reported_and_the_music_goes_on(serve, tmp_path):
    memory = tmp_path / "m.db"
    other = serve("--memory", memory, "--set", "bank=shared")
    station = serve("--memory", memory)
    station.send("bank", "shared")
    assert len(station.exchange(TUNE)) == 12 and "in use by another Risposta" in station.log
    station.send("bank", "default")
    end(other.process)
    eventually(lambda: lines(memory, "shared") == [TUNE])


@pytest.fixture
def memory_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(needs.ROOT / "tests" / "fixtures" / "memory-v2.db", "m.db")
    Path("in.mid").write_bytes(CLEAN)

    def run(words, status=0):
        assert main(["memory", *words.split(), "--memory", "m.db"]) == status
        return "".join(capsys.readouterr())

    return run


def test_the_command_line(memory_command):
    memory = memory_command
    shutil.copy(needs.ROOT / "tests" / "fixtures" / "memory-v1.db", "m.db")
    memory("copy default Anna")
    assert "holds 2 calls, 10 chords" in memory("import in.mid --bank anna")
    memory("import in.mid --bank new")
    assert "already" in memory("rename new ANNA", 2) and "'Anna', 'new'" in memory(
        "info --bank x", 2
    )
    assert "not deleted" in memory("delete default", 2) and "also an input" in memory(
        "export m.db --bank new", 2
    )
    memory("rename anna ../Ben")
    memory("delete new")
    assert [row.split()[:2] for row in memory("list").splitlines()] == [
        ["default", "1"],
        ["../Ben", "2"],
    ]
    assert "3 calls" in memory("export out.mid --bank ../ben")
    assert sum(message.type == "note_on" for message in mido.MidiFile("out.mid")) == 1 + 3 + 8
    assert all(name.startswith("bank-%2E%2E%2FBen.db") for name in os.listdir("m.db-banks"))


def killed_with_calls_in_its_log(path):
    """The bank's files as a killed daemon leaves them."""
    path.parent.mkdir(exist_ok=True)
    with closing(MemoryFile(live := path.with_name("live"), writable=True)) as file:
        for key in range(5):
            file.write(phrase_of(HIGH, key))
        for part in ("", "-wal", "-shm"):
            shutil.copy(f"{live}{part}", f"{path}{part}")


@pytest.mark.parametrize("making", ["copy a b", "rename a b", "import in.mid --bank b"])
def test_what_a_killed_command_left_does_not_get_into_the_next_bank(memory_command, making):
    killed_with_calls_in_its_log(path := bank_path(Path("m.db"), "b"))
    path.unlink()
    Path(f"{path}.part").write_bytes(b"half a copy" * 500)
    memory_command("import in.mid --bank a")
    expected = lines(Path("m.db"), "a")
    memory_command(making)
    assert lines(Path("m.db"), "b") == expected


def test_a_rename_can_change_only_the_letter_case(memory_command):
    killed_with_calls_in_its_log(bank_path(Path("m.db"), "anna"))
    assert "Anna holds 5 calls" in memory_command("rename anna Anna")
    assert bank_names(Path("m.db")) == ["default", "Anna"]
    assert lines(Path("m.db"), "Anna") == [HIGH] * 5
    assert "already" in memory_command("rename anna Anna", 2)
    assert "already" in memory_command("rename default Default", 2)


def fill_up(memory):
    bank_path(memory, "0").parent.mkdir()
    for number in range(255):
        shutil.copy(memory, bank_path(memory, str(number)))


def test_no_command_makes_a_257th_bank(memory_command):
    fill_up(Path("m.db"))
    for words in ("copy 1 new", "import in.mid --bank new", "rename default new"):
        assert "there are 256 banks" in memory_command(words, 2)
    memory_command("rename 1 new")
    memory_command("import in.mid --bank NEW")
    assert len(bank_names(Path("m.db"))) == 256


def test_nor_does_the_daemon(memory_command, serve):
    fill_up(memory := Path("m.db").absolute())
    user_folder().mkdir(parents=True)
    (user_folder() / "mine.toml").write_text("bank = 'new'")
    station = serve("--memory", memory)
    station.send("bank", "new")
    station.send("preset", "mine")
    assert station.ask("bank") == "default" and len(station.reports("error")) == 2
    with pytest.raises(AssertionError, match="there are 256 banks"):
        serve("--memory", memory, "--set", "bank=new")
    assert len(bank_names(memory)) == 256


@pytest.mark.parametrize("fault", ["no folder", "in use"])
def test_calls_that_wait_for_the_disk_are_still_there_on_coming_back(serve, tmp_path, fault):
    memory, obstacle = tmp_path / "m.db", tmp_path / "m.db-banks"
    other = serve("--memory", memory, "--set", "bank=b") if fault == "in use" else obstacle.touch()
    station = serve("--memory", memory, *AS_LEARNED)
    station.send("bank", "b")
    station.exchange(HIGH)
    station.send("learn", 0)
    for name in ("default", "b"):
        station.send("bank", name)
    assert set(station.exchange([60, 62, 64])) <= set(HIGH)
    end(other.process) if other else obstacle.unlink()
    eventually(lambda: "stored again" in station.log)
    assert lines(memory, "b") == [HIGH]


def test_the_left_hand_stays_in_its_bank_survives_a_kill_and_is_exported(serve, memory_command):
    station = serve("--memory", "m.db", "--set", "split=60", "--set", "bank=a")
    station.play([40, 47])
    station.send("bank", "b")
    station.play([41])
    station.send("forget", "all")
    station.key(48, 80)
    station.exchange(HIGH)
    station.process.kill()
    station.process.wait()
    for bank, expected in (
        ("a", {"left hand": [40, 47]}),
        ("b", {"left hand archive": [41], "left hand": [48], "memory": HIGH}),
    ):
        memory_command(f"export out.mid --bank {bank}")
        tracks = mido.MidiFile("out.mid").tracks
        found = {t.name: [m.note for m in t if m.type == "note_on"] for t in tracks}
        assert {name: notes for name, notes in found.items() if notes} == expected
    assert "left hand: 1 chords" in memory_command("info --bank b")
    restarted = serve("--memory", "m.db", "--set", "bank=b")
    eventually(lambda: "1 phrases, 10 chords" in restarted.log)


def test_the_band_comps_as_it_was_shown_before_a_restart(serve, tmp_path):
    flags = "--memory", tmp_path / "m.db", "--preset", "band", "--set", "tempo=240"
    station = serve(*flags, "--set", "groove=ballad", "--chart", "C")
    for _ in range(12):  # five notes, which no groove has
        for velocity in (80, 0):
            for pitch in (55, 60, 64, 67, 72):
                station.key(pitch, velocity)
            time.sleep(0.25)
    end(station.process)
    restarted = serve(*flags, "--set", "band=chords", "--chart", "C")
    restarted.send("start")
    eventually(lambda: {55, 60, 64, 67, 72} <= {values[1] for values in restarted.reports("band")})
