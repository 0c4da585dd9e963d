"""The mix on its way out: a little room, the volume, and a guard against clipping."""

import numpy as np
from numpy.typing import NDArray

RATE = 48_000  # samples a second
BLOCK = 256  # the most that are made at once

Stereo = NDArray[np.float32]  # a row for each side

_DELAYS = np.array([613, 797, 1021, 1259, 1543, 1847, 2203, 2591])  # samples, none under a block
_REVERBERATION = 0.9  # seconds to fall by 60 dB
_WET = 0.1  # the room's level
_KEPT = 16_384  # samples between two moves of the delay lines
_CEILING = 0.8  # of full scale, that the limiter keeps to
_KNEE = 0.85  # of full scale, over which what gets past it is rounded off
_RECOVERY = 0.5  # seconds
_GLIDE = 32  # samples in which the gain comes down


class Room:
    """Eight delay lines that feed one another."""

    def __init__(self) -> None:
        signs = np.array([[(-1) ** (i & j).bit_count() for j in range(8)] for i in range(8)])
        losses = 10 ** (-3 * _DELAYS / RATE / _REVERBERATION)
        # Each line is read as the mean of two samples, so that the highs die first.
        self._feedback = (signs * losses / np.sqrt(8) / 2).astype(np.float32)
        self._into, self._out = (
            rows.astype(np.float32) for rows in (signs[:, 3:5] / 2, signs[5:7] * _WET / 2)
        )
        self._start = self._at = int(_DELAYS.max()) + 1
        self._lines = np.zeros((8, self._start + _KEPT), np.float32)
        rows = np.arange(8) * self._lines.shape[1]
        self._taps = (rows - _DELAYS - 1)[:, None] + np.arange(BLOCK + 1)

    def answer(self, dry: Stereo, send: float) -> Stereo:
        """The sound with its reflections."""
        count = dry.shape[1]
        if self._at + count > self._lines.shape[1]:
            self._lines[:, : self._start] = self._lines[:, self._at - self._start : self._at]
            self._at = self._start
        taps = self._lines.take(self._taps[:, : count + 1] + self._at)
        late = taps[:, 1:] + taps[:, :-1]
        self._lines[:, self._at : self._at + count] = self._feedback @ late + self._into @ (
            send * dry
        )
        self._at += count
        sound: Stereo = dry + self._out @ late
        return sound

    def clear(self) -> None:
        self._lines[:] = 0


class Limiter:
    """Turns loud passages down at once, and up again slowly. It never steps, since that clicks."""

    def __init__(self) -> None:
        self._gain: float | None = None
        self._headroom = 1.0
        self._ramp = np.arange(1, BLOCK + 1, dtype=np.float32)

    def limited(self, sound: Stereo, volume: float) -> Stereo:
        count, peak = sound.shape[1], float(np.abs(sound).max()) * volume
        recovered = min(1.0, self._headroom + count / RATE / _RECOVERY * self._headroom)
        self._headroom = min(recovered, _CEILING / max(peak, 1e-9))
        wanted = volume * self._headroom
        before = wanted if self._gain is None else self._gain
        if abs(wanted - before) < 1e-5:
            self._gain = wanted
            return sound * wanted
        glide = np.minimum(
            self._ramp[:count] / (_GLIDE if peak * before > volume * _CEILING else BLOCK), 1
        )
        gains = (before + (wanted - before) * glide).astype(np.float32)
        self._gain, sound = float(gains[-1]), sound * gains
        # What gets through while the gain comes down is rounded off.
        over = np.maximum(np.abs(sound) - _KNEE, 0)
        room = 0.99 - _KNEE
        return (sound + np.sign(sound) * (room * np.tanh(over / room) - over)).astype(np.float32)
