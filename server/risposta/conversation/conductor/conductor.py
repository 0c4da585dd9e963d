"""The conductor. Nothing else starts, stops or moves the form, or brings the band in or out."""

import math
from collections.abc import Callable
from typing import Any

from ...control.settings import Settings
from ...music.meter import HAIR, ROUNDING
from ..listening.note import GHOST_VELOCITY, HeardNote
from ..time.transport import Phase, Transport, Turn
from ..voices.lead.lead import Lead
from ..voices.shared import Shared

AFRESH = 2.0  # seconds of silence, after which the player has stopped and may begin again
_LAST_CHORD = 1  # beats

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
        was = self.transport
        self._timeline.transport = Transport(
            origin=was.origin, placed_until=was.placed_until, turn=was.turn
        )

    @property
    def transport(self) -> Transport:
        return self._timeline.transport

    @property
    def is_band_in(self) -> bool:
        return self.transport.has_begun and bool(self._setup.band)

    def hear(self, note: HeardNote) -> None:
        """A key goes down."""
        if self.transport.is_stopped and note.silence >= AFRESH and not self.is_band_in:
            self.resume()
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

    def stop(self, now: float, at_once: bool = False) -> None:
        """The band ends on the next downbeat; or if it has been told already, now."""
        was, beat = self.transport, self._timeline.beat_to_send(now)
        self._set(is_stopped=True, awaits_the_player=False, leads_turn=None)
        if self.is_band_in and beat + ROUNDING >= was.origin and not (was.is_stopped or at_once):
            return self._set(phase=Phase.ENDING)
        is_in_mid_tune = was.has_form and self._listener.down and not was.counts_turns
        self._set(phase=Phase.WAITING if is_in_mid_tune else Phase.IDLE, ends_on=None)

    def resume(self) -> None:
        self._set(is_stopped=False)

    def change_tune(self) -> None:
        """If nobody is playing, the next note begins it. A form that was started goes on."""
        transport = self.transport
        is_in_use = self._listener.down or self._lead.is_busy or transport.counts_turns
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
        self._set(origin=origin, phase=after.get(self.transport.phase, self.transport.phase))

    def stop_with_the_sequencer(self) -> None:
        self._set(phase=Phase.IDLE, ends_on=None, recounts=self.transport.recounts + 1)

    def give_the_lead(self, downbeat: int) -> None:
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

    def set_turn(self, turn: Turn) -> None:
        self._set(turn=turn)

    def has_left(self, beat: float) -> bool:
        """Whether the player will have left by this beat, unless they play again."""
        transport, listener = self.transport, self._listener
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
        ends_on = self.transport.ends_on
        return math.inf if ends_on is None else self._timeline.time_to_send(ends_on + _LAST_CHORD)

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
        self.catch_up(now)
        downbeat = self._timeline.bar_at(beat).start
        if self.is_band_in and self._reached < downbeat and self.transport.ends_on is None:
            is_over = self.transport.phase is Phase.ENDING
            if is_over or (self.has_left(downbeat) and not self.transport.counts_turns):
                self._set(phase=Phase.ENDING, ends_on=downbeat)
        self._reached = max(self._reached, beat + ROUNDING)

    def catch_up(self, now: float) -> None:
        """With what needs no deadline, since whatever would show it has its own."""
        was, beat = self.transport, self._timeline.beat_at(now)
        if was.is_placed and was.placed_until < beat:  # the last tap counts as playing
            self._set(placed_until=-math.inf, last_played=max(was.last_played, was.placed_until))
        if was.phase is Phase.COUNTING_IN and beat + ROUNDING >= was.origin:
            self._set(phase=Phase.PLAYING)
        is_in_a_hall = was.awaits_the_player and self._setup.settings.idle
        if is_in_a_hall and self._is_silent_for(_PATIENCE_IN_A_HALL, beat):
            self._wind_up()
        elif self.is_band_in:
            if self.deadline() <= now:
                self._finish()
        elif was.phase is Phase.ENDING or (
            was.has_form and not was.counts_turns and self.has_left(beat)
        ):
            self._finish()

    @property
    def _is_answering(self) -> bool:
        return self._lead.is_busy and not (self._lead.plan and self._lead.plan.is_invitation)

    def _is_silent_for(self, bars: int, beat: float) -> bool:
        return beat + HAIR - self.transport.last_played >= bars * self._setup.bars.usual

    def _start_on(self, origin: int, phase: Phase, now: float) -> None:
        self._set(phase=phase, origin=origin, began_at=now, last_played=origin, ends_on=None)
        self._set(awaits_the_player=True, is_stopped=False)

    def _come_in(self, time: float) -> None:
        """The player has. If nothing has said where the bars are, that does."""
        timeline, setup = self._timeline, self._setup
        has_bars = setup.settings.rubato or setup.chart or setup.band or self._is_counted()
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
        elif not transport.has_begun or transport.ends_on is not None:
            self._set(phase=Phase.PLAYING, began_at=time, ends_on=None)
        elif transport.phase is Phase.ENDING:  # they have come back in time
            self._set(phase=Phase.PLAYING)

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
