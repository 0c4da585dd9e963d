"""Finding and opening an audio device, through miniaudio."""

import contextlib
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple

import miniaudio

from ...control.values import folded
from ...errors import Refusal, listed, quoted
from ...sound.room import RATE

# The first that works is the usual one. Unless they are named, it would take one that is silent.
_SYSTEMS = ("JACK", "PULSEAUDIO", "ALSA", "COREAUDIO", "WASAPI")
_DUMMY = b"auto_null"  # PulseAudio's sink for when it has no other, which plays to nobody
_ONLY_A_DUMMY = "PulseAudio has no device but its dummy; plug one in"
_PERIODS = 3  # in a buffer

_LISTENS_EVERY = 10  # ms
INPUT_CHANNELS = 2  # miniaudio cannot open JACK for one
_A_COPY = b".monitor"  # ends the name of PulseAudio's copy of an output, which is an input too

Fill = Callable[[int], bytes]  # gives so many samples, on the device's thread


class Way(NamedTuple):
    """Sound goes out, or comes in."""

    flag: str
    lister: str  # miniaudio's method
    noun: str


OUTPUT = Way("--sound", "get_playbacks", "audio device")
INPUT = Way("--hear", "get_captures", "audio input")


class AudioPort(NamedTuple):
    """A place to play, or to listen."""

    name: str  # with its system's
    system: Any
    handle: Any  # None for the system's default
    is_usable: bool  # when it was listed

    @property
    def sets_its_own_buffer(self) -> bool:
        return bool(self.system.name == "JACK")

    @property
    def is_shared(self) -> bool:
        """So it can be opened again before it is closed."""
        return bool(self.system.name != "ALSA")


class _Devices(miniaudio.Devices):  # type: ignore[misc]
    """miniaudio opens each device that it lists, and would give up at the first that fails."""

    def _get_info(self, *device: object) -> dict[str, bool]:
        try:
            super()._get_info(*device)
        except miniaudio.MiniaudioError:
            return {"has_failed": True}
        return {}


def ports(way: Way) -> Iterator[AudioPort]:
    """Each system's default, and then its devices."""
    for system in (miniaudio.Backend[name] for name in _SYSTEMS):
        with contextlib.suppress(miniaudio.MiniaudioError):
            if system in miniaudio.get_enabled_backends():
                yield from _ports_of(system, way)


def _ports_of(system: Any, way: Way) -> Iterator[AudioPort]:
    devices, found = _Devices([system]), []
    with contextlib.suppress(miniaudio.MiniaudioError):  # the default may work all the same
        found = [d for d in getattr(devices, way.lister)() if not d["name"].startswith("Discard")]
    has_any = any("has_failed" not in device for device in found)
    yield AudioPort(f"{devices.backend}: default", system, None, has_any)
    for device in found if system.name != "JACK" else ():
        name = f"{devices.backend}: {' '.join(device['name'].split())}"
        yield AudioPort(name, system, device["id"], "has_failed" not in device)


def _names_in_pulseaudio(port: AudioPort, way: Way) -> list[bytes]:
    """None on another system."""
    with contextlib.suppress(miniaudio.MiniaudioError):
        if port.system.name == "PULSEAUDIO":
            devices = getattr(_Devices([port.system]), way.lister)()
            return [miniaudio.ffi.buffer(d["id"])[:].partition(b"\0")[0] for d in devices]
    return []


def is_only_a_dummy(port: AudioPort, way: Way) -> bool:
    """PulseAudio moves a stream to its dummy when the last device goes, and does not say so."""
    names = _names_in_pulseaudio(port, way)
    return bool(names) and all(name.startswith(_DUMMY) for name in names)


def has_a_microphone(port: AudioPort) -> bool:
    """Whether its system has any input that is more than the copy of an output."""
    names = _names_in_pulseaudio(port, INPUT)
    return not names or not all(name.endswith(_A_COPY) for name in names)


def open_output(wanted: str, fill: Fill, buffer_ms: int) -> tuple[Any, AudioPort]:
    """A device that is playing what `fill` gives. Raises `Refusal`."""
    return _open(wanted, OUTPUT, lambda port: started(port, fill, buffer_ms))


def open_input(
    wanted: str, take: Callable[[Any], None], rate: int, needs_a_microphone: bool = False
) -> tuple[Any, AudioPort]:
    """A device whose thread gives `take` each block, as floats. Raises `Refusal`."""

    def stream() -> Generator[None, Any, None]:
        while True:
            take((yield))

    def listening(port: AudioPort) -> Any:
        if needs_a_microphone and not has_a_microphone(port):
            raise Refusal("the microphone has gone; plug it in again")
        next(sink := stream())
        with contextlib.suppress(miniaudio.MiniaudioError):
            device = miniaudio.CaptureDevice(
                miniaudio.SampleFormat.FLOAT32, INPUT_CHANNELS, rate, _LISTENS_EVERY, port.handle,
                _PERIODS, [port.system], app_name="Risposta hearing",
            )  # fmt: skip
            device.start(sink)
            return device
        return None

    return _open(wanted, INPUT, listening)


def _open(wanted: str, way: Way, start: Callable[[AudioPort], Any]) -> tuple[Any, AudioPort]:
    names, failed = [], []
    for port in ports(way):
        if port.is_usable:
            names.append(port.name)
        if folded(wanted) in folded(port.name) and (wanted or port.handle is None):
            if is_only_a_dummy(port, way):  # and ALSA's default would only lead there too
                raise Refusal(_ONLY_A_DUMMY)
            if device := start(port):
                return device, port
            if port.is_usable or port.handle is not None:
                failed.append(port.name)
    if failed:
        raise Refusal(
            f"{quoted(failed[0])} cannot be opened; close any program that holds it, or name "
            f"another with {way.flag} (risposta ports lists them)"
        )
    if names:
        raise Refusal(
            f"no {way.noun} matches {quoted(wanted)}; plug it in, or use: {listed(names)}"
        )
    named = f", so none matches {quoted(wanted)}" * bool(wanted)
    raise Refusal(f"there is no {way.noun}{named}; plug one in, or start the sound server")


def started(output: AudioPort, fill: Fill, buffer_ms: int) -> Any:
    """The device, or None if it cannot be opened."""

    def stream() -> Generator[bytes, int, None]:
        count = yield b""
        while True:
            count = yield fill(count)

    # PulseAudio takes the period for the whole of its buffer.
    period = buffer_ms if output.system.name == "PULSEAUDIO" else max(1, buffer_ms // _PERIODS)
    next(source := stream())
    try:
        device = miniaudio.PlaybackDevice(
            miniaudio.SampleFormat.SIGNED16, 2, RATE, period, output.handle, _PERIODS,
            [output.system], app_name="Risposta sound",
        )  # fmt: skip
        device.start(source)
    except miniaudio.MiniaudioError:
        return None
    return device
