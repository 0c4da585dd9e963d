"""The folder of takes. Everything here waits for the disk, so it runs on a thread of its own.

An open take is a hidden file of rows, to which more are added. It becomes a MIDI file when it ends,
or after a power cut at the next start.
"""

import contextlib
import json
import os
import re
import shutil
import time
from collections.abc import Iterator, Sequence
from errno import ENOSPC
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ...errors import Refusal
from ..files.access import sync_folder, write_for_good
from .stretches import END, LABEL, Row, duet_of

KEPT = "kept"  # the folder within it, from which nothing is deleted

_STAMP = r"take-\d{4}-\d\d-\d\d-\d{6}(?:_\d+)?"
_TAKE, _OPEN = re.compile(rf"{_STAMP}\.mid"), re.compile(rf"\.({_STAMP})\.rows")
_RESERVE = 20e6  # bytes of the disk that are left for the memory, or a tenth of a small one
_BLOCK = 4096  # bytes that even the smallest file takes
_MOST_TAKES = 5000


class Take(NamedTuple):
    """One that Risposta wrote."""

    name: str
    size: int
    path: Path

    @property
    def is_kept(self) -> bool:
        return self.path.parent.name == KEPT


class TakesFolder:
    """Raises `OSError` when the disk fails it."""

    def __init__(self, path: Path, most_bytes: int) -> None:
        self.path, self._most_bytes = path, most_bytes
        self._open: Path | None = None

    def takes(self) -> list[Take]:
        """Oldest first."""
        return sorted([*_takes_in(self.path), *_takes_in(self.path / KEPT)])

    def find(self, name: str) -> Take:
        """The name is only looked up in the list, so it reaches no other file. Raises `Refusal`."""
        if not (take := next((take for take in self.takes() if take.name == name), None)):
            raise Refusal("there is no such take; it may have been deleted to make room")
        return take

    def keep(self, name: str, is_kept: bool) -> None:
        folder = self.path / KEPT if is_kept else self.path
        folder.mkdir(exist_ok=True)
        if (take := self.find(name)) and not (folder / name).exists():
            take.path.rename(folder / name)

    def delete(self, name: str) -> None:
        self.find(name).path.unlink()

    def add(self, rows: Sequence[Row]) -> None:
        """With no rows, it only sees that there would be room."""
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            self._leave_room_for_the_memory()
            while END in rows:
                self._append(rows[: (end := rows.index(END))])
                self.finish()
                rows = rows[end + 1 :]
            self._append(rows)
        except OSError:
            self._open = None  # what follows the hole is another take
            raise

    def finish(self) -> None:
        """The open take, and any that a power cut or a full disk left open."""
        self._open = None
        for name in _names_in(self.path):
            if found := _OPEN.fullmatch(name):
                rows = self.path / name
                if duet := _duet_in(rows):
                    write_for_good(self.path / f"{found[1]}.mid", duet)
                rows.unlink()
        takes = list(_takes_in(self.path))
        excess = sum(max(take.size, _BLOCK) for take in takes) - self._most_bytes
        for left, take in zip(range(len(takes), 1, -1), takes, strict=False):
            if excess > 0 or left > _MOST_TAKES:
                take.path.unlink()
                excess -= max(take.size, _BLOCK)

    def _append(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        is_new, self._open = not self._open, self._open or self._unused_name()
        with self._open.open("a") as file:
            file.write(json.dumps(rows) + "\n")
            file.flush()
            os.fsync(file.fileno())
        if is_new:
            sync_folder(self.path)

    def _unused_name(self) -> Path:
        """A clock that is set back may give a time twice."""
        stamp, names = time.strftime("take-%Y-%m-%d-%H%M%S"), _names_in(self.path)
        found = (
            re.match(rf"\.?{stamp}(?:_(\d+))?\.", n) for n in names + _names_in(self.path / KEPT)
        )
        last = max((int(each[1] or 1) for each in found if each), default=0)
        return self.path / f".{stamp}{f'_{last + 1:02}' if last else ''}.rows"

    def _leave_room_for_the_memory(self) -> None:
        takes = _takes_in(self.path)
        while (disk := shutil.disk_usage(self.path)).free < min(_RESERVE, disk.total / 10):
            if not (oldest := next(takes, None)):
                raise OSError(ENOSPC, "the disk is full")
            oldest.path.unlink()


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (FileNotFoundError, NotADirectoryError):
        return []


def _takes_in(folder: Path) -> Iterator[Take]:
    for name in filter(_TAKE.fullmatch, _names_in(folder)):
        with contextlib.suppress(OSError):
            status = (path := folder / name).lstat()
            if _is_ours(path, status.st_mtime_ns):
                yield Take(name, status.st_size, path)


@lru_cache(maxsize=2 * _MOST_TAKES)
def _is_ours(path: Path, changed: int) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return LABEL.rpartition(" ")[0].encode() in file.read(80)


def _duet_in(path: Path) -> bytes | None:
    """A power cut may have torn its last line."""
    rows: list[Row] = []
    for line in path.read_bytes().splitlines():
        with contextlib.suppress(ValueError, TypeError):
            rows += json.loads(line)
    try:
        return duet_of(rows)
    except (ValueError, TypeError, ArithmeticError):
        return None
