"""What a player needs to read from a music stand, worked out from the conductor's own state."""

from typing import NamedTuple

from ...music.arrangement import Turn
from ...music.harmony import Chord
from ...music.itinerary import Close
from ...music.meter import ROUNDING
from ..time.transport import Phase
from ..voices.lead.lead import Lead
from ..voices.shared import Shared
from .conductor import AFRESH, bars_in_a_turn
from .floor import Floor
from .standing import State

STOPPED = "stopped"

_HORIZON = 64  # bars that are looked ahead; a turn that lasts longer has no known end
_WARNING = 4  # bars before the top, from which the chart shows the next chorus


class View(NamedTuple):
    """Bars and beats count from 1, and 0 means that there is none, or that it is not known."""

    phase: str  # stopped, or one of the transport's, where idle is waiting too
    turn: str
    tempo: int
    chord: str = ""
    next_chord: str = ""
    bar: int = 0  # of the chart, if there is one; in a count, the first that will be played
    beat: int = 0
    chorus: int = 0
    bars_left: int = 0  # of this turn, with the present one
    notes_left: int = 0  # of an answer that is not counted in bars
    whose: tuple[str, ...] = ()  # for each bar of the chart
    instead: tuple[tuple[int, str], ...] = ()  # bars of the chart that get the key chord, and that
    awaits_answer: bool = False  # the command of that name
    next_bar: int = 0  # of the chart
    next_step: str = ""  # of the arrangement, or "end"
    bars_to_next_step: int = 0  # with the present one
    awaits_a_rest: bool = False  # after `stop`, playing begins nothing until the player has paused


class Viewer:
    """Only reads. Bars are numbered from the form's first downbeat, as they are played."""

    def __init__(self, shared: Shared, lead: Lead, floor: Floor) -> None:
        self._setup, self._timeline, self._lead = shared.setup, shared.timeline, lead
        self._harmony, self._listener, self._floor = shared.harmony, shared.listener, floor

    def view(self, now: float, bands_next_chord: str) -> View:
        timeline, transport = self._timeline, self._timeline.transport
        beat = timeline.beat_to_send(now) + ROUNDING
        phase, bar = self._phase(beat), timeline.bar_at(beat)
        turn = Turn.NOBODY if phase == STOPPED else self._floor.turn
        is_in_the_form = transport.has_begun and phase != STOPPED
        number = max(bar.number, 0) if is_in_the_form else 0
        chord, following = self._chords(beat if is_in_the_form else timeline.origin)
        view = View(
            phase, turn.value, round(timeline.tempo), chord, following or bands_next_chord,
            whose=self._whose(number), awaits_answer=self._awaits_answer,
            awaits_a_rest=transport.is_stopped and now - self._listener.sounding_until < AFRESH,
        )  # fmt: skip
        if (playing := self._lead.performance) and turn is Turn.RISPOSTA:
            view = view._replace(notes_left=len(playing.answer.strokes) - playing.played)
        if is_in_the_form:
            place = transport.itinerary.at(number)
            view = view._replace(
                bar=(place.bar if self._setup.chart else number) + 1,
                next_bar=transport.itinerary.at(number + 1).bar + 1 if self._setup.chart else 0,
                beat=int(beat - bar.start) + 1,
                chorus=place.chorus + 1 if self._setup.chart or self._setup.arrangement else 0,
                instead=self._instead(number),
                bars_left=self._bars_left(number, turn) if bar.number >= 0 else 0,
            )
            view = self._with_the_next_step(view, number)
        return view

    def _with_the_next_step(self, view: View, number: int) -> View:
        transport = self._timeline.transport
        plan, place = transport.itinerary, transport.itinerary.at(number)
        if transport.ends_on is not None or place.is_last:
            return view
        for bars in range(1, _HORIZON):
            later = plan.at(number + bars)
            if later.is_last:
                return view._replace(next_step="end", bars_to_next_step=bars)
            if later.step != place.step and (step := plan.step_of(later)):
                return view._replace(next_step=step.name, bars_to_next_step=bars)
        return view

    @property
    def _awaits_answer(self) -> bool:
        mode = self._floor.mode
        is_by_gap = mode.answers and not (mode.counts_turns or mode.plays_along)
        return (
            is_by_gap and self._setup.settings.gap == "manual" and bool(self._listener.call.notes)
        )

    def _phase(self, beat: float) -> str:
        transport = self._timeline.transport
        is_heard = self._lead.is_busy or self._floor.turn is not Turn.NOBODY
        if transport.counts_in_at(beat):
            return Phase.COUNTING_IN.value
        if transport.phase is Phase.ENDING:
            return Phase.ENDING.value
        if transport.is_stopped and not is_heard:
            return STOPPED
        is_playing = transport.has_begun or self._floor.state is not State.IDLE
        return Phase.PLAYING.value if is_playing else Phase.WAITING.value

    def _chords(self, beat: float) -> tuple[str, str]:
        """This one and the next. Until the form begins, a chart shows its first."""
        harmony, transport = self._harmony, self._timeline.transport
        beat = max(beat, transport.origin) if transport.has_begun else beat
        is_known = harmony.is_charted and not transport.has_ended_by(beat)
        return _name(harmony.at(beat)), _name(harmony.next_change(beat)[1] if is_known else None)

    def _turn_in(self, number: int) -> Turn | None:
        """None where nothing counts the turns."""
        transport, bars = self._timeline.transport, bars_in_a_turn(self._setup.settings)
        if self._setup.arrangement or not self._floor.mode.counts_turns:
            return transport.itinerary.turn_at(number)
        if transport.itinerary.at(number).is_last:
            return Turn.NOBODY
        own = transport.leads_turn
        first_own = bars if own is None else self._timeline.bar_at(own).number
        return Turn.PLAYER if (number - first_own) // bars % 2 else Turn.RISPOSTA

    def _bars_left(self, number: int, turn: Turn) -> int:
        if self._timeline.transport.phase is Phase.ENDING:
            return 0
        first = number + (self._turn_in(number) is not turn)  # a pick-up is in the bar before
        for later in range(first, first + _HORIZON):
            if (other := self._turn_in(later)) is not turn:
                return later - first if other else 0
        return 0

    def _instead(self, number: int) -> tuple[tuple[int, str], ...]:
        """Where the last time through is not played as it is written."""
        plan, found = self._timeline.transport.itinerary, dict[int, str]()
        if not self._harmony.is_charted:
            return ()
        for later in range(max(number - 1, 0), number + _WARNING):
            place = plan.at(later)
            if place.close in (Close.GIVES_WAY, Close.HOME):
                # A bar that is added at the end stands on the chart's last.
                is_added = plan.at(later - 1).bar == place.bar and later > number
                if not is_added:
                    found[place.bar + 1] = _name(
                        self._harmony.at(self._timeline.downbeat_of(later))
                    )
        return tuple(found.items())

    def _whose(self, number: int) -> tuple[str, ...]:
        """In this chorus. Near its end, the bars that are behind already show the next."""
        if not (chart := self._setup.chart):
            return ()
        plan, found = self._timeline.transport.itinerary, dict[int, str]()

        def goes_straight_on(after: int) -> bool:
            return plan.at(after + 1).bar > plan.at(after).bar

        last = next((n for n in range(number, number + _WARNING) if not goes_straight_on(n)), None)
        earliest = 0 if last is None or plan.at(last).is_last else max(0, last + 1 - _WARNING)
        while number > earliest and goes_straight_on(number - 1):
            number -= 1
        for later in range(number, number + max(_HORIZON, len(chart.every_bar))):
            if turn := self._turn_in(later):
                found.setdefault(plan.at(later).bar, turn.value)
        return tuple(found.get(bar, "") for bar in range(len(chart.every_bar)))


def _name(chord: Chord | None) -> str:
    return chord.name if chord else ""
