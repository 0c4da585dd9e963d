"""What the daemon does about errors of its own, so that none of them stops the show."""

import logging
import math
import traceback
from collections.abc import Callable, Iterator

from ..control.layers import by_hand, switched, with_setting
from ..control.preset import PARTS, Preset, only
from ..conversation.conversation import Conversation
from ..conversation.voices.band.band import BandFailure
from ..errors import Fault
from ..io.rate import Allowance

log = logging.getLogger(__name__)

_SAME_SPELL = 120.0  # seconds within which an error counts as repeating
_PAUSE = 1.0  # seconds between tries, once nothing is left to drop
_LAST_RESORT = 4  # the repeat at which that is so
_REPORT = (
    "an error inside Risposta; playing on. If it keeps coming, what may cause it is switched "
    "off. Please report it, with the log"
)


class Faults:
    """Reports each error once, with its traceback, and counts how often it comes back."""

    def __init__(self, now: Callable[[], float], report: Callable[[str], None]) -> None:
        self._now, self._report = now, report
        self._seen: dict[str, tuple[float, int]] = {}  # by place: when last, and how often
        self._tracebacks = Allowance(burst=5, per_second=1 / 60)
        self._reminders = Allowance(burst=1, per_second=1 / 600)

    def count(self, error: BaseException) -> int:
        """How many times it has come in this spell, with this one."""
        if isinstance(error, BandFailure):
            error = error.__cause__ or error
        now, frames = self._now(), traceback.extract_tb(error.__traceback__)
        place = f"{type(error).__name__} in {frames[-1].name if frames else 'the event loop'}"
        if place not in self._seen and self._tracebacks.take(now):
            log.error("internal error", exc_info=error)
            self._report(_REPORT)
        last, times = self._seen.get(place, (-math.inf, 0))
        times = times + 1 if now - last < _SAME_SPELL else 1
        self._seen[place] = now, times
        if times > _LAST_RESORT and self._reminders.take(now):
            log.error("the internal error %s has come %d times in a row", place, times)
        return times

    def faults(self) -> Iterator[Fault]:
        now = self._now()
        if any(times > 2 and now - last < _SAME_SPELL for last, times in self._seen.values()):
            yield Fault("Risposta keeps meeting an error of its own. Restart it, and keep the log.")


class Recovery:
    """Each time that an error in the music comes back, it drops more of what may cause it."""

    def __init__(self, conversation: Conversation, faults: Faults) -> None:
        self._conversation, self._faults = conversation, faults
        self.paused_until = -math.inf

    def survive(self, now: float, error: Exception) -> None:
        conversation, times = self._conversation, self._faults.count(error)
        if now < self.paused_until:
            return
        if times >= _LAST_RESORT + 1:
            self.paused_until = now + _PAUSE
        try:
            conversation.start_afresh(now)
            if times == 2:
                conversation.memory.put_aside_the_newest()
            elif times == 3 and isinstance(error, BandFailure):
                conversation.set_up(now, with_setting(conversation.setup.layers, "band", "off"))
            elif times in (3, _LAST_RESORT):
                self._go_back_to_plain_answers(now, keeps_the_band=times == 3)
        except Exception as another:
            self._faults.count(another)
            self.paused_until = now + _PAUSE

    def _go_back_to_plain_answers(self, now: float, keeps_the_band: bool) -> None:
        conversation = self._conversation
        kept = {"band": conversation.settings.band} if keeps_the_band else {}
        layers = switched(conversation.setup.layers, Preset(values=kept))
        conversation.set_up(now, by_hand(layers, only(PARTS, ["anchors", "chart", "chord"])))
