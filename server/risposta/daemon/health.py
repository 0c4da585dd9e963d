"""What is wrong now, in sentences for the staff, and how many visits there have been."""

import math
from collections.abc import Callable, Iterable, Iterator

from ..conversation.conversation import Conversation
from ..conversation.effects import Key
from ..conversation.reports import Effect
from ..errors import Fault
from ..music.names import pitch_name

_STUCK = 600.0  # seconds
_BETWEEN_VISITS = 60.0  # seconds with no key


class Health:
    """Asks each part what ails it."""

    def __init__(self, conversation: Conversation, has_own_sound: bool) -> None:
        self._conversation, self._has_own_sound = conversation, has_own_sound
        self.parts: list[Callable[[], Iterable[Fault]]] = []
        self._faults: list[Fault] = []
        self._visits, self._last_key = 0, -math.inf

    @property
    def can_play(self) -> bool:
        return not any(fault.stops_the_show for fault in self._faults)

    @property
    def report(self) -> dict[str, object]:
        texts = [fault.text for fault in self._faults]
        return {"ok": not texts, "faults": texts, "visits": self._visits}

    @property
    def line(self) -> str:
        hours = "" if self._conversation.is_open else " It is outside its hours."
        said = " ".join(fault.text for fault in self._faults) or "All is well."
        return f"{said}{hours} Visits: {self._visits}."

    def tell(self, effect: Effect) -> None:
        if isinstance(effect, Key) and effect.velocity:
            self._visits += effect.time - self._last_key > _BETWEEN_VISITS
            self._last_key = effect.time

    def check(self, now: float) -> None:
        self._faults = [*(fault for part in self.parts for fault in part()), *self._musical(now)]

    def _musical(self, now: float) -> Iterator[Fault]:
        settings, stuck = self._conversation.settings, self._conversation.listener.stuck
        if names := [pitch_name(p) for p in sorted(stuck) if now - stuck[p].start >= _STUCK]:
            keys = f"key {names[0]} has" if len(names) == 1 else f"keys {', '.join(names)} have"
            yield Fault(f"The {keys} been down for over ten minutes. See if something lies there.")
        if settings.mute:
            yield Fault("It is muted, so it answers nobody. Switch off mute.")
        if self._has_own_sound and not settings.volume:
            yield Fault("Its volume is 0. Turn it up.")
