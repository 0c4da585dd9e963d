"""How one daemon is wired, from flags over a preset over the defaults."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..control.options import OPTIONS, USUAL_DEVICE
from ..control.values import SWITCH, SWITCH_WORDS, Kind, is_none, word
from ..io.addresses import Address, read_address
from ..io.audio.protocol import LEAST_BUFFER_MS, MOST_BUFFER_MS
from ..io.files.resumed import path_beside
from ..io.midi.choosing import Wiring
from ..io.midi.systems import read_api
from ..io.mqtt.broker import Broker, read_broker
from ..io.store.memory_file import default_path
from ..io.web.guard import TOKEN_VARIABLE

_PORTS = ("in", "out", "clock-in", "clock-out")


@dataclass(frozen=True)
class Options:
    """The daemon's ports, addresses and files."""

    midi_api: str
    wiring: Wiring
    sound: str | None  # part of the audio device's name; empty for the usual one
    sound_buffer: int | None  # milliseconds; None if it grows by itself
    hear: str | None  # the audio input, named as the output is
    osc: Address
    osc_reply: Address
    memory: Path | None
    memory_bytes: float  # infinite, unless the user gives a limit
    resume: Path | None  # the file that holds the set-up
    takes: Path | None
    takes_bytes: float
    broker: Broker | None
    web: Address | None
    web_is_required: bool
    web_token: str = field(repr=False)


def read_options(given: Mapping[str, str]) -> Options:
    memory, web, broker = given.get("memory", ""), given.get("web", OPTIONS["web"].default), None
    if given.get("mqtt") and not is_none(given["mqtt"]):
        broker = read_broker(given["mqtt"], given.get("mqtt-ca", ""), given.get("mqtt-share", ""))
    keyboard, synth, clock, clock_out = (given.get(name, "") for name in _PORTS)
    sound, hear = read_device(given, "sound"), read_device(given, "hear")
    stored = None if is_none(memory) else Path(memory or default_path()).expanduser()
    resume = given.get("resume", "none")
    resumes = not is_none(resume) and SWITCH.read("--resume", resume)
    return Options(
        read_api(given.get("midi-api")),
        Wiring(keyboard, synth, clock, clock_out, sound is not None, hear is not None),
        sound,
        read_buffer(given),
        hear,
        read_address("osc", given.get("osc", OPTIONS["osc"].default)),
        read_address("osc-reply", given.get("osc-reply", OPTIONS["osc-reply"].default)),
        stored,
        _bytes(given, "memory-limit"),
        path_beside(stored or default_path()) if resumes else None,
        _takes_folder(given.get("takes", ""), stored),
        _bytes(given, "takes-limit"),
        broker,
        None if is_none(web) else read_address("web", web),
        "web" in given,
        os.environ.get(TOKEN_VARIABLE, ""),
    )


def _bytes(given: Mapping[str, str], name: str) -> float:
    if is_none(text := given.get(name, OPTIONS[name].default)) or word(text) == "off":
        return math.inf
    kind = Kind(1, 100_000, unit="MB", words=("none",))
    return round(float(kind.read(f"--{name}", text)) * 1e6)


def _takes_folder(text: str, memory: Path | None) -> Path | None:
    if is_none(text) or word(text) == "off":
        return None
    return Path(text).expanduser() if text else memory and memory.with_name(f"{memory.name}-takes")


def read_device(given: Mapping[str, str], flag: str) -> str | None:
    text = given.get(flag, "none").strip()
    if is_none(text) or SWITCH_WORDS.get(word(text)) == 0 or text == "0":
        return None
    return "" if word(text) in (USUAL_DEVICE, "1", *SWITCH_WORDS) else text


def read_buffer(given: Mapping[str, str]) -> int | None:
    kind = Kind(LEAST_BUFFER_MS, MOST_BUFFER_MS, whole=True, unit="ms", words=("auto",))
    value = kind.read("--sound-buffer", given.get("sound-buffer", "auto"))
    return None if value == "auto" else int(value)
