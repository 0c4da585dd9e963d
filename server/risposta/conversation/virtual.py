"""The conversation on a virtual clock, with a composer that takes no time."""

from collections.abc import Callable, Iterable
from functools import partial

from ..composer.composer import reply_to
from ..composer.memory.corpus import Corpus
from ..composer.progressions import forecast
from ..control.commands import Message
from ..control.preset import Preset
from ..music.notes import Move
from ..music.progressions import Outlook
from ..music.queue import RequestQueue
from .conversation import Conversation
from .effects import Compose, Effect, Emit

Cue = tuple[float, Callable[[], None]]


class VirtualStage:
    """Runs a conversation from one deadline to the next, without waiting."""

    def __init__(
        self,
        emit: Emit,
        preset: Preset,
        seed: int,
        drafts_ahead: bool = False,
        explains: bool = False,
    ) -> None:
        self.now, self._explains = 0.0, explains
        self.composing = True  # False plays the part of a worker that is late
        self._emit, self._corpus, self._requests = emit, Corpus(), RequestQueue()
        self.conversation = Conversation(self._on_effect, preset, seed, 0, drafts_ahead)

    def run_until(self, time: float) -> None:
        self._step()
        while (deadline := self.conversation.deadline()) is not None and deadline <= time:
            self.now = max(self.now, deadline)
            self._step()
        self.now = max(self.now, time)

    def run(self, cues: Iterable[Cue]) -> None:
        for time, act in cues:
            self.run_until(time)
            act()
        self._step()

    def play(self, moves: Iterable[Move]) -> None:
        note, pedal = self.conversation.note, self.conversation.listener.pedal
        self.run(
            (
                time,
                partial(pedal, time, value) if pitch is None else partial(note, time, pitch, value),
            )
            for time, pitch, value in moves
        )

    def finish(self) -> None:
        """Let the open call be answered and the answer end."""
        conversation = self.conversation
        conversation.end_the_input()
        self._step()
        while (deadline := conversation.deadline()) is not None:
            self.run_until(deadline)
        if conversation.listener.call.notes:  # with gap manual, nobody is left to hand over
            conversation.command(self.now, Message("answer"))
            self.finish()

    def _step(self) -> None:
        self.conversation.advance(self.now)
        while self.composing and (request := self._requests.most_urgent()):
            self._requests.done(request)
            if isinstance(request, Outlook):
                self.conversation.composed(request, forecast(request))
            else:
                self.conversation.composed(request, reply_to(self._corpus, request, self._explains))
            self.conversation.advance(self.now)

    def _on_effect(self, effect: Effect) -> None:
        if isinstance(effect, Compose):
            self._requests.put(effect.request, effect.due)
        self._emit(effect)
