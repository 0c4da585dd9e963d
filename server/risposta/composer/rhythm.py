"""A rhythm that fills its beats: a walk in which each note keeps its place in the beat."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from ..music.notes import CHORD_SPACING
from ..music.request import Request
from .memory.analysis import Analysis, Floats
from .memory.places import Places

_TICKS = 12  # in a beat: the coarsest grid with both sixteenths and triplets
# Where in a beat a chord may start, and by how many ticks a nearer place must beat it.
_PLACES = {0: 0.0, 6: 0.0, 3: 0.25, 9: 0.25, 4: 0.3, 8: 0.3}
_GRID = np.array([*_PLACES, _TICKS])
_RELUCTANCE = np.array([*_PLACES.values(), 0.0])
_DURATIONS = np.array([3, 4, 6, 8, 9, 12, 15, 18, 24, 30, 36, 48])
_LONGEST = 4 * _TICKS
_TEMPOS = 2 ** np.linspace(-0.5, 0.5, 41)
_SINGING, _SPARSE = 0.33, 0.6  # seconds a note, in a line that is played along
_TRIES = 6
_ALIKE = 0.75  # a jump to after the same note value is worth this share of going on


class _Note(NamedTuple):
    """A remembered note value, with where it began."""

    place: int  # in the beat
    ticks: int
    in_bar: int | None  # where that is known
    is_first: bool  # of its passage
    merit: float


class Rhythm:
    """The places' note values, counted in ticks."""

    def __init__(self, places: Places, request: Request, going_on: float) -> None:
        style, self._backing, self._role = request.style, request.backing, request.role
        self._total, self._bar = style.beats * _TICKS, style.bar * _TICKS
        self._tick, self._going_on = 60 / style.tempo / _TICKS, going_on
        self._shortest = max(3, math.ceil(CHORD_SPACING / self._tick - 1e-9))
        self._leans: defaultdict[int, list[float]] = defaultdict(list)
        notes: list[_Note] = []
        for (analysis, cut), merit in zip(places.passages, places.rhythm_merits, strict=True):
            counted = not np.isnan(analysis.beats[cut]).any()
            ticks = self._counted(analysis, cut) if counted else self._guessed(analysis, cut)
            notes += [
                _Note(a % _TICKS, min(b - a, _LONGEST + (b - a - 1) % _TICKS + 1 - _TICKS),
                      a % self._bar if counted else None, not i, merit)
                for i, (a, b) in enumerate(pairwise(ticks))
            ]  # fmt: skip
        self._notes = notes

    def spans(self, fewest: int, rng: np.random.Generator) -> list[float]:
        """Beats from each chord to the next: at least `fewest`, if so many can fit."""
        chances = np.exp([note.merit for note in self._notes])
        usual = np.average([note.ticks for note in self._notes], weights=chances)

        def fault(onsets: list[int]) -> float:
            return 3 * abs(math.log(len(onsets) * usual / self._total)) + (onsets[-1] % _TICKS > 0)

        onsets = min((self._walk(rng) for _ in range(_TRIES)), key=fault)
        if self._total >= _LONGEST:  # the last note gets most of a beat, or it sounds cut off
            onsets = [tick for tick in onsets if tick <= self._total - _TICKS * 2 // 3]
        leans = {place: median(found) for place, found in self._leans.items()}
        times = [
            tick + (leans.get(tick % _TICKS, 0) - leans.get(0, 0)) * bool(tick % _TICKS)
            for tick in self._filled(onsets, fewest)
        ]
        for i in range(1, len(times)):
            times[i] = max(times[i], times[i - 1] + CHORD_SPACING / self._tick)
        return [span / _TICKS for span in np.diff([*times, self._total]).tolist()]

    def _walk(self, rng: np.random.Generator) -> list[int]:
        notes, onsets, last = self._notes, [0], None
        while True:
            at = onsets[-1]
            options = [i for i, note in enumerate(notes) if note.place == at % _TICKS]
            scores = [self._suits(i, last, at) for i in options] + rng.gumbel(size=len(options))
            last = options[int(scores.argmax())] if options else None
            at += notes[last].ticks if last is not None else self._to_a_known_place(at)
            if at > self._total - self._shortest:
                return onsets
            onsets.append(at)

    def _suits(self, index: int, last: int | None, at: int) -> float:
        note = self._notes[index]
        score = (self._backing.is_on_a_downbeat and note.in_bar == at % self._bar) / 2
        if last is not None and not note.is_first:
            before = self._notes[index - 1].ticks / self._notes[last].ticks
            score += (index == last + 1) + _ALIKE * (1 - abs(math.log2(before)))
        return note.merit + self._going_on * score

    def _to_a_known_place(self, at: int) -> int:
        ways = ((note.place - at - self._shortest) % _TICKS for note in self._notes)
        return self._shortest + min(ways)

    def _filled(self, onsets: list[int], fewest: int) -> list[int]:
        """With more notes where the anchors need them: on beats first, then between."""
        for place in _PLACES:
            for tick in range(place, self._total - self._shortest + 1, _TICKS):
                if len(onsets) < fewest and all(abs(tick - t) >= self._shortest for t in onsets):
                    onsets = sorted([*onsets, tick])
        if len(onsets) < fewest:
            even = list(range(0, self._total, next(n for n in (3, 4, 6) if n >= self._shortest)))
            return max(onsets, even, key=len)
        return onsets

    def _counted(self, analysis: Analysis, cut: slice) -> list[int]:
        """The ticks of a passage that was played to the beat, and of what follows it."""
        whole, within = np.divmod(analysis.beats[cut] * _TICKS, _TICKS)
        nearest = _GRID[(np.abs(within[:, None] - _GRID) + _RELUCTANCE).argmin(1)]
        ticks: list[int] = []
        for beat, place, played in zip(whole, nearest.tolist(), within.tolist(), strict=True):
            if not ticks or int(beat) * _TICKS + place - ticks[-1] >= self._shortest:
                ticks.append(int(beat) * _TICKS + place)
                self._leans[place % _TICKS].append(played - place)
        return [*ticks, ticks[-1] + _TICKS]

    def _guessed(self, analysis: Analysis, cut: slice) -> list[int]:
        """The ticks of a passage that was played freely, with its long notes on the beats."""
        spans: Floats = analysis.spans[cut.start : max(1, min(cut.stop, len(analysis.line) - 1))]
        spans = (spans if len(spans) else analysis.spans[cut]) / self._tick
        if self._role.plays_along:  # its usual note becomes a half beat, a beat or two
            wanted = (_SPARSE if self._backing.is_sparse else _SINGING) / self._tick / _TICKS
            spans = spans * _TICKS * 2 ** round(math.log2(wanted)) / float(np.median(spans))
        durations = _DURATIONS[self._shortest <= _DURATIONS]
        errors = np.abs(np.log(spans[:, None, None] * _TEMPOS[:, None] / durations))
        misfit = (errors + 0.04 * (durations % 6 > 0)).min(2).mean(0)
        spans = spans * _TEMPOS[(misfit + 0.25 * np.abs(np.log(_TEMPOS))).argmin()]
        choices = durations[np.abs(np.log(spans[:, None] / durations)).argsort(1)]

        nearest = choices[:, 0]
        starts = (np.array(list(_PLACES))[:, None] + nearest.cumsum() - nearest) % _TICKS
        fits = np.isin(starts, _GRID) @ nearest * 4 + (starts == 0) @ nearest**2 / nearest.mean()
        return list(self._on_the_grid(list(_PLACES)[int(fits.argmax())], choices.tolist()))

    @staticmethod
    def _on_the_grid(tick: int, choices: list[list[int]]) -> Iterator[int]:
        yield tick
        for durations in choices:
            tick += next(ticks for ticks in durations if (tick + ticks) % _TICKS in _PLACES)
            yield tick
