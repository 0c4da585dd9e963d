"""What is sounding, so that it can always be released, but never from under the player's finger."""

import math
from collections.abc import Callable

from ..effects import Sound
from ..input.keys import Keys

# If the "player" is really our own echo, only the release will bring their key up.
_DOUBT_SECONDS = 3.0
_OWN_SOUND = ("page", "file")  # sources that cannot share a synthesizer with us


class SoundingNotes:
    """Every part's notes, each known by its channel and its pitch."""

    def __init__(self, emit: Callable[[Sound], None], keys: Keys) -> None:
        self._emit, self._keys = emit, keys
        self._held: dict[tuple[int, int], tuple[str, int]] = {}  # its part, and its chord there
        self._lingering: dict[tuple[int, int], str] = {}  # released, once the player's key is too
        self._doubts: dict[int, float] = {}  # pitch: when to stop waiting for the player

    def strike(self, sound: Sound, chord: int) -> None:
        note = sound.channel, sound.pitch
        if held := self._held.pop(note, None):
            self._lingering[note] = held[0]
        self.key_up(sound.due, sound.pitch)
        self._held[note] = sound.part, chord
        self._emit(sound)

    def release(self, time: float, part: str, which: Callable[[int, int], bool]) -> None:
        """The part's notes that `which` picks by pitch and chord.

        On one synthesizer, a release would end the player's note too; it waits for theirs.
        """
        for (channel, pitch), (owner, chord) in list(self._held.items()):
            if owner == part and which(pitch, chord):
                self._lingering[channel, pitch] = self._held.pop((channel, pitch))[0]
                if all(source.startswith(_OWN_SOUND) for source in self._keys.sources(pitch)):
                    self.key_up(time, pitch)

    def doubt(self, time: float, pitch: int) -> None:
        self._doubts[pitch] = time + _DOUBT_SECONDS

    def key_up(self, time: float, pitch: int) -> None:
        self._doubts.pop(pitch, None)
        for channel in [channel for channel, other in self._lingering if other == pitch]:
            self._emit(Sound(self._lingering.pop((channel, pitch)), time, pitch, 0, channel))

    def deadline(self) -> float:
        return min(self._doubts.values(), default=math.inf)

    def advance(self, now: float) -> None:
        for pitch in [pitch for pitch, until in self._doubts.items() if until <= now]:
            self.key_up(now, pitch)
