"""`risposta memory info` and `risposta memory export`"""

import argparse
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from ..errors import Refusal, shown
from ..io.files.access import check_output, write_whole
from ..io.files.midi_writing import Track, midi_bytes
from ..io.store.memory_file import (
    MemoryFile,
    cure_for_access,
    default_path,
    is_damage,
)
from ..music.notes import Move, moves
from .setup import say, with_progress

_BETWEEN_CALLS = 2.0


def run(flags: argparse.Namespace) -> None:
    path = Path(flags.memory).expanduser() if flags.memory else default_path()
    if not path.is_file():
        raise Refusal(f"no memory at {shown(path)}; play a phrase first, or name one with --memory")
    try:
        with closing(MemoryFile(path, writable=False)) as file:
            if flags.action == "info":
                return _describe(path, file)
            check_output(flags.output, [path, Path(f"{path}-wal"), Path(f"{path}-shm")])
            _export(file, flags.output)
    except sqlite3.Error as error:
        cure = "Name another with --memory" if is_damage(error) else cure_for_access(path)
        raise Refusal(f"{shown(path)} cannot be read as a memory ({error}). {cure}") from error


def _describe(path: Path, file: MemoryFile) -> None:
    size = sum(part.stat().st_size for part in (path, Path(f"{path}-wal")) if part.exists())
    print(f"file:    {shown(path)} ({size / 1e6:.2f} MB, format version {file.version})")
    for title, archived in (("memory: ", False), ("archive:", True)):
        totals = file.totals(archived)
        days = [
            time.strftime("%Y-%m-%d", time.localtime(t)) for t in (totals.first, totals.last) if t
        ]
        when = f", {' to '.join(days)}" if days else ""
        print(f"{title} {totals.calls} calls, {totals.chords} chords{when}")


def _export(file: MemoryFile, output: Path) -> None:
    """Oldest first: what `forget all` archived, and then what is remembered."""
    faults: list[Exception] = []
    start, calls = 0.0, 0

    def laid_end_to_end(archived: bool) -> Iterator[Move]:
        nonlocal start, calls
        try:
            phrases = file.phrases(faults.append, archived)
            for phrase in with_progress(phrases, "exporting"):
                played = moves(phrase.notes(), pedal := phrase.pedal())
                if pedal and pedal[-1].value:
                    played.append(Move(played[-1].time, None, 0))
                yield from (move._replace(time=start + move.time) for move in played)
                start, calls = start + played[-1].time + _BETWEEN_CALLS, calls + 1
        except sqlite3.DatabaseError as error:
            faults.append(error)

    tracks = [
        Track("archive", 1, laid_end_to_end(True)),
        Track("memory", 1, laid_end_to_end(False)),
    ]
    write_whole(output, midi_bytes(tracks))
    if faults:
        say(f"warning: the memory is damaged ({faults[0]}); what could be read is exported")
    print(f"wrote {shown(output)}: {calls} calls")
