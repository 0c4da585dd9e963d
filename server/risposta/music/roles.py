"""The parts, their instruments, and what an answer is for."""

from dataclasses import dataclass
from typing import NamedTuple

# The parts, by the names of their tracks.
PLAYER = "player"
LEAD = "answer"
CLICK = "click"
BASS = "bass"
CHORDS = "chords"
DRUMS = "drums"
TUNE = "tune"  # what the player plays that is no part of the band's


class Instrument(NamedTuple):
    """How a part that has pitches sounds."""

    timbre: str  # of the built-in sound
    level: float
    pan: float  # from -1 on the left to 1 on the right
    program: int | None = None  # General MIDI's, from 0, which a part of the band asks for


# The band's parts with pitches, in the order in which they take MIDI channels.
# Each is played by the module of its name in `conversation/voices/band`.
PITCHED_BAND = {
    BASS: Instrument("string", 1.2, 0.0, program=32),  # acoustic bass
    CHORDS: Instrument("tine", 0.7, -0.45, program=4),  # electric piano
}
BAND = (*PITCHED_BAND, DRUMS)
INSTRUMENTS = {
    PLAYER: Instrument("tine", 1.0, -0.1),
    LEAD: Instrument("bar", 1.0, 0.35),
    **PITCHED_BAND,
}


@dataclass(frozen=True)
class Role:
    """What an answer learns from, where it plays, and which preferences do not count for it."""

    name: str
    # Each phrase is as long as one of the player's tunes, wherever the course has got to in them.
    # Otherwise the answer takes after the call.
    is_in_phrases: bool = False
    plays_along: bool = False  # as a single line, in the register that the player leaves free
    leaves_out: frozenset[str] = frozenset()


REPLY = Role("reply", leaves_out=frozenset({"turns_with_the_chord", "own_figure_again"}))
DESCANT = Role("descant", is_in_phrases=True, plays_along=True)
SOLO = Role("solo", is_in_phrases=True)
