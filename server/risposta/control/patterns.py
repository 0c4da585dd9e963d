"""Reads the text of a `pattern`, and refuses one that nothing matches or that is too large."""

import re
from functools import lru_cache
from typing import NamedTuple, NoReturn

from ..errors import Refusal, quoted
from ..music.anchors import FARTHEST
from ..music.names import with_plain_names
from ..music.pattern import (
    WIDEST,
    NoteTest,
    Pattern,
    TooComplex,
    automaton_of,
    can_match,
    places_in,
)
from .values import read_anchor_value

LONGEST_PATTERN = 400  # characters
MOST_STATES = 64
_MOST_WORK = 30_000  # steps, which take some tens of milliseconds
_DEEPEST = 16  # brackets or repeats, one inside another
_ANY_CALL = (60, 61)  # by which the size is judged

# A count may also be written *3 or 3x. After a star, only a number that is a piano's key is a note.
_COUNT = r"(?:\*\s?(?=(?:1?[0-9]|20)\b)|[x\u00d7]\s?)[0-9]+(?:-[0-9]+)?(?![^][()|*+?.^\s,])"
_TOKEN = re.compile(rf"{_COUNT}|[][()|*+?.^]|[^][()|*+?.^\s,]+", re.I)
_TIMES = re.compile(r"(?:[x\u00d7*]\s?|(?=.*[x\u00d7]$))([0-9]{1,4})(?:-([0-9]{1,4}))?[x\u00d7]?")
_EXACT_MOVE = re.compile(r"(up|down)([0-9]{1,3})")
_REPEATS = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_MOVES = {
    "up": frozenset(range(1, WIDEST + 1)),
    "down": frozenset(range(-WIDEST, 0)),
    "same": frozenset({0}),
    "step": frozenset({-2, -1, 1, 2}),
    "leap": frozenset(move for move in range(-WIDEST, WIDEST + 1) if abs(move) > 2),
}
_A_NOTE = "use a note such as C or F#4, a dot, up, down, same, step, leap or up7"


class _Part(NamedTuple):
    """Of the expression: one test, or other parts in a row, as choices, or repeated."""

    size: int  # in tests, once its repeats are written out
    test: NoteTest | None = None
    parts: tuple["_Part", ...] = ()
    is_choice: bool = False
    times: tuple[int, int | None] | None = None  # the least and the most


class _Ends(NamedTuple):
    """The places where a part can begin and end, and whether it can be left out."""

    firsts: int = 0
    lasts: int = 0
    may_be_empty: bool = True


@lru_cache(512)  # a pedal's pattern is read again whenever its mapping is
def read_pattern(text: str) -> Pattern:
    """Raises `Refusal`."""
    if len(text) > LONGEST_PATTERN:
        raise Refusal(f"a pattern holds up to {LONGEST_PATTERN} characters; use x4 for repeats")
    text, builder = with_plain_names(" ".join(text.split())), _Builder()
    ends = builder.add(_Parser(text).whole())
    pattern = Pattern(text, tuple(builder.tests), ends.firsts, tuple(builder.follows), ends.lasts)
    try:
        if not can_match(pattern, _MOST_WORK):
            raise Refusal(f"no line can match the pattern {quoted(text)}; {_cure(pattern)}")
        automaton_of([pattern], _ANY_CALL, MOST_STATES, _MOST_WORK)
    except TooComplex:
        raise Refusal(
            f"the pattern {quoted(text)} is too large: it may have {MOST_STATES} states; "
            "use smaller counts and fewer choices, and anchors for fixed positions"
        ) from None
    return pattern


def _cure(pattern: Pattern) -> str:
    if all(pattern.tests[place].moves for place in places_in(pattern.firsts)):
        return "a move needs a note before it, so begin with a dot, as in . up+"
    return "keep it within MIDI's 128 pitches, and let each note be something"


class _Parser:
    """Recursive descent. Each refusal says where."""

    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0
        self._tokens = [*_TOKEN.finditer(text)]

    def whole(self) -> _Part:
        part = self._choices(0)
        if self._next:
            self._refuse("nothing opened it; remove it, or add a ( before it")
        return part

    @property
    def _next(self) -> str:
        return self._tokens[self._at][0].lower() if self._at < len(self._tokens) else ""

    def _takes(self, token: str) -> bool:
        is_there = self._next == token
        self._at += is_there
        return is_there

    def _choices(self, depth: int) -> _Part:
        rows = [self._row(depth)]
        while self._takes("|"):
            rows.append(self._row(depth))
        return self._sized(_Part(sum(row.size for row in rows), None, tuple(rows), is_choice=True))

    def _row(self, depth: int) -> _Part:
        parts = [self._repeated(depth)]
        while self._next not in ("", "|", ")"):
            parts.append(self._repeated(depth))
        return _Part(sum(part.size for part in parts), None, tuple(parts))

    def _repeated(self, depth: int) -> _Part:
        part = self._single(depth)
        while times := self._times():
            self._check_depth(depth := depth + 1)
            part = self._sized(
                _Part(part.size * (times[1] or times[0] or 1), None, (part,), False, times)
            )
            self._at += 1
        return part

    def _times(self) -> tuple[int, int | None] | None:
        if not (found := _TIMES.fullmatch(self._next)):
            return _REPEATS.get(self._next)
        least, most = int(found[1]), int(found[2] or found[1])
        if not most or most < least:
            self._refuse("a count goes from less to more, as in x4 or x2-4")
        return least, most

    def _single(self, depth: int) -> _Part:
        if self._takes("."):
            return _Part(1, NoteTest(is_negated=True))
        if self._takes("("):
            self._check_depth(depth + 1)
            part = self._choices(depth + 1)
            if not self._takes(")"):
                self._refuse("a ( is still open; add a )")
            return part
        if not self._takes("["):
            return _Part(1, self._test())
        is_negated, tests = self._takes("^"), [self._test()]
        while not self._takes("]"):
            if self._next in ("", "(", ")", "|", "["):
                self._refuse("a [ is still open; add a ]")
            tests.append(self._test())
        notes = tuple(note for test in tests for note in test.notes)
        return _Part(1, NoteTest(notes, frozenset().union(*(t.moves for t in tests)), is_negated))

    def _test(self) -> NoteTest:
        token = self._next
        if token in _REPEATS or _TIMES.fullmatch(token):
            self._refuse("it repeats the thing before it, so put a dot or a note there")
        if "{" in token:
            self._refuse("write a count as x4 or x2-4")
        if token in _MOVES:
            test = NoteTest(moves=_MOVES[token])
        elif exact := _EXACT_MOVE.fullmatch(token):
            if not 0 < (size := int(exact[2])) <= WIDEST:
                self._refuse(f"a move is of 1 to {WIDEST} semitones; for none, use same")
            test = NoteTest(moves=frozenset({size if exact[1] == "up" else -size}))
        else:
            try:
                test = NoteTest(notes=(read_anchor_value(token),))
            except Refusal:
                self._refuse(f"{_A_NOTE}, with spaces between them")
        self._at += 1
        return test

    def _sized(self, part: _Part) -> _Part:
        if part.size > FARTHEST:
            self._refuse(f"written out, it would pass {FARTHEST} notes; use smaller counts, or *")
        return part

    def _check_depth(self, depth: int) -> None:
        if depth > _DEEPEST:
            self._refuse(f"brackets and repeats may lie {_DEEPEST} deep; use fewer")

    def _refuse(self, cure: str) -> NoReturn:
        place = "its end"
        if self._next:
            token = self._tokens[self._at]
            place = f"character {token.start() + 1}, {quoted(token[0])}"
        raise Refusal(f"the pattern {quoted(self._text)} cannot be read at {place}: {cure}")


class _Builder:
    """Gives each test a place, and notes which places may follow which."""

    def __init__(self) -> None:
        self.tests: list[NoteTest] = []
        self.follows: list[int] = []

    def add(self, part: _Part) -> _Ends:
        if part.test:
            self.tests.append(part.test)
            self.follows.append(0)
            return _Ends(place := 1 << len(self.tests) - 1, place, may_be_empty=False)
        if part.times:
            return self._repeat(part.parts[0], *part.times)
        ends = self.add(part.parts[0])
        for other in map(self.add, part.parts[1:]):
            ends = _either(ends, other) if part.is_choice else self._join(ends, other)
        return ends

    def _repeat(self, part: _Part, least: int, most: int | None) -> _Ends:
        so_far, whole = _Ends(), _Ends(may_be_empty=not least)
        for count in range(1, (most or least or 1) + 1):
            copy = self.add(part)
            so_far = self._join(so_far, copy)
            if count >= least:
                whole = _either(whole, so_far)
        if most is None:
            self._join(copy, copy)
        return whole

    def _join(self, one: _Ends, other: _Ends) -> _Ends:
        for place in places_in(one.lasts):
            self.follows[place] |= other.firsts
        return _Ends(
            one.firsts | other.firsts if one.may_be_empty else one.firsts,
            one.lasts | other.lasts if other.may_be_empty else other.lasts,
            one.may_be_empty and other.may_be_empty,
        )


def _either(one: _Ends, other: _Ends) -> _Ends:
    is_optional = one.may_be_empty or other.may_be_empty
    return _Ends(one.firsts | other.firsts, one.lasts | other.lasts, is_optional)
