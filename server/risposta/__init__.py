"""Risposta learns the phrases that you play, and answers in your style.

>>> from risposta import Note, Session
>>> session = Session(seed=1, length=8)
>>> session.send("anchor -1 C")
>>> answer = session.respond([Note(0.0, 0.4, 60, 80), Note(0.5, 0.9, 64, 80)])
>>> len(answer.notes), answer.notes[-1].pitch % 12
(8, 0)

These four names are all that this package offers. The guide is `docs/guides/python.md`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import Refusal
from .music.notes import Note

__all__ = ["Answer", "Note", "Refusal", "Session"]

if TYPE_CHECKING:
    from .offline.answer import Answer
    from .offline.session import Session
else:
    # The daemon imports this package too, and must not load the composer's numpy.
    _LAZY = {"Answer": ".offline.answer", "Session": ".offline.session"}

    def __getattr__(name: str) -> Any:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_LAZY[name], __name__), name)

    def __dir__() -> list[str]:
        return __all__
