"""The frame: all that is settled about an answer before its pitches are drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...music.harmony import Chord
from ...music.request import Course, Hearing, Outline, Reasons, Request, Step
from ...music.roles import SOLO
from ..memory.analysis import Analysis
from ..memory.corpus import Corpus
from ..taste import Taste
from .outline_context import OutlineContext
from .places import Places
from .traits import Traits

LONGEST_ANSWER = 30.0  # seconds, when the call sets the length

_TELLING_NOTES = 4  # the call's last, which go into the seed of an answer in beats


class Dice(NamedTuple):
    """A stream of chance for each job, so that a revision finds the same places and shape."""

    choosing: np.random.SeedSequence
    timing: np.random.SeedSequence
    shaping: np.random.SeedSequence
    walking: np.random.SeedSequence
    steering: np.random.SeedSequence

    @classmethod
    def cast(cls, request: Request, call: Analysis) -> "Dice":
        entropy = list(request.seed)
        if request.style.beats:  # or one seed would give every song the same turns and tunes
            entropy += call.line[-_TELLING_NOTES:]
        return cls(*np.random.SeedSequence(entropy).spawn(len(cls._fields)))


@dataclass(frozen=True, kw_only=True)
class Frame:
    """What the line and the voicing may know. Each kind of answer has a subclass."""

    request: Request  # with `follow`, the forbidden runs and the harmony that hold for this answer
    taste: Taste
    dice: Dice
    memory: Corpus  # whose lines the engine counts
    call: Analysis  # whose line has the notes `first` and `last`
    traits: Traits  # of what it takes after
    places: Places
    context: OutlineContext | None = None  # if it has an outline, or gets one from its first walk
    course: Course | None = None
    reasons: Mapping[int, Reasons] = field(default_factory=dict)  # by place, for going there
    breath: float = 0.0  # that follows it, in the answer's own unit of time
    harmonies: tuple[tuple[float, Chord], ...] = ()  # of its own accompaniment, with their starts
    hearing: Hearing | None = None  # of a call that had one
    attempt: int | None = None  # at a whole phrase
    set_aside: tuple[tuple[str, str], ...] = ()  # rules that it cannot keep, each with the cause
    beam: int = 8  # walks that follow its outline side by side

    @property
    def length(self) -> int:
        """The number of notes in its line, unless the patterns need another."""
        outline = self.outline()
        assert outline
        return len(outline.steps)

    def outline(self, length: int = 0) -> Outline | None:
        """With so many notes, or else its own number. None if the walk is to find the rhythm."""
        raise NotImplementedError

    def timed(self, steps: Sequence[Step]) -> Outline | None:
        """For steps that were walked with no outline. None if they are to keep their own times."""
        return None

    def is_named_at(self, time: float) -> bool:
        """Whether the chord there is one of a cadence that the user asked for."""
        return False

    def count_strokes(self, outline: Outline) -> int:
        return len(outline.steps)

    def course_after(self, outline: Outline) -> Course | None:
        if not (course := self.course):
            return None
        return course._replace(strokes=course.strokes + self.count_strokes(outline))

    def hands_over(self, outline: Outline | None) -> bool:
        """Whether this is the last phrase of a solo."""
        request = self.request
        may_end = request.role == SOLO and not request.goes_on
        return may_end and bool(outline and outline.onsets[-1] >= request.style.beats)

    def inner_note(self, pitch: int, top: int, new_top: int, shift: int) -> int:
        """Where a note goes when its place is moved by `shift` and given a new top."""
        return pitch + shift

    @property
    def heeds_the_chord(self) -> bool:
        """Whether its inner notes move into the harmony."""
        return True
