"""The way through a tune, bar by bar, by its arrangement and by the cues."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from .arrangement import (
    BARS_TRADED,
    DRUMS_STEP,
    HEAD,
    INTRO,
    LEAD_STEP,
    ArrangedStep,
    Arrangement,
    Turn,
)
from .form import Form

NEXT, OUT, VAMP = "next", "out", "vamp"
NO_STEP = -1  # the chart goes round, and `mode` says who plays

_OPEN_CHORUSES = 3  # over which an open solo builds
_BEHIND = 24  # bars that are kept, since a turn looks back
_AHEAD = 72  # bars that are planned, which is more than the longest answer


class Close(Enum):
    """What a bar has to do with the end of the tune."""

    NOTHING = auto()
    GIVES_WAY = auto()  # to the key chord
    HOME = auto()  # it is the last chord, which is the key's
    AS_WRITTEN = auto()  # it is the last bar of a written ending, whose chord is held


class Place(NamedTuple):
    """One bar of a performance. With its `Itinerary`, it says all about the next."""

    bar: int  # of the chart
    step: int = NO_STEP
    chorus: int = 0  # of that step
    elapsed: int = 0  # bars since the step began
    cue: str = ""  # that is waiting to act, or a vamp that goes on
    close: Close = Close.NOTHING

    @property
    def is_last(self) -> bool:
        return self.close in (Close.HOME, Close.AS_WRITTEN)


@dataclass(frozen=True)
class Itinerary:
    """The bars that have just been played and those that are coming. Others simply go round."""

    form: Form = Form()  # noqa: RUF009
    steps: Arrangement = ()
    first: int = 0  # the number of the first of the `places`, from the form's first downbeat
    places: tuple[Place, ...] = ()

    def at(self, number: int) -> Place:
        index, loop = number - self.first, len(self.form.loop)
        if 0 <= index < len(self.places):
            return self.places[index]
        if index < 0 or not self.places:
            return Place(number % loop, chorus=max(0, number // loop))
        last = self.places[-1]
        beyond = index - len(self.places) + 1
        return last if last.is_last else Place((last.bar + beyond) % loop)

    def with_place(self, number: int, place: Place) -> "Itinerary":
        """It goes on from there."""
        first = max(0, number - _BEHIND)
        places = (*map(self.at, range(first, number)), place)
        return replace(self, first=first, places=places).planned_past(number)

    def planned_past(self, number: int) -> "Itinerary":
        if not self.places or self.places[-1].is_last:
            return self
        if (wanted := number + _AHEAD - self.first) <= len(self.places):
            return self
        places = list(self.places)
        while len(places) < wanted and not places[-1].is_last:
            places.append(self.following(places[-1]))
        gone = min(max(0, number - _BEHIND - self.first), len(places) - 1)
        return replace(self, first=self.first + gone, places=tuple(places[gone:]))

    def at_the_top(self, place: Place) -> Place:
        """Of the chorus that this bar is in."""
        top = self.bars_of(place).start
        return (
            place if place.bar == top else place._replace(bar=top, elapsed=0, close=Close.NOTHING)
        )

    def last_before_the_cue(self, place: Place) -> Place:
        """The bar after which this one's cue acts."""
        while not place.is_last:
            after = self.following(place)
            goes_round = after.bar <= place.bar and not after.is_last
            if after.cue != place.cue or (goes_round and place.cue == VAMP):
                break
            place = after
        return place

    def step_of(self, place: Place) -> ArrangedStep | None:
        return None if place.step == NO_STEP else self.steps[place.step]

    def turn_at(self, number: int) -> Turn | None:
        """None where no step says."""
        place = self.at(number)
        if place.is_last:
            return Turn.NOBODY
        return step.turn_in(place.elapsed) if (step := self.step_of(place)) else None

    def is_the_drummers(self, number: int) -> bool:
        step = self.step_of(self.at(number))
        return bool(step and step.name == DRUMS_STEP) and self.turn_at(number) is Turn.RISPOSTA

    def is_the_leads(self, number: int) -> bool:
        return self.turn_at(number) is Turn.RISPOSTA and not self.is_the_drummers(number)

    def begins_a_turn(self, number: int) -> bool:
        """Trading has several in a step. Risposta's solo can be taken up in any bar."""
        place = self.at(number)
        if not (step := self.step_of(place)) or place.is_last or step.name == LEAD_STEP:
            return True
        bars = BARS_TRADED.get(step.name)
        return not place.elapsed % bars if bars else not place.elapsed

    def begins_a_section(self, number: int) -> bool:
        place, before = self.at(number), self.at(number - 1)
        return place.bar != before.bar + 1 or self.form.section_of(place.bar).first == place.bar

    def progress(self, place: Place) -> float:
        """Through its step, from 0 to 1."""
        step, bars = self.step_of(place), self.bars_of(place)
        done = place.chorus + min(max(place.bar - bars.start, 0) / len(bars), 1)
        return min(done / (step.choruses or _OPEN_CHORUSES), 1) if step else 0.0

    def heat(self, place: Place) -> float:
        """How much the band gives, from -1 to 1: little in a head, and more as a solo goes on."""
        if not (step := self.step_of(place)):
            return 0.0
        if step.name in (INTRO, HEAD):
            return -0.6 if step.name == HEAD else -0.2
        return 0.3 if step.name in BARS_TRADED else self.progress(place) - 0.25

    def opening(self, cue: str = "") -> Place:
        """The first bar of the arrangement."""
        return self._entered(Place(self.bars_of(Place(0, step=0)).start, 0, cue=cue))

    def following(self, place: Place) -> Place:
        """A vamp or a section's name acts at the end of the section, and the rest at the top."""
        form, bars, cue = self.form, self.bars_of(place), place.cue
        if place.is_last:
            return place
        moved = place._replace(bar=place.bar + 1, elapsed=place.elapsed + 1, close=Close.NOTHING)
        if moved.bar == bars.stop or form.section_of(moved.bar).first == moved.bar:
            if cue == VAMP:
                return moved._replace(bar=max(form.section_of(place.bar).first, bars.start))
            if cue not in (NEXT, OUT) and (section := form.find(cue, place.bar)):
                return self._entered(self._gone_to(section.first, moved._replace(cue="")))
        is_ending = self._is_last_time(place)
        if (
            is_ending
            and form.ending
            and place.bar == form.leaves_after
            and not self._is_intro(place)
        ):
            return self._entered(moved._replace(bar=form.ending.start))
        if moved.bar < bars.stop:
            return self._entered(moved)
        if is_ending:
            return moved._replace(bar=place.bar, close=Close.HOME)
        return self._entered(self._top_after(moved))

    def _is_intro(self, place: Place) -> bool:
        return bool((step := self.step_of(place)) and step.name == INTRO)

    def bars_of(self, place: Place) -> range:
        """The stretch that this bar is played as a part of."""
        form = self.form
        if place.bar in form.ending and (place.step != NO_STEP or place.bar not in form.loop):
            return form.ending
        if place.step == NO_STEP:
            return form.loop
        return form.intro if self._is_intro(place) else form.chorus

    def _is_last_time(self, place: Place) -> bool:
        if place.cue not in ("", NEXT, OUT):
            return False
        if place.cue == OUT or self.bars_of(place) is self.form.ending:
            return True
        return place.step == len(self.steps) - 1 and self._ends_its_step(place)

    def _ends_its_step(self, place: Place) -> bool:
        step = self.step_of(place)
        return place.cue == NEXT or (
            place.chorus + 1 == step.choruses if step else bool(self.steps)
        )

    def _top_after(self, place: Place) -> Place:
        if self._ends_its_step(place):
            place = Place(0, place.step + 1)
        else:
            place = place._replace(chorus=place.chorus + 1)
        return place._replace(bar=self.bars_of(place._replace(bar=0)).start)

    def _gone_to(self, bar: int, place: Place) -> Place:
        """An intro is over once another section has been called."""
        leaves_the_intro = self._is_intro(place) and bar not in range(self.form.chorus.start)
        if leaves_the_intro and place.step + 1 < len(self.steps):
            place = Place(bar, place.step + 1)
        return place._replace(bar=bar)

    def _entered(self, place: Place) -> Place:
        """With what it has to do with the end."""
        form = self.form
        if not self._is_last_time(place):
            return place
        if place.bar in form.ending:
            is_held = place.bar == form.ending[-1] and form.holds_its_last_bar
            return place._replace(close=Close.AS_WRITTEN) if is_held else place
        is_bound_for_the_ending = form.ending and place.bar <= form.leaves_after
        if place.bar not in form.turnaround or (
            is_bound_for_the_ending and not self._is_intro(place)
        ):
            return place
        return place._replace(
            close=Close.HOME if place.bar == form.turnaround[-1] else Close.GIVES_WAY
        )
