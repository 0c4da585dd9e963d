"""Chords as sets of pitch classes, and a chart of them by the bar."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from statistics import mode
from typing import NamedTuple

from .key import scale_of
from .meter import ROUNDING, Bars, Meter
from .names import CLASS_NAMES
from .styles import feel_of

# The chords that have a name when they are heard, or are given as pitches.
SHAPES = {
    "": (0, 4, 7), "m": (0, 3, 7), "7": (0, 4, 7, 10), "maj7": (0, 4, 7, 11), "m7": (0, 3, 7, 10),
    "sus4": (0, 5, 7), "dim": (0, 3, 6), "m7b5": (0, 3, 6, 10), "dim7": (0, 3, 6, 9),
    "aug": (0, 4, 8),
}  # fmt: skip
NO_CHORD = "N.C."


def mask_of(pitches: Iterable[int]) -> int:
    """A bit for each pitch class."""
    return sum({1 << pitch % 12 for pitch in pitches})


@dataclass(frozen=True)
class Chord:
    """A root, and a bit for each pitch class."""

    root: int
    mask: int
    name: str = field(default="", compare=False)  # spelling does not change the music
    slash: int | None = None  # the pitch class in the bass, if that is not the root

    @property
    def bass(self) -> int:
        return self.root if self.slash is None else self.slash

    @property
    def shape(self) -> int:
        """Its mask, as if the root were C."""
        return (self.mask | self.mask << 12) >> self.root & 0xFFF

    @cached_property
    def plain(self) -> "Chord":
        """Without its colours: a major or minor triad, or a dominant seventh.

        A diminished or augmented chord is none of those, and stays whole.
        """
        steps = [step for step in range(12) if self.shape >> step & 1]
        is_minor = 3 in steps and 4 not in steps
        is_altered = 7 not in steps and (6 if is_minor else 8) in steps
        if not is_altered:
            steps = list(SHAPES["m" if is_minor else "7" if 10 in steps else ""])
        return Chord.of([self.root + step for step in steps])

    @classmethod
    def of(cls, pitches: Sequence[int]) -> "Chord":
        """The first of `pitches` is the bass."""
        mask = mask_of(pitches)
        for root in (pitch % 12 for pitch in pitches):
            for suffix, shape in SHAPES.items():
                if mask_of(root + step for step in shape) == mask:
                    return cls(root, mask, CLASS_NAMES[root] + suffix)
        names = dict.fromkeys(CLASS_NAMES[pitch % 12] for pitch in pitches)
        return cls(pitches[0] % 12, mask, "+".join(names))

    def has(self, pitch: int) -> bool:
        return bool(self.mask >> pitch % 12 & 1)

    def moved(self, semitones: int) -> "Chord":
        """Named anew, and over its root."""
        steps = [step for step in range(12) if self.shape >> step & 1]
        return Chord.of([self.root + semitones + step for step in steps])

    def with_note(self, pitch: int, name: str = "") -> "Chord":
        return Chord(self.root, self.mask | 1 << pitch % 12, name, self.slash)

    def rubs(self, pitch: int) -> bool:
        """Whether this is a semitone above a note of the chord, and not one itself."""
        return self.has(pitch - 1) and not self.has(pitch)

    def is_far_from(self, other: "Chord") -> bool:
        """No key holds them both."""
        both = self.mask | other.mask
        return all(both & ~mask_of(scale_of(tonic)) for tonic in range(12))


Change = tuple[float, Chord | None]
Bar = tuple[Chord | None, ...]  # its chords share its beats


class Song(NamedTuple):
    """One song of a playlist, which is read only when it is chosen."""

    title: str
    text: str


class Section(NamedTuple):
    """It lasts until the next one begins."""

    name: str  # in small letters; empty for bars under no heading
    first: int  # a bar


class Coda(NamedTuple):
    """Bars that no sign leads to while the chart goes round."""

    bars: tuple[Bar, ...]
    meters: tuple[Meter, ...]
    after: int  # so many of the chart's bars, the last time


@dataclass(frozen=True)
class Chart:
    """Bars of chords, which go round. Two are equal if their bars are."""

    bars: tuple[Bar, ...]
    text: str = field(default="", compare=False)  # as it was typed, or else in the plain syntax
    meters: tuple[Meter, ...] = ()  # one for each bar, if it names any
    pick_up: tuple[Bar, Meter] | None = None  # before the first bar, and only once
    title: str = field(default="", compare=False)
    tempo: float | None = field(default=None, compare=False)
    style: str = field(default="", compare=False)  # one of those in `music.styles`
    key: Chord | None = field(default=None, compare=False)  # the triad of the one that it declares
    sections: tuple[Section, ...] = field(default=(), compare=False)
    coda: Coda | None = field(default=None, compare=False)
    notices: tuple[str, ...] = field(default=(), compare=False)  # how it read what was doubtful
    songs: tuple[Song, ...] = field(default=(), compare=False, repr=False)  # of its playlist
    reprise_at: int | None = field(default=None, compare=False)  # its place there, if not its first

    def __str__(self) -> str:
        return " | ".join(self.written()[: bool(self.pick_up) + len(self.bars)])

    def written(self) -> list[str]:
        """Any pick-up, the bars and any coda, each with its meter where that changes."""
        pairs = zip_longest(self.every_bar, self.every_meter)
        bars = [*([self.pick_up] if self.pick_up else []), *pairs]
        return [
            " ".join(_spelled(bar) if meter == before else [str(meter), *_spelled(bar)])
            for (bar, meter), before in zip(bars, [None, *(m for _, m in bars)], strict=False)
        ]

    @property
    def groove(self) -> str | None:
        return feel.groove if (feel := feel_of(self.style)) else None

    @cached_property
    def every_bar(self) -> tuple[Bar, ...]:
        """The coda's are numbered on from the others."""
        return self.bars + (self.coda.bars if self.coda else ())

    @cached_property
    def every_meter(self) -> tuple[Meter, ...]:
        return self.meters + (self.coda.meters if self.coda else ())

    @cached_property
    def spelled(self) -> list[list[str]]:
        return list(map(_spelled, self.every_bar))

    @cached_property
    def lengths(self) -> Bars | None:
        return Bars(tuple(meter.beats for meter in self.meters)) if self.meters else None

    @cached_property
    def usual_meter(self) -> Meter | None:
        return mode(self.meters) if self.meters else None

    def share(
        self, position: float, beats: int = 4, at: int | None = None
    ) -> tuple[Chord | None, float]:
        """The chord so many bars from the first, and where its share of the bar ends.

        Chords change on beats, of which the bar has so many, and the first ones get any extra.
        `at` says which bar is played there, if the chart has not simply gone round.
        """
        number, within = divmod(position + ROUNDING, 1)
        at, start = int(number) % len(self.bars) if at is None else at, 0.0
        bar, meter = self.every_bar[at], self.every_meter[at] if self.meters else Meter(beats)
        meter = meter if meter.beats == beats else Meter(beats)
        if number == -1 and self.pick_up and self.usual_meter:
            bar, meter = self.pick_up
            start = 1 - meter.length / self.usual_meter.length
        slots = meter.slots_for(len(bar))
        each, extra = divmod(slots, len(bar))
        ends = [count * each + min(count, extra) for count in range(1, len(bar) + 1)]
        index = min(bisect_right(ends, (within - start) / (1 - start) * slots), len(bar) - 1)
        return bar[index], number + start + (1 - start) * ends[index] / slots


def _spelled(bar: Bar) -> list[str]:
    return [
        "/" if i and chord == bar[i - 1] else chord.name if chord else NO_CHORD
        for i, chord in enumerate(bar)
    ]
