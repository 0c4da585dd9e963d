"""The beat from outside: a sequencer's MIDI clock, or beats that a patch or a pedal taps."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import linear_regression

from ...music.midi import CLOCK, CONTINUE, SONG_POSITION, START, STOP
from ..effects import Emit, Problem
from .timeline import FASTEST, SLOWEST, BeatSource, Timeline

TICKS = 24  # of MIDI clock in a beat

_STEADY_TICKS, _RECENT_TICKS = 48, 12  # fitted for the tempo, and for the phase
_JITTER = 0.004  # the fit is never further than this from the newest tick
_SILENT_TICKS, _SILENT_SECONDS = 8, 0.3
_LOYALTY = 0.5  # seconds; two ports' clocks at once would double the tempo
_TAPS = 4


class MidiClock(BeatSource):
    """Follows ticks and song positions, and says when they fail."""

    def __init__(self, timeline: Timeline, emit: Emit) -> None:
        super().__init__(timeline)
        self._emit, self._said = emit, ""
        self._port, self._last_tick = "", -math.inf
        self._ticks: deque[float] = deque(maxlen=_STEADY_TICKS)
        self._fitted = 0.0  # the newest tick's time, less its jitter
        self._count = 0  # and its place on our own count
        self._song_position: int | None = None  # of the next tick, once a transport has told it
        self._realign = self._is_halted = False

    @property
    def is_stopped(self) -> bool:
        """The sequencer that is followed has sent Stop."""
        return self._timeline.follows_a_clock and self._is_halted

    def hear(self, time: float, message: Sequence[int], port: str) -> None:
        timeline, status = self._timeline, message[0]
        if port != self._port and time - self._last_tick < _LOYALTY:
            return
        if status == CLOCK:
            self._port, self._last_tick = port, time
            self._tick(time)
        elif status in (START, CONTINUE):
            self._song_position = 0 if status == START else self._song_position
            self._is_halted, self._realign = False, True
        elif status == STOP:
            self._is_halted = True
            if timeline.follows_a_clock:
                timeline.place(timeline.origin, timeline.is_placed)  # turns are counted afresh
        elif status == SONG_POSITION and len(message) == 3:
            self._song_position, self._realign = (message[1] | message[2] << 7) * TICKS // 4, True

    def put_a_beat_at(self, time: float) -> None:
        timeline = self._timeline
        since = round((self._fitted - time) / timeline.period * TICKS)
        self._count = round(timeline.beat_at(time)) * TICKS + since
        timeline.shift(self._fitted, self._count / TICKS)

    def watch(self, now: float, needs_bars: bool, needs_beats: bool) -> None:
        timeline = self._timeline
        keeping = f"keeping {timeline.tempo:.0f} beats a minute"
        is_ticking = timeline.source is self and len(self._ticks) >= TICKS and not self.is_stopped
        if timeline.source.lost_at <= now:
            timeline.keep_steady(now, timeline.tempo)  # and not the last few ticks' guess
            self.forget_warning()
            self._warn(f"the clock has stopped; {keeping}")
        elif is_ticking and not timeline.is_placed and (needs_bars or needs_beats):
            self._warn(
                "the clock was running already, and without a Start it does not say where the "
                "beat is; stop and start the sequencer, or send downbeat"
            )
        elif needs_beats and timeline.follows_a_clock and not timeline.is_led_from_outside:
            self._warn(self._said or f"no clock is arriving; {keeping}")

    def forget_warning(self) -> None:
        self._said = ""

    def _warn(self, text: str) -> None:
        if text != self._said:
            self._said = text
            self._emit(Problem("tempo", text))

    def _tick(self, time: float) -> None:
        timeline, ticks = self._timeline, self._ticks
        # The song position is counted even while not following, to be in phase once we are.
        position = None if self._is_halted else self._song_position
        if position is not None:
            self._song_position = position + 1
        if not timeline.follows_a_clock:
            return
        self._count += 1
        if timeline.source is not self:
            self._count, self._realign = round(timeline.beat_at(time) * TICKS), True
            timeline.lose_place()
        if timeline.source is not self or time - ticks[-1] > SLOWEST / TICKS:
            ticks.clear()
        if self._realign and position is not None:
            self._count += (position - self._count + TICKS // 2) % TICKS - TICKS // 2
            self._realign = False
            timeline.place((self._count - position) // TICKS, True)
        ticks.append(time)
        period, tempo, offset = timeline.period, timeline.tempo, 0.0
        if len(ticks) > 2:
            ages = [tick - time for tick in ticks]
            tempo, (period, offset) = 60 / _line(ages)[0], _line(ages[-_RECENT_TICKS:])
        self._fitted = time + min(max(offset, -_JITTER), _JITTER)
        timeline.shift(self._fitted, self._count / TICKS)
        timeline.steer(self, period, tempo)
        self.lost_at = time + max(_SILENT_SECONDS, _SILENT_TICKS * period / TICKS)


class Taps(BeatSource):
    """Each tap places a beat. With `tempo clock` and no MIDI clock, they set the tempo too."""

    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline)
        self._taps: deque[float] = deque(maxlen=_TAPS)

    def tap(self, time: float) -> None:
        timeline, taps = self._timeline, self._taps
        timeline.source.put_a_beat_at(time)
        if not timeline.is_placed:
            timeline.place(round(timeline.beat_at(time)), True)
        if isinstance(timeline.source, MidiClock):
            return
        if taps and not FASTEST <= time - taps[-1] <= SLOWEST:
            taps.clear()
        if len(taps) > 1 and abs((time - taps[-1]) / timeline.period - 1) > 0.1:
            self._taps = taps = deque([taps[-1]], _TAPS)  # a new tempo, not an uneven hand
        taps.append(time)
        if timeline.follows_a_clock and len(taps) > 1:
            timeline.steer(self, (time - taps[0]) / (len(taps) - 1))
            self.lost_at = time + 2.5 * timeline.period


def _line(ticks: list[float]) -> tuple[float, float]:
    """Seconds a beat, and the fitted time of the newest tick."""
    slope, offset = linear_regression(range(1 - len(ticks), 1), ticks)
    return min(max(slope * TICKS, FASTEST), SLOWEST), offset
