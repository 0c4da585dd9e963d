"""Any set of rules is kept, or the one that gave way is named, and then no line could keep it.

The judge here reads each rule for itself, and tries every line of a small range.
"""

import itertools
import random
from itertools import pairwise

import pytest

from risposta.control.chords import read_chord
from risposta.music.names import pitch_name
from risposta.session.commands.table import read_line
from tests.composer.pianist import BALLAD, DEEP, MARCH, WALTZ, four_bars
from tests.stage import Stage, assert_playable, heard_tops, runs

CALL = [60, 62, 64, 65, 64, 62, 63, 61, 60, 64, 65, 62]
PATTERNS = {
    ". up+": lambda line: all(a < b for a, b in pairwise(line)),
    ". down .*": lambda line: line[0] > line[1],
    ".* E4 .*": lambda line: 64 in line,
    "[^ D]*": lambda line: 62 not in line,
    ".* same .*": lambda line: any(a == b for a, b in pairwise(line)),
    ". step*": lambda line: all(0 < abs(a - b) <= 2 for a, b in pairwise(line)),
}
RHYTHMS = [(1,), (1.5, 0.5), (0.5, -0.5, 1), (2, 1, 1), (-1, 1)]


def starts_of(rhythm, count=None, beats=None):
    times = itertools.accumulate(map(abs, itertools.cycle(rhythm)), initial=0)
    starts = (at for at, length in zip(times, itertools.cycle(rhythm)) if length > 0)
    if count:
        return list(itertools.islice(starts, count))
    return list(itertools.takewhile(lambda at: at < beats, starts))


def is_proportional(times, wanted):
    scale = (times[-1] - times[0]) / (wanted[-1] - wanted[0])
    return [at - times[0] for at in times] == pytest.approx(
        [scale * (at - wanted[0]) for at in wanted], abs=0.002
    )


@pytest.mark.long(quick=12)
@pytest.mark.parametrize("seed", range(300))
def test_in_one_line(seed):
    rng = random.Random(seed)

    def maybe(value, chance=0.5):
        return value if rng.random() < chance else None

    pitches, beats = range(60, 60 + rng.randint(3, 6)), maybe(4, 0.4)
    rhythm = rng.choice(RHYTHMS) if beats else maybe(rng.choice(RHYTHMS))
    length = len(starts_of(rhythm, beats=beats)) if beats else rng.randint(3, 5)
    anchors = {t: rng.randint(59, 66) for t in rng.sample(range(length), rng.randint(0, 2))}
    landing = maybe((rng.choice([1, 2, 2.5, 3]), rng.choice(pitches))) if beats else None
    scale, leap = maybe(rng.sample(range(60, 67), 3)), maybe(rng.randint(1, 3))
    patterns, maxorder = rng.sample(sorted(PATTERNS), rng.randint(0, 2)), rng.choice([2, 3, 4])
    forbidden = maybe(tuple(rng.choices(pitches, k=2)))
    commands = [
        f"beats {beats}" if beats else f"length {length}",
        f"range {pitches[0]} {pitches[-1]}",
        f"maxorder {maxorder}",
        f"taste {rng.randint(0, 1)}",
        rhythm and f"rhythm {' '.join(map(str, rhythm))}",
        landing and f"land {landing[0]} {landing[1]}",
        scale and f"scale {' '.join(pitch_name(pitch)[:-1] for pitch in scale)}",
        leap and f"leap {leap}",
        forbidden and f"forbid {forbidden[0]} {forbidden[1]}",
        maybe(f"favour {rng.choice(pitches)} {rng.choice([0.01, 100])}"),
        maybe("cadence F G C"),  # which asks nothing of a single line
        *(f"anchor {position} {pitch}" for position, pitch in anchors.items()),
        *(f"pattern {pattern}" for pattern in patterns),
    ]
    stage = Stage(seed)
    for command in filter(None, commands):
        stage.take(read_line(command))
    assert_playable(notes := stage.exchange(CALL))
    line, relaxed = heard_tops(notes), list(stage.answers[0].relaxed)

    assert len(line) == length and "rhythm" not in relaxed
    if rhythm:
        assert is_proportional([note.start for note in notes], starts_of(rhythm, length))
    if landing:
        starts = starts_of(rhythm, length)
        position = starts.index(landing[0] - 1) if landing[0] - 1 in starts else None
        can_land = position is not None and anchors.get(position, landing[1]) == landing[1]
        assert ("land" in relaxed) != can_land
        anchors |= {position: landing[1]} if can_land else {}
    in_scale = [pitch for pitch in pitches if not scale or pitch in scale]
    assert ("range" in relaxed) == any(pitch not in pitches for pitch in anchors.values())
    is_off_the_scale = scale and any(
        pitch % 12 not in [each % 12 for each in scale] for pitch in anchors.values()
    )
    assert ("scale" in relaxed) == bool(is_off_the_scale or not in_scale)
    choices = ([anchors[t]] if t in anchors else in_scale or pitches for t in range(length))
    lines, given_up = list(itertools.product(*choices)), set()
    in_order = [("leap", lambda x: not leap or max(abs(a - b) for a, b in pairwise(x)) <= leap)]
    for name, holds in in_order + [("pattern", PATTERNS[pattern]) for pattern in patterns]:
        keeping = list(filter(holds, lines))
        lines, given_up = keeping or lines, given_up if keeping else given_up | {name}
    assert tuple(line) in lines and given_up == {"leap", "pattern"} & set(relaxed)

    def broken(line):
        is_a_copy = runs(line, maxorder) & runs(CALL, maxorder)
        names = ["maxorder"] * bool(is_a_copy) + ["forbid"] * (forbidden in runs(line, 2))
        return set(names)

    assert broken(line) == {"maxorder", "forbid"} & set(relaxed)
    assert not broken(line) or all(map(broken, lines))


@pytest.mark.long(quick=6)
@pytest.mark.parametrize("seed", range(60))
def test_in_a_whole_phrase(seed):
    rng = random.Random(seed)
    cadence = rng.choice(["C D G", "Am D7 G", "Cm G", "Bb F", "Eb Ab Db"]).split()
    rhythm, last = rng.choice([None, *RHYTHMS]), rng.choice([None, 67, 71, 74])
    has_a_scale, leap = rng.random() < 0.3, rng.choice([0, 4, 7])
    length, maxorder = rng.choice([0, 0, 10, 16]), rng.choice([3, 4, 6])
    stage = Stage(seed, cadence=cadence, leap=leap, length=length, maxorder=maxorder)
    stage.send("rhythm", *rhythm or ())
    stage.send("anchor", -1, *[last] * bool(last))
    stage.send("scale", *["G major"] * has_a_scale)
    stage.send("favour", rng.choice("GABD"), rng.choice([0.1, 1, 10]))
    stage.play_moves((call := four_bars(rng.choice([BALLAD, WALTZ, MARCH]), seed)).moves(0))
    assert_playable(notes := stage.hear_out())
    (answer,) = stage.answers
    tune, played = answer.symbols, sorted(call.tune + call.left)

    assert answer.harmonies and not {"rhythm", "leap", "maxorder"} & set(answer.relaxed)
    assert (length or len(tune), last or tune[-1]) == (len(tune), tune[-1])
    assert not leap or max(abs(a - b) for a, b in pairwise(tune)) <= leap
    assert not runs(tune, maxorder) & runs(heard_tops(call.tune), maxorder)
    assert not runs(heard_tops(notes), maxorder) & runs(heard_tops(played), maxorder)
    assert not rhythm or is_proportional(answer.onsets[:-1], starts_of(rhythm, len(tune)))
    major = {7, 9, 11, 0, 2, 4, 6}
    assert not has_a_scale or {note.pitch % 12 for note in notes} <= major
    chords = list(map(read_chord, cadence))
    is_foreign = any(chord.has(pitch) for chord in chords for pitch in {*range(12)} - major)
    assert ("cadence" in answer.relaxed) == (has_a_scale and is_foreign)
    if "cadence" not in answer.relaxed:
        basses = (note.pitch % 12 for note in notes if note.pitch < DEEP + 2)
        roots = [root for root, _ in itertools.groupby(basses)]
        named = [chord for chord, _ in itertools.groupby(chord for _, chord in answer.harmonies)]
        assert named[-len(chords) :] == chords and roots[-1] == chords[-1].root
