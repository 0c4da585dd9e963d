"""Joins our JACK ports to other programs' and parts them, without ever closing a port.

rtmidi can change a connection only by closing its port. But after any program changes the graph,
a thread of libjack walks our ports with no lock, and crashes if one is closed meanwhile.
Nor can rtmidi tell that a connection is lost, as it is when a program restarts between two scans.
"""

import ctypes
import errno
import secrets

from .ports import Port
from .system import CLIENT, rtmidi

_NO_START_SERVER = 1
_POINTER = ctypes.c_void_p


class JackGraph:
    """Raises `RtMidiError` if there is no server."""

    def __init__(self) -> None:
        # Through rtmidi's own extension, so as to reach the very libjack that it uses.
        self._jack = jack = ctypes.CDLL(rtmidi()._rtmidi.__file__)
        jack.jack_client_open.restype = jack.jack_port_by_name.restype = _POINTER
        name = f"{CLIENT} graph".encode()
        self._client = _POINTER(jack.jack_client_open(name, _NO_START_SERVER, None))
        if not self._client:
            raise rtmidi().SystemError("JACK refused a client")
        self._names: dict[Port, str] = {}

    def adopt(self, port: Port, onlooker: Port) -> None:
        """Opens the port for good. The onlooker, which faces the other way, finds its full name."""
        mark = secrets.token_hex(4)  # JACK renames a client whose name is taken, and does not say
        port.offer(mark)
        names = [name for name in onlooker.client.get_ports() if name and name.endswith(mark)]
        if not names:
            raise rtmidi().SystemError("JACK refused a port")
        port.client.set_port_name(port.own_name)
        self._names[port] = names[0].removesuffix(mark) + port.own_name

    def name(self, port: Port) -> str:
        return self._names[port]

    def connect(self, port: Port, device: str | None) -> None:
        """If the device has gone meanwhile or is not yet running, `connected` stays None."""
        if port.connected and not self.is_cut_off(port):
            self._jack.jack_disconnect(self._client, *self._ends(port, port.connected))
        port.connected = None
        if device:
            failure = self._jack.jack_connect(self._client, *self._ends(port, device))
            port.connected = device if failure in (0, errno.EEXIST) else None

    def is_cut_off(self, port: Port) -> bool:
        own = _POINTER(self._jack.jack_port_by_name(self._client, self._names[port].encode()))
        device = (port.connected or "").encode()
        return bool(own) and not self._jack.jack_port_connected_to(own, device)

    def close(self) -> None:
        client, self._client = self._client, _POINTER()
        if client:
            self._jack.jack_client_close(client)

    def _ends(self, port: Port, device: str) -> tuple[bytes, bytes]:
        ours, theirs = self._names[port].encode(), device.encode()
        return (theirs, ours) if port.receives else (ours, theirs)
