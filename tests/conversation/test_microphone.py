"""A singer and Risposta in one room: its own sound goes through the ear too, on a virtual clock."""

import numpy as np
import pytest

from risposta.conversation.effects import Pass, Sound
from risposta.conversation.reports import Heard
from risposta.ear.live import Ear
from risposta.io.takes.stretches import Stretches, duet_of
from risposta.music.roles import PLAYER
from risposta.music.sung import SungNote
from risposta.sound.mixer import Mixer
from tests.bench import duet
from tests.ear.voice import RATE, door, melody, noise, rest, tone
from tests.stage import OTHER_TUNE, TUNE, Stage, phrase_of

BLOCK = 480  # samples


class Room(Stage):
    """The loudspeakers reach the microphone `late` and at `gain`, with any echoes after that."""

    def __init__(self, gain=None, late=0.03, rings=0.0, **preset):
        self._mixer, self._gain, self._rings = Mixer(0.8), gain, rings
        super().__init__(**preset)
        self.microphone, self._ear = self.plug_in_a_microphone(), Ear()
        self._air, self._at, self._late = noise(70, -66), 0, round(late * RATE)
        self._hall = (
            np.append(1, noise(rings, -35) * np.logspace(0, -3, round(rings * RATE)))
            if rings
            else [1]
        )

    def _record(self, effect):
        super()._record(effect)
        if isinstance(effect, Sound):
            self._mixer.cue(self._mixer.position, effect.part, effect.pitch, effect.velocity)

    def sing(self, sound, then=0.0):
        self._air[self._at : self._at + len(sound)] += sound
        self.listen(len(sound) / RATE + then)

    def listen(self, seconds):
        for number in range(round(seconds * RATE / BLOCK)):
            if self._gain is not None:
                self._sound_in_the_room(self._mixer.render(2 * BLOCK).reshape(-1, 4).mean(1))
            heard = self._air[self._at : (stop := self._at + BLOCK)].astype(np.float32)
            self._at = stop
            self.run_until(stop / RATE)
            for sung in self._ear.hear(heard):
                self.microphone.hear(self.now, sung)
            if not number % 5:
                self.microphone.own_sound.hear_the_level(self.now, self._ear.take_peak())

    def _sound_in_the_room(self, block):
        size, start = len(block) + len(self._hall), self._at + self._late
        if block.any():
            size = 1 << size.bit_length()
            echoed = np.fft.irfft(np.fft.rfft(block, size) * np.fft.rfft(self._hall, size))
            self._air[start : start + size] += echoed * 10 ** (self._gain / 20)


def test_a_sung_call_is_learned_as_it_was_meant_and_answered(tmp_path):
    room = Room(thru=1)
    stretches = Stretches(room.conversation.timeline.beat_of)
    room.listeners.append(lambda effect: stretches.tell(effect, room.now))
    room.sing(np.append(melody(TUNE, scoop=2), door()), then=4)
    assert room.calls == [TUNE] and len(room.notes) == len(TUNE) and not room.of(Pass)
    starts = [note.start for note in room.of(Heard)[0].phrase.notes()]
    assert starts == pytest.approx(0.3 * np.arange(len(TUNE)), abs=0.02)
    assert [note.pitch for note in room.recorder.notes(PLAYER, room.now)] == TUNE
    (tmp_path / "take.mid").write_bytes(duet_of(stretches.take(room.now)))
    assert [note.pitch for note in duet.read(str(tmp_path / "take.mid"), "player")] == TUNE


@pytest.mark.long(quick=2)
@pytest.mark.parametrize("loop", [(-12, 0.03, 0), (6, 0.35, 0), (-6, 0.03, 2.5), (0, 0.1, 1)])
def test_in_a_loop_one_call_gets_one_answer_and_then_silence(loop):
    room = Room(*loop)
    room.sing(melody(TUNE[:6]), then=7)
    assert room.calls == [TUNE[:6]] and len(room.answers) == 1
    room.sing(melody(OTHER_TUNE[:4]), then=0.3)
    assert room.calls == [TUNE[:6], OTHER_TUNE[:4]]


def test_with_headphones_set_in_error_it_does_hear_itself():
    room = Room(-12, headphones=1)
    room.sing(melody(TUNE[:6]), then=4)
    assert len(room.calls) > 1


@pytest.mark.long
def test_the_band_alone_teaches_it_nothing_and_it_says_why_it_cannot_hear():
    room = Room(-12, band="all", chart="C7 | F7 | Dm7 | G7")
    room.send("start")
    room.listen(40)
    room.send("stop")
    room.listen(8)
    assert len(room.notes) > 200 and not room.conversation.listener.count
    assert len(room.problems) == 1 and "headphones" in room.problems[0]


@pytest.mark.long
def test_its_own_sound_does_not_teach_it_a_tuning_or_a_touch():
    room, flat = Room(-18, length=20), [pitch - 0.4 for pitch in TUNE[:8]]
    room.sing(melody(flat, 0.25), then=6)
    room.sing(melody([pitch - 0.15 for pitch in flat[:3]], 0.25), then=0.3)
    assert room.calls == [TUNE[:8], TUNE[:3]]
    assert room.of(Heard)[1].phrase.notes()[0].velocity == pytest.approx(80, abs=12)


def test_an_invitation_is_not_answered():
    room = Room(-12, idle=5)
    room.conversation.learn([phrase_of(TUNE[:4])])
    room.listen(9)
    assert len(room.answers) == 1 and not room.conversation.listener.count


def test_the_keyboards_notes_are_not_heard_a_second_time():
    room = Room()
    room.listen(0.5)
    room.midi(0x90, 60, 80)
    room.sing(tone(60, 0.4))
    room.midi(0x80, 60, 0)
    room.listen(1)
    assert room.conversation.listener.count == 1


@pytest.mark.parametrize(("headphones", "is_cut_short"), [(0, False), (1, True)])
def test_only_with_headphones_can_the_player_come_in_over_it(headphones, is_cut_short):
    room = Room(headphones=headphones, length=16)
    room.sing(melody(TUNE[:4]), then=1)
    room.sing(np.append(tone(72, 0.4), rest(0.4)))
    assert (room.conversation.state != "answering") == is_cut_short


@pytest.mark.long(quick=1)
@pytest.mark.parametrize("mode", ["trade", "along"])
def test_with_headphones_a_singer_trades_and_is_played_along_with(mode):
    room = Room(headphones=1, mode=mode, band="all", chart="C | F", bars=2)
    room.sing(melody(TUNE), then=4)
    assert [note.pitch for note in room.recorder.notes(PLAYER, room.now)] == TUNE
    assert room.answers and not room.problems


@pytest.mark.parametrize("command", ["answer", "panic"])
def test_a_note_that_has_been_dealt_with_is_not_struck_again_to_correct_it(command):
    stage = Stage(headphones=1, length=8)
    microphone, sung = stage.plug_in_a_microphone(), SungNote(0.0, 60.0, -20.0)
    microphone.hear(0.0, sung)
    stage.wait(0.4)
    stage.send(command)
    stage.wait(0.2)
    microphone.hear(stage.now, sung._replace(pitch=61.0, end=stage.now))
    stage.wait(6)
    assert stage.calls == [[60]] and not stage.conversation.listener.down
