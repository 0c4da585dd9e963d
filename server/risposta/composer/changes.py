"""The chord under each note, once the rhythm is settled, and what it makes of each pitch."""

from collections.abc import Container, Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np

from ..music.harmony import MAJOR_SCALE, Chord, major_key, mask_of
from ..music.request import Request
from .memory.analysis import Floats, classes_of

_C_MAJOR = classes_of(mask_of(MAJOR_SCALE))
_HEARD_FOR = 1.2  # seconds of a note that count toward how it fits
_LONG = 0.45  # seconds; a note this long has a stress of 1 more, and on top of that:
_PASSING, _WEAK, _STRONG, _LAST = 0.5, 0.8, 2.0, 20.0  # any; on a beat or a change; the last
_ON_THE_BEAT = 0.05
_TURNING = 0.55  # seconds after a change in which a line played along keeps to the new chord
_EARLY = 0.04  # seconds by which a note may come before its chord


class Changes:
    """For each position: its chord, how much that matters there, and how each pitch class fits."""

    def __init__(self, request: Request, spans: Sequence[float], unit: float, key: Floats) -> None:
        """`spans` are in seconds, and the backing's changes in a `unit` of so many."""
        backing, bar, onsets = request.backing, request.style.bar, [0.0, *accumulate(spans)][:-1]
        self._starts = [position * unit for position, _ in backing.changes] + [np.inf]
        self._chords = [chord for _, chord in backing.changes]
        around = key / 2 + sum(classes_of(chord.mask) for chord in self._chords if chord)
        if backing.tonic is not None:
            around = around / 4 + np.roll(_C_MAJOR, backing.tonic)
        self.chords = [self.at(onset + _EARLY) for onset in onsets]
        self.is_known = np.array([chord is not None for chord in self.chords])
        self.tones: Floats = np.array([classes_of(c.mask if c else 0) for c in self.chords])
        self.is_turning = np.array(
            [any(-_EARLY < at - s < _TURNING for s in self._starts) for at in onsets]
        )
        self.stress = _PASSING + np.minimum(np.array(spans) / _LONG, 2) ** 2
        self.stress[-1] += _LAST
        self.off, self.outside = np.zeros((2, len(spans), 12))  # the chord, and its scale
        turns = np.flatnonzero(self.is_turning).tolist() * request.role.plays_along
        self._landings = {*turns, len(spans) - 1}  # the positions that most need their chord

        for t, (onset, span) in enumerate(zip(onsets, spans, strict=True)):
            if request.style.beats and abs((beat := onset / unit) - round(beat)) < _ON_THE_BEAT:
                is_strong = backing.is_on_a_downbeat and round(beat) % (bar if bar % 2 else 2) == 0
                self.stress[t] += _STRONG if is_strong else _WEAK
            self.stress[t] += _STRONG * (not t or self.chords[t] != self.chords[t - 1])
            heard = min(span, _HEARD_FOR)
            for chord, start, end in zip(
                self._chords, self._starts, self._starts[1:], strict=False
            ):
                share = (min(end, onset + heard) - max(start, onset)) / heard
                if chord and share > 0:
                    # A note that clashes with the next chord is let go, so that counts for less.
                    share = 1 if chord == self.chords[t] else share / 4
                    off, outside = _misfits(chord, tuple(around.tolist()))
                    self.off[t] += share * off
                    self.outside[t] += share * outside

    def at(self, seconds: float) -> Chord | None:
        found = [
            c for c, start in zip(self._chords, self._starts, strict=False) if start <= seconds
        ]
        return found[-1] if found else None

    def misses(self, line: Sequence[int], among: Container[int]) -> bool:
        """Whether the line is off the chord at one of these positions where it should land."""
        wanted = ((t, self.chords[t]) for t in self._landings if t in among)
        return any(chord and not chord.has(line[t]) for t, chord in wanted)

    def first_clash(self, pitch: int, after: float) -> float:
        """When a new chord next comes that has no place for this pitch."""
        changes = zip(self._starts, self._chords, strict=False)
        return next(
            (s for s, c in changes if s > after + _EARLY and c and not c.has(pitch)), np.inf
        )


@lru_cache(64)
def _misfits(chord: Chord, around: tuple[float, ...]) -> tuple[Floats, Floats]:
    """By pitch class: off the chord, more so a semitone above a note of it; outside its scale."""
    tones = classes_of(chord.mask)
    tonic = major_key((np.array(around) / (max(around) or 1) + 2 * tones).tolist())
    scale = np.roll(_C_MAJOR, tonic)
    altered = tones * (1 - scale)  # each takes the place of the degree beside it
    scale *= 1 - np.roll(altered, -1)
    return (1 - tones) * (1 + np.roll(tones, 1) / 2), (1 - tones) * (1 - scale)
