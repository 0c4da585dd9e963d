"""The duet that the page downloads, as a sequencer opens it."""

import io
import itertools

import mido
import pytest

from risposta.conversation.memory import phrase_id
from risposta.io.files.duet import recorded_duet
from risposta.music.notes import moves
from tests.conversation.test_rubato import BAR, DRIFTING, playing
from tests.stage import TUNE, Stage, phrase_of


class Recording(Stage):
    def download(self):
        beat = self.conversation.timeline.beat_of(self.now)
        data = recorded_duet(self.recorder, beat, self.now, 1)()
        return mido.MidiFile(file=io.BytesIO(data))


def tempos(file):
    return [round(mido.tempo2bpm(m.tempo), 2) for m in file if m.type == "set_tempo"]


def meters(file):
    return [(m.numerator, m.denominator) for m in file if m.type == "time_signature"]


def places(file, name):
    """Of a track's notes, in quarter notes from their bar lines."""
    tick, bar_line, length, found = 0, 0, None, []
    track = next(track for track in file.tracks if track.name == name)
    signs = file.tracks[0]
    for message in mido.merge_tracks(
        [[m if m.is_meta else mido.MetaMessage("marker", time=m.time) for m in signs], track]
    ):
        tick += message.time
        if message.type == "time_signature":
            bar_line, length = tick, 4 * message.numerator / message.denominator
        elif message.type == "note_on":
            found.append(round((tick - bar_line) / file.ticks_per_beat, 2) % length)
    return found


@pytest.mark.parametrize(
    ("settings", "meter", "quarters"),
    [({"bar": 3}, (3, 4), 1), ({"chart": "6/8 C | F"}, (6, 8), 1.5), ({}, (4, 4), 1)],
)
def test_it_has_the_true_tempo_and_meter_and_begins_on_a_downbeat(settings, meter, quarters):
    stage = Recording(tempo=90, band="all", mode="accompany", **settings)
    stage.wait(3.21)
    stage.call(TUNE, step=60 / 90)
    file = stage.download()
    assert tempos(file) == [90 * quarters] and meters(file) == [meter]
    bar = 4 * meter[0] / meter[1]
    assert places(file, "player") == [beat * quarters % bar for beat in range(len(TUNE))]


def test_each_tune_begins_on_a_bar_line_and_keeps_its_own_tempo_and_meter():
    stage = Recording(tempo=100, band="drums", mode="accompany")
    stage.call(TUNE[:4], step=0.6)
    stage.wait(31.37)
    stage.send("tempo", 150)
    stage.send("bar", 3)
    stage.wait(1.11)
    stage.call(TUNE[:6], step=0.4)
    file = stage.download()
    assert places(file, "player") == [0, 1, 2, 3, 0, 1, 2, 0, 1, 2]
    assert (tempos(file)[0], tempos(file)[-1], meters(file)[-1]) == (100, 150, (3, 4))
    assert file.length == pytest.approx(stage.now, abs=0.01)


def test_with_rubato_the_bar_lines_follow_the_player():
    stage = Recording(rubato=1, mute=1)
    stage.play_moves(moves(playing(DRIFTING + 0.77)))
    found = places(stage.download(), "player")
    errors = [(place - meant + 2) % 4 - 2 for place, meant in zip(found, itertools.cycle(BAR))]
    assert len(found) > 100 and max(map(abs, errors)) < 0.15


def test_a_phrase_that_was_only_auditioned_is_left_out():
    stage = Recording(tempo=77)
    stage.conversation.learn([phrase := phrase_of(TUNE)])
    stage.conversation.play_back(0, phrase_id(phrase))
    stage.wait(5)
    file = stage.download()
    assert len(stage.notes) == len(TUNE) and not places(file, "answer") and tempos(file) == [77]
    answer = stage.exchange(TUNE)
    assert len(places(stage.download(), "answer")) == len(answer) > 0
