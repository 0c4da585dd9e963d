"""The conversation on a virtual clock, with a composer that takes no time."""

from collections.abc import Iterable

from ..composer.composer import compose
from ..composer.corpus import Corpus
from ..control.preset import Preset
from ..music.notes import Move
from ..music.request import Request
from .conversation import Conversation
from .effects import Compose, Effect, Emit


class VirtualStage:
    def __init__(self, emit: Emit, preset: Preset, seed: int) -> None:
        self.now = 0.0
        self.composing = True  # False plays the part of a worker that is late
        self._emit, self._corpus = emit, Corpus()
        self._request: Request | None = None
        self.conversation = Conversation(self._on_effect, preset, seed)
        self.conversation.drafting = False

    def run_until(self, time: float) -> None:
        self._step()
        while (deadline := self.conversation.deadline()) is not None and deadline <= time:
            self.now = max(self.now, deadline)
            self._step()
        self.now = max(self.now, time)

    def play(self, moves: Iterable[Move]) -> None:
        for time, pitch, value in moves:
            self.run_until(time)
            if pitch is None:
                self.conversation.pedal(time, value)
            else:
                self.conversation.note(time, pitch, value)
        self._step()

    def finish(self) -> None:
        """Let the open call be answered and the answer end."""
        self.conversation.closing = True
        self._step()
        while (deadline := self.conversation.deadline()) is not None:
            self.run_until(deadline)

    def _step(self) -> None:
        self.conversation.advance(self.now)
        while self.composing and (request := self._request):
            self._request = None
            self.conversation.composed(request, compose(self._corpus, request))
            self.conversation.advance(self.now)

    def _on_effect(self, effect: Effect) -> None:
        if isinstance(effect, Compose):
            self._request = effect.request
        self._emit(effect)
