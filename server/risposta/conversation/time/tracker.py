"""The beat from the player's own playing: with `rubato`, or when `along` has no other pulse."""

import math
from collections import deque
from dataclasses import dataclass

from ...music.harmony import Chord
from ...music.notes import is_in_the_stroke
from ..effects import Emit
from ..reports import Changed
from ..setup import Setup
from .follower import Estimate, Follower
from .timeline import BeatSource, Timeline

_BENDING = 0.18  # the share by which it runs fast or slow until it is with the player again
_REST = 4  # beats
_FORGOTTEN = 12.0  # seconds of silence, after which a pulse is searched for afresh
_LATELY = 0.12  # how much the newest note counts toward whether it is sure
_SURE = (0.25, 0.8)  # the fit and the agreement over which it becomes sure
_UNSURE = (0.0, 0.55)  # and under either of which it becomes unsure
_STEADY = 0.7  # the fit of someone who keeps strict time
_LOYALTY = 1.3  # to the bars as they stand


@dataclass(frozen=True)
class PulseChanged(Changed):
    """With `rubato` it is sure or unsure of the player's beat, and otherwise this is off."""

    name = "pulse"
    pulse: str


class Tracker(BeatSource):
    """Bends the timeline toward what its follower hears. The beat never jumps, nor goes back."""

    def __init__(self, setup: Setup, timeline: Timeline, emit: Emit) -> None:
        super().__init__(timeline)
        self._setup, self._emit = setup, emit
        self._follower: Follower | None = None
        self._last_onset = -math.inf
        self._caught_up_at, self._period = math.inf, timeline.period
        self._fit, self._agreement = _SURE
        self.pulse = "off"  # or, with `rubato`, sure or unsure
        self._chord: Chord | None = None
        self._changes: deque[float] = deque(maxlen=8)
        emit(PulseChanged(self.pulse))

    @property
    def is_searching(self) -> bool:
        return bool(
            self._timeline.source is self and self._follower and self._follower.is_searching
        )

    @property
    def looseness(self) -> float:
        """From 0 while the player's notes come just where it expects them, to 1 in rubato."""
        return min(max(1 - self._fit / _STEADY, 0.0), 1.0)

    def hear(self, time: float, is_searching: bool, is_heard: bool = True) -> None:
        """A key goes down. With `is_searching`, nothing says what the tempo is.

        `is_heard` says that the player has been able to hear our beat.
        """
        timeline = self._timeline
        if is_in_the_stroke(self._last_onset, time):
            return
        waited, self._last_onset = time - self._last_onset, time
        self._catch_up(time)
        follower = self._follower if timeline.source is self else None
        if (
            not follower
            or follower.is_searching != is_searching
            or (is_searching and waited > _FORGOTTEN)
        ):
            if is_searching:
                return self.put_a_beat_at(time, is_searching=True)
            follower = self._begin(timeline.since, is_searching=False)
        if not is_in_the_stroke(follower.time, time):
            if is_heard and not is_searching and time - follower.time > _REST * self._period:
                follower.wait_until(time, timeline.beat_at(time))
            self._bend(time, follower.hear(time), is_searching)

    def put_a_beat_at(self, time: float, is_searching: bool | None = None) -> None:
        """At once. The tempo stays, and what it had guessed is forgotten."""
        is_searching = self.is_searching if is_searching is None else is_searching
        self._timeline.shift(time, round(self._timeline.beat_at(time)))
        self._begin(time, is_searching)

    def hear_chord(self, time: float, chord: Chord | None) -> None:
        if chord != self._chord:
            self._chord = chord
            self._changes.append(time)

    def find_the_bars(self) -> int | None:
        """A better first downbeat: bars begin where the chords have lately changed."""
        timeline, bar = self._timeline, self._setup.settings.bar
        votes = [0.0] * bar
        for newness, time in enumerate(self._changes, 3):
            beat = timeline.beat_at(time)
            votes[round(beat) % bar] += newness * (abs(beat - round(beat)) < 1 / 4)
        if max(votes) <= _LOYALTY * votes[timeline.origin % bar] or timeline.transport.is_placed:
            return None
        return timeline.origin + (votes.index(max(votes)) - timeline.origin) % bar - bar

    def deadline(self) -> float:
        return self._caught_up_at if self._timeline.source is self else math.inf

    def advance(self, now: float, is_wanted: bool) -> None:
        timeline = self._timeline
        self._catch_up(now)
        if timeline.source is self and not is_wanted:
            timeline.set_tempo(now, self._setup.settings.tempo)
        pulse, (fit, agreement) = "off", _UNSURE if self.pulse != "unsure" else _SURE
        if self._setup.settings.rubato and not timeline.is_led_from_outside:
            is_sure = self._fit >= fit and self._agreement >= agreement
            pulse = "sure" if is_sure or timeline.source is not self else "unsure"
        if pulse != self.pulse:
            self.pulse = pulse
            self._emit(PulseChanged(pulse))

    def _begin(self, time: float, is_searching: bool) -> Follower:
        timeline = self._timeline
        self._period, self._caught_up_at = 60 / timeline.tempo, math.inf
        self._fit, self._agreement = _SURE
        timeline.steer(self, self._period)
        self._follower = Follower(
            time, timeline.beat_at(time), self._period, timeline.bar_at,
            self._setup.is_compound, is_searching,
        )  # fmt: skip
        return self._follower

    def _bend(self, time: float, estimate: Estimate, is_searching: bool) -> None:
        timeline = self._timeline
        self._fit += _LATELY * (estimate.fit - self._fit)
        self._agreement += _LATELY * (estimate.agreement - self._agreement)
        timeline.shift(time, beat := timeline.beat_at(time))
        behind = estimate.beat - beat
        if is_searching:  # there is no count to keep, so any beat will do
            behind = (behind + 0.5) % 1 - 0.5
        # While it is unsure, it changes course gently.
        bending = _BENDING / (2 if self.pulse == "unsure" else 1)
        change = 1 / estimate.speed / self._period
        self._period *= (
            change if is_searching else min(max(change, 1 - bending / 3), 1 + bending / 3)
        )
        self._caught_up_at = time + abs(behind) * self._period / bending
        timeline.steer(self, self._period / (1 + math.copysign(bending, behind)), 60 / self._period)

    def _catch_up(self, now: float) -> None:
        if (time := self.deadline()) <= now:
            self._timeline.shift(time, self._timeline.beat_at(time))
            self._timeline.steer(self, self._period)
            self._caught_up_at = math.inf
