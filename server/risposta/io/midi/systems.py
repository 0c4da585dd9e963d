"""Finding a MIDI system that works."""

import contextlib
import glob
import os

from ...control.values import Kind
from .alsa import Alsa
from .binding import MidiFault, compiled_apis, package_name
from .coremidi import CoreMidi
from .jack import Jack, other_programs_reach_a_server
from .system import System
from .windows import Windows

_SYSTEMS = {system.api: system for system in (Alsa, CoreMidi, Windows, Jack)}
_SIGNS = (
    "/dev/snd/seq",
    "/dev/shm/jack_*_0",
    "/dev/shm/jack-*/*/jack_0",
    "/tmp/jack_*_0",
    "/run/user/*/pipewire-0",
)


def read_api(text: str | None) -> str:
    return str(Kind(words=("auto", *_SYSTEMS, "none")).read("--midi-api", text or "auto"))


def open_system(wanted: str) -> System | None:
    """The first that works: RtMidi's own default gives up without trying JACK."""
    os.environ.setdefault("JACK_NO_START_SERVER", "1")
    for api, system in _SYSTEMS.items():
        if wanted in ("auto", api) and api in compiled_apis():
            with contextlib.suppress(MidiFault):
                return system()
    return None


def why_no_system(wanted: str) -> str:
    if not compiled_apis():
        return (
            "no MIDI system found, since RtMidi does not load; on Linux install ALSA's library "
            "(sudo apt install libasound2), and elsewhere install Risposta again"
        )
    if wanted in ("auto", "jack") and other_programs_reach_a_server():
        return (
            f"JACK is running, but this build of {package_name()} cannot reach it; use --midi-api "
            "alsa (a2jmidid and PipeWire bridge it), or install a compiler with ALSA's and JACK's "
            "headers and run: pip install --force-reinstall --no-binary python-rtmidi python-rtmidi"
        )
    return (
        "no MIDI system found; on Linux load ALSA's sequencer (sudo modprobe snd-seq) or start "
        "JACK. OSC and the page work without one"
    )


def signs_of_systems() -> set[tuple[str, int]]:
    """The device and sockets that MIDI systems make as they start; a new one is worth a try."""
    found = set()
    for path in (path for pattern in _SIGNS for path in glob.glob(pattern)):
        with contextlib.suppress(OSError):
            found.add((path, os.stat(path).st_ctime_ns))
    return found
