"""The commands that end by themselves."""

import socket
import subprocess
import sys
from itertools import accumulate, pairwise
from pathlib import Path

import mido
import pytest

from risposta.cli.main import main
from risposta.cli.setup import phrases_to_learn
from risposta.music.notes import Note
from risposta.session.start import Start
from tests import needs
from tests.io.files.midi_forms import CLEAN, FORMS, smf
from tests.live import QUIET, end, eventually, risposta
from tests.stage import TUNE, assert_playable, heard_tops


@pytest.fixture(autouse=True)
def with_a_call(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.mid").write_bytes(CLEAN)


def track(path, name):
    """As mido reads it."""
    midi = mido.MidiFile(path)
    second = next(m.tempo for m in midi.tracks[0] if m.type == "set_tempo") / 1e6
    now, held, notes = 0, {}, []
    for message in next(t for t in midi.tracks if t.name == name):
        now += message.time * second / midi.ticks_per_beat
        if message.type == "note_on":
            assert message.note not in held
            held[message.note] = now, message.velocity
        elif message.type == "note_off":
            start, velocity = held.pop(message.note)
            notes.append(Note(start, now, message.note, velocity))
    assert not held
    return sorted(notes)


def respond(*flags):
    assert main(["respond", "in.mid", "-o", "out.mid", "--seed", "1", *flags]) == 0
    return track("out.mid", "answer")


def test_respond_writes_both_parts_on_the_inputs_timeline():
    answer = respond("--anchor", "-1=F#4", "--preset", "cadence", "--set", "LENGTH=5")
    assert [note.start for note in track("out.mid", "player")] == pytest.approx(
        [i / 2 for i in range(8)]
    )
    assert answer[0].start == pytest.approx(3.9 + 0.6)
    assert (len(heard_tops(answer)), heard_tops(answer)[0], heard_tops(answer)[-1]) == (5, 72, 66)


def test_beats_count_from_the_start_of_the_file():
    answer = respond("--set", "beats=8", "--set", "tempo=100")
    assert (answer[0].start, answer[-1].end) == pytest.approx((4.8, 9.6), abs=0.02)


@pytest.mark.parametrize("preset", ["stream", "installation"])
def test_respond_ends_under_presets_that_never_would(preset):
    assert 0 < len(respond("--preset", preset)) <= 16


@pytest.mark.long
def test_every_form_gives_the_clean_files_duet():
    clean, learned = respond(), respond("--learn", "in.mid", "--set", "learn=0")
    for data in FORMS.values():
        Path("in.mid").write_bytes(data)
        assert respond() == clean
        assert respond("--learn", "in.mid", "--set", "learn=0") == learned


def test_one_bad_file_in_a_folder_does_not_stop_the_rest(capsys):
    Path("songs/more").mkdir(parents=True)
    Path("songs/a.mid").write_text("not music")
    Path("songs/more/B.MID").write_bytes(smf(bytes.fromhex("00902850 50902950 50902a")))
    (phrase,) = phrases_to_learn(Start(learn=("songs",)))
    assert heard_tops(phrase.notes()) == [40, 41]
    said = capsys.readouterr().err
    assert "skipped songs/a.mid" in said and "B.MID is truncated" in said


def test_a_file_named_twice_is_learned_twice():
    once = phrases_to_learn(Start(learn=("in.mid",)))
    assert len(phrases_to_learn(Start(learn=("in.mid", "in.mid")))) == 2 * len(once) > 0


def test_an_empty_folder_is_warned_of_once(capsys):
    Path("songs").mkdir()
    respond("--learn", "songs")
    assert capsys.readouterr().err.count("songs holds no MIDI files") == 1


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("respond in.mid -o in.mid", "also an input"),
        ("respond in.mid -o link.mid", "also an input"),
        ("demo -o in.mid --learn .", "also an input"),
        ("respond in.mid -o nowhere/out.mid", "folder that exists"),
        ("respond missing.mid -o out.mid", "check the path"),
        ("respond in.mid", "required: -o"),
        ("--set maxorder", "NAME=VALUE"),
        ("--set maxodrer=4", "did you mean maxorder"),
        ("--anchor=0=X", "pitch class"),
        ("--preset tarde", "did you mean trade"),
        ("--learn missing.mid", "check the path"),
        ("--seed x", "whole number"),
        ("--osc 70000", "up to 65535"),
        ("--midi-api oss", "alsa, coremidi, winmm, jack or none"),
        ("--memory-limit 0", "1 to 100000 MB"),
        ("memory info", "play a phrase first"),
        ("memory info --memory in.mid", "cannot be read as a memory"),
        ("--map cc1=maxodrer", "It takes cc67=answer"),
        ("--map program1=preset=tarde", "did you mean trade"),
        ("--chart C|F|X7b", "bar 3"),
        ("--chart tune.txt", "check the path"),
        ("sevre", "invalid choice"),
    ],
)
def test_refusals_are_one_line_and_lose_nothing(words, says, capsys):
    Path("link.mid").symlink_to("in.mid")
    assert main(words.split()) == 2
    said = capsys.readouterr().err
    assert says in said and said.count("\n") == 1
    assert Path("in.mid").read_bytes() == CLEAN and not Path("out.mid").exists()


@pytest.mark.slow
def test_each_real_performance_gets_a_playable_duet():
    for path in sorted(needs.data("performances").glob("*.mid")):
        assert main(["respond", str(path), "-o", "out.mid", "--seed", "0"]) == 0
        assert track("out.mid", "answer")
        assert_playable([note for note in track("out.mid", "answer") if note.end > note.start])


def test_demo_shows_and_writes_a_duet_and_keeps_the_last_one(capsys):
    assert main(["demo"]) == main(["demo"]) == 0
    assert capsys.readouterr().out.count("answered a tune over") == 6
    for name in ("risposta-demo.mid", "risposta-demo-2.mid"):
        for part in ("player", "answer"):  # three phrases of four bars
            assert sum(note.pitch < 45 for note in track(name, part)) >= 10
            assert len(heard_tops(track(name, part))) == pytest.approx(96, abs=8)


def test_demo_plays_and_leaves_no_note_when_it_is_ended(jack):
    command = [sys.executable, "-m", "risposta", "demo", "--out", "SYN", "--midi-api", "jack"]
    process = subprocess.Popen(command, **QUIET)
    try:
        eventually(lambda: len(jack.onsets()) > 3 and jack.sounding())
    finally:
        end(process)
    eventually(lambda: not jack.sounding())


def test_copying_presets_keeps_what_is_there():
    Path("mine").mkdir()
    Path("mine/trade.toml").write_text("beats = 3")
    assert main(["presets", "--copy", "mine"]) == 0
    assert Path("mine/trade.toml").read_text() == "beats = 3"
    for name in ("pd/risposta.pd", "max/risposta.maxpat", "systemd/risposta.service"):
        assert Path("mine", name).read_bytes() == (needs.ROOT / "presets" / name).read_bytes()


def test_doctor_names_each_fault_with_its_cure():
    healthy = risposta("doctor", "--osc", 0, "--web", 0, "--midi-api", "none")
    assert healthy.returncode == 0 and "answered a trial call" in healthy.stdout
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        port = squatter.getsockname()[1]
        sick = risposta(
            "doctor", "--osc", 0, "--web", port, "--memory", "in.mid", "--midi-api", "jack"
        )
    faults = [line for line in sick.stdout.splitlines() if line.startswith("FAULT")]
    assert sick.returncode == 1 and Path("in.mid").read_bytes() == CLEAN
    for fault, cure in zip(faults, ("start JACK", "--web", "is not a memory"), strict=True):
        assert cure in fault


def write(path, beats, pitches, metas=(), extra=()):
    """Half-beat notes at these beats, with meta and other messages at theirs."""
    events = [*metas, *extra]
    for beat, pitch in zip(beats, pitches, strict=False):
        events += [
            (beat, mido.Message("note_on", note=pitch)),
            (beat + 0.5, mido.Message("note_off", note=pitch)),
        ]
    events.sort(key=lambda event: event[0])
    times = [0, *(round(480 * beat) for beat, _ in events)]
    messages = [m.copy(time=b - a) for (_, m), (a, b) in zip(events, pairwise(times), strict=True)]
    mido.MidiFile(tracks=[mido.MidiTrack(messages)]).save(path)


def in_beats(name):
    midi = mido.MidiFile("out.mid")
    messages = next(t for t in midi.tracks if t.name == name)
    ticks = accumulate(message.time for message in messages)
    return [(tick / midi.ticks_per_beat, m) for tick, m in zip(ticks, messages, strict=True)]


@pytest.mark.parametrize(("count", "value", "clicks"), [(3, 4, [76, 77, 77]), (6, 8, [76, 77])])
def test_respond_takes_tempo_and_meter_from_the_file_and_writes_them(count, value, clicks):
    metas = [(0, mido.MetaMessage("time_signature", numerator=count, denominator=value))]
    metas += [
        (b, mido.MetaMessage("set_tempo", tempo=t))
        for b, t in ((0, 700_000), (4, 400_000), (8, 550_000))
    ]
    write("in.mid", range(6), TUNE, metas)
    respond("--preset", "trade", "--set", "click=1")
    assert [at for at, m in in_beats("answer") if m.type == "note_on"] == pytest.approx(
        range(6, 12), abs=1e-3
    )
    heard = [m.note for _, m in in_beats("click") if m.type == "note_on"]
    assert heard[: 2 * len(clicks)] == clicks * 2
    written = [
        (at, m.copy(time=0))
        for at, m in in_beats("Risposta")
        if m.type in ("set_tempo", "time_signature")
    ]
    assert sorted(written, key=str) == sorted([(float(at), m) for at, m in metas], key=str)


def signs(*meters):
    return [
        (at, mido.MetaMessage("time_signature", numerator=above, denominator=below))
        for at, above, below in meters
    ]


@pytest.mark.parametrize(
    ("meters", "flags", "downbeats", "answer"),
    [
        ([(0, 1, 4), (1, 4, 4)], (), [1, 5, 9, 13], 9),
        ([(0, 1, 8), (0.5, 6, 8)], (), [0.5, 3.5, 6.5, 9.5], 6.5),
        ([(0, 4, 4), (1, 4, 4)], (), [1, 5, 9, 13], 9),  # a pick-up with no sign of its own
        ([(0, 4, 4), (4, 2, 4), (6, 4, 4)], (), [0, 4, 6, 10], 6),
        ([(0, 4, 4), (4, 7, 8), (7.5, 6, 8)], (), [0, 4, 7.5, 10.5], 7.5),
        ([(0, 5, 4)], (), [0, 5, 10, 15], 10),
        ([(0, 12, 8)], ("--preset", "blues"), [0, 6, 12, 18], 24),
        ([(0, 3, 4)], ("--preset", "blues"), [0, 3, 6, 9], 12),
        ([(0, 5, 4)], ("--chart", "3/4 C | F"), [0, 3, 6, 9], 6),
        ([(0, 5, 4)], ("--chart", "6/8 C | F"), [0, 3, 6, 9], 6),
        ([(0, 4, 4)], ("--chart", "1/4 G | 4/4 C | 2/4 F"), [1, 5, 7, 11], 7),
        ([(0, 1, 4), (1, 4, 4)], ("--chart", "3/4 C | F"), [1, 4, 7, 10], 7),
        ([(0, 5, 4)], ("--chart", "3/4 C | F", "--set", "bar=4"), [0, 4, 8, 12], 8),
    ],
)
def test_respond_counts_each_bar_in_its_own_meter(meters, flags, downbeats, answer):
    write("in.mid", [downbeats[0] + beat for beat in range(4)], TUNE, signs(*meters))
    respond("--preset", "trade", "--set", "click=1", *flags)
    clicks = [at for at, m in in_beats("click") if m.type == "note_on" and m.note == 76]
    assert clicks[:3] == pytest.approx(downbeats[:3], abs=0.01)
    first = next(at for at, m in in_beats("answer") if m.type == "note_on")
    assert first == pytest.approx(answer, abs=0.01)


def test_respond_hears_the_files_pedal_and_only_the_channel_asked_for():
    extra = [(9, mido.Message("control_change", control=67, value=127))]
    extra += [
        (1, mido.Message("note_on", channel=3, note=30)),
        (30, mido.Message("note_off", channel=3, note=30)),
    ]
    write("in.mid", [0, 1, 2, 6, 7, 8], TUNE, extra=extra)
    answer = respond("--preset", "pedal", "--set", "listen=1")
    assert (answer[0].start, len(answer)) == (4.5, 6)


@pytest.mark.parametrize("preset", ["along", "lefthand", "blues", "pedal"])
def test_demo_suits_the_way_of_playing(preset):
    assert main(["demo", "--preset", preset, "-o", "out.mid", "--seed", "0"]) == 0
    player, answer = track("out.mid", "player"), track("out.mid", "answer")
    overlapping = sum(any(p.start <= a.start < p.end for p in player) for a in answer)
    assert len(answer) > 20 and (overlapping > 20) == (preset in ("along", "lefthand"))


def test_along_hears_nothing_before_it_is_played():
    def until_beat_16(later):
        pitches = [48, 55, 64, 55] * 4 + later * 4
        write("in.mid", range(32), pitches)
        return [note[::2] for note in respond("--preset", "along") if note.start < 8]

    assert len(first := until_beat_16([42, 49, 58, 49])) > 8 and first == until_beat_16(
        [50, 53, 57, 62]
    )
