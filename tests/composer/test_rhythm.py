"""Answers that fill their beats."""

import itertools
import math
import random

import pytest

from risposta.composer.memory.analysis import Analysis
from risposta.composer.memory.pulse import pulses_of
from risposta.conversation.effects import Compose
from risposta.music.notes import moves
from tests.stage import TUNE, Stage, assert_playable, heard_chords, heard_tops, line, phrase_of


def ticks_of(notes, tempo):
    ticks = [chord[0].start * tempo / 60 * 12 for chord in heard_chords(notes)]
    assert ticks == pytest.approx([round(tick) for tick in ticks], abs=1e-6)
    return [round(tick) for tick in ticks]


@pytest.mark.long(quick=2)
@pytest.mark.parametrize("beats", [1, 2, 3, 7, 8, 17, 64])
@pytest.mark.parametrize("tempo", [20, 100, 137.5, 300])
def test_it_starts_on_the_next_beat_and_fills_its_beats(beats, tempo):
    rng = random.Random(beats)
    stage = Stage(beats=beats, tempo=tempo, length=3, anchor={"-1": "C"})
    for step in rng.sample([0.05, 0.11, 0.3, 0.45, 0.9, 2.5], 2):
        released = stage.call(TUNE, step=step)
        notes = stage.hear_out()
        ticks, first = ticks_of(notes, tempo), math.ceil((released + 0.6) * tempo / 60 - 1e-9)
        assert ticks[0] == first * 12
        assert all(tick % 3 == 0 or tick % 4 == 0 for tick in ticks)
        ending = max(note.end for note in heard_chords(notes)[-1]) * tempo / 60 - first
        assert beats - 1 < ending <= beats
        assert heard_tops(notes)[-1] % 12 == 0
        assert_playable(notes)


@pytest.mark.parametrize("pattern", [(4,), (6,), (9, 3), (6, 3, 3, 12)])
def test_the_rhythm_is_made_of_the_players_own_durations(pattern):
    stage, notes, start = Stage(beats=8, tempo=100), [], 0
    for pitch, ticks in zip(TUNE * 2, itertools.cycle(pattern)):
        notes += line([pitch], start, ticks * 0.05)
        start += ticks * 0.05
    stage.play_moves(moves(notes))
    ticks = ticks_of(stage.hear_out(), 100)
    assert {b - a for a, b in itertools.pairwise(ticks)} == set(pattern)


def test_the_rhythm_makes_room_for_the_anchors_or_says_that_it_cannot():
    stage = Stage(beats=4, anchor={"9": "E", "-1": "C"})
    heard = heard_tops(stage.exchange(TUNE, step=1))
    assert (heard[9] % 12, heard[-1] % 12, stage.problems) == (4, 0, [])
    stage.send("beats", 1)
    assert heard_tops(stage.exchange(TUNE))[-1] % 12 == 0
    assert "position 9 lies outside" in stage.problems[0]


def test_continuous_answers_join_with_no_hole_and_no_drift():
    stage = Stage(beats=4, tempo=97, mode="continuous")
    stage.call(TUNE)
    stage.wait(300)
    ticks = ticks_of(stage.notes, 97)
    lengths = [len(answer.symbols) for answer in stage.answers[:-2]]
    starts = [ticks[i] - ticks[0] for i in itertools.accumulate(lengths, initial=0)]
    assert len(starts) > 100 and starts == list(range(0, 48 * len(starts), 48))


def test_a_new_tempo_moves_the_rest_of_the_answer():
    stage = Stage(beats=8, tempo=60)
    stage.call(TUNE, step=0.5)
    stage.run_until(11)  # the answer came in at 7
    stage.send("tempo", 120)
    assert max(note.end for note in stage.hear_out()) == pytest.approx(13, abs=0.01)


def test_a_phrase_that_is_repeated_note_for_note_is_counted_with_its_breath():
    stage = Stage(beats=8)
    stage.exchange(TUNE)
    riff = Analysis(phrase_of(TUNE[:5], held=1)._replace(breath=2.75))
    pulses = pulses_of([(riff, riff.cuts[0])] * 3, [0, 1, 2], stage.of(Compose)[-1].request)
    assert [pulse.beats[0] - pulses[0].beats[0] for pulse in pulses] == [0, 8, 16]
