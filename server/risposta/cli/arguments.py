"""The commands and their flags."""

import argparse
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from ..control.settings import SETTINGS
from ..errors import Refusal, shown

_WIRING = {
    "midi-api": ("API", "auto, alsa, jack, coremidi, winmm or none (auto)"),
    "in": ("TEXT", "the keyboard: part of a port's name, or none (the first that it finds)"),
    "out": ("TEXT", "the synthesizer: part of a port's name, or none (the keyboard's own sound)"),
    "clock-in": ("TEXT", "the port that sends MIDI clock (the keyboard's)"),
    "osc": ("[HOST:]PORT", "listen for OSC here (127.0.0.1:9000)"),
    "osc-reply": ("[HOST:]PORT", "send OSC here (127.0.0.1:9001)"),
    "memory": ("PATH|none", "the stored memory (a file in your data folder)"),
    "memory-limit": ("MB", "delete the oldest stored calls past this size (200)"),
    "mqtt": ("URL", "mqtt[s]://[USER@]HOST[:PORT][/PREFIX]; password in RISPOSTA_MQTT_PASSWORD"),
    "mqtt-ca": ("FILE", "trust this certificate authority for mqtts://"),
    "mqtt-share": ("NAME", "share calls with the stations that give the same name"),
    "web": ("[HOST:]PORT|none", "serve the page here (127.0.0.1:8765)"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        message = re.sub(r"://\S*@", "://", message)  # a misplaced URL may hold a password
        raise Refusal(f"{shown(message)}; see {self.prog} --help")


def parse(words: Sequence[str]) -> argparse.Namespace:
    words = list(words)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    for i in reversed(range(len(words) - 1)):  # argparse would take -1=C for a flag
        if words[i] == "--anchor" and re.match(r"-\d", words[i + 1]):
            words[i : i + 2] = [f"--anchor={words[i + 1]}"]
    return _parser().parse_args(words)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        "risposta",
        description="Play a phrase; hear an answer in your style. With no command, runs serve.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"risposta {version('risposta')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, does: str, musical: bool = False) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name,
            help=does,
            description=does,
            allow_abbrev=False,
            epilog=_settings_help() if musical else None,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if musical:
            _add_music(added)
        return added

    _add_wiring(command("serve", "run the daemon", musical=True), *_WIRING)
    respond = command("respond", "answer the calls in a MIDI file", musical=True)
    respond.add_argument("input", type=Path, metavar="IN.mid")
    respond.add_argument("-o", "--output", type=Path, metavar="OUT.mid", required=True)
    demo = command("demo", "show a short duet and write it as MIDI", musical=True)
    demo.add_argument("-o", "--output", type=Path, metavar="OUT.mid", help="(risposta-demo.mid)")
    demo.add_argument(
        "--out", metavar="TEXT", help="also play it, on the port with this in its name"
    )
    _add_wiring(demo, "midi-api")
    _add_wiring(command("ports", "list MIDI ports"), "midi-api")
    command("presets", "list presets").add_argument(
        "--copy", type=Path, metavar="FOLDER", help="copy presets, patches and the systemd unit"
    )
    _add_wiring(command("doctor", "check the set-up, given serve's flags", musical=True), *_WIRING)
    actions = command("memory", "inspect or export a stored memory").add_subparsers(
        dest="action", required=True
    )
    _add_wiring(actions.add_parser("info", help="count what it holds"), "memory")
    export = actions.add_parser("export", help="write all of it as MIDI")
    export.add_argument("output", type=Path, metavar="OUT.mid")
    _add_wiring(export, "memory")
    return parser


def _add_music(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--preset", metavar="NAME|FILE", default="default", help="see: presets")
    for flag, metavar, does in (
        ("--set", "NAME=VALUE", "change a setting"),
        ("--anchor", "POS=VALUE", "allow only this at a position: --anchor=-1=C ends on C"),
        ("--learn", "FILE|FOLDER", "learn MIDI files first"),
    ):
        parser.add_argument(flag, metavar=metavar, action="append", default=[], help=does)
    parser.add_argument("--seed", metavar="N", help="one seed gives one duet")


def _add_wiring(parser: argparse.ArgumentParser, *names: str) -> None:
    for name in names:
        metavar, does = _WIRING[name]
        parser.add_argument(f"--{name}", dest=name, metavar=metavar, help=does)


def _settings_help() -> str:
    rows = (
        f"  {name:<10} {s.meaning}: {s.kind.accepted()} ({s.default})"
        for name, s in SETTINGS.items()
    )
    return "\n".join(["settings:", *rows])
