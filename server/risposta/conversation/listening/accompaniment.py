"""What the left hand plays under a split. It is no call, but it is stored."""

from ..memory import Memory
from ..setup import Setup
from .call import OpenCall

_SILENCE = 4.0  # seconds that end a stretch of it
_LONG, _TOO_LONG = 16.0, 64.0  # seconds: then a new chord ends it, and then any new key


class Accompaniment:
    """Cuts the left hand into stretches, and has each stored."""

    def __init__(self, setup: Setup, memory: Memory) -> None:
        self._setup, self._memory, self.stretch = setup, memory, OpenCall()

    def make_room(self, time: float) -> None:
        """A key is about to go down. A power cut should cost only seconds."""
        age = time - self.stretch.notes[0].start if self.stretch.notes else 0
        if age > (_TOO_LONG if self.stretch.is_holding else _LONG):
            self.finish(time)

    def deadline(self) -> float:
        return self.stretch.gap_end(_SILENCE)

    def advance(self, now: float) -> None:
        if self.deadline() <= now:
            self.finish(now)

    def save(self, time: float) -> None:
        """As far as it has got. The finished stretch will take its place."""
        if self.stretch.notes and self._setup.settings.learn:
            self._memory.store_accompaniment(self.stretch.phrase(None, time), self.stretch.calls)

    def finish(self, time: float) -> None:
        self.stretch.release_all(time)
        self.save(time)
        self.stretch.clear()
