"""What the ways of taking turns share: the call, the answer in preparation, and the one played."""

import math
from dataclasses import replace

from ..music.phrase import Phrase
from ..music.request import Answer, Backing, Request, Revision
from .controls import Controls
from .effects import Compose, Emit, Heard, Problem, Revised
from .hands import Hands
from .harmony import Harmony
from .keys import Keys
from .listener import Listener
from .memory import Memory
from .performer import LEAST_SPACING, Performance, Performer
from .pulse import Pulse
from .thru import Thru
from .turn import Turn
from .voice import Voice

NOTHING_TO_PLAY = "nothing to play from: memory is empty; play a phrase with learn set to 1"


class Floor:
    def __init__(self, emit: Emit, controls: Controls, seed: int, first_key: int) -> None:
        self.emit, self.controls, self._seed = emit, controls, seed
        self.keys, self.listener, self.memory = Keys(), Listener(), Memory(emit, first_key)
        self.pulse = Pulse(120.0)
        self.pulse.set_tempo(0.0, controls.settings.tempo)
        self.harmony, self.thru = Harmony(controls, self.pulse), Thru(emit)
        self.hands = Hands(self.listener, self.harmony.ear)
        self.voice = Voice(emit, self.keys, self.thru)
        self.performer = Performer(emit, self.pulse, self.voice)
        self.turn: Turn | None = None  # in preparation
        self.playing: Turn | None = None  # with the performer, perhaps waiting for its beat
        self.last_played: tuple[Turn, Performance] | None = None
        self.last_call: Phrase | None = None
        self.last_sound = 0.0
        self.drafting = True  # compose ahead; it changes no answer, only when it is ready
        self.closing = False  # the input has ended: answer what is open, and start nothing more
        self.hushed = False  # the open call is not to be answered
        self._calls = self._answers = 0  # the second counts within a call
        self._planned_for: object = None  # the harmony
        self._revision: Request | None = None

    @property
    def is_ours(self) -> bool:
        return bool(self.performer.current or (self.turn and self.turn.is_due))

    @property
    def is_drafted(self) -> bool:
        return bool(self.turn and self.turn.heard == self.listener.version)

    def draft(self, now: float, time: float, **manner: object) -> Turn:
        """Prepare the answer to the open call as it stands, expected at `time`."""
        listener = self.listener
        until = now if listener.is_holding else listener.quiet_since
        call = listener.phrase(self.memory.next_key, until)
        if not self.turn or self.turn.heard is None:
            self.turn = Turn(call, (self._calls + 1, 0), time, is_due=False)
        vars(self.turn).update(manner, call=call, time=time, heard=listener.version)
        turn = self.turn
        self.redraft()
        return turn

    def prepare(self, call: Phrase | None, time: float, **manner: object) -> None:
        """Prepare another answer to a call that has ended; by default, the last."""
        if call := call or self.last_call or next(reversed(self.memory.phrases), None):
            self.turn = Turn(call, (self._calls, self._answers), time)
            vars(self.turn).update(manner)
            self.redraft()
        else:
            self.emit(Problem("answer", NOTHING_TO_PLAY))

    def redraft(self) -> None:
        """Ask again for the answer in preparation, if anything that it depends on has changed."""
        if not (turn := self.turn) or (turn.request and turn.is_due and not turn.joins):
            return  # an answer that is overdue is not put off again
        phrases, settings = self.memory.phrases, self.controls.settings
        if turn.heard is not None:
            if not self.is_drafted:
                return
            call = turn.call if settings.learn else None
            phrases = self.memory.draft(call, settings.keep, store=not turn.is_hurried)
        if turn.backing.is_along:
            phrases = phrases or (turn.call,)
        if not phrases or (not turn.is_due and (settings.mute or self.hushed)):
            turn.ask(None)
            if turn.is_due:
                self.turn = None
                self.emit(Problem("answer", NOTHING_TO_PLAY))
            return
        style = self.controls.style(self.pulse.tempo, turn.beats)
        backing = self._backing(turn, self._origin(turn, style.beats, turn.time), style.beats, 0)
        if turn.ask(
            Request(phrases, turn.call, style, (self._seed, *turn.seed), turn.joins, backing)
        ):
            assert turn.request
            self.emit(Compose(turn.request))

    def commit(self) -> None:
        """The draft is to be played."""
        if turn := self.turn:
            turn.is_due = True
            self.redraft()

    def finish_call(self, time: float) -> None:
        """Learn the open call. A draft of its answer is dropped, unless it has been committed."""
        listener, settings = self.listener, self.controls.settings
        listener.release_all(time)
        if not listener.notes:
            return
        self.last_call = call = listener.phrase(self.memory.next_key, time)
        listener.clear()
        self.memory.finish(call if settings.learn else None, settings.keep)
        self._calls, self._answers, self.last_sound = self._calls + 1, 0, time
        self.emit(Heard(call, bool(settings.learn)))
        if self.turn and self.turn.heard is not None:
            self.turn.heard = None
            self.turn = self.turn if self.turn.is_due else None

    def drop_call(self, time: float) -> None:
        self.listener.release_all(time)
        self.listener.clear()
        self.memory.finish(None, self.controls.settings.keep)
        if self.turn and self.turn.heard is not None:
            self.turn = None

    def fall_silent(self, now: float) -> None:
        self.performer.stop(now)
        self.playing, self.last_sound = None, now
        if self.turn and self.turn.is_due:
            self.turn = None

    def again(self, now: float, beat: int | None) -> None:
        """Play the last answer once more, on `beat` if it is in beats and that is given."""
        if not self.last_played:
            return self.emit(Problem("again", "nothing has been answered yet; play a phrase first"))
        turn, performance = self.last_played
        # What a stall cut off was never checked against the note that had been changed.
        answer = (
            performance.answer.cut(performance.played)
            if performance.is_stalled
            else performance.answer
        )
        self.fall_silent(now)
        self.turn = Turn(turn.call, turn.seed, now, beat=beat, answer=answer)
        self.cue(self.turn, answer, now)

    def composed(self, request: Request, answer: Answer) -> None:
        if request.revising and request == self._revision:
            if self.performer.adopt(answer):
                self._revision = None
                self.emit(Revised(answer))
            else:
                self._ask_revision(request.backing)
        elif self.turn and not request.revising:
            self.turn.receive(request, answer)

    def advance(self, now: float) -> None:
        """Cue the answer that is due, turn it to the harmony, and play what has come."""
        turn, performer = self.turn, self.performer
        cued = False
        if turn and turn.is_due and not performer.current and (answer := turn.settle()):
            self.cue(turn, answer, now)
            cued = True
        if (harmony := self.harmony.state()) != self._planned_for or cued:
            self._planned_for = harmony
            self.revise(now)
            self.redraft()
        if (performance := performer.current) and self.playing:
            had_begun, self.last_sound = performance.played, now
            performer.advance(now, self.controls.settings.channel)
            if performance.played and not had_begun and performance.answer.spares:
                self.last_played, self._answers = (self.playing, performance), self._answers + 1
        if not performer.current:
            self.playing = self._revision = None

    def revise(self, now: float) -> None:
        """Have the rest of the answer walked again, if what it is played over has changed."""
        turn, performer = self.playing, self.performer
        if not (turn and turn.request and (performance := performer.current)):
            return
        since = max(0.0, performer.position(performance, now)) if performance.played else 0.0
        backing = self._backing(turn, performance.origin, turn.request.style.beats, since)
        if backing != turn.request.backing:
            turn.request = replace(turn.request, backing=backing)
            performer.turn_to(now, backing.chord_at(since))
            self._ask_revision(backing)

    def _ask_revision(self, backing: Backing) -> None:
        turn, performance, self._revision = self.playing, self.performer.current, None
        if turn and turn.request and performance:
            answer, played = performance.answer, performance.played
            if played < len(answer.steps):
                revising = Revision(answer.steps[:played], answer.spans)
                self._revision = replace(turn.request, backing=backing, revising=revising)
                self.emit(Compose(self._revision))

    def cue(self, turn: Turn, answer: Answer, now: float) -> None:
        # A hair late is better than a whole beat late.
        time = turn.time if now - turn.time < LEAST_SPACING / 2 else now
        origin = self._origin(turn, answer.in_beats, time)
        lead = self.controls.settings.ahead * answer.in_beats - turn.lag
        self.performer.current = Performance(
            answer, origin, lead, max(0, now - turn.time), turn.invitation
        )
        self.turn, self.playing, self._revision = None, turn, None

    def _origin(self, turn: Turn, in_beats: int, time: float) -> float:
        if not in_beats:
            return time
        soonest = self.pulse.next_beat(time + self.controls.settings.ahead)
        # Just after its beat, a counted turn catches up; a line played along takes the next.
        if turn.beat is None or turn.beat < soonest - (not turn.backing.is_along):
            return soonest
        return turn.beat

    def _backing(self, turn: Turn, origin: float, beats: int, since: float) -> Backing:
        harmony, split = self.harmony, self.controls.settings.split
        return replace(
            turn.backing,
            changes=harmony.changes(origin, beats, since),
            tonic=harmony.ear.tonic if harmony.is_by_ear and harmony.ear.chord else None,
            lowest=max(self.hands.boundary(split), turn.backing.lowest),
            is_on_a_downbeat=bool(beats) and turn.beat == self.downbeat_from(origin),
        )

    def downbeat_from(self, beat: float) -> int:
        """The first on or after this beat."""
        bar, origin = self.controls.settings.bar, self.pulse.origin
        return origin + math.ceil((beat - origin) / bar - 1e-6) * bar
