"""The stored memory's format: calls as played, in SQLite."""

import contextlib
import glob
import math
import os
import re
import shlex
import sqlite3
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any, NamedTuple
from urllib.parse import quote

from platformdirs import user_data_path

from ...errors import Refusal, shown
from ...music.phrase import IMPORTED, Phrase
from ..files.keeping import lock_of, make_private, replacing, try_to_lock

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

# Calls up to `archived_through` have been forgotten, and are kept for export and restore.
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
_WRITTEN = "key, played_at, chords, checksum, notes, pedal, context, accompaniment, breath, theme"
_WRITE = f"REPLACE INTO calls ({_WRITTEN}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
_PUT_BACK = f"INSERT OR IGNORE INTO calls (id, {_WRITTEN}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
_MAKE_NEWEST = f"REPLACE INTO calls ({_WRITTEN}) SELECT {_WRITTEN} FROM calls WHERE id = ?"
_SQLITE_HEAD = b"SQLite format 3\0"
_OUR_NAMES = re.compile(r"memory\.db|bank-.*\.db")
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_MOST_LOST_IN_A_ROW = 10_000  # rows; after so many, the rest of a damaged file is given up


class BadCall(Exception):
    """One row cannot be read, or could not be if it were written. The rest of the file is sound."""


class InUse(Refusal):
    """Another Risposta has the bank."""


class Dated(NamedTuple):
    """A phrase, and when it was played."""

    played_at: float
    phrase: Phrase


class Slot(NamedTuple):
    """Where a phrase stood among the others, and when it was played."""

    row: int
    played_at: float


class Added(NamedTuple):
    """Imported phrases with the keys that they have in the bank, and how many were new to it."""

    phrases: list[Phrase]
    new: int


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
            make_private(path)  # SQLite gives its own files beside it the same access
        self._db = sqlite3.connect(path, timeout=2) if writable else _open_to_read(path)
        try:
            if may_be_cut_short:  # or SQLite refuses even the part that is there
                self._db.execute("PRAGMA writable_schema = ON")
            self._blank = self._check(path)
            if writable:
                self._db.execute("PRAGMA fullfsync = ON")  # on macOS, fsync stops short of the disk
                self._bring_up_to_date()
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute("PRAGMA synchronous = FULL")  # installations lose power
                self._db.execute("PRAGMA wal_autocheckpoint = 64")
                self._db.execute(f"PRAGMA journal_size_limit = {2**18}")
        except BaseException:
            self._db.close()
            raise

    @classmethod
    def scratch(cls, model: "MemoryFile | None") -> "MemoryFile":
        """One that is on no disk: a copy of the model, or else an empty one."""
        copy = cls.__new__(cls)
        copy._db, copy._blank = sqlite3.connect(":memory:"), not model or model._blank
        if model and not model._blank:
            model._db.backup(copy._db)
        copy._bring_up_to_date()
        return copy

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
        return bool(self._find(key))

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

    def add(
        self, phrases: Sequence[Phrase], most_bytes: float = math.inf, as_newest: bool = False
    ) -> Added:
        """Import all of them, or none and raise `Refusal`. Nothing is deleted to make room.

        One that the bank holds is not stored twice. It becomes the newest if it was archived, and
        with `as_newest` even if it was not.
        """
        stored, new = [], 0
        with self._db:
            archive_end = self._end_of_the_archive()
            for phrase in phrases:
                if found := self._find(phrase.key):
                    row, key = found
                    if as_newest or row <= archive_end:
                        self._db.execute(_MAKE_NEWEST, (row,))
                    stored.append(phrase._replace(key=key))
                    continue
                try:
                    self._db.execute(_WRITE, _row(Dated(time.time(), phrase)))
                except BadCall as error:
                    raise Refusal(f"{error}; cut that part out of the file") from error
                stored.append(phrase)
                new += 1
            if new and self._bytes_used() > most_bytes:
                raise Refusal("it would not fit in --memory-limit; raise that, or lower keep")
        return Added(stored, new)

    def fold_in_log(self) -> None:
        """Leave the whole memory in the one file."""
        self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def copy_to(self, path: Path) -> None:
        """Whole, even while a daemon is writing to it."""
        make_private(path)
        with contextlib.closing(sqlite3.connect(path)) as copy:
            self._db.backup(copy)

    def erase(self, key: int) -> Slot | None:
        """Returns where it was, for `put_back`."""
        with self._db:
            query = "SELECT id, played_at FROM calls WHERE key = ?"
            found = self._db.execute(query, (key,)).fetchone()
            self._db.execute("DELETE FROM calls WHERE key = ?", (key,))
        return Slot(*found) if found else None

    def put_back(self, phrase: Phrase, slot: Slot) -> None:
        """No other can have taken its row, since SQLite never gives a number out twice."""
        with self._db:
            self._db.execute(_PUT_BACK, (slot.row, *_row(Dated(slot.played_at, phrase))))

    def archive(self) -> int:
        """Returns where the archive ended before, for `unarchive_after`."""
        with self._db:
            before = self._end_of_the_archive()
            self._db.execute(
                "UPDATE marks SET archived_through = "
                "max(archived_through, (SELECT coalesce(max(id), 0) FROM calls))"
            )
        return before

    def unarchive_after(self, row: int) -> None:
        with self._db:
            query = "UPDATE marks SET archived_through = min(archived_through, ?)"
            self._db.execute(query, (row,))

    def trim(self, most_bytes: float) -> list[float]:
        """Delete calls until it fits, and give the times at which they were played.

        The oldest go first, but all that were imported go before any of the player's own. Themes
        and the newest call stay.
        """
        deleted = []
        with self._db:
            for whose in (f"key >= {IMPORTED} ORDER BY +id", "1 ORDER BY id"):
                if self._bytes_used() <= most_bytes:
                    break
                query = (
                    "SELECT id, played_at FROM calls "
                    f"WHERE theme = '' AND id < (SELECT max(id) FROM calls) AND {whose}"
                )
                with contextlib.closing(self._db.execute(query)) as oldest_first:
                    for row, played_at in oldest_first:
                        if self._bytes_used() <= most_bytes:
                            break
                        self._db.execute("DELETE FROM calls WHERE id = ?", (row,))
                        deleted.append(played_at)
        return deleted

    def _find(self, key: int | None) -> tuple[int, int] | None:
        """Its row and its key. An imported phrase is the same one as where it was played."""
        keys = (key, key ^ IMPORTED if key is not None and key >= 0 else key)
        query = "SELECT id, key FROM calls WHERE key IN (?, ?)"
        found: tuple[int, int] | None = self._db.execute(query, keys).fetchone()
        return found

    def _end_of_the_archive(self) -> int:
        return int(self._db.execute("SELECT archived_through FROM marks").fetchone()[0])

    def _bring_up_to_date(self) -> None:
        if self._blank:
            self._db.executescript(_SCHEMA)
            self._blank = False
        for version in range(self.version + 1, FORMAT_VERSION + 1):
            self._db.executescript(
                f"BEGIN; ALTER TABLE calls ADD COLUMN {_ADDED[version]}; "
                f"PRAGMA user_version = {version}; COMMIT;"
            )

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


@contextmanager
def replacing_a_memory(path: Path) -> Iterator[Path]:
    """As `replacing`, and no log of the old file or of an old draft is read into the new."""
    with replacing(path) as draft:
        remove_companions(draft)
        try:
            yield draft
        finally:
            remove_companions(draft)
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
    except sqlite3.OperationalError:  # a full or read-only disk has no room for the log's index
        if not os.path.exists(f"{path}-wal"):
            return sqlite3.connect(f"{uri}?immutable=1", uri=True)
        # The newest calls are in that log. Read like this, its index is kept in memory.
        without_locks = "win32-none" if os.name == "nt" else "unix-none"
        reader = sqlite3.connect(f"{uri}?mode=ro&vfs={without_locks}", uri=True)
        reader.execute("PRAGMA locking_mode = EXCLUSIVE")
        return reader
    return sqlite3.connect(f"{uri}?mode=ro", uri=True)


def check_that_it_is_a_memory(path: Path) -> None:
    """Raises `Refusal` for a user's own file, which would otherwise pass for a damaged memory."""
    is_known = lock_of(path).exists() or _OUR_NAMES.fullmatch(path.name)
    if is_known or not os.path.isfile(path):
        return
    with path.open("rb") as file:
        head = file.read(len(_SQLITE_HEAD))
    if head not in (b"", _SQLITE_HEAD):
        raise Refusal(
            f"{shown(path)} is not a memory, and is left as it is. Give --memory a file such as "
            "memory.db; a MIDI file goes to --learn, or to risposta memory import"
        )


def lock(path: Path, is_patient: bool = True) -> sqlite3.Connection:
    """Held until it is closed, or the process ends. Raises `Refusal`."""
    check_that_it_is_a_memory(path)
    if not (holder := try_to_lock(path, is_patient)):
        raise InUse(
            f"{shown(path)} is in use by another Risposta; stop that one or switch it to "
            "another bank, or choose another file with --memory"
        )
    return holder


def merge_command(aside: Path, memory: Path, bank: str) -> str:
    """What a user types to have a file that was set aside back."""
    words = ["risposta", "memory", "merge", str(aside), f"--bank={bank}", f"--memory={memory}"]
    return shown(shlex.join(words))
