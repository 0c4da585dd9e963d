"""A phrase as a pianist thinks of it: a tune, over stretches of one harmony with a figure each."""

from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...music.harmony import Chord
from ...music.notes import Note
from ...music.phrase import Context, Phrase
from .analysis import Analysis, unit
from .chord_scale import Floats, Ints
from .hearing.harmonies import HeardHarmony, harmonies_of, numbers_of
from .hearing.network import neighbours
from .hearing.tune import tune_of

_Each = TypeVar("_Each")

_FEWEST_STROKES = 8
_FEWEST_IN_A_TUNE = 3  # notes
_OVERLAP = 0.08  # seconds for which two keys are down, which is more than legato
_SAME_HAND = 0.03  # seconds within which the keys of one hand come up
_TOGETHER = 0.3  # the share of one hand's notes that sound with the other's, at the least
_BELOW = 7  # semitones by which the lowest tenth of them lie under it
_STEPWISE = 0.38  # the share of a lower voice's moves that are steps, from which it is a tune too
_THIN = 1.7  # notes in a stroke, under which they may be one or two voices
_RUBATO = 1.25  # the factor within which two lengths are the same
_LOW = 7  # semitones above a stretch's bass, up to which a note is part of it
_MOMENTS = np.arange(16) / 16  # of a stretch, at which its rhythm is sampled
_BLUR = 0.045  # of a stretch


class Texture(NamedTuple, Generic[_Each]):
    """How a stretch is played. Lengths, rates and thickness are in log₂."""

    length: _Each  # in seconds
    strokes: _Each  # of the figure, in a second
    tune_notes: _Each  # in a second
    thickness: _Each
    figure_pitch: _Each
    tune_pitch: _Each
    figure_touch: _Each
    tune_touch: _Each


class Parts:
    """Unless it `is_accompanied`, its tune is the top of every stroke and it has no stretches."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.is_tune: NDArray[np.bool_] = np.zeros(0, bool)  # by note
        self.harmonies: list[HeardHarmony] = []
        if _may_have_two_parts(analysis):
            found = tune_of(analysis)
            if _is_accompaniment(analysis, found):
                self.is_tune, self.harmonies = found, harmonies_of(analysis, found)

    @property
    def is_accompanied(self) -> bool:
        return bool(self.harmonies)

    @cached_property
    def tune_strokes(self) -> Ints:
        """The strokes that have a note of the tune."""
        found: Ints = self.analysis.keys.strokes[self.is_tune]
        return found

    @cached_property
    def depths(self) -> Ints:
        """By note: how far under the tune it is if the same hand plays it, and otherwise -1.

        That is the tune's octave, or a note that is struck and let go with it.
        """
        keys, firsts, is_tune = self.analysis.keys, self.analysis.firsts, self.is_tune
        ends = keys.starts + keys.held
        depths = np.add.reduceat(keys.pitches * is_tune, firsts)[keys.strokes] - keys.pitches
        apart = np.abs(np.add.reduceat(ends * is_tune, firsts)[keys.strokes] - ends)
        basses = np.array([harmony.bass or 0 for harmony in self.harmonies])
        is_with_it = (depths == 12) | ((depths > 0) & (depths < 12) & (apart < _SAME_HAND))
        is_with_it &= keys.pitches >= basses[self._stretch_of[keys.strokes]] + _LOW
        return np.where(is_tune | is_with_it, depths, -1)

    @cached_property
    def tune(self) -> Analysis:
        """As a phrase of its own, played over the chords that were heard."""
        if not self.is_accompanied:
            return self.analysis
        keys, strokes = self.analysis.keys, self.tune_strokes
        # Each starts with its stroke, so that no two can be taken for one.
        starts, ends = self.analysis.onsets[strokes], (keys.starts + keys.held)[self.is_tune]
        pitches, velocities = keys.pitches[self.is_tune], keys.velocities[self.is_tune]
        columns = starts, ends, pitches, velocities.astype(int)
        notes = list(map(Note, *(column.tolist() for column in columns)))
        over = [Context().over(harmony.chord) for harmony in self.harmonies]
        contexts = [over[number] for number in self._stretch_of[strokes].tolist()]
        return Analysis(Phrase.of(notes, contexts=contexts))

    @cached_property
    def chords(self) -> Ints:
        """The number of each stretch's."""
        return numbers_of([harmony.chord for harmony in self.harmonies])

    @cached_property
    def edges(self) -> Floats:
        """When each stretch begins, and when the last would have been over had the bar gone on."""
        onsets = self.analysis.onsets
        starts = onsets[[harmony.first for harmony in self.harmonies]]
        step = float(np.median(self.analysis.spans[-_FEWEST_STROKES:]))
        played = onsets[-1] - starts[-1]
        # It is as long as the shortest of those before it that holds it. A pick-up is none of them.
        before = np.diff(starts[len(starts) > 2 :])[-_FEWEST_STROKES:]
        holding = before[before > played + step / 3]
        alike = holding[holding < _RUBATO * holding.min(initial=np.inf)]
        return np.append(starts, starts[-1] + (np.median(alike) if len(alike) else played + step))

    @cached_property
    def textures(self) -> Floats:
        """A row for each stretch, with a column for each field of `Texture`."""
        keys, count, lengths = self.analysis.keys, len(self.harmonies), np.diff(self.edges)
        owners, is_tune = self._stretch_of[keys.strokes], self.is_tune
        has_figure = np.bincount(keys.strokes, ~is_tune) > 0
        strokes = np.bincount(self._stretch_of, has_figure, count)
        notes, tune_notes = (np.bincount(owners, among, count) for among in (~is_tune, is_tune))

        def mean(values: np.ndarray, among: NDArray[np.bool_], sizes: np.ndarray) -> Floats:
            sums = np.bincount(owners, values * among, count)
            found: Floats = np.where(sizes > 0, sums / np.maximum(sizes, 1), values[among].mean())
            return found

        return np.column_stack(
            Texture(
                length=np.log2(lengths),
                strokes=np.log2((strokes + 0.5) / lengths),
                tune_notes=np.log2((tune_notes + 0.5) / lengths),
                thickness=np.log2((notes + 0.1) / (strokes + 0.1)),
                figure_pitch=mean(keys.pitches, ~is_tune, notes),
                tune_pitch=mean(keys.pitches, is_tune, tune_notes),
                figure_touch=mean(keys.velocities, ~is_tune, notes),
                tune_touch=mean(keys.velocities, is_tune, tune_notes),
            )
        )

    @cached_property
    def rhythms(self) -> Floats:
        """A row for each stretch: where in it the bass is struck, and where the other notes."""
        basses = np.array([harmony.bass or 0 for harmony in self.harmonies])
        keys, is_figure = self.analysis.keys, ~self.is_tune
        is_low = keys.pitches < basses[self._stretch_of[keys.strokes]] + _LOW
        return unit(np.hstack([self._struck(is_figure & among) for among in (is_low, ~is_low)]))

    @cached_property
    def tune_rhythms(self) -> Floats:
        """A row for each stretch: where in it the tune is struck."""
        return unit(self._struck(self.is_tune))

    def _struck(self, among: NDArray[np.bool_]) -> Floats:
        """By stretch and moment: how near the nearest of these notes is."""
        firsts = self.analysis.firsts[[harmony.first for harmony in self.harmonies]]
        found: Floats = np.maximum.reduceat(self._nearness * among[:, None], firsts)
        return found

    @cached_property
    def _nearness(self) -> Floats:
        """Of each note to each moment of its stretch."""
        keys = self.analysis.keys
        owners = self._stretch_of[keys.strokes]
        places = (keys.starts - self.edges[owners]) / np.diff(self.edges)[owners]
        return np.exp(-(((places[:, None] - _MOMENTS) / _BLUR) ** 2))

    @cached_property
    def _stretch_of(self) -> Ints:
        """By stroke."""
        sizes = [harmony.stop - harmony.first for harmony in self.harmonies]
        return np.arange(len(sizes)).repeat(sizes)


class Stretch(NamedTuple):
    """One harmony of a phrase, with all that was played in it."""

    parts: Parts
    number: int

    @property
    def harmony(self) -> HeardHarmony:
        return self.parts.harmonies[self.number]

    @property
    def chord(self) -> Chord:
        return self.harmony.chord

    @property
    def start(self) -> float:
        return float(self.parts.edges[self.number])

    @property
    def length(self) -> float:
        return float(self.parts.edges[self.number + 1]) - self.start

    @property
    def texture(self) -> Texture[float]:
        return Texture(*self.parts.textures[self.number].tolist())

    @property
    def tune_notes(self) -> slice:
        """Among those of the phrase's tune."""
        first, stop = self.parts.tune_strokes.searchsorted(self.harmony[:2]).tolist()
        return slice(first, stop)

    def goes_on_from(self, before: "Stretch") -> bool:
        """Whether it has the same root, or stays on the same bass."""
        ours, theirs = self.harmony.bass, before.harmony.bass
        is_over_one_bass = ours is not None and theirs is not None and (ours - theirs) % 12 == 0
        return is_over_one_bass or self.chord.root == before.chord.root

    @property
    def notes(self) -> slice:
        """Among the phrase's keys."""
        first, stop = self.parts.analysis.keys.strokes.searchsorted(self.harmony[:2]).tolist()
        return slice(first, stop)


def _may_have_two_parts(analysis: Analysis) -> bool:
    """A single line has not, which is quickly seen."""
    is_held_over = analysis.held[:-1] > np.diff(analysis.onsets) + _OVERLAP
    together = (analysis.sizes > 1).sum() + is_held_over.sum()
    return len(analysis.line) >= _FEWEST_STROKES and bool(together >= _FEWEST_IN_A_TUNE)


def _is_accompaniment(analysis: Analysis, is_tune: NDArray[np.bool_]) -> bool:
    """Whether the other notes are: they go with the tune, under it, and are no tune themselves."""
    keys, others = analysis.keys, ~is_tune
    if is_tune.sum() < _FEWEST_IN_A_TUNE or others.sum() < _FEWEST_IN_A_TUNE:
        return False
    depth = np.median(keys.pitches[is_tune]) - np.percentile(keys.pitches[others], 10)
    together = max(
        _sounding_with(analysis, others, is_tune), _sounding_with(analysis, is_tune, others)
    )
    is_a_voice = _is_a_voice(keys.pitches[others], keys.strokes[others])
    return bool(together >= _TOGETHER and depth >= _BELOW and not is_a_voice)


def _sounding_with(analysis: Analysis, these: NDArray[np.bool_], those: NDArray[np.bool_]) -> float:
    """The share of these notes that are struck while one of those is down."""
    keys = analysis.keys
    ends = np.maximum.reduceat((keys.starts + keys.held) * those, analysis.firsts)
    is_down = (ends > 0) | (np.maximum.accumulate(ends) > analysis.onsets + _OVERLAP)
    return float(is_down[keys.strokes[these]].mean())


def _is_a_voice(pitches: Ints, strokes: Ints) -> bool:
    """Counterpoint is thin and moves by step, where a figure skips and comes back to its notes."""
    numbers = np.unique(strokes, return_inverse=True)[1]
    others, exists = neighbours(len(pitches), 6)
    back = (numbers[:, None] - numbers[others]) * exists
    is_just_before = (back > 0) & (back <= 2)
    apart = np.where(is_just_before, np.abs(pitches[others] - pitches[:, None]), 128).min(1)
    is_thin = len(pitches) < _THIN * (numbers[-1] + 1)
    return bool(is_thin and ((apart == 1) | (apart == 2)).mean() > _STEPWISE)
