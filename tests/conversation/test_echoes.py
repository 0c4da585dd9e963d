"""An instrument that sends back what it is sent."""

import heapq
import itertools
import random

import pytest

from risposta.conversation.effects import Pass, Sound
from risposta.conversation.input.echo import Echoes
from risposta.music.notes import moves
from tests.stage import OTHER_TUNE, TUNE, Stage, heard_tops, line


class Echoing(Stage):
    def __init__(self, delay, shift=0, velocity=0, jitter=0.0, **preset):
        self.echo, self._coming, self._count = (delay, shift, velocity), [], itertools.count()
        self._jitter, self._rng = jitter, random.Random(0)
        super().__init__(**preset)

    def _record(self, effect):
        super()._record(effect)
        if isinstance(effect, Sound | Pass) and self.echo:
            (delay, shift, fixed), (status, *data) = self.echo, effect.message
            if status < 0xA0:
                data = data[0] + shift, data[1] and (fixed or data[1])
                if not 0 <= data[0] <= 127:
                    return
            due = self.now + delay + self._rng.uniform(0, self._jitter)
            heapq.heappush(self._coming, (due, next(self._count), [status, *data]))

    def run_until(self, time):
        while True:
            self._step()
            deadline = self.conversation.deadline()
            due = self._coming[0][0] if self._coming else time + 1
            if min(due, time + 1 if deadline is None else deadline) > time:
                return super().run_until(time)
            super().run_until(due if deadline is None else min(due, deadline))
            if self._coming and self._coming[0][0] <= self.now:
                self.router.midi(self.now, heapq.heappop(self._coming)[2], "keyboard")


@pytest.mark.long(quick=9)
@pytest.mark.parametrize("delay", [0.003, 0.1, 0.3, 0.5])
@pytest.mark.parametrize(("shift", "velocity"), [(0, 0), (12, 0), (0, 100), (-5, 64)])
@pytest.mark.parametrize(
    ("call", "step"), [(TUNE, 0.25), (TUNE[:6], 0.9), ([(48, 55, p) for p in TUNE], 0.15)]
)
def test_it_does_not_talk_to_itself_and_still_hears_the_player(delay, shift, velocity, call, step):
    stage = Echoing(delay, shift, velocity, jitter=0.006)
    stage.perform((line(call, step=step), 1))
    stage.wait(40)
    assert len(stage.calls) <= 2 and stage.conversation.state == "idle" and not stage.sounding
    before = len(stage.calls), len(stage.notes)
    stage.perform((line(OTHER_TUNE, stage.now), 1))
    stage.wait(20)
    assert stage.calls[before[0] :] == [OTHER_TUNE]
    assert len(heard_tops(stage.notes[before[1] :])) == len(OTHER_TUNE)


@pytest.mark.parametrize("mode", ["continuous", "trade"])
def test_nor_in_the_other_modes(mode):
    stage = Echoing(0.4, 12, mode=mode, click=1)
    stage.perform((line(TUNE), 1))
    stage.wait(60)
    assert len(stage.calls) <= 2 and len(stage.answers) > 2


@pytest.mark.parametrize("delay", [0.004, 0.12])
def test_thru_makes_no_loop_of_notes_or_pedal(delay):
    stage = Echoing(delay, thru=1)
    stage.perform((line(TUNE), 1))
    stage.midi(0xB0, 64, 127)
    stage.wait(0.01)
    stage.midi(0xB0, 64, 0)
    stage.wait(20)
    assert stage.calls == [TUNE] and len(stage.of(Pass)) == 2 * len(TUNE) + 2


@pytest.mark.parametrize("echo", [None, (0.5, 0, 0)])
@pytest.mark.parametrize("behind", [0.35, 0.8, 3.2])
def test_a_player_who_imitates_each_answer_is_heard(echo, behind):
    stage, rng = Echoing(0.5), random.Random(1)
    stage.echo = echo
    stage.perform((line(TUNE), 1))
    stage.wait(20)
    for _ in range(4):
        stage.perform((line(OTHER_TUNE, stage.now), 1))
        stage.wait(0.6)
        notes = line(stage.answers[-1].symbols, stage.now + behind, velocity=71)
        stage.perform(([n._replace(start=n.start + rng.gauss(0, 0.02)) for n in notes], 1))
        stage.wait(20)
        assert stage.calls[-1] == [note.pitch for note in notes]


def test_an_echo_that_is_switched_off_is_forgotten():
    stage = Echoing(0.3)
    stage.perform((line(TUNE), 1))
    stage.wait(20)
    stage.echo = None
    stage.play_moves(moves(line(TUNE, stage.now)))
    stage.wait(0.6 + 2.3)
    pitch = stage.answers[-1].symbols[8]
    stage.perform((line([pitch], stage.now), 1))
    stage.wait(5)
    assert stage.calls[-1] == [pitch]


def test_one_release_ends_a_key_whose_first_echo_passed_for_the_player():
    echoes = Echoes()
    echoes.sent(0, bytes([0x90, 64, 80]), is_ours=False)
    assert not echoes.is_echo(0.004, 64, 100, "keyboard", 1)  # louder, so it is no twin
    echoes.sent(1, bytes([0x90, 64, 90]), is_ours=False)
    assert echoes.is_echo(1.004, 64, 90, "keyboard", 1)
    echoes.sent(2, bytes([0x80, 64, 0]), is_ours=False)
    assert not echoes.is_echo(2.004, 64, 0, "keyboard", 1)
