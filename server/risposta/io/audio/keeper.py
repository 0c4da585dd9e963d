"""Keeps a process running that holds an audio device, whatever befalls either."""

import asyncio
import contextlib
import queue
import threading
from collections.abc import Callable, Sequence
from typing import Any

from ..child import Child
from .protocol import ABSENT, OPEN

_CHECK_EVERY = 0.5  # seconds
_SILENT_CHECKS = 8  # after which a process whose device was open has hung
_STARTING_CHECKS = 60  # the same while it starts, which is slow from an SD card
_RETRY = 1.0  # seconds before a new process
_PARTING = 1.0  # seconds for it to close its device

_News = tuple[object, ...]


class DeviceProcess:
    """One such process. Its pipes have threads, so that neither can hold up a note."""

    def __init__(
        self, module: str, arguments: Sequence[object], hear: Callable[[_News], object]
    ) -> None:
        """`hear` gets all that it says, on another thread, and last an empty tuple."""
        self._child = Child(module, *arguments)
        self.orders: queue.SimpleQueue[object] = queue.SimpleQueue()
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, args=(hear,), daemon=True).start()

    def end(self, patience: float) -> None:
        self.orders.put(None)
        self._child.end(patience)

    def _write(self) -> None:
        while order := self.orders.get():
            self._child.send(order)
        self._child.hang_up()

    def _read(self, hear: Callable[[_News], object]) -> None:
        with contextlib.suppress(RuntimeError):  # the daemon's loop may have closed by now
            with contextlib.suppress(EOFError):
                while True:
                    hear(self._child.receive())
            hear(())


class DeviceKeeper:
    """It says once that the device or the process has gone, and goes on trying."""

    _comfort = ""  # that follows the cause, when there is no device

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._process: DeviceProcess | None = None
        self.device: str | None = None  # that is open
        self.has_tried = asyncio.Event()
        self._cause = ""  # of there being none, once that has been reported

    async def run(self) -> None:
        while True:
            try:
                await self._attend()
            except OSError as error:
                self._lose(f"its process cannot be started ({error.strerror}); free some memory")
            finally:
                await self._dismiss()
            await asyncio.sleep(_RETRY)

    def _start(self, hear: Callable[[_News], object]) -> DeviceProcess:
        raise NotImplementedError

    def _hear(self, word: object, *about: Any) -> None:
        if word == OPEN:
            self.device, self._cause = about[0], ""
            self.has_tried.set()
        elif word == ABSENT:
            self._lose(about[0], self._comfort)

    async def _attend(self) -> None:
        """Until the process ends or falls silent. A suspended laptop uses up no patience."""
        loop, said = asyncio.get_running_loop(), asyncio.Queue[_News]()
        self._process = self._start(lambda news: loop.call_soon_threadsafe(said.put_nowait, news))
        checks = _STARTING_CHECKS
        while checks := checks - 1:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_CHECK_EVERY):
                    news = await said.get()
                if not news:
                    break
                self._hear(*news)
                checks = _SILENT_CHECKS if self.device else _STARTING_CHECKS
        self._lose("its process stopped; starting a new one")

    def _lose(self, cause: str, comfort: str = "") -> None:
        self.device = None
        self.has_tried.set()
        if not self._cause:
            self._report(cause + comfort)
        self._cause = cause

    async def _dismiss(self) -> None:
        process, was_open, self._process, self.device = self._process, self.device, None, None
        if process:
            await asyncio.to_thread(process.end, _PARTING if was_open else 0)
