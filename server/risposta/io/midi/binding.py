"""RtMidi, through python-rtmidi or else supriya-midi. Only this module knows how they differ."""

import contextlib
import ctypes
import functools
import importlib
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

CLIENT = "Risposta"
SYSTEM_LIBJACK = "libjack.so.0"

_CODES = {"coremidi": 1, "alsa": 2, "jack": 3, "winmm": 4}  # RtMidi's own numbers
_QUEUE = 8192


class MidiFault(Exception):
    """A system or a device is absent, busy or gone."""


@functools.cache
def _library() -> tuple[Any, str | None]:
    """The package, and the file through which its JACK functions are reached.

    Imported late: on a Linux without ALSA's library it fails, and OSC must still work.
    """
    with contextlib.suppress(ImportError):
        package = importlib.import_module("rtmidi")
        return package, getattr(getattr(package, "_rtmidi", None), "__file__", None)
    libjack = None
    if sys.platform == "linux":
        # Its wheel's libjack cannot talk to most servers. One that is loaded first takes its place.
        with contextlib.suppress(OSError):
            ctypes.CDLL(SYSTEM_LIBJACK, ctypes.RTLD_GLOBAL)
            libjack = SYSTEM_LIBJACK
    package = importlib.import_module("supriya_midi")
    return package, libjack or package.rtmidi_ext.__file__


def _is_supriya() -> bool:
    return hasattr(_library()[0], "RtMidiAPI")


def package_name() -> str:
    return "supriya-midi" if _is_supriya() else "python-rtmidi"


def libjack() -> ctypes.CDLL:
    """The very libjack that RtMidi uses."""
    return ctypes.CDLL(_library()[1])


def compiled_apis() -> list[str]:
    try:
        package = _library()[0]
    except (ImportError, OSError):
        return []
    codes = package.get_compiled_apis() if _is_supriya() else package.get_compiled_api()
    return [api for api, code in _CODES.items() if code in codes]


@contextlib.contextmanager
def _faults() -> Iterator[None]:
    try:
        yield
    except (_library()[0].RtMidiError, RuntimeError) as error:
        raise MidiFault(str(error)) from error


class Client:
    """One RtMidi object. It must be deleted, once; any call after that would crash."""

    def __init__(self, api: str, receives: bool, role: str) -> None:
        package, name = _library()[0], f"{CLIENT} {role}".strip()
        code = package.RtMidiAPI(_CODES[api]) if _is_supriya() else _CODES[api]
        with _faults():
            self._raw = (
                package.MidiIn(code, name, _QUEUE) if receives else package.MidiOut(code, name)
            )
            if receives:
                self._raw.ignore_types(sysex=False, timing=False, active_sense=True)

    def count(self) -> int:
        with _faults():
            return int(self._raw.get_port_count())

    def names(self) -> list[str]:
        """By number. The name is empty for a port that went meanwhile."""
        # Left to itself, python-rtmidi decodes UTF-8 by a legacy code page.
        encoding = {} if _is_supriya() else {"encoding": "utf-8"}
        return [_name(self._raw.get_port_name, i, encoding) for i in range(self.count())]

    def open(self, number: int, name: str) -> None:
        with _faults():
            self._raw.open_port(number, name)

    def offer(self, name: str) -> None:
        with _faults():
            self._raw.open_virtual_port(name)

    def rename(self, name: str) -> None:
        with _faults():
            self._raw.set_port_name(name)

    def receive(self) -> tuple[list[int], float] | None:
        """A message, and the seconds since the one before."""
        event: tuple[list[int], float] | None = self._raw.get_message()
        return event

    def send(self, messages: Sequence[Sequence[int]]) -> None:
        with _faults():
            for message in messages:
                self._raw.send_message(message)

    def close(self) -> None:
        with _faults():
            self._raw.close_port()

    def delete(self) -> None:
        raw, self._raw = self._raw, None
        with contextlib.suppress(MidiFault), _faults():
            raw.delete()

    def abandon(self) -> None:
        """Keep it from ever being deleted, even as Python exits."""
        raw, self._raw = self._raw, None
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(raw))


def _name(get: Callable[..., str | None], number: int, encoding: dict[str, str]) -> str:
    try:
        with _faults():
            return get(number, **encoding) or ""
    except UnicodeDecodeError as error:  # ALSA cuts names short, even inside a letter
        return error.object.decode(errors="ignore")
    except MidiFault:
        return ""
