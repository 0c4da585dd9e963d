"""What the composer is asked for, and what it gives back."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from operator import add
from statistics import fmean
from typing import NamedTuple

from .anchors import LONGEST_RUN, Anchors
from .grid import STRAIGHT
from .harmony import Change, Chord
from .notes import Note, tops
from .phrase import Phrase
from .roles import REPLY, Role
from .rules import Rules

# What full `energy` does to an answer.
_LOUDER = 17.0
_QUICKER = 0.4
_THICKER = 0.4


class Step(NamedTuple):
    """One stroke of a walk."""

    top: int
    place: int  # among those that the answer's walk could choose from
    shift: int  # semitones by which the notes under the top are moved
    order: int


@dataclass(frozen=True)
class Style:
    """The settings that the composer needs."""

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
    has_taste: bool = True
    rules: Rules = Rules()  # noqa: RUF009
    leap: int = 0

    @property
    def unit(self) -> float:
        """The seconds in which the answer's times are counted."""
        return 60 / self.tempo if self.beats else 1.0


class Timing(Enum):
    """What an answer in beats makes of them."""

    FILLS = auto()  # it begins on the first, and its last note lasts to the end
    TURN = auto()  # it comes in and leaves off as the player does in their turns
    PHRASE = auto()  # it is as long as one of the player's phrases, and they are only a limit


class Lean(NamedTuple):
    """How an answer is to differ from its call."""

    register: int = 0  # semitones
    loudness: float = 0.0  # of velocity
    pace: float = 0.0  # in log₂ of the time from stroke to stroke
    thickness: float = 0.0  # in log₂ of the notes in a stroke

    @classmethod
    def of(cls, energy: float, register: int) -> "Lean":
        return cls(register, _LOUDER * energy, -_QUICKER * energy, _THICKER * energy)

    def __add__(self, other: "Lean") -> "Lean":  # type: ignore[override]
        return Lean._make(map(add, self, other))


class Course(NamedTuple):
    """Where a run of answers has got to, among the passages that the player has played."""

    averages: tuple[float, ...]  # of that passage, by which it is found again
    strokes: int  # of it that have had their like


@dataclass(frozen=True)
class Backing:
    """What the answer is played over."""

    lowest: int = 0
    highest: int = 127
    changes: tuple[Change, ...] = ()  # at positions in the answer
    tonic: int | None = None  # of the major scale that the player is heard to be in
    has_leapt: bool = False  # to its chord from a far one, with no warning
    timing: Timing = Timing.FILLS
    beat: int | None = None  # on which the answer starts, from the form's first downbeat
    form: int = 0  # beats in which the chart comes round
    pick_up: float = 0.0  # beats before that in which a turn may begin
    # The player's last turns, newest first: where each came in after any pick-up, and left off.
    turns: tuple[tuple[float, float], ...] = ()
    swing: float = STRAIGHT  # where in its beat the groove has an off-beat

    @property
    def has_chords(self) -> bool:
        return any(chord for _, chord in self.changes)

    def chord_at(self, position: float) -> Chord | None:
        return next((chord for start, chord in reversed(self.changes) if start <= position), None)


class Outline(NamedTuple):
    """An answer's rhythm and places, with the pitches that it would like."""

    steps: tuple[Step, ...]
    onsets: tuple[float, ...]  # of each step, and of the end
    ends: tuple[float, ...] = ()  # of each step, if it has the `rhythm` that was asked for


class Carried(NamedTuple):
    """How an answer with an accompaniment has gone so far, for whatever carries it on."""

    tops: tuple[int, ...] = ()  # of its last strokes, in both hands
    chords: tuple[Chord, ...] = ()  # its last harmonies


class Revision(NamedTuple):
    """Of an answer that is being played: the rest is composed again.

    For a new chord it gets new pitches to the same outline. If it is steered, it is framed afresh.
    """

    played: int  # steps, which stay as they are
    outline: Outline
    attempt: int | None = None  # at a whole phrase, which made the answer
    tops: tuple[int, ...] = ()  # of the strokes that it has then played, in both hands
    chords: tuple[Chord, ...] = ()  # the first of its harmonies, which stay too
    since: int = 0  # the step from which the present rules hold
    is_steered: bool = False


class Gap(NamedTuple):
    """The part of a call that is to be composed anew, in seconds from the call's first note."""

    start: float
    end: float
    onsets: tuple[float, ...] = ()  # for the new strokes, from `start`, once they are known
    leads_into: tuple[int, ...] = ()  # the first pitches of the line that follows


class Hearing(NamedTuple):
    """What was heard in a call with an accompaniment. Times count back from its last note."""

    tune: tuple[tuple[float, int], ...]  # when each note came, and its pitch
    harmonies: tuple[tuple[float, Chord], ...]


class Purpose(Enum):
    """What is wanted of a request."""

    PLAY = auto()
    DATA = auto()  # the answer, for a patch and not to be played
    ODDS = auto()  # only what the answer may hold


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
    revising: Revision | None = None
    purpose: Purpose = Purpose.PLAY
    lean: Lean = Lean()  # noqa: RUF009
    course: Course | None = None  # as the last answer left it
    theme: Phrase | None = None  # of which it is to be a variation
    motif: Phrase | None = None  # its own last phrase, which it may take up
    goes_on: bool = False  # another answer will carry it on, so it need not close
    carried: Carried = Carried()  # noqa: RUF009
    guests: tuple[Phrase, ...] = ()  # of the bank that is mixed in
    is_the_guests: bool = False  # its memory is that bank's, and the call is no part of it
    gap: Gap | None = None  # if only that is to be filled

    @property
    def sounded(self) -> tuple[int, ...]:
        """The pitches that were played before the present rules came."""
        revising = self.revising
        return (
            tuple(step.top for step in revising.outline.steps[: revising.since]) if revising else ()
        )

    @property
    def leads_into(self) -> tuple[int, ...]:
        return self.gap.leads_into if self.gap else ()

    @property
    def kept_outline(self) -> Outline | None:
        """The one that it has already, if only its pitches may change."""
        return self.revising.outline if self.revising and not self.revising.is_steered else None

    @property
    def follow(self) -> float:
        return 1.0 if self.role.is_in_phrases else self.style.follow


# Preferences, each with what it gave over the other choices.
Reasons = tuple[tuple[str, float], ...]


class Explanation(NamedTuple):
    """Where in memory a stroke came from, and why it was taken."""

    phrase: int  # from 1, oldest first; 0 for one that is not in memory
    stroke: int  # from 1
    top: int  # as it was played
    reasons: Reasons


@dataclass(frozen=True)
class Answer:
    """Times are in seconds from the answer's start, or in beats if `in_beats`."""

    # The notes of each step. Under a tune, these include its accompaniment until the next step.
    strokes: tuple[tuple[Note, ...], ...]
    span: float  # where an answer that carries on would start
    in_beats: bool
    steps: tuple[Step, ...]
    onsets: tuple[float, ...]  # of each step, and of the end
    spares: tuple[bytes, ...]  # at each position, every top pitch that the rules would allow
    anchored: tuple[int, ...]
    relaxed: tuple[str, ...]
    notices: tuple[str, ...]
    explanations: tuple[Explanation, ...] = ()  # if they were asked for
    unit: float = 1.0  # seconds in which its times were counted
    course: Course | None = None
    harmonies: tuple[tuple[float, Chord], ...] = ()  # with their starts, if it has an accompaniment
    hearing: Hearing | None = None  # of the call, likewise
    attempt: int | None = None  # and which attempt at a whole phrase it is
    ends: tuple[float, ...] = ()  # as its outline has them

    @property
    def outline(self) -> Outline:
        return Outline(self.steps, self.onsets, self.ends)

    @cached_property
    def symbols(self) -> tuple[int, ...]:
        return tuple(step.top for step in self.steps)

    @cached_property
    def tops(self) -> tuple[int, ...]:
        """Of all its strokes, where `symbols` may be only those of its tune."""
        return tuple(tops(self.notes())) if self.strokes else ()

    @property
    def orders(self) -> tuple[int, ...]:
        return tuple(step.order for step in self.steps)

    @cached_property
    def loudness(self) -> float:
        return fmean(note.velocity for stroke in self.strokes for note in stroke)

    def notes(self) -> list[Note]:
        """In seconds from its first beat, or from a pick-up before that."""
        notes = sorted(note for stroke in self.strokes for note in stroke)
        first = min(notes[0].start, 0)
        return [
            Note((start - first) * self.unit, (end - first) * self.unit, pitch, velocity)
            for start, end, pitch, velocity in notes
        ]

    def is_of_the_line(self, step: int, start: float, pitch: int) -> bool:
        """Whether this is the note that the step itself plays, and not one that goes with it."""
        is_struck_then = not self.harmonies or start == self.onsets[step]
        return pitch == self.symbols[step] and is_struck_then

    def carried_on(self, before: Carried) -> Carried:
        """`before` is what this answer itself carried on."""
        if not self.harmonies:
            return Carried()
        chords = (*before.chords, *(chord for _, chord in self.harmonies))
        return Carried((*before.tops, *self.tops)[-LONGEST_RUN:], chords[-LONGEST_RUN:])

    def spare_order(self, position: int) -> int:
        """The context that any of the spares there is sure to have."""
        return 0 if "smoothed" in self.relaxed else min(1, self.steps[position].order)

    def cut(self, length: int) -> "Answer":
        return replace(self, strokes=self.strokes[:length], steps=self.steps[:length])


class Odds(NamedTuple):
    """For each position of an answer, the chance of each top pitch that is possible there."""

    chances: tuple[dict[int, float], ...]
    drafts: int = 0  # from which they are estimated; 0 if they are exact
