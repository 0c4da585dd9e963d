"""The pianist's own voicings: the whole chord, with its tensions, each near the last."""

import math
from collections import Counter
from functools import lru_cache
from itertools import combinations, pairwise
from random import Random

from ....music.harmony import Chord
from ....music.tensions import essentials, steps_of
from .grooves import MOST_VOICES

Voicing = tuple[int, ...]

_LOWEST = 48  # C3, under which a chord is mud
_HIGHEST = 77
_HOME = 59  # where a voicing's middle lies, if nothing moves it
_CLEAR = 54  # from here up, two neighbours can be told apart

# What a voicing costs, where 1 is about the luck of the draw.
_RUB = 12.0  # a semitone on top, or a minor ninth that the chord does not name
_GROWL = 5.0
_PLAIN = 0.9  # for each tension that it leaves out
_OPEN = 0.6
_ADRIFT = 0.12  # for each semitone from its home
_MOTION = 0.4  # for each semitone that its middle moves, and half of that for its top
_OVER_THE_TUNE = 1.5  # for each semitone
_STANDING_STILL = 2.0  # its top, when that should move
_WORN = 1.0  # if it has had all of this chord's strokes lately
_REMEMBERED = 256  # voicings


class Comping:
    """Remembers the last voicing, and those that it has used most."""

    def __init__(self, chance: Random) -> None:
        self._chance = chance
        self._uses = Counter[Voicing]()
        self.last: Voicing = ()

    def voice(
        self,
        chord: Chord,
        tensions: tuple[int, ...],
        size: int,
        has_a_bass: bool,
        ceiling: int,
        moves: bool,
    ) -> Voicing:
        """A triad gets `size` voices. With `moves`, the top does not stay where it was."""
        choices, last = _voicings(chord, tensions, size, has_a_bass), self.last
        uses = sum(self._uses[voicing] for voicing, _ in choices) + 1

        def cost(choice: tuple[Voicing, float]) -> float:
            voicing, cost = choice
            cost += _OVER_THE_TUNE * max(voicing[-1] - ceiling, 0)
            if last:
                drift = abs(sum(voicing) / len(voicing) - sum(last) / len(last))
                cost += _MOTION * (drift + abs(voicing[-1] - last[-1]) / 2)
                cost += _STANDING_STILL * (moves and voicing[-1] == last[-1])
            cost += _WORN * (1 + len(tensions)) * self._uses[voicing] / uses
            return cost + math.log(self._chance.expovariate(1) + 1e-9) / 3

        if len(self._uses) > _REMEMBERED:
            self._uses.clear()
        self.last = min(choices, key=cost)[0]
        self._uses[self.last] += 1
        return self.last


@lru_cache(512)
def _voicings(
    chord: Chord, tensions: tuple[int, ...], size: int, has_a_bass: bool
) -> list[tuple[Voicing, float]]:
    """Each with what it costs wherever it is played."""
    named = steps_of(chord)
    needed = [
        *dict.fromkeys(
            [*([] if has_a_bass else [(chord.bass - chord.root) % 12]), *essentials(chord)]
        )
    ][:MOST_VOICES]
    spare = [step for step in (0, 7) if step in named and step not in needed]
    if not tensions and len(needed) + len(spare) <= 4:
        sets = [(*needed, *spare)]
    else:
        extra = [*tensions, *spare]
        counts = {max(voices - len(needed), 0) for voices in (3, 4)}
        sets = [(*needed, *some) for count in counts for some in combinations(extra, count)]
    found = {}
    for steps in sets:
        classes = {(chord.root + step) % 12 for step in steps}
        ladder = [pitch for pitch in range(_LOWEST, _HIGHEST + 13) if pitch % 12 in classes]
        count = max(len(classes), size if len(named) <= 3 and len(classes) > 1 else 0)
        plain = _PLAIN * len(set(tensions) - set(steps))
        for first in range(len(ladder) - count + 1):
            close = ladder[first : first + count]
            found[tuple(close)] = plain
            if count == len(classes) > 3:  # with the second voice from the top dropped an octave
                found[tuple(sorted([*close[:-2], close[-2] - 12, close[-1]]))] = plain + _OPEN
    return [
        (voicing, cost + _roughness(voicing, chord))
        for voicing, cost in found.items()
        if voicing[0] >= _LOWEST and voicing[-1] <= _HIGHEST
    ]


def _roughness(voicing: Voicing, chord: Chord) -> float:
    ninths = sum(b - a == 13 and a % 12 != chord.root for a, b in combinations(voicing, 2))
    rubs = ninths + (len(voicing) > 1 and voicing[-1] - voicing[-2] == 1)
    growls = sum(b - a < 3 and a < _CLEAR for a, b in pairwise(voicing))
    return _RUB * rubs + _GROWL * growls + _ADRIFT * abs(sum(voicing) / len(voicing) - _HOME)
