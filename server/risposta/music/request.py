"""What the composer is asked for, and what it gives back."""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

from .anchors import Anchors
from .harmony import Change, Chord
from .notes import Note
from .phrase import Phrase


class Step(NamedTuple):
    """One chord of a walk."""

    top: int
    place: int  # among those that the answer's walk could choose from
    shift: int  # semitones by which the notes under the top are moved
    order: int


@dataclass(frozen=True)
class Style:
    maxorder: int
    order: int
    policy: str
    transpose: str
    follow: float
    length: int
    beats: int
    tempo: float  # 0 unless the answer has beats
    bar: int
    anchors: Anchors


@dataclass(frozen=True)
class Backing:
    """What the answer is played over."""

    lowest: int = 0
    highest: int = 127
    changes: tuple[Change, ...] = ()  # at positions in the answer
    tonic: int | None = None  # of the major scale that the player is heard to be in
    is_on_a_downbeat: bool = False
    is_sparse: bool = False

    def chord_at(self, position: float) -> Chord | None:
        return next((chord for start, chord in reversed(self.changes) if start <= position), None)


@dataclass(frozen=True)
class Role:
    """What a part is for, and so what it learns from, where it plays and what it prefers."""

    name: str
    # Then it is a single line, from the tunes in memory, in the register that is left free.
    plays_along: bool = False


REPLY, DESCANT = Role("reply"), Role("descant", plays_along=True)
LEAD = "answer"  # the part that answers, by the name of its track


class Revision(NamedTuple):
    """Of an answer that is being played: the rest is walked again, to the same rhythm."""

    played: tuple[Step, ...]
    spans: tuple[float, ...]


@dataclass(frozen=True)
class Request:
    """Everything that an answer depends on, so equal requests get equal answers."""

    memory: tuple[Phrase, ...]
    call: Phrase
    style: Style
    seed: tuple[int, ...]
    joins: tuple[int, ...] = ()  # the last symbols of an answer that this one carries on
    backing: Backing = Backing()
    role: Role = REPLY
    part: str = LEAD  # that asks
    revising: Revision | None = None


@dataclass(frozen=True)
class Answer:
    """Times are in seconds from the answer's start, or in beats if `in_beats`."""

    chords: tuple[tuple[Note, ...], ...]
    span: float  # where an answer that carries on would start
    in_beats: bool
    steps: tuple[Step, ...]
    spans: tuple[float, ...]
    spares: tuple[bytes, ...]  # at each position, every top pitch that the rules would allow
    anchored: tuple[int, ...]
    relaxed: tuple[str, ...]
    notices: tuple[str, ...]

    @cached_property
    def symbols(self) -> tuple[int, ...]:
        return tuple(step.top for step in self.steps)

    @property
    def orders(self) -> tuple[int, ...]:
        return tuple(step.order for step in self.steps)

    @cached_property
    def loudness(self) -> float:
        return fmean(note.velocity for chord in self.chords for note in chord)

    def spare_order(self, position: int) -> int:
        """The context that any of the spares there is sure to have."""
        return 0 if "smoothed" in self.relaxed else min(1, self.steps[position].order)

    def cut(self, length: int) -> "Answer":
        return replace(self, chords=self.chords[:length], steps=self.steps[:length])
