"""One bank's file, as the store's thread reads and writes it."""

import contextlib
import logging
import math
import os
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from ...conversation.effects import Archive, Erase, Store, Unarchive
from ...conversation.memory import ACCOMPANIMENT_KEPT, MOST_UNDONE
from ...errors import Refusal, shown
from ...music.phrase import Phrase
from ..files.access import set_aside
from ..rate import Allowance
from .banks import bank_names, bank_path, check_room
from .memory_file import (
    COMPANIONS,
    BadCall,
    MemoryFile,
    Shelf,
    cure_for_access,
    is_damage,
    lock,
    merge_command,
)

log = logging.getLogger(__name__)

_MOST_WAITING = 5000
_FAULTS = (sqlite3.Error, OSError, UnicodeError)

Change = Store | Erase | Archive | Unarchive


def count_calls(phrases: Iterable[Phrase]) -> int:
    return sum(not (phrase.is_accompaniment or phrase.theme) for phrase in phrases)


class BankWriter:
    """Only `add` and `with_waiting` are for the event loop."""

    def __init__(
        self, memory: Path, name: str, most_bytes: int, report: Callable[[str], object]
    ) -> None:
        self._memory, self.name, self._most_bytes, self._report = memory, name, most_bytes, report
        self._guard = threading.Lock()
        self.waiting: deque[Change] = deque(maxlen=_MOST_WAITING)
        self._archive_ends: deque[int] = deque(maxlen=MOST_UNDONE)  # before each `Archive`
        self._lock: sqlite3.Connection | None = None
        self._file: MemoryFile | None = None
        self._keep = 0
        self.cause = "it is damaged"  # of the last failure
        self._failing = self._trimming = self._has_told_of_bad_calls = False
        self._complaints = Allowance(burst=1, per_second=1 / 600)  # a nearly full disk flickers

    @property
    def path(self) -> Path:
        return bank_path(self._memory, self.name)

    @property
    def is_open(self) -> bool:
        return bool(self._lock)

    @property
    def is_failing(self) -> bool:
        return self._failing

    def add(self, job: Change) -> None:
        with self._guard:
            match self.waiting[-1] if self.waiting else None, job:
                case Store(draft), Store(phrase) if draft.key == phrase.key:
                    self.waiting.pop()
            self.waiting.append(job)

    def recall(self, keep: int) -> list[Phrase]:
        self._keep = keep
        if os.path.isdir(self.path):
            raise Refusal(
                f"{shown(self.path)} is a folder; give --memory a file, such as memory.db"
            )
        with contextlib.suppress(*_FAULTS):  # reported when writing is tried, below
            self._take_lock()
        phrases, fault = self._read_newest()
        if fault and is_damage(fault):
            self._start_afresh(fault, phrases)
        elif fault:
            self._complain("read", fault)
        phrases = self.with_waiting(phrases)
        self.write_waiting()
        return phrases

    def with_waiting(self, stored: Iterable[Phrase]) -> list[Phrase]:
        """The phrases that the bank will hold once the disk has taken everything."""
        held = {phrase.key: phrase for phrase in stored}
        with self._guard:
            jobs = list(self.waiting)
        for job in jobs:
            match job:
                case Store(phrase):
                    held[phrase.key] = phrase
                case Erase(key):
                    held.pop(key, None)
                case Archive():
                    held.clear()
        return list(held.values())

    def write_at_once(self, phrases: Sequence[Phrase]) -> bool:
        """All of them, or none and a `Refusal`. Returns whether the last was there already."""
        try:
            was_there = (file := self._work_through_waiting()).has(phrases[-1].key)
            file.write_all(phrases, self._most_bytes)
            return was_there
        except _FAULTS as error:
            self._close_file()
            raise Refusal(
                f"{self._cannot('store it in', error)}. {cure_for_access(self.path)}"
            ) from error

    def _read_newest(self) -> tuple[list[Phrase], Exception | None]:
        """Read-only, so that a damaged file is left exactly as it was."""
        found: list[Phrase] = []
        fault: Exception | None = None
        shelves = (
            (Shelf(), self._keep),
            (Shelf(is_accompaniment=True), ACCOMPANIMENT_KEPT),
            (Shelf(is_theme=True), math.inf),
        )
        try:
            if self.path.exists():
                with contextlib.closing(MemoryFile(self.path, writable=False)) as file:
                    for shelf, most in shelves:
                        chords = 0
                        for phrase in file.phrases(self._pass_over, shelf, newest_first=True):
                            if chords and chords + phrase.size > most:
                                break
                            found.append(phrase)
                            chords += phrase.size
        except _FAULTS as error:
            fault = error
        return found[::-1], fault

    def _pass_over(self, error: Exception) -> None:
        if not self._has_told_of_bad_calls:
            self._has_told_of_bad_calls = True
            self._report(f"in {shown(self.path)}, {error}. It is passed over, and the rest is used")

    def _start_afresh(self, fault: Exception, rescued: list[Phrase]) -> None:
        self._close_file()
        try:
            aside = set_aside(self.path, COMPANIONS)
        except OSError as error:
            self._report(f"{shown(self.path)} is damaged and cannot be moved ({error.strerror})")
            return
        self._report(
            f"{shown(self.path)} is damaged ({fault}) and is set aside as {shown(aside.name)}; "
            f"a new one starts with the {count_calls(rescued)} newest calls that could be read. "
            "To bring back the rest, stop Risposta and run: "
            + merge_command(aside, self._memory, self.name)
        )
        with self._guard:
            self.waiting = deque(
                [*map(Store, rescued), *self.waiting], maxlen=_MOST_WAITING + len(rescued)
            )

    def write_waiting(self) -> None:
        try:
            if self._work_through_waiting().trim(self._most_bytes) and not self._trimming:
                self._trimming = True
                log.warning("memory is at --memory-limit; from now on its oldest calls are deleted")
        except (Refusal, *_FAULTS) as error:
            self._fail(error)
        else:
            if self._failing:
                self._failing = False
                log.info("memory is being stored again, with the calls that were waiting")

    def _work_through_waiting(self) -> MemoryFile:
        self._take_lock()
        self._file = file = self._file or MemoryFile(self.path, writable=True)
        while self.waiting:
            with self._guard:
                job = self.waiting[0]
            match job:
                case Store(phrase):
                    try:
                        file.write(phrase)
                    except BadCall as error:
                        self._pass_over(error)
                case Erase(key):
                    file.erase(key)
                case Archive():
                    self._archive_ends.append(file.archive())
                case Unarchive() if self._archive_ends:
                    file.end_the_archive_at(self._archive_ends.pop())
            with self._guard:
                if self.waiting and self.waiting[0] is job:
                    self.waiting.popleft()
        return file

    def _fail(self, error: Exception) -> None:
        self._close_file()
        if is_damage(error) and self._lock and not self._failing:
            with contextlib.suppress(Refusal):
                self._start_afresh(error, self._read_newest()[0])
        else:
            self.cause = str(getattr(error, "strerror", error))
            self._complain("store calls in", error)
        self._failing = not is_damage(error) or os.path.exists(self.path)

    def _complain(self, doing: str, error: Exception) -> None:
        if self._complaints.take(time.monotonic()):
            self._report(
                f"{self._cannot(doing, error)}; playing on, with new calls kept until they can be "
                f"stored. {cure_for_access(self.path)}"
            )

    def _cannot(self, doing: str, error: Exception) -> str:
        return f"cannot {doing} {shown(self.path)} ({getattr(error, 'strerror', error)})"

    def _take_lock(self) -> None:
        if not self._lock:
            check_room(bank_names(self._memory), self.name)
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = lock(self.path)

    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file:
            with contextlib.suppress(sqlite3.Error):
                file.close()

    def let_go(self) -> None:
        self._close_file()
        held, self._lock = self._lock, None
        if held:
            held.close()
