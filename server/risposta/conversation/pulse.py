"""Where the beats fall: by a set tempo, by MIDI clock, or by beats that a patch marks."""

import math
from collections import deque
from statistics import linear_regression

TICKS = 24  # of MIDI clock in a beat

_STEADY_TICKS = 48  # fitted for the tempo; the phase follows the newest few
_RECENT_TICKS = 12
_JITTER = 0.004  # the fit is never further than this from the newest tick
_FASTEST, _SLOWEST = 60 / 330, 60 / 18  # seconds a beat, with room round the tempo's range
_SILENT_TICKS, _SILENT_SECONDS = 8, 0.3
_MARKS = 4
ROUNDING = 1e-6  # of a beat; after months the count has few digits to spare


class Pulse:
    """A straight line from time to beats, which each tick or mark corrects.

    The count of beats only ever moves by less than one, so an answer in progress goes on.
    """

    def __init__(self, tempo: float) -> None:
        self.following = False
        self.tempo = tempo
        self.lost_at: float | None = None  # when the clock counts as stopped; None without one
        self._time, self._beat, self._period = 0.0, 0.0, 60 / tempo
        self._ticks: deque[float] = deque(maxlen=_STEADY_TICKS)
        self._marks: deque[float] = deque(maxlen=_MARKS)
        self._count = 0  # the newest tick's place on our own count
        self._song_position: int | None = None  # of the next tick, once a transport has told it
        self._realign = False
        self._is_halted = False
        self.origin = 0  # the beat that is the first downbeat
        self.is_placed = False  # someone has said where that is
        self.placings = 0  # how often it has moved

    @property
    def period(self) -> float:
        return self._period

    @property
    def is_stopped(self) -> bool:
        """The sequencer that it follows has sent Stop."""
        return self.following and self._is_halted

    @property
    def is_adrift(self) -> bool:
        """A clock has ticked for a beat, and nothing has said which ticks are the beats."""
        return len(self._ticks) >= TICKS and not (self.is_placed or self.is_stopped)

    def time_of(self, beat: float) -> float:
        return self._time + (beat - self._beat) * self._period

    def beat_at(self, time: float) -> float:
        return self._beat + (time - self._time) / self._period

    def next_beat(self, time: float) -> int:
        return math.ceil(self.beat_at(time) - ROUNDING)

    def set_tempo(self, now: float, tempo: float | str) -> None:
        self.following = isinstance(tempo, str)
        if not isinstance(tempo, str):
            self._time, self._beat = now, self.beat_at(now)
            self.tempo, self._period, self.lost_at = tempo, 60 / tempo, None
            self._ticks.clear()

    def lose_clock(self, now: float) -> None:
        """Go on at the steady tempo, not at the last few ticks' guess."""
        self._time, self._beat = now, self.beat_at(now)
        self._period, self.lost_at = 60 / self.tempo, None
        self._ticks.clear()

    def start(self) -> None:
        self.locate(0)
        self.resume()

    def stop(self) -> None:
        self._is_halted = True
        self.placings += self.following

    def resume(self) -> None:
        self._is_halted, self._realign = False, True

    def locate(self, sixteenths: int) -> None:
        self._song_position, self._realign = sixteenths * TICKS // 4, True

    def tick(self, time: float) -> None:
        # The song position is counted even while not following, to be in phase once we are.
        position = None if self._is_halted else self._song_position
        if position is not None:
            self._song_position = position + 1
        if not self.following:
            return
        if not self._ticks:
            self._count, self._realign = round(self.beat_at(time) * TICKS), True
            self.is_placed = False
        elif time - self._ticks[-1] > _SLOWEST / TICKS:
            self._ticks.clear()
            self._count += 1
        else:
            self._count += 1
        if self._realign and position is not None:
            self._count += (position - self._count + TICKS // 2) % TICKS - TICKS // 2
            self._realign = False
            self._place((self._count - position) // TICKS, True)
        self._ticks.append(time)
        self._time, self._beat = time, self._count / TICKS
        if len(self._ticks) > 2:
            self._fit()
        self.lost_at = time + max(_SILENT_SECONDS, _SILENT_TICKS * self._period / TICKS)

    def steer(self, time: float, beat: float, period: float) -> None:
        """Follow a player, where nothing else keeps time."""
        self._time, self._beat = time, beat
        self._period = min(max(period, _FASTEST), _SLOWEST)
        self.tempo = 60 / self._period

    def downbeat(self, time: float, is_placed: bool = True) -> None:
        """The first bar starts now."""
        self._put_a_beat_at(time)
        self._place(round(self.beat_at(time)), is_placed)

    def mark(self, time: float) -> None:
        """A beat falls now. While following, marks set the tempo too, unless MIDI clock does."""
        self._put_a_beat_at(time)
        if not self.is_placed:
            self._place(round(self.beat_at(time)), True)
        if self._ticks:
            return
        if self._marks and not _FASTEST <= time - self._marks[-1] <= _SLOWEST:
            self._marks.clear()
        if len(self._marks) > 1 and abs((time - self._marks[-1]) / self._period - 1) > 0.1:
            self._marks = deque([self._marks[-1]], _MARKS)  # a new tempo, not an uneven hand
        self._marks.append(time)
        if self.following and len(self._marks) > 1:
            self._period = (time - self._marks[0]) / (len(self._marks) - 1)
            self.tempo, self.lost_at = 60 / self._period, time + 2.5 * self._period

    def _put_a_beat_at(self, time: float) -> None:
        beat = round(self.beat_at(time))
        if self._ticks:
            self._count = beat * TICKS + round((self._time - time) / self._period * TICKS)
            self._beat = self._count / TICKS
        else:
            self._time, self._beat = time, beat

    def _place(self, origin: int, is_placed: bool) -> None:
        self.origin, self.is_placed, self.placings = origin, is_placed, self.placings + 1

    def _fit(self) -> None:
        ticks = [time - self._time for time in self._ticks]
        steady, _ = _line(ticks)
        self._period, offset = _line(ticks[-_RECENT_TICKS:])
        self._time += min(max(offset, -_JITTER), _JITTER)
        self.tempo = 60 / steady


def _line(ticks: list[float]) -> tuple[float, float]:
    """Seconds a beat, and the fitted time of the newest tick."""
    slope, offset = linear_regression(range(1 - len(ticks), 1), ticks)
    return min(max(slope * TICKS, _FASTEST), _SLOWEST), offset
