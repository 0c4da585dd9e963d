"""Raw MIDI, echoes and clocks, on the virtual clock."""

import random

import numpy as np
import pytest

from risposta.conversation.effects import Sound
from risposta.conversation.reports import Heard
from tests.stage import TUNE, Stage, assert_playable, heard_chords, heard_tops


def wired(clock_port=False, **preset):
    stage = Stage(**preset)
    stage.router._clock_port = clock_port
    return stage, stage.router


@pytest.mark.parametrize(("delay", "velocity"), [(0.002, None), (0.12, None), (0.01, 100)])
def test_an_echo_is_neither_learned_nor_taken_for_the_player(delay, velocity):
    stage, live = wired()
    stage.call([(48, pitch) for pitch in TUNE], step=0.1)
    seen, echoes = 0, []
    for _ in range(3000):
        stage.wait(0.001)
        for effect in stage.effects[seen:]:
            if isinstance(effect, Sound):
                back = effect.velocity and (velocity or effect.velocity)
                echoes.append((stage.now + delay, [0x90, effect.pitch, back]))
        seen = len(stage.effects)
        while echoes and echoes[0][0] <= stage.now:
            live.midi(stage.now, echoes.pop(0)[1], "keyboard")
    assert (len(stage.of(Heard)), len(heard_tops(stage.notes))) == (1, 12)
    assert stage.conversation.state == "idle"


def test_a_player_who_comes_in_on_the_sounding_pitch_is_heard():
    stage, live = wired()
    stage.call(TUNE)
    stage.wait(0.6)
    sound = stage.of(Sound)[0]
    stage.wait(0.1)
    live.midi(stage.now, [0x90, sound.pitch, sound.velocity + 9], "keyboard")
    stage.wait(0)
    assert stage.conversation.state == "listening"


def test_what_is_not_playing_does_not_count_as_playing():
    stage, live = wired()
    released = stage.call(TUNE)
    for message in (
        *([0xF8], [0xFA], [0xFC], [0xFE], [0xF2, 1], [0xD0, 9], [0xA0, 60, 9], [0xE0, 0, 70]),
        *([0x80, 61, 0], [0x90, 200, 80], [0x90, 60, 200], [0x90, 60], [], [0xB0, 67, 127]),
    ):
        stage.wait(0.03)
        live.midi(stage.now, message, "keyboard")
    assert stage.hear_out()[0].start == pytest.approx(released + 0.6)


def test_an_unplugged_keyboard_releases_only_its_own_keys():
    stage, live = wired()
    live.midi(0, [0x90, 60, 80], "keyboard")
    live.note(0, 64, 80, "page")
    live.gone(1, "keyboard")
    live.note(2, 64, 0, "page")
    stage.wait(3)
    assert [note.end for note in stage.of(Heard)[0].phrase.notes()] == [1, 2]


def tick_times(tempos, start=0.0):
    return start + np.concatenate(([0], np.cumsum(60 / 24 / np.array(tempos))))


def run_clock(stage, live, ticks, jitter=0.002, source="keyboard"):
    rng = random.Random(0)
    for time in ticks:
        stage.run_until(time + rng.uniform(-jitter, jitter))
        live.midi(stage.now, [0xF8], source)


@pytest.mark.parametrize("change", [np.linspace(100, 130, 200), np.full(200, 130)])
def test_answers_track_a_jittery_clock_through_a_change_of_tempo(change):
    stage, live = wired(beats=8, tempo="clock", mode="continuous")
    stage.call(TUNE, step=0.3)
    ticks = tick_times([100] * 300 + list(change) + [130] * 1000, stage.now + 0.01)
    live.midi(stage.now, [0xFA], "keyboard")
    run_clock(stage, live, ticks)
    onsets = np.array([chord[0].start for chord in heard_chords(stage.notes)])
    grid = ticks[np.isin(np.arange(len(ticks)) % 24, (0, 6, 8, 12, 16, 18))]
    errors = np.abs(onsets[:, None] - grid).min(1)
    assert len(onsets) > 80 and errors.max() < 0.010 and errors.mean() < 0.0012
    assert onsets[0] == pytest.approx(ticks[24], abs=0.004)
    assert not stage.problems
    assert_playable(stage.notes)


def test_a_clock_that_stops_leaves_its_tempo_and_says_so():
    stage, live = wired(beats=4, tempo="clock")
    run_clock(stage, live, tick_times([90] * 200, 1), jitter=0)
    stage.wait(1)
    assert stage.problems == ["the clock has stopped; keeping 90 beats a minute"]
    notes = stage.exchange(TUNE)
    assert max(note.end for note in notes) - notes[0].start == pytest.approx(4 * 60 / 90, abs=0.02)


def test_only_one_port_gives_the_clock():
    stage, live = wired(clock_port=True, tempo="clock")
    for time in tick_times([90] * 100, 1):
        live.midi(time, [0xF8], "clock")
        live.midi(time + 0.01, [0xF8], "keyboard")
        live.midi(time, [0x90, 60, 80], "clock")
    stage.wait(0)
    assert (stage.conversation.timeline.tempo, stage.conversation.state) == (
        pytest.approx(90),
        "idle",
    )


@pytest.mark.parametrize(("sixteenths", "phase"), [(None, 0.25), (8, 0), (7, 0.75)])
def test_continue_resumes_at_the_song_position(sixteenths, phase):
    stage, ticks = Stage(tempo="clock"), iter(tick_times([120] * 100, 0.1))
    located = [] if sixteenths is None else [[0xF2, sixteenths, 0]]
    # Many sequencers keep ticking while stopped.
    for message in [[0xFA], *[[0xF8]] * 30, [0xFC], *[[0xF8]] * 17, *located, [0xFB], [0xF8]]:
        stage.run_until(next(ticks) if message == [0xF8] else stage.now)
        stage.midi(*message)
    assert round(stage.conversation.timeline.beat_at(stage.now), 6) % 1 == phase


@pytest.mark.parametrize(("tempo", "beat"), [("clock", 0.75), (120, 0.5)])
def test_a_patch_marks_the_beat(tempo, beat):
    stage = Stage(tempo=tempo)
    for i in range(4):
        stage.run_until(0.13 + 0.75 * i)
        stage.send("beat")
    pulse = stage.conversation.timeline
    assert pulse.time_of(pulse.next_beat(stage.now + 0.01)) == pytest.approx(stage.now + beat)
