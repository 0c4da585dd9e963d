"""A duet as sound."""

import heapq
import math
import wave
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from pathlib import Path

from ...conversation.recorder import Played
from ...errors import Refusal
from ...music.notes import moves
from ...music.recording import Recording
from ...music.roles import PLAYER
from ...sound.mixer import Cue, as_bytes, rendered
from ...sound.room import RATE
from .access import writing

MOST_HOURS = 6  # a WAV file holds 4 GiB
_RINGING = 2.5  # seconds after the last note


class Rendering:
    """The samples, a second at a time, made only as they are taken."""

    def __init__(self, player: Recording, parts: Sequence[Played], volume: float) -> None:
        notes = [*player.notes, *(note for part in parts for note in part.notes)]
        self._parts, self._volume, played = parts, volume, list(player.sounding_moves())
        releases = [move.time for move in played if move.pitch is not None]
        self._last = max([*releases, *(note.end for note in notes)])
        self._keys = [move for move in played if move.time < self._last + 1]
        self.seconds = self._last + _RINGING
        check_length(self.seconds)

    def __len__(self) -> int:
        return math.ceil(self.seconds)

    def __iter__(self) -> Iterator[bytes]:
        played = [(PLAYER, self._keys)]
        played += [(part.part, moves(part.notes)) for part in self._parts]
        cues = [
            [Cue(time, part, pitch, value) for time, pitch, value in own] for part, own in played
        ]
        lift = [Cue(self._last + 1, PLAYER, None, 0)]  # a pedal that was left down
        in_order = heapq.merge(*cues, lift, key=attrgetter("time"))
        return map(as_bytes, rendered(in_order, self._volume, self.seconds, RATE))


def check_length(seconds: float) -> None:
    if seconds > MOST_HOURS * 3600:
        raise Refusal(f"a .wav file is limited to {MOST_HOURS} hours; write a .mid file instead")


def write_wav(path: Path, seconds: float, samples: Iterable[bytes]) -> None:
    """The length is given first, so that a pipe can take it too. Raises `Refusal`."""
    with writing(path) as file, wave.open(file, "wb") as wav:
        wav.setparams((2, 2, RATE, round(seconds * RATE), "NONE", ""))  # stereo, in 16 bits
        for block in samples:
            wav.writeframesraw(block)
