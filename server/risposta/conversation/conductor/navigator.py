"""Plans the way through the tune. The conductor puts each plan into the transport."""

from dataclasses import replace

from ...control.layers import Layers
from ...errors import Refusal, listed, quoted
from ...music.arrangement import INTRO, ArrangedStep
from ...music.form import Form
from ...music.harmony import Chart
from ...music.itinerary import NEXT, NO_STEP, OUT, VAMP, Itinerary, Place
from ...music.meter import Bars
from ..setup import Setup
from ..time.timeline import Timeline

_NOT_PLAYING = "no tune is playing; start it or begin to play, and then give the cue"


class Navigator:
    """Bars are numbered from the form's first downbeat, as they are played."""

    def __init__(self, setup: Setup, timeline: Timeline) -> None:
        self._setup, self._timeline = setup, timeline
        self._chart: Chart | None = None
        self._round = Itinerary()

    @property
    def _plan(self) -> Itinerary:
        return self._timeline.transport.itinerary

    def going_round(self) -> Itinerary:
        if self._chart is not self._setup.written_chart:
            self._chart = self._setup.written_chart
            self._round = Itinerary(Form.of(self._chart))
        return self._round

    def from_the_top(self) -> Itinerary:
        plan = replace(self.going_round(), steps=self._setup.arrangement)
        return plan.with_place(0, plan.opening()) if plan.steps else plan

    def from_the_top_of(self, number: int) -> Itinerary:
        """That bar becomes number 0, and begins its chorus."""
        plan = self._plan
        return plan.with_place(0, plan.at_the_top(plan.at(number))) if plan.places else plan

    def kept_up(self, number: int, has_finished: bool) -> Itinerary:
        """With the set-up, and with the bars. With the input finished, nothing waits for a cue."""
        plan, form, steps = self._plan, self.going_round().form, self._setup.arrangement
        if plan.form != form:
            plan = self._in_another_form(number, form)
        if plan.steps != steps:  # the new one begins at the next top
            places = tuple(Place(place.bar, close=place.close) for place in plan.places)
            plan = replace(plan, steps=steps, places=places)
            plan = plan.with_place(number, plan.at(number))
        place = (plan := plan.planned_past(number)).at(number)
        if has_finished and (step := plan.step_of(place)):
            cue = "" if place.cue == VAMP else place.cue
            cue = cue or ("" if step.choruses else NEXT)
            return plan if cue == place.cue else plan.with_place(number, place._replace(cue=cue))
        return plan

    def cued(self, number: int, cue: str) -> Itinerary:
        """Raises `Refusal`."""
        plan, transport = self._plan, self._timeline.transport
        if cue not in ("", NEXT, OUT, VAMP) and not plan.form.find(cue, 0):
            names = plan.form.names
            has = f"its sections are {listed(names)}" if names else "name some, as in [Bridge]"
            raise Refusal(
                f"the chart has no section {quoted(cue)}: {has}; or cue next, out or vamp"
            )
        if not transport.has_begun or transport.ends_on is not None:
            if cue:
                raise Refusal(_NOT_PLAYING)
            return plan
        place = plan.at(number)
        only_lets_go = place.cue == VAMP and (cue == VAMP or (cue == NEXT and not plan.steps))
        return plan.with_place(number, place._replace(cue="" if only_lets_go else cue))

    def bars_of(self, plan: Itinerary) -> Bars | None:
        """Only where a chart's bars differ in length does the way through them matter."""
        chart, was = self._setup.chart, self._timeline.bars
        if not (plan.places and chart and self._setup.bars == chart.lengths):
            return None
        if len(set(lengths := [meter.beats for meter in chart.every_meter])) == 1:
            return None
        played = tuple(lengths[place.bar] for place in plan.places)
        first = plan.first, was.start_of(plan.first) if plan.first else 0
        return Bars((self._setup.bars.usual,), played, first)

    def change_the_settings(self, number: int) -> int:
        """As this bar's step asks. Returns the semitones by which the next chorus will move."""
        plan, setup = self._plan, self._setup
        place = plan.at(number)
        if not (step := plan.step_of(place)):
            setup.undo_the_steps()
            return 0
        if setup.layers.stepped.chorus != (chorus := (place.step, place.chorus)):
            setup.use(self._in_the_chorus_of(place, step))
        later = next((p for p in plan.places if (p.step, p.chorus) > chorus), None)
        if not (later and (step := plan.step_of(later))):
            return 0
        return self._in_the_chorus_of(later, step).settings.shift - setup.settings.shift

    def _in_the_chorus_of(self, place: Place, step: ArrangedStep) -> Layers:
        layers, chorus = self._setup.layers, (place.step, place.chorus)
        stepped = layers.stepped.entering(
            step, chorus, layers.lasting_settings, self._is_first(place)
        )
        return replace(layers, stepped=stepped)

    def _is_first(self, place: Place) -> bool:
        return not place.chorus and all(s.name == INTRO for s in self._plan.steps[: place.step])

    def _in_another_form(self, number: int, form: Form) -> Itinerary:
        """The step goes on, as far into the new chorus as it was into the old."""
        old = self._plan
        if (place := old.at(number)).step == NO_STEP:
            return Itinerary(form)
        plan = Itinerary(form, old.steps)
        top = plan.at_the_top(Place(0, place.step, place.chorus))
        bar = top.bar + (place.bar - old.at_the_top(place).bar) % len(plan.bars_of(top))
        return plan.with_place(number, top._replace(bar=bar, elapsed=place.elapsed))
