"""The figures and the progressions that the player has shown, and a walk through them."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from random import Random

from ....music.harmony import Chord
from ....music.phrase import Phrase
from ....music.progressions import ChordStep
from ....music.roles import BASS, CHORDS
from ..shared import Shared
from .cells import Cell
from .figures import Figure, Study, study

_MOST_STRETCHES = 32  # the newest, that are studied
_MOST_FIGURES = 128  # for each part, since all are weighed for each cell
_MOST_RUNS = 4  # of comping, each a progression
_FEWEST_STEPS = 4  # cells in one
_MOST_STEPS = 160  # cells in one
_PHRASE_BARS = 4
PLAIN_GROOVES = ("pop", "ballad", "rock")  # which any straight figure suits

# What a figure costs, where 1 is about the luck of the draw.
_WRONG_HALF = 4.0  # from the other half of the bar
_NO_ARRIVAL = 2.0  # on a new chord, if it was played in the middle of one
_NEEDLESS_ARRIVAL = 1.0  # the other way round
_UNLIKE_CHORD = 0.5  # from over another kind of chord
_CARRIES_ON = 1.5  # gained by the one that the player played next
_LONGEST_RUN = 3  # cells, after which that costs as much instead
_JUST_USED = 1.0  # within the last few cells
_TOGETHER = 1.5  # gained by the one that was played with the other part's
_BUSYNESS = 2.0  # for each note in a beat more or fewer than is wanted
_RECENCY = 2.0  # for an older one, just after the player has shown something new
_LEAST_RECENCY = 0.2  # and at any time
_RECENCY_FADES = 16  # cells


class Repertoire:
    """Studies the bank's accompaniment a stretch at a time, so that no note waits for long."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._studies: dict[Phrase, Study] = {}
        self._known: tuple[Phrase, ...] = ()
        self._open: Phrase | None = None
        self._open_version = -1
        self._groove = ""  # the setting, for which the figures were picked
        self._played_to: dict[int | None, str] = {}  # and what it was for each stretch, by its key
        self.figures: dict[str, list[Figure]] = {BASS: [], CHORDS: []}  # oldest first
        self.progressions: tuple[tuple[ChordStep, ...], ...] = ()
        self.spellings: dict[Chord, Chord] = {}  # how the player colours each plain chord

    def look_at_the_open_stretch(self, now: float) -> None:
        stretch = self._shared.listener.accompaniment
        if stretch.version != self._open_version:
            is_learned = stretch.notes and self._shared.setup.settings.learn
            key = self._shared.memory.key_of_stretch(stretch.count)
            self._open = stretch.phrase(key, now) if is_learned else None
            if is_learned:
                self._played_to.setdefault(key, self._shared.setup.settings.groove)
            self._open_version = stretch.version

    def catch_up(self) -> None:
        """With one more stretch, the newest first."""
        shared = self._shared
        if not shared.listener.accompaniment.notes:
            self._open = None
        wanted = shared.memory.accompaniment[-_MOST_STRETCHES:]
        if self._open:
            wanted = (*(stretch for stretch in wanted if stretch.key != self._open.key), self._open)
        if wanted == self._known and self._groove == shared.setup.settings.groove:
            return
        self._groove = shared.setup.settings.groove
        self._played_to = {
            s.key: self._played_to[s.key] for s in wanted if s.key in self._played_to
        }
        self._studies = {s: self._studies[s] for s in wanted if s in self._studies}
        if new := next((s for s in reversed(wanted) if s not in self._studies), None):
            self._studies[new] = study(new, shared.setup.settings.bar, shared.timeline.period)
        self._known = tuple(stretch for stretch in wanted if stretch in self._studies)
        studies = [self._studies[stretch] for stretch in self._known]
        suited = [self._studies[stretch] for stretch in self._known if self._suits(stretch)]
        for part in self.figures:
            self.figures[part] = [f for one in suited for f in one.figures[part]][-_MOST_FIGURES:]
        changes = [change for one in studies for change in one.changes][-2 * _MOST_STEPS :]
        self.progressions = _progressions(changes)
        counts = Counter(chord for _, chord in changes[-_MOST_STEPS:])
        self.spellings = {chord.plain: chord for chord, _ in counts.most_common()[::-1]}

    def _suits(self, stretch: Phrase) -> bool:
        """A groove that was chosen comes before figures that were played in another feel."""
        played_to = self._played_to.get(stretch.key, "auto")
        if played_to == "auto":
            feels = ("swing",) if self._studies[stretch].swings else PLAIN_GROOVES
            return self._groove in ("auto", *feels)
        return self._groove in ("auto", played_to)


class FigureWalk:
    """One part's way through figures: on a little, then a jump to another that suits as well."""

    def __init__(self, chance: Random) -> None:
        self._chance = chance
        self._used: deque[Figure] = deque(maxlen=8)
        self._run = self._since_news = 0
        self._newest: Cell | None = None

    def step(
        self,
        figures: Sequence[Figure],
        cell: Cell,
        chord: Chord | None,
        is_change: bool,
        busyness: float,
        beside: Cell | None,
        are_own: bool,
    ) -> Figure:
        """`beside` is where the other part's figure came from, which this one should go with."""
        if are_own and figures[-1].cell != self._newest:
            self._newest, self._since_news = figures[-1].cell, 0
        self._since_news += 1
        recency = are_own * (
            _LEAST_RECENCY + _RECENCY * math.exp(-self._since_news / _RECENCY_FADES)
        )
        alike = [f for f in figures if f.cell.begins_a_bar == cell.begins_a_bar] or figures
        densities = sorted(figure.density for figure in alike)
        # A player's figures are taken from the middle of their range, a groove's from all of it.
        rank = 0.5 + (busyness - 0.5) * (0.7 if are_own else 1.3)
        wanted = densities[min(max(int(rank * len(densities)), 0), len(densities) - 1)]
        last = self._used[-1].cell if self._used else None

        def cost(age: int, figure: Figure) -> float:
            carries_on = last is not None and figure.cell.start == last.end
            return (
                _WRONG_HALF * (figure.cell.begins_a_bar != cell.begins_a_bar)
                + _NO_ARRIVAL * (is_change and not figure.is_change)
                + _NEEDLESS_ARRIVAL * (figure.is_change and not is_change)
                + _UNLIKE_CHORD * (not chord or figure.chord.shape != chord.shape)
                + _CARRIES_ON * carries_on * (-1 if self._run < _LONGEST_RUN else 1)
                + _JUST_USED * (figure in self._used)
                - _TOGETHER * (figure.cell == beside)
                + _BUSYNESS * abs(figure.density - wanted)
                + recency * math.log2(1 + age / 4)
                + math.log(-math.log(self._chance.random() or 0.5)) / 2
            )

        best = min(enumerate(reversed(figures)), key=lambda pair: cost(*pair))[1]
        self._run = self._run + 1 if last and best.cell.start == last.end else 0
        self._used.append(best)
        return best


def _progressions(changes: Sequence[tuple[Cell, Chord]]) -> tuple[tuple[ChordStep, ...], ...]:
    """Each unbroken run of comping. Stretches that were cut in mid-bar share that bar."""
    runs: list[dict[int, ChordStep]] = []
    end = math.inf
    for cell, chord in changes:
        if not end - cell.bar.beats <= cell.start <= end:
            runs.append({})
        runs[-1][cell.start], end = ChordStep(chord.plain, cell.begins_a_bar), cell.end
    long_enough = [tuple(run.values())[-_MOST_STEPS:] for run in runs if len(run) >= _FEWEST_STEPS]
    return tuple(map(_once_round, long_enough[-_MOST_RUNS:]))


def _once_round(steps: tuple[ChordStep, ...]) -> tuple[ChordStep, ...]:
    """Without a last chord on the top of the form, so that its end leads back to its start."""
    starts = [at for at, step in enumerate(steps) if step.begins_a_bar]
    extra = len(starts) % _PHRASE_BARS
    at = starts[-extra] if extra and len(starts) > _PHRASE_BARS else len(steps)
    return steps[:at] if steps[at:] == steps[: len(steps) - at] else steps
