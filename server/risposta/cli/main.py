"""The `risposta` command."""

import contextlib
import importlib
import io
import os
import sys
from collections.abc import Sequence

from ..errors import Refusal, shown
from .arguments import parse

_REFUSED = 2  # the exit status for bad input
_INTERRUPTED = 130  # as a shell gives for Ctrl-C
# The composer's matrices are small, so more threads only spin.
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def main(words: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # names may not fit the terminal's code page
    os.environ.update(_ONE_THREAD)  # before numpy loads, here or in the worker
    try:
        flags = parse(sys.argv[1:] if words is None else words)
        # Each command loads only what it needs: the daemon no numpy, a listing no web server.
        return int(importlib.import_module(f"{__package__}.{flags.command}").run(flags) or 0)
    except Refusal as refusal:
        print(f"risposta: {refusal}", file=sys.stderr)
        return _REFUSED
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has had enough
        with contextlib.suppress(OSError):
            sys.stdout.close()
        return 0
    except OSError as error:  # most often a folder on the way to a file is closed to this user
        place = f" {shown(error.filename)}" if error.filename else ""
        cure = "check the path, and that this user may use it"
        print(f"risposta: cannot use{place} ({error.strerror}); {cure}", file=sys.stderr)
        return _REFUSED
