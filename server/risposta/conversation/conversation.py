"""One exchange: keys come in, a call forms, an answer is prepared and played.

This wires the listener, the conductor and the voices together.
"""

import contextlib
import math
from collections.abc import Iterable

from ..control.charts.editing import with_section
from ..control.chords import shifted
from ..control.hours import is_open
from ..control.layers import Layers, with_chart
from ..control.settings import Settings
from ..music.harmony import NO_CHORD, Chart
from ..music.meter import Meter
from ..music.phrase import Phrase
from ..music.progressions import Forecast, Outlook
from ..music.queue import Question, Reply
from ..music.request import Answer, Odds, Request
from .conductor.conductor import Conductor
from .conductor.floor import Floor
from .conductor.modes.mode import Mode
from .conductor.timekeeper import Timekeeper
from .conductor.view import View, Viewer
from .effects import Emit, Panic, Sound, Stopping
from .input.thru import Thru
from .listening.capture import comped_bars
from .listening.listener import Listener
from .listening.note import Holder
from .memory import Memory, same_bank
from .reports import Foreseen, Problem
from .setup import Setup
from .time.clock import MidiClock
from .time.clock_out import ClockOut
from .time.timeline import Timeline
from .time.tracker import Tracker
from .voices.band.band import Band
from .voices.lead.draft import Plan
from .voices.lead.lead import Lead
from .voices.metronome import Metronome
from .voices.scheduler import Scheduler
from .voices.shared import Shared

_TOO_MANY_ODDS = Problem(
    "odds",
    "they would take too long; lower keep, order or length, or use simpler patterns",
    is_a_refusal=True,
)
_MOST_IN_VAIN = 200  # times in a row that `advance` may leave something overdue


class Standstill(Exception):
    """An error of Risposta's own: the music has stopped moving on in time."""


class Conversation:
    """The host calls `advance` after any event, and `wake` at each `deadline`."""

    def __init__(
        self, emit: Emit, layers: Layers, seed: int, first_key: int = 0, drafts_ahead: bool = True
    ) -> None:
        self._emit, self.setup, self.memory = emit, Setup(emit, layers), Memory(emit, first_key)
        self.timeline = timeline = Timeline(self.setup)
        self.tracker = Tracker(self.setup, timeline, emit)
        self.clock = MidiClock(self.setup, timeline, emit)
        self.clock_out = ClockOut(emit, self.setup, timeline)
        self.thru, self._seed, self._drafts_ahead = Thru(emit), seed, drafts_ahead
        self._assemble(0.0)
        self._due = self._decisions_due = math.inf
        self._has_only_played = False  # since the last deadline, so no decision has moved
        self._advanced_at: float | None = None  # until the next deadline has been looked at
        self._in_vain = 0
        self._idle_set_at, self._chart = 0.0, self.setup.written_chart
        self._settled = self.settings  # as they were when they last took effect
        self._captured_until = -math.inf  # a beat
        self.minute_of_the_week: int | None = None  # by the wall clock, if the host has one

    def _assemble(self, now: float) -> None:
        """All that listens and plays. The set-up, the memory and the beat outlast it."""
        emit, timeline = self._emit, self.timeline
        self.listener = listener = Listener(emit, self.setup, self.memory, timeline)
        self._scheduler = scheduler = Scheduler(self._sound, listener)
        self.shared = Shared(
            emit, self.setup, self.memory, timeline, self.tracker, listener.harmony, listener,
            scheduler, self._seed, self._drafts_ahead,
        )  # fmt: skip
        self.lead = Lead(self.shared)
        self.band = Band(self.shared, self.lead)
        self.metronome = Metronome(self.shared)
        self.conductor = conductor = Conductor(
            self.shared, self.lead, lambda: self.mode.counts_turns or self.clock_out.is_on
        )
        self.timekeeper = Timekeeper(self.shared, conductor, self.lead, self.clock, self.clock_out)
        self.floor = Floor(self.shared, self.lead, conductor, now)
        self._viewer = Viewer(self.shared, self.lead, self.floor)

    @property
    def mode(self) -> Mode:
        return self.floor.mode

    @property
    def settings(self) -> Settings:
        return self.setup.settings

    @property
    def state(self) -> str:
        return self.floor.state.value

    @property
    def is_open(self) -> bool:
        minute = self.minute_of_the_week
        return minute is None or is_open(self.settings.hours, minute)

    def view(self, now: float) -> View:
        expected = self.band.next_chord
        return self._viewer.view(now, "" if expected == NO_CHORD else expected)

    def note(
        self, time: float, pitch: int, velocity: int, holder: Holder = ("", 0), doubt: bool = False
    ) -> None:
        """With `doubt`, it may be the first note of an echo."""
        if self._due <= time:  # the host is late, and what was due came before this key
            self.advance(time)
        if not velocity:
            self.listener.release(time, pitch, holder)
        elif note := self.listener.press(time, pitch, velocity, holder):
            note.may_be_an_echo = doubt
            self.conductor.hear(note)
            self.listener.label(note, holder, self.mode.knows_the_beat)

    def leave_to_the_player(self, channels: Iterable[int]) -> None:
        """The band moves off them now, before a key can sound there with its program."""
        if not self.listener.channels.issuperset(channels):
            self.listener.channels.update(channels)
            self.band.channels.check()

    def end_the_input(self) -> None:
        """What is open will be answered, and nothing more begun."""
        self.listener.has_finished = True

    def learn(self, phrases: Iterable[Phrase], older: bool = False) -> None:
        """Add phrases that were not played here and now."""
        self.memory.extend(phrases, self.settings.keep, older)

    def hang_up(self, now: float) -> None:
        """Fall silent, and learn the call that is still open."""
        self.listener.has_finished = True
        self.thru.let_go()
        self.listener.release_keys(now)
        self.stop(now, at_once=True)
        self.listener.finish_call(now)
        self.listener.finish_accompaniment(now)
        self.clock_out.switch(False)
        self.metronome.advance(now, is_running=False)
        self._scheduler.end_all(now)

    def start_afresh(self, now: float) -> None:
        """After an error: fall silent, and drop whatever was being heard or played."""
        is_clock_sent = self.clock_out.is_on
        with contextlib.suppress(Exception):  # it may well meet the same error
            self.hang_up(now)
        self._scheduler.end_all(now)
        self.memory.skip_open_phrases(self.listener.accompaniment.count + 1)
        self._assemble(now)
        self.clock_out.switch(is_clock_sent)
        self._emit(Panic())

    def set_up(self, now: float, layers: Layers, is_a_choice: bool = False) -> None:
        """With `is_a_choice` its preset counts as chosen anew, even if it is the same."""
        self._leave_bank(now, layers.settings.bank)
        self.setup.use(layers, is_a_choice)
        self.settle(now)

    def stop(self, now: float, at_once: bool = False) -> None:
        self._emit(Stopping())
        self.conductor.stop(now, at_once)
        self.mode.stop(now)
        if at_once:
            self.band.advance(now)

    def panic(self, now: float) -> None:
        self.listener.release_keys(now)
        self.listener.pedal(now, 0)
        self.stop(now, at_once=True)
        self._emit(Panic())

    def end_the_song(self, now: float) -> None:
        """The next note begins another."""
        self.stop(now, at_once=True)
        self.listener.finish_call(now)
        self.conductor.await_the_next_song()

    def capture(self, now: float, name: str) -> None:
        """The chart then begins where the bars that were comped ended. Raises `Refusal`."""
        since, chart = (
            int(max(self.timeline.origin, self._captured_until)),
            self.setup.written_chart,
        )
        comped = comped_bars(self.listener.history, self.timeline, since, now)
        written = shifted(Chart(tuple(bar for _, bar in comped)), -self.settings.shift)
        usual = chart.usual_meter if chart and chart.usual_meter else Meter()
        meters = [usual if usual.beats == bar.beats else Meter(bar.beats) for bar, _ in comped]
        self._chart = with_section(chart, name, list(written.bars), meters)  # so it is no new tune
        self.setup.use(with_chart(self.setup.layers, self._chart))
        last = comped[-1][0]
        self._captured_until = last.start + last.beats
        if self.timeline.transport.has_begun:
            self.conductor.move_the_bars(last.start + last.beats)

    def forget(self, now: float, is_everything: bool) -> None:
        """Or else only the last call."""
        if is_everything:
            self.listener.finish_accompaniment(now)
            self.memory.forget_all()
            self.lead.recall(None)
        elif self.listener.call.notes:  # the last call is the one still open
            self.listener.drop_call(now)
        else:
            self.memory.forget_last(self.settings.keep)
        self._let_go_of_the_forgotten(now)
        if self.lead.draft and self.lead.draft.heard is None:
            self.lead.drop_draft()  # it would answer what has been forgotten

    def play_back(self, now: float, phrase_id: str) -> None:
        """Raises `Refusal`."""
        phrase = self.memory.phrases[self.memory.find(phrase_id)]
        self.mode.stop(now)
        self.listener.finish_call(now)
        self.lead.play_back(now, phrase)

    def forget_phrase(self, now: float, phrase_id: str) -> None:
        """Raises `Refusal`."""
        self.memory.forget(self.memory.find(phrase_id), self.settings.keep)
        self._let_go_of_the_forgotten(now)
        self.lead.redraft()

    def composed(self, request: Question, reply: Reply) -> None:
        match request, reply:
            case Request() as request, Answer() as answer:
                self.lead.composed(request, answer)
            case Request(), Odds() as odds:
                self._emit(Foreseen(*odds) if odds.chances else _TOO_MANY_ODDS)
            case Outlook() as outlook, Forecast() as forecast:
                self.band.chooser.receive(outlook, forecast)

    def deadline(self) -> float | None:
        """When `advance` next has something to do, if no event comes first.

        Raises `Standstill` if that stays in the past, however often it is called.
        """
        if not self._has_only_played:
            self._decisions_due = min(
                self.timekeeper.deadline(),
                self.listener.deadline(),
                self.conductor.deadline(),
                self.floor.deadline(),
                self.band.deadline(),
                self.lead.deadline(),
                self.metronome.deadline(),
                self._invitation_time(),
            )
        self._has_only_played = False
        self._due = time = min(
            self._decisions_due,
            self.band.next_note(),
            self.lead.next_note(),
            self._scheduler.deadline(),
            self.thru.deadline(),
            self.clock_out.deadline(),
        )
        if self._advanced_at is not None:
            self._in_vain = self._in_vain + 1 if time <= self._advanced_at else 0
            self._advanced_at = None
        if self._in_vain >= _MOST_IN_VAIN:
            self._in_vain = 0
            raise Standstill(f"the deadline {time} does not move on in {type(self.mode).__name__}")
        return None if time == math.inf else time

    def next_onset(self) -> float:
        """The soonest that a note may start, as of the last `deadline`. That must not be late."""
        return min(self._decisions_due, self.band.next_start())

    def wake(self, now: float) -> None:
        """Nothing has happened since `deadline` was asked. Mostly, only a planned note is due."""
        if self._decisions_due <= now:
            return self.advance(now)
        self._due, self._advanced_at, self._has_only_played = math.inf, now, True
        self.clock_out.advance(now)
        if self.band.next_note() <= now:
            self.band.advance(now)
        self.lead.play(now)
        self._scheduler.advance(now)
        self.thru.advance(now)

    def advance(self, now: float) -> None:
        """Hear, decide, play and tell, in that order. To call it more often changes no note."""
        self._due, self._advanced_at, self._has_only_played = math.inf, now, False
        self.timekeeper.advance(now, self.mode)
        self.listener.advance(now)
        self._scheduler.advance(now)

        self.conductor.advance(now, self.clock.is_stopped)
        if self.settings is not self._settled:  # a step has changed them
            self.settle(now)
        self.floor.hand_over(now)

        self.band.advance(now)  # before the lead, which follows the chords that it chooses
        self._lead_on(now)
        self._scheduler.advance(now)
        self.thru.advance(now)

        is_going_on = (
            not self.listener.has_finished
            or self._is_lead_engaged
            or self.conductor.is_bound_for_an_end
        )
        self.metronome.advance(now, is_going_on and not self.clock.is_stopped)
        self.floor.report(now)

    def _lead_on(self, now: float) -> None:
        """The mode hears of all that the lead does, since the end of one answer may bring more."""
        if self._invitation_time() <= now:
            self.lead.prepare(Plan(now, is_invitation=True), self.memory.phrases[-1])
        self.mode.advance(now)
        while self.lead.advance(now):
            self.mode.advance(now)

    @property
    def _is_lead_engaged(self) -> bool:
        return self.lead.is_busy or self.conductor.transport.counts_turns

    def _sound(self, sound: Sound) -> None:
        self.thru.make_room(sound)
        self._emit(sound)

    def _invitation_time(self) -> float:
        listener, settings = self.listener, self.settings
        if not settings.idle:
            return math.inf
        busy = listener.down or listener.call.notes or self._is_lead_engaged
        is_wanted = self.mode.answers and not (settings.mute or listener.has_finished)
        if busy or self.band.is_playing or not (is_wanted and self.is_open and self.memory.phrases):
            return math.inf
        active = listener.last_active, listener.last_move, self.lead.last_active
        return max(*active, self._idle_set_at) + settings.idle

    def _let_go_of_the_forgotten(self, now: float) -> None:
        self.listener.last_call, playing = None, self.lead.performance
        is_unasked = playing and playing.draft.plan.is_invitation  # as one that is heard back is
        if playing and is_unasked and playing.draft.call not in self.memory.phrases:
            self.lead.fall_silent(now)

    def _leave_bank(self, now: float, name: str) -> None:
        """A call belongs to the bank that it was played in, and is answered from there."""
        if same_bank(name) != same_bank(self.settings.bank):
            self.mode.close_call(now)
            self.listener.finish_accompaniment(now)
            self.listener.last_call = None
            self.lead.recall(None)

    def settle(self, now: float) -> None:
        """Make a change of settings, anchors or memory take effect."""
        self.conductor.navigate(now)
        before, settings, chart = self._settled, self.settings, self.setup.written_chart
        is_a_new_tune, self._chart, self._settled = chart != self._chart, chart, settings
        if self.floor.hand_over(now, at_once=is_a_new_tune):
            # With nothing sounding the bars, nobody knows where they are.
            is_heard = (
                settings.click or self.band.is_playing or self.timeline.transport.counts_turns
            )
            is_a_new_tune |= not is_heard
        if is_a_new_tune:
            self.conductor.change_tune()
        if same_bank(settings.bank) != same_bank(before.bank):
            self.memory.switch(before.bank, settings.bank)
        if settings.tempo != before.tempo:
            self.timeline.set_tempo(now, settings.tempo)
            self.clock.forget_warning()
        if settings.keep != before.keep:
            self.memory.extend((), settings.keep)
        if settings.mute and not before.mute:
            self.lead.fall_silent(now)
        if settings.idle != before.idle:
            self._idle_set_at = now
        self.band.channels.check()
        self.lead.redraft()
