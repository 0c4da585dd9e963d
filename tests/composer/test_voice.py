"""Answers sound like the player, and like the call."""

import itertools
import random
from statistics import fmean

import pytest

from risposta.music.notes import Note, Pedal, moves
from risposta.music.pedal import ringing_ends
from risposta.music.phrase import Phrase
from tests.composer.switching import shows
from tests.stage import TUNE, Stage, heard_chords, heard_tops, line, phrase_of


def spans(notes):
    return [b[0].start - a[0].start for a, b in itertools.pairwise(heard_chords(notes))]


@pytest.mark.parametrize(("follow", "step", "velocity"), [(1, 0.15, 110), (0, 0.5, 40)])
def test_follow_brings_pace_and_loudness_to_the_call(follow, step, velocity):
    stage = Stage(follow=follow, learn=0)
    stage.conversation.learn([phrase_of(TUNE, step=0.5, velocity=40)])
    notes = stage.exchange(TUNE, step=0.15, velocity=110)
    assert fmean(spans(notes)) == pytest.approx(step)
    assert {note.velocity for note in notes} == {velocity}


def test_follow_keeps_twelve_keys_in_the_calls_key_and_register():
    def strays(follow):
        heard = []
        for seed in range(8):
            stage = Stage(seed, follow=follow, transpose="always", length=32)
            stage.conversation.learn(phrase_of([p + shift for p in TUNE]) for shift in (-11, 13))
            heard += heard_tops(stage.exchange(TUNE))
        outside = fmean(pitch % 12 in (1, 3, 6, 8, 10) for pitch in heard)
        return outside, fmean(abs(pitch - fmean(TUNE)) for pitch in heard)

    (outside, distance), (free_outside, free_distance) = strays(1), strays(0)
    assert outside < 0.1 < 0.25 < free_outside
    assert distance < free_distance


@pytest.mark.parametrize("held", [0.25, 0.9])
def test_staccato_and_legato_are_kept(held):
    notes = Stage().exchange(TUNE, held=held)
    assert [n.end - n.start for n in notes[:-1]] == pytest.approx([held * 0.25] * 11)


def test_each_chord_keeps_its_own_length_and_accent():
    gestures = {72: ((67, 69), 0.45, 100), 74: ((), 0.15, 60), 71: ((67,), 0.3, 70)}
    stage, notes, start = Stage(follow=0, length=20), [], 0
    for top in [*random.Random(0).choices(list(gestures), k=30), 72]:
        under, span, velocity = gestures[top]
        notes += line([(*under, top)], start, span, 1, velocity)
        start += span
    stage.play_moves(moves(notes))
    answer = stage.hear_out()
    by_size = {len(under) + 1: (span, velocity) for under, span, velocity in gestures.values()}
    for chord, span in zip(heard_chords(answer), spans(answer), strict=False):
        assert span == pytest.approx(by_size[len(chord)][0])
        assert chord[0].velocity == pytest.approx(by_size[len(chord)][1], abs=8)


def test_a_single_line_is_not_answered_with_remembered_block_chords():
    stage = Stage()
    stage.conversation.learn([phrase_of([(p - 24, p - 12, p - 5, p) for p in TUNE * 4])])
    assert len(stage.exchange(TUNE)) == 12


def test_the_pedal_is_folded_into_lengths_as_deep_as_it_is():
    def rings(*pedal):
        return ringing_ends([Note(0, 0.1, 60, 80)], [Pedal(*move) for move in pedal])[0]

    assert rings() == rings((0, 25)) == 0.1
    assert 0.15 < rings((0, 48)) < rings((0, 60)) < 1 < rings((0, 127))
    assert rings((0, 127), (0.7, 22)) == pytest.approx(0.7, abs=0.01)  # it never reaches 0


def test_a_pedal_left_down_rings_within_a_harmony_and_not_across():
    stage = Stage(length=40)
    notes = line([60, 64, 67, 72, 64, 67, 61, 65, 68, 73, 65, 60], held=0.3)
    stage.play_moves(moves(notes, [Pedal(0, 127)]))
    answer = stage.hear_out()
    assert max(note.end - note.start for note in answer) > 0.5
    for a, b in itertools.combinations(answer, 2):
        assert (a.pitch - b.pitch) % 12 not in (1, 11) or a.end - b.start < 0.031


@shows("players_last_note")
def test_endings_prefer_where_the_player_ended():
    rng = random.Random(0)
    memory = [phrase_of([*rng.choices([60, 62, 64, 65, 67], k=30), 62]) for _ in range(6)]
    endings = []
    for seed in range(40):
        stage = Stage(seed, learn=0, length=4, follow=0, order=1)
        stage.conversation.learn(memory)
        endings.append(heard_tops(stage.exchange([60, 64]))[-1])
    assert endings.count(62) > 20


def test_maxorder_does_not_drive_the_answer_into_hammering_one_note():
    call = [60, 60, 62, 60, 60, 64, 60, 60, 65, 64, 62, 60, 60]
    for seed in range(10):
        heard = heard_tops(Stage(seed, length=24).exchange(call))
        assert max(len(list(run)) for _, run in itertools.groupby(heard)) <= 3


def test_a_key_that_was_held_rings_on_to_its_own_end():
    """Each bass lasts 0.9 s, though the answer's last chord comes sooner than that."""
    for seed in range(6):
        stage = Stage(seed, length=7)
        stage.play_moves(moves(line(TUNE, step=0.15) + line([36, 43, 41, 38], step=0.45, held=2)))
        basses = [note for note in stage.hear_out() if note.pitch < 50]
        last = max(basses, key=lambda note: note.start)
        assert last.end - last.start > 0.8


def test_a_phrase_keeps_its_notes_and_pedal_as_played():
    phrase = Phrase.of([Note(10, 10.5, 60, 3), Note(10.03125, 11, 64, 127)], [Pedal(9, 70)])
    assert phrase.notes() == [Note(0, 0.5, 60, 3), Note(0.03125, 1, 64, 127)]
    assert (phrase.pedal(), phrase.size) == ([Pedal(0, 70)], 1)
