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

Fill = Callable[[int], bytes]  # gives so many samples, on the device's thread


class Output(NamedTuple):
    """A place to play."""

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


def outputs() -> Iterator[Output]:
    """Each system's default, and then its devices."""
    for system in (miniaudio.Backend[name] for name in _SYSTEMS):
        with contextlib.suppress(miniaudio.MiniaudioError):
            if system in miniaudio.get_enabled_backends():
                yield from _outputs_of(system)


def _outputs_of(system: Any) -> Iterator[Output]:
    devices, found = _Devices([system]), []
    with contextlib.suppress(miniaudio.MiniaudioError):  # the default may work all the same
        found = [d for d in devices.get_playbacks() if not d["name"].startswith("Discard")]
    has_any = any("has_failed" not in device for device in found)
    yield Output(f"{devices.backend}: default", system, None, has_any)
    for device in found if system.name != "JACK" else ():
        name = f"{devices.backend}: {' '.join(device['name'].split())}"
        yield Output(name, system, device["id"], "has_failed" not in device)


def plays_to_nobody(output: Output) -> bool:
    """PulseAudio moves a stream to its dummy when the last device goes, and does not say so."""
    if output.system.name != "PULSEAUDIO":
        return False
    with contextlib.suppress(miniaudio.MiniaudioError):
        sinks = [
            miniaudio.ffi.buffer(d["id"])[:] for d in _Devices([output.system]).get_playbacks()
        ]
        return bool(sinks) and all(sink.startswith(_DUMMY) for sink in sinks)
    return False


def open_output(wanted: str, fill: Fill, buffer_ms: int) -> tuple[Any, Output]:
    """A device that is playing what `fill` gives. Raises `Refusal`."""
    names, failed = [], []
    for output in outputs():
        if output.is_usable:
            names.append(output.name)
        if folded(wanted) in folded(output.name) and (wanted or output.handle is None):
            if plays_to_nobody(output):  # and ALSA's default would only lead there too
                raise Refusal(_ONLY_A_DUMMY)
            if device := started(output, fill, buffer_ms):
                return device, output
            if output.is_usable or output.handle is not None:
                failed.append(output.name)
    if failed:
        raise Refusal(
            f"{quoted(failed[0])} cannot be opened; close any program that holds it, or name "
            "another with --sound (risposta ports lists them)"
        )
    if names:
        raise Refusal(
            f"no audio device matches {quoted(wanted)}; plug it in, or use: {listed(names)}"
        )
    named = f", so none matches {quoted(wanted)}" * bool(wanted)
    raise Refusal(f"there is no audio device{named}; plug one in, or start the sound server")


def started(output: Output, fill: Fill, buffer_ms: int) -> Any:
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
