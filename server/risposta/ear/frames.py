"""Measures sound every few milliseconds: its pitch, how clear that is, and its level.

The pitch is found by YIN (de Cheveigné and Kawahara, 2002): it is the shortest delay at which the
sound is nearly the same as itself.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[np.float32]

RATE = 24_000
_HOP = 120  # samples from one frame to the next
STEP = _HOP / RATE
SILENCE = -100.0  # dB
FAINTEST = -68.0  # dB, under which nothing is a note

_WINDOW = 480  # the newest samples, which are compared with earlier ones
_SHORTEST, _LONGEST = 8, 390  # periods in samples, which reach from a whistle to just under C2
_SPAN = _WINDOW + _LONGEST + 1
_FFT = 1024
_NEARLY_AS_GOOD = 0.1  # a shorter period wins if it is no more noisy than the best by this
_LOW_HARMONICS = 2.5
_LEAST_IN_THEM = 0.01  # of the power
_A_CHORD = 0.5  # of noise, which is too much for a pitch, and too little for a breath or a bang
_TAPER = np.hanning(_SPAN).astype(np.float32)
# Taking away the mean of the last 5 ms, twice, leaves out rumble and a handled microphone.
_LESS_THE_MEAN = np.eye(1, _HOP)[0] - 1 / _HOP
_NO_RUMBLE = np.convolve(_LESS_THE_MEAN, _LESS_THE_MEAN).astype(np.float32)
_NEWEST_FIRST = np.arange(_SPAN)[::-1]
_LAGS = np.arange(_LONGEST + 2, dtype=np.float32)


class SoundFrame(NamedTuple):
    """One moment of the sound."""

    time: float  # seconds from the first sample
    pitch: float  # as MIDI counts, with A4 at 440 Hz
    noise: float  # the share of the power that does not repeat at that pitch
    level: float  # dB below full scale


class PitchTracker:
    """Takes samples in pieces of any size."""

    def __init__(self) -> None:
        self._left: Samples = np.zeros(_SPAN - _HOP, np.float32)
        self._unfiltered: Samples = np.zeros(len(_NO_RUMBLE) - 1, np.float32)
        self._count = 0  # of the frames so far

    def measure(self, samples: Samples) -> NDArray[np.float64]:
        """A row for each new frame, as `SoundFrame` has its fields."""
        if len(samples):
            unfiltered = np.concatenate((self._unfiltered, samples))
            self._unfiltered = unfiltered[len(samples) :]
            samples = np.convolve(unfiltered, _NO_RUMBLE, "valid")
        sound = np.concatenate((self._left, samples))
        count = max((len(sound) - _SPAN) // _HOP + 1, 0)
        self._left = sound[count * _HOP :]
        if not count:
            return np.empty((0, len(SoundFrame._fields)))
        times = (self._count + 1 + np.arange(count)) * STEP - _WINDOW / RATE / 2
        self._count += count
        if sound.max() - sound.min() < 2 * 10 ** (
            FAINTEST / 20
        ):  # so a silence costs next to nothing
            rest = np.full((count, 3), np.array([0, 1, _decibels(sound.var())]))
            return np.column_stack((times, rest))
        spans = sound[_HOP * np.arange(count)[:, None] + _NEWEST_FIRST]
        differences, power = _differences(spans)
        period, noise = _best_period(differences)
        noise = np.where(_has_its_low_harmonics(spans, period), noise, np.maximum(noise, _A_CHORD))
        pitch = 69 + 12 * np.log2(RATE / period / 440)
        return np.array((times, pitch, noise, _decibels(power))).T


def _decibels(power: ArrayLike) -> NDArray[np.float64]:
    level: NDArray[np.float64] = 10 * np.log10(np.add(power, 10 ** (SILENCE / 10)))
    return level


def _differences(spans: Samples) -> tuple[Samples, Samples]:
    """By delay, how unlike itself the window is, against the mean at shorter delays; and power."""
    spectrum = np.fft.rfft(spans, _FFT) * np.fft.rfft(spans[:, :_WINDOW], _FFT).conj()
    products = np.fft.irfft(spectrum)[:, : _LONGEST + 2]
    sums = np.zeros((len(spans), _SPAN + 1), np.float32)
    np.cumsum(spans**2, 1, out=sums[:, 1:])
    energies = sums[:, _WINDOW:] - sums[:, : _LONGEST + 2]
    # Both windows are brought to one level, so that a swell or a decay does not count as noise.
    apart = np.maximum(1 - products / (np.sqrt(np.abs(energies[:, :1] * energies)) + 1e-12), 0)
    return apart * _LAGS / (apart.cumsum(1) + 1e-9), energies[:, 0] / _WINDOW


def _best_period(differences: Samples) -> tuple[Samples, Samples]:
    """With its noise. Each dip is taken at the foot of the parabola through it."""
    before, here, after = (differences[:, _SHORTEST + k : _LONGEST + 1 + k] for k in (-1, 0, 1))
    is_a_dip, slopes = (here <= before) & (here < after), before - after
    offsets = slopes * is_a_dip / np.maximum(2 * (before + after) - 4 * here, 1e-9)
    depths = np.where(is_a_dip, np.maximum(here - slopes * offsets / 4, 0), 1)
    first = (depths <= depths.min(1, keepdims=True) + _NEARLY_AS_GOOD).argmax(1)
    rows = np.arange(len(first))
    return _SHORTEST + first + offsets[rows, first], depths[rows, first]


def _has_its_low_harmonics(spans: Samples, period: Samples) -> NDArray[np.bool_]:
    """Two notes together also repeat, but at a pitch far below both, where nothing sounds."""
    below = (np.abs(np.fft.rfft(spans * _TAPER, _FFT)) ** 2).cumsum(1)
    limit = np.minimum(_LOW_HARMONICS * _FFT / period, _FFT // 2).astype(int)
    found: NDArray[np.bool_] = below[np.arange(len(limit)), limit] > _LEAST_IN_THEM * below[:, -1]
    return found
