"""How a process waits for its device."""

import threading
from collections.abc import Callable
from typing import TypeVar

from ...errors import Refusal
from ..child import Parent
from .protocol import ABSENT

_RETRY = 1.0  # seconds
_TRIES = 600  # failed ones may leak, so a new process takes over after so many

_T = TypeVar("_T")


def once_there(open_it: Callable[[], _T], parent: Parent, has_ended: threading.Event) -> _T | None:
    """None if this process should end instead."""
    for _ in range(_TRIES):
        try:
            return open_it()
        except Refusal as refusal:
            parent.tell((ABSENT, str(refusal)))
        if has_ended.wait(_RETRY):
            break
    return None
