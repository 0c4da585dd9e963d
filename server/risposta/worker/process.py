"""One worker process, as the daemon holds it."""

import asyncio
import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ..io.child import Child
from ..music.phrase import Phrase
from ..music.progressions import Outlook
from ..music.queue import Question, Reply
from ..music.request import Request
from .protocol import BUSY, Failure, Job

_CHECK_EVERY = 0.1
_SILENT_CHECKS = 15  # after which it has hung
_STARTING_CHECKS = 100  # the same while Python starts

Banks = tuple[tuple[Phrase, ...], tuple[Phrase, ...]]  # the one in use, and any that is mixed in


class WorkerFault(Exception):
    """It died, stopped, overran its time or could not compose."""


class WorkerProcess:
    """Sends it jobs, and notices when it stops showing signs of life."""

    def __init__(self, niceness: int) -> None:
        self._child = Child("risposta.worker", str(niceness), is_heard=True)
        self._pipes = ThreadPoolExecutor(1, "worker")
        self._numbers: dict[Phrase, int] = {}
        self._counter = itertools.count()
        self._checks_left = _STARTING_CHECKS

    @property
    def running(self) -> bool:
        return self._child.is_running

    async def work(self, memory: Banks, request: Question | None, seconds: float) -> Reply | None:
        """Patience is counted in checks, so that a suspended laptop does not blame the worker."""
        self._checks_left = max(self._checks_left, _SILENT_CHECKS)
        reply = asyncio.wrap_future(self._pipes.submit(self._exchange, memory, request))
        for _ in range(round(seconds / _CHECK_EVERY)):
            await asyncio.wait([reply], timeout=_CHECK_EVERY)
            if reply.done():
                if isinstance(result := reply.result(), Failure):
                    raise WorkerFault(result.cause)
                return result
            self._checks_left -= 1
            if self._checks_left < 0:
                break
        raise WorkerFault("it stopped responding")

    def end(self) -> None:
        self._child.kill()
        self._pipes.submit(self._child.end)
        self._pipes.shutdown(wait=False)

    def _job(self, banks: Banks, request: Request | None) -> Job:
        every = dict.fromkeys((*banks[0], *banks[1]))
        new = {next(self._counter): phrase for phrase in every if phrase not in self._numbers}
        numbers = self._numbers | {phrase: number for number, phrase in new.items()}
        self._numbers = {phrase: numbers[phrase] for phrase in every}
        memory, guests = ([numbers[phrase] for phrase in bank] for bank in banks)
        return Job(memory, guests, new, request and replace(request, memory=(), guests=()))

    def _exchange(self, memory: Banks, request: Question | None) -> Reply | Failure | None:
        job = request if isinstance(request, Outlook) else self._job(memory, request)
        try:
            self._child.send(job)
            while (reply := self._child.receive()) == BUSY:
                self._checks_left = _SILENT_CHECKS
        except EOFError:
            return Failure("it died")
        return reply if isinstance(reply, Reply | Failure) else None
