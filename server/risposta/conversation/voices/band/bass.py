"""The bassist."""

from collections.abc import Iterable
from functools import cached_property

from ....music.grid import STRAIGHT
from ....music.harmony import Chord
from ....music.meter import HAIR
from ....music.roles import BASS
from ....music.tensions import scale_over
from .cells import Cell
from .figures import Hit, walks
from .grooves import DETACHED, LOW_C, OVER_C7
from .sideman import Moment, Sideman
from .voicing import in_bass_range, moved, nearest
from .walking import Walking

# A bass line keeps its roots about the low E, and between these two.
_LOW_ROOT = 40
_LOWEST_ROOT = 34
_HIGHEST_ROOT = 46
_STRIDE = 7  # semitones: the longest step of a walking line
_SKIPS = 0.12  # the chance of one in a cell, at its busiest
_PICK_UPS = 0.3  # the chance that a bar in two has a note that leads on
_PHRASE = 4  # bars, of which the first always has its root
_RINGS_ON = 2  # beats past its cell, for a note that no other follows there


class Bassist(Sideman):
    """One note at a time: a figure moved to the chord, or a walking line."""

    part = BASS
    _stroke = (Hit(0, 1, _LOW_ROOT, 1.0, Chord.of([_LOW_ROOT])),)
    _arrived_on: int | None = None  # a pitch class
    _last = _LOW_ROOT

    @cached_property
    def _walking(self) -> Walking:
        return Walking(self._chance)

    def hits_for(self, cell: Cell, chord: Chord | None, is_change: bool) -> Iterable[Hit]:
        hits = list(self._arranger.figure(BASS, cell, chord, is_change).hits)
        if self._arranger.is_in_two:
            leads_on = cell.ends_a_bar and cell.beats > 1 and self._chance.random() < _PICK_UPS
            first = Hit(0, cell.beats - leads_on - DETACHED, LOW_C, 1.1, OVER_C7, is_free=True)
            return [first, *[first._replace(at=cell.beats - 1, length=1 - DETACHED)] * leads_on]
        if hits and all(map(_is_walked, hits)):
            if self._chance.random() < _SKIPS * (1 / 2 + self._arranger.busyness):
                last = hits.pop()._replace(length=STRAIGHT - DETACHED)
                hits += last, last._replace(at=last.at + STRAIGHT, weight=0.7 * last.weight)
        elif cell.begins_a_bar and not hits:  # a bassist plays in every bar
            return [hit._replace(length=cell.beats - DETACHED) for hit in self._stroke]
        return hits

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
        if not (chord := moment.chord):
            return None
        pitch = (self._walked if _is_walked(hit) else self._moved)(hit, moment, chord)
        self._release(moment.now, self.held)
        self._arrived_on, self._last = chord.bass, in_bass_range(pitch, moment.ceiling)
        return self._last

    def _walked(self, hit: Hit, moment: Moment, chord: Chord) -> int:
        timeline, stride = self._shared.timeline, max(round(hit.length), 1)
        if self._arrived_on != chord.bass:
            return self._walking.arrival(self._last, chord)
        if hit.at % 1:  # a skip
            return self._last
        beat, coming = moment.change
        begins_a_phrase = (
            not timeline.place_at(beat).bar % _PHRASE and timeline.bar_at(beat).start == beat
        )
        self._walking.head_for(beat, coming, not (begins_a_phrase or self._arranger.is_in_two))
        is_strong = hit.at == self._figure[0].at
        return self._walking.step(self._last, moment, chord, stride, is_strong)

    def _moved(self, hit: Hit, moment: Moment, chord: Chord) -> int:
        coming, source = moment.coming, hit.chord or chord
        was, is_walking = self._lowest_root(source), walks(self._figure, 2)
        root = nearest(chord.root, (min(max(was, _LOWEST_ROOT), _HIGHEST_ROOT) + _LOW_ROOT) / 2)
        nearby = (3 * self._last + _LOW_ROOT) / 4  # so that a line does not wander off
        if self._arrived_on != chord.bass:
            pitch = nearest(chord.bass, self._last if is_walking else (root + nearby) / 2)
        elif hit.leads_by and coming and coming.bass != chord.bass:
            pitch = self._leading(hit, nearest(coming.bass, nearby), chord, moment.tonic)
        elif hit.pitch % 12 == source.root:
            pitch = nearest(chord.bass, root) + hit.pitch - was
        elif hit.leads_by or (hit.chord is OVER_C7 and not chord.has(root + hit.pitch - was)):
            pitch = self._as_a_chord_note(hit, source, chord, root - was, moment.tonic)
        else:
            pitch = moved(hit.pitch, source, chord, root - was)
        return (
            nearest(pitch % 12, nearby)
            if is_walking and abs(pitch - self._last) > _STRIDE
            else pitch
        )

    def _as_a_chord_note(
        self, hit: Hit, source: Chord, chord: Chord, shift: int, tonic: int
    ) -> int:
        """But a groove's sixth stays one, where the key has it."""
        if not (hit.leads_by or source.has(hit.pitch)) and (hit.pitch + shift) % 12 in scale_over(
            chord, tonic
        ):
            return hit.pitch + shift
        return moved(hit.pitch, source.with_note(hit.pitch), chord, shift)

    def _leading(self, hit: Hit, goal: int, chord: Chord, tonic: int) -> int:
        """As the player led; or for a groove, by a step or a fifth that the key has."""
        if not hit.is_free or self._arranger.groove.is_chromatic:
            return goal - hit.leads_by
        ways = (goal - hit.leads_by, goal - 2 * hit.leads_by, goal + 7, goal + 2 * hit.leads_by)
        return next((p for p in ways if p % 12 in scale_over(chord, tonic)), self._last)

    def _lowest_root(self, source: Chord) -> int:
        """The octave of the root that the figure was built on."""
        lowest = min((h.pitch for h in self._figure if h.chord == source), default=_LOW_ROOT)
        return lowest - (lowest - source.root + 5) % 12 + 5


def _is_walked(hit: Hit) -> bool:
    return hit.is_free and not hit.leads_by


SIDEMAN = Bassist
