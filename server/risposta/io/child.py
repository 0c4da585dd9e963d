"""Runs a slow job in a process of its own, where it cannot hold up a note or the quitting."""

import asyncio
import contextlib
import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from ..errors import Refusal

_SILENT_SECONDS = 60  # with no word from it; a slow machine may take much longer in all
_NICENESS = 10
_PROGRESS = "progress"
_RESULT = "result"

_T = TypeVar("_T")


async def run_apart(
    job: Callable[[], _T], failure: str, on_progress: Callable[[float], None] = lambda _: None
) -> _T:
    """`job` is pickled. Raises its `Refusal`, or one that says `failure` if its process dies."""
    try:
        command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        try:
            await asyncio.to_thread(_send, process, job)
            while (word := await _receive(process))[0] == _PROGRESS:
                on_progress(word[1])
        finally:  # also when it is cancelled, so that the daemon can stop at once
            process.kill()
            await asyncio.to_thread(_reap, process)
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        raise Refusal(failure) from error
    result: _T | Refusal = word[1]
    if isinstance(result, Refusal):
        raise result
    return result


def tell_progress(share: float) -> None:
    """From inside a job. If the daemon has gone, this raises, and so ends the work."""
    _say(_PROGRESS, share)


def _send(process: subprocess.Popen[bytes], job: object) -> None:
    assert process.stdin
    pickle.dump(job, process.stdin)
    process.stdin.flush()


async def _receive(process: subprocess.Popen[bytes]) -> tuple[str, Any]:
    assert process.stdout
    async with asyncio.timeout(_SILENT_SECONDS):
        word: tuple[str, Any] = await asyncio.to_thread(pickle.load, process.stdout)
    return word


def _reap(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError), process:
        pass  # leaving the block closes the pipes and waits


def _say(kind: str, value: object) -> None:
    pickle.dump((kind, value), sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _main() -> None:
    if sys.platform != "win32":
        os.nice(_NICENESS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()  # it is short-lived, and makes many small objects
    try:
        _say(_RESULT, pickle.load(sys.stdin.buffer)())
    except Refusal as refusal:
        _say(_RESULT, refusal)


if __name__ == "__main__":
    _main()
