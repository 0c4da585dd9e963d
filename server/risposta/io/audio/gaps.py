"""Counts the times that a device ran out of samples, from when it asks for them."""

import math

from ...sound.room import RATE

_WINDOW = 0.25  # seconds; long enough that the device asks on time at least once in it
_DRIFT = 0.008  # of a window; a sound server's clock wanders by less, and a gap is more
_FEWEST_REQUESTS = 3  # in a window
_WARM_UP = 0.5  # seconds of sound, in which a device fills its buffer and a sink wakes


class Gaps:
    """A device that is only fed late catches up. One that has run dry stays behind the clock.

    Gaps that come within half a second of each other count as one.
    """

    def __init__(self) -> None:
        self.count = 0
        self.played = 0.0  # seconds of sound that it has taken
        self._lag = math.inf  # of the sound behind the clock, at its least in this window
        self._earlier_lags = (math.inf, math.inf)
        self._window_ends = -math.inf

    @property
    def is_warm(self) -> bool:
        return self.played > _WARM_UP

    def take(self, now: float, samples: int) -> None:
        """The device asks for so many."""
        if now >= self._window_ends:
            block = samples / RATE
            window = max(_WINDOW, _FEWEST_REQUESTS * block)
            # A server's own periods are seldom our blocks, so it asks up to a block late. The fewer
            # the requests in a window, the later may be even the earliest of them.
            uncertainty = block * _FEWEST_REQUESTS / (window / block)
            self._judge(shortest_gap=max(_DRIFT * window, uncertainty))
            self._window_ends = now + window
        if self.is_warm:
            self._lag = min(self._lag, now - self.played)
        self.played += samples / RATE

    def _judge(self, shortest_gap: float) -> None:
        """One late window may be a busy machine, so it takes two."""
        before, last = self._earlier_lags
        if min(last, self._lag) - before > shortest_gap:
            self.count += 1
            last = min(last, self._lag)
        elif last - before > shortest_gap:
            last = before
        self._earlier_lags, self._lag = (last, self._lag), math.inf
