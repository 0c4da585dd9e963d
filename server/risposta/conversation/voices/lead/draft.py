"""An answer in preparation."""

from dataclasses import dataclass, replace

from ....music.notes import tops
from ....music.phrase import Phrase
from ....music.request import Answer, Backing, Carried, Request
from ....music.roles import REPLY, Role

_STREAM = 8  # more changes than this in one turn are a moving slider, not a decision


@dataclass(frozen=True)
class Plan:
    """When and how a mode wants the lead to play."""

    time: float  # when it is expected to start
    beat: int | None = None  # on which it starts, where turns are counted
    beats: int = 0  # that it lasts, in place of the setting
    lands_with_the_player: bool = False  # whose strokes release its notes
    is_under_a_tune: bool = False  # so it waits while that moves
    is_hurried: bool = False  # it starts too soon after the call's last note to wait for that
    is_invitation: bool = False
    is_a_repeat: bool = False  # of an answer as it was, whatever the chords are now
    joins: tuple[int, ...] = ()  # the last top pitches of what it carries on
    motif: Phrase | None = None  # its last phrase, which it may take up
    carried: Carried = Carried()  # noqa: RUF009
    goes_on: bool = False  # another answer is to carry it on
    backing: Backing = Backing()  # noqa: RUF009
    role: Role = REPLY

    @property
    def may_wait(self) -> bool:
        return self.lands_with_the_player or self.is_under_a_tune


@dataclass
class Draft:
    """A plan, the request that was made for it, and the answer once that has come."""

    call: Phrase
    seed: tuple[int, int]
    plan: Plan
    is_due: bool = True  # otherwise it may yet be dropped
    heard: int | None = None  # while its call is open: the version of it that this answers
    request: Request | None = None
    answer: Answer | None = None
    _drafts: int = 0
    _outdated: tuple[Request, Answer] | None = None

    def ask(self, request: Request | None) -> bool:
        """Whether this is a new request."""
        if request == self.request:
            return False
        same_call = request and self.request and request.call == self.request.call
        self._drafts = self._drafts + 1 if same_call else 1
        self.request, self.answer = request, None
        return True

    def receive(self, request: Request, answer: Answer) -> None:
        self._outdated = request, answer
        if request == self.request:
            self.answer = answer

    def settle(self) -> Answer | None:
        """The answer to play now. Rather than be late, an earlier draft serves if it can."""
        if (
            not self.answer
            and self.request
            and self._outdated
            and self._serves(*self._outdated, self.request)
        ):
            self.request, self.answer = self._outdated
        return self.answer

    def _serves(self, draft: Request, answer: Answer, wanted: Request) -> bool:
        if draft.backing.pick_up > wanted.backing.pick_up:
            return False
        # It turns to the harmony as it is played.
        draft = replace(draft, backing=wanted.backing)
        if self._drafts > _STREAM:
            draft = replace(draft, style=wanted.style)
        if self.plan.is_hurried:
            # A clock's tempo never rests, and an answer in beats follows it anyway.
            draft = replace(draft, style=replace(draft.style, tempo=wanted.style.tempo))
            if set(wanted.memory) - set(draft.memory) <= {wanted.call} and _suits(answer, wanted):
                draft = replace(draft, memory=wanted.memory, call=wanted.call)
        return draft == wanted


def _suits(answer: Answer, request: Request) -> bool:
    """Whether an answer to the start of a call keeps the rules for the whole of it."""
    if answer.harmonies:  # only the composer hears which of the call's notes are its tune
        return False
    call, line, style = tops(request.call.notes()), answer.symbols, request.style
    rules = style.rules
    landed = {note for _, choice in rules.landings for note in choice}
    if landed & {"first", "last"} or any(pattern.names_the_call for pattern in rules.patterns):
        return False
    anchors, _ = style.anchors.lay_out(len(line), call)
    size = style.maxorder or len(line) + 1
    return all(line[t] in allowed for t, allowed in anchors.items()) and not any(
        bytes(line[t : t + size]) in bytes(call) for t in range(len(line) - size + 1)
    )
