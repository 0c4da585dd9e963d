"""What the lead, each player of the band and the click have in common."""

import math
from abc import ABC, abstractmethod
from collections import deque
from typing import Generic, Protocol, TypeVar

from ..effects import Sound

TOO_LATE = 0.15  # seconds; a voice that keeps the beat leaves out a note further gone than this


class Planned(Protocol):
    """A note that is still to be given its sound. Its voice says what its positions count."""

    @property
    def at(self) -> float: ...

    @property
    def end(self) -> float: ...


P = TypeVar("P", bound=Planned)


class Voice(ABC, Generic[P]):
    """A part and its source of notes. It fills `coming`, and the `Scheduler` plays them."""

    part: str
    gives_way = False  # it does not cut off a note that another part or the player is holding

    def __init__(self) -> None:
        self.coming: deque[P] = deque()  # in order
        self.held: dict[int, P] = {}  # by the pitch that is sounding

    def next_due(self) -> float:
        """When its next note starts or ends."""
        position = self.coming[0].at if self.coming else math.inf
        for note in self.held.values():
            position = min(position, note.end)
        return self.time_of(position)

    def next_start(self) -> float:
        return self.time_of(self.coming[0].at) if self.coming else math.inf

    @abstractmethod
    def time_of(self, position: float) -> float: ...

    @abstractmethod
    def sound_for(self, note: P, due: float, now: float) -> tuple[Sound, P] | None:
        """What to play for a note whose time has come, and the note as it is then to be held."""

    def shares(self, channel: int) -> bool:
        """Whether the player's keys may sound on this channel too."""
        return False
