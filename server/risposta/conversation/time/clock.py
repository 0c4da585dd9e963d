"""The beat from outside: a sequencer's MIDI clock, or beats that a patch or a pedal taps."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import linear_regression
from typing import NamedTuple

from ...music.meter import HAIR, ROUNDING
from ...music.midi import CLOCK, CONTINUE, SONG_POSITION, START, STOP
from ..effects import Emit
from ..reports import Problem
from ..setup import Setup
from .timeline import FASTEST, SLOWEST, BeatSource, Timeline

TICKS = 24  # of MIDI clock in a quarter note

_STEADY_TICKS = 48  # to which the tempo is fitted
_RECENT_TICKS = 12  # and the phase
_JITTER = 0.004  # the fit is never further than this from the newest tick
# A clock has stopped when both of these have passed with no tick.
_SILENT_TICKS = 8
_SILENT_SECONDS = 0.3
_LOYALTY = 0.5  # seconds; two ports' clocks at once would double the tempo
_GRACE = 0.15  # seconds; some sequencers stop and go on again at each loop
_TAPS = 4  # that give the tempo


class SongStart(NamedTuple):
    """What a sequencer has said about the beat on which its song begins."""

    beat: int | None  # None: its clock has been found, but it has not said
    is_a_loop: bool = False  # which leaves the music in time


class MidiClock(BeatSource):
    """Follows ticks and song positions, and says when they fail."""

    def __init__(self, setup: Setup, timeline: Timeline, emit: Emit) -> None:
        super().__init__(timeline)
        self._setup, self._emit, self._said = setup, emit, ""
        self._port, self._last_tick = "", -math.inf
        self._ticks: deque[float] = deque(maxlen=_STEADY_TICKS)
        self._fitted = 0.0  # the newest tick's time, less its jitter
        self._beat = 0.0  # and its place on our own count
        self._song_position: int | None = None  # of the next tick, once a transport has told it
        self._realign = self._is_halted = self._has_restarted = False
        self._stops_at = math.inf  # unless it goes on by then

    @property
    def is_stopped(self) -> bool:
        """The sequencer that is followed has sent Stop, and meant it."""
        return self._timeline.follows_a_clock and self._is_halted and self._stops_at == math.inf

    @property
    def _ticks_a_beat(self) -> float:
        return TICKS * self._setup.quarters

    def deadline(self) -> float:
        return min(self._timeline.source.lost_at, self._stops_at)

    def hear(self, time: float, message: Sequence[int], port: str) -> SongStart | None:
        status, start = message[0], None
        if port != self._port and time - self._last_tick < _LOYALTY:
            return None
        if status == CLOCK:
            self._port, self._last_tick = port, time
            if self._timeline.follows_a_clock:
                start = self._tick(time)
            # The song position is counted even while not following, to be in phase once we are.
            if self._song_position is not None and self._is_playing:
                self._song_position += 1
        elif status in (START, CONTINUE):
            self._song_position = 0 if status == START else self._song_position
            self._has_restarted |= status == START
            self._realign |= self._is_halted or status == START
            self._is_halted, self._stops_at = False, math.inf
        elif status == STOP and not self._is_halted:
            self._is_halted, self._stops_at = True, time + _GRACE
        elif status == SONG_POSITION and len(message) == 3:
            self._song_position, self._realign = (message[1] | message[2] << 7) * TICKS // 4, True
        return start

    def put_a_beat_at(self, time: float) -> None:
        timeline = self._timeline
        since = round((self._fitted - time) / timeline.period * self._ticks_a_beat)
        self._beat = round(timeline.beat_at(time)) + since / self._ticks_a_beat
        timeline.shift(self._fitted, self._beat)

    def has_just_stopped(self, now: float) -> bool:
        if is_due := self._stops_at <= now:
            self._stops_at = math.inf
        return is_due and self._timeline.follows_a_clock

    def coming_loop(self, now: float) -> SongStart | None:
        """A loop's first beat may be due a moment before the tick that says so."""
        timeline, beat = self._timeline, self._beat + 1 / self._ticks_a_beat
        is_due = self._realign and timeline.beat_at(now) + ROUNDING >= beat
        if is_due and timeline.source is self and self._is_a_loop(beat):
            return SongStart(round(beat - self._position), is_a_loop=True)
        return None

    def watch(self, now: float, needs_bars: bool, needs_beats: bool) -> None:
        timeline = self._timeline
        keeping = f"keeping {timeline.tempo:.0f} beats a minute"
        is_ticking = timeline.source is self and len(self._ticks) >= TICKS and not self.is_stopped
        if timeline.source.lost_at <= now:
            timeline.keep_steady(now, timeline.tempo)  # and not the last few ticks' guess
            self.forget_warning()
            self._warn(f"the clock has stopped; {keeping}")
        elif is_ticking and not timeline.transport.is_placed and (needs_bars or needs_beats):
            self._warn(
                "the clock was running already, and without a Start it does not say where the "
                "beat is; stop and start the sequencer, or send downbeat"
            )
        elif needs_beats and timeline.follows_a_clock and type(timeline.source) is BeatSource:
            self._warn(self._said or f"no clock is arriving; {keeping}")

    def forget_warning(self) -> None:
        self._said = ""

    def _warn(self, text: str) -> None:
        if text != self._said:
            self._said = text
            self._emit(Problem("tempo", text))

    def _tick(self, time: float) -> SongStart | None:
        timeline, ticks, each = self._timeline, self._ticks, self._ticks_a_beat
        self._beat, start = (round(self._beat * each) + 1) / each, None
        if is_new := timeline.source is not self:
            self._beat, self._realign = round(timeline.beat_at(time) * each) / each, True
            start = SongStart(None)
        if is_new or time - ticks[-1] > SLOWEST / TICKS:
            ticks.clear()
        if self._realign and self._is_playing:
            origin = round(self._beat - self._position)
            start = SongStart(origin, not is_new and self._is_a_loop(self._beat))
            self._beat, self._realign, self._has_restarted = origin + self._position, False, False
        ticks.append(time)
        period, tempo, offset = timeline.period, timeline.tempo, 0.0
        if len(ticks) > 2:
            ages = [tick - time for tick in ticks]
            tempo, (period, offset) = 60 / _line(ages, each)[0], _line(ages[-_RECENT_TICKS:], each)
        self._fitted = time + min(max(offset, -_JITTER), _JITTER)
        timeline.shift(self._fitted, self._beat)
        timeline.steer(self, period, tempo)
        self.lost_at = time + max(_SILENT_SECONDS, _SILENT_TICKS * period / each)
        return start

    @property
    def _is_playing(self) -> bool:
        return self._song_position is not None and not self._is_halted

    @property
    def _position(self) -> float:
        """Of the next tick, in beats."""
        return (self._song_position or 0) / self._ticks_a_beat

    def _is_a_loop(self, beat: float) -> bool:
        """Whether the song position that the tick on this beat has leaves the music in time."""
        timeline, origin = self._timeline, beat - self._position
        if not self._is_playing or abs(origin - round(origin)) > HAIR:
            return False
        # Some sequencers send Start at each loop; but people press it at any moment.
        is_on_a_downbeat = timeline.bar_at(round(origin)).start == round(origin)
        is_in_time = is_on_a_downbeat or not self._has_restarted
        return is_in_time and timeline.transport.is_placed and timeline.transport.has_form


class Taps(BeatSource):
    """Each tap places a beat. With `rubato`, or a clock that is missing, they set the tempo too."""

    def __init__(self, setup: Setup, timeline: Timeline) -> None:
        super().__init__(timeline)
        self._setup = setup
        self._taps: deque[float] = deque(maxlen=_TAPS)

    def tap(self, time: float) -> None:
        timeline, taps = self._timeline, self._taps
        timeline.source.put_a_beat_at(time)
        if isinstance(timeline.source, MidiClock):
            return
        if taps and not FASTEST <= time - taps[-1] <= SLOWEST:
            taps.clear()
        if len(taps) > 1 and abs((time - taps[-1]) / timeline.period - 1) > 0.1:
            self._taps = taps = deque([taps[-1]], _TAPS)  # a new tempo, not an uneven hand
        taps.append(time)
        if self._setup.settings.rubato and len(taps) > 1:  # and the tracker goes on from there
            timeline.keep_steady(time, 60 * (len(taps) - 1) / (time - taps[0]))
        elif timeline.follows_a_clock and len(taps) > 1:
            timeline.steer(self, (time - taps[0]) / (len(taps) - 1))
            self.lost_at = time + 2.5 * timeline.period


def _line(ticks: list[float], each: float) -> tuple[float, float]:
    """Seconds a beat, and the fitted time of the newest tick."""
    slope, offset = linear_regression(range(1 - len(ticks), 1), ticks)
    return min(max(slope * each, FASTEST), SLOWEST), offset
