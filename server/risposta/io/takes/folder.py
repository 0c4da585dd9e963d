"""The folder of takes. Everything here waits for the disk, so it runs on a thread of its own.

An open take is a hidden file of rows, to which more are added. It becomes a MIDI file when it ends,
or after a power cut at the next start. Whoever is adding to one holds its lock.
"""

import contextlib
import json
import logging
import math
import os
import re
import shutil
import sqlite3
import time
from collections.abc import Iterator, Sequence
from errno import EIO, ENOSPC
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ...errors import Refusal, shown
from ..files.keeping import (
    lock_of,
    make_folder,
    make_private,
    set_aside,
    sync,
    sync_folder,
    try_to_lock,
    write_for_good,
)
from .stretches import END, LABEL, Row, duet_of

log = logging.getLogger(__name__)

KEPT = "kept"  # the folder within it, from which nothing is deleted

_STAMP = r"take-\d{4}-\d\d-\d\d-\d{6}(?:_\d+)?"
_TAKE, _OPEN = re.compile(rf"{_STAMP}\.mid"), re.compile(rf"\.({_STAMP})\.rows")
_RESERVE = 20e6  # bytes of the disk that are left for the memory, or a tenth of a small one
_BLOCK = 4096  # bytes that even the smallest file takes
_NAMES_IN_A_LINE = 200  # of the log, which would drop lines if each had its own
_NAME = "take-%Y-%m-%d-%H%M%S"


class Take(NamedTuple):
    """One that Risposta wrote."""

    name: str
    size: int
    path: Path

    @property
    def is_kept(self) -> bool:
        return self.path.parent.name == KEPT


class _Open(NamedTuple):
    """The rows of a take, and the lock that keeps another Risposta off them."""

    path: Path
    lock: sqlite3.Connection

    def let_go(self) -> None:
        self.lock.close()
        with contextlib.suppress(OSError):
            lock_of(self.path).unlink()


class TakesFolder:
    """Deletes a take only when asked, or past a limit. Raises `OSError` when the disk fails it."""

    def __init__(self, path: Path, most_bytes: float = math.inf) -> None:
        self.path, self._most_bytes = path, most_bytes
        self._open: _Open | None = None
        self._made: dict[str, int] = {}  # under a limit: this run's takes, each with its number
        self._count = 0

    def takes(self) -> list[Take]:
        """Oldest first."""
        return sorted([*_takes_in(self.path), *_takes_in(self.path / KEPT)])

    def find(self, name: str) -> Take:
        """Only a take's name is looked for, so it reaches no other file. Raises `Refusal`."""
        for folder in (self.path, self.path / KEPT):
            if take := _take_called(name, folder):
                return take
        raise Refusal("there is no such take; it may have been deleted")

    def keep(self, name: str, is_kept: bool) -> None:
        folder = self.path / KEPT if is_kept else self.path
        make_folder(folder)
        if (take := self.find(name)) and not (folder / name).exists():
            take.path.rename(folder / name)

    def delete(self, name: str) -> None:
        self.find(name).path.unlink()

    def add(self, rows: Sequence[Row]) -> None:
        """With no rows, it only sees that there would be room."""
        try:
            make_folder(self.path)
            disk = shutil.disk_usage(self.path)
            if disk.free < min(_RESERVE, disk.total / 10):
                raise OSError(
                    ENOSPC, "the disk is nearly full, and the rest is left for the memory"
                )
            while END in rows:
                self._append(rows[: (end := rows.index(END))])
                self.finish()
                rows = rows[end + 1 :]
            self._append(rows)
        except OSError:
            self._close()  # what follows the hole is another take
            raise

    def finish(self) -> None:
        """The open take, and any that a power cut or a full disk left open."""
        own = self._open and self._open.path.name
        self._close()
        # Its own comes last, whatever the clock said, so that it counts as the newest.
        for name in sorted(_names_in(self.path), key=lambda name: name == own):
            if (found := _OPEN.fullmatch(name)) and (rows := _locked(self.path / name)):
                try:
                    self._write_out(rows.path, f"{found[1]}.mid")
                finally:
                    rows.let_go()
        if self._most_bytes < math.inf:
            self._keep_within_the_limit()

    def _close(self) -> None:
        if self._open:
            self._open.let_go()
        self._open = None

    def _write_out(self, path: Path, name: str) -> None:
        if not path.exists():  # another Risposta has just done so
            return
        rows, fault = _rows_in(path)
        try:
            duet = duet_of(rows)
        except Exception as error:  # whatever the cause, the rows are all that there is of it
            duet, fault = None, repr(error)
        if duet:
            write_for_good(self.path / name, duet)
            self._count += 1
            if self._most_bytes < math.inf:
                self._made[name] = self._count
        if fault:
            aside = shown(set_aside(path))
            log.warning("%s cannot be written whole (%s); its notes stay in %s", name, fault, aside)
        else:
            path.unlink()

    def _keep_within_the_limit(self) -> None:
        """Names may lie about the order, since a clock can be set back. The newest always stays."""
        takes = sorted(_takes_in(self.path), key=lambda take: self._made.get(take.name, 0))
        if not self._made and takes and takes[-1].name > time.strftime(f"{_NAME}~"):
            return  # which was made last cannot be known, until another has been
        excess = sum(max(take.size, _BLOCK) for take in takes) - self._most_bytes
        doomed = []
        for take in takes[:-1]:
            if excess > 0:
                doomed.append(take)
                excess -= max(take.size, _BLOCK)
        for first in range(0, len(doomed), _NAMES_IN_A_LINE):
            batch = doomed[first : first + _NAMES_IN_A_LINE]
            names = ", ".join(take.name for take in batch)
            log.warning("deleting %s, to keep within --takes-limit", names)
            for take in batch:
                take.path.unlink(missing_ok=True)
                self._made.pop(take.name, None)

    def _append(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        self._open = self._open or self._begin()
        with self._open.path.open("a") as file:
            file.write(json.dumps(rows) + "\n")
            file.flush()
            sync(file.fileno())

    def _begin(self) -> _Open:
        rows = None
        while not rows:  # another Risposta may take a name in the same instant
            rows = _locked(self._unused_name())
        self._open = rows
        make_private(rows.path)
        sync_folder(self.path)
        return rows

    def _unused_name(self) -> Path:
        """A clock that is set back may give a time twice."""
        stamp, names = time.strftime(_NAME), _names_in(self.path)
        found = (
            re.match(rf"\.?{stamp}(?:_(\d+))?\.", n) for n in names + _names_in(self.path / KEPT)
        )
        last = max((int(each[1] or 1) for each in found if each), default=0)
        return self.path / f".{stamp}{f'_{last + 1:02}' if last else ''}.rows"


def _locked(path: Path) -> _Open | None:
    """None if another Risposta is recording it."""
    try:
        lock = try_to_lock(path)
    except sqlite3.Error as error:
        raise OSError(EIO, str(error)) from error
    return _Open(path, lock) if lock else None


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (FileNotFoundError, NotADirectoryError):
        return []


def _takes_in(folder: Path) -> Iterator[Take]:
    return filter(None, (_take_called(name, folder) for name in _names_in(folder)))


def _take_called(name: str, folder: Path) -> Take | None:
    with contextlib.suppress(OSError):
        if _TAKE.fullmatch(name):
            status = (path := folder / name).lstat()
            if _is_ours(path, status.st_mtime_ns):
                return Take(name, status.st_size, path)
    return None


@lru_cache(maxsize=2**14)
def _is_ours(path: Path, changed: int) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return LABEL.rpartition(" ")[0].encode() in file.read(80)


def _rows_in(path: Path) -> tuple[list[Row], str]:
    """Those that can be read, and what is wrong. A last line that a power cut tore is no fault."""
    rows: list[Row] = []
    fault = ""
    for line in path.read_bytes().splitlines(keepends=True):
        try:
            rows += json.loads(line)
        except (ValueError, TypeError):
            fault = "a part of it is damaged" if line.endswith(b"\n") else fault
    return rows, fault
