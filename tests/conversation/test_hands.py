"""A left hand that reaches over the split, and a tune that comes down to meet it."""

import math

import pytest

from risposta.conversation.effects import Store
from risposta.music.notes import Note, Pedal, moves
from tests.stage import TUNE, Stage, heard_tops, line

CLOSE = [(53, 57, 60, 64), (53, 57, 59, 64), (52, 55, 59, 62), (52, 55, 57, 62)]
OPEN = [(48, 55, 64), (45, 52, 60), (53, 60, 65), (50, 57, 65)]
HIGH = [pitch + 12 for pitch in TUNE]


def comping(voicings, spread):
    """A bar each. With a negative `spread`, the top key comes first."""
    return [
        Note(0.1 + 2 * bar + spread * i, 2 * bar + 1.95 + 0.01 * i, pitch, 70)
        for bar, voicing in enumerate(voicings * 2)
        for i, pitch in enumerate(voicing)
    ]


@pytest.mark.parametrize("start", [0.1, 0.6])
@pytest.mark.parametrize("spread", [0, 0.012, -0.012, 0.045])
@pytest.mark.parametrize("voicings", [CLOSE, OPEN])
def test_a_voicing_over_the_split_neither_delays_nor_stops_the_answer(voicings, spread, start):
    stage = Stage(split=60, length=24)
    stage.play_moves(moves(comping(voicings, spread) + line(HIGH, start)))
    stage.hear_out()
    assert stage.calls == [HIGH] and len(heard_tops(stage.notes)) == 24
    assert min(note.start for note in stage.notes) == pytest.approx(start + 3.55, abs=0.07)


def test_close_voicings_alone_are_no_call_and_all_their_keys_are_the_harmony():
    stage = Stage(split=60)
    stage.play_moves(moves(line([(53, 57, 60, 64), (55, 59, 62, 65)], step=2)))
    stage.wait(1)
    assert not stage.calls and stage.conversation.metronome.chord == "G7"


def test_a_tune_note_that_is_struck_with_the_chord_is_known_by_coming_up_first():
    stage = Stage(split=60)
    stage.play_moves(moves(line([(53, 57)], step=4) + line(TUNE)))
    stage.hear_out()
    assert stage.calls == [TUNE]


def test_or_by_staying_down():
    stage = Stage(split=60)
    stage.play_moves(moves(line([(53, 57)]) + line([60, 62, 64], step=1)))
    stage.hear_out()
    assert stage.calls == [[60, 62, 64]]


def test_a_tune_that_comes_down_and_ends_with_the_chord_keeps_its_last_note():
    stage = Stage(split=60)
    stage.play_moves(moves(line([72, 71, 69, 67]) + line([(55, 59, 64)], start=1, step=2)))
    stage.hear_out()
    assert stage.calls == [[72, 71, 69, 67, 64]]


def left_hand(stage):
    """The stretches as the disk would hold them."""
    phrases = (effect.phrase for effect in stage.of(Store))
    return list({phrase.key: phrase for phrase in phrases if phrase.is_accompaniment}.values())


@pytest.mark.parametrize("mode", ["answer", "trade", "along"])
def test_the_left_hand_is_stored_whole_with_its_chords_and_its_places_in_the_bar(mode):
    stage = Stage(split=60, mode=mode, click=1, bar=3)
    waltz = [n for bar in range(24) for n in line([41, (53, 57, 60), (53, 57, 60)], 1.5 * bar, 0.5)]
    stage.play_moves(moves(waltz + line(HIGH[:8], 0.25), [Pedal(0.1, 127), Pedal(1.4, 0)]))
    stage.wait(30)
    stretches = left_hand(stage)
    assert [n.pitch for p in stretches for n in p.notes()] == [note.pitch for note in waltz]
    contexts = [context for phrase in stretches for context in phrase.contexts()]
    assert [context.in_bar for context in contexts] == pytest.approx([0, 1, 2] * 24)
    assert {(context.root, context.mask) for context in contexts[1:]} == {(5, 0b1000100001)}
    assert len(stretches) == 3 and len(stretches[0].pedal()) == 2
    assert stage.conversation.memory.chords == 8


def test_without_a_beat_it_has_no_place_and_a_tune_note_is_no_part_of_it():
    stage = Stage(split=60)
    stage.play_moves(moves(line([(53, 57)], step=4) + line(TUNE)))
    stage.wait(10)
    ((phrase,), (context,)) = left_hand(stage), left_hand(stage)[0].contexts()
    assert [note.pitch for note in phrase.notes()] == [53, 57] and math.isnan(context.in_bar)


def test_it_is_not_stored_unless_it_is_learning():
    stage = Stage(split=60, learn=0)
    stage.call(CLOSE, step=1)
    stage.wait(10)
    assert not stage.of(Store)
