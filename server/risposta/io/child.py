"""The one way to run a process of our own. Objects go to and fro, pickled, on two pipes."""

import contextlib
import ctypes
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import Any

_PR_SET_PDEATHSIG = 1


class Child:
    """As the daemon holds it. `send`, `receive` and `end` wait, so they are called on threads."""

    def __init__(self, module: str, *arguments: object, is_heard: bool = False) -> None:
        """Raises OSError. With `is_heard`, what it prints goes to our own log."""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=sys.stderr if is_heard else subprocess.DEVNULL,
            # Ctrl-C is for the daemon. A session of its own would make Linux ignore its niceness.
            process_group=None if sys.platform == "win32" else 0,
        )
        assert self._process.stdin and self._process.stdout
        self._to, self._from = self._process.stdin, self._process.stdout

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def send(self, message: object) -> None:
        """One that has died gets nothing, and `receive` says so."""
        with contextlib.suppress(OSError, ValueError):
            pickle.dump(message, self._to)
            self._to.flush()

    def receive(self) -> Any:
        """Raises EOFError once it has gone."""
        try:
            return pickle.load(self._from)
        except (OSError, ValueError, pickle.UnpicklingError) as error:
            raise EOFError from error

    def hang_up(self) -> None:
        """Its `Parent.messages` come to an end."""
        with contextlib.suppress(OSError):
            self._to.close()

    def kill(self) -> None:
        self._process.kill()

    def end(self, patience: float = 0.0) -> None:
        """It has so many seconds to end by itself."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        self.kill()
        with contextlib.suppress(OSError), self._process:
            pass  # leaving the block closes the pipes and waits


class Parent:
    """The daemon, as a child sees it. Making one ties this process's life to the daemon's."""

    def __init__(self, niceness: int = 0) -> None:
        if sys.platform == "linux":  # a closed pipe ends a running child; this ends a stopped one
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if sys.platform != "win32":
            os.nice(niceness)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        self._writing, self._to = threading.Lock(), os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # ALSA and JACK print, and that must not get into the pipe

    def tell(self, message: object) -> None:
        try:
            with self._writing:
                pickle.dump(message, self._to)
                self._to.flush()
        except OSError:
            os._exit(0)  # the daemon has gone

    def messages(self) -> Iterator[Any]:
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                yield pickle.load(sys.stdin.buffer)
