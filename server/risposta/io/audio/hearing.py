"""The process that listens: sound comes in from a device, and only notes and a level go out.

If its device goes it exits, as the process that makes the sound does.
"""

import gc
import os
import queue
import sys
import threading
import time
from array import array
from collections import deque
from functools import partial
from typing import Any

import numpy as np

from ...ear.frames import RATE
from ...ear.live import Ear
from ..child import Parent
from .devices import INPUT, INPUT_CHANNELS, has_a_microphone, is_only_a_dummy, open_input
from .opening import once_there
from .protocol import ABSENT, LEVEL, OPEN, SUNG

_LEVEL_EVERY = 0.1  # seconds
_LOOK_EVERY = 2.0  # seconds between looks at whether it is still a real device
_GONE_AFTER = 2.0  # seconds with no sound from it
_WAKES_WITHIN = 5.0  # the same at its start
_LEAST_BLOCK = INPUT_CHANNELS * RATE * 9 // 1000  # samples, so that it is not woken for each period
_MOST_WAITING = 400  # blocks
_STEADIED_OVER = 100  # blocks


class _Listening:
    """Gives the ear each block, and dates its notes by when their sound arrived."""

    def __init__(self, parent: Parent) -> None:
        self._parent, self._ear = parent, Ear()
        self._blocks: queue.SimpleQueue[tuple[float, Any]] = queue.SimpleQueue()
        self._coming = array("f")
        self._seconds = self._level_told = 0.0  # of sound
        # When the first sample was due. A block comes late but never early, so the least is best.
        self._origins: deque[float] = deque(maxlen=_STEADIED_OVER)
        self._dated = (-1.0, 0.0)  # the last note's start, and the origin that it was given

    def take(self, samples: Any) -> None:
        """On the device's thread."""
        self._coming += samples
        if len(self._coming) >= _LEAST_BLOCK:
            if self._blocks.qsize() < _MOST_WAITING:
                self._blocks.put((time.perf_counter(), self._coming))
            self._coming = array("f")

    def hear_more(self) -> bool:
        """Whether there was any."""
        patience = _GONE_AFTER if self._seconds else _WAKES_WITHIN
        try:
            arrived, samples = self._blocks.get(timeout=patience)
        except queue.Empty:
            return False
        both = np.frombuffer(samples, np.float32)
        self._seconds += len(both) / INPUT_CHANNELS / RATE
        self._origins.append(arrived - self._seconds)
        for sung in self._ear.hear((both[::2] + both[1::2]) / 2):
            if sung.start != self._dated[0]:
                self._dated = sung.start, min(self._origins)
            self._parent.tell((SUNG, sung.later(self._dated[1])))
        if self._seconds >= self._level_told + _LEVEL_EVERY:
            self._level_told = self._seconds
            self._parent.tell((LEVEL, self._ear.take_peak()))
        return True


def _await_the_end(parent: Parent, has_ended: threading.Event) -> None:
    next(parent.messages(), None)  # it is sent nothing
    has_ended.set()


def _watch(source: Any, is_a_microphone: bool, has_gone: threading.Event) -> None:
    """PulseAudio moves a stream to whatever is left, and does not say so."""
    while not has_gone.wait(_LOOK_EVERY):
        if is_only_a_dummy(source, INPUT) or (is_a_microphone and not has_a_microphone(source)):
            has_gone.set()


def main(wanted: str, needs_a_microphone: str) -> None:
    parent = Parent()
    listening, has_ended, has_gone = _Listening(parent), threading.Event(), threading.Event()
    gc.collect()
    gc.freeze()
    threading.Thread(target=_await_the_end, args=(parent, has_ended), daemon=True).start()
    opening = partial(open_input, wanted, listening.take, RATE, bool(int(needs_a_microphone)))
    if not (opened := once_there(opening, parent, has_ended)):
        return
    device, source = opened
    is_a_microphone = not wanted and has_a_microphone(source)
    threading.Thread(target=_watch, args=(source, is_a_microphone, has_gone), daemon=True).start()
    parent.tell((OPEN, source.name, is_a_microphone))
    while not has_ended.is_set():
        if not listening.hear_more() or has_gone.is_set():
            return parent.tell((ABSENT, f"{source.name} has gone; plug it in again"))
    device.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)
