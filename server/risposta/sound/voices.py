"""The instruments. Each note is a sum of sine waves that die away, as a struck thing's is.

The mixer and the page both play from this one description, so they make the same sound.
"""

import math
from functools import cache
from random import Random
from typing import NamedTuple

from ..music.roles import BASS, CLICK, DRUMS, INSTRUMENTS

DAMPING = 0.06  # seconds in which a released note falls to a third
_HIGHEST = 18_000  # hertz
_SOFTENS_FROM = 4500  # hertz, where a partial has half its level
_LOUDNESS = 0.25  # of a note's fundamental at full velocity, where 1 is full scale
_HALF_AS_LONG = 30  # semitones higher

# For each partial: its frequency over the fundamental's, its level at full velocity, the power of
# the velocity that its level follows, and the seconds in which it falls to a third at middle C.
# A higher power for higher partials is what makes a harder stroke brighter.
_TINE = (
    (1, 1.0, 1.5, 2.2), (2, 0.42, 2.3, 1.4), (3, 0.2, 3.0, 0.9), (4, 0.1, 3.6, 0.6),
    (5, 0.05, 4.0, 0.4), (6, 0.03, 4.4, 0.3), (7.03, 0.1, 3.0, 0.09), (17.8, 0.04, 3.5, 0.025),
)  # fmt: skip
_BAR = (
    (1, 1.0, 1.5, 2.0), (2, 0.06, 2.5, 1.0), (3, 0.3, 2.3, 1.1), (4, 0.34, 2.6, 0.45),
    (5, 0.1, 3.4, 0.6), (7, 0.04, 4.0, 0.35), (10, 0.1, 3.2, 0.07),
)  # fmt: skip
# A string that is plucked a fifth of the way along.
_STRING = tuple(
    (n, 2.1 * abs(math.sin(0.21 * math.pi * n)) / n**1.3, 1.3 + n / 6, 0.8 / n**0.7)
    for n in range(1, 11)
)
_TIMBRES = {"tine": _TINE, "bar": _BAR, "string": _STRING}

# By General MIDI's pitches: a place, and bands of so many partials at random, each with its lowest
# and highest frequency, that number, its level and its seconds. Many partials make a noise.
_Band = tuple[float, float, int, float, float]
_HAT: _Band = (5500, 15_000, 64, 0.45, 0.022)
_KIT: dict[int, tuple[float, tuple[_Band, ...]]] = {
    36: (0.0, ((54, 54, 1, 1.7, 0.11), (82, 82, 1, 0.9, 0.04), (130, 2500, 8, 0.35, 0.008))),
    37: (0.1, ((470, 470, 1, 0.6, 0.02), (1100, 4200, 8, 0.45, 0.012))),
    38: (0.1, ((185, 185, 1, 0.7, 0.05), (330, 330, 1, 0.4, 0.03), (900, 9000, 80, 0.7, 0.055))),
    42: (0.4, (_HAT,)),
    43: (-0.4, ((87, 87, 1, 1.2, 0.2), (138, 1500, 8, 0.4, 0.025))),
    44: (0.4, ((3000, 10_000, 40, 0.4, 0.014),)),
    46: (0.4, ((5000, 15_000, 80, 0.35, 0.14),)),
    47: (-0.15, ((123, 123, 1, 1.1, 0.16), (196, 1800, 8, 0.4, 0.02))),
    49: (0.3, ((500, 3000, 24, 0.14, 0.35), (3000, 14_000, 96, 0.34, 0.45))),
    50: (0.15, ((165, 165, 1, 1.0, 0.13), (262, 2200, 8, 0.4, 0.02))),
    51: (-0.35, ((3000, 12_000, 48, 0.24, 0.28), (6000, 14_000, 16, 0.32, 0.015))),
    76: (0.0, ((1250, 1250, 1, 1.2, 0.018), (2900, 2900, 1, 0.4, 0.008))),
    77: (0.0, ((880, 880, 1, 1.2, 0.018), (2150, 2150, 1, 0.4, 0.008))),
}
PARTS = (*INSTRUMENTS, DRUMS, CLICK)


class Partial(NamedTuple):
    """One sine wave of a note."""

    hertz: float
    level: float  # at full velocity
    power: float  # of the velocity, as a share of 127
    seconds: float  # in which it falls to a third
    phase: float = 0.0


class Waves(NamedTuple):
    """One pitch of one part."""

    partials: tuple[Partial, ...]
    place: float
    is_damped: bool  # when its key comes up


@cache
def waves_of(part: str, pitch: int) -> Waves:
    if part not in INSTRUMENTS:
        return _drum(pitch)
    timbre, level, place, _ = INSTRUMENTS[part]
    fundamental, lasts = 440 * 2 ** ((pitch - 69) / 12), 2 ** ((60 - pitch) / _HALF_AS_LONG)
    # Each starts from rest, upward or downward, so that a chord's do not all push at once.
    chance = Random(pitch)
    partials = tuple(
        Partial(
            hertz,
            _LOUDNESS * level * own / (1 + (hertz / _SOFTENS_FROM) ** 2),
            power,
            seconds * lasts,
            chance.choice((0, math.pi)),
        )
        for ratio, own, power, seconds in _TIMBRES[timbre]
        if (hertz := ratio * fundamental) < _HIGHEST
    )
    if part != BASS:  # a keyboard's low notes are on its left
        place += (pitch - 64) / 160
    return Waves(partials, place, is_damped=True)


def described() -> dict[str, object]:
    """Every voice, for the page."""

    def rounded(voice: Waves) -> list[object]:
        numbers = [[float(f"{number:.7g}") for number in partial] for partial in voice.partials]
        return [numbers, round(voice.place, 3), voice.is_damped]

    voices = {part: [rounded(waves_of(part, pitch)) for pitch in range(128)] for part in PARTS}
    return {"damping": DAMPING, "voices": voices}


def _drum(pitch: int) -> Waves:
    (place, bands), chance = _KIT.get(pitch, (0.0, ())), Random(pitch)
    partials = tuple(
        Partial(
            low * (high / low) ** ((n + chance.random()) / count),
            _LOUDNESS * level / math.sqrt(count),
            1.5 if count == 1 else 1.8,
            seconds * (1 if count == 1 else chance.uniform(0.7, 1.3)),
            (count > 1) * chance.uniform(0, math.tau),
        )
        for low, high, count, level, seconds in bands
        for n in range(count)
    )
    return Waves(partials, place, is_damped=False)
