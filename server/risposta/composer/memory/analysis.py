"""A phrase taken apart once, into what the walk compares and what it plays again."""

from bisect import bisect_left
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ...music.notes import strokes
from ...music.pedal import ringing_ends
from ...music.phrase import Context, Phrase
from .chord_scale import Floats as Floats
from .chord_scale import Ints as Ints
from .played_over import PlayedOver, comes_early, played_over

_Each = TypeVar("_Each")

# The columns of `Analysis.features`, by which one stroke is likened to another.
SPAN, SIZE, SPACING, TOUCH, LEGATO, STEP = range(6)

_RINGING = 0.6  # the share of a note that is left in the ear a stroke later
_RINGS_FOR = 8  # strokes
_LONGEST_SPAN = 4.0  # seconds; a longer wait is a pause, and no rhythm
_LONGEST_HELD = 12.0  # unless the keys stay down
_LONGEST_PASSAGE = 32
_BREATH = 0.45  # seconds of silence that can end a sentence
_LONGEST_SENTENCE = 8.0  # seconds
_NEXT_BAR = 4  # beats
_START = attrgetter("start")
_LONGEST_NOTE = 1.0  # seconds that count toward the harmony that it implies
TURNS = (np.arange(12) + np.arange(12)[:, None]) % 12  # a row for each pitch class to start from
_SWELL = np.hanning(11)[1:-1]  # over so many strokes, loudness is a swell and no longer an accent


class Tone(NamedTuple):
    """One note of a stroke, as it was played."""

    pitch: int
    delay: float  # seconds after the stroke's first note
    held: float  # seconds that the key was down
    rings: float  # seconds that it sounded, with the pedal
    velocity: int


class Keys(NamedTuple):
    """A column for each thing about a phrase's notes, in order of time."""

    starts: Floats
    held: Floats  # seconds that the key was down
    rings: Floats  # seconds that it sounded, with the pedal
    pitches: Ints
    velocities: Floats
    strokes: Ints  # the number of each one's stroke


class Averages(NamedTuple, Generic[_Each]):
    """What some strokes are like as a whole. Pace and thickness are in log₂."""

    pace: _Each  # the mean span
    pulse: _Each  # the middle one, which is a note value that was really played
    thickness: _Each
    register: _Each
    loudness: _Each
    unevenness: _Each
    leaping: _Each
    legato: _Each


# A few bars of one phrase: the unit in which places are looked up.
Passage = tuple["Analysis", slice]


def averages_in(summaries: Floats) -> Averages[Floats]:
    return Averages(*summaries[:, : len(Averages._fields)].T)


def from_top(classes: Floats, tops: Ints) -> Floats:
    """Each row of pitch classes, turned so that it starts at that row's top note."""
    return classes.take(TURNS[tops % 12] + np.arange(0, classes.size, 12)[:, None])


def felt_step(semitones: Ints) -> Floats:
    """Two leaps are more alike than a step and a third."""
    return np.sign(semitones) * np.sqrt(np.abs(semitones))


def unit(rows: Floats) -> Floats:
    lengths: Floats = np.sqrt((rows * rows).sum(-1, keepdims=True))
    return rows / (lengths + 1e-9)


def _smoothed(values: Floats) -> Floats:
    sums, shares = (np.convolve(row, _SWELL) for row in (values, np.ones(len(values))))
    return np.divide(sums, shares, dtype=np.float64)[len(_SWELL) // 2 :][: len(values)]


class Analysis:
    """A column for each thing that is known about a phrase's strokes."""

    def __init__(self, phrase: Phrase) -> None:
        notes = phrase.notes()
        groups = strokes(notes)
        self.sizes: Ints = np.array([len(group) for group in groups])
        self.firsts = firsts = self.sizes.cumsum() - self.sizes
        owners = np.arange(len(groups)).repeat(self.sizes)
        starts, ends, pitches, velocities = np.array(notes).T
        self.onsets: Floats = starts[firsts]
        rings = np.array(ringing_ends(notes, phrase.pedal())) - starts
        pitches = pitches.astype(np.int64)
        self.phrase = phrase
        self.keys = Keys(starts, ends - starts, rings, pitches, velocities, owners)
        self.tops: Ints = np.maximum.reduceat(pitches, firsts)
        self.line: list[int] = self.tops.tolist()
        self.line_bytes = bytes(self.line)
        self.lows: Ints = np.minimum.reduceat(pitches, firsts)
        below = np.where(pitches < self.tops[owners], pitches, -1000)
        self.seconds: Ints = np.maximum.reduceat(below, firsts)  # the note under the top
        self.velocities: Floats = np.add.reduceat(velocities, firsts) / self.sizes
        self.swell = _smoothed(self.velocities)
        self.held: Floats = np.maximum.reduceat(ends, firsts) - self.onsets
        self.rings: Floats = np.maximum.reduceat(rings, firsts)

        beats, masks, roots, in_bar = np.array(phrase.contexts() or [Context()] * len(groups)).T
        self.beats: Floats = beats
        self.in_bar: Floats = in_bar
        self._harmonies = roots.astype(np.int64), masks.astype(np.int64)
        self.breath = phrase.breath

        longest = np.clip(self.held, _LONGEST_SPAN, _LONGEST_HELD)
        spans = np.minimum(np.diff(self.onsets), longest[:-1])
        usual = spans[-_LONGEST_PASSAGE:].mean() if len(spans) else min(max(self.held[0], 0.3), 0.8)
        self.spans: Floats = np.append(spans, min(max(self.held[-1], usual), longest[-1]))
        self.steps: Ints = np.diff(self.tops, prepend=self.tops[0])
        self.features = np.column_stack((
            np.log2(self.spans),
            np.log2(self.sizes),
            (self.tops - self.lows) / 12,
            np.maximum.reduceat(velocities, firsts) / 10,
            np.log2(np.maximum(self.held, 0.02) / self.spans),
            felt_step(self.steps),
        ))  # fmt: skip
        self.classes = np.zeros((len(groups), 12))
        np.add.at(self.classes, (owners, pitches % 12), 1)
        self.ringing = np.zeros((len(groups), 12))  # what is in the ear after each stroke
        for back in range(min(_RINGS_FOR, len(groups))):
            self.ringing[back:] += self.classes[: len(groups) - back] * _RINGING**back

        edges = np.linspace(0, len(groups), -(-len(groups) // _LONGEST_PASSAGE) + 1).round()
        self.cuts = [slice(int(a), int(b)) for a, b in pairwise(edges)]

    @cached_property
    def summaries(self) -> Floats:
        return np.array([self.summary(cut) for cut in self.cuts])

    @cached_property
    def over(self) -> PlayedOver:
        lasting = self.classes * np.minimum(self.spans, _LONGEST_NOTE)[:, None]
        # A note that is tied over into a bar or its second half has the harmony of the next note.
        beats = np.diff(self.beats, append=self.beats[-1] + _NEXT_BAR + 1)
        is_early = comes_early(self.beats, self.held / self.spans * beats) & (beats < _NEXT_BAR)
        heard = np.arange(len(beats)) + (is_early & (np.ceil(self.in_bar) % 2 == 0))
        roots, masks = (column[heard] for column in self._harmonies)
        return played_over(roots, masks, lasting, self.onsets, self.cuts)

    @cached_property
    def rests(self) -> Floats:
        """Seconds of silence between each stroke and the next."""
        ends = np.maximum.accumulate(self.onsets + self.held)
        return np.maximum(self.onsets[1:] - ends[:-1], 0)

    @cached_property
    def _sentences(self) -> list[slice]:
        """From breath to breath. One that is too long for that is cut after its longest note."""
        breaths = np.flatnonzero(self.rests > max(_BREATH, 1.2 * np.median(self.spans))) + 1
        found, waiting = [], list(pairwise([0, *breaths.tolist(), len(self.line)]))
        while waiting:
            a, b = waiting.pop()
            if b - a < 4 or self.onsets[b - 1] - self.onsets[a] < _LONGEST_SENTENCE:
                found.append(slice(a, b))
            else:
                middling = np.hanning(b - a + 1)[1:-1] ** 0.25
                cut = a + 1 + int((self.spans[a : b - 1] * middling).argmax())
                waiting += (a, cut), (cut, b)
        return sorted(found, key=lambda sentence: sentence.start)

    def sentences_in(self, cut: slice) -> list[slice]:
        """Those that begin there."""
        first, stop = (bisect_left(self._sentences, at, key=_START) for at in (cut.start, cut.stop))
        return self._sentences[first:stop]

    def summary(self, cut: slice) -> list[float]:
        """A passage's averages, and then its key."""
        return [*self.averages(cut), *unit(self.classes[cut].sum(0))]

    def averages(self, cut: slice) -> Averages[float]:
        timed = slice(cut.start, max(cut.start + 1, min(cut.stop, len(self.tops) - 1)))
        spans, sizes = self.features[timed, SPAN], self.sizes[cut]
        return Averages(
            pace=float(np.log2(self.spans[timed].mean())),
            pulse=float(np.sort(spans)[(len(spans) - 1) // 2]),
            thickness=float(np.log2(sizes.mean())),
            register=float(self.tops[cut].mean()),
            loudness=float(self.velocities[cut] @ sizes / sizes.sum()),
            unevenness=float(np.minimum(np.abs(np.diff(spans)), 1).sum() / len(spans)),
            leaping=float(np.abs(self.features[cut, STEP]).mean()),
            legato=float(self.features[timed, LEGATO].mean()),
        )

    def tones(self, stroke: int) -> list[Tone]:
        """From the top down, each pitch once."""
        first = self.firsts[stroke]
        columns = (column[first : first + self.sizes[stroke]].tolist() for column in self.keys)
        onset = float(self.onsets[stroke])
        found = {
            pitch: Tone(pitch, start - onset, held, rings, int(velocity))
            for start, held, rings, pitch, velocity, _ in zip(*columns, strict=True)
        }
        return sorted(found.values(), reverse=True)
