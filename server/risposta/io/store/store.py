"""Keeps the banks' files up to date from its own thread; no fault of the disk stops the music."""

import asyncio
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypeVar

from ...control.settings import Settings
from ...conversation.memory import same_bank
from ...conversation.reports import Effect
from ...conversation.setup_reports import SettingChanged
from ...errors import Fault, Refusal, shown
from ...music.phrase import Phrase
from .bank_files import delete_bank, rename_bank, restore_bank
from .banks import bank_names, bank_path
from .changes import Change
from .memory_file import Added
from .writer import BankWriter

log = logging.getLogger(__name__)

_RETRY_SECONDS = 2.0

_T = TypeVar("_T")


class MemoryStore:
    """The event loop's side of the stored memory."""

    def __init__(
        self,
        path: Path,
        most_bytes: float,
        report: Callable[[str], None],
        bank: str = Settings.bank,
    ) -> None:
        self._memory, self._most_bytes = Path(os.path.realpath(path)), most_bytes
        loop = asyncio.get_running_loop()
        self._report: Callable[[str], object] = lambda text: loop.call_soon_threadsafe(report, text)
        self._thread = ThreadPoolExecutor(1, "store")
        self._flush: Future[None] | None = None
        # The bank in use, and any that was left with calls still waiting.
        self._writers: dict[str, BankWriter] = {}
        self._current = self._writer_for(bank)
        self.banks = [bank]

    @property
    def path(self) -> Path:
        return self._current.path

    def faults(self) -> Iterator[Fault]:
        if self._current.is_failing:
            yield Fault(self._current.trouble)

    async def recall(self, keep: int) -> list[Phrase]:
        """The newest accompaniment, and calls up to `keep` chords. Raises `Refusal`."""
        return await asyncio.wrap_future(self._thread.submit(self._recall, self._current, keep))

    async def calls_of(self, bank: str, keep: int) -> list[Phrase]:
        """The newest of another bank, which is only read."""
        return await asyncio.wrap_future(self._thread.submit(self._read_only, bank, keep))

    async def waiting(self) -> list[Phrase]:
        """The calls that wait for a bank which was refused."""
        job = self._thread.submit(self._current.with_waiting, is_refused=True)
        return await asyncio.wrap_future(job)

    async def write_at_once(self, phrases: Sequence[Phrase]) -> Added:
        """As `BankWriter.write_at_once`, once they are on the disk."""
        return await asyncio.wrap_future(self._thread.submit(self._current.write_at_once, phrases))

    async def rename_bank(self, old: str, new: str) -> None:
        """Raises `Refusal`."""
        job = partial(rename_bank, self._memory, name=new)
        await asyncio.wrap_future(self._thread.submit(self._change_the_file, old, job))

    async def delete_bank(self, name: str) -> None:
        """Raises `Refusal`."""
        job = partial(delete_bank, self._memory)
        await asyncio.wrap_future(self._thread.submit(self._change_the_file, name, job))

    async def restore_bank(self, name: str) -> int:
        """Returns how many calls came back from its archive. Raises `Refusal`."""
        job = self._thread.submit(self._change_the_file, name, restore_bank)
        return await asyncio.wrap_future(job)

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_RETRY_SECONDS)
            if any(writer.waiting for writer in self._writers.values()):
                self._write_soon()

    async def written(self, patience: float) -> None:
        if self._flush and not self._flush.done():
            await asyncio.wait([asyncio.wrap_future(self._flush)], timeout=patience)

    async def close(self) -> None:
        self._write_soon()
        for writer in self._writers.values():
            await asyncio.wrap_future(self._thread.submit(writer.let_go))
        self._thread.shutdown()
        for writer in self._writers.values():
            if lost := writer.unstored_calls():
                log.warning("%d calls could not be stored in %s", lost, shown(writer.path))

    def tell(self, effect: Effect) -> None:
        match effect:
            case _ if isinstance(effect, Change):
                self._current.add(effect)
            case SettingChanged("bank", str(name)):
                self._current = self._writer_for(name)
            case _:
                return
        self._write_soon()

    def _writer_for(self, name: str) -> BankWriter:
        busy = {key: w for key, w in self._writers.items() if w.waiting or w.is_open}
        writer = self._writers.get(same_bank(name))
        writer = writer or BankWriter(self._memory, name, self._most_bytes, self._report)
        self._writers = busy | {same_bank(name): writer}
        return writer

    def _write_soon(self) -> None:
        if not self._flush or self._flush.running() or self._flush.done():
            self._flush = self._thread.submit(self._write_waiting)

    def _write_waiting(self) -> None:
        for writer in self._writers.values():
            if writer.waiting:
                writer.write_waiting()
            self._let_go_if_left(writer)

    def _let_go_if_left(self, writer: BankWriter) -> None:
        """Not while changes wait, which were meant for the bank as it is now."""
        if writer is not self._current and not writer.waiting:
            writer.let_go()

    def _recall(self, writer: BankWriter, keep: int) -> list[Phrase]:
        try:
            return writer.recall(keep)
        finally:
            self._list_the_banks()
            self._let_go_if_left(writer)

    def _read_only(self, bank: str, keep: int) -> list[Phrase]:
        self._write_waiting()
        return BankWriter(self._memory, bank, self._most_bytes, self._report).newest_calls(keep)

    def _change_the_file(self, bank: str, change: Callable[[Path], _T]) -> _T:
        self._write_waiting()
        if writer := self._writers.get(same_bank(bank)):
            if writer.waiting:
                raise Refusal("some of its calls are still waiting to be stored; check the disk")
            writer.let_go()
        try:
            return change(bank_path(self._memory, bank))
        except OSError as error:
            raise Refusal(
                f"its file cannot be changed ({error.strerror}); check the disk"
            ) from None
        finally:
            self._list_the_banks()

    def _list_the_banks(self) -> None:
        unwritten = {key: w.name for key, w in self._writers.items() if w.waiting}
        names = bank_names(self._memory)
        known = set(map(same_bank, names))
        self.banks = names + [name for key, name in unwritten.items() if key not in known]
