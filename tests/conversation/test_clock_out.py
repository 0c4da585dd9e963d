"""The MIDI clock that it sends, as a drum machine would follow it."""

import numpy as np
import pytest

from risposta.conversation.effects import Sync
from risposta.music.notes import moves
from tests.conversation.test_rubato import DRIFTING, playing
from tests.conversation.test_trade import BEAT, on_beats
from tests.stage import TUNE, Stage, phrase_of

PAUSES = {0xFA: 0.001, 0xFB: 0.001, 0xF2: 0.005}  # that a device needs before the next tick


class DrumMachine(Stage):
    """`played` has the time of each tick of the song that it has played, by number."""

    def __init__(self, **preset):
        self.played, self.said, self.ticks, self._position, self._is_playing = [], [], [], 0, False
        self._needs_until = 0
        super().__init__(**{"mute": 1} | preset)
        self.conversation.clock_out.switch(True)

    def _record(self, effect):
        super()._record(effect)
        if not isinstance(effect, Sync):
            return
        status, *data = effect.message
        self._needs_until = max(self._needs_until, self.now + PAUSES.get(status, 0))
        if status == 0xF8:
            assert self.now >= self._needs_until
            self.ticks.append(self.now)
            self.played += [(self._position, self.now)] * self._is_playing
            self._position += self._is_playing
        elif status == 0xF2:
            assert not self._is_playing
            self._position = 6 * (data[0] | data[1] << 7)
        else:
            self.said.append({0xFA: "start", 0xFB: "continue", 0xFC: "stop"}[status])
            self._is_playing, self._position = status != 0xFC, self._position * (status != 0xFA)

    def beats(self, each=24):
        return {tick // each: round(time, 6) for tick, time in self.played if not tick % each}


def test_ticks_run_all_the_time_and_the_song_from_start_to_stop():
    stage = DrumMachine(tempo=100)
    stage.wait(1.5)
    assert np.diff(stage.ticks) == pytest.approx([0.025] * 60) and not stage.said
    stage.send("start")
    stage.wait(4)
    stage.send("stop")
    stage.wait(1)
    assert stage.said == ["start", "stop"] and stage.beats() == {0: 3.9, 1: 4.5, 2: 5.1}


@pytest.mark.parametrize(
    ("first", "said"), [(7.9, "start"), (8.06, "start"), (6.5, "start"), (9.4, "continue")]
)
def test_it_begins_with_the_player_wherever_they_come_in(first, said):
    stage = DrumMachine(click=1)
    on_beats(stage, [first, 10, 11, 12])
    assert stage.said == [said] and stage.beats()[3] == 11 * BEAT


def test_it_follows_the_player_without_gaining_or_losing_a_tick():
    stage = DrumMachine(rubato=1)
    stage.play_moves(moves(playing(DRIFTING + 0.77)))
    beats = np.array(list(stage.beats().values()))
    assert len(beats) == 128 and np.abs(beats - DRIFTING[:128] - 0.77).max() < 0.05
    assert stage.said == ["start"] and np.diff([time for _, time in stage.played]).min() > 0.012


def test_an_invitation_does_not_start_it():
    stage = DrumMachine(idle=5, mute=0)
    stage.conversation.learn([phrase_of(TUNE)])
    stage.wait(7)
    assert stage.notes and not stage.said


def test_downbeat_takes_it_back_to_the_top_and_quitting_stops_it():
    stage = DrumMachine()
    stage.send("downbeat")
    stage.wait(3.13)
    stage.played.clear()
    stage.send("downbeat")
    stage.wait(0.6)
    stage.conversation.hang_up(stage.now)
    assert stage.said == ["start", "stop", "start", "stop"] and stage.beats() == {0: 3.132, 1: 3.63}


def test_a_device_that_is_joined_in_mid_song_is_told_the_position():
    stage = DrumMachine()
    stage.conversation.clock_out.switch(False)
    stage.send("downbeat")
    stage.wait(100.1)
    stage.conversation.clock_out.switch(True)
    stage.wait(0.5)
    assert stage.said == ["continue"] and stage.beats() == {201: 100.5}


def test_in_six_eight_a_beat_is_thirty_six_ticks():
    stage = DrumMachine(chart="6/8 C | F")
    stage.send("downbeat")
    stage.wait(1.2)
    assert stage.beats(36) == {0: 0.002, 1: 0.5, 2: 1}


def test_the_pause_after_start_outlasts_a_long_period_of_jack():
    stage, period = DrumMachine(), 2048 / 48000
    stage.conversation.clock_out.grain = period
    stage.wait(1)
    stage.send("downbeat")
    started = stage.now
    stage.wait(1)
    assert stage.said == ["start"] and stage.played[0][1] > started + period
    assert stage.beats()[1] == pytest.approx(started + 0.5)
