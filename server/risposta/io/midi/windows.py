"""Windows."""

import contextlib
import ctypes
import re
import sys
from collections.abc import Iterator
from typing import Any

from .binding import MidiFault
from .ports import Device, Port
from .system import LOOPING, System

_INDEX = re.compile(r" \d+$")  # RtMidi's, which shifts when another device leaves
_NUMBERING = re.compile(r"^\d+- |(?<=\()\d+- |(?<=^midi)(in|out)")  # 2- Piano, MIDIIN2 (Piano)

# For SetProcessInformation, from processthreadsapi.h.
_THIS_PROCESS = ctypes.c_void_p(-1)
_POWER_THROTTLING = 4
_THROTTLING_VERSION = 1
_THROTTLES_SPEED = 0x1
_THROTTLES_TIMERS = 0x4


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
        _keep_timers_while_hidden(ctypes.windll.kernel32)
    try:
        yield
    finally:
        if sys.platform == "win32":
            ctypes.windll.winmm.timeEndPeriod(1)


def _keep_timers_while_hidden(kernel: Any) -> None:
    """Or Windows 11 slows a process with no window in view. Older ones refuse, and need none."""
    controlled = _THROTTLES_SPEED | _THROTTLES_TIMERS
    state = (ctypes.c_uint32 * 3)(_THROTTLING_VERSION, controlled, 0)  # 0 turns both off
    kernel.SetProcessInformation(_THIS_PROCESS, _POWER_THROTTLING, state, ctypes.sizeof(state))
