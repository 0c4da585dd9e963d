"""Every voice's notes go through one scheduler."""

from typing import NamedTuple

import pytest

from risposta.conversation.effects import Sound
from risposta.conversation.voices.voice import Voice
from tests.stage import Stage


class Held(NamedTuple):
    at: float
    end: float


class Drone(Voice):
    """Middle C, in seconds."""

    def __init__(self, part, channel, *notes, gives_way=False):
        super().__init__()
        self.part, self.channel, self.gives_way = part, channel, gives_way
        self.coming.extend(Held(*note) for note in notes)

    def time_of(self, position):
        return position

    def sound_for(self, note, due, now):
        return Sound(self.part, due, 60, 80, self.channel), note


def played(*voices):
    stage = Stage()
    while (due := min(voice.next_due() for voice in voices)) < 100:
        stage.now = due
        for voice in voices:
            stage.conversation.shared.scheduler.play(voice, due)
    assert not stage.sounding
    return sorted((note.start, note.end) for note in stage.notes)


def test_one_pitch_on_two_channels_is_two_notes():
    assert played(Drone("a", 1, (0, 2)), Drone("b", 2, (1, 3))) == [(0, 2), (1, 3)]


@pytest.mark.parametrize(("gives_way", "notes"), [(False, [(0, 1), (1, 3)]), (True, [(0, 3)])])
def test_on_one_channel_a_note_lasts_until_both_have_let_go(gives_way, notes):
    assert played(Drone("a", 1, (0, 3)), Drone("b", 1, (1, 2), gives_way=gives_way)) == notes


def test_a_note_that_is_struck_again_is_not_ended_by_the_first_strikes_release():
    assert played(Drone("a", 1, (0, 2), (1, 3))) == [(0, 1), (1, 3)]
