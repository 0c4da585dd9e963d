"""An open audio device, watched for gaps and for going away."""

import contextlib
import math
import time
from typing import Any

from .devices import OUTPUT, Fill, is_only_a_dummy, open_output, started
from .gaps import Gaps
from .protocol import MOST_BUFFER_MS

_GONE_AFTER = 3  # checks in a row at which the device has asked for nothing
_NEVER_WOKE_AFTER = 10  # the same, at its start: an idle sink may take over 2 s
_DUMMY_EVERY = 4  # checks between looks at whether it still plays to a real device
_GROWS_WITHIN = 30.0  # seconds from one gap to the next; a single one may be a laptop's sleep


class Speaker:
    """Plays what `fill` gives. If its buffer `grows`, that doubles whenever gaps keep coming."""

    def __init__(self, wanted: str, fill: Fill, buffer_ms: int, grows: bool) -> None:
        """Raises `Refusal`."""
        self._fill, self.buffer_ms = fill, buffer_ms
        self.gaps = self._checks = 0
        self._meter = Gaps()  # of the device that is playing
        self._counted = 0  # of its gaps
        self._last_gap = -math.inf
        self._played, self._silent_checks = 0.0, 0
        self._device: Any
        self._device, self._output = open_output(wanted, self._feeder(self._meter), buffer_ms)
        self.name = self._output.name
        self._grows = grows and not self._output.sets_its_own_buffer

    def check(self) -> bool:
        """Whether it is still there. To be called every `ALIVE_EVERY` seconds."""
        meter, now = self._meter, time.monotonic()
        self._checks += 1
        if not self._checks % _DUMMY_EVERY and is_only_a_dummy(self._output, OUTPUT):
            return False
        self._silent_checks = self._silent_checks + 1 if meter.played == self._played else 0
        self._played = meter.played
        if new_gaps := meter.count - self._counted:
            self.gaps, self._counted = self.gaps + new_gaps, self._counted + new_gaps
            keep_coming = new_gaps > 1 or now - self._last_gap < _GROWS_WITHIN
            self._last_gap = now
            if keep_coming and self._grows and self.buffer_ms < MOST_BUFFER_MS:
                return self._grow()
        return self._silent_checks < (_GONE_AFTER if meter.is_warm else _NEVER_WOKE_AFTER)

    def close(self) -> None:
        """It can hang if the device has gone."""
        with contextlib.suppress(Exception):
            self._device.close()

    def _feeder(self, meter: Gaps) -> Fill:
        def fill(count: int) -> bytes:
            meter.take(time.perf_counter(), count)
            return self._fill(count) if meter is self._meter else bytes(4 * count)

        return fill

    def _grow(self) -> bool:
        """A sink with no stream goes idle and is slow to wake, so the new one opens first."""
        self.buffer_ms = min(2 * self.buffer_ms, MOST_BUFFER_MS)
        if not self._output.is_shared:
            self.close()
        device = started(self._output, self._feeder(meter := Gaps()), self.buffer_ms)
        self._meter, self._counted, self._last_gap = meter, 0, -math.inf
        self.close()
        self._device = device
        return device is not None
