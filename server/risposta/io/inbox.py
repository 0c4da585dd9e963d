"""The bounded queue between the network and the music."""

import asyncio
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from typing import NamedTuple

from ..control.settings import SETTINGS
from ..session.commands.table import COMMANDS

Job = Callable[[], None]

_FLOOD = 512  # jobs that wait, from which values are merged
_MOST_IN_ORDER = 2048
_MOST_VALUES = 1024
_SLICE_SECONDS = 0.0004
# What these do depends on all that came before them, and is not to be done to the wrong bank.
_ACTS_ON_MEMORY = (
    "phrase",
    *(name for name, command in COMMANDS.items() if command.needs_its_bank),
)
_ORDERED = {*COMMANDS, *_ACTS_ON_MEMORY}


class _Waiting(NamedTuple):
    """A job, and the setting or command that it carries out."""

    name: str
    job: Job


class Inbox:
    """Runs jobs in order, a slice of time at a go, so that timers are never kept waiting.

    In a flood a slider's value replaces its last one, unless a command lies between the two. If
    commands themselves overflow it, only the last state of each key and setting is kept until it
    has caught up, and whatever would act on memory meanwhile is dropped.
    """

    def __init__(self, on_loss: Callable[[], None]) -> None:
        self._on_loss = on_loss
        self._queue: deque[Job] = deque()
        self._latest: OrderedDict[Hashable, _Waiting] = OrderedDict()  # these follow the queue
        self._is_overflowing = self._lost = self._scheduled = False

    def __len__(self) -> int:
        return len(self._queue) + len(self._latest)

    def put(self, name: str, key: Hashable, job: Job) -> None:
        """`name` is the setting or command, if it is one. Jobs with one key set the same thing."""
        if name in _ORDERED and not self._is_overflowing:
            self._is_overflowing = len(self) >= _MOST_IN_ORDER
        if self._is_overflowing and name in _ACTS_ON_MEMORY:
            self._lost = True
        elif self._is_overflowing or (name not in _ORDERED and len(self) >= _FLOOD):
            self._merge(name, key, job)
        else:
            self._queue += [waiting.job for waiting in self._latest.values()]
            self._latest.clear()
            self._queue.append(job)
        if not self._scheduled:
            self._schedule()

    def _merge(self, name: str, key: Hashable, job: Job) -> None:
        if self._latest.pop(key, None) and name in _ORDERED:
            self._lost = True
        self._latest[key] = _Waiting(name, job)
        if len(self._latest) > _MOST_VALUES:
            others = (key for key, waiting in self._latest.items() if waiting.name not in SETTINGS)
            del self._latest[next(others, next(iter(self._latest)))]
            self._lost = True

    def _schedule(self) -> None:
        self._scheduled = True
        asyncio.get_running_loop().call_soon(self._drain)

    def _drain(self) -> None:
        until = time.perf_counter() + _SLICE_SECONDS
        try:
            while len(self) and time.perf_counter() < until:
                job = self._queue.popleft() if self._queue else self._latest.popitem(False)[1].job
                job()
        finally:
            self._scheduled = False
            if len(self):
                self._schedule()
            else:
                self._is_overflowing = False
        if self._lost:
            self._lost = False
            self._on_loss()
