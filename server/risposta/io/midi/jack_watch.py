"""Notices that jackd has stopped, which rtmidi never says.

Sends then seem to succeed until a buffer fills, and the next one spins for ever with the GIL.
So the server's count of frames is watched, and only so much is sent between two of its cycles.
"""

import asyncio
import contextlib
import signal
import sys
from collections.abc import Callable, Iterator

from ...errors import Refusal
from ..child_job import run_apart

_EVERY = 0.03  # seconds between looks
_PATIENCE = 10  # looks with no new frame, after which the server has stopped
_MOST_UNCONFIRMED = 900  # messages; twice this still fits RtMidi's buffer of about 2,300
_ASKING_SECONDS = 3.0
_LONGEST_WAIT = 0.005


class JackWatch:
    """Tells whether the server is still running."""

    def __init__(self, frames: Callable[[], int]) -> None:
        self._frames, self._last = frames, frames()
        self._still, self._due, self._unconfirmed = 0, 0.0, 0

    def has_moved(self) -> bool:
        frames = self._frames()
        # PipeWire's stand-in for libjack may keep no count for a client that does no work.
        if moved := frames != self._last or not frames:
            self._last, self._still, self._unconfirmed = frames, 0, 0
        return moved

    def is_alive(self, now: float) -> bool:
        """Patience is counted in looks, so a stall of our own is not held against JACK."""
        if now >= self._due:
            self._due, self._still = now + _EVERY, self._still + 1
            self.has_moved()
        return self._still < _PATIENCE

    def may_send(self, messages: int) -> bool:
        self._unconfirmed += messages
        return self._unconfirmed <= _MOST_UNCONFIRMED


async def server_is_frozen(ask: Callable[[], None]) -> bool:
    """Any call to a frozen server blocks until it thaws, so another process makes the call."""
    try:
        async with asyncio.timeout(_ASKING_SECONDS):
            await run_apart(ask, "there is no server")
    except (TimeoutError, Refusal) as error:
        return isinstance(error, TimeoutError)
    return False


@contextlib.contextmanager
def waits_cut_short() -> Iterator[None]:
    """Closing an output waits a second, with the GIL, for a cycle. Only a signal ends the wait."""
    if sys.platform == "win32":
        yield
        return
    signal.signal(signal.SIGALRM, lambda *_: None)  # it stays, or a last alarm would kill us
    signal.setitimer(signal.ITIMER_REAL, _LONGEST_WAIT, _LONGEST_WAIT)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
