"""The language of patterns: what it matches, and how it refuses."""

import itertools
import random

import pytest

from risposta.composer.line.ruling import machine_of
from risposta.control.patterns import read_pattern
from risposta.errors import Refusal
from risposta.session.commands.table import read_line

CALL, NOTES = (62, 64), (60, 61, 62, 64, 67, 72)
MOVES = {
    "up": lambda d: d > 0, "down": lambda d: d < 0, "same": lambda d: d == 0,
    "step": lambda d: 0 < abs(d) <= 2, "leap": lambda d: abs(d) > 2,
    "up2": lambda d: d == 2, "down5": lambda d: d == -5,
}  # fmt: skip
NAMED = {"C": {60, 72}, "c#4": {61}, "67": {67}, "first": {62}, "last": {64}}
REPEATS = {"*": (0, 9), "+": (1, 9), "?": (0, 1), " x2": (2, 2), " x1-3": (1, 3), " x0-2": (0, 2)}


def random_pattern(rng, depth):
    """Its text, and a backtracking matcher that yields each place where it can end."""
    kind = rng.choice(["note"] * 2 + ["row", "row", "choice", "repeat", "repeat"] * bool(depth))
    if kind == "note":
        words, is_negated = (
            rng.sample([*MOVES, *NAMED], rng.choice([0, 1, 1, 2])),
            rng.random() < 0.3,
        )

        def note(line, at):
            if at == len(line) or (not at and is_negated and MOVES.keys() & words):
                return
            moved = at and any(MOVES[w](line[at] - line[at - 1]) for w in words if w in MOVES)
            if (
                not words
                or bool(moved or any(line[at] in NAMED.get(w, ()) for w in words)) != is_negated
            ):
                yield at + 1

        is_bare = len(words) == 1 and not is_negated
        return words[
            0
        ] if is_bare else f"[{'^' * is_negated}{' '.join(words)}]" if words else ".", note
    (a, one), (b, other) = random_pattern(rng, depth - 1), random_pattern(rng, depth - 1)
    if kind == "row":
        return f"{a} {b}", lambda line, at: (
            end for mid in one(line, at) for end in other(line, mid)
        )
    if kind == "choice":
        return f"({a}|{b})", lambda line, at: itertools.chain(one(line, at), other(line, at))
    sign, (least, most) = rng.choice(list(REPEATS.items()))

    def repeat(line, at, count=0):
        if count >= least:
            yield at
        for end in set(one(line, at)) if count < most else ():
            if end > at or count < least:
                yield from repeat(line, end, count + 1)

    return f"({a}){sign}", repeat


def accepts(machine, line):
    state = 0
    for pitch in line:
        if (state := machine.table[state, pitch]) < 0:
            return False
    return machine.accepting[state]


@pytest.mark.parametrize("block", range(3))
def test_one_or_two_match_what_a_backtracking_matcher_does(block):
    rng, matched = random.Random(block), 0
    lines = [line for n in (1, 2) for line in itertools.product(NOTES, repeat=n)]
    lines += [rng.choices(NOTES, k=rng.randint(3, 6)) for _ in range(120)]
    for _ in range(80):
        made = [random_pattern(rng, 3) for _ in range(rng.choice([1, 1, 2]))]
        expected = [all(len(line) in match(line, 0) for _, match in made) for line in lines]
        try:
            machine = machine_of(tuple(read_pattern(text) for text, _ in made), CALL)
        except Refusal as refusal:
            assert "no line can match" in str(refusal) and not any(expected), made
        else:
            assert [accepts(machine, line) for line in lines] == expected, made
            matched += sum(expected)
    assert matched > 300


def test_any_text_is_read_or_refused():
    rng, read = random.Random(0), 0
    pieces = [
        *"()[]|*+?.^ ,{}x-#é\0",
        " . ",
        " up",
        " C ",
        " x2",
        "x0",
        "x9999",
        "127",
        "128",
        "up0",
    ]
    for _ in range(3000):
        try:
            read += bool(read_pattern("".join(rng.choices(pieces, k=rng.randint(0, 9)))))
        except Refusal as refusal:
            assert len(str(refusal)) < 300
    assert read > 30


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (". upp+", "character 3, 'upp': use a note"),
        (". (up down", "its end: a ( is still open"),
        (". up)", "character 5, ')': nothing opened it"),
        ("[C E", "a [ is still open"),
        ("* C", "repeats the thing before"),
        ("C |", "its end: use a note"),
        (".{4}", "x4"),
        (". x4-2", "from less to more"),
        ("up+ down+", "begin with a dot"),
        (". up x200", "no line can match"),
        ("G9 up", "no line can match"),
        ("[^ C C# D Eb E F F# G Ab A Bb B]", "no line can match"),
        (". x65", "64 states"),
        (".* C . x12", "64 states"),
        ("(. x99) x99", "256 notes"),
        ("(" * 150 + "C", "16 deep"),
        ("C" + "*" * 300, "16 deep"),
        ("C " * 300, "400 characters"),
    ],
)
def test_a_refusal_gives_the_place_and_the_cure(text, says):
    with pytest.raises(Refusal) as refusal:
        read_pattern(text)
    assert says in str(refusal.value)


def test_the_fewest_states_are_counted():
    sizes = {". x64": 64, ". up+ down+": 3, "(.* | .* C .*)": 1, ".* C E G .*": 4}
    assert {text: machine_of((read_pattern(text),), ()).size for text in sizes} == sizes


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("scale A Minor-Pentatonic", ("A", "C", "D", "E", "G")),
        ("scale e phrygian", ("E", "F", "G", "A", "B", "C", "D")),
        ("scale 0 4 7", ("C", "E", "G")),
        ("scale C4, Eb 67", (60, "Eb", 67)),
        ("scale off", ()),
        ("range C6 48", (48, 84)),
        ("land 2.5 F# last", (2.5, ("F#", "last"))),
    ],
)
def test_the_other_rules_as_people_write_them(line, values):
    assert read_line(line).values == values


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("scale C dorain", "dorian"),
        ("scale major", "begin with a note"),
        ("range C3", "two pitches"),
        ("range C C6", "C4"),
        ("land 0 C", "1 to 256"),
        ("call 0 1 60 80 1", "four values"),
        ("call 0 1 60 80 1 -1 62 80", "note 2's length"),
    ],
)
def test_the_other_rules_refusals(line, says):
    with pytest.raises(Refusal, match=says):
        read_line(line)
