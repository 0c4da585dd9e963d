"""The player's keys and pedal, gathered into one call at a time."""

from collections import deque
from statistics import median

from ..music.notes import CHORD_WINDOW, Note, Pedal
from ..music.phrase import Phrase
from .effects import Emit, Key

STUCK_AFTER = 6.0  # a key down this long counts as released
MOST_NOTES = 20_000  # in one phrase; playing that goes on is learned as another

_BRUSH_VELOCITY, _BRUSH_SECONDS = 25, 0.08
_MOST_PEDAL_MOVES = 100_000
_AUTO_GAP_SPANS, _AUTO_GAP_FIRST, _AUTO_GAP_LEAST, _AUTO_GAP_MOST = 2.0, 1.0, 0.3, 3.0


class Listener:
    def __init__(self, emit: Emit) -> None:
        self._emit = emit
        self.notes: list[Note] = []
        self.quiet_since = 0.0  # when the last key came up
        self._held: dict[int, tuple[int, str]] = {}  # pitch: its note's index, and its source
        self._pedal: list[Pedal] = []
        self._depth = 0
        self._last_chord: float | None = None
        self._spans: deque[float] = deque(maxlen=16)

    def press(self, time: float, pitch: int, velocity: int, source: str) -> None:
        if self.notes:
            time = max(time, self.notes[-1].start)  # two sources may report out of order
        else:
            self._pedal = [Pedal(time, self._depth)] if self._depth else []
        self.release(time, pitch)
        self._held[pitch] = len(self.notes), source
        self.notes.append(Note(time, time + STUCK_AFTER, pitch, velocity))
        self._emit(Key(time, pitch, velocity, source))
        if self._last_chord is None or time - self._last_chord >= CHORD_WINDOW:
            if self._last_chord is not None and time - self._last_chord < _AUTO_GAP_MOST:
                self._spans.append(time - self._last_chord)
            self._last_chord = time

    def release(self, time: float, pitch: int) -> None:
        if held := self._held.pop(pitch, None):
            note = self.notes[held[0]]
            time = min(max(time, note.start), note.end)
            self.notes[held[0]] = note._replace(end=time)
            self.quiet_since = max(self.quiet_since, time)
            self._emit(Key(time, pitch, 0, held[1]))

    def release_all(self, time: float, source: str | None = None) -> None:
        for pitch, (_, origin) in list(self._held.items()):
            if source in (None, origin):
                self.release(time, pitch)

    def release_stuck(self, now: float) -> None:
        while (due := self.next_stuck()) is not None and due <= now:
            self.release(due, next(iter(self._held)))

    def next_stuck(self) -> float | None:
        return next((self.notes[index].end for index, _ in self._held.values()), None)

    def move_pedal(self, time: float, depth: int) -> None:
        self._depth = depth
        last = self._pedal[-1] if self._pedal else Pedal(time, 0)
        if self.notes and depth != last.value and len(self._pedal) < _MOST_PEDAL_MOVES:
            self._pedal.append(Pedal(max(time, last.time), depth))

    def deliberate_at(self) -> float | None:
        """When the playing so far stops being a brushed key; None if it never will."""
        if not self.notes:
            return None
        first, *more = self.notes[:2]
        if more or first.velocity >= _BRUSH_VELOCITY:
            return first.start
        return first.start + _BRUSH_SECONDS if first.end >= first.start + _BRUSH_SECONDS else None

    def gap_end(self, gap: float | str) -> float | None:
        """When the call ends, unless the player goes on; None while a key is down."""
        if not self.notes or self._held:
            return None
        return self.quiet_since + (self._automatic_gap() if isinstance(gap, str) else gap)

    def end_before_key(self, time: float, gap: float | str) -> float | None:
        """When the call ended, if a key that goes down at `time` begins another."""
        if (end := self.gap_end(gap)) is not None and end <= time:
            return end
        return time if len(self.notes) >= MOST_NOTES else None

    def _automatic_gap(self) -> float:
        if not self._spans:
            return _AUTO_GAP_FIRST
        return min(max(_AUTO_GAP_SPANS * median(self._spans), _AUTO_GAP_LEAST), _AUTO_GAP_MOST)

    def phrase(self, key: int | None, until: float) -> Phrase:
        """The call so far, with the pedal as far as `until`."""
        return Phrase.of(self.notes, (move for move in self._pedal if move.time <= until), key)

    def clear(self) -> None:
        self.notes, self._pedal = [], []
        self._held.clear()
