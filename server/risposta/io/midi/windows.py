"""Windows."""

import contextlib
import ctypes
import re
import sys
from collections.abc import Iterator

from .binding import MidiFault
from .ports import Device, Port
from .system import LOOPING, System

_INDEX = re.compile(r" \d+$")  # RtMidi's, which shifts when another device leaves
_NUMBERING = re.compile(r"^\d+- |(?<=\()\d+- |(?<=^midi)(in|out)")  # 2- Piano, MIDIIN2 (Piano)


class Windows(System):
    """WinMM, which has no virtual ports and gives a device to one program at a time."""

    api = "winmm"
    has_virtual_ports = False
    is_exclusive = True

    def instrument(self, name: str) -> str:
        return _NUMBERING.sub("", _INDEX.sub("", name).casefold())

    def _describe(self, name: str, receives: bool) -> Device | None:
        loops = bool(LOOPING.search(name))
        return Device(_INDEX.sub("", name), self.instrument(name), loops=loops, aliases=(name,))

    def _delete(self, port: Port) -> None:
        """After an unplug, closing fails half way, and any second try frees the buffers twice."""
        try:
            port.client.close()
        except MidiFault:
            port.client.abandon()
        else:
            port.client.delete()


@contextlib.contextmanager
def millisecond_timers() -> Iterator[None]:
    """Unless asked, Windows wakes a sleeper only every 15.6 ms."""
    if sys.platform == "win32":
        ctypes.windll.winmm.timeBeginPeriod(1)
    try:
        yield
    finally:
        if sys.platform == "win32":
            ctypes.windll.winmm.timeEndPeriod(1)
