"""The parts, and what one that answers is for."""

from dataclasses import dataclass

# The parts, by the names of their tracks.
PLAYER, LEAD, CLICK = "player", "answer", "click"
BASS, CHORDS, DRUMS = BAND = ("bass", "chords", "drums")
TUNE = "tune"  # what the player plays that is no part of the band's


@dataclass(frozen=True)
class Role:
    """What a part learns from, where it plays, and which preferences do not count for it."""

    name: str
    # A single line in the register that the player leaves free, after a tune from memory.
    # Otherwise it takes after the call, and has the call's chords and register.
    plays_along: bool
    leaves_out: frozenset[str]


REPLY = Role(
    "reply", plays_along=False, leaves_out=frozenset({"turns_with_the_chord", "own_figure_again"})
)
DESCANT = Role("descant", plays_along=True, leaves_out=frozenset())
