"""Keeps a filled worker ready, and gets the most urgent request answered whatever befalls it."""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import replace

from ..errors import Fault
from ..music.progressions import Outlook
from ..music.queue import Question, Reply, RequestQueue
from ..music.request import Odds, Purpose, Request
from .process import Banks, WorkerFault, WorkerProcess

_COMPOSING_SECONDS = 10.0  # at most, for one answer
_FILLING_SECONDS = 120.0  # at most, to study a whole memory
_IDLE_CHECK = 0.25
_TRIES = 3  # after which it is given only the newest phrases
_RETRY = 1.0  # seconds between further ones
_SIMPLE_PHRASES = 4
_REMEMBERED = 600.0  # seconds within which `_TRIES` deaths are a fault


class Supervisor:
    """Feeds the queue of requests to a worker, and replaces one that fails."""

    def __init__(
        self,
        memory: Callable[[], Banks],
        deliver: Callable[[Question, Reply], Awaitable[None]],
        report: Callable[[str], None],
        niceness: int = 5,
    ) -> None:
        self._niceness = niceness
        self._memory, self._deliver, self._report = memory, deliver, report
        self._worker: WorkerProcess | None = None
        self._requests = RequestQueue()
        self._is_stale = False
        self._asked = asyncio.Event()
        self.ready = asyncio.Event()
        self._deaths: deque[float] = deque(maxlen=_TRIES)  # the times of the last few
        self._failures = 0  # in a row

    def faults(self) -> Iterator[Fault]:
        if len(self._deaths) == _TRIES and time.monotonic() - self._deaths[0] < _REMEMBERED:
            text = "The program that composes the answers keeps stopping. Restart the computer."
            yield Fault(text, self._failures > _TRIES)

    def ask(self, request: Question, due: float) -> None:
        self._requests.put(request, due)
        self._asked.set()

    def refill(self) -> None:
        """Much of memory is new, so have it studied before an answer waits for that."""
        self._is_stale = True
        self._asked.set()

    async def run_once_asked(self) -> None:
        await self._asked.wait()
        await self.run()

    async def run(self) -> None:
        try:
            while True:
                try:
                    await self._serve(simply=self._failures >= _TRIES)
                    self._failures = 0
                except (WorkerFault, OSError) as fault:
                    self._failures += 1
                    self._deaths.append(time.monotonic())
                    self._report(f"the composer failed ({fault}); starting a new one")
                    self._dismiss()
                    await asyncio.sleep(_RETRY if self._failures > _TRIES else 0)
        finally:
            self._dismiss()

    async def _serve(self, simply: bool) -> None:
        """One request, or one check that the worker is there."""
        if not self._worker:
            self._worker = WorkerProcess(self._niceness)
            await self._worker.work(((), ()) if simply else self._memory(), None, _FILLING_SECONDS)
            self.ready.set()
        if self._is_stale and not self._requests.most_urgent():
            self._is_stale = False
            await self._worker.work(self._memory(), None, _FILLING_SECONDS)
        if not (self._requests.most_urgent() or self._is_stale):
            self._asked.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_IDLE_CHECK):
                    await self._asked.wait()
        if not (request := self._requests.most_urgent()):
            if not self._worker.running:
                raise WorkerFault("it died")
            return
        if isinstance(request, Outlook):
            self._requests.done(request)  # it is not worth a second try: the next is a beat away
            forecast = await self._worker.work(((), ()), request, _COMPOSING_SECONDS)
            return await self._deliver(request, forecast) if forecast else None
        if request.purpose is Purpose.ODDS:
            return await self._work_out_the_odds(self._worker, request)
        if self._failures >= 2 * _TRIES:  # this is its last try, or no composer would ever last
            self._requests.done(request)
        if simply and request.revising:  # the places that it has played are not in a smaller memory
            return self._requests.done(request)
        asked = request
        if simply:  # it keeps failing, perhaps for lack of time or memory
            self._report(
                "for this answer, memory and maxorder cover only the last few calls; lower keep"
            )
            asked = replace(request, memory=request.memory[-_SIMPLE_PHRASES:], guests=())
        answer = await self._worker.work((asked.memory, asked.guests), asked, _COMPOSING_SECONDS)
        self._requests.done(request)
        if answer:
            await self._deliver(request, answer)

    async def _work_out_the_odds(self, worker: WorkerProcess, request: Request) -> None:
        """They get one try. Odds that take too long are refused, and no composer is blamed."""
        self._requests.done(request)
        try:
            odds = await worker.work((request.memory, request.guests), request, _COMPOSING_SECONDS)
        except WorkerFault:
            odds = None
            self._dismiss()
        await self._deliver(request, odds or Odds(()))

    def _dismiss(self) -> None:
        worker, self._worker = self._worker, None
        if worker:
            worker.end()
