"""Where the beats and the bars fall."""

import math

from ..setup import Setup

FASTEST, SLOWEST = 60 / 330, 60 / 18  # seconds a beat, with room round the tempo's range
ROUNDING = 1e-6  # of a beat; after months the count has few digits to spare


class BeatSource:
    """Where the beat comes from. This one is a steady tempo; the others steer the timeline."""

    lost_at = math.inf  # for one from outside, when it counts as stopped

    def __init__(self, timeline: "Timeline") -> None:
        self._timeline = timeline

    def put_a_beat_at(self, time: float) -> None:
        self._timeline.shift(time, round(self._timeline.beat_at(time)))


class Timeline:
    """A straight line from time to beats, which its source corrects.

    The count of beats only ever moves by less than one, so an answer in progress goes on.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.source = self._steady = BeatSource(self)
        self.follows_a_clock = False  # or would, if one came
        self.tempo, self.period = 120.0, 0.5  # the first is steadier, where they differ
        self._time = self._beat = 0.0
        self.origin = 0  # the beat that is the first downbeat
        self.is_placed = False  # someone has said where that is
        self.placings = 0  # how often the bars have moved
        self.set_tempo(0.0, setup.settings.tempo)

    @property
    def is_led_from_outside(self) -> bool:
        return self.source.lost_at < math.inf

    def time_of(self, beat: float) -> float:
        return self._time + (beat - self._beat) * self.period

    def beat_at(self, time: float) -> float:
        return self._beat + (time - self._time) / self.period

    def next_beat(self, time: float) -> int:
        return math.ceil(self.beat_at(time) - ROUNDING)

    def downbeat_from(self, beat: float) -> int:
        """The first on or after this beat."""
        bar = self._setup.settings.bar
        return self.origin + math.ceil((beat - self.origin) / bar - ROUNDING) * bar

    def set_tempo(self, now: float, tempo: float | str) -> None:
        self.follows_a_clock = isinstance(tempo, str)
        if not isinstance(tempo, str):
            self.keep_steady(now, tempo)
        elif not self.is_led_from_outside:
            self.source = self._steady

    def keep_steady(self, now: float, tempo: float) -> None:
        self.shift(now, self.beat_at(now))
        self.source, self.tempo, self.period = self._steady, tempo, 60 / tempo

    def shift(self, time: float, beat: float) -> None:
        """This beat falls at this time."""
        self._time, self._beat = time, beat

    def steer(self, source: BeatSource, period: float, tempo: float | None = None) -> None:
        """The beat comes from this source now."""
        self.source, self.period = source, min(max(period, FASTEST), SLOWEST)
        self.tempo = tempo or 60 / self.period

    def downbeat(self, time: float, is_placed: bool = True) -> None:
        """The first bar starts now."""
        self.source.put_a_beat_at(time)
        self.place(round(self.beat_at(time)), is_placed)

    def place(self, origin: int, is_placed: bool) -> None:
        self.origin, self.is_placed, self.placings = origin, is_placed, self.placings + 1

    def lose_place(self) -> None:
        self.is_placed = False
