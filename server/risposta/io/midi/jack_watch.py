"""Notices that jackd has stopped, which rtmidi never says.

Sends then seem to succeed until a buffer fills, and the next one spins for ever with the GIL.
So a byte goes round through the server, and only so much is sent between two of its returns.
"""

import asyncio
import contextlib
import signal
import subprocess
import sys
from collections.abc import Iterator

from .jack_graph import JackGraph
from .ports import Input, Output

_TUNE_REQUEST = [0xF6]
_EVERY, _PATIENCE = 0.03, 10
_MOST_UNCONFIRMED = 900  # messages; twice this still fits rtmidi's buffer of about 2,300
_ASK_SERVER = "from risposta.io.midi.jack_graph import JackGraph; JackGraph().close()"
_ASKING_SECONDS = 3.0
_LONGEST_WAIT = 0.005


class JackWatch:
    def __init__(self, graph: JackGraph, out: Output, back: Input) -> None:
        self._graph, self._out, self._back = graph, out, back
        graph.adopt(out, back)
        graph.adopt(back, out)
        graph.connect(back, graph.name(out))
        self._unanswered, self._due, self._unconfirmed = 0, 0.0, 0
        self._has_rejoined = False

    def alive(self, now: float) -> bool:
        """Patience is counted in bytes sent, so a stall of our own is not held against JACK."""
        if list(self._back.poll(now)):
            self._unanswered, self._unconfirmed, self._has_rejoined = 0, 0, False
        if now >= self._due and self._unanswered < _PATIENCE:
            self._out.send([_TUNE_REQUEST])
            self._due, self._unanswered = now + _EVERY, self._unanswered + 1
            if self._unanswered == _PATIENCE:
                self._rejoin()
        return self._unanswered < _PATIENCE

    def may_send(self, messages: int) -> bool:
        self._unconfirmed += messages
        return self._unconfirmed <= _MOST_UNCONFIRMED

    def _rejoin(self) -> None:
        """A patchbay's "disconnect all" is no dead server. Once only, or the buffer would fill."""
        if not self._has_rejoined and self._graph.is_cut_off(self._back):
            self._graph.connect(self._back, self._graph.name(self._out))
            self._unanswered, self._has_rejoined = 0, True


async def server_is_frozen() -> bool:
    """Any call to a frozen server blocks until it thaws, so another process makes the call."""
    command = [sys.executable, "-P", "-c", _ASK_SERVER]
    try:
        await asyncio.to_thread(
            subprocess.run, command, capture_output=True, timeout=_ASKING_SECONDS
        )
    except subprocess.TimeoutExpired:
        return True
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
