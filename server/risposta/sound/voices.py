"""The instruments. Each note is a sum of sine waves that die away, and a drum also has noise.

The mixer and the page both play from this one description, so they make the same sound.
"""

import math
from functools import cache
from random import Random
from typing import NamedTuple

from ..music.roles import BASS, CLICK, DRUMS, INSTRUMENTS

DAMPING = 0.06  # seconds in which a released note falls to a third
NOISE_POWER = 1.8  # of the velocity, that its level follows
NOISE_LASTS = 8  # times its seconds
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

_Band = tuple[float, float, int, float, float]


class Noise(NamedTuple):
    """White noise that falls away gently outside a band, and dies away."""

    low: float  # hertz
    high: float
    level: float  # at full velocity
    seconds: float  # in which it falls to a third


# By General MIDI's pitches: a place, the noise, and bands of so many partials at random, each with
# its lowest and highest frequency, that number, its level and its seconds.
_KIT: dict[int, tuple[float, Noise | None, tuple[_Band, ...]]] = {
    36: (0.0, Noise(200, 2500, 0.9, 0.008), ((54, 54, 1, 1.7, 0.11), (82, 82, 1, 0.9, 0.04))),
    37: (
        0.1,
        Noise(1000, 6000, 1.0, 0.008),
        ((470, 470, 1, 0.6, 0.02), (1100, 2400, 3, 0.3, 0.012)),
    ),
    38: (0.1, Noise(400, 2200, 2.0, 0.06), ((185, 185, 1, 0.6, 0.05), (330, 330, 1, 0.35, 0.03))),
    42: (0.4, Noise(4000, 16_000, 1.0, 0.024), ()),
    43: (-0.4, Noise(130, 1500, 1.2, 0.025), ((87, 87, 1, 1.2, 0.2), (138, 138, 1, 0.3, 0.08))),
    44: (0.4, Noise(2000, 9000, 0.9, 0.014), ()),
    46: (0.4, Noise(4000, 16_000, 0.75, 0.14), ((3000, 9000, 6, 0.04, 0.14),)),
    47: (-0.15, Noise(190, 1800, 1.2, 0.02), ((123, 123, 1, 1.1, 0.16), (196, 196, 1, 0.3, 0.07))),
    49: (0.3, Noise(2000, 5000, 0.9, 0.42), ((500, 7000, 24, 0.16, 0.35),)),
    50: (0.15, Noise(260, 2200, 1.2, 0.02), ((165, 165, 1, 1.0, 0.13), (262, 262, 1, 0.3, 0.06))),
    51: (
        -0.35,
        Noise(3000, 14_000, 0.5, 0.2),
        ((3000, 9000, 8, 0.09, 0.3), (7000, 12_000, 4, 0.2, 0.008)),
    ),
    53: (
        -0.35,
        Noise(3000, 14_000, 0.3, 0.1),
        ((2400, 7000, 6, 0.2, 0.25), (740, 740, 1, 0.08, 0.25)),
    ),
    76: (0.0, None, ((1250, 1250, 1, 1.2, 0.018), (2900, 2900, 1, 0.4, 0.008))),
    77: (0.0, None, ((880, 880, 1, 1.2, 0.018), (2150, 2150, 1, 0.4, 0.008))),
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
    noise: Noise | None = None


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
        return [numbers, round(voice.place, 3), voice.is_damped, voice.noise]

    voices = {part: [rounded(waves_of(part, pitch)) for pitch in range(128)] for part in PARTS}
    return {"damping": DAMPING, "noise": (NOISE_POWER, NOISE_LASTS), "voices": voices}


def _drum(pitch: int) -> Waves:
    (place, noise, bands), chance = _KIT.get(pitch, (0.0, None, ())), Random(pitch)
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
    noise = noise and noise._replace(level=_LOUDNESS * noise.level)
    return Waves(partials, place, is_damped=False, noise=noise)
