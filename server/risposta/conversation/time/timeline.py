"""Where the beats and the bars fall."""

import math

from ...music.itinerary import Place
from ...music.meter import HAIR, ROUNDING, Bars, Beat, Measure
from ..setup import Setup
from .transport import Transport

# Seconds a beat, with room round the range of the setting `tempo`.
FASTEST = 60 / 330
SLOWEST = 60 / 18

# The last chord of a tune is held for whichever is longer.
_LAST_CHORD_BEATS = 4
_LAST_CHORD_SECONDS = 2.0


class BeatSource:
    """Where the beat comes from. This one is a steady tempo; the others steer the timeline."""

    lost_at = math.inf  # for one from outside, when it counts as stopped

    def __init__(self, timeline: "Timeline") -> None:
        self._timeline = timeline

    def put_a_beat_at(self, time: float) -> None:
        self._timeline.shift(time, round(self._timeline.beat_at(time)))


class Timeline:
    """A straight line from time to beats, which its source corrects; and the bars along it.

    The count of beats only ever moves by less than one, so an answer in progress goes on.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.source = self._steady = BeatSource(self)
        self.follows_a_clock = False  # or would, if one came
        self.tempo, self.period = 120.0, 0.5  # the first is steadier, where they differ
        self.since = self._beat = 0.0  # when it was last put right, and the beat then
        self.transport = Transport()
        # Nearly every question is about the present bar. This is the last, and its origin and bars.
        self._last_bar = Measure(0, 0, 0)
        self._last_bar_is_of: tuple[int, Bars | None] = 0, None
        self.set_tempo(0.0, setup.settings.tempo)

    @property
    def origin(self) -> int:
        return self.transport.origin

    @property
    def bars(self) -> Bars:
        return self.transport.bars or self._setup.bars

    @property
    def last_chord(self) -> float:
        """The beats for which it is held."""
        return max(_LAST_CHORD_BEATS, _LAST_CHORD_SECONDS / self.period)

    @property
    def is_led_from_outside(self) -> bool:
        return self.source.lost_at < math.inf

    @property
    def is_waiting(self) -> bool:
        """The bars go by, but the form will begin afresh when the player comes in."""
        return not (self.transport.has_form or self.transport.is_placed or self.is_led_from_outside)

    def time_of(self, beat: float) -> float:
        return self.since + (beat - self._beat) * self.period

    def beat_at(self, time: float) -> float:
        return self._beat + (time - self.since) / self.period

    def time_to_send(self, beat: float) -> float:
        """Early by the setting `ahead`, so that a slow instrument sounds on this beat."""
        return self.time_of(beat) - self._setup.settings.ahead

    def beat_to_send(self, now: float) -> float:
        """On which a note that is sent now will sound."""
        return self.beat_at(now + self._setup.settings.ahead)

    def next_beat(self, time: float) -> int:
        return math.ceil(self.beat_at(time) - ROUNDING)

    def bar_at(self, beat: float) -> Measure:
        origin, bars = self.transport.origin, self.transport.bars or self._setup.bars
        bar, (known_origin, known_bars) = self._last_bar, self._last_bar_is_of
        is_the_same = origin == known_origin and bars is known_bars
        if not (is_the_same and 0 <= beat + ROUNDING - bar.start < bar.beats):
            number, start, beats = bars.at(beat - origin)
            self._last_bar, self._last_bar_is_of = (
                Measure(number, origin + start, beats),
                (origin, bars),
            )
        return self._last_bar

    def beat_of(self, time: float) -> Beat:
        """The one that a note at this time belongs to."""
        bar = self.bar_at(beat := math.floor(self.beat_at(time) + HAIR))
        place, quarters = beat - bar.start, self._setup.quarters
        return Beat(self.time_of(beat), self.period, place, bar.beats, quarters)

    def bars_after(self, beat: float, count: int) -> int:
        """The downbeat so many bars on from that of this beat's bar."""
        return self.downbeat_of(self.bar_at(beat).number + count)

    def downbeat_of(self, number: int) -> int:
        return self.origin + self.bars.start_of(number)

    def place_at(self, beat: float) -> Place:
        return self.transport.itinerary.at(self.bar_at(beat).number)

    def downbeat_from(self, beat: float) -> int:
        """The first on or after this beat."""
        return self.bars_after(beat - 2 * ROUNDING, 1)

    def entry_at(self, time: float) -> int:
        """The downbeat of someone who comes in now: in a bar's second half, that is a pick-up."""
        bar = self.bar_at(beat := self.beat_at(time))
        return bar.start + bar.beats if beat - bar.start > bar.beats / 2 + HAIR else bar.start

    def set_tempo(self, now: float, tempo: float | str) -> None:
        self.follows_a_clock = isinstance(tempo, str)
        if not isinstance(tempo, str):
            self.keep_steady(now, tempo)
        elif not self.is_led_from_outside:
            self.keep_steady(now, self.tempo)

    def keep_steady(self, now: float, tempo: float) -> None:
        self.shift(now, self.beat_at(now))
        self.source, self.tempo, self.period = self._steady, tempo, 60 / tempo

    def shift(self, time: float, beat: float) -> None:
        """This beat falls at this time."""
        self.since, self._beat = time, beat

    def steer(self, source: BeatSource, period: float, tempo: float | None = None) -> None:
        """The beat comes from this source now."""
        self.source, self.period = source, min(max(period, FASTEST), SLOWEST)
        self.tempo = tempo or 60 / self.period
