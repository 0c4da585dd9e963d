"""Plays notes at their samples.

Each partial that is sounding has a row of a table, which holds how it turns and fades over one
block. A block of sound is then one product of that table with the partials' present values.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..music.pedal import ring_seconds
from ..music.roles import PLAYER
from .noise import Noises, samples_of
from .room import BLOCK, RATE, Limiter, Room, Stereo
from .voices import DAMPING, waves_of

_ROWS = 1536  # partials that can sound at once
_CROWDED = 800  # past which the faintest are faded out
_INAUDIBLE = 3e-5
_STEALING = 0.008  # seconds in which a note that must go falls to a third
_TAIL = int(1.5 * RATE)  # samples for which the room rings on
_RESONANCE = 0.8  # how much more the room answers with the pedal down
_SAMPLES = np.arange(BLOCK + 1)


class Cue(NamedTuple):
    """A key goes down, or with 0 comes up; or, with no pitch, the player's pedal moves."""

    time: float
    part: str
    pitch: int | None
    value: int


class Mixer:
    """Cues may come ahead of time. One that is late is played at once."""

    def __init__(self, volume: float) -> None:
        self.volume = volume
        self.position = 0  # samples made so far
        self._table = np.zeros((_ROWS, BLOCK + 1), np.complex64)
        self._values = np.zeros(_ROWS, np.complex64)
        self._sides = np.zeros((2, _ROWS), np.float32)
        self._damping = np.zeros(_ROWS)  # what has been added to each row's own, for each sample
        self._owners = np.zeros(_ROWS, np.int64)  # the number of each row's note; 0 if it is free
        self._used = 0  # rows, up to the last that is not free
        self._numbers = itertools.count(1)
        self._coming: list[tuple[int, int, Callable[[], None]]] = []
        self._latest: dict[tuple[str, int], tuple[int, int]] = {}  # each key's note, and its sample
        self._pedalled: set[int] = set()  # the player's notes whose keys are up
        self._pedal, self._send, self._noises = 0, 1.0, Noises()
        self._room, self._limiter, self._quiet_from = Room(), Limiter(), 0

    @property
    def is_silent(self) -> bool:
        return (
            not (self._used or self._coming or self._noises) and self.position >= self._quiet_from
        )

    def cue(self, sample: int, part: str, pitch: int | None, value: int) -> None:
        """A release belongs to the key's last note that was cued, whatever their samples."""
        if pitch is None:
            return self._at(sample, partial(self._move_pedal, value))
        if last := self._latest.get((part, pitch)):
            sample = max(sample, last[1])
        if last and waves_of(part, pitch).is_damped:
            end = self._cut if value else self._let_go if part == PLAYER else self._damp
            self._at(sample, partial(end, last[0]))
        if value:
            self._latest[part, pitch] = (number := next(self._numbers)), sample
            self._at(sample, partial(self._strike, number, part, pitch, value))

    def hush(self) -> None:
        """Everything, quickly, with what was still to come."""
        self._coming, self._pedal, self._pedalled = [], 0, set()
        self._fade(np.flatnonzero(self._owners), _STEALING)
        self._noises.hush()

    def skip(self, count: int) -> None:
        """So many samples of silence go by."""
        self.position += count

    def render(self, count: int) -> Stereo:
        blocks = [self._block(min(BLOCK, count - at)) for at in range(0, count, BLOCK)]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)

    def _at(self, sample: int, act: Callable[[], None]) -> None:
        heapq.heappush(self._coming, (sample, next(self._numbers), act))

    def _block(self, count: int) -> Stereo:
        dry, start, end = np.zeros((2, count), np.float32), self.position, self.position + count
        if self.is_silent:
            self.position = end
            return dry
        while self.position < end:
            while self._coming and self._coming[0][0] <= self.position:
                heapq.heappop(self._coming)[2]()
            until = min(self._coming[0][0], end) if self._coming else end
            values, table = self._values[: self._used], self._table[: self._used]
            span = until - self.position
            dry[:, self.position - start : until - start] = (
                (self._sides[:, : self._used] * values) @ table[:, :span]
            ).imag
            self._noises.add_to(dry[:, self.position - start : until - start])
            values *= table[:, span]
            self.position = until
        self._free_what_has_died()
        self._send += (1 + _RESONANCE * self._pedal / 127 - self._send) * count / RATE * 20
        sound = self._limiter.limited(self._room.answer(dry, self._send), self.volume**2)
        if self.is_silent:
            self._room.clear()
        return sound

    def _free_what_has_died(self) -> None:
        if not (self._used or self._noises):
            return
        self._quiet_from = self.position + _TAIL
        values, owners = self._values[: self._used], self._owners[: self._used]
        dead = np.abs(values) < _INAUDIBLE
        values[dead], owners[dead] = 0, 0
        while self._used and not self._owners[self._used - 1]:
            self._used -= 1

    def _strike(self, number: int, part: str, pitch: int, velocity: int) -> None:
        table, values, powers, sides = _prepared(part, pitch)
        if noise := waves_of(part, pitch).noise:
            self._noises.strike(noise, velocity, sides)
        free = np.flatnonzero(self._owners == 0)
        if (excess := _ROWS - len(free) + len(table) - _CROWDED) > 0:
            taken = np.flatnonzero(self._owners)
            self._fade(taken[np.argsort(np.abs(self._values[taken]))[:excess]], _STEALING)
        if 0 < len(table) <= len(free):
            rows = free[: len(table)]
            self._table[rows], self._sides[:, rows] = table, sides
            self._values[rows] = values * (velocity / 127) ** powers
            self._owners[rows], self._damping[rows] = number, 0
            self._used = max(self._used, int(rows[-1]) + 1)

    def _let_go(self, number: int) -> None:
        """The player's key comes up, and the pedal decides."""
        self._pedalled = {*self._pedalled, number} & {*self._owners[: self._used].tolist()}
        self._fade(np.flatnonzero(self._owners == number), self._pedalled_seconds())

    def _damp(self, number: int) -> None:
        self._fade(np.flatnonzero(self._owners == number), DAMPING)

    def _cut(self, number: int) -> None:
        """Its key is struck again."""
        self._fade(np.flatnonzero(self._owners == number), _STEALING)

    def _move_pedal(self, depth: int) -> None:
        self._pedal = depth
        rows = np.flatnonzero(np.isin(self._owners, list(self._pedalled)))
        self._fade(rows, self._pedalled_seconds())

    def _pedalled_seconds(self) -> float:
        """A pedal that is right down damps nothing, and a half pedal a little."""
        seconds = ring_seconds(self._pedal)
        return math.inf if seconds >= ring_seconds(127) else max(seconds, DAMPING)

    def _fade(self, rows: NDArray[np.intp], seconds: float) -> None:
        """Only the rate of fading changes, so nothing clicks. What is being stolen stays so."""
        rows = rows[self._damping[rows] < 1 / (_STEALING * RATE)]
        more = 1 / (seconds * RATE) - self._damping[rows]
        self._table[rows] *= np.exp(-more[:, None].astype(np.float32) * _SAMPLES.astype(np.float32))
        self._damping[rows] = 1 / (seconds * RATE)


def rendered(cues: Iterable[Cue], volume: float, seconds: float, step: int) -> Iterator[Stereo]:
    """From cues in order of time, so many samples at a go."""
    mixer, coming, total = Mixer(volume), iter(cues), round(seconds * RATE)
    cue = next(coming, None)
    while mixer.position < total:
        while cue and (sample := round(cue.time * RATE)) < mixer.position + step:
            mixer.cue(sample, cue.part, cue.pitch, cue.value)
            cue = next(coming, None)
        yield mixer.render(min(step, total - mixer.position))


def as_bytes(sound: Stereo) -> bytes:
    """In 16 bits, left and right in turn."""
    return np.rint(sound.T * 32767).astype("<i2").tobytes()


@lru_cache(512)
def _prepared(part: str, pitch: int) -> tuple[NDArray[np.inexact], ...]:
    """A note's rows of the table, its partials' first values and powers, and its two levels."""
    voice = waves_of(part, pitch)
    hertz, level, power, seconds, phase = np.array(voice.partials).reshape(-1, 5).T
    rates = (2j * np.pi * hertz - 1 / seconds) / RATE
    angle = (voice.place + 1) * np.pi / 4
    sides = np.array([[np.cos(angle)], [np.sin(angle)]]) * np.sqrt(2)
    table = np.exp(rates[:, None] * _SAMPLES).astype(np.complex64)
    return table, level * np.exp(1j * phase), power, sides


def warm_up(part: str, pitches: Iterable[int]) -> None:
    """A cymbal takes some milliseconds to prepare, which is better spent before it is due."""
    for pitch in pitches:
        _prepared(part, pitch)
        if noise := waves_of(part, pitch).noise:
            samples_of(noise)
