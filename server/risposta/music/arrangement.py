"""What happens in each chorus of a tune."""

from enum import Enum
from typing import NamedTuple

INTRO, HEAD, SOLO, LEAD_STEP, DRUMS_STEP, ALONG = "intro", "head", "solo", "lead", "drums", "along"
BARS_TRADED = {"twos": 2, "fours": 4, "eights": 8, DRUMS_STEP: 4}
STEPS = (INTRO, HEAD, SOLO, LEAD_STEP, *BARS_TRADED, ALONG)


class Turn(Enum):
    """Whose it is to play over the band."""

    NOBODY = "nobody"
    PLAYER = "player"
    RISPOSTA = "risposta"
    BOTH = "both"


class ArrangedStep(NamedTuple):
    """Some choruses that are played in one way."""

    name: str
    choruses: int = 1  # 0 until a cue
    settings: tuple[tuple[str, int | float | str], ...] = ()  # for as long as it lasts
    changes: tuple[tuple[str, float], ...] = ()  # by so much at each chorus

    def __str__(self) -> str:
        """As it is typed. A patch cannot send a comma."""
        count = {0: ["open"], 1: []}.get(self.choruses, [f"x{self.choruses}"])
        settings = (f"{name}={_typed(value)}" for name, value in self.settings)
        changes = (f"{name}{'-' if by < 0 else '+'}={abs(by):g}" for name, by in self.changes)
        return " ".join([self.name, *count, *settings, *changes])

    def turn_in(self, bar: int) -> Turn:
        """`bar` counts from the step's first."""
        if traded := BARS_TRADED.get(self.name):
            return Turn.RISPOSTA if bar // traded % 2 else Turn.PLAYER
        turns = {INTRO: Turn.NOBODY, LEAD_STEP: Turn.RISPOSTA, ALONG: Turn.BOTH}
        return turns.get(self.name, Turn.PLAYER)


Arrangement = tuple[ArrangedStep, ...]


def spelled_out(arrangement: Arrangement) -> str:
    return " ".join(map(str, arrangement))


def _typed(value: int | float | str) -> str:
    return value.replace(",", "+") if isinstance(value, str) else f"{value:g}"
