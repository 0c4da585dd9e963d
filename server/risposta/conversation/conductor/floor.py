"""Which mode has the floor, and what the performance then looks like from outside."""

import math

from ...music.arrangement import Turn
from ...music.meter import HAIR, ROUNDING
from ..reports import Changed
from ..time.transport import Phase
from ..voices.lead.lead import Lead
from ..voices.shared import Shared
from .conductor import Conductor, bars_in_a_turn
from .modes import mode_at
from .standing import CueChanged, SectionChanged, State, StateChanged, StepChanged, TurnChanged


class Floor:
    """Hands the floor from one mode to the next, and reports where things stand."""

    def __init__(self, shared: Shared, lead: Lead, conductor: Conductor, now: float) -> None:
        self._shared, self._lead, self._conductor = shared, lead, conductor
        self._setup, self._timeline = shared.setup, shared.timeline
        self.mode = mode_at(self._setup, self._timeline, 0)(shared, lead, conductor, now)
        self.state, self.turn = State.IDLE, Turn.NOBODY
        self._told: dict[str, Changed] = {}  # by name
        self._stood: object = None  # all that those reports follow from
        self._changes_on = math.inf  # the downbeat for which another mode is waiting
        self._cued: tuple[object, int] = None, 0
        self.report(now)

    @property
    def step_number(self) -> int | None:
        """Among the arrangement's, from 0."""
        return chorus[0] if (chorus := self._setup.layers.stepped.chorus) else None

    def deadline(self) -> float:
        return min(self.mode.deadline(), self._timeline.time_to_send(self._changes_on - HAIR))

    def hand_over(self, now: float, at_once: bool = False) -> bool:
        """Whether the mode has changed. In mid-form, a new `mode` waits for a turn's length."""
        beat, was = self._timeline.beat_to_send(now), self.mode
        wanted, self._changes_on = mode_at(self._setup, self._timeline, beat), math.inf
        if wanted is type(was):
            return False
        waits = self._is_in_mid_form and not (at_once or was.is_a_step or self._is_arranged(beat))
        downbeat = self._next_place(beat) if waits else None
        if downbeat is not None and beat + HAIR + ROUNDING < downbeat:
            self._changes_on = downbeat
            return False
        was.leave(now, wanted)
        self.mode = wanted(self._shared, self._lead, self._conductor, now)
        if downbeat is not None or wanted.is_a_step:
            self.mode.take_over(now, self._timeline.downbeat_from(beat - HAIR))
        return True

    def report(self, now: float) -> None:
        """What has changed."""
        transport, beat = self._timeline.transport, self._timeline.beat_to_send(now)
        number = self._timeline.bar_at(beat).number
        self.state, self.turn = self.mode.state(), self._turn(beat, number)
        stood, self._stood = self._stood, (
            self.state, self.turn, number, transport.phase, transport.ends_on, transport.itinerary,
        )  # fmt: skip
        if stood == self._stood:
            return
        for report in (
            StateChanged(self.state.value),
            TurnChanged(self.turn.value),
            *self._place(number),
        ):
            if report != self._told.get(report.name):
                self._told[report.name] = report
                self._shared.emit(report)

    @property
    def _is_in_mid_form(self) -> bool:
        setup, conductor = self._setup, self._conductor
        is_heard = (
            conductor.is_band_in or setup.settings.click or (setup.chart and self.mode.keeps_time)
        )
        return conductor.transport.phase is Phase.PLAYING and bool(is_heard)

    def _is_arranged(self, beat: float) -> bool:
        plan = self._timeline.transport.itinerary
        return plan.step_of(self._timeline.place_at(beat)) is not None

    def _next_place(self, beat: float) -> int:
        """The downbeat on which a turn would begin, counted from the top of the form."""
        timeline, bars = self._timeline, bars_in_a_turn(self._setup.settings)
        number = timeline.bar_at(timeline.downbeat_from(beat - HAIR)).number
        if (leads_turn := timeline.transport.leads_turn) is not None:
            return timeline.downbeat_of(
                number + (timeline.bar_at(leads_turn).number - number) % bars
            )
        if not self._setup.chart:
            return timeline.downbeat_of(number + -number % bars)
        for later in range(number, number + bars):
            place = timeline.transport.itinerary.at(later)
            if place.is_last or not place.bar % bars:
                return timeline.downbeat_of(later)
        return timeline.downbeat_of(number)  # a vamp may go round without ever coming to one

    def _place(self, number: int) -> tuple[StepChanged, SectionChanged, CueChanged]:
        transport, in_a_step, cue = self._timeline.transport, StepChanged(), CueChanged()
        if not transport.has_begun:
            return in_a_step, SectionChanged(), cue
        plan = transport.itinerary
        place = plan.at(max(number, 0))
        if step := plan.step_of(place):
            in_a_step = StepChanged(step.name, place.chorus + 1, step.choruses)
        if place.cue and transport.ends_on is None:
            if self._cued[0] != (plan, place):
                self._cued = (plan, place), plan.last_before_the_cue(place).bar + 1
            # With no chart, bars are counted from the first and do not go round.
            counted_on = 0 if self._setup.chart else max(number, 0) - place.bar
            cue = CueChanged(place.cue, self._cued[1] + counted_on)
        return in_a_step, SectionChanged(plan.form.section_of(place.bar).name or "none"), cue

    def _turn(self, beat: float, number: int) -> Turn:
        transport, playing = self._timeline.transport, self._lead.performance
        if playing and playing.played:
            return Turn.BOTH if playing.draft.plan.role.plays_along else Turn.RISPOSTA
        if transport.counts_in_at(beat + ROUNDING) or transport.has_ended_by(beat):
            return Turn.NOBODY
        by_the_step = None if transport.is_stopped else transport.itinerary.turn_at(number)
        return by_the_step or self.mode.turn_at(beat + ROUNDING)
