"""How loud a sound must be to be the player's, and not the room's."""

import math
from collections import deque

from .frames import FAINTEST, SoundFrame

_OVER_THE_ROOM = 6.0  # dB
_SOFTEST, _SURELY_HEARD = 35.0, 15.0  # dB under the player's loud notes
_REMEMBERED = 15  # seconds
_OPENING = 0.05  # seconds, whose frames reach back to before the first sample


def gate_for(quiet: float, loud: float) -> float:
    """One who never stops playing leaves no quiet to go by, so their own level sets a limit."""
    return max(min(quiet + _OVER_THE_ROOM, loud - _SURELY_HEARD), loud - _SOFTEST, FAINTEST)


class RoomLevel:
    """It goes by the last few seconds, so it gets used to a fan or a crowd."""

    def __init__(self) -> None:
        self._quiet = deque([math.inf], maxlen=_REMEMBERED)  # for each second
        self._loud = deque([-math.inf], maxlen=_REMEMBERED)
        self._second = 0

    def hear(self, frame: SoundFrame, is_in_a_note: bool) -> None:
        if int(frame.time) > self._second:
            self._second = int(frame.time)
            self._quiet.append(math.inf)
            self._loud.append(-math.inf)
        if frame.time > _OPENING:
            self._quiet[-1] = min(self._quiet[-1], frame.level)
        if is_in_a_note:
            self._loud[-1] = max(self._loud[-1], frame.level)

    @property
    def gate(self) -> float:
        quiet, loud = min(self._quiet), max(self._loud)
        return gate_for(quiet, loud) if loud > -math.inf else max(quiet + _OVER_THE_ROOM, FAINTEST)
