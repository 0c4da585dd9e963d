"""The event loop's side of the takes. No fault of the disk reaches the music."""

import asyncio
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypeVar

from ...conversation.reports import Effect
from ...errors import Fault, shown
from ...music.meter import Beat
from .folder import TakesFolder
from .stretches import END, Row, Stretches

log = logging.getLogger(__name__)

_EVERY = 2.0  # seconds between writes, which is about what a power cut can lose
_CHECK_EVERY = 15  # of those, at which the disk's room is checked though nothing is played
_MOST_WAITING = 100_000  # rows, while the disk hangs

_T = TypeVar("_T")


class TakesEdge:
    """Hands the rows of each take to the folder's thread."""

    def __init__(
        self,
        folder: Path,
        most_bytes: float,
        now: Callable[[], float],
        beat_of: Callable[[float], Beat],
    ) -> None:
        self.folder, self._stretches = TakesFolder(folder, most_bytes), Stretches(beat_of)
        self._now, self._thread = now, ThreadPoolExecutor(1, "takes")
        self._cause = ""  # of the last failure
        self.changes = 0  # a count, so that a page knows when to ask again

    def tell(self, effect: Effect) -> None:
        self._stretches.tell(effect, self._now())

    def faults(self) -> Iterator[Fault]:
        if self._cause:
            yield Fault(f"No takes can be recorded ({self._cause}). Check the disk and its space.")

    async def run(self) -> None:
        job, waiting, turn = self._thread.submit(self._write, [END]), list[Row](), 0
        try:
            while True:
                await asyncio.sleep(_EVERY)
                waiting = (waiting + self._stretches.take(self._now()))[:_MOST_WAITING]
                turn = (turn + 1) % _CHECK_EVERY
                if job.done() and (waiting or self._cause or not turn):
                    job, waiting = self._thread.submit(self._write, waiting), []
        finally:
            await self.ask(
                partial(self._write, [*waiting, *self._stretches.take(self._now()), END])
            )

    async def ask(self, job: Callable[[], _T]) -> _T:
        return await asyncio.wrap_future(self._thread.submit(job))

    def _write(self, rows: list[Row]) -> None:
        try:
            self.folder.add(rows)
            if self._cause:
                self._cause = ""
                log.info("takes are being recorded again")
        except OSError as error:
            if not self._cause:
                place = shown(self.folder.path)
                log.warning(
                    "no takes can be recorded in %s (%s); playing on", place, error.strerror
                )
            self._cause = str(error.strerror)
        self.changes += END in rows
