"""Finds the beat of a line that swings, from its notes alone.

Rounding each span to a note value cannot: swung eighths are no plain values, and one slip puts all
the rest on the wrong side of the beat. So every tempo near the answer's is tried, with a beat that
may wander a little, for the one that puts most notes on a beat or on a late off-beat.
"""

import math
from itertools import pairwise

import numpy as np

from .chord_scale import Floats

_PHASES = 24  # in a beat
_TEMPOS = 2 ** np.linspace(-0.5, 0.5, 61)
_TOGETHER = 4  # notes, after which the beat may move by one phase
_WANDERING = 1.0  # what that costs, in log-likelihood
_FEWEST = 8  # notes
_OFF_BEAT = 0.63  # where a soloist's lies; a drummer's is later
_SPREAD = 0.1  # beats
_ELSEWHERE = 0.5  # the share of notes that are triplets, sixteenths or adrift
_BY_CHANCE = 5.0  # the log-likelihood that the best of so many tries has anyway
_CLEARLY = 1.0  # by which it must beat a beat that does not swing


def _template(*places: float) -> Floats:
    """For a note at each phase, how much likelier it is than by chance, in log."""
    apart = (np.arange(_PHASES)[:, None] / _PHASES - places + 0.5) % 1 - 0.5
    near = np.exp(-((apart / _SPREAD) ** 2) / 2).sum(1)
    found: Floats = np.log(_ELSEWHERE + (1 - _ELSEWHERE) * near / near.mean())
    return found


def _turned(template: Floats) -> Floats:
    """By a note's phase, and by where the beat is taken to be."""
    found: Floats = template[(np.arange(_PHASES)[:, None] - np.arange(_PHASES)) % _PHASES]
    return found


_SWUNG = _turned(_template(0, _OFF_BEAT))
_RIVALS = [_turned(_template(0, off_beat)) for off_beat in (1 / 2, 3 / 4)]  # straight, and dotted


def swung_beats(onsets: Floats) -> Floats | None:
    """`onsets` count in the answer's beats, and so does the result. None unless they swing."""
    if len(onsets) < _FEWEST:
        return None
    tried = onsets[:, None] * _TEMPOS
    phases = (tried * _PHASES).round().astype(np.int64) % _PHASES
    likelihood, tempo, shifts = _best(_SWUNG, phases)
    if likelihood < _BY_CHANCE:
        return None
    if any(likelihood < _best(rival, phases)[0] + _CLEARLY for rival in _RIVALS):
        return None
    middles = np.arange(len(shifts)) * _TOGETHER + (_TOGETHER - 1) / 2
    times = np.interp(middles, np.arange(len(onsets)), onsets)
    beats: Floats = tried[:, tempo] - np.interp(onsets, times, shifts) / _PHASES
    beats -= math.floor(beats[0] + 0.2)
    return beats


def _best(template: Floats, phases: np.ndarray) -> tuple[float, int, list[int]]:
    """Viterbi's search: the likelihood, the tempo, and the beat's phase for each few notes."""
    fits = np.add.reduceat(template.astype(np.float32)[phases], range(0, len(phases), _TOGETHER))
    earlier, later = (np.roll(np.arange(_PHASES), way) for way in (1, -1))
    for before, here in pairwise(fits):
        here += np.maximum(before, np.maximum(before[:, earlier], before[:, later]) - _WANDERING)
    tempo, phase = map(int, np.unravel_index(fits[-1].argmax(), fits[-1].shape))
    shifts = [phase]
    for fit in fits[-2::-1, tempo].tolist():
        ways = [
            (fit[(shifts[-1] + way) % _PHASES] - _WANDERING * abs(way), way) for way in (0, 1, -1)
        ]
        shifts.append(shifts[-1] + max(ways)[1])
    return float(fits[-1].max()), tempo, shifts[::-1]
