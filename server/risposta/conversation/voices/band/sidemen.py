"""The three players. Each is given a figure for a cell, and finds its pitches as it plays them."""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from ....music.harmony import Chord
from ....music.meter import HAIR, ROUNDING
from ....music.roles import BASS, CHORDS, DRUMS
from ...effects import Sound
from ..shared import Shared
from .cells import Cell
from .channels import BandChannels
from .figures import PUSH, Hit, walks
from .grooves import crash
from .voicing import in_bass_range, moved, nearest, voiced

_TOO_LATE = 0.15  # seconds; a note further gone than this is left out
_UNDER = 0.8  # the band's loudness, where the player's is 1
_LOW_ROOT, _ROOTS_FROM, _ROOTS_TO = 40, 34, 46  # where a bass line keeps its roots
_STRIDE = 7  # semitones: the longest step of a walking line
_PLAIN = (52, 55, 60)  # a voicing of C, for a change that no figure has played into


class Moment(NamedTuple):
    """What a part needs to know in order to play a note now."""

    now: float
    beat: float
    chord: Chord | None
    coming: Chord | None  # on the next beat, as far as is known
    loudness: float
    ceiling: int  # the highest pitch that is under the tune


class Sideman:
    """Plays its hits on time and releases them. As it stands, it is the drummer."""

    part = DRUMS

    def __init__(self, shared: Shared, channels: BandChannels) -> None:
        self._shared, self._channels = shared, channels
        self._coming: deque[Hit] = deque()  # each at its beat of the timeline
        self._figure: tuple[Hit, ...] = ()
        self._held: dict[int, Hit] = {}  # by pitch
        self._cell_end = 0
        self._full = crash()  # what it strikes where no figure says

    @property
    def next_beat(self) -> float:
        """On which it has something to do."""
        ends = (hit.at + hit.length for hit in self._held.values())
        return min((self._coming[0].at if self._coming else math.inf, *ends))

    def take_up(self, hits: Iterable[Hit], cell: Cell, swing: float) -> None:
        self._figure = tuple(sorted((_swung(h, cell.start, swing) for h in hits), key=_time))
        self._coming, self._cell_end = deque(self._figure), cell.end

    def turn_to(self, moment: Moment) -> None:
        """The chord has changed."""

    def play(self, moment: Moment) -> None:
        due = moment.beat + ROUNDING
        self._release(moment.now, [p for p, h in self._held.items() if h.at + h.length <= due])
        struck = set()
        while self._coming and self._coming[0].at <= due:
            hit = self._coming.popleft()
            is_in_time = (moment.beat - hit.at) * self._shared.timeline.period < _TOO_LATE
            if (
                is_in_time
                and (pitch := self._pitch(hit, moment)) is not None
                and pitch not in struck
            ):
                struck.add(pitch)
                self._strike(hit, pitch, moment)

    def end_on(self, now: float, cell: Cell) -> None:
        """One last note or chord, on the cell's first beat."""
        self.lay_out(now)
        self.take_up([hit._replace(at=0, length=1, pushes=False) for hit in self._full], cell, 0.5)

    def lay_out(self, now: float) -> None:
        self._coming.clear()
        self._release(now, list(self._held))

    def _pitch(self, hit: Hit, moment: Moment) -> int | None:
        return hit.pitch

    def _strike(self, hit: Hit, pitch: int, moment: Moment) -> None:
        velocity = min(max(round(_UNDER * moment.loudness * hit.weight), 1), 127)
        channel = self._channels.take(self.part)
        # A note that had to wait for the player's still gets a length.
        self._held[pitch] = hit._replace(length=max(hit.length, moment.beat - hit.at + HAIR / 2))
        is_shared = self.part != DRUMS and self._channels.is_shared(channel)
        due = self._shared.timeline.time_of(hit.at) - self._shared.setup.settings.ahead
        sound = Sound(self.part, min(due, moment.now), pitch, velocity, channel)
        self._shared.scheduler.strike_if_free(sound, 0, is_shared)

    def _release(self, now: float, pitches: list[int]) -> None:
        if pitches:
            self._held = {pitch: hit for pitch, hit in self._held.items() if pitch not in pitches}
            self._shared.scheduler.release(now, self.part, lambda pitch, _: pitch in pitches)

    def _rest_until(self, beat: float) -> float:
        """The beats from here to its next note, or else to the end of the cell."""
        return (self._coming[0].at if self._coming else self._cell_end) - beat


class Bassist(Sideman):
    """One note at a time, which on a new chord is its bass."""

    part = BASS

    def __init__(self, shared: Shared, channels: BandChannels) -> None:
        super().__init__(shared, channels)
        self._arrived_on: int | None = None  # a pitch class
        self._last = _LOW_ROOT
        self._full = [Hit(0, 1, _LOW_ROOT, 1.0, Chord.of([_LOW_ROOT]))]

    def turn_to(self, moment: Moment) -> None:
        chord, beat = moment.chord, moment.beat
        if chord and chord.bass == self._arrived_on and all(map(chord.has, self._held)):
            return
        ringing = max((hit.at + hit.length - beat for hit in self._held.values()), default=0)
        self._release(moment.now, list(self._held))
        self._arrived_on = None
        if chord and (rest := self._rest_until(beat)) > HAIR:
            # With no more to come in this cell, it rings until the next one's first note.
            length = rest if self._coming else max(ringing, rest + 2)
            self._coming.appendleft(Hit(beat, length, _LOW_ROOT, 1.0, chord))

    def lay_out(self, now: float) -> None:
        super().lay_out(now)
        self._arrived_on = None

    def _pitch(self, hit: Hit, moment: Moment) -> int | None:
        chord, coming, source = moment.chord, moment.coming, hit.chord
        if not (chord and source):
            return None
        was = self._lowest_root(source)
        root = nearest(chord.root, (min(max(was, _ROOTS_FROM), _ROOTS_TO) + _LOW_ROOT) / 2)
        nearby = (3 * self._last + _LOW_ROOT) / 4  # so that a line does not wander off
        if self._arrived_on != chord.bass:
            pitch = nearest(chord.bass, self._last if self._is_walking else (root + nearby) / 2)
        elif hit.leads_by and coming and coming.bass != chord.bass:
            pitch = nearest(coming.bass, nearby) - hit.leads_by
        elif hit.pitch % 12 == source.root:
            pitch = nearest(chord.bass, root) + hit.pitch - was
        else:  # a note that led somewhere has nowhere to lead, so it becomes one of the chord's
            mask = source.mask | bool(hit.leads_by) << hit.pitch % 12
            pitch = moved(hit.pitch, Chord(source.root, mask), chord, root - was)
        if self._is_walking and abs(pitch - self._last) > _STRIDE:
            pitch = nearest(pitch % 12, nearby)
        self._release(moment.now, list(self._held))
        self._arrived_on, self._last = chord.bass, in_bass_range(pitch, moment.ceiling)
        return self._last

    @property
    def _is_walking(self) -> bool:
        return walks(self._figure, 2)

    def _lowest_root(self, source: Chord) -> int:
        """The octave of the root that the figure was built on."""
        lowest = min((h.pitch for h in self._figure if h.chord == source), default=_LOW_ROOT)
        return lowest - (lowest - source.root + 5) % 12 + 5


class Comper(Sideman):
    """The chords, each voiced near the last."""

    part = CHORDS

    def __init__(self, shared: Shared, channels: BandChannels) -> None:
        super().__init__(shared, channels)
        self._voicings: dict[tuple[Chord, Chord], dict[int, int]] = {}  # from one chord to another
        self._middle: float | None = None
        self._pushed: tuple[Chord, float] | None = None  # which chord came early, and for when
        self._full = [Hit(0, 1, pitch, 1.0, Chord.of(_PLAIN)) for pitch in _PLAIN]

    def take_up(self, hits: Iterable[Hit], cell: Cell, swing: float) -> None:
        super().take_up(hits, cell, swing)
        self._voicings.clear()
        if self._pushed and self._pushed[1] == cell.start:  # its first chord has been played
            self._coming = deque(hit for hit in self._figure if hit.at > cell.start)

    def turn_to(self, moment: Moment) -> None:
        chord, beat = moment.chord, moment.beat
        if self._pushed and self._pushed[0] == chord and self._held:
            return
        held = list(self._held.values())
        self._release(moment.now, [p for p in self._held if not (chord and chord.has(p))])
        rest = self._rest_until(beat)
        if chord and rest > PUSH + HAIR and (held or not self._coming):
            stroke = held if len(held) > 1 else self._full
            length = rest if self._coming else max(rest, stroke[0].at + stroke[0].length - beat)
            stroke = [h._replace(at=beat, length=length, pushes=False) for h in stroke]
            self._figure += tuple(stroke)
            self._coming.extendleft(stroke)
            self._voicings.clear()

    def lay_out(self, now: float) -> None:
        super().lay_out(now)
        self._pushed = None

    def _pitch(self, hit: Hit, moment: Moment) -> int | None:
        chord = moment.coming if hit.pushes else moment.chord
        if not (chord and hit.chord):
            return None
        if hit.pushes:
            self._pushed = chord, math.ceil(hit.at)
            self._release(moment.now, [pitch for pitch in self._held if not chord.has(pitch)])
        if (hit.chord, chord) not in self._voicings:
            alike = [other for other in self._figure if other.chord == hit.chord]
            pitches = sorted({other.pitch for other in alike})
            voicing = voiced(pitches, hit.chord, chord, self._middle, moment.ceiling)
            self._voicings[hit.chord, chord] = voicing
            self._middle = sum(voicing.values()) / len(voicing)
            if len(pitches) > 2:
                self._full = list({other.pitch: other for other in alike}.values())[:4]
        return self._voicings[hit.chord, chord][hit.pitch]


def _time(hit: Hit) -> float:
    return hit.at


def _swung(hit: Hit, start: int, swing: float) -> Hit:
    """An off-beat moves, and so does the end of a note that makes way for one."""
    late, end = swing - 0.5, hit.at + hit.length
    at = hit.at + late * (hit.at % 1 == 0.5)
    end += late * bool(hit.chord and 0.35 < end % 1 < 0.55)
    return hit._replace(at=start + at, length=max(end - at, HAIR))
