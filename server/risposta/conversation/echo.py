"""Tells a synthesizer's echo of the answer (MIDI thru) from the player coming in."""

from collections import Counter, deque
from typing import NamedTuple

_WINDOW = 0.25
# Until an echo has been seen, a note must be a closer match, so that a player who joins in
# unison is not taken for one.
_SAME_NOTE_WINDOW, _SAME_PITCH_WINDOW = 0.15, 0.03


class _Sent(NamedTuple):
    time: float
    pitch: int
    velocity: int


class EchoFilter:
    """One for each input."""

    def __init__(self) -> None:
        self.echoing = False
        self._awaited: deque[_Sent] = deque()
        self._ringing: Counter[int] = Counter()  # echoes whose release has yet to come back

    def sent(self, time: float, pitch: int, velocity: int) -> None:
        self._expire(time)
        if velocity:
            self._awaited.append(_Sent(time, pitch, velocity))

    def is_echo(self, time: float, pitch: int, velocity: int) -> bool:
        if not velocity:
            if not self._ringing[pitch]:
                return False
            self._ringing[pitch] -= 1
            return True
        self._expire(time)
        for sent in self._awaited:
            if sent.pitch == pitch and self._could_echo(sent, time, velocity):
                self._awaited.remove(sent)
                self._ringing[pitch] += 1
                self.echoing = True
                return True
        if not self.echoing:
            del self._ringing[pitch]  # its release was lost; do not swallow the player's
        return False

    def _could_echo(self, sent: _Sent, time: float, velocity: int) -> bool:
        if self.echoing or time - sent.time <= _SAME_PITCH_WINDOW:
            return True
        # An echo keeps the order of the notes.
        in_turn = sent is self._awaited[0]
        return in_turn and velocity == sent.velocity and time - sent.time <= _SAME_NOTE_WINDOW

    def _expire(self, now: float) -> None:
        while self._awaited and now - self._awaited[0].time > _WINDOW:
            self._awaited.popleft()
            self.echoing = False
