"""An answer in preparation."""

from dataclasses import dataclass, replace

from ..music.phrase import Phrase
from ..music.request import Answer, Request

_STREAM = 8  # more changes than this in one turn are a moving slider, not a decision


@dataclass
class Turn:
    call: Phrase
    due: float | None  # None while the gap runs, and the call may still go on
    invitation: bool = False
    joins: tuple[int, ...] = ()
    request: Request | None = None
    answer: Answer | None = None
    _drafts: int = 0
    _outdated: tuple[Request, Answer] | None = None

    def ask(self, request: Request | None) -> bool:
        """Whether this is a new request."""
        if request == self.request:
            return False
        self.request, self.answer, self._drafts = request, None, self._drafts + 1
        return True

    def receive(self, request: Request, answer: Answer) -> None:
        self._outdated = request, answer
        if request == self.request:
            self.answer = answer

    def settle(self) -> Answer | None:
        """The answer to play now. A slider that never rests gets its latest composed value."""
        if not self.answer and self.request and self._outdated and self._drafts > _STREAM:
            request, answer = self._outdated
            if replace(request, style=self.request.style) == self.request:
                self.answer = answer
        return self.answer
