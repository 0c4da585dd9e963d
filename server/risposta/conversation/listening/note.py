"""One of the player's notes, with all that is known about it."""

import math
from dataclasses import dataclass, field

from ...music.harmony import Chord
from ...music.notes import Note
from ...music.phrase import Context
from ...music.roles import TUNE

# A ghost is a key that was only brushed: softer than this, and shorter.
GHOST_VELOCITY = 25
GHOST_SECONDS = 0.08

Holder = tuple[str, int]  # a source, and its MIDI channel or 0


@dataclass(eq=False, slots=True)
class HeardNote:
    """Whatever keeps a note keeps this same object, so it cannot end in one place alone."""

    start: float
    pitch: int
    velocity: int
    end: float = math.inf  # when its key came up
    damped: float = math.inf  # and when the pedal let it go too
    holders: set[Holder] = field(default_factory=set)  # one key on two channels is one note
    number: int = 0  # from 1, among all the player's notes
    stroke: float = math.nan  # the start of the first of the notes that were struck together
    silence: float = 0.0  # seconds before it in which the player sounded nothing
    may_be_an_echo: bool = False

    # Its labels. Those of its chord and its hand may be corrected a moment later.
    beat: float = math.nan
    end_beat: float = math.inf
    damped_beat: float = math.inf
    bar: int = 0  # the downbeat that it belongs to
    context: Context | None = None  # its chord, and its place as it is stored
    tonic: int = 0  # of the key that the playing was in by then
    part: str = TUNE  # or else the part of the band that the player is playing with it
    split: int = 0  # that was in force
    sure_at: float = -math.inf  # until then it may turn out to be the left hand's
    struck_over: list["HeardNote"] = field(default_factory=list)  # the keys below the split
    is_surely_tune: bool = False
    is_filed: bool = False  # its bar is over, and its hand is no longer in question

    @property
    def is_left(self) -> bool:
        return self.part != TUNE

    @property
    def is_down(self) -> bool:
        return self.end == math.inf

    @property
    def is_ghost(self) -> bool:
        return self.velocity < GHOST_VELOCITY and self.end - self.start < GHOST_SECONDS

    def put_over(self, chord: Chord) -> None:
        self.context = (self.context or Context()).over(chord)

    def as_note(self, end: float) -> Note:
        """If its key is still down, it is given this end."""
        return Note(self.start, end if self.is_down else self.end, self.pitch, self.velocity)
