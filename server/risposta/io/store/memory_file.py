"""The stored memory's format: calls as played, in SQLite."""

import contextlib
import glob
import math
import os
import shlex
import sqlite3
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any, NamedTuple
from urllib.parse import quote

from platformdirs import user_data_path

from ...errors import Refusal, shown
from ...music.phrase import Phrase

FORMAT_VERSION = 5
_APPLICATION_ID = int.from_bytes(b"RISP")
COMPANIONS = ("-wal", "-shm", "-journal")  # SQLite's own files, beside a database

# By the version that added each. An older file gains it when it is first opened for writing.
_ADDED = {
    2: "context BLOB NOT NULL DEFAULT x''",
    3: "accompaniment INTEGER NOT NULL DEFAULT 0",
    4: "breath REAL NOT NULL DEFAULT 0",
    5: "theme TEXT NOT NULL DEFAULT ''",
}

# Calls up to `archived_through` have been forgotten, and are kept only for export.
_SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE calls (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key INTEGER NOT NULL UNIQUE,
    played_at REAL NOT NULL,
    chords INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    notes BLOB NOT NULL,
    pedal BLOB NOT NULL,
    {", ".join(_ADDED.values())}
);
CREATE TABLE marks (archived_through INTEGER NOT NULL);
INSERT INTO marks VALUES (0);
COMMIT;
"""
_WRITE = (
    "REPLACE INTO calls "
    "(key, played_at, chords, checksum, notes, pedal, context, accompaniment, breath, theme) "
    "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
)
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_MOST_LOST_IN_A_ROW = 10_000  # rows; after so many, the rest of a damaged file is given up


class BadCall(Exception):
    """One row cannot be read, or could not be if it were written. The rest of the file is sound."""


class Dated(NamedTuple):
    """A phrase, and when it was played."""

    played_at: float
    phrase: Phrase


class Shelf(NamedTuple):
    """One of the kinds of phrase that a file holds."""

    is_archived: bool = False
    is_accompaniment: bool = False
    is_theme: bool = False


@dataclass(frozen=True)
class Totals:
    """How much a shelf holds, and when its first and last phrases were played."""

    calls: int
    chords: int
    first: float | None
    last: float | None


def default_path() -> Path:
    return user_data_path("risposta", appauthor=False) / "memory.db"


def strangers(path: Path) -> list[str]:
    """The memory's files that are root's, in a folder that is another user's."""
    with contextlib.suppress(OSError):
        if path.parent.stat().st_uid:
            parts = sorted(path.parent.glob(f"{glob.escape(path.name)}*"))
            return [str(part) for part in parts if not part.stat().st_uid]
    return []


def cure_for_access(path: Path) -> str:
    """What to do about a memory that cannot be read or written."""
    if not (files := strangers(path)):
        return "Free some space, or let this user read and write it and its folder, or use --memory"
    chown = shlex.join(["sudo", "chown", f"--reference={path.parent}", *files])
    return f"It is root's, as a copied backup would be; run {shown(chown)} and restart Risposta"


def is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return isinstance(error, UnicodeError) or code in _DAMAGE_CODES


class MemoryFile:
    """Raises `Refusal` for a file that is not ours to touch, else `sqlite3.Error`."""

    def __init__(self, path: Path, writable: bool, may_be_cut_short: bool = False) -> None:
        if writable and not path.exists():
            remove_companions(path)
        self._db = sqlite3.connect(path, timeout=2) if writable else _open_to_read(path)
        try:
            if may_be_cut_short:  # or SQLite refuses even the part that is there
                self._db.execute("PRAGMA writable_schema = ON")
            self._blank = self._check(path)
            if writable:
                self._db.execute("PRAGMA fullfsync = ON")  # on macOS, fsync stops short of the disk
                if self._blank:
                    self._db.executescript(_SCHEMA)
                    self._blank = False
                for version in range(self.version + 1, FORMAT_VERSION + 1):
                    self._db.executescript(
                        f"BEGIN; ALTER TABLE calls ADD COLUMN {_ADDED[version]}; "
                        f"PRAGMA user_version = {version}; COMMIT;"
                    )
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute("PRAGMA synchronous = FULL")  # installations lose power
                self._db.execute("PRAGMA wal_autocheckpoint = 64")
                self._db.execute(f"PRAGMA journal_size_limit = {2**18}")
        except BaseException:
            self._db.close()
            raise

    @property
    def version(self) -> int:
        return self._pragma("user_version")

    def close(self) -> None:
        self._db.close()

    def phrases(
        self, on_bad: Callable[[Exception], None], shelf: Shelf, newest_first: bool = False
    ) -> Iterator[Phrase]:
        where, order = self._rows_of(shelf), "DESC" if newest_first else "ASC"
        query = f"SELECT {self._columns()} FROM calls WHERE {where} ORDER BY id {order}"
        rows = () if self._blank else self._db.execute(query)
        return (dated.phrase for dated in _readable(rows, on_bad))

    def salvage(self, on_bad: Callable[[Exception], None], is_archived: bool) -> Iterator[Dated]:
        """Calls and accompaniment, oldest first, stepping over any pages that are damaged."""
        return _readable(() if self._blank else self._sound_rows(on_bad, is_archived), on_bad)

    def has(self, key: int | None) -> bool:
        return bool(self._db.execute("SELECT 1 FROM calls WHERE key = ?", (key,)).fetchone())

    def totals(self, shelf: Shelf) -> Totals:
        if self._blank:
            return Totals(0, 0, None, None)
        where = self._rows_of(shelf)
        columns = "count(*), coalesce(sum(chords), 0), min(played_at), max(played_at)"
        return Totals(*self._db.execute(f"SELECT {columns} FROM calls WHERE {where}").fetchone())

    def write(self, phrase: Phrase) -> None:
        """Raises `BadCall`."""
        self.write_dated([Dated(time.time(), phrase)])

    def write_dated(self, phrases: Iterable[Dated]) -> None:
        with self._db:
            self._db.executemany(_WRITE, map(_row, phrases))

    def write_all(self, phrases: Sequence[Phrase], most_bytes: float = math.inf) -> None:
        """In one transaction. Raises `Refusal` if any of them cannot be stored."""
        with self._db:
            try:
                self._db.executemany(_WRITE, (_row(Dated(time.time(), p)) for p in phrases))
            except BadCall as error:
                raise Refusal(f"{error}; cut that part out of the file") from error
            self._delete_oldest(most_bytes)
            if not self.has(phrases[0].key):
                raise Refusal("it would not fit in --memory-limit; raise that, or lower keep")

    def fold_in_log(self) -> None:
        """Leave the whole memory in the one file."""
        self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def copy_to(self, path: Path) -> None:
        """Whole, even while a daemon is writing to it."""
        with contextlib.closing(sqlite3.connect(path)) as copy:
            self._db.backup(copy)

    def erase(self, key: int) -> None:
        with self._db:
            self._db.execute("DELETE FROM calls WHERE key = ?", (key,))

    def archive(self) -> int:
        """Returns where the archive ended before, for `end_the_archive_at`."""
        with self._db:
            (before,) = self._db.execute("SELECT archived_through FROM marks").fetchone()
            self._db.execute(
                "UPDATE marks SET archived_through = "
                "max(archived_through, (SELECT coalesce(max(id), 0) FROM calls))"
            )
        return int(before)

    def end_the_archive_at(self, row: int) -> None:
        with self._db:
            self._db.execute("UPDATE marks SET archived_through = ?", (row,))

    def trim(self, most_bytes: int) -> int:
        """Delete the oldest calls, apart from themes and the newest, until it fits; count them."""
        with self._db:
            return self._delete_oldest(most_bytes)

    def _delete_oldest(self, most_bytes: float) -> int:
        oldest = (
            "DELETE FROM calls WHERE id = "
            "(SELECT id FROM calls WHERE theme = '' ORDER BY id LIMIT 1) "
            "AND id < (SELECT max(id) FROM calls)"
        )
        deleted = 0
        while self._bytes_used() > most_bytes and self._db.execute(oldest).rowcount:
            deleted += 1
        return deleted

    def _columns(self) -> str:
        """Those that `_readable` takes, with stand-ins for what an older format lacks."""
        context = "context" if self.version > 1 else "x''"
        breath = "CAST(breath AS REAL)" if self.version > 3 else "0.0"
        about = f"{self._hand()}, {breath}, {self._theme()}"
        return f"id, CAST(played_at AS REAL), key, checksum, notes, pedal, {context}, {about}"

    def _hand(self) -> str:
        return "accompaniment" if self.version > 2 else "0"

    def _theme(self) -> str:
        return "CAST(theme AS TEXT)" if self.version > 4 else "''"

    def _rows_of(self, shelf: Shelf) -> str:
        hand = f"{self._hand()} = {shelf.is_accompaniment:d}"
        theme = f"({self._theme()} != '') = {shelf.is_theme:d}"
        return f"{_side_of_mark(shelf.is_archived)} AND {hand} AND {theme}"

    def _sound_rows(
        self, on_bad: Callable[[Exception], None], is_archived: bool
    ) -> Iterator[Sequence[Any]]:
        select = f"SELECT {self._columns()} FROM calls WHERE {_side_of_mark(is_archived)} AND id"
        last_id = last_sound_id = 0
        while last_id - last_sound_id < _MOST_LOST_IN_A_ROW:
            try:
                for row in self._db.execute(f"{select} > ? ORDER BY id", (last_id,)):
                    last_id = last_sound_id = row[0]
                    yield row
                return
            except sqlite3.DatabaseError as error:
                if last_id == last_sound_id:
                    on_bad(error)
            last_id += 1  # a scan cannot pass a bad page, so the next row is asked for by itself
            with contextlib.suppress(sqlite3.DatabaseError):
                yield from self._db.execute(f"{select} = ?", (last_id,)).fetchall()

    def _bytes_used(self) -> int:
        pages = self._pragma("page_count") - self._pragma("freelist_count")
        return pages * self._pragma("page_size")

    def _pragma(self, name: str) -> int:
        return int(self._db.execute(f"PRAGMA {name}").fetchone()[0])

    def _check(self, path: Path) -> bool:
        """Whether the file is still blank."""
        application, version = self._pragma("application_id"), self._pragma("user_version")
        if application == _APPLICATION_ID and version > FORMAT_VERSION:
            raise Refusal(
                f"{shown(path)} has format version {version}, from a later Risposta; this one "
                f"reads up to {FORMAT_VERSION}. Upgrade, or choose another file with --memory"
            )
        tables = self._db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
        if application != _APPLICATION_ID and tables:
            raise Refusal(
                f"{shown(path)} is another program's database; choose another file with --memory"
            )
        return not tables


def _side_of_mark(is_archived: bool) -> str:
    return f"id {'<=' if is_archived else '>'} (SELECT archived_through FROM marks)"


def _readable(
    rows: Iterable[Sequence[Any]], on_bad: Callable[[Exception], None]
) -> Iterator[Dated]:
    for _, played_at, key, checksum, notes, pedal, context, is_accompaniment, breath, theme in rows:
        try:
            if checksum != zlib.crc32(notes + pedal + context):
                raise ValueError("its checksum is wrong")
            phrase = Phrase.unpacked(notes, pedal, context, key)
        except (TypeError, ValueError) as error:
            on_bad(BadCall(f"a call cannot be read: {error}"))
        else:
            phrase = phrase._replace(is_accompaniment=bool(is_accompaniment), breath=breath or 0.0)
            yield Dated(played_at or 0.0, phrase._replace(theme=theme or ""))


def _row(dated: Dated) -> tuple[object, ...]:
    """What is written is what reading makes of it, so nothing is stored that cannot be read."""
    phrase = dated.phrase
    try:
        read = Phrase.unpacked(phrase.note_data, phrase.pedal_data, phrase.context_data, 0)
    except ValueError as error:
        raise BadCall(f"a call cannot be stored: {error}") from error
    data = read.note_data, read.pedal_data, read.context_data
    checksum = zlib.crc32(b"".join(data))
    about = phrase.is_accompaniment, phrase.breath, phrase.theme
    return phrase.key, dated.played_at, read.size, checksum, *data, *about


def remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    remove_companions(path)


def remove_companions(path: Path) -> None:
    """Before any new file is made: those left by one that has gone would be read into it."""
    for end in COMPANIONS:
        Path(f"{path}{end}").unlink(missing_ok=True)


def sqlite_uri(path: PurePath) -> str:
    """With no host part, which SQLite refuses: a network path's server goes in the path."""
    text = path.as_posix()
    return "file://" + quote(os.fsencode(text if text.startswith("/") else f"/{text}"), safe="/:")


def _open_to_read(path: Path) -> sqlite3.Connection:
    uri = sqlite_uri(path.absolute())
    try:
        with contextlib.closing(sqlite3.connect(f"{uri}?mode=ro", uri=True)) as trial:
            trial.execute("PRAGMA writable_schema = ON")  # whether it is whole is not asked yet
            trial.execute("PRAGMA schema_version")
    except sqlite3.OperationalError:  # a read-only folder has no room for the log's index
        return sqlite3.connect(f"{uri}?immutable=1", uri=True)
    return sqlite3.connect(f"{uri}?mode=ro", uri=True)


def lock(path: Path) -> sqlite3.Connection:
    """Held until closed or the process ends. SQLite's own locking serves on every platform."""
    holder = sqlite3.connect(f"{path}-lock", timeout=0.2, isolation_level=None)
    try:
        holder.execute("PRAGMA journal_mode = OFF")
        holder.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        holder.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise Refusal(
                f"{shown(path)} is in use by another Risposta; stop that one or switch it to "
                "another bank, or choose another file with --memory"
            ) from None
        raise
    return holder


def merge_command(aside: Path, memory: Path, bank: str) -> str:
    """What a user types to have a file that was set aside back."""
    words = ["risposta", "memory", "merge", str(aside), f"--bank={bank}", f"--memory={memory}"]
    return shown(shlex.join(words))
