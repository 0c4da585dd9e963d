"""One rtmidi client each, with what must be remembered to use it safely."""

import contextlib
import time
from collections.abc import Iterator, Sequence

from ..music.controllers import NOTES_OFF, SOUND_OFF, SUSTAIN
from .midi_system import foreign_ports, new_client, rtmidi

_POLLING_SECONDS = 0.0004
# After each change to JACK's graph, a thread of libjack walks the client's ports with no lock,
# and crashes if one is closed meanwhile. So ports are closed only once the graph has been still.
STILLNESS = 0.02


def releases(channel: int, panic: bool = False) -> list[list[int]]:
    """Note by note as well, since some synthesizers ignore All Notes Off."""
    controls = (SUSTAIN, NOTES_OFF, SOUND_OFF) if panic else (SUSTAIN, NOTES_OFF)
    channels = range(16) if panic else [channel - 1]
    notes = [[0x80 + channel - 1, pitch, 0] for pitch in range(128)]
    return notes + [[0xB0 + c, control, 0] for c in channels for control in controls]


class Port:
    def __init__(self, api: str, receives: bool, role: str) -> None:
        self.client = new_client(api, receives, role)
        self.connected: str | None = None
        self.is_open = False  # it stays open when its device goes
        self._own_name = "in" if receives else "out"

    def offer(self) -> None:
        self.client.open_virtual_port(self._own_name)
        self.connected, self.is_open = self._own_name, True

    def connect(self, name: str | None) -> None:
        """If the port has gone meanwhile or is busy, `connected` stays None."""
        if self.is_open:
            self.connected, self.is_open = None, False
            self.client.close_port()
        if name and (number := foreign_ports(self.client).get(name)) is not None:
            with contextlib.suppress(rtmidi().RtMidiError):
                self.client.open_port(number, self._own_name)
                self.connected, self.is_open = name, True

    def delete(self) -> None:
        client, self.client, self.connected = self.client, None, None  # any later call would crash
        time.sleep(STILLNESS)  # which also lets the last messages leave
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
        while self.connected and (event := self.client.get_message()):
            message, delta = event
            self._stamp = min(now, max(self._stamp + delta, self._emptied))
            yield self._stamp, message
            if time.perf_counter() > until:
                return
        self._emptied = now


class Output(Port):
    def __init__(self, api: str, role: str) -> None:
        super().__init__(api, False, role)

    def send(self, messages: Sequence[Sequence[int]]) -> None:
        with contextlib.suppress(rtmidi().RtMidiError):  # unplugged; the next scan will see it
            for message in messages if self.connected else ():
                self.client.send_message(message)
