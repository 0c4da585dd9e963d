"""The conductor. Nothing else starts, stops or moves the form, or brings the band in or out."""

import math
from collections.abc import Callable
from typing import Any

from ...control.settings import Settings
from ...music.itinerary import NEXT, OUT, Itinerary
from ...music.meter import HAIR, ROUNDING
from ..listening.note import GHOST_VELOCITY, HeardNote
from ..time.transport import Phase, State, Transport
from ..voices.lead.lead import Lead
from ..voices.shared import Shared
from .navigator import Navigator

AFRESH = 2.0  # seconds of silence, after which the player has stopped and may begin again

# Bars in which nobody plays, after which the player has left.
_PATIENCE = 8  # a chart may have an interlude
_PATIENCE_BY_EAR = 4  # of a band that has no chart to go on with
_PATIENCE_IN_A_HALL = 24  # after `start`, where `idle` is set; on a stage it may be a horn player
_TURNS_SAT_OUT = 4  # by the player, in a row


def bars_in_a_turn(settings: Settings) -> int:
    return math.ceil(settings.beats / settings.bar) or settings.bars


class Conductor:
    """Keeps the `Transport`. The voices, the modes and the clock that is sent all read it."""

    def __init__(self, shared: Shared, lead: Lead, is_counted: Callable[[], bool]) -> None:
        """`is_counted` says that a mode or a device needs bars, whatever the settings say."""
        self._setup, self._timeline, self._listener = shared.setup, shared.timeline, shared.listener
        self._harmony, self._lead, self._is_counted = shared.harmony, lead, is_counted
        self._reached = -math.inf  # the beat that the band has got to
        self._last_chord_until = -math.inf  # the time, once a tune has come to its end
        self._navigator = Navigator(shared.setup, shared.timeline)
        self._navigated: object = None  # what the itinerary was last brought in line with
        was = self.transport
        self._timeline.transport = Transport(
            origin=was.origin, placed_until=was.placed_until, state=was.state
        )
        self._use(self._navigator.going_round())

    @property
    def transport(self) -> Transport:
        return self._timeline.transport

    @property
    def is_band_in(self) -> bool:
        return self.transport.has_begun and bool(self._setup.band)

    @property
    def is_bound_for_an_end(self) -> bool:
        """By an arrangement or a cue. It plays on till then, whether or not the player does."""
        plan = self.transport.itinerary
        cue = plan.places[-1].cue if plan.places else ""
        is_planned = bool(plan.steps) or cue in (NEXT, OUT)
        return is_planned and self.transport.phase in (Phase.COUNTING_IN, Phase.PLAYING)

    def hear(self, note: HeardNote) -> None:
        """A key goes down."""
        if self.transport.is_stopped and note.silence >= AFRESH and not self.is_band_in:
            self.resume()
            if self._setup.band or self._setup.arrangement:  # which begin again at bar 1
                self._set(phase=Phase.IDLE)
        if self.transport.is_stopped and note.start < self._last_chord_until:
            self._lead.hush()  # the player's own last notes are no call
        if note.velocity >= GHOST_VELOCITY:
            self.catch_up(note.start)
            self._come_in(note.start)

    def start(self, now: float) -> None:
        """Count one bar in."""
        timeline, settings = self._timeline, self._setup.settings
        if settings.click or timeline.is_led_from_outside:  # those bars are heard already
            count = timeline.downbeat_from(timeline.beat_to_send(now))
        else:
            timeline.source.put_a_beat_at(now + settings.ahead)
            count = round(timeline.beat_to_send(now))
        self._start_on(count + self._setup.bars.usual, Phase.COUNTING_IN, now)

    def start_a_file(self) -> None:
        """Its first downbeat is beat 0, and needs no count."""
        self.place(0)
        self._start_on(0, Phase.PLAYING, -math.inf)

    def start_with_the_sequencer(self, origin: int) -> None:
        """An arrangement does not wait for the player, since it may begin without them."""
        self.place(origin)
        if self._setup.arrangement:
            self._start_on(origin, Phase.PLAYING, self._timeline.time_of(origin - 1))

    def stop(self, now: float, at_once: bool = False) -> None:
        """The band ends on the next downbeat; or if it has been told already, now."""
        was, beat = self.transport, self._timeline.beat_to_send(now)
        self._set(is_stopped=True, awaits_the_player=False, leads_turn=None)
        if self.is_band_in and beat + ROUNDING >= was.origin and not (was.is_stopped or at_once):
            ends_on = self._timeline.bars_after(beat, 1) if was.ends_on is None else was.ends_on
            return self._set(phase=Phase.ENDING, ends_on=ends_on)
        is_in_mid_tune = was.has_form and self._listener.down and not was.counts_turns
        self._set(phase=Phase.WAITING if is_in_mid_tune else Phase.IDLE, ends_on=None)

    def resume(self) -> None:
        self._set(is_stopped=False)

    def cue(self, now: float, name: str) -> None:
        """Raises `Refusal`."""
        self._use(self._navigator.cued(self._bar_number(now), name))

    def await_the_next_song(self) -> None:
        """After a stop. The next note begins it."""
        self._set(phase=Phase.IDLE, is_stopped=False)

    def change_tune(self) -> None:
        """If nobody is playing, the next note begins it. A form that was started goes on."""
        transport = self.transport
        is_in_use = self._listener.down or self._lead.is_busy or transport.counts_turns
        is_in_use = is_in_use or self.is_bound_for_an_end
        if not (is_in_use or transport.awaits_the_player or transport.is_placed):
            self._set(phase=Phase.IDLE, ends_on=None)

    def place(self, origin: int, until: float = math.inf) -> None:
        """Someone says that the form begins on this beat, so turns are counted afresh."""
        self.move_the_bars(origin)
        self._set(placed_until=until, recounts=self.transport.recounts + 1)

    def keep_the_place(self, until: float) -> None:
        self._set(placed_until=until)

    def move_the_bars(self, origin: int) -> None:
        """The chords follow at once, and any turns go on."""
        after = {Phase.IDLE: Phase.WAITING, Phase.COUNTING_IN: Phase.PLAYING}
        if origin != self.transport.origin:
            number = max(0, self._timeline.bar_at(origin).number)
            self._set(origin=origin)
            self._use(self._navigator.from_the_top_of(number))
        self._set(phase=after.get(self.transport.phase, self.transport.phase))

    def stop_with_the_sequencer(self) -> None:
        self._set(phase=Phase.IDLE, ends_on=None, recounts=self.transport.recounts + 1)

    def give_the_lead(self, downbeat: int | None) -> None:
        """Its next turn begins on this beat."""
        self._set(leads_turn=downbeat)

    def give_the_lead_now(self, now: float) -> None:
        """The player has asked for its turn, which begins on the next downbeat."""
        timeline = self._timeline
        downbeat = timeline.downbeat_from(timeline.beat_to_send(now))
        if timeline.is_waiting:
            self.move_the_bars(downbeat)
        self._set(leads_turn=downbeat, last_played=timeline.beat_at(now), is_stopped=False)

    def stop_counting_turns(self, now: float, has_left: bool = False) -> None:
        if has_left and not (self.is_band_in and self.transport.awaits_the_player):
            self._wind_up()
        elif self.transport.counts_turns and not self.transport.awaits_the_player:
            self._set(last_played=self._timeline.beat_at(now))
        self._set(leads_turn=None)

    def set_state(self, state: State) -> None:
        self._set(state=state)

    def has_left(self, beat: float) -> bool:
        """Whether the player will have left by this beat, unless they play again."""
        transport, listener = self.transport, self._listener
        if self.is_bound_for_an_end:
            return False
        if listener.has_finished and not (listener.call.notes or self._is_answering):
            return True
        if transport.counts_turns:  # with the lead's turns between those
            return self._is_silent_for(
                (2 * _TURNS_SAT_OUT - 1) * bars_in_a_turn(self._setup.settings), beat
            )
        is_by_ear = self.is_band_in and not self._harmony.is_charted
        patience = _PATIENCE_BY_EAR if is_by_ear else _PATIENCE
        return not transport.awaits_the_player and self._is_silent_for(patience, beat)

    def deadline(self) -> float:
        transport, is_planned = self.transport, self.is_bound_for_an_end
        is_planned |= transport.has_begun and bool(transport.itinerary.places)
        beat = math.floor(max(self._reached, transport.origin - 1)) + 1
        return min(self._timeline.time_to_send(beat) if is_planned else math.inf, self._over_at())

    def navigate(self, now: float) -> None:
        """Bring the itinerary in line with the set-up and the bars. A step may change settings."""
        transport, setup, number = self.transport, self._setup, self._bar_number(now)
        has_finished = self._listener.has_finished
        state = transport.has_begun, number, has_finished, setup.settings, setup.arrangement
        if self._navigated == (state, transport.itinerary, id(setup.written_chart)):
            return
        navigator = self._navigator
        plan = navigator.kept_up(number, has_finished) if transport.has_begun else None
        self._use(plan or navigator.going_round())
        if not transport.has_ended_by(self._timeline.beat_to_send(now)):
            self._set(coming_shift=navigator.change_the_settings(number))
        if plan and plan.at(number).is_last and transport.ends_on is None:
            self._end_the_tune(now, self._timeline.downbeat_of(number))
        self._navigated = state, self.transport.itinerary, id(setup.written_chart)

    def advance(self, now: float, is_sequencer_stopped: bool) -> None:
        """After the listener, and before the voices."""
        call, beat = self._listener.call, self._timeline.beat_to_send(now)
        if not self.transport.has_begun:
            if call.held and now >= call.deliberate_at():  # it may have been too soft at first
                self._come_in(call.notes[-1].start)
            elif self._setup.band and (self._is_answering or self.transport.counts_turns):
                self._begin(now)
        is_kept_going = self._is_answering and not self.transport.counts_turns
        if (self._listener.down or is_kept_going) and not self.transport.awaits_the_player:
            self._set(last_played=beat)
        if is_sequencer_stopped and self.transport.has_begun:
            self._set(phase=Phase.WAITING, ends_on=None)
        self.navigate(now)
        self.catch_up(now)
        downbeat = self._timeline.bar_at(beat).start
        if self.is_band_in and self._reached < downbeat and self.transport.ends_on is None:
            is_over = self.transport.phase is Phase.ENDING
            if is_over or (self.has_left(downbeat) and not self.transport.counts_turns):
                self._set(phase=Phase.ENDING, ends_on=downbeat)
        self._reached = max(self._reached, beat + ROUNDING)
        self.navigate(now)

    def catch_up(self, now: float) -> None:
        """With what needs no deadline, since whatever would show it has its own."""
        was, beat = self.transport, self._timeline.beat_at(now)
        if was.is_placed and was.placed_until < beat:  # the last tap counts as playing
            self._set(placed_until=-math.inf, last_played=max(was.last_played, was.placed_until))
        if was.phase is Phase.COUNTING_IN and beat + ROUNDING >= was.origin:
            self._set(phase=Phase.PLAYING)
        is_waited_for = was.awaits_the_player or self.is_bound_for_an_end
        is_in_a_hall = is_waited_for and self._setup.settings.idle
        if is_in_a_hall and self._is_silent_for(_PATIENCE_IN_A_HALL, beat):
            self._wind_up()
        elif self.is_band_in:
            if self._over_at() <= now:
                self._finish()
        elif was.phase is Phase.ENDING or (
            was.has_form and not was.counts_turns and self.has_left(beat)
        ):
            self._finish()

    @property
    def _is_answering(self) -> bool:
        return self._lead.is_busy and not (self._lead.plan and self._lead.plan.is_invitation)

    def _over_at(self) -> float:
        if (ends_on := self.transport.ends_on) is None:
            return math.inf
        return self._timeline.time_to_send(ends_on + self._timeline.last_chord)

    def _bar_number(self, now: float) -> int:
        """A count or a pick-up goes with the first."""
        return max(0, self._timeline.bar_at(self._timeline.beat_to_send(now)).number)

    def _use(self, plan: Itinerary) -> None:
        self._set(itinerary=plan, bars=self._navigator.bars_of(plan))

    def _is_silent_for(self, bars: int, beat: float) -> bool:
        return beat + HAIR - self.transport.last_played >= bars * self._setup.bars.usual

    def _start_on(self, origin: int, phase: Phase, now: float) -> None:
        self._set(phase=phase, origin=origin, began_at=now, last_played=origin, ends_on=None)
        self._set(awaits_the_player=True, is_stopped=False)
        self._setup.undo_the_steps()
        self._use(self._navigator.from_the_top())

    def _come_in(self, time: float) -> None:
        """The player has. If nothing has said where the bars are, that does."""
        timeline, setup = self._timeline, self._setup
        has_bars = any((setup.settings.rubato, setup.chart, setup.band, setup.arrangement))
        has_bars = has_bars or self._is_counted()
        if timeline.is_waiting and setup.settings.click:
            self.move_the_bars(timeline.entry_at(time))
        elif timeline.is_waiting and has_bars:
            timeline.source.put_a_beat_at(time)
            self.move_the_bars(round(timeline.beat_at(time)))
        self._set(last_played=timeline.beat_at(time), awaits_the_player=False)
        if not timeline.is_waiting:
            self._begin(time)

    def _begin(self, time: float) -> None:
        transport = self.transport
        if transport.is_stopped:
            self.move_the_bars(transport.origin)
        elif self._setup.arrangement and not transport.has_begun:
            self._set(phase=Phase.PLAYING, began_at=time, origin=self._timeline.entry_at(time))
            self._use(self._navigator.from_the_top())
        elif not transport.has_begun or transport.ends_on is not None:
            self._set(phase=Phase.PLAYING, began_at=time, ends_on=None)
        elif transport.phase is Phase.ENDING:  # they have come back in time
            self._set(phase=Phase.PLAYING)

    def _end_the_tune(self, now: float, downbeat: int) -> None:
        """Nothing follows its last chord, whichever mode has the floor."""
        self._set(phase=Phase.ENDING, ends_on=downbeat)
        self._set(is_stopped=True, awaits_the_player=False, leads_turn=None)
        self._last_chord_until = self._over_at()
        self._lead.give_way_to_the_ending(now)

    def _wind_up(self) -> None:
        self._set(awaits_the_player=False, leads_turn=None, recounts=self.transport.recounts + 1)
        if self.is_band_in:
            self._set(phase=Phase.ENDING)
        else:
            self._finish()

    def _finish(self) -> None:
        """Unless the bars are still in use, the next player comes in on bar 1."""
        transport = self.transport
        is_in_use = (
            self._listener.down
            or self._is_answering
            or transport.counts_turns
            or transport.is_placed
        )
        self._set(phase=Phase.WAITING if is_in_use else Phase.IDLE, ends_on=None)

    def _set(self, **changes: Any) -> None:
        self._timeline.transport = self.transport._replace(**changes)
