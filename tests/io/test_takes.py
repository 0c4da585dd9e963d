"""Takes, from the virtual stage into a real folder."""

import math
import os
import shutil
import wave
from types import SimpleNamespace

import mido
import pytest
from mido.midifiles.meta import meta_charset

from risposta.cli.main import main
from risposta.daemon.options import read_options
from risposta.io.files.duet import read_duet
from risposta.io.files.midi_writing import Track, score_bytes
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


def test_a_patch_that_asks_for_the_status_adds_no_markers(tmp_path):
    def markers(path, asks):
        stage = Recorded(path, chart="[A] C | F\n[B] G | C", arrangement="head", band="all")
        stage.send("start")
        for _ in range(12):
            stage.wait(1)
            if asks:
                stage.send("status")
        return [marker.text for marker in metas(*stage.write(after=60), "marker")]

    assert (
        markers(tmp_path / "asked", True) == markers(tmp_path / "not", False) == ["head", "a", "b"]
    )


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
    (rows,) = (tmp_path / "open").glob(".*.rows")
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


def test_an_open_take_of_format_2_opens_whole(tmp_path):
    shutil.copy(FIXTURE.with_name("take-v2.rows"), tmp_path / ".take-2026-12-25-120000.rows")
    TakesFolder(tmp_path).finish()
    player, _ = read_duet(tmp_path / "take-2026-12-25-120000.mid")
    assert [note.pitch for note in player.notes] == TUNE
    assert [gesture.message.hex()[2:] for gesture in player.gestures] == ["437f", "0060", "4300"]


def test_a_finished_take_of_format_1_is_still_listed_and_played(tmp_path):
    path = shutil.copy(FIXTURE.with_name("take-v1.mid"), tmp_path / "take-2026-12-25-120000.mid")
    assert [take.path for take in TakesFolder(tmp_path).takes()] == [path]
    tracks = tracks_of(path)
    assert tracks["player"] == list(TUNE) and tracks["answer"] and tracks["drums"]


def test_a_take_keeps_the_wheels_and_the_pedals_and_what_was_set_before_it(tmp_path):
    stage = Recorded(tmp_path, mute=1)
    for message in (0xB0, 101, 0), (0xB0, 100, 0), (0xB0, 6, 12), (0xB0, 2, 5), (0xB0, 2, 90):
        stage.midi(*message)
    stage.wait(100)
    played = [(0x90, 60, 80), (0xE0, 0, 96), (0xB0, 66, 127), (0xB0, 67, 127), (0x80, 60, 0)]
    for message in played:
        stage.midi(*message)
        stage.wait(0.1)
    (path,) = stage.write()
    written = [m.bytes()[1:] for m in mido.MidiFile(path) if not m.is_meta]
    assert written[:4] == [[101, 0], [100, 0], [6, 12], [2, 90]]
    assert written[4:8] == [list(message[1:]) for message in played[:4]]
    assert sorted(written[8:]) == [[60, 0], [66, 0], [67, 0]]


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


def test_on_a_full_disk_recording_stops_and_nothing_is_deleted(tmp_path, monkeypatch):
    stage = Recorded(tmp_path)
    stage.exchange(TUNE)
    assert stage.write()
    with monkeypatch.context() as full:
        full.setattr(
            takes_folder.shutil, "disk_usage", lambda _: SimpleNamespace(free=9, total=1e9)
        )
        stage.exchange(TUNE[:3])
        with pytest.raises(OSError, match="full"):
            stage.write()
    stage.exchange(OTHER_TUNE)
    assert [tracks_of(path)["player"] for path in stage.write()] == [TUNE, OTHER_TUNE]


def test_by_default_no_number_or_size_of_takes_is_too_much(tmp_path):
    options = read_options({})
    assert options.takes_bytes == options.memory_bytes == math.inf
    stage = Recorded(tmp_path, options.takes_bytes)
    stage.exchange([60])
    (path,) = stage.write()
    for number in range(5001):
        os.link(path, tmp_path / f"take-2001-01-01-{number:06}.mid")
    stage.exchange([62])
    assert len(stage.write()) == 5003


def test_a_clock_that_was_set_back_does_not_cost_the_newest_take(tmp_path, caplog):
    stage = Recorded(tmp_path, most_bytes=4096)
    stage.exchange([60])
    (path,) = stage.write()
    future = path.rename(tmp_path / "take-2999-01-01-000000.mid")
    earlier = future.read_bytes()
    stage.exchange([62])
    assert [tracks_of(path)["player"] for path in stage.write()] == [[62]]
    assert future.name in caplog.text and "--takes-limit" in caplog.text
    future.write_bytes(earlier)
    TakesFolder(tmp_path, 4096).finish()  # as at the next start
    assert len(stage.folder.takes()) == 2


@pytest.mark.parametrize("fault", ["the encoder", "a line"])
def test_a_take_that_cannot_be_written_whole_keeps_its_rows(tmp_path, monkeypatch, caplog, fault):
    data = FIXTURE.read_bytes()
    if fault == "a line":
        data = b"[[garbled\n" + data
    else:
        monkeypatch.setattr(takes_folder, "duet_of", lambda rows: "\u266d".encode("latin-1"))
    (tmp_path / ".take-2026-12-25-120000.rows").write_bytes(data)
    TakesFolder(tmp_path).finish()
    (aside,) = tmp_path.glob("take-*.rows.damaged-*")
    assert aside.read_bytes() == data and aside.name in caplog.text


def test_a_file_that_is_saved_meanwhile_does_not_spoil_a_takes_words():
    def ending_another_save():
        with meta_charset("latin1"):  # as mido leaves it when another thread's save ends
            yield 0.0, bytes([0x90, 60, 80])
            yield 2.0, bytes([0x80, 60, 0])

    tracks = [Track("player", ending_another_save())]
    data = score_bytes(tracks, [(0.0, 120)], (), markers=[(1.0, "B\u266d \u00e9")])
    assert "B\u266d \u00e9".encode() in data


def test_a_second_daemon_leaves_an_open_take_alone(tmp_path):
    first, second = Recorded(tmp_path, mute=1), Recorded(tmp_path, mute=1)
    first.exchange(TUNE)
    first.write(after=0)
    second.exchange([40])
    assert [tracks_of(path)["player"] for path in second.write()] == [[40]]
    first.exchange(OTHER_TUNE)
    assert sorted(tracks_of(path)["player"] for path in first.write()) == [[40], TUNE + OTHER_TUNE]
    assert not list(tmp_path.glob(".*"))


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
