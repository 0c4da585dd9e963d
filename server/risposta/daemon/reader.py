"""A process that reads charts, patterns and presets, so that no note ever waits for one.

A thread would take the interpreter from the music. The process stays, since one that had to start
would take a hundred times as long as most of its jobs.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from ..errors import Refusal
from ..io.child import Child, Parent

_MOST_SECONDS = 60  # for one job
_NICENESS = 10
_UNREAD = "it could not be read; try it again, or a smaller one"

_T = TypeVar("_T")


class Reader:
    """Does one job at a time, and starts its process again if that has died."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "reader")
        self._child: Child | None = None
        self._is_closed = False

    def read(self, job: Callable[[], _T]) -> Future[_T]:
        """`job` is pickled. The future raises its `Refusal`."""
        return self._thread.submit(self._run, job)

    def close(self) -> None:
        self._is_closed = True
        if self._child:
            self._child.kill()
        self._thread.shutdown(cancel_futures=True)
        self._dismiss()

    def _run(self, job: Callable[[], _T]) -> _T:
        try:
            child = self._running_child()
            watchdog = threading.Timer(_MOST_SECONDS, child.kill)
            watchdog.start()
            try:
                child.send(job)
                result: _T | Refusal = child.receive()
            finally:
                watchdog.cancel()
        except (OSError, EOFError) as error:
            self._dismiss()
            raise Refusal(_UNREAD) from error
        if isinstance(result, Refusal):
            raise result
        return result

    def _running_child(self) -> Child:
        if not (self._child and self._child.is_running):
            self._dismiss()
            self._child = Child(__name__)
        if self._is_closed:  # while it was starting
            raise EOFError
        return self._child

    def _dismiss(self) -> None:
        child, self._child = self._child, None
        if child:
            child.end()


def _main() -> None:
    parent = Parent(_NICENESS)
    for job in parent.messages():
        try:
            parent.tell(job())
        except Refusal as refusal:
            parent.tell(refusal)
    os._exit(0)


if __name__ == "__main__":
    _main()
