"""Takes, from the virtual stage into a real folder."""

import shutil
import wave
from types import SimpleNamespace

import mido
import pytest

from risposta.cli.main import main
from risposta.io.files.duet import read_duet
from risposta.io.takes import folder as takes_folder
from risposta.io.takes.folder import TakesFolder
from risposta.io.takes.stretches import END, SILENCE, Stretches
from tests.needs import ROOT
from tests.stage import OTHER_TUNE, TUNE, Stage, phrase_of

FIXTURE = ROOT / "tests" / "fixtures" / "take-v1.rows"


class Recorded(Stage):
    def __init__(self, path, most_bytes=1e6, **settings):
        self.stretches = Stretches(lambda time: self.conversation.timeline.beat_of(time))
        self.folder = TakesFolder(path, most_bytes)
        super().__init__(**settings)

    def _record(self, effect):
        super()._record(effect)
        self.stretches.tell(effect, self.now)

    def write(self, after=SILENCE + 1):
        self.wait(after)
        self.folder.add(self.stretches.take(self.now))
        return [take.path for take in self.folder.takes()]


def tracks_of(path):
    player, parts = read_duet(path)
    played = {"player": player.notes} | {part.part: sorted(part.notes) for part in parts}
    return {part: [note.pitch for note in notes] for part, notes in played.items()}


def metas(path, kind):
    return [message for message in mido.MidiFile(path) if message.type == kind]


def test_a_long_silence_ends_a_take_and_a_short_one_does_not(tmp_path):
    stage = Recorded(tmp_path)
    answers = stage.exchange(TUNE)
    assert not stage.write(after=SILENCE - 5)
    answers += stage.exchange(OTHER_TUNE)
    stage.wait(SILENCE + 1)
    stage.exchange(TUNE)
    first, second = map(tracks_of, stage.write())
    assert first == {"player": [*TUNE, *OTHER_TUNE], "answer": [note.pitch for note in answers]}
    assert second["player"] == list(TUNE)


def test_an_invitation_is_in_a_take_only_if_it_is_answered(tmp_path):
    stage = Recorded(tmp_path, idle=10)
    stage.conversation.learn([phrase_of(TUNE)])
    assert not stage.write(after=300) and len(stage.answers) > 10 and not list(tmp_path.iterdir())
    stage.hear_out()
    stage.exchange(OTHER_TUNE)
    invitation, answer = stage.answers[-2:]
    (path,) = stage.write(after=300)
    assert tracks_of(path)["answer"][: len(invitation.symbols)] == list(invitation.symbols)
    assert (
        len(tracks_of(path)["answer"]) < 4 * len(answer.symbols) and mido.MidiFile(path).length < 60
    )


def test_a_tune_has_its_band_its_tempo_its_meter_and_its_sections(tmp_path):
    stage = Recorded(tmp_path, band="all", tempo=150, mode="accompany")
    stage.send("chart", "Time: 3/4\n[Verse] C | F\n[Bridge] G | C")
    stage.send("arrangement", "head")
    stage.send("start")
    stage.send("pedal", 127)
    (path,) = stage.write(after=60)
    assert all(tracks_of(path)[part] for part in ("bass", "chords", "drums"))
    assert {round(mido.tempo2bpm(m.tempo)) for m in metas(path, "set_tempo")} == {150}
    assert [(m.numerator, m.denominator) for m in metas(path, "time_signature")] == [(3, 4)]
    now, marks = 0, {}
    for message in mido.MidiFile(path):
        now += message.time
        marks[getattr(message, "text", "").lower()] = now
    assert marks["bridge"] - marks["head"] == pytest.approx(2.4, abs=0.02) and "verse" in marks
    assert [move.value for move in read_duet(path)[0].pedal] == [127, 0]


def test_a_take_that_is_cut_off_at_any_byte_opens_at_the_next_start(tmp_path):
    stage, counts = Recorded(tmp_path / "open"), set()
    for _ in range(2):
        stage.exchange(TUNE)
        stage.write(after=0)
    (rows,) = (tmp_path / "open").iterdir()
    data = rows.read_bytes()
    for size in (*range(0, len(data), 211), len(data)):
        (place := tmp_path / str(size)).mkdir()
        (place / rows.name).write_bytes(data[:size] + bytes(size % 3))
        (folder := TakesFolder(place, 1e6)).finish()
        counts.add(sum(len(tracks_of(take.path)["player"]) for take in folder.takes()))
        assert not list(place.glob(".*"))
    assert counts == {0, len(TUNE), 2 * len(TUNE)}


def test_an_open_take_of_format_1_opens_whole(tmp_path):
    shutil.copy(FIXTURE, tmp_path / ".take-2026-12-25-120000.rows")
    TakesFolder(tmp_path, 1e6).finish()
    tracks = tracks_of(tmp_path / "take-2026-12-25-120000.mid")
    assert tracks["player"] == list(TUNE) and tracks["answer"] and tracks["drums"]


def test_the_oldest_go_first_but_never_a_kept_one_or_a_strangers_file(tmp_path):
    stage, made = Recorded(tmp_path, most_bytes=3 * 4096), []
    strangers = [tmp_path / "take-2001-01-01-000000.mid", tmp_path / "notes.txt"]
    for stranger in strangers:
        stranger.write_bytes(b"MThd" + bytes(20_000))
    for count in range(6):
        stage.exchange([60 + count, 72])
        made.append(stage.write()[-1].name)
        if not count:
            strangers.append(shutil.copy(tmp_path / made[0], tmp_path / "a copy.mid"))
            stage.folder.keep(made[0], True)
    left = [tracks_of(take.path)["player"][0] for take in stage.folder.takes()]
    assert left == [60, 63, 64, 65] and all(path.exists() for path in strangers)


def test_on_a_full_disk_takes_make_room_for_the_memory_and_then_stop(tmp_path, monkeypatch):
    stage = Recorded(tmp_path)
    stage.exchange(TUNE)
    assert stage.write()
    with monkeypatch.context() as full:
        full.setattr(
            takes_folder.shutil, "disk_usage", lambda _: SimpleNamespace(free=9, total=1e9)
        )
        stage.exchange(TUNE)
        with pytest.raises(OSError, match="full"):
            stage.write()
    assert not list(tmp_path.iterdir())
    stage.exchange(OTHER_TUNE)
    assert [tracks_of(path)["player"] for path in stage.write()] == [list(OTHER_TUNE)]


def test_playing_that_never_stops_is_cut_into_hours(tmp_path):
    stage = Recorded(tmp_path, mute=1, learn=0)
    for _ in range(300):
        stage.call([60])
        stage.wait(20)
    assert stage.stretches.take(stage.now).count(END) == 1


def test_render_makes_sound_of_a_take_and_refuses_what_is_none(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    stage = Recorded(tmp_path / "takes")
    stage.exchange(TUNE[:3])
    (path,) = stage.write()
    assert main(["render", str(path)]) == 0
    with wave.open(f"{path.stem}.wav") as sound:
        assert sound.getnframes() / 48000 > mido.MidiFile(path).length
        assert any(sound.readframes(10**6))
    assert main(["render", str(path)]) == 2 and "there already" in capsys.readouterr().err
    path.write_bytes(path.read_bytes()[:60])
    assert main(["render", str(path), "-o", "x.wav"]) == 2
    assert "no whole MIDI file" in capsys.readouterr().err
