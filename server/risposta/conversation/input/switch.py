"""Tells presses from the messages of a real pedal, key or footswitch."""

import math

from ...music.midi import PEDAL_DOWN
from ...music.notes import CHORD_WINDOW

_LIFTED = 40  # a half pedal wavers about 64, so only under this is it surely up
_LIFTED_SECONDS = 1.0  # or after so long under 64, since some never come back that far
_BOUNCE = 0.03  # seconds in which a contact settles
_SOONEST_AGAIN = 0.08  # that a foot can press a second time


class Switch:
    """One control's latest message, and what that message was."""

    def __init__(self, bounces: bool) -> None:
        self.source = ""
        self.is_press = False
        self.is_repeat = False  # a press with no release before it, as some switches send none
        self.is_flip = False  # a press, if this is a switch that latches
        self._bounce = _BOUNCE * bounces
        self._value: int | None = None
        self._channel = 0
        self._pressed_to: int | None = None  # the value that began the press, while it is down
        self._has_varied = False
        self._moved_at = self._flipped_at = self._lifted_at = self._under_since = -math.inf

    def move(self, time: float, value: int, source: str, channel: int) -> bool:
        """False for the same message again from a layered sound's other channel."""
        is_same, since = value == self._value, time - self._moved_at
        if is_same and since < CHORD_WINDOW and (source, channel) != (self.source, self._channel):
            return False
        self._has_varied |= not is_same and self._value is not None
        self.is_flip = not is_same and time - self._flipped_at >= self._bounce
        self.is_repeat = (
            is_same
            and value == self._pressed_to
            and since >= _SOONEST_AGAIN
            and (value == 127 or not self._has_varied)
        )
        self.is_press = self._goes_down(time, value) or self.is_repeat
        self._flipped_at = self._flipped_at if is_same else time
        self._value, self._moved_at, self.source, self._channel = value, time, source, channel
        return True

    def _goes_down(self, time: float, value: int) -> bool:
        was_under = self._value is not None and self._value < PEDAL_DOWN
        if was_under and time - self._under_since > _LIFTED_SECONDS:
            self._pressed_to = None
        if value >= PEDAL_DOWN and self._pressed_to is None:
            self._pressed_to = value
            return time - self._lifted_at >= self._bounce
        if value < PEDAL_DOWN and not was_under:
            self._under_since = time
        if value < _LIFTED and self._pressed_to is not None:
            self._pressed_to, self._lifted_at = None, time
        return False


def steps_of(value: int) -> int:
    """An endless knob counts about 0 (1 is up and 127 down), or about 64 (65 and 63)."""
    return (value + 32) % 64 - 32
