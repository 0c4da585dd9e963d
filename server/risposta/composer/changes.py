"""The chord under each note, once the rhythm is settled, and what it makes of each pitch."""

from collections.abc import Container, Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np

from ..music.harmony import MAJOR_SCALE, Chord, major_key, mask_of
from ..music.request import Backing, Role
from . import weights
from .study import Floats, classes_of

_C_MAJOR = classes_of(mask_of(MAJOR_SCALE))
_HEARD_FOR = 1.2  # seconds of a note that count toward how it fits
_LONG = 0.45  # seconds
_TURNING = 0.55  # seconds after a change in which a line played along keeps to the new chord
_EARLY = 0.04  # seconds by which a note may come before its chord


class Changes:
    def __init__(
        self,
        backing: Backing,
        role: Role,
        spans: Sequence[float],
        unit: float,
        bar: int,
        key: Floats,
    ):
        """`spans` are in seconds, and the backing's changes in a `unit` of so many; `bar` is 0
        for an answer that is not in beats."""
        onsets = [0.0, *accumulate(spans)]
        self._starts = [position * unit for position, _ in backing.changes] + [np.inf]
        self._chords = [chord for _, chord in backing.changes]
        around = key / 2 + sum(classes_of(chord.mask) for chord in self._chords if chord)
        if backing.tonic is not None:
            around = around / 4 + np.roll(_C_MAJOR, backing.tonic)
        self.chords = [self.at(onset + _EARLY) for onset in onsets[:-1]]
        self.is_known = np.array([chord is not None for chord in self.chords])
        self.tones: Floats = np.array([classes_of(c.mask if c else 0) for c in self.chords])
        self.costs: Floats = np.zeros((len(spans), 12))  # by position and pitch class
        self.landings: list[int] = []  # the positions that most need a note of their chord

        for t, (onset, span) in enumerate(zip(onsets, spans, strict=False)):
            stress = (
                weights.PASSING_NOTE + weights.LONG_NOTE_OFF_THE_CHORD * min(span / _LONG, 2) ** 2
            )
            if bar and abs((beat := onset / unit) - round(beat)) < 0.05:
                is_strong = backing.is_on_a_downbeat and round(beat) % (bar if bar % 2 else 2) == 0
                stress += weights.STRONG_NOTE_OFF_THE_CHORD * (1 if is_strong else 0.4)
            if not t or self.chords[t] != self.chords[t - 1]:
                stress += weights.STRONG_NOTE_OFF_THE_CHORD
            turning = role.plays_along and any(-_EARLY < onset - s < _TURNING for s in self._starts)
            if turning or t == len(spans) - 1:
                stress += weights.NOT_LANDING
                self.landings.append(t)
            heard = min(span, _HEARD_FOR)
            for chord, start, end in zip(
                self._chords, self._starts, self._starts[1:], strict=False
            ):
                share = (min(end, onset + heard) - max(start, onset)) / heard
                if chord and share > 0:
                    # A note that clashes with the next chord is let go, so that counts for less.
                    share = 1 if chord == self.chords[t] else share / 4
                    off, avoided, outside = _misfits(chord, tuple(around.tolist()))
                    cost = stress * (off + avoided / 2) + weights.OUTSIDE_THE_SCALE * outside
                    self.costs[t] += share * cost

    def at(self, seconds: float) -> Chord | None:
        found = [
            c for c, start in zip(self._chords, self._starts, strict=False) if start <= seconds
        ]
        return found[-1] if found else None

    def misses(self, line: Sequence[int], among: Container[int]) -> bool:
        """Whether the line is off the chord at one of these positions where it should land."""
        wanted = ((t, self.chords[t]) for t in self.landings if t in among)
        return any(chord and not chord.has(line[t]) for t, chord in wanted)

    def first_clash(self, pitch: int, after: float) -> float:
        """When a new chord next comes that has no place for this pitch."""
        changes = zip(self._starts, self._chords, strict=False)
        return next(
            (s for s, c in changes if s > after + _EARLY and c and not c.has(pitch)), np.inf
        )


@lru_cache(64)
def _misfits(chord: Chord, around: tuple[float, ...]) -> tuple[Floats, Floats, Floats]:
    """By pitch class: off the chord; a semitone above one of its notes; and outside its scale."""
    tones = classes_of(chord.mask)
    tonic = major_key((np.array(around) / (max(around) or 1) + 2 * tones).tolist())
    scale = np.roll(_C_MAJOR, tonic)
    altered = tones * (1 - scale)  # each takes the place of the degree beside it
    scale *= 1 - np.roll(altered, -1)
    return 1 - tones, (1 - tones) * np.roll(tones, 1), (1 - tones) * (1 - scale)
