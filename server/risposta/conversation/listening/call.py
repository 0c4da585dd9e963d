"""The player's notes and pedal, gathered into one call at a time."""

import math
from bisect import bisect_left, bisect_right
from collections import deque
from itertools import pairwise
from statistics import median

from ...control.settings import Settings
from ...music.harmony import Chord
from ...music.notes import CHORD_WINDOW, Note, Pedal, chords
from ...music.phrase import Context, Phrase

MOST_NOTES = 20_000  # in one phrase; playing that goes on is learned as another

# A ghost is softer and shorter than this. So many in an unbroken run are soft playing after all.
GHOST_VELOCITY, _GHOST_SECONDS, _RUN, _RUN_BREAKS = 25, 0.08, 10, 0.15
_MOST_PEDAL_MOVES = 100_000
_AUTO_GAP_SPANS, _AUTO_GAP_FIRST, _AUTO_GAP_LEAST, _AUTO_GAP_MOST = 2.0, 1.0, 0.3, 3.0
_ENOUGH_SPANS = 3
_HANDS_APART = 0.1  # seconds by which a chord may follow the note that it goes with
_LIKELY_LENGTH = 0.25


class OpenCall:
    """The notes since the last call ended, without those that were only brushed."""

    def __init__(self) -> None:
        self.notes: list[Note] = []  # one that is still down ends at infinity
        self.version = 0  # rises with each change to them
        self.quiet_since = 0.0  # when the last key came up
        self.calls = 0  # that have ended
        self._last_ended: float | None = None  # the call before, unless it has been answered
        self._sure_at = 0.0  # when one of the notes is known to belong to the call
        self._open: dict[int, int] = {}  # pitch: its note's index
        self._contexts: dict[float, Context] = {}  # by a note's start
        self._ghosts: list[Note] = []
        self._pedal: list[Pedal] = []
        self._depth = 0
        self._earlier: deque[float] = deque(maxlen=_ENOUGH_SPANS)  # the onsets of tiny calls

    @property
    def is_holding(self) -> bool:
        return bool(self._open)

    def press(
        self,
        time: float,
        pitch: int,
        velocity: int,
        context: Context | None = None,
        wait: float = 0.0,
    ) -> None:
        """For `wait` seconds it may yet be withdrawn, so it interrupts nothing."""
        self.release(time, pitch)
        self._sure_at = min(time + wait, self._sure_at if self.notes else math.inf)
        if self.notes:
            time = max(time, self.notes[-1].start)  # two sources may report out of order
        else:
            self._pedal = [Pedal(time, self._depth)] if self._depth else []
            self._contexts.clear()
        self._open[pitch] = len(self.notes)
        self.notes.append(Note(time, math.inf, pitch, velocity))
        self.version += 1
        if context:
            self._contexts[time] = context

    def release(self, time: float, pitch: int) -> None:
        if (index := self._open.pop(pitch, None)) is None:
            return
        note = self.notes[index] = self.notes[index]._replace(
            end=max(time, self.notes[index].start)
        )
        self.version += 1
        is_faint = note.velocity < GHOST_VELOCITY and note.end - note.start < _GHOST_SECONDS
        if not is_faint or self._completes_a_run(index):
            self.quiet_since = max(self.quiet_since, note.end)

    def withdraw(self, start: float, pitch: int) -> None:
        """The first note of this pitch from `start` on does not belong here after all."""
        since = bisect_left(self.notes, start, key=lambda note: note.start)
        for index in range(since, len(self.notes)):
            if self.notes[index].pitch == pitch:
                del self.notes[index]
                self._open = {p: i - (i > index) for p, i in self._open.items() if i != index}
                self.version += 1
                return

    def insert(self, note: Note, context: Context | None) -> None:
        """A note that was played earlier belongs here after all."""
        if (held := self._open.get(note.pitch)) is not None:  # a key is down only once
            if note.start < self.notes[held].start:
                note = note._replace(end=min(note.end, self.notes[held].start))
            elif note.start == self.notes[held].start:
                return
            else:
                self.release(note.start, note.pitch)
        if not self.notes:
            self._sure_at = note.start
            self._pedal = [Pedal(note.start, self._depth)] * bool(self._depth)
        index = bisect_right(self.notes, note.start, key=lambda other: other.start)
        self.notes.insert(index, note)
        self._open = {p: i + (i >= index) for p, i in self._open.items()}
        if note.end == math.inf:
            self._open[note.pitch] = index
        else:
            self.quiet_since = max(self.quiet_since, note.end)
        if context:
            self._contexts.setdefault(note.start, context)
        self.version += 1

    def move_pedal(self, time: float, depth: int) -> None:
        self._depth = depth
        last = self._pedal[-1] if self._pedal else Pedal(time, 0)
        if self.notes and depth != last.value and len(self._pedal) < _MOST_PEDAL_MOVES:
            self._pedal.append(Pedal(max(time, last.time), depth))

    def hear_chord(self, time: float, chord: Chord) -> None:
        """The notes that came just before it were played over it too."""
        for note in reversed(self.notes):
            if note.start < time - _HANDS_APART:
                return
            self._contexts[note.start] = self._contexts.get(note.start, Context()).over(chord)

    def deliberate_at(self) -> float:
        """When the playing so far is more than a ghost, if its keys stay down."""
        if not self.notes:
            return math.inf
        latest = self.notes[0].start + _GHOST_SECONDS
        firm = (n.start for n in self.notes[:_RUN] if n.velocity >= GHOST_VELOCITY)
        return max(min(latest, next(firm, latest)), self._sure_at)

    def gap_end(self, gap: float | str) -> float:
        """When the call ends, unless the player goes on; never while a key is down."""
        if not self.notes or self._open or gap == "manual":
            return math.inf
        return self.quiet_since + (self._automatic_gap() if isinstance(gap, str) else gap)

    def phrase(self, key: int | None, until: float) -> Phrase:
        """The call so far, with the pedal as far as `until`. Held keys get a likely length."""
        notes = list(self.notes)
        for index in self._open.values():
            notes[index] = notes[index]._replace(
                end=max(until, notes[index].start + _LIKELY_LENGTH)
            )
        groups = chords(notes) if self._contexts else ()
        contexts = [self._contexts.get(group[0].start, Context()) for group in groups]
        pedal = (move for move in self._pedal if move.time <= until)
        breath = 0.0 if self._last_ended is None else max(0.0, notes[0].start - self._last_ended)
        return Phrase.of(notes, pedal, key, contexts)._replace(breath=breath)

    def break_the_silence(self) -> None:
        """An answer has come between two calls, so the time between them is no breath."""
        if not self.notes:
            self._last_ended = None

    def release_all(self, time: float) -> None:
        for pitch in list(self._open):
            self.release(time, pitch)

    def clear(self) -> None:
        if self.notes:
            self._last_ended = self.quiet_since
        if len(onsets := self._onsets()) > _ENOUGH_SPANS:
            self._earlier.clear()  # the next may be another player
        else:
            self._earlier += onsets
        self.notes, self._pedal, self._contexts, self._open = [], [], {}, {}
        self.version, self.calls = self.version + 1, self.calls + 1

    def _completes_a_run(self, index: int) -> bool:
        """Take a faint note out of the call; put it back with those before it if they are many."""
        ghost = self.notes.pop(index)
        if self._ghosts and ghost.start - self._ghosts[-1].start > _RUN_BREAKS:
            self._ghosts = []
        self._ghosts = [*self._ghosts[-4 * _RUN :], ghost]
        if is_run := len(chords(sorted(self._ghosts))) >= _RUN:
            self.notes = sorted({*self.notes, *self._ghosts})
        first = 0 if is_run else min(self._open.values(), default=index + 1) - 1
        down = (i for i in range(max(0, first), len(self.notes)) if self.notes[i].end == math.inf)
        self._open = {self.notes[i].pitch: i for i in down}
        return is_run

    def _onsets(self) -> list[float]:
        """Of the call's last few chords, oldest first."""
        onsets: list[float] = []
        for note in reversed(self.notes[-128:]):
            if not onsets or onsets[-1] - note.start >= CHORD_WINDOW:
                onsets.append(note.start)
        return onsets[12::-1]

    def _automatic_gap(self) -> float:
        """By this call's own pace. First notes that were each taken for a call count too."""
        if len(onsets := self._onsets()) <= _ENOUGH_SPANS:
            onsets = [*self._earlier, *onsets]
        spans = [b - a for a, b in pairwise(onsets) if b - a < 2 * _AUTO_GAP_MOST]
        least = _AUTO_GAP_LEAST if len(spans) >= _ENOUGH_SPANS else _AUTO_GAP_FIRST
        return min(max(_AUTO_GAP_SPANS * median(spans or [0]), least), _AUTO_GAP_MOST)


def timed_gap(gap: float | str) -> float | str:
    """For where nobody can hand over the turn."""
    return Settings.gap if gap == "manual" else gap
