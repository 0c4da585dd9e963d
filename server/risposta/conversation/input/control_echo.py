"""Tells the echo of a pedal or a wheel that was passed on from the player moving it again.

The two can be the very same message, and to lose the player's leaves a pedal down. So a repeat is
an echo at once only from an instrument that is known to echo. From any other it is passed on,
until it has gone round so often that it must be a loop.
"""

from collections import deque
from typing import NamedTuple

from ...music.midi import BEND, address_of, kind_of

LATEST = 0.58  # seconds, for any echo
SLACK = 0.08  # seconds by which a known delay may vary
_LAPS_UNTRIED = 8  # times round, before any note has shown whether it echoes
_LAPS_SILENT = 64  # and once notes have not come back


class _Sent(NamedTuple):
    """A control that was passed on, and how often it had come round already."""

    time: float
    message: bytes
    laps: int


class ControlEchoes:
    """The controls that were sent lately and have not come back."""

    def __init__(self) -> None:
        self._awaited: deque[_Sent] = deque(maxlen=1024)
        self._unechoed: set[bytes] = set()  # many instruments echo notes, but not every control
        self._laps: tuple[bytes, int] = b"", 0  # of the message that has just arrived
        self._last: dict[bytes, bytes] = {}  # that was sent to each control

    def sent(self, time: float, message: bytes) -> None:
        self._expire(time)
        self._awaited.append(_Sent(time, message, self._laps[1] * (self._laps[0] == message)))
        self._laps, self._last[address_of(message)] = (b"", 0), message

    def is_echo(self, time: float, message: bytes, delay: float | None, is_tried: bool) -> bool:
        """`delay` is that of the source's notes, if they echo; `is_tried`, that some were sent."""
        self._expire(time)
        awaited, address = self._awaited, address_of(message)
        if delay is not None and address not in self._unechoed:
            for sent in awaited:
                if sent.message == message and abs(time - sent.time - delay) < SLACK:
                    awaited.remove(sent)
                    return not (sent.laps and self._would_be_left_down(message))
        elif last := next((sent for sent in reversed(awaited) if sent.message == message), None):
            # An echo returns everything in order, which a burst of parameters does not.
            is_in_order, laps = awaited[0].message == message, last.laps + 1
            awaited.remove(last)
            most = _LAPS_SILENT if is_tried and delay is None else _LAPS_UNTRIED
            if is_in_order and laps >= most:
                self._unechoed.discard(address)
                return not self._would_be_left_down(message)
            self._laps = message, laps
        return False

    def _would_be_left_down(self, message: bytes) -> bool:
        """A pedal's down and up may both be going round, and the loop must end on the up."""
        is_at_rest = message[1:] == bytes([0, 64]) if kind_of(message) == BEND else not message[-1]
        return is_at_rest and self._last[address_of(message)] != message

    def _expire(self, time: float) -> None:
        while self._awaited and time - self._awaited[0].time > LATEST:
            self._unechoed.add(address_of(self._awaited.popleft().message))
