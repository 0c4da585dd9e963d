"""The four grooves, written out. Each part has some bars in each meter, from spare to busy.

A sign lasts an eighth note, and spaces are only for the eye. `.` rests and `-` holds.

    bass     a degree of the chord; `_` is the fifth below, and `<` or `>` leads to the next chord
             from a semitone below or above
    chords   `x` is the whole voicing, `o` the same softly, `p` the next chord's come early, and a
             digit one of its notes, from the bottom
    drums    `X` is loud, `x` plain and `o` soft; a fill has a sign to a sixteenth or a triplet
"""

from typing import NamedTuple

KIT = {
    "kick": 36, "rim": 37, "snare": 38, "hat": 42, "floor": 43, "foot": 44, "open": 46, "tom": 47,
    "crash": 49, "high": 50, "ride": 51,
}  # fmt: skip

Beats = dict[str, str]  # a line for each drum


class Written(NamedTuple):
    """A groove in one meter."""

    bass: tuple[str, ...]
    chords: tuple[str, ...]
    drums: tuple[Beats, ...]


class Groove(NamedTuple):
    """A way of playing that needs nothing from the player."""

    swing: float  # where an off-beat falls, unless the player swings
    voicing: tuple[int, ...]  # over C9
    fill: Beats  # two beats long
    four: Written
    three: Written
    six: Written  # 6/8


GROOVES = {
    "swing": Groove(
        2 / 3,
        (52, 55, 58, 62),
        {"snare": "x.o x..", "tom": "... .x.", "floor": "... ..X"},
        Written(
            ("1-3- 5-<-", "1-2- 3->-", "8-7- 5->-", "1-5- 8-<-", "1-3- 5-6-", "8-55 3->-"),
            ("x--. ....", "x-.o ....", "..o. ...p", "x-.o ..o.", ".o.. o-.p", "x-.o .o.."),
            (
                {"ride": "x.xo x.x.", "foot": "..x. ..x."},
                {"ride": "x.Xo x.Xo", "foot": "..x. ..x.", "kick": "o... o..."},
                {
                    "ride": "x.Xo x.Xo",
                    "foot": "..x. ..x.",
                    "kick": "o... ...o",
                    "snare": "...o ....",
                },
            ),
        ),
        Written(
            ("1-3-<-", "1-5->-", "8-5-3-", "1-55<-"),
            ("x---..", "x-.o..", ".o..o.", "x-.o.p"),
            (
                {"ride": "x.xox.", "foot": "..x..."},
                {"ride": "x.Xox.", "foot": "..x.x.", "kick": "o.....", "snare": ".....o"},
            ),
        ),
        Written(
            ("1-- 5--", "1-- 3-<", "8-- 5->", "1-3 5-<"),
            ("x-- ...", "x-. ..o", "..o ..o", "x-o ..o"),
            (
                {"ride": "x.. X.o", "foot": "... x.."},
                {"ride": "x.o X.o", "foot": "... x..", "kick": "o.. ...", "snare": "... ..o"},
            ),
        ),
    ),
    "pop": Groove(
        1 / 2,
        (55, 60, 64),
        {"snare": "x.xx ....", "high": ".... xx..", "floor": ".... ..xX"},
        Written(
            ("1--- 1---", "1--1 1---", "1--1 1-5-", "1-.1 1-11", "1111 1115"),
            ("x--- o---", "x-o- x-o-", "x--x --o-", "x-o1 x-o1", "x1ox 1xo1"),
            (
                {"hat": "x.x. x.x.", "kick": "X... x...", "snare": "..x. ..x."},
                {"hat": "xoxo xoxo", "kick": "X..o x...", "snare": "..X. ..X."},
                {
                    "hat": "xoxo xox.",
                    "open": ".... ...o",
                    "kick": "X..x xo..",
                    "snare": "..X. ..X.",
                },
            ),
        ),
        Written(
            ("1-----", "1---5-", "1--1_-"),
            ("..x-o-", "x-o-o-", "..x1o1"),
            (
                {"hat": "x.x.x.", "kick": "X.....", "snare": "....x."},
                {"hat": "xoxoxo", "kick": "X....o", "snare": "..o.x."},
            ),
        ),
        Written(
            ("1-- ---", "1-- 1--", "1-1 5-1"),
            ("x-- o--", "x-o x-o", "xoo xoo"),
            (
                {"hat": "x.o x.o", "kick": "X.. ...", "snare": "... x.."},
                {"hat": "xoo xoo", "kick": "X.o ..o", "snare": "... X.."},
            ),
        ),
    ),
    "ballad": Groove(
        1 / 2,
        (52, 55, 60, 64),
        {"high": ".... o...", "tom": "o... ..o.", "floor": "..o. ...x"},
        Written(
            ("1--- ----", "1--- 1---", "1--- 1-5-", "1--1 1--_"),
            ("x--- ----", "x--- o---", "x-2- 3-2-", "x-23 4-3-", "1234 3234"),
            (
                {"hat": "o.o. o.o.", "kick": "x... ....", "rim": ".... ..o."},
                {"hat": "xooo xooo", "kick": "x... o...", "rim": "..x. ..x."},
            ),
        ),
        Written(
            ("1-----", "1---_-"),
            ("x-----", "x-3-2-", "123432"),
            (
                {"hat": "o.o.o.", "kick": "x....."},
                {"hat": "xooooo", "kick": "x.....", "rim": "....x."},
            ),
        ),
        Written(
            ("1-- ---", "1-- --_", "1-- 5--"),
            ("x-- ---", "x-2 3-2", "123 432"),
            (
                {"hat": "o.o o.o", "kick": "x.. ...", "rim": "... o.."},
                {"hat": "xoo xoo", "kick": "x.. ..o", "rim": "... x.."},
            ),
        ),
    ),
    "bossa": Groove(
        1 / 2,
        (52, 55, 58, 62),
        {"rim": "x.x. .x..", "tom": "...o ...x"},
        Written(
            ("1--- _---", "1--1 _--_", "1--5 5--1", "1--_ _--<"),
            ("x--o --..", "x-.o -.o-", "..o- .o-.", "x-o. .o.p", ".o.o .o-."),
            (
                {"hat": "xoxo xoxo", "kick": "x..o x..o", "rim": "x..x ..x."},
                {"hat": "xoxo xoxo", "kick": "x..o x..o", "rim": "..x. .x.."},
                {"hat": "xoxo xoxo", "kick": "x..o x..o", "rim": "x.x. .x.x"},
            ),
        ),
        Written(
            ("1--_--", "1--1_-"),
            ("x--o--", "x-.o.o", ".o-.o-"),
            (
                {"hat": "xoxoxo", "kick": "x..o..", "rim": "x..x.."},
                {"hat": "xoxoxo", "kick": "x..ox.", "rim": "..x..x"},
            ),
        ),
        Written(
            ("1-- _--", "1-1 _-_"),
            ("x-- .o-", "x-o -o-", ".o- o.o"),
            (
                {"hat": "xoo xoo", "kick": "x.. x..", "rim": "x.x .x."},
                {"hat": "xoo xoo", "kick": "x.o x.o", "rim": ".x. x.x"},
            ),
        ),
    ),
}
