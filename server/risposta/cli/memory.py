"""`risposta memory info` and `risposta memory export`"""

import argparse
import sqlite3
import time
from contextlib import closing
from pathlib import Path

from ..errors import Refusal
from ..io.files import check_output, shown, write_whole
from ..io.memory_file import FORMAT_VERSION, MemoryFile, default_path
from ..io.midi_writing import Track, midi_bytes
from ..music.notes import Note, Pedal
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
        raise Refusal(
            f"{shown(path)} cannot be read as a memory ({error}); name another with --memory"
        ) from error


def _describe(path: Path, file: MemoryFile) -> None:
    size = sum(part.stat().st_size for part in (path, Path(f"{path}-wal")) if part.exists())
    print(f"file:    {shown(path)} ({size / 1e6:.2f} MB, format version {FORMAT_VERSION})")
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
    tracks, start, calls = [], 0.0, 0
    for name, archived in (("archive", True), ("memory", False)):
        notes: list[Note] = []
        pedal: list[Pedal] = []
        try:
            for phrase in with_progress(file.phrases(faults.append, archived), "reading"):
                played = [Note(s + start, e + start, p, v) for s, e, p, v in phrase.notes()]
                moved = [Pedal(time + start, value) for time, value in phrase.pedal()]
                end = max([note.end for note in played] + [move.time for move in moved])
                notes += played
                pedal += moved + ([Pedal(end, 0)] if moved and moved[-1].value else [])
                start, calls = end + _BETWEEN_CALLS, calls + 1
        except sqlite3.DatabaseError as error:
            faults.append(error)
        if notes or not archived:
            tracks.append(Track(name, 1, notes, pedal))
    if faults:
        say(f"warning: the memory is damaged ({faults[0]}); exporting what can be read")
    write_whole(output, midi_bytes(tracks))
    print(f"wrote {shown(output)}: {calls} calls")
