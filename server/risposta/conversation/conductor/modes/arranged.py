"""The steps of an arrangement. Its itinerary says whose each bar is."""

import math

from ....music.arrangement import LEAD_STEP
from ....music.meter import HAIR
from ....music.notes import tops
from ....music.phrase import Phrase
from ....music.request import Backing, Lean, Timing
from ...reports import Problem
from ...voices.lead.draft import Plan
from .accompany import AccompanyMode
from .along import AlongMode
from .trade import LEAD_IN, TradeMode

_LOOKS_AHEAD = 10  # bars, which is more than the player's longest turn
_NOT_NOW = "the arrangement says whose turn it is; cue next moves it on"

# A solo rises to a peak, and comes down from there. Each pair is for its foot and for its peak.
_PEAK = 0.75  # of the way through
_REST = 0.35, 0.15  # the share of each phrase's bars that is left empty
_REGISTER = -2, 7  # semitones from the player's phrase
_LOUDNESS = -6, 10  # of velocity
_ENTRIES = 0.0, 1.0, 0.5, 0.0  # beats into each phrase's first bar, in turn
_MODELS = 8  # of the player's latest phrases, that a solo takes after
_SHORTEST_MODEL = 6  # strokes


class PlayersStep(AccompanyMode):
    """`intro`, `head`, `solo` and `drums`, in which the lead only listens."""

    is_a_step = hears_the_right_hand = True


class AlongStep(AlongMode):
    """`along`, to the arrangement's own beat."""

    is_a_step = True

    @property
    def searches_for_a_pulse(self) -> bool:
        return False


class LeadsStep(TradeMode):
    """`lead` and the trading steps. A solo is a chain of turns, with none of the player's."""

    is_a_step = True

    def deadline(self) -> float:
        return math.inf if self._start is None else super().deadline()

    def answer_now(self, now: float) -> None:
        self._shared.emit(Problem("answer", _NOT_NOW, is_a_refusal=True))

    def again(self, now: float) -> None:
        self._shared.emit(Problem("again", _NOT_NOW, is_a_refusal=True))

    def _find_its_turn(self, now: float) -> None:
        """A cue may take away a turn that it is preparing or playing."""
        timeline, start = self._timeline, self._start
        beat = timeline.beat_to_send(now)
        is_its_own = timeline.transport.itinerary.is_the_leads
        if (
            self._cue != LEAD_IN
            and start is not None
            and not is_its_own(self._number(max(beat, start)))
        ):
            self._fall_silent(now)
            self._cue = LEAD_IN
        if self._cue == LEAD_IN or start is None:
            self._take_turns_from(max(self._ends_on, beat - 2 * HAIR))
            if self._start != start and start is not None:
                self._lead.drop_draft()

    def _take_turns_from(self, downbeat: float) -> None:
        timeline = self._timeline
        plan, first = timeline.transport.itinerary, self._number(timeline.downbeat_from(downbeat))
        coming = (
            range(max(first, 0), first + _LOOKS_AHEAD)
            if self._conductor.is_bound_for_an_end
            else ()
        )
        own = (n for n in coming if plan.is_the_leads(n) and plan.begins_a_phrase(n))
        number, self._cue = next(own, None), LEAD_IN
        self._conductor.give_the_lead(None if number is None else timeline.downbeat_of(number))

    def _turn_after(self, start: float, turns: int = 1) -> int:
        plan, number = self._timeline.transport.itinerary, self._number(start) + turns
        while not plan.begins_a_phrase(number) and abs(number - self._number(start)) < _LOOKS_AHEAD:
            number += turns
        return self._timeline.downbeat_of(number)

    def _pick_up(self, start: int) -> float:
        return 0.0 if self._is_in_a_solo(start) else super()._pick_up(start)

    def _draft_time(self, start: int) -> float:
        """What the player comps meanwhile changes nothing in a solo."""
        is_drafted = self._lead.draft or not self._shared.memory.phrases
        return math.inf if self._is_in_a_solo(start) and is_drafted else super()._draft_time(start)

    def _draft(self, now: float, start: int, pick_up: float) -> None:
        if not self._is_in_a_solo(start):
            return super()._draft(now, start, pick_up)
        timeline, beats = self._timeline, self._turn_after(start) - start
        plan, place = timeline.transport.itinerary, timeline.place_at(start)
        progress = plan.progress(timeline.place_at(start + beats // 2))
        height = min(progress / _PEAK, (1 - progress) / (1 - _PEAK) / 2 + 1 / 2)
        rest, register, loudness = (a + (b - a) * height for a, b in (_REST, _REGISTER, _LOUDNESS))
        entry = _ENTRIES[place.elapsed * timeline.bar_at(start).beats // beats % len(_ENTRIES)]
        backing = Backing(timing=Timing.TURN, turns=((entry, beats * (1 - rest) - 1),))
        time, lean = timeline.time_to_send(start), Lean(round(register), round(loudness))
        self._lead.prepare(
            Plan(time, start, beats, backing=backing, lean=lean), self._model(height), is_due=False
        )

    def _close_call(self, time: float, start: int) -> None:
        if not self._is_in_a_solo(start):
            super()._close_call(time, start)

    def _model(self, height: float) -> Phrase | None:
        """One of the player's recent phrases: a busier one, the higher the solo has risen."""
        phrases = self._shared.memory.phrases[-_MODELS:]
        models = sorted((p for p in phrases if p.size >= _SHORTEST_MODEL), key=_busyness)
        return models[round(height * (len(models) - 1))] if models else None

    def _is_in_a_solo(self, start: int) -> bool:
        step = self._timeline.transport.itinerary.step_of(self._timeline.place_at(start))
        return bool(step and step.name == LEAD_STEP)

    def _number(self, beat: float) -> int:
        return self._timeline.bar_at(beat).number


def _busyness(phrase: Phrase) -> float:
    """Strokes a second, as it began."""
    notes = phrase.notes(_MODELS * _SHORTEST_MODEL)
    return len(tops(notes)) / (max(note.end for note in notes) - notes[0].start + HAIR)
