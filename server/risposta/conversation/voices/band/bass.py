"""The bassist."""

from collections.abc import Iterable

from ....music.harmony import Chord
from ....music.meter import HAIR
from ....music.roles import BASS
from .cells import Cell
from .figures import Hit, walks
from .sideman import Moment, Sideman
from .voicing import in_bass_range, moved, nearest

# A bass line keeps its roots about the low E, and between these two.
_LOW_ROOT = 40
_LOWEST_ROOT = 34
_HIGHEST_ROOT = 46
_STRIDE = 7  # semitones: the longest step of a walking line
_RINGS_ON = 2  # beats past its cell, for a note that no other follows there


class Bassist(Sideman):
    """One note at a time, which on a new chord is its bass."""

    part = BASS
    _stroke = (Hit(0, 1, _LOW_ROOT, 1.0, Chord.of([_LOW_ROOT])),)
    _arrived_on: int | None = None  # a pitch class
    _last = _LOW_ROOT

    def hits_for(self, cell: Cell, chord: Chord | None, is_change: bool) -> Iterable[Hit]:
        return self._arranger.figure(BASS, cell, chord, is_change).hits

    def turn_to(self, moment: Moment) -> None:
        chord, beat = moment.chord, moment.beat
        if chord and chord.bass == self._arrived_on and all(map(chord.has, self.held)):
            return
        ringing = max((hit.end - beat for hit in self.held.values()), default=0)
        self._release(moment.now, self.held)
        self._arrived_on = None
        if chord and (rest := self._rest_until(beat)) > HAIR:
            length = rest if self.coming else max(ringing, rest + _RINGS_ON)
            self.coming.appendleft(Hit(beat, length, _LOW_ROOT, 1.0, chord))

    def lay_out(self, now: float) -> None:
        super().lay_out(now)
        self._arrived_on = None

    def _pitch(self, hit: Hit, moment: Moment) -> int | None:
        chord, coming, source = moment.chord, moment.coming, hit.chord
        if not (chord and source):
            return None
        was, is_walking = self._lowest_root(source), walks(self._figure, 2)
        root = nearest(chord.root, (min(max(was, _LOWEST_ROOT), _HIGHEST_ROOT) + _LOW_ROOT) / 2)
        nearby = (3 * self._last + _LOW_ROOT) / 4  # so that a line does not wander off
        if self._arrived_on != chord.bass:
            pitch = nearest(chord.bass, self._last if is_walking else (root + nearby) / 2)
        elif hit.leads_by and coming and coming.bass != chord.bass:
            pitch = nearest(coming.bass, nearby) - hit.leads_by
        elif hit.pitch % 12 == source.root:
            pitch = nearest(chord.bass, root) + hit.pitch - was
        elif hit.leads_by:  # it has nowhere to lead, so it becomes one of the chord's notes
            pitch = moved(hit.pitch, source.with_note(hit.pitch), chord, root - was)
        else:
            pitch = moved(hit.pitch, source, chord, root - was)
        if is_walking and abs(pitch - self._last) > _STRIDE:
            pitch = nearest(pitch % 12, nearby)
        self._release(moment.now, self.held)
        self._arrived_on, self._last = chord.bass, in_bass_range(pitch, moment.ceiling)
        return self._last

    def _lowest_root(self, source: Chord) -> int:
        """The octave of the root that the figure was built on."""
        lowest = min((h.pitch for h in self._figure if h.chord == source), default=_LOW_ROOT)
        return lowest - (lowest - source.root + 5) % 12 + 5


SIDEMAN = Bassist
