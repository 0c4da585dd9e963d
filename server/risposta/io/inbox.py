"""The bounded queue between the network and the music."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Hashable

Job = Callable[[], None]

_IN_ORDER = 512
_LATEST = 1024
_SLICE_SECONDS = 0.0004


class Inbox:
    """Runs jobs in order, a slice of time at a go, so that timers are never kept waiting.

    In a flood it keeps only the latest job for each key: a slider's last value, a key's last state.
    """

    def __init__(self, on_loss: Callable[[], None]) -> None:
        self._on_loss = on_loss
        self._queue: deque[Job] = deque()
        self._latest: dict[Hashable, Job] = {}
        self._lost = self._scheduled = False

    def __len__(self) -> int:
        return len(self._queue) + len(self._latest)

    def put(self, key: Hashable, job: Job) -> None:
        if not self._latest and len(self._queue) < _IN_ORDER:
            self._queue.append(job)
        else:
            self._latest.pop(key, None)
            self._latest[key] = job
            if len(self._latest) > _LATEST:
                del self._latest[next(iter(self._latest))]
                self._lost = True
        if not self._scheduled:
            self._schedule()

    def _schedule(self) -> None:
        self._scheduled = True
        asyncio.get_running_loop().call_soon(self._drain)

    def _drain(self) -> None:
        until = time.perf_counter() + _SLICE_SECONDS
        try:
            while len(self) and time.perf_counter() < until:
                if not self._queue:
                    self._queue.append(self._latest.pop(next(iter(self._latest))))
                self._queue.popleft()()
        finally:
            self._scheduled = False
            if len(self):
                self._schedule()
        if self._lost:
            self._lost = False
            self._on_loss()
