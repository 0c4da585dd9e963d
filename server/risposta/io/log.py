"""The log on stderr: never blocking, and free of the MIDI libraries' own chatter."""

import contextlib
import logging
import os
import queue
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from logging.handlers import QueueHandler, QueueListener

from .rate import Allowance

_MOST_WAITING = 1000
_BURST, _LINES_A_SECOND = 500, 1.0  # a duet writes fewer, however quick it is
_LONGEST = 8000  # characters, which hold a traceback
_LAST_WORDS_SECONDS = 1.0


@contextlib.contextmanager
def native_stderr_hushed() -> Iterator[None]:
    """ALSA, JACK and rtmidi print pages at every fault. Python's stderr carries on as it was."""
    before, saved = sys.stderr, os.dup(2)
    with open(saved, "w", 1, errors="backslashreplace") as ours, open(os.devnull, "w") as null:
        sys.stderr = ours
        os.dup2(null.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            sys.stderr = before


class _Rationed(QueueHandler):
    """A terminal on hold, or a pipe that nobody reads, costs lines and not the show."""

    def __init__(self) -> None:
        super().__init__(queue.Queue(_MOST_WAITING))
        # One for each module, so that a patch's errors cannot hide that a keyboard has gone.
        self._allowances = defaultdict[str, Allowance](lambda: Allowance(_BURST, _LINES_A_SECOND))
        self._left_out = 0

    def emit(self, record: logging.LogRecord) -> None:
        if not self._allowances[record.name].take(time.monotonic()):
            self._left_out += 1
            return
        record = self.prepare(record)
        record.msg = record.msg[:_LONGEST]
        if self._left_out:
            record.msg += f" ({self._left_out} lines before this were left out)"
        with contextlib.suppress(queue.Full):
            self.enqueue(record)
            self._left_out = 0


class _Stderr(logging.Handler):
    """It holds no lock of Python's as it writes, so a write that hangs cannot stop the exit."""

    def __init__(self) -> None:
        super().__init__()
        self._out, self._encoding = sys.stderr.fileno(), sys.stderr.encoding

    def handle(self, record: logging.LogRecord) -> bool:
        with contextlib.suppress(OSError):
            os.write(self._out, f"{record.msg}\n".encode(self._encoding, "backslashreplace"))
        return True


@contextlib.contextmanager
def daemon_log() -> Iterator[None]:
    handler, root = _Rationed(), logging.getLogger()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
    listener = QueueListener(handler.queue, _Stderr())
    listener.start()
    root.addHandler(handler)
    logging.getLogger("risposta").setLevel(logging.INFO)
    for library in ("aiohttp", "mqtt"):  # a stranger's bad request is not the musician's concern
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        root.removeHandler(handler)
        last_words = threading.Thread(target=_finish, args=[listener], daemon=True)
        last_words.start()
        last_words.join(_LAST_WORDS_SECONDS)


def _finish(listener: QueueListener) -> None:
    with contextlib.suppress(queue.Full):  # then nobody has been reading
        listener.stop()
