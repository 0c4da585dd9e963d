"""What is sounding, so that it can always be released, but never from under someone else."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from ..effects import Sound
from ..listening.listener import Listener

# If the "player" is really our own echo, only the release will bring their key up.
_DOUBT_SECONDS = 3.0
_OWN_SOUND = ("page", "file")  # sources that cannot share a synthesizer with us


@dataclass
class _Note:
    """One pitch on one channel. With no owner left, it only waits for the player's key."""

    struck_by: str
    is_shared: bool  # its channel may be the player's too
    owners: dict[str, int] = field(default_factory=dict)  # each part, and its chord there
    waits_until: float = math.inf


class Scheduler:
    """Every part's notes, each known by its channel and its pitch."""

    def __init__(self, emit: Callable[[Sound], None], listener: Listener) -> None:
        self._emit, self._listener = emit, listener
        self._notes: dict[tuple[int, int], _Note] = {}

    def strike(self, sound: Sound, chord: int, is_shared: bool = True) -> None:
        """If another part holds the note too, it will last until both have let go."""
        owners = {}
        if old := self._notes.pop((sound.channel, sound.pitch), None):
            owners = old.owners
            self._emit(Sound(old.struck_by, sound.due, sound.pitch, 0, sound.channel))
        note = _Note(sound.part, is_shared, owners | {sound.part: chord})
        self._notes[sound.channel, sound.pitch] = note
        self._emit(sound)

    def strike_if_free(self, sound: Sound, chord: int, is_shared: bool) -> None:
        """A note that another part holds, or the player on a shared channel, is not cut off."""
        note = self._notes.get((sound.channel, sound.pitch))
        is_players = is_shared and self._is_players(sound.pitch)
        if note and (is_players or note.owners.keys() - {sound.part}):
            note.owners[sound.part] = chord
        elif not is_players:
            self.strike(sound, chord, is_shared)

    def release(self, time: float, part: str, which: Callable[[int, int], bool]) -> None:
        """The part's notes that `which` picks by pitch and chord.

        On one synthesizer, a release would end the player's note too; it waits for theirs.
        """
        for (channel, pitch), note in list(self._notes.items()):
            if part in note.owners and which(pitch, note.owners[part]):
                del note.owners[part]
                if not (note.owners or (note.is_shared and self._is_players(pitch))):
                    self._end(time, channel, pitch)
                elif not note.owners and (key := self._listener.down[pitch]).may_be_an_echo:
                    until = key.start + _DOUBT_SECONDS
                    note.waits_until = until if time < until else math.inf

    def end_all(self, time: float) -> None:
        for channel, pitch in list(self._notes):
            self._end(time, channel, pitch)

    def deadline(self) -> float:
        return min((n.waits_until for n in self._notes.values() if not n.owners), default=math.inf)

    def advance(self, now: float) -> None:
        for (channel, pitch), note in list(self._notes.items()):
            if not note.owners and (note.waits_until <= now or pitch not in self._listener.down):
                self._end(now, channel, pitch)

    def _is_players(self, pitch: int) -> bool:
        holders = key.holders if (key := self._listener.down.get(pitch)) else ()
        return not all(source.startswith(_OWN_SOUND) for source, _ in holders)

    def _end(self, time: float, channel: int, pitch: int) -> None:
        self._emit(Sound(self._notes.pop((channel, pitch)).struck_by, time, pitch, 0, channel))
