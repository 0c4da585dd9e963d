"""The harmony in force: a chord that was set, else the chart's, else the one that is heard.

Where only a tune is heard, the band chooses.
"""

import math
from collections import deque
from collections.abc import Sequence

from ...music.harmony import Change, Chart, Chord
from ...music.home import home_of
from ...music.itinerary import Close, Place
from ...music.meter import ROUNDING
from ..setup import Setup
from ..time.timeline import Timeline
from .chord_finder import ChordFinder
from .key import HeardKey
from .note import HeardNote

_FREE_BARS = 64  # of the chart, for an answer whose length is not known in beats
_SHARES_AHEAD = 32
_NEARLY = 0.001  # beats before a change, where rounding decides


class Harmony:
    """Says which chord goes with each beat."""

    def __init__(self, setup: Setup, timeline: Timeline) -> None:
        self._setup, self._timeline, self.heard = setup, timeline, ChordFinder()
        self.key = HeardKey()
        self.chosen: Chord | None = None  # by the band
        self._plays_along = False
        self.has_leapt = False  # the last change that nobody could foresee was to a far chord
        self._last: Chord | None = None
        self._homes: list[tuple[Chart, Chord | None]] = []
        # The band asks about the same few at every note. Each has a beat in it, and its end.
        self._shares: deque[tuple[float, Chord | None, float]] = deque(maxlen=8)
        self._shares_are_for: object = None

    def listen(
        self, now: float, notes: Sequence[HeardNote], news: Sequence[HeardNote]
    ) -> Chord | None:
        """`news` have gone down or come up. Returns the chord, if it is just heard to change."""
        for note in news:
            self.key.hear(note)
        before, split = self.heard.chord, self._setup.settings.split
        if news or self.heard.deadline <= now:
            is_wanted = self.is_in_every_key and not split
            self.heard.listen(
                now, notes if is_wanted else [n for n in notes if n.split and n.is_left]
            )
        self._notice_a_leap()
        return self.heard.chord if self.is_by_ear and self.heard.chord != before else None

    def listen_to_every_key(self, is_wanted: bool) -> None:
        self._plays_along = is_wanted

    def choose(self, chord: Chord | None) -> None:
        self.chosen = chord
        self._notice_a_leap()

    @property
    def is_in_every_key(self) -> bool:
        """And not only in those below a split."""
        return self._plays_along or self._setup.has_pitched_band

    @property
    def is_charted(self) -> bool:
        return bool(self._setup.chart and not self._setup.chord)

    @property
    def is_by_ear(self) -> bool:
        setup, settings = self._setup, self._setup.settings
        listening = settings.split or self.is_in_every_key
        return bool(listening and not (setup.chart or setup.chord))

    @property
    def tonic(self) -> int:
        """Of the major scale that the chart is in, or else the playing."""
        if not (self._setup.chart and (home := self._home_of(self._setup.chart))):
            return self.key.tonic
        return (home.root + 3 * (not home.has(home.root + 4))) % 12

    @property
    def form(self) -> int:
        """The chart's length in beats."""
        bars, itinerary = self._setup.bars, self._timeline.transport.itinerary
        chorus = itinerary.form.chorus if itinerary.steps else itinerary.form.loop
        return bars.start_of(chorus.stop) - bars.start_of(chorus.start) if self._setup.chart else 0

    def state(self) -> object:
        """Whatever was planned for another value of this must be planned again."""
        if self.is_charted:
            transport = self._timeline.transport
            way = transport.origin, transport.itinerary, transport.ends_on
            return self._setup.chart, self._setup.bars, way
        return self.at(0)

    def at(self, beat: float) -> Chord | None:
        if self.is_charted:
            return self._share(beat)[0]
        return (self.chosen or self.heard.chord) if self.is_by_ear else self._setup.chord

    def next_share(self, beat: float) -> float:
        """The beat at which the chart may next change."""
        return self._share(beat)[1] if self.is_charted else math.inf

    def next_change(self, beat: float) -> tuple[float, Chord | None]:
        """The chart's next chord that is not this beat's, within a few bars, and its beat."""
        present, end = self._share(beat)
        for _ in range(_SHARES_AHEAD):
            start, (chord, end) = end, self._share(end)
            if chord != present:
                return start, chord
        return end, None

    def changes(
        self, start: float, beats: float, since: float, pick_up: float
    ) -> tuple[Change, ...]:
        """For an answer of `beats` from the beat `start`; or if 0, in seconds from that time.

        A chord that is not the chart's holds from `since`, which is how far the answer has got.
        """
        if not self.is_charted:
            return ((since, chord),) if (chord := self.at(0)) else ()
        unit, found = 1.0, list[Change]()
        if not beats:
            start, unit = self._timeline.beat_at(start), self._timeline.period
        beat = start - math.ceil(pick_up)
        while beat < start + (beats or _FREE_BARS * self._setup.settings.bar) - ROUNDING:
            chord, end = self._share(beat)
            if not found or chord != found[-1][1]:
                found.append((round((beat - start) * unit, 4), chord))
            beat = end
        return tuple(found)

    def _notice_a_leap(self) -> None:
        if (chord := None if self.is_charted else self.at(0)) != self._last:
            self.has_leapt = bool(chord and self._last and chord.is_far_from(self._last))
            self._last = chord

    def _share(self, beat: float) -> tuple[Chord | None, float]:
        """The chart's chord, and the beat on which its share of the bar ends."""
        transport = self._timeline.transport
        way = (
            self._setup.changes, transport.origin, transport.itinerary, transport.ends_on,
            transport.coming_shift,
        )  # fmt: skip
        if way != self._shares_are_for:
            self._shares_are_for = way
            self._shares.clear()
        for known, chord, end in self._shares:
            if known <= beat < end - _NEARLY:
                return chord, end
        chord, end = self._find_the_share(beat)
        self._shares.appendleft((beat, chord, end))
        return chord, end

    def _find_the_share(self, beat: float) -> tuple[Chord | None, float]:
        transport, bar = self._timeline.transport, self._timeline.bar_at(beat)
        place = transport.itinerary.at(bar.number)
        is_coming = transport.coming_shift and self._is_in_a_later_chorus(place)
        chart = self._setup.chart_moved_by(transport.coming_shift if is_coming else 0)
        is_home = place.close in (Close.GIVES_WAY, Close.HOME) or transport.has_ended_by(beat)
        if is_home and place.close is not Close.AS_WRITTEN:
            return self._home_of(chart), bar.start + bar.beats
        position = bar.number + (beat - bar.start) / bar.beats
        chord, end = chart.share(position, bar.beats, place.bar % len(chart.every_bar))
        return chord, bar.start + (end - bar.number) * bar.beats

    def _is_in_a_later_chorus(self, place: Place) -> bool:
        present = self._setup.layers.stepped.chorus
        return present is not None and (place.step, place.chorus) > present

    def _home_of(self, chart: Chart) -> Chord | None:
        """It keeps two, since the next chorus may be in another key."""
        if not (found := [pair for pair in self._homes if pair[0] is chart]):
            found = [(chart, home_of(chart))]
            self._homes = self._homes[-1:] + found
        return found[0][1]
