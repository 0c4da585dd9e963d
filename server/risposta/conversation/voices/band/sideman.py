"""A player of the band: given a figure for a cell, it finds each pitch only as it plays it."""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterable
from random import Random
from typing import NamedTuple

from ....music.grid import STRAIGHT, swung
from ....music.harmony import Chord
from ....music.meter import HAIR
from ....music.roles import DRUMS
from ...effects import Sound
from ..shared import Shared
from ..voice import TOO_LATE, Voice
from .arranger import Arranger
from .cells import Cell
from .channels import BandChannels
from .figures import Hit

_UNDER = 0.8  # the band's loudness, where the player's is 1
_MAKES_WAY = (0.35, 0.55)  # where in a beat a note ends that leaves room for the off-beat


class Moment(NamedTuple):
    """What a part needs to know in order to play a note now."""

    now: float
    beat: float
    chord: Chord | None
    coming: Chord | None  # on the next beat, as far as is known
    ceiling: int  # the highest pitch that is under the tune
    change: tuple[float, Chord | None] = 0, None  # the chart's next one, and its beat
    tonic: int = 0  # of the key


class Sideman(Voice[Hit]):
    """Its positions are the timeline's beats. A new one needs `hits_for` and `_pitch`."""

    gives_way = True
    _stroke: tuple[Hit, ...] = ()  # what it plays where no figure says, as at the end

    def __init__(self, shared: Shared, channels: BandChannels, arranger: Arranger) -> None:
        super().__init__()
        self._shared, self._channels, self._arranger = shared, channels, arranger
        self._chance = Random(f"{shared.seed} {self.part}")
        self._figure: tuple[Hit, ...] = ()  # of this cell, whole
        self._cell_end = 0
        self._moment = Moment(0, 0, None, None, 127)
        self._struck: set[int] = set()  # at that moment

    @abstractmethod
    def hits_for(self, cell: Cell, chord: Chord | None, is_change: bool) -> Iterable[Hit]:
        """Counted from the cell's start, and straight."""

    @abstractmethod
    def _pitch(self, hit: Hit, moment: Moment) -> int | None:
        """None leaves the note out."""

    def take_up(self, hits: Iterable[Hit], cell: Cell) -> None:
        placed = (_swung(hit, cell.start, self._arranger.swing) for hit in hits)
        self._figure = tuple(sorted(placed, key=lambda hit: hit.at))
        self.coming, self._cell_end = deque(self._figure), cell.end

    def turn_to(self, moment: Moment) -> None:
        """The chord has changed."""

    def play(self, moment: Moment) -> None:
        self._moment, self._struck = moment, set()
        self._shared.scheduler.play(self, moment.now)

    def play_on(self, now: float) -> None:
        """Over the chord that it last had."""
        self.play(Moment(now, self._shared.timeline.beat_to_send(now), *self._moment[2:]))

    def end_on(self, now: float, cell: Cell) -> None:
        """One last note or chord, on the cell's first beat."""
        self.lay_out(now)
        held = self._shared.timeline.last_chord
        self.take_up([h._replace(at=0, length=held, pushes=False) for h in self._stroke], cell)

    def lay_out(self, now: float) -> None:
        self._shared.scheduler.silence(self, now)

    def time_of(self, position: float) -> float:
        return self._shared.timeline.time_to_send(position)

    def shares(self, channel: int) -> bool:
        return self.part != DRUMS and self._channels.is_shared(channel)

    def sound_for(self, note: Hit, due: float, now: float) -> tuple[Sound, Hit] | None:
        pitch = self._pitch(note, self._moment) if now - due < TOO_LATE else None
        if pitch is None or pitch in self._struck:
            return None
        self._struck.add(pitch)
        velocity = min(max(round(_UNDER * self._arranger.loudness * note.weight), 1), 127)
        # A note that had to wait for the player's still gets a length.
        length = max(note.length, self._moment.beat - note.at + HAIR / 2)
        sound = Sound(self.part, due, pitch, velocity, self._channels.take(self.part))
        return sound, note._replace(length=length)

    def _release(self, now: float, pitches: Iterable[int]) -> None:
        self._shared.scheduler.release(self, now, pitches)

    def _rest_until(self, beat: float) -> float:
        """The beats from here to its next note, or else to the end of the cell."""
        return (self.coming[0].at if self.coming else self._cell_end) - beat


def _swung(hit: Hit, start: int, swing: float) -> Hit:
    """An off-beat moves, and so does the end of a note that makes way for one."""
    at, end = swung(hit.at, swing), hit.end
    if hit.chord and _MAKES_WAY[0] < end % 1 < _MAKES_WAY[1]:
        end += swing - STRAIGHT
    return hit._replace(at=start + at, length=max(end - at, HAIR))
