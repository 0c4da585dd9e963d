"""The conductor. Nothing else starts, stops or moves the form, or brings the band in or out."""

import math
from collections.abc import Callable

from ...control.settings import Settings
from ...music.itinerary import NEXT, OUT, Itinerary
from ...music.meter import HAIR, ROUNDING
from ..listening.note import GHOST_VELOCITY, HeardNote
from ..time.transport import Phase, Transport
from ..voices.lead.lead import Lead
from ..voices.shared import Shared
from . import machine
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
    """Turns what it hears and is told into events for the `Transport`, which all others read."""

    def __init__(self, shared: Shared, lead: Lead, is_counted: Callable[[], bool]) -> None:
        """`is_counted` says that a mode or a device needs bars, whatever the settings say."""
        self._setup, self._timeline, self._listener = shared.setup, shared.timeline, shared.listener
        self._harmony, self._lead, self._is_counted = shared.harmony, lead, is_counted
        self._reached = -math.inf  # the beat that the band has got to
        self._caught_up = -math.inf  # and the one that the player has
        self._last_chord_until = -math.inf  # the time, once a tune has come to its end
        self._was_kept_going = False  # by a key or an answer, when it last advanced
        self._navigator = Navigator(shared.setup, shared.timeline)
        self._navigated: object = None  # what the itinerary was last brought in line with
        was = self.transport
        self._timeline.transport = Transport(origin=was.origin, placed_until=was.placed_until)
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
            self._apply(
                machine.Resumed(from_the_top=bool(self._setup.band or self._setup.arrangement))
            )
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
        self._start_on(count + self._setup.bars.usual, now, has_a_count=True)

    def start_a_file(self) -> None:
        """Its first downbeat is beat 0, and needs no count."""
        self.place(0)
        self._start_on(0, -math.inf)

    def start_with_the_sequencer(self, origin: int) -> None:
        """An arrangement does not wait for the player, since it may begin without them."""
        self.place(origin)
        if self._setup.arrangement:
            self._start_on(origin, self._timeline.time_of(origin - 1))

    def stop(self, now: float, at_once: bool = False) -> None:
        """The band ends on the next downbeat; or if it has been told already, now."""
        was, beat = self.transport, self._timeline.beat_to_send(now)
        if self.is_band_in and beat + ROUNDING >= was.origin and not (was.is_stopped or at_once):
            ends_on = self._timeline.bars_after(beat, 1) if was.ends_on is None else was.ends_on
            self._apply(machine.EndSettled(ends_on, is_final=True))
        else:
            is_in_mid_tune = was.has_form and bool(self._listener.down) and not was.counts_turns
            self._apply(machine.Stopped(is_in_mid_tune))

    def resume(self) -> None:
        self._apply(machine.Resumed(from_the_top=False))

    def cue(self, now: float, name: str) -> None:
        """Raises `Refusal`."""
        self._use(self._navigator.cued(self._bar_number(now), name))

    def await_the_next_song(self) -> None:
        """After a stop. The next note begins it."""
        self._apply(machine.Resumed(from_the_top=True))

    def change_tune(self) -> None:
        """If nobody is playing, the next note begins it. A form that was started goes on."""
        transport = self.transport
        is_in_use = self._listener.down or self._lead.is_busy or transport.counts_turns
        is_in_use = is_in_use or self.is_bound_for_an_end
        if not (is_in_use or transport.awaits_the_player or transport.is_placed):
            self._apply(machine.Over(are_bars_in_use=False))

    def place(self, origin: int, until: float = math.inf) -> None:
        """Someone says that the form begins on this beat, so turns are counted afresh."""
        self.move_the_bars(origin)
        self._apply(machine.BarsPlaced(until, is_new=True))

    def keep_the_place(self, until: float) -> None:
        self._apply(machine.BarsPlaced(until, is_new=False))

    def move_the_bars(self, origin: int) -> None:
        """The chords follow at once, and any turns go on."""
        has_moved, number = origin != self.transport.origin, self._timeline.bar_at(origin).number
        self._apply(machine.BarsMoved(origin))
        if has_moved:
            self._use(self._navigator.from_the_top_of(max(0, number)))

    def stop_with_the_sequencer(self) -> None:
        self._apply(machine.SequencerStopped())

    def give_the_lead(self, downbeat: int | None) -> None:
        """Its next turn begins on this beat."""
        if downbeat != self.transport.leads_turn:
            self._apply(machine.TurnGiven(downbeat))

    def give_the_lead_now(self, now: float) -> None:
        """The player has asked for its turn, which begins on the next downbeat."""
        timeline = self._timeline
        downbeat = timeline.downbeat_from(timeline.beat_to_send(now))
        if timeline.is_waiting:
            self.move_the_bars(downbeat)
        self._apply(machine.TurnAsked(timeline.beat_at(now), downbeat))

    def stop_counting_turns(self, now: float, has_left: bool = False) -> None:
        if has_left and not (self.is_band_in and self.transport.awaits_the_player):
            self._wind_up()
        else:
            self._apply(machine.TurnsBrokenOff(self._timeline.beat_at(now)))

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
        transport, timeline = self.transport, self._timeline
        if not (transport.has_form or transport.is_placed):
            return math.inf
        time = self._over_at()
        if transport.has_begun and transport.itinerary.places:  # a step may begin at any bar
            beat = math.floor(max(self._reached, transport.origin - 1)) + 1
            time = min(time, timeline.time_to_send(beat))
        lapses = [transport.placed_until, self._silent_until(_PATIENCE)]
        if self._setup.settings.idle:
            lapses.append(self._silent_until(_PATIENCE_IN_A_HALL))
        for lapse in lapses:
            if lapse > self._caught_up:
                time = min(time, timeline.time_of(lapse))
        return time

    def navigate(self, now: float) -> None:
        """Bring the itinerary in line with the set-up and the bars. A step may change settings."""
        transport, setup = self.transport, self._setup
        number = self._bar_number(now) if transport.has_begun else 0
        place = transport.has_begun, number, self._listener.has_finished
        if self._navigated == (place, setup.changes, transport.itinerary):
            return
        navigator = self._navigator
        plan = (
            navigator.kept_up(number, self._listener.has_finished) if transport.has_begun else None
        )
        self._use(plan or navigator.going_round())
        if not transport.has_ended_by(self._timeline.beat_to_send(now)):
            self._use(self.transport.itinerary, navigator.change_the_settings(number))
        if plan and plan.at(number).is_last and transport.ends_on is None:
            self._end_the_tune(now, self._timeline.downbeat_of(number))
        self._navigated = place, setup.changes, self.transport.itinerary

    def advance(self, now: float, is_sequencer_stopped: bool) -> None:
        """One event may bring on another, so it looks again until none is left."""
        beat, before = self._timeline.beat_to_send(now), None
        is_kept_going = bool(self._listener.down) or (
            self._is_answering and not self.transport.counts_turns
        )
        # The music went on until now, even if this is the moment at which it stopped.
        if (is_kept_going or self._was_kept_going) and not self.transport.awaits_the_player:
            self._apply(machine.KeptGoing(beat))
        self._was_kept_going = is_kept_going
        while before != self.transport:
            before = self.transport
            self._see_who_has_come_in(now)
            if is_sequencer_stopped and self.transport.has_begun:
                self._apply(machine.Over(are_bars_in_use=True))
            self.navigate(now)
            self.catch_up(now)
            self._settle_the_last_chord(beat)
        self._reached = max(self._reached, beat + ROUNDING)

    def catch_up(self, now: float) -> None:
        """With what comes of time alone: taps lapse, a count ends, and the player has left."""
        was = self.transport
        beat = self._caught_up = self._timeline.beat_at(now) + ROUNDING
        if was.is_placed and was.placed_until <= beat:
            self._apply(machine.PlaceLapsed())
        if not was.has_form:
            return
        if was.phase is Phase.COUNTING_IN and beat >= was.origin:
            self._apply(machine.CountEnded())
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

    def _use(self, plan: Itinerary, coming_shift: int | None = None) -> None:
        shift = self.transport.coming_shift if coming_shift is None else coming_shift
        self._apply(machine.Replanned(plan, self._navigator.bars_of(plan), shift))

    def _is_silent_for(self, bars: int, beat: float) -> bool:
        return beat >= self._silent_until(bars)

    def _silent_until(self, bars: int) -> float:
        """The beat by which nobody will have played for so long."""
        return self.transport.last_played + bars * self._setup.bars.usual - HAIR

    def _see_who_has_come_in(self, now: float) -> None:
        call = self._listener.call
        if self.transport.has_begun:
            return
        if call.held and now >= call.deliberate_at():  # it may have been too soft at first
            self._come_in(call.notes[-1].start)
        elif self._setup.band and (self._is_answering or self.transport.counts_turns):
            self._begin(now)

    def _settle_the_last_chord(self, beat: float) -> None:
        """On the first downbeat after the player has left."""
        transport = self.transport
        if not self.is_band_in or transport.ends_on is not None:
            return
        downbeat = self._timeline.bar_at(beat).start
        if self._reached < downbeat and (
            transport.phase is Phase.ENDING
            or (self.has_left(downbeat) and not transport.counts_turns)
        ):
            self._apply(machine.EndSettled(downbeat, is_final=False))

    def _start_on(self, origin: int, now: float, has_a_count: bool = False) -> None:
        self._apply(machine.Started(now, origin, has_a_count))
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
        self._apply(machine.KeptGoing(timeline.beat_at(time)))
        if not timeline.is_waiting:
            self._begin(time)

    def _begin(self, time: float) -> None:
        transport = self.transport
        if self._setup.arrangement and not (transport.has_begun or transport.is_stopped):
            self._apply(machine.CameIn(time, top=self._timeline.entry_at(time)))
            self._use(self._navigator.from_the_top())
        elif transport.phase is not Phase.PLAYING:
            self._apply(machine.CameIn(time))

    def _end_the_tune(self, now: float, downbeat: int) -> None:
        """Nothing follows its last chord, whichever mode has the floor."""
        self._apply(machine.EndSettled(downbeat, is_final=True))
        self._last_chord_until = self._over_at()
        self._lead.give_way_to_the_ending(now)

    def _wind_up(self) -> None:
        """A band still has its last chord to play."""
        is_band_in = self.is_band_in
        self._apply(machine.PlayerLeft())
        if not is_band_in:
            self._finish()

    def _finish(self) -> None:
        transport = self.transport
        is_heard = bool(self._listener.down) or self._is_answering
        self._apply(machine.Over(is_heard or transport.counts_turns or transport.is_placed))

    def _apply(self, event: machine.TransportEvent) -> None:
        self._timeline.transport = machine.after(self._timeline.transport, event)
