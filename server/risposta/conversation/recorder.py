"""The duet so far, as notes."""

from collections import defaultdict, deque

from ..music.notes import Note
from .effects import Effect, Key, Sound

PLAYER = "player"


class Recorder:
    """Keeps the player's notes and each part's, up to a number for each."""

    def __init__(self, most_notes: int | None = None) -> None:
        self._finished = defaultdict[str, deque[Note]](lambda: deque(maxlen=most_notes))
        self._open: dict[tuple[str, int], tuple[float, int]] = {}  # by part and pitch

    def record(self, effect: Effect, now: float) -> None:
        if not isinstance(effect, Key | Sound):
            return
        part, time = (PLAYER, effect.time) if isinstance(effect, Key) else (effect.part, now)
        if struck := self._open.pop((part, effect.pitch), None):
            start, velocity = struck
            self._finished[part].append(Note(start, max(time, start), effect.pitch, velocity))
        if effect.velocity:
            self._open[part, effect.pitch] = time, effect.velocity

    def notes(self, part: str, now: float) -> list[Note]:
        """In no particular order; those still sounding end at `now`."""
        return list(self._finished[part]) + [
            Note(start, max(start, now), pitch, velocity)
            for (owner, pitch), (start, velocity) in self._open.items()
            if owner == part
        ]
