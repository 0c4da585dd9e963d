"""Other programs' ports, and our own."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...music.midi import CONTROL, NOTE_OFF, NOTES_OFF, SOUND_OFF, SUSTAIN
from .binding import Client, MidiFault

_POLLING_SECONDS = 0.0004
# The very first message has no delta. Taken as old, it could be parted from its chord; taken as
# new after a slow poll, it could be joined to the next note of a quick line.
_FIRST_AGE = 0.018


class Device(NamedTuple):
    """Another program's port, or a piece of hardware's."""

    name: str  # it has this alone, for as long as it stays plugged in
    instrument: str  # the same for its input and its output, and after a replug
    is_hardware: bool = True
    loops: bool = False  # it sends on whatever it is sent
    aliases: tuple[str, ...] = ()
    program: str = ""  # that it belongs to, where the system says


def releases(channel: int, panic: bool = False) -> list[list[int]]:
    """Note by note as well, since some synthesizers ignore All Notes Off."""
    controls = (SUSTAIN, NOTES_OFF, SOUND_OFF) if panic else (SUSTAIN, NOTES_OFF)
    channels = range(16) if panic else [channel - 1]
    notes = [[NOTE_OFF + channel - 1, pitch, 0] for pitch in range(128)]
    return notes + [[CONTROL + c, control, 0] for c in channels for control in controls]


class Port:
    """Polled: with a callback, RtMidi loses messages under a held GIL and hangs on closing."""

    def __init__(self, api: str, receives: bool, role: str) -> None:
        self.client = Client(api, receives, role)
        self.receives, self.role = receives, role
        self.own_name = "in" if receives else "out"
        self.has_failed = False
        self._stamp = self._emptied = float("-inf")

    def poll(self, now: float) -> Iterator[tuple[float, list[int]]]:
        """Messages timed by RtMidi's deltas, held between the last poll and this one."""
        until = time.perf_counter() + _POLLING_SECONDS
        while event := self.client.receive():
            message, delta = event
            earliest = self._emptied
            if self._stamp == float("-inf"):
                earliest = max(earliest, now - _FIRST_AGE)
            self._stamp = min(now, max(self._stamp + delta, earliest))
            yield self._stamp, message
            if time.perf_counter() > until:
                return
        self._emptied = now

    def send(self, messages: Sequence[Sequence[int]]) -> None:
        try:
            if not self.has_failed:
                self.client.send(messages)
        except MidiFault:
            self.has_failed = True  # the next scan joins it afresh, if it is still there
