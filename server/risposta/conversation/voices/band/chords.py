"""The pianist."""

import math
from collections import deque
from collections.abc import Iterable

from ....music.harmony import Chord
from ....music.meter import HAIR
from ....music.roles import CHORDS
from .cells import Cell
from .figures import PUSH, Hit
from .sideman import Moment, Sideman
from .voicing import voiced

_PLAIN = (52, 55, 60)  # a voicing of C, for a change that no figure has played into
_MOST_IN_A_STROKE = 4


class Pianist(Sideman):
    """The chords, each voiced near the last."""

    part = CHORDS
    _stroke = tuple(Hit(0, 1, pitch, 1.0, Chord.of(_PLAIN)) for pitch in _PLAIN)
    _middle: float | None = None  # of the last voicing
    _pushed: tuple[Chord, float] | None = None  # which chord came early, and for when
    _voicings: dict[tuple[Chord, Chord], dict[int, int]]  # from one chord to another, in this cell

    def hits_for(self, cell: Cell, chord: Chord | None, is_change: bool) -> Iterable[Hit]:
        return self._arranger.figure(CHORDS, cell, chord, is_change).hits

    def take_up(self, hits: Iterable[Hit], cell: Cell) -> None:
        super().take_up(hits, cell)
        self._voicings = {}
        if self._pushed and self._pushed[1] == cell.start:  # its first chord has been played
            self.coming = deque(hit for hit in self._figure if hit.at > cell.start)

    def turn_to(self, moment: Moment) -> None:
        chord, beat = moment.chord, moment.beat
        if self._pushed and self._pushed[0] == chord and self.held:
            return
        held = list(self.held.values())
        self._release(moment.now, [p for p in self.held if not (chord and chord.has(p))])
        rest = self._rest_until(beat)
        if chord and rest > PUSH + HAIR and (held or not self.coming):
            stroke = held if len(held) > 1 else self._stroke
            length = rest if self.coming else max(rest, stroke[0].end - beat)
            stroke = [hit._replace(at=beat, length=length, pushes=False) for hit in stroke]
            self._figure += tuple(stroke)
            self.coming.extendleft(stroke)
            self._voicings = {}

    def lay_out(self, now: float) -> None:
        super().lay_out(now)
        self._pushed = None

    def _pitch(self, hit: Hit, moment: Moment) -> int | None:
        chord = moment.coming if hit.pushes else moment.chord
        if not (chord and hit.chord):
            return None
        if hit.pushes:
            self._pushed = chord, math.ceil(hit.at)
            self._release(moment.now, [pitch for pitch in self.held if not chord.has(pitch)])
        if (hit.chord, chord) not in self._voicings:
            alike = {other.pitch: other for other in self._figure if other.chord == hit.chord}
            voicing = voiced(sorted(alike), hit.chord, chord, self._middle, moment.ceiling)
            self._voicings[hit.chord, chord] = voicing
            self._middle = sum(voicing.values()) / len(voicing)
            if len(alike) > 2:
                self._stroke = tuple(alike.values())[:_MOST_IN_A_STROKE]
        return self._voicings[hit.chord, chord][hit.pitch]


SIDEMAN = Pianist
