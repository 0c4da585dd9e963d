"""What the conversation asks of a way of taking turns."""

from abc import ABC, abstractmethod

from ...control.settings import Settings
from ..floor import Floor

# A draft waits this long after a key moves, for the rest of its chord.
SETTLING = 0.045


class Way(ABC):
    is_counting = False  # it is keeping bars just now
    knows_the_beat = False  # so the player's notes are remembered with their places in the bar

    def __init__(self, floor: Floor, now: float) -> None:
        self._floor = floor

    @property
    def _settings(self) -> Settings:
        return self._floor.controls.settings

    @abstractmethod
    def deadline(self) -> float:
        """When `advance` next has something to do; infinity if never."""

    @abstractmethod
    def advance(self, now: float) -> None: ...

    @abstractmethod
    def answer_now(self, now: float) -> None: ...

    @abstractmethod
    def hear(self, time: float, pitch: int, velocity: int) -> None:
        """A key is about to go down."""

    def stop(self, now: float) -> None:
        self._floor.hushed, self._floor.turn = True, None
        self._floor.fall_silent(now)

    def again(self, now: float) -> None:
        self._floor.finish_call(now)
        self._floor.again(now, None)

    def close_call(self, now: float) -> None:
        """The call must be learned now, before its time."""
        self._floor.finish_call(now)
        if self._floor.turn and not self._floor.turn.is_due:
            self._floor.turn = None

    def leave(self, now: float) -> None:
        """Another way takes over."""
        self._floor.turn = None
        self._floor.fall_silent(now)
