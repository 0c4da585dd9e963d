"""A file's strikes and releases, paired into notes."""

from array import array
from collections import defaultdict
from collections.abc import Iterator

from ...music.notes import Note, is_in_the_stroke

_UNRELEASED_SECONDS = 0.5, 2.0  # the least and most that a note with no release lasts
_PATIENCE = 30.0  # seconds after a strike, for which its release may still come behind others
_OPEN = -1.0


class _Held:
    """One key's notes, since every strike of it last had its release."""

    def __init__(self) -> None:
        self.notes: list[int] = []
        self.owed = 0  # releases


class FileNotes:
    """The notes in packed columns, which take a tenth of the room of a list.

    A key may be struck again before it is released: by the other hand, in a legato, because the
    note was sent twice, or because a release was lost. So a note ends at the next strike or release
    of its key; but if every strike turns out to have had a release, the key was down throughout.
    """

    def __init__(self) -> None:
        self.starts, self.ends = array("d"), array("d")
        self.pitches, self.velocities, self.channels = bytearray(), bytearray(), array("H")
        self._held = defaultdict[int, dict[int, _Held]](dict)  # by channel, and then by key

    def __len__(self) -> int:
        return len(self.starts)

    def since(self, first: int) -> Iterator[Note]:
        columns = self.starts, self.ends, self.pitches, self.velocities
        return map(Note, *(column[first:] for column in columns))

    def strike(self, time: float, channel: int, key: int, pitch: int, velocity: int) -> None:
        held = self._held[channel].get(key)
        if held and self.ends[last := held.notes[-1]] == _OPEN:
            if is_in_the_stroke(self.starts[last], time):
                held.owed += 1
                return
            self.ends[last] = time
        elif not held or time - self.starts[held.notes[0]] > _PATIENCE:
            held = self._held[channel][key] = _Held()
        held.owed += 1
        held.notes.append(len(self.starts))
        self.starts.append(time)
        self.ends.append(_OPEN)
        self.pitches.append(pitch)
        self.velocities.append(velocity)
        self.channels.append(channel)

    def release(self, time: float, channel: int, key: int) -> None:
        if not (held := self._held[channel].get(key)):
            return
        held.owed -= 1
        end = time
        if not held.owed:
            del self._held[channel][key]
            for note in reversed(held.notes):
                self.ends[note], end = end, self.starts[note]
        elif self.ends[last := held.notes[-1]] == _OPEN and time > self.starts[last]:
            self.ends[last] = time

    def release_all(self, time: float, channel: int) -> None:
        for held in self._held.pop(channel, {}).values():
            if self.ends[held.notes[-1]] == _OPEN:
                self.ends[held.notes[-1]] = time

    def finish(self, time: float) -> None:
        """The file ends."""
        least, most = _UNRELEASED_SECONDS
        for index, end in enumerate(self.ends):
            if end == _OPEN:
                start = self.starts[index]
                self.ends[index] = min(time if time > start else start + least, start + most)
