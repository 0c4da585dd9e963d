"""One rtmidi client each, with what must be remembered to use it safely."""

import contextlib
import time
from collections.abc import Iterator, Sequence

from ...music.controllers import NOTES_OFF, SOUND_OFF, SUSTAIN
from .system import foreign_ports, new_client, rtmidi

_POLLING_SECONDS = 0.0004
# For the last messages to leave, and for JACK to finish with the port closed before (jack_graph).
_BEFORE_DELETING = 0.02


def releases(channel: int, panic: bool = False) -> list[list[int]]:
    """Note by note as well, since some synthesizers ignore All Notes Off."""
    controls = (SUSTAIN, NOTES_OFF, SOUND_OFF) if panic else (SUSTAIN, NOTES_OFF)
    channels = range(16) if panic else [channel - 1]
    notes = [[0x80 + channel - 1, pitch, 0] for pitch in range(128)]
    return notes + [[0xB0 + c, control, 0] for c in channels for control in controls]


class Port:
    def __init__(self, api: str, receives: bool, role: str) -> None:
        self.client = new_client(api, receives, role)
        self.receives, self.own_name = receives, "in" if receives else "out"
        self.is_open = False
        self.connected: str | None = None  # the device that we joined it to

    def offer(self, name: str | None = None) -> None:
        self.client.open_virtual_port(name or self.own_name)
        self.is_open = True

    def connect(self, device: str | None) -> None:
        """If the device has gone meanwhile or is busy, `connected` stays None."""
        if self.is_open:
            self.connected, self.is_open = None, False
            self.client.close_port()
        if device and (number := foreign_ports(self.client).get(device)) is not None:
            with contextlib.suppress(rtmidi().RtMidiError):
                self.client.open_port(number, self.own_name)
                self.connected, self.is_open = device, True

    def delete(self, at_once: bool = False) -> None:
        client, self.client = self.client, None  # any later call would crash
        self.connected, self.is_open = None, False
        time.sleep(0 if at_once else _BEFORE_DELETING)
        client.delete()


class Input(Port):
    """Polled: with a callback, rtmidi loses messages under a held GIL and hangs on closing."""

    def __init__(self, api: str, role: str) -> None:
        super().__init__(api, True, role)
        self.client.ignore_types(sysex=True, timing=False, active_sense=True)
        self._stamp = self._emptied = float("-inf")

    def poll(self, now: float) -> Iterator[tuple[float, list[int]]]:
        """Messages timed by rtmidi's deltas, held between the last poll and this one."""
        until = time.perf_counter() + _POLLING_SECONDS
        while self.is_open and (event := self.client.get_message()):
            message, delta = event
            self._stamp = min(now, max(self._stamp + delta, self._emptied))
            yield self._stamp, message
            if time.perf_counter() > until:
                return
        self._emptied = now


class Output(Port):
    def __init__(self, api: str, role: str) -> None:
        super().__init__(api, False, role)
        self.is_leaving = False  # its device has had its last message

    def send(self, messages: Sequence[Sequence[int]]) -> None:
        with contextlib.suppress(rtmidi().RtMidiError):  # unplugged; the next scan will see it
            for message in messages if self.is_open and not self.is_leaving else ():
                self.client.send_message(message)
