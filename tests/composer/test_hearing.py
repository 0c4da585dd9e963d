"""It finds the tune and the harmonies of a call, and hears no accompaniment where there is none."""

import itertools
import random

import pytest

from risposta.composer.memory.analysis import Analysis
from risposta.composer.memory.parts import Parts
from risposta.music.notes import Pedal
from risposta.music.phrase import Phrase
from tests.composer.pianist import BALLAD, MARCH, WALTZ, four_bars
from tests.stage import OTHER_TUNE, TUNE, line


def half_pedalled(call):
    return call._replace(pedal=[Pedal(time, 72 if depth else 40) for time, depth in call.pedal])


def level(call):
    return call._replace(tune=[note._replace(velocity=56) for note in call.tune])


PLAYINGS = {
    "plainly": four_bars,
    "with rubato": lambda way, number: four_bars(way, number, rubato=0.12),
    "half pedalled": lambda way, number: half_pedalled(four_bars(way, number)),
    "with a level touch": lambda way, number: level(four_bars(way, number)),
}


@pytest.mark.parametrize("playing", PLAYINGS)
@pytest.mark.parametrize("way", [BALLAD, WALTZ, MARCH], ids=["ballad", "waltz", "march"])
def test_the_tune_and_the_harmonies_are_found(way, playing):
    for number in range(4):
        call = PLAYINGS[playing](way, number)
        parts = Parts(Analysis(call.phrase()))
        assert parts.tune.line == [note.pitch for note in call.tune]
        assert [harmony.chord.name for harmony in parts.harmonies] == call.names


def test_notes_that_are_spread_over_two_strokes_cost_few_of_the_harmonies():
    found, heard = 0, 0
    for way, number in itertools.product([BALLAD, WALTZ, MARCH], range(6)):
        call = four_bars(way, number, spread=0.07)
        parts = Parts(Analysis(call.phrase()))
        assert parts.tune.line == [note.pitch for note in call.tune]
        in_bars = zip(parts.edges / way.bar, parts.harmonies, strict=False)
        begun = {(round(at * 4) / 4, harmony.chord.name) for at, harmony in in_bars}
        found, heard = found + len(begun & set(enumerate(call.names))), heard + len(begun)
    assert found >= 0.95 * 18 * 4 and found >= 0.95 * heard


def test_a_hand_that_crosses_over_the_tune_does_not_take_it():
    call = four_bars(BALLAD, 0)
    crossing = [
        n._replace(pitch=n.pitch + 36) if i % 8 == 7 else n for i, n in enumerate(call.left)
    ]
    heard = Parts(Analysis(call._replace(left=crossing).phrase())).tune.line
    assert heard == [note.pitch for note in call.tune]


def two_voices():
    rng, lower = random.Random(1), [48]
    while len(lower) < 44:
        lower.append(min(max(lower[-1] + rng.choice([-2, -1, 1, 2]), 43), 55))
    return line([pitch + 12 for pitch in (TUNE + OTHER_TUNE) * 2], held=1) + line(lower, held=1)


@pytest.mark.parametrize(
    "notes",
    [line(TUNE * 3), line(TUNE * 3, held=1.2), line([48, 55, 64, 72, 76, 67] * 6), two_voices()],
    ids=["a line", "legato", "an arpeggio", "counterpoint"],
)
def test_there_is_no_accompaniment_in(notes):
    assert not Parts(Analysis(Phrase.of(sorted(notes)))).is_accompanied
