"""`risposta memory`: the banks, from outside the daemon."""

import argparse
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from ..control.settings import SETTINGS, Settings
from ..conversation.memory import check_room
from ..errors import Refusal, listed, quoted, shown
from ..io.files.access import check_output, write_whole
from ..io.files.exports import export_bytes
from ..io.files.midi_reading import EXPORT_TRACK
from ..io.store.bank_files import copy_bank, delete_bank, locked, opened, rename_bank, restore_bank
from ..io.store.banks import bank_names, bank_path
from ..io.store.memory_file import (
    COMPANIONS,
    MemoryFile,
    Shelf,
    default_path,
)
from ..io.store.merging import merge
from ..music.phrase import Phrase
from ..session.start import Start
from .setup import phrases_to_import, say, with_progress

_TRACKS = {
    EXPORT_TRACK: Shelf(is_archived=True),
    "memory": Shelf(),
    "left hand archive": Shelf(is_archived=True, is_accompaniment=True),
    "left hand": Shelf(is_accompaniment=True),
    "theme archive": Shelf(is_archived=True, is_theme=True),
    "themes": Shelf(is_theme=True),
}


def run(flags: argparse.Namespace) -> None:
    memory = Path(os.path.realpath(Path(flags.memory or default_path()).expanduser()))
    if flags.action == "list":
        return _list(memory)
    path = _path_of(memory, flags.bank)
    if flags.action == "import":
        check_room(bank_names(memory), _name(flags.bank))
        return _import(path, flags.files, flags.bank)
    if flags.action == "merge":
        check_room(bank_names(memory), _name(flags.bank))
        return _merge(flags.file.expanduser(), path, flags.bank)
    if not path.is_file():
        if path == memory:
            cure = "play a phrase first, or name one with --memory"
            raise Refusal(f"no memory at {shown(path)}; {cure}")
        raise Refusal(
            f"there is no bank {quoted(flags.bank)}; there are {listed(bank_names(memory))}"
        )
    match flags.action:
        case "info":
            _describe(path)
        case "export":
            every = [bank_path(memory, name) for name in bank_names(memory)]
            check_output(
                flags.output, [Path(f"{p}{end}") for p in every for end in ("", *COMPANIONS)]
            )
            _export(path, flags.output)
        case "restore":
            print(f"restored {restore_bank(path)} calls")
            _say_what_it_holds(path, flags.bank)
        case "copy":
            check_room(bank_names(memory), _name(flags.new))
            copy_bank(path, _path_of(memory, flags.new), flags.new)
            _say_what_it_holds(_path_of(memory, flags.new), flags.new)
        case "rename":
            rename_bank(memory, path, _name(flags.new))
            _say_what_it_holds(_path_of(memory, flags.new), _name(flags.new))
        case "delete":
            delete_bank(memory, path)
            print(f"deleted {shown(flags.bank)}")


def _path_of(memory: Path, name: str) -> Path:
    return bank_path(memory, _name(name))


def _name(text: str) -> str:
    return str(SETTINGS["bank"].kind.read("a bank's name", text))


def _list(memory: Path) -> None:
    for name in bank_names(memory):
        try:
            about = "0 calls, 0 chords"
            if (path := bank_path(memory, name)).exists():
                with opened(path) as file:
                    about = _totals(file)
        except Refusal as refusal:
            about = str(refusal)
        print(f"{shown(name):<20} {about}")


def _describe(path: Path) -> None:
    size = sum(part.stat().st_size for part in (path, Path(f"{path}-wal")) if part.exists())
    with opened(path) as file:
        print(f"file:    {shown(path)} ({size / 1e6:.2f} MB, format version {file.version})")
        print(f"memory:  {_totals(file)}\narchive: {_totals(file, Shelf(is_archived=True))}")
        if (left := file.totals(Shelf(is_accompaniment=True))).chords:
            print(f"left hand: {left.chords} chords")


def _totals(file: MemoryFile, shelf: Shelf = _TRACKS["memory"]) -> str:
    totals = file.totals(shelf)
    days = [time.strftime("%Y-%m-%d", time.localtime(t)) for t in (totals.first, totals.last) if t]
    return f"{totals.calls} calls, {totals.chords} chords" + (
        f", {' to '.join(days)}" if days else ""
    )


def _say_what_it_holds(path: Path, name: str) -> None:
    with opened(path) as file:
        print(f"{shown(name)} holds {_totals(file)}")


def _import(path: Path, files: list[str], name: str) -> None:
    if not (phrases := phrases_to_import(Start(learn=tuple(files)))):
        raise Refusal(
            "nothing was imported; name MIDI files or recordings, or a folder that holds some"
        )
    with locked(path), opened(path, writable=True) as file:
        if known := len(phrases) - file.add(phrases).new:
            say(f"{known:,} of its phrases were there already, and are not kept twice")
        print(f"{shown(name)} holds {_totals(file)}")
    if sum(phrase.size for phrase in phrases) > Settings.keep:
        say("only the newest `keep` chords are played from; raise keep to use them all")


def _merge(source: Path, path: Path, name: str) -> None:
    if not source.is_file():
        raise Refusal(f"there is no file {shown(source)}; name one that was set aside as damaged")
    if path.exists() and source.samefile(path):
        raise Refusal(f"{shown(source)} is that bank itself; name another file, or another --bank")
    try:
        aside = MemoryFile(source, writable=False, may_be_cut_short=True)
    except sqlite3.Error as error:
        raise Refusal(f"nothing in {shown(source)} can be read ({error}); use a backup") from error
    faults: list[Exception] = []
    with closing(aside), locked(path):
        new_calls = merge(aside, path, faults.append)
    if faults:
        say(f"warning: some of it cannot be read ({faults[0]}); the rest is merged")
    with opened(path) as file:
        print(f"merged {new_calls} calls; {shown(name)} holds {_totals(file)}")


def _export(path: Path, output: Path) -> None:
    """Oldest first: what `forget all` archived, then what is remembered, then the left hand."""
    faults: list[Exception] = []
    calls = 0

    def readable(shelf: Shelf) -> Iterator[Phrase]:
        nonlocal calls
        try:
            for phrase in with_progress(file.phrases(faults.append, shelf), "exporting"):
                yield phrase
                calls += phrase.is_a_call
        except sqlite3.DatabaseError as error:
            faults.append(error)

    def has_any(shelf: Shelf) -> bool:
        with suppress(sqlite3.DatabaseError):  # what can be read of a damaged file is exported
            return bool(file.totals(shelf).calls)
        return True

    with opened(path) as file:
        tracks = {
            name: readable(shelf)
            for name, shelf in _TRACKS.items()
            if not (shelf.is_accompaniment or shelf.is_theme) or has_any(shelf)
        }
        write_whole(output, export_bytes(tracks), is_private=True)
    if faults:
        say(f"warning: the memory is damaged ({faults[0]}); what could be read is exported")
    print(f"wrote {shown(output)}: {calls} calls")
