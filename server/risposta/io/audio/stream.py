"""Gives a device its samples as it asks for them, with each note at the sample of its time."""

import math
import threading
import time
from collections import deque

from ...music.roles import DRUMS
from ...sound.mixer import Mixer, as_bytes, warm_up
from ...sound.room import RATE
from ...sound.voices import PARTS
from .protocol import HUSH, NOTE, PEDAL, VOLUME, Order

_SETTLES = 1.0  # seconds
_LOST_COUNT = 0.05  # seconds by which the device may fall behind before its clock is set afresh
_USUAL_BLOCK = 0.005  # seconds, which the daemon allows for


class Stream:
    """`fill` runs on the device's thread. Any other thread may add to `orders`."""

    def __init__(self, volume: float) -> None:
        self.orders: deque[Order] = deque(maxlen=4096)
        self._filling = threading.Lock()  # as the buffer grows, two devices are open for a moment
        self._mixer = Mixer(volume)
        # When sample 0 was due. A device asks late but never early, so the earliest guess is best.
        self._origin = self._next_origin = math.inf
        self._settled_at = 0.0
        warm_up(DRUMS, range(128))

    def fill(self, count: int) -> bytes:
        with self._filling:
            return self._fill(count)

    def _fill(self, count: int) -> bytes:
        mixer, now = self._mixer, time.perf_counter()
        # A long block is made well before its end, so planned notes must wait that much more.
        extra = max(0.0, count / RATE - _USUAL_BLOCK)
        guess = now - mixer.position / RATE
        if now > self._settled_at:  # so that it follows a device whose clock is a little slow
            self._origin, self._next_origin, self._settled_at = (
                self._next_origin,
                guess,
                now + _SETTLES,
            )
        self._next_origin = min(self._next_origin, guess)
        if not 0 < guess - self._origin < _LOST_COUNT + extra:
            self._origin = self._next_origin = guess
        while self.orders:
            kind, part, pitch, value, due = self.orders.popleft()
            self._obey(kind, part, pitch, value, due and due + extra)
        if mixer.is_silent:
            mixer.skip(count)
            return bytes(4 * count)
        return as_bytes(mixer.render(count))

    def _obey(self, kind: int, part: int, pitch: int, value: float, due: float) -> None:
        sample = round((due - self._origin) * RATE) if due else self._mixer.position
        if kind in (NOTE, PEDAL):
            self._mixer.cue(sample, PARTS[part], pitch if kind == NOTE else None, round(value))
        elif kind == VOLUME:
            self._mixer.volume = value
        elif kind == HUSH:
            self._mixer.hush()
