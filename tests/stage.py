"""A conversation on the virtual clock, and a listener's own reading of what it plays."""

import itertools
from functools import partial

from risposta.control.arguments import Message
from risposta.conversation.effects import Sound
from risposta.conversation.reports import Answering, Heard, Problem
from risposta.music.notes import Note, moves
from risposta.music.phrase import Phrase
from risposta.music.roles import CLICK
from risposta.offline.clock import VirtualSession
from risposta.session.commands.table import read_message
from risposta.session.preset_reading import read_preset
from risposta.session.start import Start
from tests.bench import duet

TUNE = [60, 62, 64, 65, 67, 64, 62, 67, 69, 65, 62, 60]
OTHER_TUNE = [67, 65, 64, 62, 64, 67, 72, 71, 69, 67]


def line(pitches, start=0.0, step=0.25, held=0.8, velocity=80):
    """Notes from pitches, or from tuples of them for chords."""
    return [
        Note(start + i * step, start + (i + held) * step, pitch, velocity)
        for i, chord in enumerate(pitches)
        for pitch in (chord if isinstance(chord, tuple) else (chord,))
    ]


def phrase_of(pitches, key=None, **manner):
    return Phrase.of(line(pitches, **manner), key=key)


def runs(symbols, size):
    return {tuple(symbols[i : i + size]) for i in range(len(symbols) - size + 1)}


def heard_chords(notes):
    return duet.chords(sorted(notes))


def heard_tops(notes):
    return [max(note.pitch for note in chord) for chord in heard_chords(notes)]


def assert_playable(notes):
    """Clear of the chord boundary, and no pitch over itself."""
    chords = heard_chords(notes)
    assert all(chord[-1].start - chord[0].start <= 0.025 for chord in chords)
    assert all(b[0].start - a[0].start >= 0.055 for a, b in itertools.pairwise(chords))
    assert all(n.end > n.start and 0 <= n.pitch < 128 and 0 < n.velocity < 128 for n in notes)
    by_pitch = sorted(notes, key=lambda note: (note.pitch, note.start))
    assert all(a.end <= b.start for a, b in itertools.pairwise(by_pitch) if a.pitch == b.pitch)


class Stage(VirtualSession):
    def __init__(self, seed=0, drafts_ahead=True, **preset):
        self.effects, self.notes, self.sounding = [], [], {}
        super().__init__(Start.of(read_preset("test", preset)), seed, drafts_ahead)
        self.listeners.append(self._record)

    def _record(self, effect):
        self.effects.append(effect)
        if isinstance(effect, Sound) and effect.part != CLICK:
            key = effect.channel, effect.pitch
            if effect.velocity:
                assert key not in self.sounding
                self.sounding[key] = self.now, effect.velocity
            else:
                start, velocity = self.sounding.pop(key)
                self.notes.append(Note(start, self.now, effect.pitch, velocity))

    def of(self, kind):
        return [effect for effect in self.effects if isinstance(effect, kind)]

    @property
    def clicks(self):
        return [sound for sound in self.of(Sound) if sound.part == CLICK]

    @property
    def answers(self):
        return [effect.answer for effect in self.of(Answering)]

    @property
    def problems(self):
        return [effect.text for effect in self.of(Problem)]

    def send(self, name, *arguments):
        self.take(read_message(name, arguments), "osc")
        self.wait(0)

    def switch(self, preset):
        self.carry_out(Message("preset", (preset,)), "osc")

    def play_moves(self, played):
        """Straight to the listener, past the router."""
        note, pedal = self.conversation.note, self.conversation.listener.pedal
        self.run_through(
            (
                time,
                partial(pedal, time, value) if pitch is None else partial(note, time, pitch, value),
            )
            for time, pitch, value in played
        )

    def midi(self, *message, source="keyboard"):
        self.router.midi(self.now, message, source)
        self.wait(0)

    def perform(self, *parts, source="keyboard"):
        """Each part is a list of notes and its MIDI channel."""
        played = [(*move, channel) for notes, channel in parts for move in moves(notes)]
        for time, pitch, velocity, channel in sorted(played, key=lambda move: move[0]):
            self.run_until(time)
            self.midi(0x8F + channel, pitch, velocity, source=source)

    @property
    def calls(self):
        return [[note.pitch for note in heard.phrase.notes()] for heard in self.of(Heard)]

    def wait(self, seconds):
        self.run_until(self.now + seconds)

    def call(self, pitches, **manner):
        """Play a line, and return as its last key comes up."""
        self.play_moves(moves(line(pitches, self.now, **manner)))
        return self.now

    def hear_out(self):
        """The notes of the answer, once it has ended."""
        before = len(self.notes)
        while self.conversation.state != "idle":
            self.run_until(self.conversation.deadline())
        assert not self.sounding
        return sorted(self.notes[before:])

    def exchange(self, pitches, **manner):
        self.call(pitches, **manner)
        return self.hear_out()
