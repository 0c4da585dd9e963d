"""Which notes of a phrase are its tune.

Each note is first judged by how it stands among its neighbours: how high, how loud and how long it
is, and whether it moves by step. It is then judged again, beside those that seemed to be the tune.
No clue says that the tune is on top, so it is still found when the hands cross.
"""

import numpy as np
from numpy.typing import NDArray

from ..analysis import Analysis
from ..chord_scale import Floats
from .network import as_clues, chance_of, fitted, local_mean, neighbours

_NEIGHBOURS = 10  # notes on either side
_WIDER = 40  # notes on either side, which show the register and the touch of the playing
_LEAST = 0.15  # the share of the strokes that have a note of the tune
_FAR = 24.0  # semitones, which stand for there being no such note
_STILL_HELD = 0.06  # seconds by which a key must outlast a new note, to be more than legato


def tune_of(analysis: Analysis) -> NDArray[np.bool_]:
    """For each note, whether it is. A stroke has one at most."""
    around = Surroundings(analysis)
    first = around.first_clues()
    seems = chance_of(fitted("tune at first").log_odds(first))
    log_odds = fitted("tune").log_odds(np.hstack((first, around.second_clues(seems))))
    strokes = analysis.keys.strokes
    likeliest = np.lexsort((-log_odds, strokes))[analysis.firsts]
    is_tune = np.zeros(len(strokes), bool)
    # Where nothing stands out, as in plain chords, the ear still follows the likeliest notes.
    is_tune[likeliest] = log_odds[likeliest] >= min(np.quantile(log_odds[likeliest], 1 - _LEAST), 0)
    return is_tune


class Surroundings:
    """Each note beside its neighbours. Every table has a row for each note."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, keys = analysis, analysis.keys
        self._others, exists = neighbours(len(keys.starts), _NEIGHBOURS)
        others, ends = self._others, keys.starts + keys.held
        self._pitches = keys.pitches.astype(np.float64)
        self._above = self._pitches[others] - self._pitches[:, None]  # semitones
        strokes_on = (keys.strokes[others] - keys.strokes[:, None]) * exists
        self._is_with = (strokes_on == 0) & (exists > 0)
        self._is_before, self._is_after = strokes_on < 0, strokes_on > 0
        self._nearness = 1 / (1 + np.abs(strokes_on) / 3)
        # Whether the other is still down when this one comes, and this when the other does.
        self._covers = self._is_before & (ends[others] > keys.starts[:, None] + _STILL_HELD)
        self._is_covered = self._is_after & (ends[:, None] > keys.starts[others] + _STILL_HELD)
        self._lengths = np.log2(np.maximum(keys.held, 0.03))

    def first_clues(self) -> Floats:
        analysis, keys, above = self._analysis, self._analysis.keys, self._above
        pitches, touch, lengths = self._pitches, keys.velocities, self._lengths
        height, force = pitches - local_mean(pitches, _WIDER), touch - local_mean(touch, _WIDER)
        is_top = keys.pitches == analysis.tops[keys.strokes]
        is_a_step = (np.abs(above) < 3) & (above != 0)
        is_near = np.abs(above) < 6
        spans = np.log2(analysis.spans)[keys.strokes]
        return as_clues(
            is_top,
            (keys.pitches - analysis.tops[keys.strokes]) / 6,
            np.log2(analysis.sizes[keys.strokes]),
            _highest(above, self._is_with & (above < 0)) / 12,
            (self._is_with & (above == -12)).any(1),
            (pitches - 66) / 12,
            height / 12,
            height / np.sqrt(local_mean(height**2, _WIDER) + 4),
            (pitches - local_mean(pitches, _WIDER, is_top + 0.01)) / 12,
            _highest(above, self._is_before) / 12,
            _highest(above, self._is_after) / 12,
            _highest(above, self._covers) / 12,
            _highest(above, self._is_covered) / 12,
            _highest(-above, self._is_before | self._is_after | self._is_with) / 24,
            (self._is_before & (above > 0)).sum(1) / 4,
            (self._is_after & (above > 0)).sum(1) / 4,
            _most(self._nearness, self._is_before & is_a_step),
            _most(self._nearness, self._is_after & is_a_step),
            _most(self._nearness, self._is_before & (above == 0)),
            _most(self._nearness, self._is_after & (above == 0)),
            (self._covers & is_near).any(1),
            (self._is_covered & is_near).any(1),
            force / 20,
            force / np.sqrt(local_mean(force**2, _WIDER) + 16),
            (touch - analysis.velocities[keys.strokes]) / 12,
            (touch - local_mean(touch, 4)) / 20,
            (lengths - local_mean(lengths, _WIDER)) / 1.5,
            (lengths - spans) / 1.5,
            (lengths - np.log2(np.maximum(analysis.held, 0.03))[keys.strokes]) / 1.5,
            spans - local_mean(spans, _WIDER),
        )

    def second_clues(self, seems: Floats) -> Floats:
        """`seems` is each note's chance of being in the tune, at first sight."""
        keys, above, theirs = self._analysis.keys, self._above, seems[self._others]
        weights, closeness = seems**2 + 1e-4, np.exp(-np.abs(above) / 4)
        sides = [side * theirs**2 * self._nearness**2 for side in (self._is_before, self._is_after)]
        return as_clues(
            seems,
            _most(theirs, self._is_with),
            _most(theirs, self._covers),
            _most(theirs, self._is_covered),
            *(_most(theirs * closeness, side) for side in (self._is_before, self._is_after)),
            *((side * above).sum(1) / (side.sum(1) + 0.02) / 8 for side in sides),
            (self._pitches - local_mean(self._pitches, _WIDER, weights)) / 8,
            (keys.velocities - local_mean(keys.velocities, _WIDER, weights)) / 15,
            (keys.velocities - local_mean(keys.velocities, _WIDER, 1.001 - seems)) / 20,
            self._lengths - local_mean(self._lengths, _WIDER, weights),
            3 * local_mean(seems, _WIDER),
        )


def _highest(values: Floats, among: NDArray[np.bool_]) -> Floats:
    found: Floats = np.where(among, values, -_FAR).max(1)
    return found


def _most(values: Floats, among: NDArray[np.bool_]) -> Floats:
    found: Floats = (values * among).max(1)
    return found
