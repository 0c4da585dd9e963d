"""A turn in which the lead has no call to answer: one phrase after another, until it is over."""

import math
from dataclasses import replace

from ....music.anchors import LONGEST_RUN
from ....music.meter import HAIR
from ....music.notes import Note
from ....music.phrase import Context, Phrase
from ....music.request import Answer, Backing, Timing
from ....music.roles import SOLO
from ...voices.lead.draft import Plan
from ...voices.lead.lead import Lead
from ...voices.lead.performance import Performance
from ...voices.shared import Shared

_LOOKS_AHEAD = 16  # bars, which is more than any phrase with its breath
_COMPOSING = 0.1  # seconds before a phrase that was not foreseen
_NO_CALL = Phrase.of([Note(0, 1, 72, 80)])  # until the player has played one


class Solo:
    """Has each phrase composed while the one before it is played."""

    def __init__(self, shared: Shared, lead: Lead, start: int) -> None:
        self._shared, self._lead, self._timeline = shared, lead, shared.timeline
        self._last: Performance | None = None  # the phrase that the next one follows
        self._motif: Phrase | None = None  # and its notes, which change if it is revised
        self._motif_of: Answer | None = None
        self._free_from = start  # the beat on which the next may begin
        self._reaches = self._timeline.bar_at(start).number  # the bar in which the last one did
        self._end: tuple[object, float] = None, math.inf  # and what that was worked out for

    @property
    def end(self) -> float:
        """The downbeat after its last bar; infinity while that is far off. A cue may move it."""
        transport = self._timeline.transport
        if self._end[0] != (way := (transport.itinerary, transport.origin, self._reaches)):
            bars = range(self._reaches, self._reaches + _LOOKS_AHEAD)
            after = next((n for n in bars if not transport.itinerary.is_the_leads(n)), None)
            self._end = way, math.inf if after is None else self._timeline.downbeat_of(after)
        return self._end[1]

    def advance(self, now: float) -> None:
        lead, timeline, playing = self._lead, self._timeline, self._lead.performance
        if playing and playing.draft.plan.role is SOLO:
            if not playing.played:
                return
            if playing.answer is not self._motif_of:
                self._motif, self._motif_of = _as_a_phrase(playing), playing.answer
            self._last = playing
            self._free_from = round(playing.origin + playing.answer.span)
        elif not lead.draft:  # it begins, or has been silent
            soonest = timeline.next_beat(now + _COMPOSING + self._shared.setup.settings.ahead)
            is_late = timeline.beat_to_send(now) > self._free_from + HAIR
            self._free_from = soonest if is_late else self._free_from
        if self._last or not lead.draft:
            present = timeline.bar_at(timeline.beat_to_send(now)).number
            self._reaches = max(self._reaches, present)
        if self._shared.setup.settings.mute or self._free_from >= self.end:
            return lead.drop_draft()
        plan = self._plan()
        if lead.draft:
            lead.replan(plan, is_news=replace(plan, time=0) != replace(lead.draft.plan, time=0))
        else:
            lead.prepare(plan, self._shared.listener.last_call or _NO_CALL)

    def _plan(self) -> Plan:
        beat, last = self._free_from, self._last
        room = _LOOKS_AHEAD // 2 * max(self._timeline.bar_at(beat).beats, 4)
        goes_on = self.end > beat + room
        return Plan(
            self._timeline.time_to_send(beat),
            beat,
            beats=room if goes_on else round(self.end - beat),
            joins=(last.draft.plan.joins + last.answer.symbols)[-LONGEST_RUN:] if last else (),
            goes_on=goes_on,
            motif=self._motif,
            backing=Backing(timing=Timing.PHRASE),
            role=SOLO,
        )


def _as_a_phrase(playing: Performance) -> Phrase | None:
    """Its top line with its beats and chords, for the next phrase to take up."""
    if not (request := playing.draft.request):
        return None
    answer, notes, contexts = playing.answer, [], []
    for stroke in answer.strokes:
        top = max(stroke, key=lambda note: note.pitch)
        notes.append(top._replace(start=top.start * answer.unit, end=top.end * answer.unit))
        beat = (request.backing.beat or 0) + top.start
        context = Context(beat, in_bar=beat % request.style.bar)
        contexts.append(context.over(request.backing.chord_at(top.start + HAIR)))
    return Phrase.of(notes, contexts=contexts)
