"""The ALSA sequencer. What is hardware and what is joined, libasound tells and RtMidi does not."""

import ctypes
import os
import re
from collections.abc import Iterator

from .binding import CLIENT, MidiFault
from .ports import Device, Port
from .system import LOOPING, System

_ADDRESS = re.compile(r" (\d+):(\d+)$")
_OUTPUT = 1  # SND_SEQ_OPEN_OUTPUT
_NONBLOCK = 1  # SND_SEQ_NONBLOCK
_HARDWARE = 1 << 16  # a port's type; Bluetooth keyboards have it, though they have no card
_READERS = 0  # SND_SEQ_QUERY_SUBS_READ
_WRITERS = 1  # SND_SEQ_QUERY_SUBS_WRITE
_Address = ctypes.c_ubyte * 2


class Alsa(System):
    """Linux's sequencer."""

    api = "alsa"
    _alsa: ctypes.CDLL
    _sequencer: ctypes.c_void_p

    def instrument(self, name: str) -> str:
        return _ADDRESS.sub("", name).casefold()

    def is_cut_off(self, port: Port, device: Device) -> bool:
        return port.has_failed or not self.is_patched(port, device)

    def is_patched(self, virtual: Port, device: Device) -> bool:
        return f"{CLIENT} {virtual.role}" in self._our_clients_on(device, virtual.receives)

    def close(self, at_once: bool = False) -> None:
        super().close(at_once)
        if self._sequencer:
            self._alsa.snd_seq_close(self._sequencer)
            self._sequencer = ctypes.c_void_p()

    def _start(self) -> None:
        self._sequencer = ctypes.c_void_p()
        try:
            self._alsa = alsa = ctypes.CDLL("libasound.so.2")
        except OSError as error:
            raise MidiFault(str(error)) from error
        if alsa.snd_seq_open(ctypes.byref(self._sequencer), b"default", _OUTPUT, _NONBLOCK) < 0:
            self._sequencer = ctypes.c_void_p()
            raise MidiFault("there is no sequencer")
        alsa.snd_seq_set_client_name(self._sequencer, f"{CLIENT} graph".encode())
        alsa.snd_seq_client_info_get_name.restype = ctypes.c_char_p
        alsa.snd_seq_query_subscribe_get_addr.restype = ctypes.POINTER(_Address)
        self._client = ctypes.create_string_buffer(alsa.snd_seq_client_info_sizeof())
        self._port = ctypes.create_string_buffer(alsa.snd_seq_port_info_sizeof())
        self._query = ctypes.create_string_buffer(alsa.snd_seq_query_subscribe_sizeof())
        super()._start()

    def _describe(self, name: str, receives: bool) -> Device | None:
        alsa, (client, port) = self._alsa, _address(name)
        if (
            alsa.snd_seq_get_any_client_info(self._sequencer, client, self._client) < 0
            or alsa.snd_seq_get_any_port_info(self._sequencer, client, port, self._port) < 0
        ):
            return None
        hardware = alsa.snd_seq_client_info_get_card(self._client) >= 0
        hardware |= bool(alsa.snd_seq_port_info_get_type(self._port) & _HARDWARE)
        pid = alsa.snd_seq_client_info_get_pid(self._client)
        program = f"process {pid}" if pid > 0 else f"client {client}"
        return Device(
            name, self.instrument(name), hardware, bool(LOOPING.search(name)), (), program
        )

    def _our_clients_on(self, device: Device, receives: bool) -> Iterator[str]:
        alsa, query = self._alsa, self._query
        alsa.snd_seq_query_subscribe_set_root(query, _Address(*_address(device.name)))
        alsa.snd_seq_query_subscribe_set_type(query, _READERS if receives else _WRITERS)
        for index in range(256):
            alsa.snd_seq_query_subscribe_set_index(query, index)
            if alsa.snd_seq_query_port_subscribers(self._sequencer, query) < 0:
                return
            client = alsa.snd_seq_query_subscribe_get_addr(query).contents[0]
            found = alsa.snd_seq_get_any_client_info(self._sequencer, client, self._client) >= 0
            if found and alsa.snd_seq_client_info_get_pid(self._client) == os.getpid():
                yield alsa.snd_seq_client_info_get_name(self._client).decode(errors="replace")


def _address(name: str) -> tuple[int, int]:
    found = _ADDRESS.search(name)
    return (int(found[1]), int(found[2])) if found else (255, 255)
