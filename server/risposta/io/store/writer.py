"""One bank's file, as the store's thread reads and writes it."""

import contextlib
import copy
import logging
import math
import os
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from ...conversation.effects import Archive, Store, Unarchive
from ...conversation.memory import ACCOMPANIMENT_KEPT, check_room
from ...errors import Refusal, quoted, shown
from ...music.phrase import Phrase
from ..files.keeping import make_folder, set_aside
from ..rate import Allowance
from .banks import bank_names, bank_path
from .changes import Change, Editor
from .memory_file import (
    COMPANIONS,
    Added,
    BadCall,
    InUse,
    MemoryFile,
    Shelf,
    cure_for_access,
    is_damage,
    lock,
    merge_command,
)

log = logging.getLogger(__name__)

_FAULTS = (sqlite3.Error, OSError, UnicodeError)


def count_calls(phrases: Iterable[Phrase]) -> int:
    return sum(phrase.is_a_call for phrase in phrases)


def _trouble_of(error: Exception | str) -> str:
    if isinstance(error, Refusal):  # which names its own cure
        return f"What is played cannot be stored: {error}."
    cause = getattr(error, "strerror", error)
    return f"What is played cannot be stored ({cause}). Free some space, or check the disk."


class BankWriter:
    """Changes wait here until the disk takes them. Only `add` is for the event loop."""

    def __init__(
        self, memory: Path, name: str, most_bytes: float, report: Callable[[str], object]
    ) -> None:
        self._memory, self.name, self._most_bytes, self._report = memory, name, most_bytes, report
        self._guard = threading.Lock()
        self.waiting: deque[Change] = deque()
        self._editor = Editor()
        self._lock: sqlite3.Connection | None = None
        self._file: MemoryFile | None = None
        self._keep = 0
        self.trouble = _trouble_of("it is damaged")  # the last failure, with its cure
        self._was_in_use = False  # when it last tried for the lock
        self._failing = self._has_told_of_bad_calls = False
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
        has_changes = bool(self.waiting)
        self.write_waiting()
        if self.waiting:
            return self.with_waiting()
        return self._read_newest()[0] if has_changes else phrases

    def newest_calls(self, keep: int) -> list[Phrase]:
        """As far as they can be read, with no lock and no change to the file."""
        self._keep = keep
        return [phrase for phrase in self._read_newest()[0] if phrase.is_a_call]

    def with_waiting(self, is_refused: bool = False) -> list[Phrase]:
        """The newest phrases that the bank will hold once the disk has taken everything."""
        scratch = None
        with contextlib.suppress(*_FAULTS):  # then only those that wait are known
            if not is_refused and self.path.exists():
                with contextlib.closing(MemoryFile(self.path, writable=False)) as file:
                    scratch = MemoryFile.scratch(file)
        with self._guard:
            jobs = list(self.waiting)
        editor = copy.deepcopy(self._editor)
        with contextlib.closing(scratch or MemoryFile.scratch(None)) as scratch:
            for job in jobs:
                with contextlib.suppress(BadCall, sqlite3.Error):
                    editor.apply(job, scratch)
            return self._newest_in(scratch)[0]

    def unstored_calls(self) -> int:
        return count_calls(job.phrase for job in self.waiting if isinstance(job, Store))

    def write_at_once(self, phrases: Sequence[Phrase]) -> Added:
        """As the newest: all of them, or none and a `Refusal`."""
        try:
            return self._work_through_waiting().add(phrases, self._most_bytes, as_newest=True)
        except _FAULTS as error:
            self._close_file()
            raise Refusal(
                f"{self._cannot('store it in', error)}. {cure_for_access(self.path)}"
            ) from error

    def _read_newest(self) -> tuple[list[Phrase], Exception | None]:
        """Read-only, so that a damaged file is left exactly as it was."""
        try:
            if not self.path.exists():
                return [], None
            with contextlib.closing(MemoryFile(self.path, writable=False)) as file:
                return self._newest_in(file)
        except _FAULTS as error:
            return [], error

    def _newest_in(self, file: MemoryFile) -> tuple[list[Phrase], Exception | None]:
        """Oldest first, as far as they can be read."""
        found: list[Phrase] = []
        shelves = (
            (Shelf(), self._keep),
            (Shelf(is_accompaniment=True), ACCOMPANIMENT_KEPT),
            (Shelf(is_theme=True), math.inf),
        )
        try:
            for shelf, most in shelves:
                chords = 0
                for phrase in file.phrases(self._pass_over, shelf, newest_first=True):
                    if chords and chords + phrase.size > most:
                        break
                    found.append(phrase)
                    chords += phrase.size
        except _FAULTS as error:
            return found[::-1], error
        return found[::-1], None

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
        self._editor = Editor()  # whose rows were those of the old file
        with self._guard:
            self.waiting = deque([*map(Store, rescued), *self.waiting])

    def write_waiting(self) -> None:
        try:
            if deleted := self._work_through_waiting().trim(self._most_bytes):
                self._log_deleted(deleted)
        except (Refusal, *_FAULTS) as error:
            self._fail(error)
        else:
            if self._failing:
                self._failing = False
                log.info("memory is being stored again, with the calls that were waiting")

    def _log_deleted(self, times: list[float]) -> None:
        first, last = (
            time.strftime("%Y-%m-%d %H:%M", time.localtime(at)) for at in (min(times), max(times))
        )
        log.warning(
            "deleted  %d calls of bank %s, from %s to %s, to keep within --memory-limit",
            len(times), quoted(self.name), first, last,
        )  # fmt: skip

    def _work_through_waiting(self) -> MemoryFile:
        self._take_lock()
        self._file = file = self._file or MemoryFile(self.path, writable=True)
        while self.waiting:
            with self._guard:
                job = self.waiting[0]
            try:
                self._editor.apply(job, file)
            except BadCall as error:
                self._pass_over(error)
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
            self.trouble = _trouble_of(error)
            self._complain("store calls in", error)
        self._failing = not is_damage(error) or os.path.exists(self.path)

    def _complain(self, doing: str, error: Exception) -> None:
        if not self._complaints.take(time.monotonic()):
            return
        if isinstance(error, Refusal):
            self._report(f"{error}. Playing on, with new calls kept until they can be stored")
        else:
            self._report(
                f"{self._cannot(doing, error)}; playing on, with new calls kept until they can be "
                f"stored. {cure_for_access(self.path)}"
            )

    def _cannot(self, doing: str, error: Exception) -> str:
        return f"cannot {doing} {shown(self.path)} ({getattr(error, 'strerror', error)})"

    def _take_lock(self) -> None:
        if not self._lock:
            check_room(bank_names(self._memory), self.name)
            make_folder(self.path.parent)
            try:
                # A wait at every retry would hold up the other banks, which share this thread.
                self._lock = lock(self.path, is_patient=not self._was_in_use)
                self._was_in_use = False
            except InUse:
                self._was_in_use = True
                self._drop_the_forgettings()
                raise

    def _drop_the_forgettings(self) -> None:
        """Carried out later, they would archive what the other Risposta is playing now."""
        with self._guard:
            has_any = any(isinstance(job, Archive) for job in self.waiting)
            self.waiting = deque(j for j in self.waiting if not isinstance(j, Archive | Unarchive))
        self._editor = Editor()
        if has_any:
            self._report(
                f"forget all was not carried out, since another Risposta has {shown(self.path)}; "
                "send it to that one"
            )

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
