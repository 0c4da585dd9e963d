"""The keys that are down, and who holds each: one key on two channels is one note."""

import math
from dataclasses import dataclass

from ...music.midi import PEDAL_DOWN
from ...music.notes import CHORD_WINDOW

# A key counts as released after this long if it is the only one down and playing has gone on
# without it; after twice as long if it was the last played; and five times as long in a chord.
STUCK_AFTER = 6.0
_ALONE, _IN_A_CHORD, _WHATEVER_FOLLOWS = 2, 5, 10
# The pedal holds a chord this long, so one that is left down does not play on for ever.
PEDAL_RINGS = 10.0
_PEDAL_CATCHES = 0.25  # seconds after the keys have come up

Holder = tuple[str, int]  # a source, and its MIDI channel or 0


@dataclass
class _Key:
    """A key that is down."""

    since: float
    holders: set[Holder]


class Keys:
    """Knows what is down, what the pedal still holds, and when a key must be stuck."""

    def __init__(self) -> None:
        self._down: dict[int, _Key] = {}
        self._struck = [-math.inf] * 128
        self.last_move = -math.inf
        self.is_pedalling = False
        self._pedal_until = -math.inf  # when it lets go of what it has caught

    @property
    def sounding_until(self) -> float:
        """When the last of the player's notes ends, by its key or by the pedal."""
        if self._down:
            return math.inf
        return max(self.last_move, min(self._pedal_until, self.last_move + PEDAL_RINGS))

    def pedal(self, time: float, depth: int) -> None:
        if depth >= PEDAL_DOWN and not self.is_pedalling:
            ended = self.sounding_until
            self._pedal_until = math.inf if time <= ended + _PEDAL_CATCHES else ended
        elif depth < PEDAL_DOWN:
            self._pedal_until = min(self._pedal_until, time)
        self.is_pedalling = depth >= PEDAL_DOWN

    def __bool__(self) -> bool:
        return bool(self._down)

    def sources(self, pitch: int) -> set[str]:
        return {source for source, _ in self._down[pitch].holders} if pitch in self._down else set()

    def press(self, time: float, pitch: int, holder: Holder) -> bool:
        """Whether this is a new note."""
        key = self._down.setdefault(pitch, _Key(-math.inf, set()))
        key.holders.add(holder)
        if self.is_pedalling:
            self._pedal_until = math.inf
        if time - key.since < CHORD_WINDOW:
            return False
        key.since = self._struck[pitch] = self.last_move = time
        return True

    def release(self, time: float, pitch: int, holder: Holder) -> bool:
        """Whether the note has ended."""
        if not (key := self._down.get(pitch)) or holder not in key.holders:
            return False
        key.holders.remove(holder)
        if not key.holders:
            del self._down[pitch]
            self.last_move = max(self.last_move, time)
        return not key.holders

    def holdings(self) -> list[tuple[int, Holder]]:
        return [(pitch, holder) for pitch, key in self._down.items() for holder in key.holders]

    def next_stuck(self, split: int) -> tuple[float, int]:
        """When a key is next given up on, and which. Each hand is judged by itself."""
        found = []
        for hand in (range(split), range(split, 128)) if self._down else ():
            down = [(key.since, pitch) for pitch, key in self._down.items() if pitch in hand]
            if down:
                (since, pitch), struck = min(down), max(self._struck[hand.start : hand.stop])
                if len(down) > 1:
                    time = struck + _IN_A_CHORD * STUCK_AFTER
                else:
                    time = since + STUCK_AFTER * (1 if struck > since + CHORD_WINDOW else _ALONE)
                time = min(time, since + _WHATEVER_FOLLOWS * STUCK_AFTER)
                found.append((max(time, self.last_move), pitch))
        return min(found, default=(math.inf, 0))
