"""macOS."""

import re
import time

from .binding import MidiFault
from .ports import Device
from .system import LOOPING, System

# The driver's name is translated, but keeps these letters: IAC-Treiber, Gestionnaire IAC.
_IAC = re.compile(r"(?<![A-Za-z])IAC(?![A-Za-z])")
_RELIST_SECONDS = 300.0  # for one device that took another's place between two scans


class CoreMidi(System):
    """The MIDI system of macOS."""

    api = "coremidi"

    def devices(self, receives: bool) -> list[Device]:
        """Each listing of names leaks a little inside RtMidi, while counting them does not."""
        try:
            state = self._scanners[receives].count(), time.monotonic() // _RELIST_SECONDS
        except MidiFault:
            return []
        if receives not in self._listed or self._listed[receives][0] != state:
            self._listed[receives] = state, super().devices(receives)
        return self._listed[receives][1]

    def _start(self) -> None:
        self._listed: dict[bool, tuple[object, list[Device]]] = {}
        super()._start()

    def _describe(self, name: str, receives: bool) -> Device | None:
        # Virtual ports are listed without their client's name, and saved projects hold ours.
        if name == ("out" if receives else "in"):
            return None
        loops = bool(_IAC.search(name) or LOOPING.search(name))
        return Device(name, self.instrument(name), loops=loops)
