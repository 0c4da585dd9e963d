"""What the composer is asked for, and what it gives back."""

from dataclasses import dataclass
from typing import NamedTuple

from .anchors import Anchors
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
    anchors: Anchors


@dataclass(frozen=True)
class Request:
    """Everything that an answer depends on, so equal requests get equal answers."""

    memory: tuple[Phrase, ...]
    call: Phrase
    style: Style
    seed: tuple[int, ...]
    joins: tuple[int, ...] = ()  # the last symbols of an answer that this one carries on


@dataclass(frozen=True)
class Answer:
    """Times are in seconds from the answer's start, or in beats if `in_beats`."""

    chords: tuple[tuple[Note, ...], ...]
    span: float  # where an answer that carries on would start
    in_beats: bool
    symbols: tuple[int, ...]
    orders: tuple[int, ...]
    anchored: tuple[int, ...]
    relaxed: tuple[str, ...]
    notices: tuple[str, ...]
