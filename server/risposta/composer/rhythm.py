"""A rhythm that fills its beats, sampled from the player's own under the meter constraint."""

import math
from collections.abc import Sequence

import numpy as np

from risposta_engine import Constraints, CountTable, Dfa, Meter, Source, prepare

from ..music.notes import CHORD_SPACING
from .study import Study

TICKS = 12  # in a beat: the coarsest grid with both sixteenths and triplets

_DURATIONS = (3, 4, 6, 8, 9, 12, 16, 18, 24, 36, 48)
_PLACES = (0, 3, 4, 6, 8, 9)  # in a beat, where a chord may start
_MOVES = {(a, d): (a + d) % TICKS for a in _PLACES for d in _DURATIONS}
_ON_GRID = Dfa(0, {move: place for move, place in _MOVES.items() if place in _PLACES}, {0})
_ORDER = 2
_REMEMBERED_CHORDS = 1000
_SECTION_BEATS = 16  # the work grows with the square of the beats, so long answers go in parts
_BORROWED = 0.02  # the count of a duration that the player has not used, when one is needed


def sample_rhythm(
    studies: Sequence[Study],
    call: Study,
    beats: int,
    tempo: float,
    fewest: int,
    follow: float,
    rng: np.random.Generator,
) -> list[int]:
    """Durations in ticks that add up to `beats`: at least `fewest`, if so many can fit."""
    tick = 60 / tempo / TICKS
    durations = [ticks for ticks in _DURATIONS if ticks * tick >= CHORD_SPACING]
    table, heard = CountTable(), []
    for study in reversed(studies):
        line = _quantised(study, tick, durations)
        table.add(line)
        heard += line
        if len(heard) >= _REMEMBERED_CHORDS:
            break
    history = _quantised(call, tick, durations)
    if follow:
        table.add(history, follow * len(heard) / len(history))  # as much as all the rest
    typical = np.mean(history) ** follow * np.mean(heard) ** (1 - follow)
    rhythm: list[int] = []
    for done in range(0, beats, _SECTION_BEATS):
        part = min(_SECTION_BEATS, beats - done)
        least = math.ceil((fewest - len(rhythm)) * part / (beats - done))
        prefix = history + rhythm
        source = _choose_count(table, durations, prefix, part * TICKS, float(typical), least, rng)
        rhythm += source.sample(prefix, rng).symbols
    return rhythm


def _choose_count(
    table: CountTable,
    durations: list[int],
    prefix: list[int],
    total: int,
    typical: float,
    least: int,
    rng: np.random.Generator,
) -> Source:
    """The source for one number of chords near the player's pace, drawn by its exact mass."""
    most = total // durations[0]
    least = min(max(least, math.ceil(total / durations[-1])), most)
    centre = min(max(round(total / typical), least), most)
    meter = Meter({ticks: ticks for ticks in durations}, total)
    borrowing = dict.fromkeys(durations, dict.fromkeys(durations, _BORROWED))
    for prior in (None, borrowing):
        sources = [
            prepare(table, Constraints(n, meter=meter, dfa=_ON_GRID), _ORDER, prior=prior).source(
                blend=True
            )
            for n in range(max(least, centre - 1), min(most, centre + 1) + 1)
        ]
        masses = np.array([source.log_mass(prefix) for source in sources])
        if masses.max() > -np.inf:
            break
    return sources[int(np.argmax(masses + rng.gumbel(size=len(masses))))]


def _quantised(study: Study, tick: float, durations: list[int]) -> list[int]:
    """The last chord has no next one to be timed by, so it counts only if it stands alone."""
    spans = study.spans[-_REMEMBERED_CHORDS:-1] if len(study.spans) > 1 else study.spans
    nearest = np.abs(np.log(spans[:, None] / tick / durations)).argmin(1)
    return [durations[i] for i in nearest]
