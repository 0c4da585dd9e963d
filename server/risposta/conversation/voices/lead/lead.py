"""The lead. A mode tells it when to play; it has its answers composed, and plays them."""

import math
from dataclasses import replace

from ....music.meter import HAIR, ROUNDING
from ....music.phrase import Phrase
from ....music.request import Answer, Backing, Course, Lean, Purpose, Request
from ...effects import Compose
from ...reports import Problem
from ..band.grooves import swing_of_the_groove
from ..shared import Shared
from .draft import Draft, Plan
from .performance import LEAST_SPACING, Line, Performance
from .playback import as_played
from .reviser import Reviser, steered
from .studio import Studio

_NOTHING_TO_PLAY = Problem(
    "answer",
    "nothing to play from: memory is empty; play a phrase with learn set to 1",
    is_a_refusal=True,
)
_TOO_LATE = "the tune ended before it could begin; ask once more"


class Lead:
    """Owns the answer in preparation, and the one that is being played."""

    def __init__(self, shared: Shared) -> None:
        self._shared, self._line = shared, Line()
        self.draft: Draft | None = None
        self._hushed_at: int | None = None  # the number of the player's last note then
        self.last_active = 0.0
        self._performance: Performance | None = None  # which may be waiting for its beat
        self._last_played: Performance | None = None
        self._answers = 0  # to the last call
        self._planned_for: object = None  # the harmony
        self._steered_for: int | None = None  # the set-up's count of changes
        self._seed, self._calls_before = shared.seed, 0  # and the calls that came before that seed
        self._course: Course | None = None  # as the last answer left it
        self._reviser = Reviser(shared.emit)
        self.studio = Studio(shared.emit, self._request_for_data, self._keep_unplayed)
        self.theme: Phrase | None = None  # that the next answer is to be a variation of
        self.asked_by: str | None = None  # the command that has yet to be heard
        shared.listener.on_call_end = self._call_ended

    @property
    def performance(self) -> Performance | None:
        return self._performance if self._performance and not self._performance.is_over else None

    @property
    def plan(self) -> Plan | None:
        """Of what it is playing, or else of what it is preparing."""
        draft = self.performance.draft if self.performance else self.draft
        return draft.plan if draft else None

    @property
    def is_busy(self) -> bool:
        return bool(self.performance or (self.draft and self.draft.is_due))

    @property
    def has_drafted_the_call(self) -> bool:
        return bool(self.draft and self.draft.heard == self._shared.listener.call.version)

    @property
    def last_onset(self) -> float:
        return self._line.last_onset

    @property
    def recent_tops(self) -> tuple[int, ...]:
        return tuple(self._line.tops)

    def draft_answer(self, now: float, plan: Plan) -> None:
        """Prepare the answer to the open call as it stands."""
        player, call = self._shared.listener, self._shared.listener.call
        until = now if call.held else call.quiet_since
        phrase = call.phrase(self._shared.memory.next_key, until)
        if not self.draft or self.draft.heard is None:
            self.draft = Draft(phrase, (player.calls_heard + 1, 0), plan, is_due=False)
        self.draft.call, self.draft.heard = phrase, call.version
        self.replan(plan)

    def prepare(self, plan: Plan, call: Phrase | None = None, is_due: bool = True) -> None:
        """Prepare another answer to a call that has ended; by default, the last."""
        player, phrases = self._shared.listener, self._shared.memory.phrases
        if call := call or player.last_call or next(reversed(phrases), None):
            self.draft = Draft(call, (player.calls_heard, self._answers), plan, is_due)
            self.redraft()
        else:
            self._shared.emit(_NOTHING_TO_PLAY)

    def replan(self, plan: Plan, is_news: bool = True) -> None:
        """What only moves its time a little is no news for the composer."""
        if self.draft:
            self.draft.plan = plan
            if is_news:
                self.redraft()

    def redraft(self) -> None:
        """Ask again for the answer in preparation, if anything that it depends on has changed."""
        if not (draft := self.draft) or (draft.request and draft.is_due and not draft.plan.joins):
            return  # an answer that is overdue is not put off again
        shared, plan, settings = self._shared, draft.plan, self._shared.setup.settings
        phrases = shared.memory.phrases
        if draft.heard is not None:
            if not self.has_drafted_the_call:
                return
            call = draft.call if settings.learn else None
            phrases = shared.memory.draft(call, settings.keep, store=not plan.is_hurried)
        has_nothing = not (self._has(phrases) or plan.role.is_in_phrases)
        if has_nothing or (not draft.is_due and (settings.mute or self.is_hushed)):
            draft.ask(None)
            if draft.is_due and not shared.memory.is_being_read():  # or the host will ask again
                self.draft = None
                shared.emit(_NOTHING_TO_PLAY)
            return
        if draft.ask(request := self._request_for(draft, phrases)):
            shared.emit(Compose(request, plan.time))

    def begin_afresh(self, seed: int | None) -> None:
        """The next answers are drawn from this seed, or else from the one that it started with."""
        self._seed = self._shared.seed if seed is None else seed
        self._calls_before, self._answers = self._shared.listener.calls_heard, 0
        self._course = None
        if self.draft:
            self.draft.seed = self._shared.listener.calls_heard + (self.draft.heard is not None), 0

    def recall(self, theme: Phrase | None) -> None:
        self.theme = theme

    def commit(self) -> None:
        """The draft is to be played."""
        if self.draft:
            self.draft.is_due = True
            self.redraft()

    def drop_draft(self) -> None:
        self.draft = None

    def hush(self) -> None:
        """The open call is not to be answered, unless the player goes on with it."""
        self._hushed_at = self._shared.listener.count

    @property
    def is_hushed(self) -> bool:
        notes = self._shared.listener.call.notes
        return self._hushed_at is not None and not (notes and notes[-1].number > self._hushed_at)

    def fall_silent(self, now: float) -> None:
        """Stop playing, and drop an answer that was about to start."""
        if self.performance:
            self.performance.stop(now)
        self.last_active, self.asked_by = now, None
        if self.draft and self.draft.is_due:
            self.draft = None

    def give_way_to_the_ending(self, now: float) -> None:
        if self.asked_by and self.is_busy:
            self._shared.emit(Problem(self.asked_by, _TOO_LATE))
        self.hush()
        self.drop_draft()
        self.fall_silent(now)

    def again(self, now: float, beat: int | None = None) -> None:
        """Play the last answer once more, on `beat` if it is in beats and that is given."""
        if not (last := self._last_played):
            text = "nothing has been answered yet; play a phrase first"
            return self._shared.emit(Problem("again", text, is_a_refusal=True))
        # What a stall cut off was never checked against the note that had been changed.
        answer = last.answer.cut(last.played) if last.is_stalled else last.answer
        self.fall_silent(now)
        timeline, plan = self._shared.timeline, Plan(now, beat)
        if (pick_up := -answer.onsets[0]) > 0:  # which must not be past already
            soonest = timeline.next_beat(
                now + self._shared.setup.settings.ahead + pick_up * timeline.period
            )
            plan = Plan(now, soonest if beat is None else timeline.downbeat_from(soonest))
        draft = Draft(last.draft.call, last.draft.seed, replace(plan, is_a_repeat=True))
        if request := last.draft.request:  # it is steered only by what changes from now on
            draft.request = steered(request, self._shared.setup.style(0), self._lean())
        self._cue(draft, answer, now)

    def play_back(self, now: float, phrase: Phrase) -> None:
        self._cue(Draft(phrase, (0, 0), Plan(now, is_invitation=True)), as_played(phrase), now)

    def set_loudness(self, loudness: float | None) -> None:
        self._line.loudness = loudness

    def move_to(self, now: float, lowest: int, highest: int, is_under_a_tune: bool) -> None:
        """Play the rest in another register."""
        if self.performance and (draft := self.performance.draft):
            backing = replace(draft.plan.backing, lowest=lowest, highest=highest)
            draft.plan = replace(draft.plan, backing=backing, is_under_a_tune=is_under_a_tune)
            self._revise(now)

    def composed(self, request: Request, answer: Answer) -> None:
        if request.purpose is Purpose.DATA:
            self.studio.receive(request, answer)
        elif not request.revising:
            if self.draft:
                self.draft.receive(request, answer)
        elif self.performance and self._reviser.receive(self.performance, request, answer):
            self._steered_for = None

    def deadline(self) -> float:
        """When its next stroke begins, or its answer ends."""
        return performance.deadline() if (performance := self.performance) else math.inf

    def next_note(self) -> float:
        """When a note of a stroke that has begun next starts or ends."""
        return performance.next_due() if (performance := self.performance) else math.inf

    def play(self, now: float) -> None:
        """Only those notes."""
        if performance := self.performance:
            performance.advance(now)

    def advance(self, now: float) -> bool:
        """Cue the answer that is due, turn it to the harmony, and play what has come.

        Returns whether it has got any further.
        """
        draft, is_cued = self.draft, False
        if draft and draft.is_due and not self.performance and (answer := draft.settle()):
            self._cue(draft, answer, now)
            is_cued = True
        # A line that has waited for a tune meets other bars of the chart.
        origin = self._performance.origin if self._performance else None
        harmony = self._shared.harmony.state(), self._shared.harmony.is_charted and origin
        if harmony != self._planned_for or is_cued:
            self._planned_for = harmony
            self._revise(now)
            self.redraft()
        self._steer(now)
        if not (performance := self._performance):
            return False
        played, self.last_active = performance.played, now
        performance.advance(now)
        if performance.is_over:  # by itself, or because a mode has wound it up
            self._performance = None
        if performance.played:
            self.asked_by = None
        if performance.played and not played and performance.answer.spares:
            self._last_played, self._answers = performance, self._answers + 1
            self._course = performance.answer.course
            self._shared.listener.call.break_the_silence()
            request, is_a_repeat = performance.draft.request, performance.draft.plan.is_a_repeat
            if request and request.theme is self.theme and not is_a_repeat:
                self.theme = None
        return is_cued or performance.is_over or performance.played != played

    def _request_for(self, draft: Draft, phrases: tuple[Phrase, ...]) -> Request:
        shared, plan = self._shared, draft.plan
        bar = 0 if plan.beat is None else shared.timeline.bar_at(plan.beat).beats
        style = shared.setup.style(shared.timeline.tempo, plan.beats, bar)
        origin = self._origin(plan, style.beats, plan.time)
        backing = self._backing(plan, origin, style.beats, -plan.backing.pick_up)
        calls, answers = draft.seed
        seed = self._seed, calls - self._calls_before, answers
        theme = None if plan.is_invitation else self.theme
        memory = (theme, *phrases) if theme else phrases  # so that `maxorder` holds against it
        return Request(
            memory, draft.call, style, seed, plan.joins, backing, plan.role,
            lean=self._lean(), course=self._course, theme=theme, guests=self._guests,
            motif=plan.motif, goes_on=plan.goes_on, carried=plan.carried,
        )  # fmt: skip

    def _lean(self) -> Lean:
        settings = self._shared.setup.settings
        return Lean.of(settings.energy, settings.register)

    def _call_ended(self, is_heard_out: bool) -> None:
        """A draft of its answer is dropped, unless it has been committed."""
        self._answers = 0 if is_heard_out else self._answers
        if self.draft and self.draft.heard is not None:
            self.draft.heard = None
            self.draft = self.draft if self.draft.is_due and is_heard_out else None

    def _request_for_data(self, now: float, purpose: Purpose, count: int) -> Request | None:
        """About the answer that is being prepared, or else about a new one to the last call."""
        player, phrases = self._shared.listener, self._shared.memory.phrases
        if purpose is Purpose.ODDS and self.draft and self.draft.request:
            return replace(self.draft.request, purpose=purpose)
        if not (call := player.last_call or next(reversed(phrases), None)) or not self._has(
            phrases
        ):
            self._shared.emit(_NOTHING_TO_PLAY)
            return None
        request = self._request_for(
            Draft(call, (player.calls_heard, self._answers), Plan(now)), phrases
        )
        self._answers += count  # so that the next is another
        return replace(request, purpose=purpose)

    def _has(self, phrases: tuple[Phrase, ...]) -> bool:
        """Whether there is anything to play from, with these in memory."""
        return bool(phrases or self._guests)

    @property
    def _guests(self) -> tuple[Phrase, ...]:
        mix = self._shared.setup.rules.mix
        return self._shared.memory.guests(mix.bank) if mix else ()

    def _keep_unplayed(self, request: Request, answer: Answer) -> None:
        draft = Draft(request.call, (0, 0), Plan(0))
        draft.request = None if request.gap else replace(request, purpose=Purpose.PLAY)
        self._last_played = Performance(self._shared, self._line, draft, answer, 0, 0)
        self._course = answer.course

    def _revise(self, now: float) -> None:
        """Have the rest of the answer walked again, if what it is played over has changed."""
        if not ((performance := self.performance) and (request := performance.draft.request)):
            return
        draft, beats = performance.draft, request.style.beats
        since = max(performance.reached(now), -draft.plan.backing.pick_up)
        backing = self._backing(draft.plan, performance.origin, beats, since)
        # Its steps are numbered among places that were chosen for that swing.
        backing = replace(backing, swing=request.backing.swing)
        if backing != request.backing and not draft.plan.is_a_repeat:
            performance.turn_to(now, backing.chord_at(since), backing.has_leapt)
            self._reviser.turn(now, performance, backing)

    def _steer(self, now: float) -> None:
        setup = self._shared.setup
        if self.performance and self._steered_for != setup.changes:
            self._steered_for = setup.changes
            self._reviser.steer(now, self.performance, setup.style(0), self._lean())

    def _cue(self, draft: Draft, answer: Answer, now: float) -> None:
        late = max(0, now - draft.plan.time)
        time = draft.plan.time if late < LEAST_SPACING / 2 else now  # a hair late beats a beat late
        origin = self._origin(draft.plan, answer.in_beats, time)
        self._performance = Performance(self._shared, self._line, draft, answer, origin, late)
        self.draft = self._steered_for = None
        self._reviser.drop()

    def _origin(self, plan: Plan, in_beats: int, time: float) -> float:
        if not in_beats:
            return time
        timeline, time = self._shared.timeline, time + self._shared.setup.settings.ahead
        # Just after its beat, a counted turn catches up; a line played along takes the next.
        leeway = 2 * HAIR if plan.role.plays_along else 1
        if plan.beat is None or timeline.beat_at(time) > plan.beat + leeway + ROUNDING:
            return timeline.next_beat(time)
        return plan.beat

    def _backing(self, plan: Plan, origin: float, beats: int, since: float) -> Backing:
        shared, harmony = self._shared, self._shared.harmony
        left_hand = shared.listener.hands.boundary(shared.setup.settings.split)
        return replace(
            plan.backing,
            changes=harmony.changes(origin, beats, since, plan.backing.pick_up),
            tonic=harmony.key.tonic if harmony.is_by_ear and harmony.heard.chord else None,
            form=harmony.form,
            swing=swing_of_the_groove(shared.setup.settings.groove, shared.setup.is_compound),
            has_leapt=harmony.has_leapt,
            lowest=max(left_hand, plan.backing.lowest),
            beat=self._in_form(round(origin)) if beats and plan.beat is not None else None,
        )

    def _in_form(self, beat: int) -> int:
        """From the first downbeat, as if no bar had been of another length than this one."""
        timeline = self._shared.timeline
        bar = timeline.bar_at(beat)
        return beat - timeline.origin + (timeline.origin - bar.start) % bar.beats
