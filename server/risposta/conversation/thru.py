"""Passes the player on to the synthesizer, and can undo whatever that leaves held."""

from collections.abc import Sequence

from ..music.controllers import HOLDING_PEDALS, MODULATION
from .effects import Emit, Pass


class Thru:
    def __init__(self, emit: Emit) -> None:
        self._emit = emit
        self._undoing: dict[bytes, set[str]] = {}  # the message that ends it: who holds it

    def send(self, message: Sequence[int], source: str) -> None:
        kind, channel = divmod(message[0], 16)
        undo, holds = None, False
        if kind in (0x8, 0x9):
            undo, holds = bytes([0x80 + channel, message[1], 0]), kind == 0x9 and message[2] > 0
            holders = self._undoing.get(undo, set())
            if not holds and holders != {source}:  # it began before thru did, or another holds it
                return holders.discard(source)
        elif kind == 0xB and message[1] in (*HOLDING_PEDALS, MODULATION):
            undo, holds = bytes([message[0], message[1], 0]), message[2] > 0
        elif kind == 0xE:
            undo = bytes([message[0], 0, 64])
            holds = bytes(message) != undo
        if undo and holds:
            self._undoing.setdefault(undo, set()).add(source)
        elif undo:
            self._undoing.pop(undo, None)
        self._emit(Pass(bytes(message)))

    def let_go(self, source: str | None = None) -> None:
        for undo, holders in list(self._undoing.items()):
            holders -= {source} if source else holders
            if not holders:
                del self._undoing[undo]
                self._emit(Pass(undo))
