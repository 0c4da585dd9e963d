"""Chooses chords for a tune, where no chart and no comping gives them."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import eq, mul

from ....music.harmony import Chord, mask_of
from ....music.meter import HAIR
from ....music.names import CLASS_NAMES
from ....music.progressions import (
    ChordStep,
    Clue,
    Forecast,
    Outlook,
    common_loops,
    costs_over,
    misfit,
    triad,
)
from ...effects import Compose
from ..shared import Shared
from .cells import Cell, cell_at
from .repertoire import Repertoire

_LOOKS_BACK = 8  # cells whose chords a forecast weighs again
_LOOKS_AHEAD = 8  # cells that it foresees
_CONTEXT = 12  # cells before those, which it takes as settled
_REMEMBERED = 128  # cells of the tune
# What a beat of the tune costs a chord that lacks it.
_EXPECTED = 1.5  # in a cell that is only remembered from the last time round
_ON_THE_BEAT = 2.0  # for the note on the beat
_CLASH = 4.0  # for a guess that the note on the beat cannot colour
_OPENING = 1.0  # beats that the note on the beat is expected to last
_WORTH_A_COLOUR = 0.6  # beats on a note, for a triad to take it in
# The notes that a triad may gain, by its name and their place over the root.
_COLOURS = {
    "": {2: "add9", 9: "6", 11: "maj7"},
    "m": {2: "madd9", 5: "madd11", 10: "m7"},
}


@dataclass
class _Past:
    """A cell that has been played."""

    begins_a_bar: bool
    chord: Chord  # the plain one that it most likely had
    tune: Sequence[float] = (0.0,) * 12  # beats on each pitch class
    opening: int | None = None  # the pitch on its first beat
    is_heard: bool = False  # the player gave its chord


class Chooser:
    """The worker forecasts a few bars ahead, and the note on the beat has the last word."""

    def __init__(self, shared: Shared, repertoire: Repertoire) -> None:
        self._shared, self._repertoire = shared, repertoire
        self._past: deque[_Past] = deque(maxlen=_REMEMBERED)
        self._count = 0  # of cells so far, the present one among them
        self._chances: dict[int, dict[Chord, float]] = {}  # by a cell's number
        self._likeliest: dict[int, Chord] = {}  # of those
        self._key, self._has_comped = shared.harmony.key, False
        self.forecasts = 0  # that have come
        self._knew_the_key = False  # when the last forecast was asked for
        self._echoes: list[tuple[float, _Past]] = []  # what followed when the tune was like this

    @property
    def home(self) -> Chord:
        """The chord to end on."""
        homes = triad(self._key.tonic, is_minor=False), triad(self._key.tonic + 9, is_minor=True)
        last = next((past.tune for past in reversed(self._past) if any(past.tune)), [0.0] * 12)
        return self._spelled(min(homes, key=lambda chord: misfit(chord, last)))

    def begin_afresh(self) -> None:
        self._past.clear()
        self._has_comped = self._knew_the_key = False
        self._chances, self._likeliest, self._echoes = {}, {}, []
        self._count += _LOOKS_BACK + _LOOKS_AHEAD  # so that a forecast on its way is too old

    def choose(self, cell: Cell) -> Chord | None:
        """For the cell that begins now; None until there is anything to go by."""
        opening = self._opening(cell)
        if not (self._repertoire.progressions or self._knew_the_key):
            return self._open_fifth(opening)
        chances, expected = self._chances_for(self._count), self._expected(opening)

        def merit(chord: Chord) -> float:
            against = _EXPECTED * misfit(chord, expected)
            if opening is not None:
                # It keeps to chords that it was given, but a guess must not clash with the tune.
                clashes = not self._has_comped and _clashes(chord, opening)
                against += _ON_THE_BEAT * costs_over(chord)[opening % 12] + _CLASH * clashes
            return math.log(chances[chord] or 1e-30) - against

        if opening is not None:
            expected[opening % 12] += _OPENING
        return _coloured(self._spelled(max(chances, key=merit)), expected)

    def coming(self, present: Chord | None) -> Chord | None:
        """The next chord that it foresees, other than this one."""
        for number in range(self._count, self._count + _LOOKS_AHEAD):
            if (chord := self._likeliest.get(number)) and not (present and chord == present.plain):
                return self._spelled(chord)
        return None

    def review(self, cell: Cell, chord: Chord, is_heard: bool, due: float) -> None:
        """The cell is nearly over, and had this chord. Ask what comes next."""
        tune = [0.0] * 12
        for struck in self._shared.listener.tune(cell.start + HAIR, cell.end - HAIR):
            beats = min(struck.end_beat, cell.end) - max(struck.beat, cell.start)
            tune[struck.pitch % 12] += max(beats, 2 * HAIR)
        self._past.append(
            _Past(cell.begins_a_bar, chord.plain, tune, self._opening(cell), is_heard)
        )
        self._count, self._has_comped = self._count + 1, self._has_comped or is_heard
        self._knew_the_key = self._key.is_known
        self._recall_the_tune()
        self._shared.emit(Compose(self._outlook(cell), due))

    def receive(self, outlook: Outlook, forecast: Forecast) -> None:
        self.forecasts += 1
        self._chances = dict(enumerate(forecast.chances, outlook.first)) or self._chances
        self._likeliest = {n: max(of, key=of.__getitem__) for n, of in self._chances.items() if of}
        # With hindsight, the oldest cell of the run may have had another chord than was played.
        age = self._count - outlook.first
        if (
            forecast.chances
            and 0 < age <= len(self._past)
            and len(outlook.begin_bars) == _LOOKS_BACK + _LOOKS_AHEAD
        ):
            self._past[-age].chord = max(forecast.chances[0], key=forecast.chances[0].__getitem__)

    def _outlook(self, cell: Cell) -> Outlook:
        past = list(self._past)
        before, played = past[:-_LOOKS_BACK][-_CONTEXT:], past[-_LOOKS_BACK:]
        begin_bars = [one.begins_a_bar for one in played]
        for _ in range(_LOOKS_AHEAD):
            cell = cell_at(self._shared.timeline.bar_at(cell.end), cell.end)
            begin_bars.append(cell.begins_a_bar)
        return Outlook(
            self._repertoire.progressions,
            self._key.tonic,
            tuple(ChordStep(one.chord, one.begins_a_bar) for one in before),
            self._count - len(played),
            tuple(begin_bars),
            tuple(Clue(one.tune, one.chord if one.is_heard else None) for one in played),
            self._place_in_the_form() - len(played) if self._has_comped else None,
        )

    def _open_fifth(self, opening: int | None) -> Chord | None:
        """Until the tune has shown its key, any third might be the wrong one."""
        last = self._shared.harmony.chosen
        if opening is None or (last and last.has(opening)):
            return last
        return Chord(opening % 12, mask_of((opening, opening + 7)), f"{CLASS_NAMES[opening % 12]}5")

    def _chances_for(self, number: int) -> dict[Chord, float]:
        """With no forecast, as when the worker has died, it goes on round what it has heard."""
        if chances := self._chances.get(number):
            return chances
        chords = [chord for loop in common_loops(self._key.tonic) for chord in loop]
        if heard := self._repertoire.progressions:
            sequel = [heard[-1][self._place_in_the_form() % len(heard[-1])].chord]
            chords = sequel if self._has_comped else chords + sequel * len(chords)
        return {chord: chords.count(chord) / len(chords) for chord in dict.fromkeys(chords)}

    def _place_in_the_form(self) -> int:
        """Of the next cell: where the last progression best agrees with what has been played."""
        heard, past = self._repertoire.progressions, [past.chord for past in self._past]
        loop = [step.chord for step in heard[-1]] if heard else [0]
        laps = loop * (len(past) // len(loop) + 2)
        start = max(range(len(loop)), key=lambda at: sum(map(eq, past, laps[at : at + len(past)])))
        return start + len(past)

    def _opening(self, cell: Cell) -> int | None:
        held = self._shared.listener.tune(cell.start, cell.start + HAIR)
        return held[-1].pitch if held else None

    def _recall_the_tune(self) -> None:
        past = list(self._past)
        self._echoes = [
            (likeness, past[at + 1])
            for at in range(1, len(past) - 1)
            if past[at].begins_a_bar == past[-1].begins_a_bar
            and (last := _likeness(past[at].tune, past[-1].tune))
            and (likeness := last * (1 + _likeness(past[at - 1].tune, past[-2].tune)) / 2)
        ]

    def _expected(self, opening: int | None) -> list[float]:
        """What the tune may do in this cell, as far as it has been here before."""
        votes = [
            (like**4 * (1 if p.opening == opening else 0.05), p.tune) for like, p in self._echoes
        ]
        total = sum(vote for vote, _ in votes) + 0.2
        if not votes:
            return [0.0] * 12
        weights, tunes = zip(*votes, strict=True)
        return [sum(map(mul, weights, beats)) / total for beats in zip(*tunes, strict=True)]

    def _spelled(self, chord: Chord) -> Chord:
        """With the colours that the player gives it."""
        own = self._repertoire.spellings.get(chord, chord)
        return _plainly_named(own, own.name)


@lru_cache(maxsize=256)
def _plainly_named(chord: Chord, _name: str) -> Chord:
    """Chords that are equal may differ in name, so that is part of the key."""
    return replace(chord, name=chord.moved(0).name)


def _coloured(chord: Chord, tune: Sequence[float]) -> Chord:
    """A triad takes in the note that the tune will lean on, where that makes a usual chord."""
    root = CLASS_NAMES[chord.root]
    colours = _COLOURS.get(chord.name.removeprefix(root), {})
    step = max(colours, key=lambda step: tune[(chord.root + step) % 12], default=None)
    if step is None or tune[added := (chord.root + step) % 12] < _WORTH_A_COLOUR:
        return chord
    return Chord(chord.root, chord.mask | 1 << added, root + colours[step])


def _clashes(chord: Chord, pitch: int) -> bool:
    colours = _COLOURS["m" if chord.has(chord.root + 3) else ""]
    return not (chord.has(pitch) or (pitch - chord.root) % 12 in colours)


def _likeness(one: Sequence[float], other: Sequence[float]) -> float:
    """From 0 to 1."""
    shared = sum([min(a, b) for a, b in zip(one, other, strict=True) if a and b])
    return shared and shared / (sum(one) + sum(other) - shared)
