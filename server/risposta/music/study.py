"""A phrase taken apart into gestures that can be played again elsewhere."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .notes import Note, chords
from .pedal import ringing_ends
from .phrase import Phrase

_NEIGHBOURS = 12  # chords on each side that set the local pace and loudness
_LONGEST_SPAN = 4.0


class Tone(NamedTuple):
    below: int  # semitones under the chord's top
    delay: float
    held: float  # seconds that the key was down
    rings: float  # seconds that it sounded, with the pedal
    velocity: int


class Gesture(NamedTuple):
    """One chord as played, with the pace and loudness of the music around it."""

    top: int
    tones: tuple[Tone, ...]  # from the top down
    span: float  # seconds to the next chord
    pace: float
    loudness: float


class Study:
    def __init__(self, phrase: Phrase) -> None:
        notes = phrase.notes()
        rung = dict(zip(notes, ringing_ends(notes, phrase.pedal()), strict=True))
        groups = chords(notes)
        spans = [min(b[0].start - a[0].start, _LONGEST_SPAN) for a, b in pairwise(groups)]
        held = min(max(note.end for note in groups[-1]) - groups[-1][0].start, _LONGEST_SPAN)
        paces = _local_means(spans) or [min(max(held, 0.3), 0.8)]
        spans.append(max(held, paces[-1]))
        loudness = _local_means([sum(n.velocity for n in g) / len(g) for g in groups])
        self.tops = [max(note.pitch for note in group) for group in groups]
        self.gestures = [
            Gesture(top, _tones(group, top, rung), span, paces[min(i, len(paces) - 1)], loudness[i])
            for i, (top, group, span) in enumerate(zip(self.tops, groups, spans, strict=True))
        ]
        # For searching: top, thickness, a bit for each pitch class under the top, chords before.
        self.features = np.array(
            [
                (g.top, len(g.tones), sum({1 << t.below % 12 for t in g.tones[1:]}), i)
                for i, g in enumerate(self.gestures)
            ],
            np.int32,
        )


def _tones(chord: list[Note], top: int, rung: dict[Note, float]) -> tuple[Tone, ...]:
    origin = chord[0].start
    by_pitch = {
        n.pitch: Tone(
            top - n.pitch, n.start - origin, n.end - n.start, rung[n] - n.start, n.velocity
        )
        for n in chord
    }
    return tuple(sorted(by_pitch.values()))


def _local_means(values: list[float]) -> list[float]:
    width = min(len(values), 2 * _NEIGHBOURS)
    totals = np.concatenate(([0.0], np.cumsum(values)))
    starts = np.clip(np.arange(len(values)) - _NEIGHBOURS, 0, len(values) - width)
    means: list[float] = ((totals[starts + width] - totals[starts]) / max(width, 1)).tolist()
    return means
