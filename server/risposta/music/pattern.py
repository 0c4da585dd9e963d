"""A regular expression over a line of notes, and the deterministic automaton of one or several."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise
from operator import or_
from typing import NamedTuple

from .anchors import Choice, pitches_of
from .notes import PITCHES

WIDEST = len(PITCHES) - 1  # move
_ALL = (1 << len(PITCHES)) - 1


class TooComplex(Exception):
    """The automaton would have too many states, or take too long to find."""


class NoteTest(NamedTuple):
    """What one note must be: one of these notes, or reached by one of these moves; or none."""

    notes: Choice = ()
    moves: frozenset[int] = frozenset()  # in semitones
    is_negated: bool = False

    def passes(self, before: int | None, pitch: int, call: Sequence[int]) -> bool:
        """A first note has none `before` it, so it is neither a move nor the lack of one."""
        if before is None and self.moves and self.is_negated:
            return False
        is_a_move = before is not None and pitch - before in self.moves
        return (is_a_move or pitch in pitches_of(self.notes, call)) != self.is_negated


_ANY = NoteTest(is_negated=True)


@dataclass(frozen=True)
class Pattern:
    """Glushkov's automaton: a place for each test. A set of places has a bit for each."""

    text: str
    tests: tuple[NoteTest, ...] = field(compare=False, repr=False)
    firsts: int = field(compare=False, repr=False)
    follows: tuple[int, ...] = field(compare=False, repr=False)  # for each place
    lasts: int = field(compare=False, repr=False)

    @classmethod
    def of_leaps(cls, widest: int) -> "Pattern":
        """Any line that moves no further than this."""
        small = NoteTest(moves=frozenset(range(-widest, widest + 1)))
        return cls(f"leap {widest}", (_ANY, small), 0b01, (0b10, 0b10), 0b11)

    @property
    def names_the_call(self) -> bool:
        return any(note in ("first", "last") for test in self.tests for note in test.notes)

    def after(self, line: Sequence[int], call: Sequence[int]) -> "Pattern":
        """What is left of it after this line, beginning with the line's last note."""
        onward, reached = self.firsts, 0
        for before, pitch in pairwise([None, *line]):
            assert pitch is not None
            passed = (at for at in places_in(onward) if self.tests[at].passes(before, pitch, call))
            reached = sum(1 << at for at in passed)
            onward = reduce(or_, map(self.follows.__getitem__, places_in(reached)), 0)
        new = 1 << len(self.tests)
        lasts = self.lasts | (new if reached & self.lasts else 0)
        text = f"{self.text} after {list(line)} of {list(call)}"
        return Pattern(text, (*self.tests, _ANY), new, (*self.follows, onward), lasts)

    def followed_by(self, pitches: Sequence[int]) -> "Pattern":
        """A line that matches it, and then just these."""
        tests, follows, lasts = list(self.tests), list(self.follows), self.lasts
        for pitch in pitches:
            new = 1 << len(tests)
            follows = [each | new if lasts >> at & 1 else each for at, each in enumerate(follows)]
            tests, follows, lasts = [*tests, NoteTest((pitch,))], [*follows, 0], new
        text = f"{self.text} then {list(pitches)}" if pitches else self.text
        return Pattern(text, tuple(tests), self.firsts, tuple(follows), lasts)


class Automaton(NamedTuple):
    """Pitches that no test tells apart are of one kind, and so are moves. -1 rejects."""

    pitch_kinds: list[int]  # by pitch
    move_kinds: list[int]  # by move, from the widest one down
    starts: list[int]  # the state after the first note, by its kind
    rows: list[list[int]]  # the next state: by state, then by kind of pitch and of move in turn
    accepting: list[bool]


def places_in(places: int) -> Iterator[int]:
    while places:
        yield (places & -places).bit_length() - 1
        places &= places - 1


def can_match(pattern: Pattern, most_work: int) -> bool:
    """Whether any line of MIDI pitches does, after some call. Raises `TooComplex`."""
    masks = []
    for notes, moves, is_negated in pattern.tests:
        fixed = [note for note in notes if note not in ("first", "last")]
        is_open = len(fixed) < len(notes) and not is_negated
        named = _ALL if is_open else sum(1 << p for p in pitches_of(tuple(fixed), ()))
        masks.append((named, sum(1 << move + WIDEST for move in moves), _ALL * is_negated))
    reached, waiting = [0] * len(masks), []
    for place in places_in(pattern.firsts):
        named, moves_mask, flip = masks[place]
        reached[place] = 0 if flip and moves_mask else named ^ flip
        waiting.append((place, reached[place]))
    while waiting:
        place, pitches = waiting.pop()
        if pitches and pattern.lasts >> place & 1:
            return True
        for after in places_in(pattern.follows[place]):
            (named, moves_mask, flip), found = masks[after], 0
            for pitch in places_in(pitches if moves_mask else pitches & -pitches):
                found |= (named | moves_mask << pitch >> WIDEST & _ALL) ^ flip
                most_work -= 1
            if most_work < 0:
                raise TooComplex
            if found := found & ~reached[after]:
                reached[after] |= found
                waiting.append((after, found))
    return False


def automaton_of(
    patterns: Sequence[Pattern], call: Sequence[int], most_states: int, most_work: int
) -> Automaton:
    """Of the lines that match them all, with the fewest states. Raises `TooComplex`."""
    tests, follows, firsts, owns, lasts = list[NoteTest](), list[int](), 0, [], []
    for pattern in patterns:  # side by side, in one set of places
        offset = len(tests)
        tests += pattern.tests
        follows += [places << offset for places in pattern.follows]
        firsts |= pattern.firsts << offset
        owns.append((1 << len(pattern.tests)) - 1 << offset)
        lasts.append(pattern.lasts << offset)
    by_pitch, by_move, negated = _places_passed(tests, call)
    pitch_kinds, move_kinds = list(dict.fromkeys(by_pitch)), list(dict.fromkeys(by_move))
    letters = [(pitch | move) ^ negated for pitch in pitch_kinds for move in move_kinds]

    # The subset construction. Sets with the same future are one state from the start.
    states: list[tuple[int, bool]] = []
    numbers: dict[tuple[int, bool], int] = {}
    known: dict[int, int] = {}

    def state_at(places: int) -> int:
        nonlocal most_work
        if places not in known:
            onward = 0
            for place in places_in(places):
                onward |= follows[place]
            if (most_work := most_work - places.bit_count() - len(owns)) < 0:
                raise TooComplex
            state = onward, all(places & last for last in lasts)
            is_alive = all(places & own for own in owns)
            if is_alive and state not in numbers:
                numbers[state] = len(states)
                states.append(state)
            known[places] = numbers[state] if is_alive else -1
        return known[places]

    needs_a_move = sum(1 << i for i, test in enumerate(tests) if test.moves and test.is_negated)
    starts = [state_at(firsts & (kind ^ negated) & ~needs_a_move) for kind in pitch_kinds]
    rows = []
    for onward, _ in states:  # which grows as it is read
        if (most_work := most_work - len(letters)) < 0:
            raise TooComplex
        rows.append([state_at(onward & letter) for letter in letters])
    kinds = [pitch_kinds.index(x) for x in by_pitch], [move_kinds.index(x) for x in by_move]
    return _smallest(Automaton(*kinds, starts, rows, [last for _, last in states]), most_states)


def _places_passed(
    tests: Sequence[NoteTest], call: Sequence[int]
) -> tuple[list[int], list[int], int]:
    """The places that name each pitch, those that name each move, and those that are negated."""
    alike: dict[NoteTest, int] = {}
    for place, test in enumerate(tests):
        alike[test] = alike.get(test, 0) | 1 << place
    by_pitch, by_move = [0] * len(PITCHES), [0] * (2 * WIDEST + 1)
    for test, places in alike.items():
        for pitch in pitches_of(test.notes, call):
            by_pitch[pitch] |= places
        for move in test.moves:
            by_move[move + WIDEST] |= places
    return by_pitch, by_move, sum(places for test, places in alike.items() if test.is_negated)


def _smallest(automaton: Automaton, most_states: int) -> Automaton:
    """Moore's algorithm: split groups of states until each group's members act alike."""
    groups, count = [*map(int, automaton.accepting), -1], 0
    while True:
        numbers: dict[tuple[int, ...], int] = {}
        acts = ((groups[i], *map(groups.__getitem__, row)) for i, row in enumerate(automaton.rows))
        groups = [*(numbers.setdefault(act, len(numbers)) for act in acts), -1]
        if len(numbers) > most_states:
            raise TooComplex
        if len(numbers) == count:
            break
        count = len(numbers)
    members = [groups.index(group) for group in range(count)]
    return automaton._replace(
        starts=[groups[state] for state in automaton.starts],
        rows=[[groups[state] for state in automaton.rows[member]] for member in members],
        accepting=[automaton.accepting[member] for member in members],
    )
