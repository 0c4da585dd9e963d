"""Follows a player's onsets by several feels at once, and learns which is theirs."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from ...music.grid import TICKS
from ...music.meter import Measure
from .guesses import Feel, Guess, heard, moved_on, scaled, weight_of

_STEADY = Feel(drift=0.0005, slip=0, looseness=0.015, strays=0.06, most=3, grain=(0.04, 0.004))
_FREE = Feel(drift=0.0135, slip=0.002, looseness=0.018, strays=0.04, most=14, grain=(0.04, 0.02))
# A soloist's: the beat hardly moves, but the notes lie loosely and behind it.
_SWUNG = Feel(drift=0.002, slip=0.006, looseness=0.034, strays=0.45, most=14, grain=(0.13, 0.004))
_SWUNG_PLACES = ((0.085, 0.52, -1), (0.73, 0.48, -1))
_SEARCHING = _FREE._replace(most=20)

# On which tick of a beat notes fall, and how often, until the player has shown otherwise.
_SIMPLE = {0: 0.44, 3: 0.075, 4: 0.03, 6: 0.285, 8: 0.065, 9: 0.105}
_COMPOUND = {0: 0.4, 2: 0.03, 4: 0.2, 6: 0.05, 8: 0.28, 10: 0.04}
_ON_THE_ONE = 1.5  # times as often as on any beat
_IN_THE_BEAT = 12  # notes that most people's use of a beat counts for
_IN_THE_BAR = 40  # and that the player's use of any beat counts for, in this one
_REMEMBERED = 200  # notes, after which the counts fade

_START = 0.023  # beats: the standard deviation of the first beat
_TEMPO = 0.018  # and of the first tempo, as a share
_OTHER_FEEL = math.exp(-16)  # the weight with which each feel takes up the best guess of another
_FAR_BEHIND = math.exp(-14)  # the weight of a feel that no longer fits
_FEW = 3  # guesses that it keeps then
_STRAYING = 0.13  # the cost of leaving the first tempo
_FURTHEST = 1.6  # from it, as a factor
_TEMPOS = [0.6 * 1.06**i for i in range(-8, 8)]  # seconds a beat, that it searches among
_SCOUT = math.exp(-7)  # the weight of a new guess, while it is searching
_LISTENING = 0.5  # the weight of that guess, beside all the others
_AGREEING = 0.15  # beats


class Estimate(NamedTuple):
    """What the guesses come to."""

    beat: float
    speed: float
    agreement: float  # the share of the weight that is near that beat
    fit: float  # in log: how much better they foresaw the last note than chance would


class Follower:
    """Starts from a beat and a tempo; or with `is_searching`, from an onset and nothing else."""

    def __init__(
        self,
        time: float,
        beat: float,
        period: float,
        bar_at: Callable[[float], Measure],
        is_compound: bool,
        is_searching: bool,
    ) -> None:
        self.time, self.is_searching, self._bar_at = time, is_searching, bar_at
        self._home = 0.6 if is_searching else period
        shares = _COMPOUND if is_compound else _SIMPLE
        self._grid = [(tick / TICKS, share) for tick, share in shares.items()]
        self._in_beat = [0.0] * len(self._grid)  # how often the player has used each place
        self._in_bar = defaultdict[int, float](float)
        self._scouts = 0
        first = _fresh(1, beat, period, _TEMPO)
        if is_searching:
            others = [_fresh(0.3, beat, each, 0.03) for each in _TEMPOS]
            self._guesses = {_SEARCHING: [first, *others]}
        else:  # a soloist gives so little to go by that each tempo needs a guess of its own
            tempos = [
                (math.exp(-((i * 0.011 / _TEMPO) ** 2) / 2), 1 + i * 0.011) for i in range(-4, 5)
            ]
            swung = [_fresh(weight / 4, beat, period * each, 0.007) for weight, each in tempos]
            self._guesses = {_STEADY: [first], _FREE: [first], _SWUNG: swung}
        self._feel = next(iter(self._guesses))

    def wait_until(self, time: float, beat: float) -> None:
        """Through this rest the player could hear the beat, and may well come in on ours."""
        seconds, self.time = time - self.time, time
        for feel, guesses in self._guesses.items():
            ours = _fresh(_LISTENING * weight_of(guesses), beat, 1 / guesses[0].speed, _TEMPO)
            guesses[:] = [*(Guess(*moved_on(guess, feel, seconds)) for guess in guesses), ours]

    def hear(self, time: float) -> Estimate:
        seconds, self.time = time - self.time, time
        best, places = self._guesses[self._feel][0], cache(self._places)
        before = sum(map(weight_of, self._guesses.values()))
        for feel, guesses in self._guesses.items():
            if feel is not self._feel:
                guesses += scaled([best], _OTHER_FEEL)
            # A feel that is far behind needs only enough guesses to notice when it fits again.
            most = feel.most if weight_of(guesses) > _FAR_BEHIND else _FEW
            self._guesses[feel] = heard(
                guesses, feel, seconds, _swung if feel is _SWUNG else places, most
            )
        weights = {feel: weight_of(guesses) for feel, guesses in self._guesses.items()}
        self._feel, total = max(weights, key=weights.__getitem__), sum(weights.values())
        for guesses in self._guesses.values():
            guesses[:] = [self._held_near_home(guess, total) for guess in guesses]
        guesses = self._guesses[self._feel]
        estimate = Estimate(*_consensus(guesses, self.is_searching), math.log(total / before))
        if self.is_searching:  # it may have settled on the wrong pulse
            self._scouts += 7
            period = _TEMPOS[self._scouts % len(_TEMPOS)]
            guesses.append(_fresh(_SCOUT, round(estimate.beat), period, 0.03))
        else:
            self._learn(self._guesses[_FREE][:6])
        return estimate

    def _held_near_home(self, guess: Guess, total: float) -> Guess:
        ratio = min(max(guess.speed * self._home, 1 / _FURTHEST), _FURTHEST)
        straying = _STRAYING * math.log(ratio) ** 2 * (1 + self.is_searching)
        return Guess(
            guess.weight * math.exp(-straying) / total, guess.beat, ratio / self._home, *guess[3:]
        )

    def _places(self, whole: int) -> list[tuple[float, float, int]]:
        """Each place's share leans on its share in any beat, and that on most people's."""
        if self.is_searching:
            return [(at, share, -1) for at, share in self._grid]
        bar, notes, found = self._bar_at(whole), sum(self._in_beat), []
        for i, (at, share) in enumerate(self._grid):
            share = (self._in_beat[i] + _IN_THE_BEAT * share) / (notes + _IN_THE_BEAT)
            if not at and bar.beats > 1:
                share *= (
                    _ON_THE_ONE if whole == bar.start else 1 - (_ON_THE_ONE - 1) / (bar.beats - 1)
                )
            place = (whole - bar.start) * len(self._grid) + i
            share = (bar.beats * self._in_bar[place] + _IN_THE_BAR * share) / (notes + _IN_THE_BAR)
            found.append((at, share, place))
        return found

    def _learn(self, guesses: list[Guess]) -> None:
        total = weight_of(guesses)
        for guess in guesses:
            if guess.place >= 0:
                self._in_beat[guess.place % len(self._grid)] += guess.weight / total
                self._in_bar[guess.place] += guess.weight / total
        if sum(self._in_beat) > _REMEMBERED:
            self._in_beat = [count * 0.8 for count in self._in_beat]
            self._in_bar.update({place: count * 0.8 for place, count in self._in_bar.items()})


def _fresh(weight: float, beat: float, period: float, doubt: float) -> Guess:
    return Guess(weight, beat, 1 / period, _START**2, 0, (doubt / period) ** 2)


def _swung(_: int) -> Sequence[tuple[float, float, int]]:
    return _SWUNG_PLACES


def _consensus(guesses: list[Guess], is_searching: bool) -> tuple[float, float, float]:
    """The beat and the speed that most of the weight is near, and its share."""
    groups = [
        [
            guess
            for guess in guesses
            if abs(guess.beat - centre.beat) < _AGREEING
            and abs(guess.speed / centre.speed - 1) < 0.1
        ]
        for centre in guesses[: 1 if is_searching else 4]
    ]
    near = max(groups, key=weight_of)
    weight = weight_of(near)
    beat = sum([guess.weight * guess.beat for guess in near]) / weight
    speed = sum([guess.weight * guess.speed for guess in near]) / weight
    return beat, speed, weight / weight_of(guesses)
