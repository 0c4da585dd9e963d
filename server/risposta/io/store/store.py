"""Keeps the memory file up to date from its own thread; no fault of the disk stops the music."""

import asyncio
import contextlib
import logging
import os
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from ...conversation.effects import Archive, Effect, Erase, Store
from ...errors import Refusal, shown
from ...music.phrase import Phrase
from ..rate import Allowance
from .memory_file import MemoryFile, cure_for_access, is_damage, lock, set_aside

log = logging.getLogger(__name__)

_MOST_WAITING = 5000
_RETRY_SECONDS = 2.0
_FAULTS = (sqlite3.Error, OSError, UnicodeError)


class MemoryStore:
    def __init__(self, path: Path, most_bytes: int, report: Callable[[str], None]) -> None:
        self.path = Path(os.path.realpath(path))
        self._most_bytes = most_bytes
        loop = asyncio.get_running_loop()
        self._report: Callable[[str], object] = lambda text: loop.call_soon_threadsafe(report, text)
        self._thread = ThreadPoolExecutor(1, "store")
        self._guard = threading.Lock()
        self._waiting: deque[Store | Erase | Archive] = deque(maxlen=_MOST_WAITING)
        self._flush: Future[None] | None = None
        self._lock: sqlite3.Connection | None = None
        self._file: MemoryFile | None = None
        self._keep = 0
        self._failing = self._trimming = False
        self._complaints = Allowance(burst=1, per_second=1 / 600)  # a nearly full disk flickers

    async def recall(self, keep: int) -> list[Phrase]:
        """The newest calls, up to `keep` chords. Raises `Refusal` if the file is not ours."""
        self._keep = keep
        return await asyncio.wrap_future(self._thread.submit(self._recall))

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_RETRY_SECONDS)
            if self._waiting:
                self._write_soon()

    async def written(self, patience: float) -> None:
        if self._flush and not self._flush.done():
            await asyncio.wait([asyncio.wrap_future(self._flush)], timeout=patience)

    async def close(self) -> None:
        self._write_soon()
        await asyncio.wrap_future(self._thread.submit(self._let_go))
        self._thread.shutdown()

    def tell(self, effect: Effect) -> None:
        if isinstance(effect, Store | Erase | Archive):
            with self._guard:
                match self._waiting[-1] if self._waiting else None, effect:
                    case Store(draft), Store(phrase) if draft.key == phrase.key:
                        self._waiting.pop()
                self._waiting.append(effect)
            self._write_soon()

    def _write_soon(self) -> None:
        if not self._flush or self._flush.running() or self._flush.done():
            self._flush = self._thread.submit(self._write_waiting)

    def _recall(self) -> list[Phrase]:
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
        self._write_waiting()
        return phrases

    def _read_newest(self) -> tuple[list[Phrase], Exception | None]:
        """Read-only, so that a damaged file is left exactly as it was."""
        found: list[Phrase] = []
        faults: list[Exception] = []
        chords = 0
        try:
            if self.path.exists():
                with contextlib.closing(MemoryFile(self.path, writable=False)) as file:
                    for phrase in file.phrases(faults.append, newest_first=True):
                        if found and chords + phrase.size > self._keep:
                            break
                        found.append(phrase)
                        chords += phrase.size
        except _FAULTS as error:
            faults.append(error)
        return found[::-1], next(iter(faults), None)

    def _start_afresh(self, fault: Exception, rescued: list[Phrase]) -> None:
        self._close_file()
        try:
            aside = set_aside(self.path)
        except OSError as error:
            self._report(f"{shown(self.path)} is damaged and cannot be moved ({error.strerror})")
            return
        self._report(
            f"{shown(self.path)} is damaged ({fault}) and is set aside as {shown(aside.name)}; "
            f"a new one starts with the {len(rescued)} newest calls that could be read"
        )
        with self._guard:
            self._waiting = deque(
                [*map(Store, rescued), *self._waiting], maxlen=_MOST_WAITING + len(rescued)
            )

    def _write_waiting(self) -> None:
        try:
            self._take_lock()
            self._file = file = self._file or MemoryFile(self.path, writable=True)
            while self._waiting:
                with self._guard:
                    job = self._waiting[0]
                match job:
                    case Store(phrase):
                        file.write(phrase)
                    case Erase(key):
                        file.erase(key)
                    case Archive():
                        file.archive()
                with self._guard:
                    if self._waiting and self._waiting[0] is job:
                        self._waiting.popleft()
            if file.trim(self._most_bytes) and not self._trimming:
                self._trimming = True
                log.warning("memory is at --memory-limit; from now on its oldest calls are deleted")
        except (Refusal, *_FAULTS) as error:
            self._fail(error)
        else:
            if self._failing:
                self._failing = False
                log.info("memory is being stored again, with the calls that were waiting")

    def _fail(self, error: Exception) -> None:
        self._close_file()
        if is_damage(error) and self._lock and not self._failing:
            with contextlib.suppress(Refusal):
                self._start_afresh(error, self._read_newest()[0])
        else:
            self._complain("store calls in", error)
        self._failing = not is_damage(error) or os.path.exists(self.path)

    def _complain(self, doing: str, error: Exception) -> None:
        if self._complaints.take(time.monotonic()):
            self._report(
                f"cannot {doing} {shown(self.path)} ({getattr(error, 'strerror', error)}); playing "
                f"on, with new calls kept until they can be stored. {cure_for_access(self.path)}"
            )

    def _take_lock(self) -> None:
        if not self._lock:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = lock(self.path)

    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file:
            with contextlib.suppress(sqlite3.Error):
                file.close()

    def _let_go(self) -> None:
        self._close_file()
        if self._lock:
            self._lock.close()
