"""One source's keys, as they are meant.

A key may be struck again before it is released: by the other hand, in a legato, because the note
was sent twice, or because a release was lost. The first two bring a release for each strike, and
the others do not. To wait for one that never comes would leave a note stuck, so a release is put
off only where a second is likely.
"""

from dataclasses import dataclass
from enum import Enum, auto

from ...music.cable import Cable
from ...music.notes import is_in_the_stroke

_LEGATO = 0.1  # seconds by which a note may overlap its own repeat


class Release(Enum):
    """What a message that releases a key means."""

    NOW = auto()
    NOT_YET = auto()  # the key's other strike still holds it
    AFTER_ALL = auto()  # it had been taken to be up, and was down until now


@dataclass
class OwedKey:
    """A key for which a release is still owed."""

    pitch: int | None  # as it sounded then; None for a keyswitch
    time: float
    owed: int = 1  # releases
    is_a_repeat: bool = False
    is_down: bool = True


class Keyboard:
    """An instrument that sends MIDI."""

    def __init__(self) -> None:
        self.cable = Cable()
        self._struck: dict[tuple[int, int], OwedKey] = {}  # by channel and key
        self._releases_each_strike = False  # as it has shown

    def strike(self, time: float, channel: int, key: int, is_still_heard: bool) -> None:
        """`is_still_heard` is whether the listener has the key down, and has not given up on it."""
        struck = OwedKey(self.cable.pitch_of(channel, key), time)
        if (before := self._struck.get((channel, key))) and before.is_down:
            if is_still_heard:
                struck.owed += before.owed
                struck.is_a_repeat = not is_in_the_stroke(before.time, time)
            else:
                self._releases_each_strike = False
        self._struck[channel, key] = struck

    def pitch_of(self, channel: int, key: int) -> int | None:
        """The tuning may have changed while the key was down."""
        struck = self._struck.get((channel, key))
        return struck.pitch if struck else self.cable.pitch_of(channel, key)

    def release(self, time: float, channel: int, key: int) -> Release:
        if not (struck := self._struck.get((channel, key))):
            return Release.NOW
        struck.owed -= 1
        if not struck.owed:
            del self._struck[channel, key]
        if not struck.is_down:
            self._releases_each_strike = True
            return Release.AFTER_ALL
        is_legato = struck.is_a_repeat and struck.owed == 1 and time - struck.time < _LEGATO
        if struck.owed and (is_legato or self._releases_each_strike):
            return Release.NOT_YET
        struck.is_down = False
        return Release.NOW

    def release_all(self, channel: int = 0) -> None:
        self._struck = {at: s for at, s in self._struck.items() if channel not in (0, at[0])}
