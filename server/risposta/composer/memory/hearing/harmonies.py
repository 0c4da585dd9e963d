"""Where a phrase's harmony changes, and what each harmony is.

A stroke seems to begin one if it has a new bass, a change of pedal, or other notes than those
before it. It is judged again by whether it falls evenly among the others that seem to. The cuts are
then chosen together, so that each stretch also fits one chord. No clue depends on the tempo.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....music.harmony import SHAPES, Chord
from ....music.midi import PEDAL_DOWN
from ..analysis import Analysis, unit
from ..chord_scale import SCALES, Floats, Ints, classes_of
from .network import as_clues, chance_of, fitted, local_mean, neighbours

# The chords that it tells apart. Other colours stay in the figure, which takes them along.
CHORDS = [
    Chord.of([root + step for step in SHAPES[kind]])
    for root in range(12)
    for kind in ("", "m", "7", "dim")
]
KINDS = len(CHORDS) // 12  # on each root
NUMBERS = {chord: number for number, chord in enumerate(CHORDS)}
TONES = classes_of(np.array([chord.mask for chord in CHORDS]))
ROOTS = np.array([chord.root for chord in CHORDS])
_TEMPLATES = unit(TONES)
_RARITY = np.tile([0, 0, 0.03, 0.06], 12)

_REACH = 8  # strokes on either side
_IN_THE_TUNE = 0.45  # what a note of the tune says about the harmony, where another says 1
_NO_BASS = 96  # the pitch that stands for it, in a stroke with only the tune
_LONGEST = 48  # strokes
_SHORTEST = 0.28  # seconds; quicker changes are heard as passing notes
_KEY_REACH = 6  # stretches on either side, which tell the key
_MISFIT = 1.5  # what notes outside a stretch's chord cost, beside the log-odds of its cut
_CUT = 1.0  # is added to the log-odds of each, since a bar is better split than missed
_HOPELESS = -4.5  # nothing could make up for a cut that earns less, and to pass those saves time
_MOST_PASSED = 16  # of the other cuts, by one stretch
_RUBATO = 0.2  # in log₂
_NEVER = 20.0
_OVER_ITS_ROOT = 0.2
_OUT_OF_KEY = 0.07  # for each note of a chord


class HeardHarmony(NamedTuple):
    """A stretch of one harmony."""

    first: int  # stroke
    stop: int
    chord: Chord
    bass: int | None  # its lowest pitch near its start, unless it has only the tune
    around: Floats  # how much of each pitch class there is in and near it, which tells the key


def numbers_of(chords: Sequence[Chord]) -> Ints:
    """Their places in `CHORDS`, or -1."""
    return np.array([NUMBERS.get(chord, -1) for chord in chords])


def harmonies_of(analysis: Analysis, is_tune: NDArray[np.bool_]) -> list[HeardHarmony]:
    heard = Changing(analysis, is_tune)
    first = heard.first_clues()
    seems = chance_of(fitted("change at first").log_odds(first))
    worths = fitted("change").log_odds(np.hstack((first, heard.second_clues(seems)))) + _CUT
    firsts = _cuts(analysis.onsets, heard.sums, worths)
    edges = np.array([*firsts, len(analysis.onsets)])
    classes = np.diff(heard.sums[edges], axis=0)
    basses = [_bass_of(heard.lows[first:stop].tolist()) for first, stop in pairwise(edges.tolist())]
    numbers = np.arange(len(firsts))
    sums = np.vstack((np.zeros(12), (classes / classes.sum(1, keepdims=True)).cumsum(0)))
    around = sums.take(numbers + _KEY_REACH + 1, 0, mode="clip")
    around -= sums.take(numbers - _KEY_REACH, 0, mode="clip")
    outside = 1 - SCALES[(around @ SCALES.T).argmax(1)]
    fits = unit(np.sqrt(classes)) @ _TEMPLATES.T - _RARITY - _OUT_OF_KEY * outside @ TONES.T
    bass_classes = np.array([-1 if bass is None else bass % 12 for bass in basses])
    fits += _OVER_ITS_ROOT * (bass_classes[:, None] == ROOTS)
    chords = [CHORDS[best] for best in fits.argmax(1).tolist()]
    return list(map(HeardHarmony, firsts, edges[1:].tolist(), chords, basses, around))


class Changing:
    """What each stroke does to the harmony."""

    def __init__(self, analysis: Analysis, is_tune: NDArray[np.bool_]) -> None:
        self._analysis, keys, count = analysis, analysis.keys, len(analysis.onsets)
        self._under = ~is_tune
        self.lows: Ints = np.minimum.reduceat(
            np.where(is_tune, _NO_BASS, keys.pitches), analysis.firsts
        )
        self._pace = 2 ** local_mean(np.log2(analysis.spans), 2 * _REACH)
        lasting = np.sqrt(np.clip(keys.held / self._pace[keys.strokes], 0.5, 4))
        weights = lasting * np.where(is_tune, _IN_THE_TUNE, 1)
        cells = keys.strokes * 12 + keys.pitches % 12
        classes = np.bincount(cells, weights, count * 12).reshape(count, 12)
        self.sums: Floats = np.vstack((np.zeros(12), classes.cumsum(0)))  # before each stroke

    def first_clues(self) -> Floats:
        analysis, keys, lows = self._analysis, self._analysis.keys, self.lows
        others, exists = neighbours(len(lows), _REACH)
        theirs = np.where(exists > 0, lows[others], _NO_BASS)
        before, after = theirs[:, _REACH - 1 :: -1], theirs[:, _REACH:]
        lowest_before, lowest_after = (np.minimum.accumulate(side, 1) for side in (before, after))
        under = np.add.reduceat(self._under * 1.0, analysis.firsts)
        is_the_low = self._under & (keys.pitches == lows[keys.strokes])
        held = np.maximum.reduceat(keys.held * is_the_low, analysis.firsts)
        rings = np.maximum.reduceat(keys.rings * is_the_low, analysis.firsts)
        spans = np.log2(analysis.spans / self._pace)
        return as_clues(
            under == 0,
            np.log2(1 + under),
            np.log2(1 + under) - local_mean(np.log2(1 + under), _REACH),
            analysis.sizes > under,
            (lows - 48) / 12,
            (lows - local_mean(lows, 3 * _REACH, (under > 0) + 0.01)) / 12,
            *((lowest_before[:, reach] - lows) / 12 for reach in (0, 1, 3, 7)),
            *((lowest_after[:, reach] - lows) / 12 for reach in (0, 1, 3, 7)),
            *((lowest_before[:, reach] - lows) % 12 == 0 for reach in (1, 3, 7)),
            *(np.isin((lows - lowest_before[:, reach]) % 12, (3, 4, 7)) for reach in (1, 3, 7)),
            *(self._news(reach) for reach in (2, 4, 8)),
            np.log2(np.maximum(held, 0.03) / self._pace) / 2,
            np.log2(np.maximum(rings, 0.03) / self._pace) / 2,
            self._still_ringing(),
            spans,
            np.roll(spans, 1),
            (analysis.velocities - analysis.swell) / 10,
            *self._pedalling(),
        )

    def second_clues(self, seems: Floats) -> Floats:
        """`seems` is each stroke's chance of beginning a harmony, at first sight."""
        onsets, lows, has_bass = self._analysis.onsets, self.lows, self.lows != _NO_BASS
        seems = np.concatenate(([1.0], seems[1:]))
        others, exists = neighbours(len(seems), 2)
        # The two likely changes before each stroke and the two after, in seconds from it.
        likely = np.concatenate(([-1e3, -1e2], onsets[seems > 0.5], onsets[-1] + [1e2, 1e3]))
        before, after = (likely.searchsorted(onsets, side) for side in ("left", "right"))
        since, until = onsets - likely[before - 1], likely[after] - onsets
        earlier, later = likely[before - 1] - likely[before - 2], likely[after + 1] - likely[after]
        return as_clues(
            seems,
            *(seems[others] * exists).T,
            (lows - local_mean(lows, 3 * _REACH, seems**2 * has_bass + 1e-4)) / 8,
            (lows - local_mean(lows, 3 * _REACH, (1 - seems) ** 2 * has_bass + 1e-4)) / 8,
            *(np.log2(a / b) for a in (since, until) for b in (earlier, later)),
            *(_evenness(a, b) for a in (since, until) for b in (earlier, later)),
            _evenness(since, until),
            np.log2(since / self._pace) / 2,
            np.log2(until / self._pace) / 2,
        )

    def _news(self, reach: int) -> Floats:
        """How unlike the notes from here on are to those before."""
        numbers, sums = np.arange(len(self.lows)), self.sums
        before = sums[:-1] - sums.take(numbers - reach, 0, mode="clip")
        after = sums.take(numbers + reach, 0, mode="clip") - sums[:-1]
        found: Floats = 2 * (1 - (unit(before) * unit(after)).sum(1))
        return found

    def _still_ringing(self) -> Floats:
        """How long the accompaniment that came before goes on sounding, in strokes."""
        analysis, keys = self._analysis, self._analysis.keys
        ends = np.maximum.reduceat((keys.starts + keys.rings) * self._under, analysis.firsts)
        until = np.concatenate(([0], np.maximum.accumulate(ends)[:-1]))
        return np.tanh((until - analysis.onsets) / self._pace / 2)

    def _pedalling(self) -> tuple[np.ndarray, ...]:
        """Whether it is used nearby, comes up at about this stroke, and goes down after it."""
        onsets, pedal = self._analysis.onsets, self._analysis.phrase.pedal()
        times, depths = np.array([(0.0, 0), *pedal]).T
        moves = np.diff((depths >= PEDAL_DOWN) * 1)
        middles = (onsets[1:] + onsets[:-1]) / 2
        lifts = np.bincount(np.searchsorted(middles, times[1:][moves < 0]), minlength=len(onsets))
        presses = np.bincount(
            np.searchsorted(onsets[1:], times[1:][moves > 0]), minlength=len(onsets)
        )
        is_used = local_mean(lifts + presses * 1.0, 3 * _REACH) > 0
        return is_used * 1.0, np.minimum(lifts, 1.0), np.minimum(presses, 1.0)


def _evenness(these: Floats, those: Floats) -> Floats:
    """1 where two lengths of time are the same, within the bounds of rubato."""
    return np.exp(-((np.log2(these / those) / _RUBATO) ** 2))


def _cuts(onsets: Floats, sums: Floats, worths: Floats) -> list[int]:
    """The first stroke of each stretch. `worths` says what a cut before each stroke earns."""
    count, likely = len(onsets), np.flatnonzero(worths > _HOPELESS)
    edges = np.unique(np.concatenate((likely, np.arange(0, count, _LONGEST), [count])))
    # A row for each edge at which a stretch may stop, and a column for how many edges it goes back.
    backs = np.arange(1, min(len(edges), _MOST_PASSED + 1))
    firsts, stops = edges[np.maximum(np.arange(1, len(edges))[:, None] - backs, 0)], edges[1:, None]
    classes = sums[stops] - sums[firsts]
    misfits = classes.sum(2) * (1 - (unit(np.sqrt(classes)) @ _TEMPLATES.T).max(2))
    times = np.append(onsets, np.inf)
    is_too_short = times[stops] - times[firsts] < _SHORTEST
    scores = worths[firsts] * (firsts > 0) - _MISFIT * misfits - _NEVER * is_too_short
    best, previous = [0.0], [0]
    for stop, row in enumerate(scores.tolist(), 1):
        totals = [best[stop - back] + score for back, score in enumerate(row[:stop], 1)]
        best.append(max(totals))
        previous.append(stop - 1 - totals.index(best[-1]))
    found = [previous[-1]]
    while found[-1]:
        found.append(previous[found[-1]])
    return [int(edges[edge]) for edge in reversed(found)]


def _bass_of(lows: list[int]) -> int | None:
    """A low note that comes late is a fifth under the root, or leads on to the next."""
    under = [low for low in lows if low != _NO_BASS]
    return min(under[: 1 + len(under) // 3]) if under else None
