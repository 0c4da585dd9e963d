"""Has the rest of an answer composed again while it plays: for a new chord, or as it is steered."""

import math
from dataclasses import replace

from ....music.request import Answer, Backing, Lean, Request, Revision, Style
from ...effects import Compose, Emit
from ...reports import Problem, Revised
from .performance import Performance

_REACH = 0.15  # seconds from now, before which steering changes nothing
_FURTHEST_REACH = 2.4  # to which that grows while the composer is too slow for it


class Reviser:
    """One revision is awaited at a time."""

    def __init__(self, emit: Emit) -> None:
        self._emit = emit
        self._awaited: Request | None = None
        self._reach = _REACH

    @property
    def is_steering(self) -> bool:
        return bool(self._awaited and self._awaited.revising and self._awaited.revising.is_steered)

    def drop(self) -> None:
        """Another answer has begun."""
        self._awaited, self._reach = None, _REACH

    def turn(self, now: float, performance: Performance, backing: Backing) -> None:
        """To another harmony, or another register to play along in."""
        draft = performance.draft
        assert draft.request
        draft.request = replace(draft.request, backing=backing)
        if self._awaited and self.is_steering:
            self._steer(now, performance, replace(self._awaited, backing=backing))
        else:
            self._ask(performance, draft.request, performance.played)

    def steer(self, now: float, performance: Performance, style: Style, lean: Lean) -> None:
        """If the controls are no longer its request's. A slider gets one change at a time."""
        if (request := performance.draft.request) and not self.is_steering:
            wanted = steered(request, style, lean)
            if wanted != request:
                self._steer(now, performance, wanted)

    def receive(self, performance: Performance, request: Request, answer: Answer) -> bool:
        """Whether the controls should be looked at again."""
        if request != self._awaited:
            return False
        assert request.revising
        before, is_steered, played = performance.answer, self.is_steering, request.revising.played
        self._awaited, is_too_late = None, is_steered and performance.played > played
        if not is_too_late and performance.adopt(answer, played if is_steered else 0):
            self._tell(before, answer, is_steered)
            if is_steered:
                performance.note_the_steering(replace(request, revising=None), played)
        elif is_steered:
            self._reach = min(2 * self._reach, _FURTHEST_REACH)
        else:
            self._ask(performance, request, performance.played)
        return is_steered

    def _steer(self, now: float, performance: Performance, request: Request) -> None:
        self._ask(performance, request, performance.first_after(now + self._reach), is_steered=True)

    def _ask(
        self, performance: Performance, request: Request, played: int, is_steered: bool = False
    ) -> None:
        answer, self._awaited = performance.answer, None
        if played >= len(answer.steps):
            return
        tops = answer.cut(played).tops if answer.harmonies else ()
        # The harmonies that have begun stay; and for a new chord, all that it does not replace.
        until = answer.onsets[played] if is_steered else math.inf
        chords = tuple(chord for start, chord in answer.harmonies if start < until - 0.1)
        since = played if is_steered else min(performance.steered_at, played)
        revising = Revision(played, answer.outline, answer.attempt, tops, chords, since, is_steered)
        self._awaited = replace(request, revising=revising)
        self._emit(Compose(self._awaited, due=-math.inf))

    def _tell(self, before: Answer, answer: Answer, is_steered: bool) -> None:
        self._emit(Revised(answer, is_steered))
        for notice in answer.notices if is_steered else ():
            if notice not in before.notices:
                self._emit(Problem("answer", notice, is_a_remark=True))


def steered(request: Request, style: Style, lean: Lean) -> Request:
    """With what can change in mid-answer as it is now. The rest waits for the next answer."""
    was = request.style
    rules = replace(style.rules, mix=was.rules.mix)
    new = replace(was, maxorder=style.maxorder, anchors=style.anchors, rules=rules, leap=style.leap)
    return replace(request, style=new, lean=lean)
