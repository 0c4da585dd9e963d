"""python-rtmidi as its source behaves on macOS and on Windows, with devices to plug and play."""

from collections import deque
from dataclasses import dataclass, field

from risposta.io.midi.choosing import Wiring
from risposta.io.midi.patchbay import Patchbay
from risposta.io.midi.ports import releases
from risposta.io.midi.systems import open_system

MACOS, WINDOWS = 1, 4


class RtMidiError(Exception):
    pass


@dataclass(eq=False)
class Endpoint:
    name: str
    is_source: bool
    is_busy: bool = False
    got: list = field(default_factory=list)
    clients: list = field(default_factory=list)


class Machine:
    """Stands where the module would."""

    RtMidiError = RtMidiError

    def __init__(self, api):
        self.api, self.endpoints, self.clients = api, [], []
        self.names_listed, self.crashes, self.problems, self.gone = 0, [], [], []
        self.now, self.wiring = 0.0, Wiring()

    def get_compiled_api(self):
        return [self.api]

    def MidiIn(self, api, name, queue):
        return _Client(self, True)

    def MidiOut(self, api, name):
        return _Client(self, False)

    def plug(self, name, keys=True, sound=True):
        self.endpoints += [Endpoint(name, True)] * keys + [Endpoint(name, False)] * sound

    def unplug(self, name):
        self.endpoints = [endpoint for endpoint in self.endpoints if endpoint.name != name]

    def find(self, name, is_source):
        return next(e for e in self.endpoints if (e.name, e.is_source) == (name, is_source))

    def start(self, *wiring):
        self.wiring, self.patchbay = Wiring(*wiring), Patchbay(self, open_system("auto"))
        self.scan()

    def scan(self, times=2):
        for _ in range(times):
            self.now += 0.15
            self.patchbay.mend(self.now, self.wiring, lambda: releases(1))

    def hears(self, name):
        for client in self.find(name, True).clients:
            client.queue.append(([0x90, 60, 80], 0.0))
        heard = list(self.patchbay.poll(self.now))
        for _, _, source in heard:
            self.patchbay.note_playing(source)
        self.scan()
        return len(heard)

    def sounding(self):
        """The devices that a note reaches."""
        for endpoint in self.endpoints:
            endpoint.got.clear()
        self.patchbay.send([[0x90, 72, 80]])
        return [e.name for e in self.endpoints if e.got and not e.is_source]

    def problem(self, _, text):
        self.problems.append(text)

    def source_gone(self, source):
        self.gone.append(source)


class _Client:
    def __init__(self, machine, receives):
        self._machine, self._receives, self.queue = machine, receives, deque()
        self._endpoint, self._is_virtual, self._half_closed = None, False, False
        machine.clients.append(self)

    def _listed(self):
        assert self in self._machine.clients, "used after delete()"
        return [e for e in self._machine.endpoints if e.is_source == self._receives]

    def _is_unplugged(self):
        return self._endpoint and self._endpoint not in self._machine.endpoints

    def ignore_types(self, **kinds):
        pass

    def get_port_count(self):
        return len(self._listed())

    def get_port_name(self, number, encoding="auto"):
        windows = self._machine.api == WINDOWS
        self._machine.names_listed += 1
        name = self._listed()[number].name + f" {number}" * windows
        legacy = "latin1" if windows else "macroman"
        return name.encode().decode(legacy if encoding == "auto" else encoding)

    def open_virtual_port(self, name):
        if self._machine.api == WINDOWS:
            raise NotImplementedError("Virtual ports are not supported")
        self._endpoint, self._is_virtual = Endpoint(name, not self._receives), True
        self._machine.endpoints.append(self._endpoint)

    def open_port(self, number, name):
        if (endpoint := self._listed()[number]).is_busy:
            raise RtMidiError("error creating Windows MM MIDI input port")
        self._endpoint = endpoint
        endpoint.clients.append(self)

    def get_message(self):
        self._listed()
        return self.queue.popleft() if self.queue else None

    def send_message(self, message):
        if self._is_unplugged() and self._machine.api == WINDOWS:
            raise RtMidiError("error sending MIDI message")
        self._endpoint.got.append(message)

    def close_port(self):
        if self._half_closed:
            self._machine.crashes.append("buffers freed twice")
        elif self._is_unplugged() and self._receives and self._machine.api == WINDOWS:
            self._half_closed = True
            raise RtMidiError("error closing Windows MM MIDI input port")
        elif self._endpoint and not self._is_virtual:
            self._endpoint.clients.remove(self)
            self._endpoint = None

    def delete(self):
        self.close_port()
        self._machine.clients.remove(self)
