"""Tells an instrument's echo of what it was sent from the player coming in.

A prompt echo of the very note is known at once. A late or transposed one is known by its record:
the notes sent before came back too, each as late and as far away.
"""

import itertools
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

_LATEST = 0.58
_SAME_PITCH, _SAME_NOTE = (
    0.03,
    0.15,
)  # so soon, the same pitch or the same velocity too is no player
_STEADY, _KNOWN = 0.025, 0.08  # how far the delay may vary, before and after it is known
_RECORD = 4  # notes
_PAUSE = 0.3


class _Echo(NamedTuple):
    delay: float
    shift: int


@dataclass
class _Sent:
    time: float
    pitch: int
    velocity: int
    channel: int
    is_ours: bool  # a note of an answer, and not the player's own or a click
    is_held: bool = True
    echoes: dict[str, _Echo] = field(
        default_factory=dict
    )  # by the source that it came back through


class Echoes:
    def __init__(self) -> None:
        self._sent: deque[_Sent] = deque(maxlen=256)
        self._controls: deque[tuple[float, bytes]] = deque(maxlen=256)
        self._arrived: defaultdict[str, deque[tuple[float, int]]] = defaultdict(
            lambda: deque(maxlen=128)
        )
        self._ringing: dict[tuple[str, int, int], list[_Sent]] = {}  # their release is to come

    def sent(self, time: float, message: Sequence[int], is_ours: bool) -> None:
        kind, channel = message[0] >> 4, (message[0] & 15) + 1
        if kind == 0x9 and message[2]:
            self._sent.append(_Sent(time, message[1], message[2], channel, is_ours))
        elif kind in (0x8, 0x9):
            for sent in self._sent:
                sent.is_held &= (sent.pitch, sent.channel) != (message[1], channel)
        else:
            self._controls.append((time, bytes(message)))

    def forget(self, source: str) -> None:
        self._arrived.pop(source, None)
        self._ringing = {key: notes for key, notes in self._ringing.items() if key[0] != source}

    def is_echo(self, time: float, pitch: int, velocity: int, source: str, channel: int) -> bool:
        key = source, channel, pitch
        if not velocity:
            # With thru, the player's own release comes first, and it is what ends the echo.
            ringing = self._ringing.get(key, [])
            if found := bool(ringing and (ringing[0].is_ours or not ringing[0].is_held)):
                del ringing[0]
            return found
        awaited, record = self._window(time)
        known = [s.echoes[source] for s in (*record, *awaited) if source in s.echoes][-1:]
        awaited = [sent for sent in awaited if source not in sent.echoes]
        in_turn = next((sent for sent in awaited if sent.is_ours), None)
        for sent in awaited:
            echo = _Echo(time - sent.time, pitch - sent.pitch)
            twin = not echo.shift and sent.velocity == velocity
            if known:
                found = echo.shift == known[0].shift and abs(echo.delay - known[0].delay) < _KNOWN
            elif not sent.is_ours:  # a key that is down cannot go down again
                found = twin and sent.is_held and channel in (0, sent.channel)
            else:
                found = not echo.shift and echo.delay <= _SAME_PITCH
                found |= twin and sent is in_turn and echo.delay <= _SAME_NOTE
            if found or (sent.is_ours and self._has_a_record(sent, echo, source)):
                sent.echoes[source] = echo
                self._ringing[key] = [*self._ringing.get(key, ())[-_RECORD:], sent]
                return True
        if not known:
            self._ringing.pop(key, None)  # its release was lost; do not swallow the player's
        self._arrived[source].append((time, pitch))
        return False

    def is_control_echo(self, time: float, message: Sequence[int], source: str) -> bool:
        """Of a pedal or a wheel that was passed through."""
        awaited, record = self._window(time)
        delays = [s.echoes[source].delay for s in (*record, *awaited) if source in s.echoes]
        delay, slack = (delays[-1], _KNOWN) if delays else (0, _SAME_PITCH)
        for entry in itertools.takewhile(
            lambda e: time - e[0] < delay + slack, reversed(self._controls)
        ):
            if entry[1] == bytes(message) and time - entry[0] > delay - slack:
                self._controls.remove(entry)
                return True
        return False

    def may_be_echo(self, time: float, pitch: int) -> bool:
        """Whether it is too soon to know that this is not the first note of one."""
        awaited, record = self._window(time)
        return not record and any(sent.pitch == pitch and sent.is_ours for sent in awaited)

    def _window(self, time: float) -> tuple[list[_Sent], list[_Sent]]:
        """The notes that could come back now, and our last few before those; oldest first."""
        awaited: list[_Sent] = []
        record: list[_Sent] = []
        for sent in reversed(self._sent):
            if time - sent.time <= _LATEST:
                awaited.append(sent)
            elif sent.is_ours or sent.echoes:
                record.append(sent)
                if len(record) == _RECORD:
                    break
        return awaited[::-1], record[::-1]

    def _has_a_record(self, sent: _Sent, echo: _Echo, source: str) -> bool:
        """Whether the notes before came back like this, and were taken for the player's."""
        arrived, before = self._arrived[source], list[_Sent]()
        for earlier in reversed(self._sent):
            if earlier.is_ours and earlier.time < sent.time - _STEADY:
                due, pitch = earlier.time + echo.delay, earlier.pitch + echo.shift
                if not any(p == pitch and abs(t - due) < _STEADY for t, p in arrived):
                    break
                before.append(earlier)
                if len({round(note.time, 1) for note in before}) >= _RECORD:
                    return True
        # Fewer will do if they stopped an earlier answer, and the player added nothing to them.
        if not before or sent.time - before[0].time < echo.delay + 0.1:
            return False
        first, last = (before[i].time + echo.delay for i in (-1, 0))
        around = sum(first - _PAUSE <= t <= last + max(_PAUSE, echo.delay) for t, _ in arrived)
        return around == len(before)
