"""Which hand played each key, under a `split`.

Keys below it are the left hand's. So are those above it that are struck with them, within the
hand's reach, unless they turn out to be the tune: a voicing's keys come up together.
"""

import math
from collections import deque
from dataclasses import dataclass, field

from ...music.notes import Note
from ...music.phrase import Context
from .call import OpenCall
from .chord_finder import ChordFinder

_TOGETHER = 0.07  # seconds from one key of a chord to the next
_CLOSE, _REACH = 11, 16  # semitones: a close voicing, and a tenth
_NEXT_NOTE, _NEXT_SECONDS = 5, 1.5  # how near a melody's next note may be expected
_PARTING = 0.12  # seconds at least, by which a tune's key and its chord come up apart


@dataclass(eq=False)
class _Key:
    """A recent key, and the hand that it is taken to be in."""

    pitch: int
    start: float
    velocity: int
    context: Context | None
    call: int  # how many calls had ended before it
    is_left: bool
    end: float = math.inf
    is_settled: bool = False  # as the tune's, for good
    over: list["_Key"] = field(default_factory=list)  # the keys below the split that it came with

    @property
    def note(self) -> Note:
        return Note(self.start, self.end, self.pitch, self.velocity)


class Hands:
    """Sends the left hand to the harmony and the accompaniment, and the right to the call."""

    def __init__(self, call: OpenCall, left: OpenCall, chords: ChordFinder) -> None:
        self._call, self._left, self._chords = call, left, chords
        self._down: dict[int, _Key] = {}
        self._recent: deque[_Key] = deque(maxlen=32)
        self._checks: dict[_Key, float] = {}  # when to see whether a key has parted from its chord

    def boundary(self, split: int) -> int:
        """The lowest pitch that is clear of the left hand's recent voicings."""
        tops = [key.pitch + 1 for key in self._recent if key.is_left] if split else []
        return max([split, *tops])

    def press(
        self, time: float, pitch: int, velocity: int, context: Context | None, split: int
    ) -> None:
        if pitch in self._down:  # its note-off was lost, or this is another keyboard
            self.release(time, pitch)
        key = _Key(pitch, time, velocity, context, self._call.calls, is_left=pitch < split)
        self._down[pitch] = key
        self._recent.append(key)
        if key.is_left:
            self._chords.press(time, pitch)
            self._left.press(time, pitch, velocity, context)
        else:  # a voicing's top key may come a moment before the rest, and must not stop an answer
            is_in_reach = split and pitch < split + _REACH
            wait = _TOGETHER if is_in_reach and any(k.is_left for k in self._recent) else 0
            self._call.press(time, pitch, velocity, context, wait)
        for _, held in sorted(self._down.items()) if split else ():
            if not (held.is_left or held.is_settled) and self._is_in_a_voicing(held, split):
                held.is_left = True
                self._call.withdraw(held.start, held.pitch)
                self._left.insert(held.note, held.context)
                self._chords.press(time, held.pitch)

    def release(self, time: float, pitch: int) -> None:
        self._call.release(time, pitch)
        self._left.release(time, pitch)
        self._chords.release(time, pitch)
        if not (key := self._down.pop(pitch, None)):
            return
        key.end = max(time, key.start)  # two sources may report out of order
        for other in (key, *self._down.values()):
            if other.over and (other is key or key in other.over):
                self._checks[other] = time + max(_PARTING, (time - key.start) / 2)

    def deadline(self) -> float:
        return min(self._checks.values(), default=math.inf)

    def advance(self, now: float) -> None:
        for key in [key for key, time in self._checks.items() if time <= now]:
            del self._checks[key]
            if self._has_parted(key):
                key.over, was_left, key.is_left, key.is_settled = [], key.is_left, False, True
                if was_left and key.call == self._call.calls:
                    self._left.withdraw(key.start, key.pitch)
                    self._call.insert(key.note, key.context)

    def _has_parted(self, key: _Key) -> bool:
        if key.end < math.inf:
            return all(under.end == math.inf for under in key.over)
        return not any(other.is_left and not other.over for other in self._down.values())

    def _is_in_a_voicing(self, key: _Key, split: int) -> bool:
        chord = self._struck_with(key)
        under = [other for other in chord if other.pitch < split]
        if not under or key.pitch - (lowest := under[0].pitch) > _REACH:
            return False
        key.over = under
        tune = [k for k in self._recent if not (k.is_left or k.over)]
        tune = [k for k in tune if k not in chord or k.pitch - lowest > _REACH][-6:]
        if tune and len(chord) == len(under) + 1 and self._carries_on(tune[-1], key):
            return False
        if tune and all(other.pitch > key.pitch + 2 for other in tune):
            return True  # the right hand is further up
        close = [other for other in chord if other.pitch - lowest <= _CLOSE]
        return key in close and len(close) > 2

    def _carries_on(self, last: _Key, key: _Key) -> bool:
        """Whether the key would be the next note of a tune that is under way."""
        latest = next(k for k in reversed(self._recent) if k is last or (k is not key and k.over))
        is_next = latest is last and last.start < key.start < last.end + _NEXT_SECONDS
        is_open = last.call == self._call.calls
        return is_next and is_open and abs(key.pitch - last.pitch) <= _NEXT_NOTE

    def _struck_with(self, key: _Key) -> list[_Key]:
        """The keys that are down and came in one stroke or roll with this one, lowest first."""
        chords: list[list[_Key]] = []
        for other in sorted(self._down.values(), key=lambda k: k.start):
            if not chords or other.start - chords[-1][-1].start > _TOGETHER:
                chords.append([])
            chords[-1].append(other)
        return sorted(next(chord for chord in chords if key in chord), key=lambda k: k.pitch)
