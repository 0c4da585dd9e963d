"""The player's notes, gathered into calls and into stretches of accompaniment."""

import math
from bisect import bisect_right, insort
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from operator import attrgetter
from statistics import median

from ...control.settings import Settings
from ...music.midi import PEDAL_DOWN
from ...music.notes import Pedal, strokes
from ...music.phrase import Context, Phrase
from ..memory import Memory
from ..setup import Setup
from .note import GHOST_SECONDS, GHOST_VELOCITY, HeardNote

MOST_NOTES = 20_000  # in one phrase; playing that goes on is learned as another
_RUN = 10  # ghosts in a row are soft playing after all
_RUN_BREAKS = 0.15  # seconds between two of them
_LIKELY_LENGTH = 0.25  # seconds, of a note that is still held

_SHORTEST_TUNE = 3  # notes
_TOGETHER = 0.1  # seconds for which two keys are down, which is more than legato

# `gap auto` is twice the call's usual span from stroke to stroke, within these seconds.
_LEAST_GAP = 0.3
_LEAST_FIRST_GAP = 1.0  # until there are enough spans to go by
_MOST_GAP = 3.0
_ENOUGH_SPANS = 3
_RECENT_SPANS = 12

_PEDAL_HOLDS = 2.0  # seconds after the last key, for which the pedal keeps a call open

# Seconds that end a stretch of accompaniment, so that a power cut costs little of it.
_SILENCE = 4.0
_LONG = 16.0  # then a new chord ends it
_TOO_LONG = 64.0  # and then any new key

_START = attrgetter("start")


class OpenPhrase:
    """The notes since the last phrase ended, without those that were only brushed."""

    def __init__(self, pedalling: Sequence[Pedal]) -> None:
        self.notes: list[HeardNote] = []
        self.held: set[HeardNote] = set()
        self.version = 0  # rises with each change to them
        self.quiet_since = 0.0  # when the last key came up
        self.count = 0  # of the phrases that have ended
        self._pedalling = pedalling
        self._last_ended: float | None = None  # the phrase before, unless it has been answered
        self._ghosts: list[HeardNote] = []

    @property
    def said(self) -> list[HeardNote]:
        """The notes that make the phrase."""
        return self.notes

    def add(self, note: HeardNote) -> None:
        insort(self.notes, note, key=_START)
        self.version += 1
        if note.is_down:
            self.held.add(note)
        else:
            self.quiet_since = max(self.quiet_since, note.end)

    def remove(self, note: HeardNote) -> None:
        if note in self.notes:
            self.notes.remove(note)
            self.held.discard(note)
            self.version += 1

    def let_go(self, note: HeardNote) -> None:
        """The key of one of its notes has come up."""
        self.held.remove(note)
        self.version += 1
        if not note.is_ghost or self._completes_a_run(note):
            self.quiet_since = max(self.quiet_since, note.end)

    def lengthen(self, note: HeardNote, end: float) -> None:
        if note.end < end:
            note.end, self.quiet_since = end, max(self.quiet_since, end)
            self.version += 1

    def cut_off(self, time: float) -> None:
        """The phrase is about to end, so for it the keys that are down come up now."""
        for note in sorted(self.held, key=_START):
            self.remove(note)
            if not (ended := replace(note, end=max(time, note.start))).is_ghost:
                self.add(ended)

    def phrase(self, key: int | None, until: float) -> Phrase:
        """As far as it has got, with the pedal as far as `until`."""
        said = self.said
        notes = [note.as_note(max(until, note.start + _LIKELY_LENGTH)) for note in said]
        known = {note.start: note.context for note in said if note.context}
        contexts = [known.get(stroke[0].start, Context()) for stroke in strokes(notes) if known]
        start = notes[0].start
        breath = 0.0 if self._last_ended is None else max(0.0, start - self._last_ended)
        return Phrase.of(notes, self._pedal(start, until), key, contexts)._replace(breath=breath)

    def clear(self) -> None:
        if self.notes:
            self._last_ended = self.quiet_since
        self.notes, self.held = [], set()
        self.version += 1
        self.count += 1

    def _pedal(self, start: float, until: float) -> list[Pedal]:
        first, end = (bisect_right(self._pedalling, (time, math.inf)) for time in (start, until))
        was_down = first and self._pedalling[first - 1].value
        return list(self._pedalling[first - 1 if was_down else first : end])

    def _completes_a_run(self, ghost: HeardNote) -> bool:
        """Take it out; but put it back, with those before it, if they are many."""
        self.remove(ghost)
        if self._ghosts and ghost.start - self._ghosts[-1].start > _RUN_BREAKS:
            self._ghosts = []
        self._ghosts = [*self._ghosts[-4 * _RUN :], ghost]
        if is_run := len(strokes(sorted(self._ghosts, key=_START))) >= _RUN:
            self.notes = sorted(dict.fromkeys(self.notes + self._ghosts), key=_START)
        return is_run


class Call(OpenPhrase):
    """What the player is saying, which a silence ends."""

    def __init__(self, pedalling: Sequence[Pedal]) -> None:
        super().__init__(pedalling)
        self._earlier: deque[float] = deque(maxlen=_ENOUGH_SPANS)  # the onsets of tiny calls
        self.is_of_the_right_hand = False
        self.has_more_to_come = False  # as a program knows that gives it a whole call

    @property
    def said(self) -> list[HeardNote]:
        comping = set(self.comping)
        return [note for note in self.notes if note not in comping] if comping else self.notes

    @property
    def comping(self) -> list[HeardNote]:
        """Under a tune, where that is left out. A line that only goes low has none."""
        if not self.is_of_the_right_hand:
            return []
        if len(tune := [note.pitch for note in self.notes if not note.is_left]) < _SHORTEST_TUNE:
            return []
        middle = median(tune)
        under = {note for note in self.notes if note.is_left and note.pitch < middle}
        together = sum(
            min(a.end, b.end) - b.start > _TOGETHER and (a in under or b in under)
            for a, b in pairwise(self.notes)
        )
        return list(under) if together >= max(2, len(under) / 4) else []

    def deliberate_at(self) -> float:
        """When the playing so far is more than a ghost, if its keys stay down."""
        if not (first := self.notes[:_RUN]):
            return math.inf
        firm = [note.start for note in first if note.velocity >= GHOST_VELOCITY]
        no_ghost_at = min([first[0].start + GHOST_SECONDS, *firm])
        return max(no_ghost_at, min(note.sure_at for note in first))

    def gap_end(self, gap: float | str) -> float:
        """When it ends, unless the player goes on; never while a key is down."""
        if not self.notes or self.held or gap == "manual" or self.has_more_to_come:
            return math.inf
        seconds = self._automatic_gap() if isinstance(gap, str) else gap
        pedalled = min(self._pedal_lifted() + seconds, self.quiet_since + _PEDAL_HOLDS)
        return max(self.quiet_since + seconds, pedalled)

    def break_the_silence(self) -> None:
        """An answer has come between two calls, so the time between them is no breath."""
        if not self.notes:
            self._last_ended = None

    def clear(self) -> None:
        if len(onsets := self._onsets()) > _ENOUGH_SPANS:
            self._earlier.clear()  # the next may be another player
        else:
            self._earlier += onsets
        super().clear()

    def _pedal_lifted(self) -> float:
        """When it came up, if that was after the last key. It is in the future while it is down."""
        lifted = math.inf
        for time, depth in reversed(self._pedalling):
            if depth >= PEDAL_DOWN:
                return lifted
            if time <= self.quiet_since:
                break
            lifted = time
        return -math.inf

    def _onsets(self) -> list[float]:
        """Of its last few strokes, oldest first."""
        return sorted({note.stroke for note in self.notes[-128:]})[-_RECENT_SPANS - 1 :]

    def _automatic_gap(self) -> float:
        """By its own pace. First notes that were each taken for a call count too."""
        if len(onsets := self._onsets()) <= _ENOUGH_SPANS:
            onsets = [*self._earlier, *onsets]
        spans = [b - a for a, b in pairwise(onsets) if b - a < 2 * _MOST_GAP]
        least = _LEAST_GAP if len(spans) >= _ENOUGH_SPANS else _LEAST_FIRST_GAP
        return min(max(2 * median(spans or [0]), least), _MOST_GAP)


class Accompaniment(OpenPhrase):
    """What the left hand plays. It is no call, but it is stored, a stretch at a time."""

    def __init__(self, pedalling: Sequence[Pedal], setup: Setup, memory: Memory) -> None:
        super().__init__(pedalling)
        self._setup, self._memory = setup, memory

    def make_room(self, time: float) -> None:
        """For a note that starts at this time."""
        if self.notes and time - self.notes[0].start > (_TOO_LONG if self.held else _LONG):
            self.finish(time)

    def deadline(self) -> float:
        return self.quiet_since + _SILENCE if self.notes and not self.held else math.inf

    def save(self, time: float) -> None:
        """As far as it has got. The finished stretch will take its place."""
        if self.notes and self._setup.settings.learn:
            self._memory.store_accompaniment(self.phrase(None, time), self.count)

    def finish(self, time: float) -> None:
        self.cut_off(time)
        self.save(time)
        self.clear()


def timed_gap(gap: float | str) -> float | str:
    """For where nobody can hand over the turn."""
    return Settings.gap if gap == "manual" else gap
