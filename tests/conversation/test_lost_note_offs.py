"""A key that goes down twice, and comes up once."""

import pytest

from risposta.conversation.effects import Sound, Store
from tests.stage import TUNE, Stage

LEFT_HAND, OVER_THE_SPLIT = (43, 48, 52, 55), (53, 57, 60, 64)


def strike(stage, pitches, velocity, seconds, source="keyboard"):
    for pitch in pitches:
        stage.midi(0x90, pitch, velocity, source=source)
    stage.wait(seconds)


def stored_notes(stage):
    """Each phrase's, as it was last stored."""
    phrases = {store.phrase.key: store.phrase for store in stage.of(Store)}
    return [note for phrase in phrases.values() for note in phrase.notes()]


@pytest.mark.parametrize("second", ["keyboard", "keyboard 2"])
@pytest.mark.parametrize(
    ("settings", "voicing"),
    [({"band": "all", "mode": "accompany"}, LEFT_HAND), ({"split": 60}, OVER_THE_SPLIT)],
)
def test_a_chord_that_is_struck_again_ends_there(settings, voicing, second):
    stage = Stage(**settings)
    strike(stage, voicing, 80, 3)
    strike(stage, voicing, 70, 3.5, second)
    strike(stage, voicing, 0, 0)
    strike(stage, voicing, 0, 20, second)
    lengths = {(note.velocity, note.end - note.start) for note in stored_notes(stage)}
    assert lengths == {(80, 3), (70, 3.5)}


@pytest.mark.parametrize(("before", "after"), [(60, 0), (0, 60), (50, 60), (60, 50)])
def test_a_split_that_moves_under_a_chord_leaves_no_note_open(before, after):
    stage = Stage(band="all", mode="accompany", split=before)
    strike(stage, LEFT_HAND, 80, 1)
    stage.send("split", after)
    stage.wait(4)
    strike(stage, LEFT_HAND, 0, 20)
    assert {note.end - note.start for note in stored_notes(stage)} == {5}


def test_under_the_pedal_the_band_and_the_answers_play_on():
    stage = Stage(band="all")
    stage.send("pedal", 127)
    for velocity in (80, 80, 0):
        strike(stage, LEFT_HAND, velocity, 4)
    stage.send("pedal", 0)
    stage.wait(20)
    stage.effects.clear()
    stage.call(TUNE)
    stage.wait(4)
    assert {sound.part for sound in stage.of(Sound)} == {"answer", "bass", "chords", "drums"}
