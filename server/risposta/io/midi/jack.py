"""JACK. Our ports are joined and parted through libjack, and never closed while the server runs.

RtMidi can change a connection only by closing its port. But after any program changes the graph,
a thread of libjack walks our ports with no lock, and crashes if one is closed meanwhile.
"""

import ctypes
import errno
import itertools
import math
import re
import secrets

from .binding import CLIENT, SYSTEM_LIBJACK, MidiFault, libjack
from .jack_watch import JackWatch, server_is_frozen, waits_cut_short
from .ports import Device, Port
from .system import LOOPING, System

_NO_START_SERVER = 1
_IS_INPUT = 1  # libjack's flags for a port
_IS_OUTPUT = 2
_IS_PHYSICAL = 4
_POINTER = ctypes.c_void_p
_LONGEST_NAME = 1024
# JACK's -01, a2jmidid's [20], and every driver's word for the direction.
_UNSTEADY = re.compile(r"-\d\d(?=:)| \[\d+\]|capture|playback|(?:^|(?<=:))(?:in|out)(?=-hw)")


class Jack(System):
    """A JACK server's MIDI ports."""

    api = "jack"
    has_two_way_ports = False
    _jack: ctypes.CDLL
    _client: ctypes.c_void_p

    def devices(self, receives: bool) -> list[Device]:
        names = self._listing(_IS_OUTPUT if receives else _IS_INPUT)
        return [self._device(name) for name in names if not name.startswith(CLIENT)]

    def instrument(self, name: str) -> str:
        return _UNSTEADY.sub("", name.casefold())

    def offer(self, role: str, receives: bool) -> Port:
        self._ports.append(port := Port(self.api, receives, role))
        mark = secrets.token_hex(4)  # JACK renames a client whose name is taken, and does not say
        port.client.offer(mark)
        if not (names := [name for name in self._listing(0) if name.endswith(mark)]):
            raise MidiFault("JACK refused a port")
        port.client.rename(port.own_name)
        self._names[port] = _bytes(names[0].removesuffix(mark) + port.own_name)
        return port

    def join(self, role: str, receives: bool, device: Device) -> Port | None:
        try:
            port = next((p for p in self._names if p.role == role), None)
            port = port or self.offer(role, receives)
        except MidiFault:
            return None
        port.has_failed = False
        while receives and port.client.receive():
            pass  # left over from its last device
        failure = self._jack.jack_connect(self._client, *self._ends(port, device))
        return port if failure in (0, errno.EEXIST) else None

    def part(self, port: Port, device: Device) -> None:
        if self.is_patched(port, device):
            self._jack.jack_disconnect(self._client, *self._ends(port, device))

    def is_cut_off(self, port: Port, device: Device) -> bool:
        return port.has_failed or not self.is_patched(port, device)

    def is_patched(self, virtual: Port, device: Device) -> bool:
        own = self._find(self._names[virtual])
        return bool(own and self._jack.jack_port_connected_to(own, _bytes(device.name)))

    def is_alive(self, now: float) -> bool:
        return self._watch.is_alive(now)

    async def returns(self) -> bool:
        while await server_is_frozen(_call_the_server):
            if self._watch.has_moved():
                return True
        if self._watch.has_moved():
            return True
        with waits_cut_short():
            self.close(at_once=True)
        return False

    def grain(self) -> float:
        """RtMidi puts every message on the first frame of its period."""
        frames = self._jack.jack_get_buffer_size(self._client)
        return float(frames / (self._jack.jack_get_sample_rate(self._client) or math.inf))

    def may_send(self, messages: int) -> bool:
        return self._watch.may_send(messages)

    def close(self, at_once: bool = False) -> None:
        """All of our clients: with one left from a dead server, making a new one crashes."""
        super().close(at_once)
        client, self._client = self._client, _POINTER()
        if client:
            self._jack.jack_client_close(client)

    def _start(self) -> None:
        self._client = _POINTER()
        self._names: dict[Port, bytes] = {}
        self._jack = jack = libjack()
        jack.jack_port_by_name.restype = _POINTER
        jack.jack_get_ports.restype = ctypes.POINTER(ctypes.c_char_p)
        self._client = _open_client(jack)
        if not self._client:
            raise MidiFault("there is no JACK server")
        self._watch = JackWatch(lambda: jack.jack_last_frame_time(self._client))

    def _listing(self, flags: int) -> list[str]:
        found = self._jack.jack_get_ports(self._client, None, b"midi", ctypes.c_ulong(flags))
        if not found:
            return []
        names = list(itertools.takewhile(bool, (found[i] for i in itertools.count())))
        self._jack.jack_free(found)
        return [name.decode(errors="surrogateescape") for name in names]

    def _device(self, name: str) -> Device:
        aliases, physical = list[str](), False
        if port := self._find(_bytes(name)):
            texts = [ctypes.create_string_buffer(_LONGEST_NAME) for _ in range(2)]
            self._jack.jack_port_get_aliases(port, (_POINTER * 2)(*map(ctypes.addressof, texts)))
            aliases = [text.value.decode(errors="replace") for text in texts if text.value]
            physical = bool(self._jack.jack_port_flags(port) & _IS_PHYSICAL)
        program = name.partition(":")[0]
        # JACK's own drivers only number their ports, and give the device's name as an alias.
        known_as = aliases[0] if aliases and program.startswith("system") else name
        hardware = physical or self.instrument(name).startswith(("a2j:", "system:"))
        loops = any(LOOPING.search(text) for text in (name, *aliases))
        return Device(name, self.instrument(known_as), hardware, loops, tuple(aliases), program)

    def _find(self, name: bytes) -> ctypes.c_void_p:
        return _POINTER(self._jack.jack_port_by_name(self._client, name))

    def _ends(self, port: Port, device: Device) -> tuple[bytes, bytes]:
        ours, theirs = self._names[port], _bytes(device.name)
        return (theirs, ours) if port.receives else (ours, theirs)


def other_programs_reach_a_server() -> bool:
    """Through the system's libjack, which may not be the one in RtMidi's wheel."""
    try:
        jack = ctypes.CDLL(SYSTEM_LIBJACK)
    except OSError:
        return False
    if client := _open_client(jack):
        jack.jack_client_close(client)
    return bool(client)


def _open_client(jack: ctypes.CDLL) -> ctypes.c_void_p:
    jack.jack_client_open.restype = _POINTER
    return _POINTER(jack.jack_client_open(f"{CLIENT} graph".encode(), _NO_START_SERVER, None))


def _bytes(name: str) -> bytes:
    return name.encode(errors="surrogateescape")


def _call_the_server() -> None:
    Jack().close()
