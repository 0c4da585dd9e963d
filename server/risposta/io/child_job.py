"""Runs a slow job in a process of its own, where it cannot hold up a note or the quitting."""

import asyncio
import gc
import os
from collections.abc import Callable
from typing import Any, TypeVar

from ..errors import Refusal
from .child import Child, Parent

_SILENT_SECONDS = 60  # with no word from it; a slow machine may take much longer in all
_NICENESS = 10
_PROGRESS = "progress"
_RESULT = "result"

_T = TypeVar("_T")
Progress = Callable[[float], None]


async def run_apart(
    job: Callable[..., _T], failure: str, on_progress: Progress | None = None
) -> _T:
    """`job` is pickled. Raises its `Refusal`, or one that says `failure` if its process dies.

    With `on_progress`, the job is given a function to call with the share that it has done.
    """
    try:
        child = Child(__name__)
        try:
            await asyncio.to_thread(child.send, (job, bool(on_progress)))
            while (word := await _receive(child))[0] == _PROGRESS and on_progress:
                on_progress(word[1])
        finally:  # also when it is cancelled, so that the daemon can stop at once
            child.kill()
            await asyncio.to_thread(child.end)
    except (OSError, EOFError) as error:
        raise Refusal(failure) from error
    result: _T | Refusal = word[1]
    if isinstance(result, Refusal):
        raise result
    return result


async def _receive(child: Child) -> tuple[str, Any]:
    async with asyncio.timeout(_SILENT_SECONDS):
        word: tuple[str, Any] = await asyncio.to_thread(child.receive)
    return word


def _main() -> None:
    parent = Parent(_NICENESS)
    gc.disable()  # it is short-lived, and makes many small objects
    for job, tells_progress in parent.messages():
        try:
            result = job(lambda share: parent.tell((_PROGRESS, share))) if tells_progress else job()
        except Refusal as refusal:
            result = refusal
        parent.tell((_RESULT, result))
    os._exit(0)


if __name__ == "__main__":
    _main()
