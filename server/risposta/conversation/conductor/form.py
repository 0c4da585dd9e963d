"""When the form begins and ends: with the player, or with `start` and `stop`."""

import math

from ..setup import Setup
from ..time.timeline import Timeline

_LEFT_AFTER = 8  # bars in which nobody plays
_WAITS_IN_A_HALL = 24  # bars after `start`, where `idle` is set


class Form:
    """Puts bar 1 where the player comes in, and lets it go when they have left."""

    def __init__(self, setup: Setup, timeline: Timeline) -> None:
        self._setup, self._timeline = setup, timeline
        self._last_heard = math.inf  # a beat; after `start`, it waits for the player for ever
        self._awaited_from = math.inf  # the beat on which `start` began it, until someone plays

    def hear(self, time: float, has_bars: bool) -> None:
        """A key goes down in earnest. `has_bars` says that something is counted or charted."""
        timeline, click = self._timeline, self._setup.settings.click
        self.advance(time, is_anyone_playing=False)
        if timeline.is_waiting and has_bars and not click:
            timeline.source.put_a_beat_at(time)  # nothing else has said where the beat is
            timeline.begin_form(round(timeline.beat_at(time)))
        elif timeline.is_waiting and click:
            timeline.begin_form(timeline.entry_at(time))
        elif timeline.is_placed and not (timeline.is_running or timeline.is_led_from_outside):
            timeline.begin_form(timeline.origin)
        self._last_heard, self._awaited_from = timeline.beat_at(time), math.inf

    def let_go(self) -> None:
        """For a new tune, while nobody is playing. A form that `start` began goes on."""
        if self._last_heard < math.inf and not self._timeline.is_placed:
            self._timeline.end_form()

    def start(self, now: float) -> int:
        """Count one bar in. Returns the form's first beat."""
        timeline, settings = self._timeline, self._setup.settings
        soonest = now + settings.ahead
        if settings.click or timeline.is_led_from_outside:  # those bars are heard already
            count = timeline.downbeat_from(timeline.beat_at(soonest))
        else:
            timeline.source.put_a_beat_at(soonest)
            count = round(timeline.beat_at(soonest))
        timeline.begin_form(count + self._setup.bars.usual, counts_in=True)
        self._last_heard, self._awaited_from = math.inf, timeline.origin
        return timeline.origin

    def abandoned_at(self) -> float:
        """When a visitor who sent `start` has surely left. On a stage it may be a horn player."""
        if not (self._setup.settings.idle and self._timeline.is_running):
            return math.inf
        return self._timeline.time_of(
            self._awaited_from + _WAITS_IN_A_HALL * self._setup.bars.usual
        )

    def stop_waiting(self) -> None:
        self._awaited_from = math.inf

    def advance(self, now: float, is_anyone_playing: bool) -> None:
        """It needs no deadline: whatever would show that the form has ended has its own."""
        timeline = self._timeline
        if timeline.beat_at(now) > timeline.placed_until:
            self._go_on_without_taps()
        if not timeline.is_running or timeline.is_placed:
            return
        if is_anyone_playing and self._last_heard < math.inf:
            self._last_heard = timeline.beat_at(now)
        elif self._has_run_out(now):
            timeline.end_form()

    def _go_on_without_taps(self) -> None:
        """It is a form like any other now, and the last tap counts as playing."""
        tapped = self._timeline.placed_until
        self._timeline.lose_place()
        if self._awaited_from == math.inf:
            heard = self._last_heard
            self._last_heard = tapped if heard == math.inf else max(heard, tapped)

    def _has_run_out(self, now: float) -> bool:
        last = self._last_heard + _LEFT_AFTER * self._setup.bars.usual
        return self._timeline.time_of(last) <= now
