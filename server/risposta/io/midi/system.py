"""Finding a MIDI system that works, and naming its ports."""

import contextlib
import glob
import os
import re
from typing import Any

from ...control.values import Kind

CLIENT = "Risposta"
NO_SYSTEM = (
    "no MIDI system found; on Linux load ALSA's sequencer (sudo modprobe snd-seq) or start JACK. "
    "OSC and the page work without one"
)

_RTMIDI_NAMES = {
    "alsa": "API_LINUX_ALSA",
    "coremidi": "API_MACOSX_CORE",
    "winmm": "API_WINDOWS_MM",
    "jack": "API_UNIX_JACK",
}
_NOT_KEYBOARDS = re.compile(r"through|thru|risposta|loopmidi|iac driver|^system:(timer|announce)")
_QUEUE = 8192
_SIGNS = (
    "/dev/snd/seq",
    "/dev/shm/jack_*_0",
    "/dev/shm/jack-*/*/jack_0",
    "/tmp/jack_*_0",
    "/run/user/*/pipewire-0",
)


def rtmidi() -> Any:
    """Imported late: on a Linux without ALSA's library it fails, and OSC must still work."""
    import rtmidi

    return rtmidi


def compiled_apis() -> list[str]:
    try:
        compiled = rtmidi().get_compiled_api()
    except (ImportError, OSError):
        return []
    return [api for api, name in _RTMIDI_NAMES.items() if getattr(rtmidi(), name) in compiled]


def read_api(text: str | None) -> str:
    return str(Kind(words=("auto", *_RTMIDI_NAMES, "none")).read("--midi-api", text or "auto"))


def new_client(api: str, receives: bool, role: str = "") -> Any:
    """The caller must `delete()` it, once. Raises `rtmidi().RtMidiError`."""
    code, name = getattr(rtmidi(), _RTMIDI_NAMES[api]), f"{CLIENT} {role}".strip()
    return rtmidi().MidiIn(code, name, _QUEUE) if receives else rtmidi().MidiOut(code, name)


def _works(api: str) -> bool:
    try:
        client = new_client(api, receives=False, role="probe")
    except rtmidi().RtMidiError:
        return False
    client.delete()
    return True


def signs_of_systems() -> set[tuple[str, int]]:
    """The device and sockets that MIDI systems make as they start; a new one is worth a try."""
    found = set()
    for path in (path for pattern in _SIGNS for path in glob.glob(pattern)):
        with contextlib.suppress(OSError):
            found.add((path, os.stat(path).st_ctime_ns))
    return found


def apis_to_try(wanted: str) -> list[str]:
    """rtmidi's own default gives up without trying JACK."""
    os.environ.setdefault("JACK_NO_START_SERVER", "1")
    return [api for api in compiled_apis() if wanted in ("auto", api)]


def find_api(wanted: str) -> str | None:
    return next(filter(_works, apis_to_try(wanted)), None)


def foreign_ports(client: Any) -> dict[str, int]:
    """Other programs' ports, by name, with their present numbers."""
    try:
        names = client.get_ports()
    except (rtmidi().RtMidiError, UnicodeError):  # one vanished while they were being listed
        return {}
    return {name: i for i, name in enumerate(names) if name and not name.startswith(CLIENT)}


def list_ports(api: str) -> tuple[list[str], list[str]]:
    """Those that can be listened to, and those that can be played."""
    found = []
    for receives in (True, False):
        client = new_client(api, receives, "list")
        found.append(list(foreign_ports(client)))
        client.delete()
    return found[0], found[1]


def stable_name(name: str) -> str:
    """Without the numbers that change at replug: ALSA's 20:0, a Windows index, JACK's -01."""
    name = re.sub(r" \d+:\d+$| \d+$", "", name)
    return re.sub(r"-\d\d(?=:)|^\d+- |(?<=\()\d+- ", "", name).casefold()


def choose(wanted: str, names: list[str]) -> str | None:
    """The port whose name holds `wanted`, in any letter case and under any number."""
    text = wanted.casefold()
    matches = [name for name in names if text == name.casefold()]
    matches += [name for name in names if text in name.casefold()]
    matches += [name for name in names if stable_name(wanted) == stable_name(name)]
    return next(iter(matches), None)


def likely_keyboard(names: list[str]) -> str | None:
    return next((name for name in names if not _NOT_KEYBOARDS.search(name.casefold())), None)


def likely_synth(names: list[str], keyboard: str | None, has_virtual_ports: bool) -> str | None:
    """The keyboard's own sound; or any, where no virtual port is there to patch."""
    own = [name for name in names if keyboard and stable_name(name) == stable_name(keyboard)]
    return likely_keyboard(own or ([] if has_virtual_ports else names))
