"""A stage that keeps each part's notes apart, and some things to play to a band."""

from collections import defaultdict

from risposta.control.chords import read_chord
from risposta.conversation.effects import Sound
from risposta.conversation.reports import Changed
from risposta.music.notes import Note
from tests.conversation.test_echoes import Echoing

BEAT, BAR = 0.5, 2.0
POP = "C | Am | F | G"
TWINKLE = [60, 60, 67, 67, 69, 69, 67, 0, 65, 65, 64, 64, 62, 62, 60, 0]
TWINKLE += [67, 67, 65, 65, 64, 64, 62, 0] * 2 + TWINKLE


class Gig(Echoing):
    """`played` has each part's notes in beats, at the default tempo."""

    def __init__(self, echo=None, seed=0, **preset):
        self.played, self._struck = defaultdict(list), {}
        super().__init__(0, seed=seed, **{"mode": "accompany", "band": "all"} | preset)
        self.echo = echo

    def _record(self, effect):
        super()._record(effect)
        if isinstance(effect, Sound) and effect.velocity:
            self._struck[effect.channel, effect.pitch] = self.now, effect.velocity
        elif isinstance(effect, Sound):
            start, velocity = self._struck.pop((effect.channel, effect.pitch))
            note = Note(round(start / BEAT, 3), round(self.now / BEAT, 3), effect.pitch, velocity)
            self.played[effect.part].append(note)

    def give(self, *parts, channel=1):
        """Play notes that are timed in beats."""
        notes = [n._replace(start=n.start * BEAT, end=n.end * BEAT) for p in parts for n in p]
        self.perform((notes, channel))
        return self

    def part(self, name, first=0, last=1e9):
        return sorted(
            note for note in self.played[name] if first - 0.01 <= note.start < last - 0.01
        )

    def classes(self, name, first, last):
        return {note.pitch % 12 for note in self.part(name, first, last)}

    def rhythm(self, name, first, last, bar=4):
        return {round(note.start % bar * 4) / 4 for note in self.part(name, first, last)}

    def roots(self, first, last, bar=4):
        """The bass's pitch class on each downbeat."""
        return [self.part("bass", at, at + 0.2)[0].pitch % 12 for at in range(first, last, bar)]

    def told(self, name):
        return [effect.values[0] for effect in self.of(Changed) if effect.name == name]

    def channels(self, name):
        return {sound.channel for sound in self.of(Sound) if sound.part == name}

    def end(self):
        self.finish()
        assert not self.sounding
        return self


def tune(pitches, first=0, step=1, velocity=90):
    """A 0 holds the note before it."""
    notes = []
    for i, pitch in enumerate(pitches):
        start = first + i * step
        if pitch:
            notes.append(Note(start, start + 0.9 * step, pitch, velocity))
        else:
            notes[-1] = notes[-1]._replace(end=start + 0.9 * step)
    return notes


def noodle(first, last, step=1, velocity=90):
    pitches = [72, 74, 76, 79, 81, 79, 76, 74] * 200
    return tune(pitches[: round((last - first) / step)], first, step, velocity)


def chords_of(chart):
    return [read_chord(name.strip()) for name in chart.split("|")]


def comping(chart, first=0, at=(0, 1.5, 3), bass=(0, 2), length=0.9):
    """Close chords from G3 up, and their roots from C2 up, in the same rhythm in every bar."""
    notes = []
    for number, chord in enumerate(chords_of(chart)):
        bar, pitches = first + 4 * number, list(filter(chord.has, range(55, 67)))
        notes += [Note(bar + b, bar + b + length, p, 70) for b in at for p in pitches]
        notes += [Note(bar + b, bar + b + length, 36 + chord.root, 80) for b in bass]
    return notes
