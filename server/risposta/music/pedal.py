"""How long the pedals let a note ring after its key comes up."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise

from .midi import PEDAL_DOWN
from .notes import Note, Pedal

# Seconds that a released note lasts, by the pedal's depth. Half-pedals damp slowly, and many
# never return to 0.
_DEPTHS = (0, 30, 48, 64, 84, 128)
_HALF_PEDALLED = (0.001, 0.001, 0.1, 0.8)
_FULLY = 3.0


def ring_seconds(depth: int, fully: float = _FULLY) -> float:
    return _along(depth, _DEPTHS, (*_HALF_PEDALLED, fully, fully))


def ringing_ends(
    notes: Sequence[Note], pedal: Sequence[Pedal], fully: float = _FULLY
) -> list[float]:
    """When each note dies away: damping adds up from its release until it reaches 1.

    With the pedal right down, that takes `fully` seconds.
    """
    ends = [note.end for note in notes]
    if not any(value > _DEPTHS[1] for _, value in pedal):
        return ends
    times = [0.0, *(time for time, _ in pedal), max(*ends, pedal[-1].time) + 2 * fully]
    seconds = (ring_seconds(depth, fully) for depth in (0, *(depth for _, depth in pedal)))
    damped = ((b - a) / ring for (a, b), ring in zip(pairwise(times), seconds, strict=True))
    damping = [0.0, *accumulate(damped)]
    return [_along(_along(end, times, damping) + 1, damping, times) for end in ends]


def _along(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """On the straight lines through these points, between which `x` lies."""
    i = bisect_right(xs, x)
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])


class Sostenuto:
    """The middle pedal, which holds just the keys that were down as it was pressed."""

    def __init__(self) -> None:
        self._down: set[int] = set()
        self._caught: set[int] | None = None  # while it is pressed

    def holds_back(self, pitch: int, velocity: int) -> bool:
        """A key goes down or up. Whether that is a release which must wait for the pedal."""
        if velocity:
            self._down.add(pitch)
            return False
        self._down.discard(pitch)
        return pitch in (self._caught or ())

    def move(self, depth: int) -> list[int]:
        """The pitches that are released by this."""
        if depth >= PEDAL_DOWN:
            self._caught = set(self._down) if self._caught is None else self._caught
            return []
        caught, self._caught = self._caught or set(), None
        return sorted(caught - self._down)
