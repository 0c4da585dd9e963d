"""Made-up calls of four bars for both hands, so that the truth about them is known."""

import math
import random
from typing import NamedTuple

from risposta.music.notes import Note, Pedal, moves
from risposta.music.phrase import Phrase
from tests.stage import heard_chords, heard_tops

DEEP = 46  # the bass lies under this pitch
SINGING = 70  # and the tune alone is struck so hard
HANDS = {
    "G": (43, 50, 55, 59), "C": (36, 48, 55, 64), "D": (38, 50, 54, 57),
    "Em": (40, 52, 55, 59), "Am": (45, 52, 57, 60),
}  # fmt: skip
HARMONIES = ("G Em C D", "Em C G D", "C D G Em", "G Am D G", "Am Em C G", "C G Am D")
SCALE = [pitch for pitch in range(69, 84) if pitch % 12 in (7, 9, 11, 0, 2, 4, 6)]


class Way(NamedTuple):
    """A way of accompanying."""

    bar: float  # seconds
    figure: tuple  # which notes of the hand are struck, at even steps through the bar
    rhythms: tuple  # of the tune, in those steps
    is_pedalled: bool = False


BALLAD = Way(
    2.2,
    ((0,), (1,), (2,), (3,), (1,), (2,), (3,), (2,)),
    ((3, 1, 4), (2, 2, 4), (4, 1, 1, 2)),
    True,
)
WALTZ = Way(1.5, ((0,), (2, 3), (2, 3)), ((2, 1), (1, 1, 1), (1, 2)))
MARCH = Way(1.9, ((0,), (2, 3), (1,), (2, 3)), ((2, 1, 1), (1, 1, 2), (1, 1, 1, 1)))


class Played(NamedTuple):
    """One call."""

    tune: list[Note]
    left: list[Note]
    pedal: list[Pedal]
    names: list[str]

    def phrase(self, key=None):
        return Phrase.of(sorted(self.tune + self.left), self.pedal, key)

    def moves(self, start):
        played = moves(sorted(self.tune + self.left), self.pedal)
        return [move._replace(time=start + move.time) for move in played]


def four_bars(way, number, rubato=0.04, spread=0.01):
    rng, steps = random.Random(number), len(way.figure)
    call, pitch = Played([], [], [], HARMONIES[number % len(HARMONIES)].split()), 76

    def time(step):
        return way.bar * (step / steps + rubato * math.sin(2 * step / steps))

    for bar, name in enumerate(call.names):
        step, hand = bar * steps, HANDS[name]
        for at, fingers in enumerate(way.figure, step):
            for finger in fingers:
                start = time(at) + spread * rng.random()
                call.left.append(Note(start, time(at + 0.9), hand[finger], rng.randint(50, 60)))
        if way.is_pedalled:
            call.pedal.extend([Pedal(time(step) + 0.03, 0), Pedal(time(step) + 0.16, 127)])
        for length in rng.choice(way.rhythms) if bar < 3 else [steps]:
            is_strong = step == bar * steps or 2 * length >= steps
            fitting = [p for p in SCALE if not is_strong or any((p - h) % 12 == 0 for h in hand)]
            pitch = rng.choice(sorted(set(fitting) - {pitch}, key=lambda p: abs(p - pitch))[:3])
            call.tune.append(
                Note(time(step), time(step + 0.95 * length), pitch, rng.randint(78, 88))
            )
            step += length
    call.pedal.append(Pedal(time(4 * steps), 0))
    return call


def converse(stage, way, count=4):
    """The calls, each with the notes of its answer."""
    pairs = []
    for number in range(count):
        stage.play_moves((call := four_bars(way, number)).moves(stage.now))
        pairs.append((call, stage.hear_out()))
    return pairs


def tune_of(notes):
    return heard_tops([note for note in notes if note.velocity >= SINGING])


def basses_of(notes):
    return [chord[0] for chord in heard_chords([note for note in notes if note.pitch < DEEP])]
