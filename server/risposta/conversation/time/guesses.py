"""Where the player is in the beat: a few dozen guesses, each a Kalman filter of place and speed.

Each onset splits a guess into one for every place in the beat where that note may have been meant,
weighed by how near it came and how usual that place is. The likeliest are kept.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple

_GATE = 3.0  # standard deviations within which a note may belong to a place
_LOST_BEAT = 0.8  # the largest standard deviation that a rest can bring, in beats
_LOST_SPEED = 0.05  # and as a share of the speed
_FAINT = 1e-5  # of the best guess's weight
_PEAK = 1 / math.sqrt(2 * math.pi)


class Guess(NamedTuple):
    """At the last onset."""

    weight: float
    beat: float
    speed: float  # beats a second
    beat_doubt: float  # these three are their covariance
    joint_doubt: float
    speed_doubt: float
    place: int = -1  # that the onset was taken for


class Feel(NamedTuple):
    """One way of keeping time."""

    drift: float  # the share by which the tempo wanders in a beat
    slip: float  # beats by which the place wanders, with no change of tempo
    looseness: float  # seconds by which a note misses its place
    strays: float  # the share of notes that belong to no place
    most: int  # guesses
    grain: tuple[float, float]  # guesses so near, in beats and as a share of speed, are one


# For a whole beat: where in it notes fall, how often, and a number for each place.
Places = Callable[[int], Sequence[tuple[float, float, int]]]


def heard(
    guesses: Iterable[Guess], feel: Feel, seconds: float, places: Places, most: int
) -> list[Guess]:
    """The guesses after an onset that came so long after the last, the best `most` in order."""
    found: dict[tuple[int, int], Guess] = {}
    strays, (near_beat, near_speed) = feel.strays, feel.grain
    for guess in guesses:
        weight, beat, speed, pp, pv, vv, _ = moved_on(guess, feel, seconds)
        spread = pp + (feel.looseness * speed) ** 2
        reach, peak = _GATE * spread**0.5, (1 - strays) * _PEAK / spread**0.5
        fits = [
            (peak * share * math.exp(-miss * miss / spread / 2), miss, place)
            for whole in range(math.floor(beat - reach), math.floor(beat + reach) + 1)
            for at, share, place in places(whole)
            if abs(miss := whole + at - beat) < reach
        ]
        # However well it fits a place, the note may be a stray, and so it counts only in part.
        total = sum([fit[0] for fit in fits])
        trust = total / (total + strays)
        children = [] if fits else [Guess(weight * strays, beat, speed, pp, pv, vv)]
        for fit, miss, place in fits:
            pull = trust * miss / spread
            gain = (trust - (1 - trust) * pull * miss) / spread
            children.append(Guess(
                weight * fit / trust, beat + pp * pull, speed + pv * pull,
                pp - pp * pp * gain, pv - pp * pv * gain, vv - pv * pv * gain, place,
            ))  # fmt: skip
        for child in children:
            cell = round(child[1] / near_beat), round(math.log(child[2]) / near_speed)
            if other := found.get(cell):
                child = Guess(child[0] + other[0], *max(child, other)[1:])
            found[cell] = child
    ranked = sorted(found.values(), key=itemgetter(0), reverse=True)
    kept = [guess for guess in ranked[:most] if guess.weight > _FAINT * ranked[0].weight]
    return scaled(kept, weight_of(ranked) / weight_of(kept))


def moved_on(
    guess: Guess, feel: Feel, seconds: float
) -> tuple[float, float, float, float, float, float, int]:
    """The fields of a guess after so long with no note."""
    weight, beat, speed, pp, pv, vv, place = guess
    beats = seconds * speed
    wander = (feel.drift * speed) ** 2 * beats
    pp += seconds * (2 * pv + seconds * (vv + wander / 3)) + feel.slip**2 * beats
    pv += seconds * (vv + wander / 2)
    vv += wander
    if (less := _LOST_BEAT**2 / pp) < 1:
        pp, pv = pp * less, pv * less
    if (less := (_LOST_SPEED * speed) ** 2 / vv) < 1:
        vv, pv = vv * less, pv * less
    return weight, beat + beats, speed, pp, pv, vv, place


def weight_of(guesses: Iterable[Guess]) -> float:
    return sum([guess.weight for guess in guesses])


def scaled(guesses: Iterable[Guess], factor: float) -> list[Guess]:
    return [Guess(guess[0] * factor, *guess[1:]) for guess in guesses]
