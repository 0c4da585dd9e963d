"""A session on a virtual clock, with a composer that takes no time."""

from collections.abc import Callable, Iterable
from functools import partial
from time import perf_counter

from ..composer.memory.corpus import Corpus
from ..composer.odds import reply_to
from ..composer.progressions import forecast
from ..control.arguments import Message
from ..io.files.presets import load_named
from ..music.progressions import Outlook
from ..music.queue import RequestQueue
from ..session.commands import looked_up_now
from ..session.core import SessionCore, Venue
from ..session.start import Start


class VirtualSession(SessionCore):
    """Runs from one deadline to the next, without waiting. `Session` adds what a program needs."""

    def __init__(self, start: Start, seed: int, drafts_ahead: bool = False) -> None:
        self.now = 0.0
        self.composing = True  # False plays the part of a worker that is late
        self.explains = False
        self._corpus, self._requests = Corpus(), RequestQueue()
        venue = Venue(
            lambda: self.now, self._requests.put, partial(self.take, source="map"),
            drafts_ahead=drafts_ahead,
        )  # fmt: skip
        super().__init__(start, seed, venue)

    def take(self, message: Message, source: str = "python") -> None:
        """Raises `Refusal`, with nothing changed."""
        self.carry_out(looked_up_now(message, self.layers, load_named), source)

    def run_until(self, time: float) -> None:
        self._step()
        while (deadline := self.conversation.deadline()) is not None and deadline <= time:
            self.now = max(self.now, deadline)
            self._step(is_woken=True)
        self.now = max(self.now, time)

    def run_through(self, jobs: Iterable[tuple[float, Callable[[], None]]]) -> None:
        """Do each at its time."""
        for time, job in jobs:
            self.run_until(time)
            job()
        self._step()

    def finish(self) -> None:
        """Let the open call be answered and the answer end."""
        conversation = self.conversation
        conversation.end_the_input()
        self._step()
        while (deadline := conversation.deadline()) is not None:
            self.run_until(deadline)
        if conversation.listener.call.notes:  # with gap manual, nobody is left to hand over
            self.take(Message("answer"))
            self.finish()

    def _step(self, is_woken: bool = False) -> None:
        if is_woken:
            self.conversation.wake(self.now)
        else:
            self.conversation.advance(self.now)
        while self.composing and (request := self._requests.most_urgent()):
            self._requests.done(request)
            if isinstance(request, Outlook):
                self.conversation.composed(request, forecast(request))
            else:
                reply = reply_to(self._corpus, request, perf_counter, self.explains)
                self.conversation.composed(request, reply)
            self.conversation.advance(self.now)
