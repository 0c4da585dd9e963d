"""Which rules one answer can keep together, whatever is in memory, and which are set aside.

They are taken in this order, and one that contradicts those before it gives way: anchors, `rhythm`,
`land`, `range`, `scale`, `leap`, and the patterns from the oldest. The frame keeps the `cadence`.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...music.anchors import FARTHEST, pitches_of
from ...music.notes import PITCHES
from ...music.pattern import WIDEST, Pattern, TooComplex, automaton_of
from ...music.request import Outline
from ..frame.frame import Frame
from ..memory.chord_scale import Ints

MOST_STATES = 128  # of the patterns together
_SAMPLES = (8, 3)  # lines, and notes in each
_MOST_WORK = 300_000


class Machine(NamedTuple):
    """An automaton over pitches that starts in state 0. Where moves count, it holds the last."""

    table: Ints  # by state and pitch; -1 rejects
    accepting: NDArray[np.bool_]
    size: int  # in states, were it not for the last pitch

    def breadth(self) -> float:
        """How many states a few notes leave it in, as a rule. The engine's work grows with that."""
        counts = []
        for notes in np.random.default_rng(0).integers(60, 72, _SAMPLES):
            states = np.arange(len(self.table))
            for pitch in notes:
                states = np.unique(self.table[np.append(states[states >= 0], 0), pitch])
            counts.append((states >= 0).sum())
        return max(float(np.mean(counts)), 1.0)

    def runs(self, allowed: Sequence[frozenset[int]]) -> Iterator[bool]:
        """After each position, whether some line of the pitches allowed so far is accepted."""
        states = np.zeros(1, np.int64)
        for pitches in allowed:
            is_reached = np.zeros(len(self.table) + 1, bool)
            is_reached[self.table[states][:, list(pitches)]] = True
            states = is_reached[:-1].nonzero()[0]
            yield bool(self.accepting[states].any())


class Ruling:
    """For an answer of this length, and with this outline if it has one.

    In an answer that is steered, the rules hold for what is left, and what has sounded counts
    toward them. In a gap, the notes that follow are part of the line that the engine is asked for.
    """

    def __init__(self, frame: Frame, length: int, outline: Outline | None) -> None:
        request, call = frame.request, frame.call.line
        style, self._rules, self.length = request.style, request.style.rules, length
        self._call = (call[0], call[-1])
        self._sounded, self._following = request.sounded, request.leads_into
        self._first = len(self._sounded)  # the position from which the rules hold
        self.set_aside: list[str] = []
        anchors, self.notices = style.anchors.lay_out(length, call)
        self.anchors = {t: pitches for t, pitches in anchors.items() if t >= self._first}
        self.patterns: tuple[Pattern, ...] = ()
        self.machine: Machine | None = None
        self.allowed = self._rules.allowed  # wherever there is no anchor
        for name, cause in frame.set_aside:
            self._give_up(name, f"the {name}", cause)
        if self._rules.rhythm and outline and not outline.ends:
            cause = "at this tempo and in these beats it has no room for the notes that are needed"
            self._give_up("rhythm", "the rhythm", cause)
        if style.beats and outline:
            self._land(outline.onsets, is_told=not request.role.is_in_phrases)
        self._narrow_the_anchors()
        self.narrowed = dict(self.anchors)  # and its ends, by the notes on either side
        if style.leap:
            leaps = Pattern.of_leaps(style.leap).followed_by(self._following)
            self._try("leap", f"leap {style.leap}", leaps)
        keeps_the_leap = bool(self.patterns)
        for pattern in self._rules.patterns:
            self._try("pattern", f"the pattern {pattern.text}", self._for_the_rest(pattern))
        if keeps_the_leap and request.joins and not self._first:
            self._join(0, request.joins[-1], style.leap)
        if keeps_the_leap and self._following:
            self._join(length - 1, self._following[0], style.leap)

    @property
    def key(self) -> object:
        """Equal for rulings that have the same machine, and the same start in it."""
        return self.patterns, self._ends_for(self.patterns), self.start

    @property
    def start(self) -> int:
        """The machine's state before the first note that is to be drawn."""
        return int(self.machine.table[0, self._sounded[-1]]) if self.machine and self._first else 0

    def better_lengths(self) -> list[int]:
        """At which the patterns that were set aside might hold, the nearest first."""
        patterns = map(self._for_the_rest, self._rules.patterns)
        wanted = tuple(dict.fromkeys((*self.patterns, *patterns)))
        while wanted != self.patterns:
            if machine := machine_of(wanted, self._ends_for(wanted)):
                runs = machine.runs([*self._last_sounded, *[self.allowed] * FARTHEST])
                counted = enumerate(runs, max(self._first, 1) - len(self._following))
                if lengths := [n for n, is_matched in counted if is_matched and n > self._first]:
                    return sorted(lengths, key=lambda length: abs(length - self.length))
            wanted = wanted[:-1]
        return []

    @property
    def _last_sounded(self) -> list[frozenset[int]]:
        """A move needs the note before it, so the machine reads that one first."""
        return [frozenset(self._sounded[-1:])] if self._first else []

    def _for_the_rest(self, pattern: Pattern) -> Pattern:
        rest = pattern.after(self._sounded, self._call) if self._first else pattern
        return rest.followed_by(self._following)

    def _land(self, onsets: Sequence[float], is_told: bool) -> None:
        for beat, choice in self._rules.landings:
            if beat - 1 not in onsets[:-1]:
                if is_told and not (self._first and beat - 1 < onsets[self._first]):
                    self._give_up(
                        "land", f"land {beat:g}", "the answer has no room for a note there"
                    )
                continue
            position, pitches = onsets.index(beat - 1), pitches_of(choice, self._call)
            if position < self._first:
                continue
            if both := pitches & self.anchors.get(position, pitches):
                self.anchors[position] = both
            else:
                self._give_up("land", f"land {beat:g}", "an anchor falls on the same note")

    def _narrow_the_anchors(self) -> None:
        rules = self._rules
        if not rules.in_range & rules.in_scale:
            self._give_up("scale", "the scale", "none of its notes is in the range")
        for position, pitches in sorted(self.anchors.items()):
            for name, allowed in (("range", rules.in_range), ("scale", rules.in_scale)):
                if not pitches & allowed and name not in self.set_aside:
                    what = f"the {name} at position {position}"
                    self._give_up(name, what, "the note that is set there lies outside it")
                pitches = pitches & allowed or pitches
            self.anchors[position] = pitches

    def _try(self, name: str, what: str, pattern: Pattern) -> None:
        patterns = (*self.patterns, pattern)
        if not (machine := machine_of(patterns, self._ends_for(patterns))):
            self._give_up(name, what, f"with the rules before it, it has over {MOST_STATES} states")
        elif not self._can_keep(machine):
            cause = f"no line of {self.length} notes keeps both it and the rules before it"
            self._give_up(name, what, cause)
        else:
            self.patterns, self.machine = patterns, machine

    def _join(self, position: int, beside: int, leap: int) -> None:
        before, near = self.narrowed, frozenset(range(beside - leap, beside + leap + 1))
        self.narrowed = before | {position: before.get(position, self.allowed) & near}
        if not (self.machine and self._can_keep(self.machine)):
            self.narrowed = before
            which = "last" if position else "first"
            cause = "the rules put it too far from the one beside it"
            self._give_up("leap", f"leap for the {which} note", cause)

    def _can_keep(self, machine: Machine) -> bool:
        choices = [self.narrowed.get(t, self.allowed) for t in range(self._first, self.length)]
        following = [frozenset([pitch]) for pitch in self._following]
        *_, last = machine.runs([*self._last_sounded, *choices, *following])
        return last

    def _ends_for(self, patterns: Sequence[Pattern]) -> tuple[int, ...]:
        return self._call if any(pattern.names_the_call for pattern in patterns) else ()

    def _give_up(self, name: str, what: str, cause: str) -> None:
        self.set_aside.append(name)
        self.notices.append(f"it set aside {what}: {cause}")


@lru_cache(16)
def machine_of(patterns: tuple[Pattern, ...], call: tuple[int, ...]) -> Machine | None:
    """None if it is too large."""
    try:
        found = automaton_of(patterns, call, MOST_STATES, _MOST_WORK)
    except TooComplex:
        return None
    pitches, kinds, moves = (
        np.array(PITCHES),
        np.array(found.pitch_kinds),
        np.array(found.move_kinds),
    )
    befores = pitches if moves.any() else pitches[:1]
    letters = kinds * (moves.max() + 1) + moves[pitches - befores[:, None] + WIDEST]
    rows = np.array(found.rows, np.int64).reshape(
        len(found.rows), -1 if found.rows else letters.max() + 1
    )
    after = np.vstack((np.array(found.starts)[kinds], rows[:, letters].reshape(-1, len(PITCHES))))
    table = np.where(after < 0, -1, 1 + after * len(befores) + pitches % len(befores))
    accepting = np.append(False, np.repeat(found.accepting, len(befores))).astype(bool)
    return Machine(table, accepting, len(found.rows))
