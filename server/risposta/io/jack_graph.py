"""Whether one of our JACK ports is still connected, which rtmidi cannot tell.

A program that restarts comes back under the same name within milliseconds, too fast for a scan
to see it gone, but its connections are lost.
"""

import ctypes

from .midi_system import CLIENT, rtmidi

_NO_START_SERVER = 1
_POINTER = ctypes.c_void_p


class JackGraph:
    def __init__(self) -> None:
        # Through rtmidi's own extension, so as to reach the very libjack that it uses.
        self._jack = jack = ctypes.CDLL(rtmidi()._rtmidi.__file__)
        jack.jack_client_open.restype = jack.jack_port_by_name.restype = _POINTER
        name = f"{CLIENT} graph".encode()
        self._client = _POINTER(jack.jack_client_open(name, _NO_START_SERVER, None))

    def is_cut_off(self, own_port: str) -> bool:
        if not self._client:
            return False
        port = self._jack.jack_port_by_name(self._client, own_port.encode())
        return bool(port) and not self._jack.jack_port_connected(_POINTER(port))

    def close(self) -> None:
        client, self._client = self._client, _POINTER()
        if client:
            self._jack.jack_client_close(client)
