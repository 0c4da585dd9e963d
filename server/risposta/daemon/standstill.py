"""Breaks off a step of the music that never returns, so that the daemon hears its input again."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..conversation.conversation import Standstill

_EVERY = 0.5  # seconds between looks
# A step takes about a millisecond. Patience is counted in looks, so a laptop's sleep uses up none.
_LOOKS = 8


class StepWatch:
    """A thread that raises `Standstill` inside a step which it has found running for seconds."""

    def __init__(self) -> None:
        self._music = threading.get_ident()
        self._step: object | None = None
        self._is_closed = threading.Event()
        threading.Thread(target=self._watch, name="step watch", daemon=True).start()

    @contextmanager
    def watching(self) -> Iterator[None]:
        outer, self._step = self._step, self._step or object()
        try:
            yield
        finally:
            self._step = outer

    def close(self) -> None:
        self._is_closed.set()

    def _watch(self) -> None:
        seen, looks = None, 0
        while not self._is_closed.wait(_EVERY):
            step = self._step
            looks = looks + 1 if step and step is seen else 0
            seen = step
            if looks >= _LOOKS:
                looks = 0
                # Unlike a signal, this works on Windows too.
                thread, error = ctypes.c_ulong(self._music), ctypes.py_object(Standstill)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
