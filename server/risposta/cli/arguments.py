"""The commands and their flags."""

import argparse
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

from ..control.mapping import FORMS
from ..control.options import ALONE, OPTIONS
from ..control.settings import SETTINGS, Settings
from ..errors import Refusal, shown
from ..io.files.access import as_typed

_CHART = "bars such as Dm7 G7 | Cmaj7, an iReal Pro link, ChordPro, OnSong or MusicXML"
_SONG = "the song of a playlist that has this in its title"
# The flags that hold words. Any other may name a file, whose bytes must stay as they are.
_WORDS = {
    "set",
    "anchor",
    "do",
    "map",
    "song",
    "bank",
    "new",
    "in",
    "out",
    "clock-in",
    "clock-out",
    "sound",
    "hear",
}
_MUSICAL = ("seed",)
_WIRING = [name for name in OPTIONS if name not in _MUSICAL]


class _Parser(argparse.ArgumentParser):
    """Refuses in one line, instead of printing its usage and exiting."""

    def error(self, message: str) -> NoReturn:
        # A misplaced URL may hold a password.
        message = re.sub(r"://\S*", lambda url: "://" + url[0][3:].rpartition("@")[2], message)
        raise Refusal(f"{shown(message)}; see {self.prog} --help")


def parse(words: Sequence[str]) -> argparse.Namespace:
    words = list(words)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    for i in reversed(range(len(words) - 1)):  # argparse would take -1=C for a flag
        if words[i] == "--anchor" and re.match(r"-\d", words[i + 1]):
            words[i : i + 2] = [f"--anchor={words[i + 1]}"]
    flags = _parser().parse_args(words)
    for name in _WORDS & vars(flags).keys():
        if isinstance(value := getattr(flags, name), list):
            setattr(flags, name, [as_typed(text) for text in value])
        elif value:
            setattr(flags, name, as_typed(value))
    return flags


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

    _add_options(command("serve", "run the daemon", musical=True), *_WIRING)
    respond = command("respond", "answer the calls in a MIDI file or a recording", musical=True)
    respond.add_argument("input", type=Path, metavar="IN.mid|IN.wav")
    respond.add_argument("-o", "--output", type=Path, metavar="OUT.mid|OUT.wav", required=True)
    respond.add_argument(
        "--explain", action="store_true", help="say where each note came from, and why"
    )
    demo = command("demo", "play a short duet, and write it as MIDI or as sound", musical=True)
    demo.add_argument(
        "-o", "--output", type=Path, metavar="OUT.mid|OUT.wav", help="(risposta-demo.mid)"
    )
    demo.add_argument(
        "--out", metavar="TEXT", help="also play it, on the port with this in its name"
    )
    _add_options(demo, "midi-api", "sound", "sound-buffer")
    render = command("render", "make a .wav file of a take, with the built-in sound")
    render.add_argument("input", type=Path, metavar="TAKE.mid")
    render.add_argument("-o", "--output", type=Path, metavar="OUT.wav", help="(the take's name)")
    chart = command("chart", "print a chart as it is understood, or list a playlist's songs")
    chart.add_argument("chart", metavar="TEXT|FILE", help=_CHART)
    chart.add_argument("--song", metavar="TEXT", default="", help=_SONG)
    _add_options(command("ports", "list MIDI ports and audio devices"), "midi-api")
    command("presets", "list presets").add_argument(
        "--copy", type=Path, metavar="FOLDER", help="copy presets, patches and the systemd unit"
    )
    doctor = command("doctor", "check the set-up, given serve's flags", musical=True)
    doctor.add_argument(
        "--service", action="store_true", help="check as the systemd service would run"
    )
    _add_options(doctor, *_WIRING)
    _add_bank_actions(command("memory", "look after the stored memory and its banks"))
    return parser


def _add_bank_actions(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)

    def action(name: str, does: str, bank: str = "") -> argparse.ArgumentParser:
        added = actions.add_parser(name, help=does, description=does)
        if bank == "bank":
            added.add_argument(bank, metavar="BANK")
        elif bank:
            added.add_argument(bank, metavar="NAME", default=Settings.bank, help="(%(default)s)")
        _add_options(added, "memory")
        return added

    action("list", "list the banks")
    action("info", "count what a bank holds", "--bank")
    action("export", "write a bank as MIDI", "--bank").add_argument(
        "output", type=Path, metavar="OUT.mid"
    )
    action("import", "store MIDI files or recordings in a bank", "--bank").add_argument(
        "files", nargs="+", metavar="FILE|FOLDER"
    )
    action("merge", "bring back a memory that was set aside", "--bank").add_argument(
        "file", type=Path, metavar="FILE"
    )
    action("restore", "bring back what forget all archived", "--bank")
    action("copy", "copy a bank", "bank").add_argument("new", metavar="NEW")
    action("rename", "rename a bank", "bank").add_argument("new", metavar="NEW")
    action("delete", "delete a bank for good", "bank")


def _add_music(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--preset", metavar="NAME|FILE", default="default", help="see: presets")
    for flag, metavar, does in (
        ("--set", "NAME=VALUE", "change a setting"),
        ("--anchor", "POS=VALUE", "allow only this at a position: --anchor=-1=C ends on C"),
        ("--do", '"COMMAND ARGUMENTS"', 'send a command at the start: --do "scale D dorian"'),
        ("--learn", "FILE|FOLDER", "learn MIDI files first"),
        ("--map", "CONTROL=ACTION", f"tie a control to a command or setting: {FORMS}"),
    ):
        parser.add_argument(flag, metavar=metavar, action="append", default=[], help=does)
    parser.add_argument("--chart", metavar="TEXT|FILE", help=_CHART)
    parser.add_argument("--song", metavar="TEXT", default="", help=_SONG)
    _add_options(parser, *_MUSICAL)


def _add_options(parser: argparse.ArgumentParser, *names: str) -> None:
    for name in names:
        form, meaning, default = OPTIONS[name]
        does = f"{meaning} ({default})" if default else meaning
        optional: dict[str, Any] = {"nargs": "?", "const": ALONE[name]} if name in ALONE else {}
        parser.add_argument(f"--{name}", dest=name, metavar=form, help=does, **optional)


def _settings_help() -> str:
    rows = (
        f"  {name:<12} {s.meaning}: {s.kind.accepted()} ({s.default})"
        for name, s in SETTINGS.items()
    )
    return "\n".join(["settings:", *rows])
