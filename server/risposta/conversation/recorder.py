"""The duet so far, as notes."""

from collections import deque

from ..music.notes import Note
from .effects import Click, Effect, Key, Sound


class Part:
    def __init__(self, most_notes: int | None) -> None:
        self._finished: deque[Note] = deque(maxlen=most_notes)
        self._open: dict[int, tuple[float, int]] = {}

    def hear(self, time: float, pitch: int, velocity: int) -> None:
        if struck := self._open.pop(pitch, None):
            self._finished.append(Note(struck[0], max(time, struck[0]), pitch, struck[1]))
        if velocity:
            self._open[pitch] = time, velocity

    def notes(self, now: float) -> list[Note]:
        """In no particular order; those still sounding end at `now`."""
        sounding = [Note(at, max(at, now), pitch, v) for pitch, (at, v) in self._open.items()]
        return [*self._finished, *sounding]


class Recorder:
    def __init__(self, most_notes: int | None = None) -> None:
        self.player, self.answer, self.click = (Part(most_notes) for _ in range(3))

    def record(self, effect: Effect, now: float) -> None:
        if isinstance(effect, Key):
            self.player.hear(effect.time, effect.pitch, effect.velocity)
        elif isinstance(effect, Click):
            self.click.hear(now, effect.pitch, effect.velocity)
        elif isinstance(effect, Sound):
            self.answer.hear(now, effect.pitch, effect.velocity)
