"""What the band hears of the player: which parts they are playing, and their comping."""

import math
from collections import deque
from dataclasses import dataclass

from ....music.harmony import Chord
from ....music.meter import HAIR
from ....music.notes import Note
from ....music.phrase import Context
from ....music.roles import CHORDS
from ...listening.texture import TUNE, accompanying, parts_of
from ..shared import Shared
from .cells import Cell

_KEPT = 96  # notes
_FILED_AFTER = 1  # beats into the next bar, when it is known how long a bar's notes rang
_BREATH = 2  # beats, after which a tune's next note may be anywhere


@dataclass(eq=False)
class Struck:
    """One of the player's recent notes."""

    note: Note  # in seconds, for as long as it rings
    beat: float
    bar: int  # the downbeat that it belongs to
    context: Context
    let_go: float = math.inf  # the beat on which its key came up
    dies: float = math.inf  # and on which the pedal did too
    part: str = TUNE
    is_filed: bool = False


class Ears:
    """Tells the hands apart, a bar at a time, and has the accompaniment learned."""

    def __init__(self, shared: Shared) -> None:
        self._shared, self._timeline, self._listener = shared, shared.timeline, shared.listener
        self._notes: deque[Struck] = deque(maxlen=_KEPT)
        self._unjudged: set[int] = set()  # bars

    @property
    def notes(self) -> deque[Struck]:
        while self._unjudged:
            self._unjudged.remove(bar := min(self._unjudged))
            self._judge(bar)
        return self._notes

    def press(self, time: float, pitch: int, velocity: int) -> None:
        beat = self._timeline.beat_at(time)
        for struck in self._notes:
            if struck.note.pitch == pitch:
                self._damp(struck, time)
        context = self._listener.context(time, knows_the_beat=True) or Context()
        bar = self._timeline.bar_at(beat + HAIR).start
        self._notes.append(Struck(Note(time, math.inf, pitch, velocity), beat, bar, context))
        self._unjudged.add(bar)

    def release(self, time: float, pitch: int) -> None:
        for struck in self._notes:
            if struck.note.pitch == pitch and struck.let_go == math.inf:
                struck.let_go = self._timeline.beat_at(time)
                self._unjudged.add(struck.bar)
                if not self._listener.keys.is_pedalling:
                    self._damp(struck, time)

    def advance(self, now: float) -> None:
        if not self._listener.keys.is_pedalling or self._listener.keys.sounding_until <= now:
            for struck in self._notes:
                if struck.let_go < math.inf:
                    self._damp(struck, now)
        self.file(
            now, before=self._timeline.bar_at(self._timeline.beat_at(now) - _FILED_AFTER).start
        )

    def plays(self, part: str, beat: float) -> bool:
        """Whether the player has had this part within the last bar."""
        since = beat - self._timeline.bar_at(beat).beats - 2 * HAIR
        found = [s for s in self.notes if s.part == part and (s.beat >= since or s.dies > beat)]
        return len(found) > (part == CHORDS)  # one note is no chord

    def gives_harmony(self, cell: Cell) -> bool:
        """Whether the player has comped in this bar so far, or a chord has rung into it."""
        since = cell.bar.start
        return any(
            s.part != TUNE and (s.bar >= since or s.dies > since + 1 / 2 or s.let_go == math.inf)
            for s in self.notes
        )

    def tune(self, first: float = -math.inf, last: float = math.inf) -> list[Struck]:
        """The notes of the tune that are held between these beats."""
        return [s for s in self.notes if s.part == TUNE and s.let_go > first and s.beat < last]

    def name(self, cell: Cell, chord: Chord) -> None:
        """By ear, a broken chord is known only once it has been played through."""
        for struck in self._notes:
            if cell.start <= struck.beat + HAIR < cell.end:
                struck.context = struck.context.over(chord)

    def file(self, now: float, before: float = math.inf) -> None:
        """Give the comping of finished bars to the accompaniment. A split has done so already."""
        if all(struck.is_filed or struck.bar >= before for struck in self._notes):
            return
        accompaniment, bar = self._listener.accompaniment, None
        for struck in [s for s in self.notes if not s.is_filed and s.bar < before]:
            struck.is_filed, note = True, struck.note
            if struck.part != TUNE and not self._shared.setup.settings.split:
                if bar != struck.bar:
                    accompaniment.make_room(note.start)
                end = note.end if struck.let_go == math.inf else min(note.end, now)
                accompaniment.stretch.insert(note._replace(end=end), struck.context)
                bar = struck.bar

    def _damp(self, struck: Struck, time: float) -> None:
        if struck.dies == math.inf:
            struck.note = struck.note._replace(end=max(time, struck.note.start))
            struck.dies = self._timeline.beat_at(time)
            struck.let_go = min(struck.let_go, struck.dies)

    def _judge(self, bar: int) -> None:
        """With the notes that are held into it."""
        found = [s for s in self._notes if s.bar == bar or (s.bar < bar and s.let_go > bar + 1 / 2)]
        notes = [Note(s.beat, s.let_go, s.note.pitch, s.note.velocity) for s in found]
        if split := self._listener.hands.boundary(self._shared.setup.settings.split):
            under = {note for note in notes if note.pitch < split}
        else:
            tune = (s for s in reversed(self._notes) if s.bar < bar and s.part == TUNE)
            last = next(tune, None)
            is_near = last and notes and last.let_go > notes[0].start - _BREATH
            under = accompanying(notes, last.note.pitch if last and is_near else None)
        parts = parts_of([note for note in notes if note in under])
        for struck, note in zip(found, notes, strict=True):
            if struck.bar == bar and not struck.is_filed:
                struck.part = parts.get(note, TUNE)
