"""Taking turns: when a call ends, what is composed during the gap, and when it is played."""

from collections.abc import Iterable

from ..control.commands import LONGEST_RUN, Message
from ..control.preset import Preset
from ..control.settings import SETTINGS, Settings
from ..music.phrase import Phrase
from ..music.request import Answer, Request
from .controls import Controls
from .effects import Changed, Compose, Emit, Heard, Panic, Problem
from .listener import Listener
from .memory import Memory
from .performer import Performer
from .pulse import Pulse
from .turn import Turn

# Composing starts this far into the gap, so that the breaths of staccato playing cost no work.
_SETTLE_SHARE, _SETTLE_MOST = 0.15, 0.08
_NOTHING_TO_PLAY = "nothing to play from: memory is empty; play a phrase with learn set to 1"


class Conversation:
    """The host calls `advance` after any event, and again at `deadline`."""

    def __init__(self, emit: Emit, preset: Preset, seed: int, first_key: int = 0) -> None:
        self._emit, self._seed = emit, seed
        self.controls = Controls(emit, preset)
        self.memory = Memory(emit, first_key)
        self.pulse = Pulse(float(Settings.tempo))
        self.pulse.set_tempo(0.0, self.settings.tempo)
        self.state = "idle"
        self.drafting = True  # compose during the gap; it changes no answer, only when it is ready
        self.closing = False  # the input has ended: answer what is open, and start nothing more
        self._listener = Listener(emit)
        self._performer = Performer(emit, self.pulse)
        self._turn: Turn | None = None
        self._cued: Turn | None = None  # with the performer, perhaps waiting for its beat
        self._playing: Turn | None = None
        self._last_call: Phrase | None = None
        self._hushed = False  # the open call is not to be answered
        self._calls = self._answers = 0  # the second counts within a call
        self._last_sound = 0.0
        self._said_no_clock = False

    @property
    def settings(self) -> Settings:
        return self.controls.settings

    def note(self, time: float, pitch: int, velocity: int, source: str = "") -> None:
        if not velocity:
            self._listener.release(time, pitch)
            return
        if (end := self._listener.end_before_key(time, self.settings.gap)) is not None:
            self._end_call(end)  # the host was late, or the call is full
        self._listener.press(time, pitch, velocity, source)
        self._hushed = False
        if self._turn and self._turn.due is None:
            self._turn = None

    def pedal(self, time: float, depth: int) -> None:
        self._listener.move_pedal(time, depth)

    def release_keys(self, time: float, source: str | None = None) -> None:
        """A keyboard or a page has gone, or has said that all its notes are off."""
        self._listener.release_all(time, source)

    def learn(self, phrases: Iterable[Phrase], older: bool = False) -> None:
        """Add phrases that were not played here and now."""
        self.memory.extend(phrases, self.settings.keep, older)

    def hang_up(self, now: float) -> None:
        """Fall silent, and learn the call that is still open."""
        self.closing = self._hushed = True
        self._fall_silent(now)
        if self._listener.notes:
            self._end_call(now)

    def switch(self, now: float, preset: Preset) -> None:
        before = self.settings
        self.controls.switch(preset)
        self._settle(now, before)

    def command(self, now: float, message: Message) -> None:
        """Raises `Refusal`, with nothing changed."""
        before = self.settings
        match message:
            case Message("beat"):
                return self.pulse.mark(now)
            case Message("status"):
                self.controls.report_all()
                self.memory.report()
                return self._emit(Changed("state", self.state))
            case Message(name, ()) if name in SETTINGS:
                return self.controls.report(name)
            case Message(name, (value,)) if name in SETTINGS:
                self.controls.set(name, value)
            case Message("anchor" | "anchors" | "forbid"):
                self.controls.change_anchors(message)
            case Message("answer"):
                return self._answer_now(now)
            case Message("stop" | "panic" as name):
                self._hushed, self._turn = True, None
                self._fall_silent(now)
                if name == "panic":
                    self._listener.release_all(now)
                    self._listener.move_pedal(now, 0)
                    self._emit(Panic())
            case Message("forget", (what,)):
                self._forget(now, what)
        self._settle(now, before)

    def composed(self, request: Request, answer: Answer) -> None:
        if self._turn:
            self._turn.receive(request, answer)

    def deadline(self) -> float | None:
        """When `advance` next has something to do, if no event comes first."""
        drafting = None if self._turn and self._turn.due is None else self._draft_time()
        times = [
            self._performer.due(),
            self._listener.next_stuck(),
            self._listener.deliberate_at() if self._has_the_floor() else None,
            drafting,
            self._gap_end(),
            self._invitation_time(),
            self.pulse.lost_at,
        ]
        return min((time for time in times if time is not None), default=None)

    def advance(self, now: float) -> None:
        self._listener.release_stuck(now)
        if self._has_the_floor() and _has_come(self._listener.deliberate_at(), now):
            self._fall_silent(now)
        if _has_come(self.pulse.lost_at, now):
            self.pulse.lose_clock(now)
            self._say_no_clock("the clock has stopped")
        if (end := self._gap_end()) is not None and end <= now:
            self._end_call(end)
        elif not self._turn and _has_come(self._draft_time(), now):
            self._open(Turn(self._call_so_far(), None))
        if _has_come(self._invitation_time(), now):
            self._open(Turn(self.memory.phrases[-1], now, invitation=True))
        self._perform(now)
        self._perform(now)  # the answer that joins on may be due already
        listening = self._listener.notes or self._performer.busy or self._turn
        self._enter("answering" if self._playing else "listening" if listening else "idle")

    def _perform(self, now: float) -> None:
        turn, performer = self._turn, self._performer
        if turn and turn.due is not None and not performer.busy and (answer := turn.settle()):
            performer.start(answer, turn.due, now, turn.invitation, bool(turn.joins))
            self._turn, self._cued = None, turn
        if performer.announce(now):
            self._playing, self._answers = self._cued, self._answers + 1
            self._enter("answering")
            self._carry_on(now)
        if performer.busy:
            self._last_sound = now
            performer.play_due(now, self.settings.channel)
        if not performer.busy and not (self._turn and self._turn.joins):
            self._playing = None

    def _carry_on(self, now: float) -> None:
        """In continuous mode, prepare the next answer while this one plays."""
        turn = self._playing
        if not turn or not turn.answer or turn.invitation or self._turn:
            return
        if self.settings.mode == "continuous" and not self.closing and not self.settings.mute:
            self._open(
                Turn(turn.call, now, joins=(turn.joins + turn.answer.symbols)[-LONGEST_RUN:])
            )

    def _open(self, turn: Turn) -> None:
        self._turn = turn
        self._redraft()

    def _redraft(self) -> None:
        """Ask again for the answer in preparation, if anything that it depends on has changed."""
        if not (turn := self._turn) or (turn.request and turn.due is not None and not turn.joins):
            return  # an answer that is overdue is not put off again
        phrases, settings = self.memory.phrases, self.settings
        if turn.due is None:
            phrases = self.memory.draft(turn.call if settings.learn else None, settings.keep)
        if not phrases or (turn.due is None and (settings.mute or self._hushed)):
            turn.ask(None)
            if turn.due is not None:
                self._turn = None
                self._emit(Problem("answer", _NOTHING_TO_PLAY))
            return
        seed = (self._calls + 1, 0) if turn.due is None else (self._calls, self._answers)
        style = self.controls.style(self.pulse.tempo)
        request = Request(phrases, turn.call, style, (self._seed, *seed), turn.joins)
        if turn.ask(request):
            self._emit(Compose(request))

    def _end_call(self, time: float, asked: bool = False) -> None:
        listener, settings = self._listener, self.settings
        listener.release_all(time)
        if listener.deliberate_at() is None:
            return listener.clear()
        self._fall_silent(time)
        wanted = asked or not (settings.mute or self._hushed)
        turn = self._turn or Turn(self._call_so_far(), None)
        if not self._turn:
            self._open(turn)
        self._last_call = listener.phrase(self.memory.next_key, time)
        listener.clear()
        self.memory.finish(self._last_call if settings.learn else None, settings.keep)
        self._calls, self._answers, self._last_sound = self._calls + 1, 0, time
        self._emit(Heard(self._last_call, bool(settings.learn)))
        turn.due = time
        if not wanted:
            self._turn = None
        self._redraft()
        no_clock = self.pulse.following and self.pulse.lost_at is None
        if wanted and settings.beats and no_clock and not self._said_no_clock:
            self._say_no_clock("no clock is arriving")

    def _answer_now(self, now: float) -> None:
        self._listener.release_all(now)
        if self._listener.deliberate_at() is not None:
            return self._end_call(now, asked=True)
        self._fall_silent(now)
        if call := self._last_call or next(reversed(self.memory.phrases), None):
            return self._open(Turn(call, now))
        self._emit(Problem("answer", _NOTHING_TO_PLAY))

    def _forget(self, now: float, what: str) -> None:
        if what == "all":
            self.memory.forget_all()
        elif self._listener.deliberate_at() is not None:  # the last call is the one still open
            self._listener.release_all(now)
            self._listener.clear()
            self.memory.finish(None, self.settings.keep)
            self._turn = None
        else:
            self.memory.forget_last()
        self._last_call = None
        if self._turn and self._turn.due is not None:
            self._turn = None  # it would answer what has been forgotten

    def _settle(self, now: float, before: Settings) -> None:
        """Make a change of settings, anchors or memory take effect."""
        settings = self.settings
        if settings.tempo != before.tempo:
            self.pulse.set_tempo(now, settings.tempo)
            self._said_no_clock = False
        if settings.keep < before.keep:
            self.memory.extend((), settings.keep)
        if settings.mute and not before.mute:
            self._fall_silent(now)
        if settings.idle != before.idle:
            self._last_sound = max(self._last_sound, now)
        if self._turn and self._turn.joins and settings.mode != "continuous":
            self._turn = None
        self._redraft()
        self._carry_on(now)

    def _fall_silent(self, now: float) -> None:
        self._performer.stop(now)
        self._playing, self._last_sound = None, now
        if self._turn and self._turn.due is not None:
            self._turn = None

    def _has_the_floor(self) -> bool:
        return self._performer.busy or bool(self._turn and self._turn.due is not None)

    def _call_so_far(self) -> Phrase:
        return self._listener.phrase(self.memory.next_key, self._listener.quiet_since)

    def _gap_end(self) -> float | None:
        return self._listener.gap_end(self.settings.gap)

    def _draft_time(self) -> float | None:
        end = self._gap_end()
        if end is None or not self.drafting or self._listener.deliberate_at() is None:
            return None
        start = self._listener.quiet_since
        return start + min(_SETTLE_SHARE * (end - start), _SETTLE_MOST)

    def _invitation_time(self) -> float | None:
        settings = self.settings
        silent = not (self._listener.notes or self._has_the_floor())
        if silent and settings.idle and self.memory.phrases and not (settings.mute or self.closing):
            return self._last_sound + settings.idle
        return None

    def _say_no_clock(self, cause: str) -> None:
        self._said_no_clock = True
        self._emit(Problem("tempo", f"{cause}; keeping {self.pulse.tempo:.0f} beats a minute"))

    def _enter(self, state: str) -> None:
        if state != self.state:
            self.state = state
            self._emit(Changed("state", state))


def _has_come(time: float | None, now: float) -> bool:
    return time is not None and time <= now
