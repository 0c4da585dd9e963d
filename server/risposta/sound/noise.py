"""The noise in the drums. The page's `sound.js` makes the same samples."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .room import RATE, Stereo
from .voices import NOISE_LASTS, NOISE_POWER, Noise

_MOST = 24  # strokes that sound at once
_FADING = 0.008  # seconds in which one that must go falls to a third


class Noises:
    """The strokes that are sounding, each as the samples that it still has to play."""

    def __init__(self) -> None:
        self._left: list[tuple[NDArray[np.float32], NDArray[np.float32]]] = []  # with two levels

    def __bool__(self) -> bool:
        return bool(self._left)

    def strike(self, noise: Noise, velocity: int, sides: NDArray[np.inexact]) -> None:
        if len(self._left) >= _MOST:  # the one with least to come is the faintest
            self._left.sort(key=lambda stroke: len(stroke[0]))
            del self._left[0]
        levels = sides * (velocity / 127) ** NOISE_POWER
        self._left.append((samples_of(noise), levels.astype(np.float32)))

    def hush(self) -> None:
        fade = np.exp(
            -np.arange(int(NOISE_LASTS * _FADING * RATE), dtype=np.float32) / (_FADING * RATE)
        )
        self._left = [(left[: len(fade)] * fade[: len(left)], sides) for left, sides in self._left]

    def add_to(self, sound: Stereo) -> None:
        count = sound.shape[1]
        for left, sides in self._left:
            sound[:, : len(left)] += sides * left[:count]
        self._left = [(left[count:], sides) for left, sides in self._left if len(left) > count]


@cache
def samples_of(noise: Noise) -> NDArray[np.float32]:
    """Through a high pass and a low pass of one pole each."""
    count = int(NOISE_LASTS * noise.seconds * RATE)
    size = 2 ** (count + RATE // 20).bit_length()  # with room for the filters to ring
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(size))
    low, high = (np.exp(-2 * np.pi * hertz / RATE) for hertz in (noise.low, noise.high))
    response = (1 - (1 - low) / (1 - low * delay)) * (1 - high) / (1 - high * delay)
    filtered = np.fft.irfft(np.fft.rfft(_white(count, int(noise.low)), size) * response)[:count]
    envelope = noise.level * np.exp(-np.arange(count) / (noise.seconds * RATE))
    return np.asarray(filtered * envelope, np.float32)


def _white(count: int, seed: int) -> NDArray[np.float64]:
    """From a hash of each sample's number, which JavaScript can work out too."""
    bits = np.arange(count, dtype=np.uint32) + np.uint32(seed << 16)
    for factor in (0x7FEB352D, 0x846CA68B):
        bits = (bits ^ bits >> 16) * np.uint32(factor)
    return np.asarray((bits ^ bits >> 16) / 2**31 - 1, np.float64)
