"""Takes down one answer as it is played."""

from collections.abc import Callable
from itertools import groupby

from ..conversation.effects import Sound
from ..conversation.recorder import Recorder
from ..conversation.reports import Answering, Effect
from ..conversation.voices.lead.performance import Performance
from ..music.notes import Note
from ..music.roles import LEAD
from .answer import Answer

_DIGITS = 6  # of a second, so that the clock's rounding does not show


class AnswerCatcher:
    """Listens for the first answer that is no invitation, until it ends or another begins."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now, self._recorder = now, Recorder()
        self._answering: Answering | None = None
        self._is_followed = False  # by another

    @property
    def has_begun(self) -> bool:
        return self._answering is not None

    def is_over(self, playing: Performance | None) -> bool:
        return self.has_begun and (self._is_followed or not (playing and playing.played))

    def hear(self, effect: Effect) -> None:
        if isinstance(effect, Answering) and self._answering:
            self._is_followed = True
        elif isinstance(effect, Answering) and not effect.invitation:
            self._answering = effect
        elif isinstance(effect, Sound) and self._answering and not self._is_followed:
            self._recorder.record(effect, self._now())

    def answer_to(self, call: list[Note], period: float) -> Answer:
        """`call` is timed by the session's clock, and a beat lasts `period` seconds."""
        assert self._answering
        composed, notes = self._answering.answer, sorted(self._recorder.notes(LEAD, self._now()))
        first, unit = notes[0].start, period if composed.in_beats else 1.0

        def timed(notes: list[Note]) -> list[Note]:
            return [
                Note(round(start - first, _DIGITS), round(end - first, _DIGITS), pitch, velocity)
                for start, end, pitch, velocity in notes
            ]

        changes = groupby(composed.harmonies, key=lambda harmony: harmony[1].name)
        harmonies = tuple((round(next(same)[0] * unit, _DIGITS), name) for name, same in changes)
        return Answer(timed(notes), composed.relaxed, composed.notices, harmonies, timed(call))
