"""`--resume`: what comes back, what wins over it, and how often it is written."""

import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from risposta.cli.arguments import parse
from risposta.cli.setup import start_from
from risposta.control.layers import as_preset, by_hand
from risposta.daemon.resuming import Resuming
from risposta.io.files.presets import load_file
from risposta.offline.clock import VirtualSession
from risposta.session.commands.table import read_line
from tests.live import eventually
from tests.stage import TUNE

FIXTURES = Path(__file__).parents[1] / "fixtures"
CHANGES = (
    "volume 0.25", "bank Anna", "maxorder 3", "tempo 96", "chart Dm | G7", "anchor -1 C",
    "scale D dorian", "arrangement head solo x2", "map cc64=answer", "hours tue-sun 10-18",
)  # fmt: skip


@pytest.fixture
def run(tmp_path):
    """Starts with these flags, makes these changes, and gives the set-up that it ends with."""

    def run(flags="", *changes):
        start = start_from(parse(["serve", *shlex.split(flags)]))
        resuming = Resuming(tmp_path / "setup.toml", start)
        session = VirtualSession(replace(start, layers=resuming.layers), 0)
        for message in map(read_line, changes):
            session.take(message)
        resuming.write(session.layers)
        return session.conversation.setup

    return run


def test_the_same_flags_undo_nothing_however_often_it_starts(run, caplog):
    caplog.set_level("INFO")
    left = run(flags := "--preset installation --set volume=0.7 --chart C", *CHANGES)
    for _ in range(2):
        back = run(flags)
        assert back.settings == left.settings and as_preset(back.layers) == as_preset(left.layers)
    assert all(words in caplog.text for words in ("resumed", "volume 0.25", "bank Anna", "chart"))


def test_a_flag_that_has_changed_wins_and_the_rest_is_resumed(run):
    run("--set volume=0.7 --set order=2 --set tempo=80 --chart C", *CHANGES)
    back = run("--set volume=0.5 --chart F")
    assert (back.settings.volume, str(back.chart), back.settings.order) == (0.5, "F", 4)
    assert (back.settings.bank, back.settings.tempo) == ("Anna", 96)


def test_a_preset_file_that_has_changed_wins(run, tmp_path):
    (hall := tmp_path / "hall.toml").write_text("maxorder = 5")
    run(f"--preset {hall}", *CHANGES)
    hall.write_text("maxorder = 7")
    settings = run(f"--preset {hall}").settings
    assert (settings.maxorder, settings.volume) == (7, 0.25)


def test_another_preset_keeps_only_what_belongs_to_the_hall(run):
    run("", *CHANGES, "mode along")
    back = run("--preset installation")
    assert (back.settings.volume, back.settings.mode, back.chart) == (0.25, "answer", None)


def test_a_preset_that_was_chosen_and_a_song_of_a_set_list_come_back(run):
    left = run("--preset installation", "preset trio")
    back = run("--preset installation")
    assert (back.layers.preset.name, back.settings) == ("trio", left.settings)
    left = run("--preset setlist", "skip", "volume 0.3")
    back = run("--preset setlist")
    assert (back.layers.title, back.settings) == (left.layers.title, left.settings)
    assert run("--preset setlist", "skip -1").layers.title != left.layers.title


def test_a_command_at_the_start_is_not_done_again_over_what_was_chosen(run):
    assert run(flags := "--do 'preset trio' --do start", "bars 1").settings.mode == "trade"
    assert (run(flags, "preset along").settings.bars, run(flags).settings.mode) == (2, "along")


def test_it_holds_no_secret_and_is_a_preset_too(run, tmp_path):
    run("--mqtt mqtt://hall:hunter2@localhost", *CHANGES)
    assert "hunter2" not in (tmp_path / "setup.toml").read_text()
    assert load_file(tmp_path / "setup.toml").values["bank"] == "Anna"


@pytest.mark.parametrize("version", [1, 2])
def test_each_format_opens_whole(run, tmp_path, version):
    shutil.copy(FIXTURES / f"setup-v{version}.toml", tmp_path / "setup.toml")
    back = as_preset(run("--preset installation").layers)
    (tmp_path / "setup.toml").unlink()
    assert back == as_preset(run("--preset installation", *CHANGES).layers)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda _: b"",
        lambda data: bytes(len(data)),
        lambda data: data[:40],
        lambda data: data.partition(b"\n")[0],
        lambda data: data.replace(b'"format": 2', b'"format": 3'),
        lambda data: data.replace(b"volume = 0.25", b"volume = 11"),
        lambda _: b"[1]\n\xff",
    ],
)
def test_one_that_cannot_be_read_is_set_aside_and_every_one_is_kept(run, tmp_path, caplog, spoil):
    for _ in range(7):
        assert run("", "volume 0.25").settings.bank == "default"
        (path := tmp_path / "setup.toml").write_bytes(spoil(path.read_bytes()))
    assert run().settings.volume == 0.8 and "is set aside as" in caplog.text
    assert len(list(tmp_path.glob("*.damaged-*"))) == 7


def test_a_slider_that_never_rests_is_seldom_written_and_holds_up_nothing(tmp_path):
    resuming, writes = Resuming(tmp_path / "setup.toml", given := start_from(parse([]))), []
    for look in range(7200):  # an hour
        settings = {"follow": min(look, 7000) / 7200, "volume": 0.3 if look >= 3000 else 0.8}
        if resuming.is_due(set_up := by_hand(given.layers, settings), look / 2):
            resuming.write(set_up)
            writes.append(look)
    assert len(writes) < 70 and {3000, 3001} & set(writes) and writes[-1] in (7000, 7001)


def test_a_killed_daemon_comes_back_as_it_was_and_reset_undoes_that(serve, tmp_path):
    flags = "--resume", "--preset", "installation", "--memory", tmp_path / "memory.db"
    station, kept = serve(*flags), tmp_path / "memory.db-setup.toml"
    station.send("bank", "Anna")
    station.exchange(TUNE)
    station.send("volume", 0.25)
    eventually(lambda: kept.exists() and "volume = 0.25" in kept.read_text())
    station.process.kill()
    station = serve(*flags)
    assert (station.ask("volume"), station.ask("bank")) == (0.25, "Anna")
    assert "memory: 1 phrases" in station.log
    station.send("reset")
    assert (station.ask("bank"), station.ask("idle")) == ("default", 90)
    eventually(lambda: "Anna" not in kept.read_text())
