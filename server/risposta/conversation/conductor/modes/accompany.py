"""`accompany`: the band alone. The playing is still learned, and `answer` still gets an answer."""

import math

from ...reports import Problem
from .answer import AnswerMode

_LONGEST_CALL = 96  # notes; a tune that never pauses is stored as it goes
_NO_BAND = "mode is accompany but band is off, so nothing will play; set band to all"


class AccompanyMode(AnswerMode):
    """Listens to each call, and leaves it unanswered."""

    keeps_time, answers = True, False
    _has_warned = False

    def advance(self, now: float) -> None:
        super().advance(now)
        if self._call.held and not (self._shared.setup.band or self._has_warned or self.is_a_step):
            self._shared.emit(Problem("band", _NO_BAND))
            self._has_warned = True
        elif self._shared.setup.band:
            self._has_warned = False
        if len(self._call.notes) >= _LONGEST_CALL and not self._call.held:
            self._listener.finish_call(now)

    def _draft_time(self) -> float:
        return math.inf
