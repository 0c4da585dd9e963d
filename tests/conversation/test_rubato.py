"""The beat follows a player who has no click of their own to keep to."""

import itertools
import math
import random

import numpy as np
import pytest

from risposta.conversation.reports import Changed
from risposta.conversation.time.tracker import PulseChanged
from risposta.conversation.voices.metronome import Position
from risposta.music.notes import Note, moves
from tests.conversation.test_echoes import Echoing
from tests.conversation.test_live_input import tick_times
from tests.stage import TUNE, Stage

BAR = (0, 1, 1.5, 2, 2.75, 3.5)  # with a syncopation


def beats_at(tempos, start=0.0):
    return start + np.append(0, np.cumsum(60 / np.array(tempos, float)))


def playing(beats, rhythm=BAR, jitter=0.008, rests=(), seed=0):
    rng, count = random.Random(seed), np.arange(len(beats))
    places = [bar + at for bar in range(0, len(beats) - 4, 4) for at in rhythm if bar not in rests]
    times = [max(0, float(np.interp(at, count, beats)) + rng.gauss(0, jitter)) for at in places]
    return [Note(at, at + 0.1, pitch, 80) for at, pitch in zip(times, itertools.cycle(TUNE))]


def following(notes, **preset):
    stage = Stage(**{"rubato": 1, "click": 1, "mute": 1} | preset)
    stage.play_moves(moves(notes))
    return stage


def clicks(stage):
    return np.array([click.due for click in stage.clicks if click.velocity])


def errors(stage, beats):
    heard = clicks(stage)[: len(beats)]
    return np.abs(heard - beats[: len(heard)])


DRIFTING = beats_at([120 * math.exp(0.12 * math.sin(beat / 12)) for beat in range(128)])


@pytest.mark.parametrize("mode", ["answer", "continuous", "trade", "along"])
def test_the_click_and_the_chart_stay_with_a_drifting_player_in_every_mode(mode):
    stage = following(playing(DRIFTING), mode=mode, chart="C | F | G")
    assert errors(stage, DRIFTING).max() < 0.05 and len(clicks(stage)) == 128
    assert (stage.of(Position)[-1].bar, stage.of(Position)[-1].beat) == (31 % 3 + 1, 4)
    assert errors(following(playing(DRIFTING), rubato=0), DRIFTING).max() > 0.5


@pytest.mark.long
@pytest.mark.parametrize("jitter", [0, 0.01])
@pytest.mark.parametrize("rhythm", [BAR, (0, 1, 2, 3), (0, 2 / 3, 1, 5 / 3, 2, 3)])
def test_a_steady_player_gets_a_metronome_for_five_minutes(rhythm, jitter):
    beats = beats_at([120] * 600)
    assert (
        errors(following(playing(beats, rhythm, jitter)), beats)[8 * bool(jitter) :].max() < 0.015
    )


def test_through_a_rest_it_holds_the_tempo_that_it_had_come_to():
    beats = beats_at([*np.linspace(120, 100, 32), *[100] * 64])
    stage = following(playing(beats, jitter=0, rests=range(48, 80, 4)))
    assert np.diff(clicks(stage))[50:79] == pytest.approx(0.6, abs=0.003)
    assert np.ptp(np.diff(clicks(stage))[50:79]) < 1e-9 and errors(stage, beats)[84:].max() < 0.03


def test_in_its_own_turn_it_follows_neither_itself_nor_its_echo():
    stage = Echoing(0.12, mode="trade", rubato=1, click=1, tempo=110)
    stage.play_moves(moves(playing(beats_at([120] * 8), (0, 0.5, 1, 2, 2.5, 3), jitter=0)))
    stage.run_until(20)
    assert len(stage.notes) > 20 and len(stage.calls) == 1
    assert np.ptp(np.diff(clicks(stage))[9:]) < 1e-9
    assert np.diff(clicks(stage))[-1] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(("entry", "seed"), [(40.1, 2), (41.6, 0)])
def test_after_a_long_rest_with_the_click_the_player_may_come_in_off_the_beat(entry, seed):
    eighths = playing(beats_at(np.linspace(120, 112, 20)), [i / 2 for i in range(8)], seed=seed)
    stage = following(eighths)
    stage.run_until(entry)
    timeline = stage.conversation.timeline
    beats = np.array([timeline.time_of(timeline.next_beat(entry) + i / 2) for i in range(33)])
    stage.effects.clear()
    stage.play_moves(moves(Note(at, at + 0.1, 60, 80) for at in beats[1:]))
    assert errors(stage, beats[::2]).max() < 0.01


@pytest.mark.parametrize("seed", range(4))
def test_whatever_is_played_it_bends_smoothly_never_runs_away_and_says_that_it_is_unsure(seed):
    rng = random.Random(seed)
    times = itertools.accumulate(
        rng.choice([0.06, 0.2, 1]) * rng.uniform(0.3, 2) for _ in range(300)
    )
    stage = following([Note(at, at + 0.03, 60 + i % 12, 80) for i, at in enumerate(times)])
    spans = np.diff(clicks(stage))
    assert 0.5 / 2 < spans.min() < spans.max() < 0.5 * 2
    assert np.abs(np.log(spans[1:] / spans[:-1])).max() < math.log(1.4)
    assert all(b.beat == a.beat % 4 + 1 for a, b in itertools.pairwise(stage.of(Position)[1:]))
    assert PulseChanged("unsure") in stage.effects


def test_it_is_sure_again_once_the_player_is_and_downbeat_puts_it_right_at_once():
    rng = random.Random(1)
    times = itertools.accumulate(rng.uniform(0.1, 0.6) for _ in range(60))
    stage = following([Note(at, at + 0.03, 60, 80) for at in times], chart="C | F")
    assert stage.conversation.tracker.pulse == "unsure"
    stage.wait(0.37)
    beats = beats_at([stage.conversation.timeline.tempo] * 32, stage.now)
    stage.effects.clear()
    stage.send("downbeat")
    stage.play_moves(moves(note for note in playing(beats, jitter=0)))
    assert errors(stage, beats).max() < 0.02 and stage.of(Position)[0].bar == 1
    assert [e.values[0] for e in stage.of(Changed) if e.name == "pulse"] == ["sure"]


def test_with_no_click_the_first_note_is_the_downbeat():
    beats = beats_at(np.linspace(120, 108, 8), 3.33)
    stage = following(
        playing(beats_at(np.linspace(120, 108, 8), 3.33)), click=0, mute=0, mode="trade"
    )
    stage.run_until(12)
    assert stage.notes[0].start == pytest.approx(beats[8], abs=0.04)


def test_taps_give_the_tempo_to_start_from():
    stage, beats = Stage(rubato=1, click=1, mute=1), beats_at(np.linspace(70, 80, 40), 0.1)
    for time in beats[:4]:
        stage.run_until(time)
        stage.send("beat")
    stage.wait(0.2)
    stage.effects.clear()
    stage.play_moves(moves(playing(beats[4:])))
    assert errors(stage, beats[4:]).max() < 0.05 and not stage.problems


def test_midi_clock_wins():
    stage, ticks = Stage(rubato=1, click=1, mute=1, tempo="clock"), tick_times([100] * 900, 0.01)
    cues = [(0, [0xFA]), *((at, [0xF8]) for at in ticks)]
    cues += [(at, [0x90, p, v]) for at, p, v in moves(playing(beats_at([110] * 36, 0.7)))]
    for time, message in sorted(cues, key=lambda cue: cue[0]):
        stage.run_until(time)
        stage.midi(*message)
    assert errors(stage, ticks[::24])[1:].max() < 0.001
    assert stage.conversation.tracker.pulse == "off"


def test_switched_off_it_goes_back_to_the_set_tempo():
    stage = following(playing(beats_at(np.linspace(120, 100, 32))))
    stage.send("rubato", 0)
    stage.wait(3)
    assert np.diff(clicks(stage))[-1] == pytest.approx(0.5)
