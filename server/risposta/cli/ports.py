"""`risposta ports`"""

import argparse
from collections.abc import Iterator
from contextlib import closing, contextmanager

from ..errors import Refusal, shown
from ..io.audio.devices import INPUT, OUTPUT, ports
from ..io.log import native_stderr_hushed
from ..io.midi.system import System
from ..io.midi.systems import open_system, read_api, why_no_system


def run(flags: argparse.Namespace) -> None:
    _list_ports(read_api(getattr(flags, "midi-api")))
    for way in (OUTPUT, INPUT):
        with native_stderr_hushed():
            names = [port.name for port in ports(way) if port.is_usable]
        print(f"{way.noun}s for {way.flag}:", *map(shown, names or ["none"]), sep="\n  ")


def _list_ports(api: str) -> None:
    try:
        with midi_system(api) as system:
            found = [system.devices(receives) for receives in (True, False)]
    except Refusal as refusal:
        return print(refusal)
    for title, devices in zip(("--in (keyboards)", "--out (synthesizers)"), found, strict=True):
        names = [", also ".join(dict.fromkeys((d.name, *d.aliases[:1]))) for d in devices]
        print(f"{system.api} ports for {title}:", *map(shown, names or ["none"]), sep="\n  ")


@contextmanager
def midi_system(api: str) -> Iterator[System]:
    with native_stderr_hushed():
        if not (system := open_system(api)):
            raise Refusal(why_no_system(api))
        with closing(system):
            yield system
