"""`risposta ports`"""

import argparse

from ..errors import Refusal, shown
from ..io.log import native_stderr_hushed
from ..io.midi.system import NO_SYSTEM, find_api, list_ports, read_api


def run(flags: argparse.Namespace) -> None:
    with native_stderr_hushed():
        if not (api := find_api(read_api(getattr(flags, "midi-api")))):
            return print(NO_SYSTEM)
        sources, destinations = list_ports(api)
    for title, names in (("--in (keyboards)", sources), ("--out (synthesizers)", destinations)):
        print(f"{api} ports for {title}:", *map(shown, names or ["none"]), sep="\n  ")


def required_api(wanted: str | None) -> str:
    if not (api := find_api(read_api(wanted))):
        raise Refusal(NO_SYSTEM)
    return api
