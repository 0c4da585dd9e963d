"""The grooves, written out. Each part has some bars in each meter, from spare to busy.

A bar's signs share it equally, and spaces are only for the eye. `|` begins a second bar. `.` rests
and `-` holds. A groove in sixteenths is played in cut time once the tempo is fast.

    bass     a degree of the chord; `_` is the fifth below, and `<` or `>` leads to the next chord
             from below or above; `w` is any note of a walking line
    chords   `x` is the whole voicing, `o` the same softly, `p` the next chord's come early, and a
             digit one of its notes, from the bottom
    drums    `X` is loud, `x` plain and `o` soft. This is the backbone, which the drummer varies.
"""

from typing import NamedTuple

KIT = {
    "kick": 36, "rim": 37, "snare": 38, "hat": 42, "floor": 43, "foot": 44, "open": 46, "tom": 47,
    "crash": 49, "high": 50, "ride": 51, "bell": 53,
}  # fmt: skip

Beats = dict[str, str]  # a line for each drum


class Written(NamedTuple):
    """A groove in one meter."""

    bass: tuple[str, ...]
    chords: tuple[str, ...]
    drums: tuple[Beats, ...]


class Groove(NamedTuple):
    """A way of playing that needs nothing from the player."""

    four: Written
    three: Written
    six: Written  # 6/8
    drummers: str  # whose habits its drummer has, in `drumming.json`
    freedom: float = 1.0  # how often it varies a beat, where 1 is as often as they do
    swing: float = 1 / 2  # where an off-beat falls, unless the player swings
    tensions: int = 0  # that the pianist may add to a seventh chord
    voices: int = 3  # in a triad
    is_chromatic: bool = False  # its bass may lead to a chord from outside the key


def _kit(**lines: str) -> Beats:
    return lines


_SWING = Groove(
    Written(
        ("w-w- w-w-",),
        ("x--. ....", "x-.o ....", "..o. ...p", "x-.o ..o.", ".o.. o-.p", "x-.o .o.."),
        (
            _kit(ride="x.xo x.x.", foot="..x. ..x."),
            _kit(ride="x.Xo x.Xo", foot="..x. ..x.", kick="o... ...."),
            _kit(ride="x.Xo x.Xo", foot="..x. ..x.", kick="o... ...o", snare="...o ...."),
        ),
    ),
    Written(
        ("w-w-w-",),
        ("x---..", "x-.o..", ".o..o.", "x-.o.p"),
        (
            _kit(ride="x.xox.", foot="..x..."),
            _kit(ride="x.Xox.", foot="..x.x.", kick="o.....", snare=".....o"),
        ),
    ),
    Written(
        ("w-- w--",),
        ("x-- ...", "x-. ..o", "..o ..o", "x-o ..o"),
        (
            _kit(ride="x.. X.o", foot="... x.."),
            _kit(ride="x.o X.o", foot="... x..", kick="o.. ...", snare="... ..o"),
        ),
    ),
    drummers="swing", swing=2 / 3, tensions=2, is_chromatic=True,
)  # fmt: skip
_POP = Groove(
    Written(
        ("1--- 1---", "1--1 1---", "1--1 1-<-", "1--1 1-5-", "1-.1 1-1>", "1111 111<"),
        ("x--- o---", "x-o- x-o-", "x--x --o-", "x-o1 x-o1", "x1ox 1xo1"),
        (
            _kit(hat="x.x. x.x.", kick="X... x...", snare="..X. ..X."),
            _kit(hat="xoxo xoxo", kick="X..o x...", snare="..X. ..X."),
            _kit(hat="xoxo xox.", open=".... ...o", kick="X..x xo..", snare="..X. ..X."),
        ),
    ),
    Written(
        ("1-----", "1---5-", "1---<-", "1--1_-"),
        ("..x-o-", "x-o-o-", "..x1o1"),
        (
            _kit(hat="x.x.x.", kick="X.....", snare="....X."),
            _kit(hat="xoxoxo", kick="X....o", snare="..o.X."),
        ),
    ),
    Written(
        ("1-- ---", "1-- 1--", "1-- 1-<", "1-1 5-1"),
        ("x-- o--", "x-o x-o", "xoo xoo"),
        (
            _kit(hat="x.o x.o", kick="X.. ...", snare="... X.."),
            _kit(hat="xoo xoo", kick="X.o ..o", snare="... X.."),
        ),
    ),
    drummers="pop",
)
_BALLAD = Groove(
    Written(
        ("1--- ----", "1--- 1---", "1--- 1-5-", "1--- 1-<-", "1--1 1--_"),
        ("x--- ----", "x--- o---", "x-2- 3-2-", "x-23 4-3-", "1234 3234"),
        (
            _kit(hat="o.o. o.o.", kick="x... ....", rim=".... ..o."),
            _kit(hat="xooo xooo", kick="x... o...", rim="..x. ..x."),
        ),
    ),
    Written(
        ("1-----", "1---_-", "1---<-"),
        ("x-----", "x-3-2-", "123432"),
        (_kit(hat="o.o.o.", kick="x....."), _kit(hat="xooooo", kick="x.....", rim="....x.")),
    ),
    Written(
        ("1-- ---", "1-- --_", "1-- --<", "1-- 5--"),
        ("x-- ---", "x-2 3-2", "123 432"),
        (
            _kit(hat="o.o o.o", kick="x.. ...", rim="... o.."),
            _kit(hat="xoo xoo", kick="x.. ..o", rim="... x.."),
        ),
    ),
    drummers="pop", freedom=0.15, tensions=1, voices=4,
)  # fmt: skip
_BOSSA = Groove(
    Written(
        ("1--- _---", "1--1 _--_", "1--5 5--1", "1--_ _--<", "1--1 5-->"),
        ("x--o --..", "x-.o -.o-", "..o- .o-.", "x-o. .o.p", ".o.o .o-."),
        (
            _kit(hat="xoxo xoxo", kick="x..o x..o", rim="x..x ..x. | ..x. .x.."),
            _kit(hat="xoxo xoxo", kick="x..o x..o", rim="x.x. .x.x | .x.. x.x."),
        ),
    ),
    Written(
        ("1--_--", "1--1_-", "1--_-<"),
        ("x--o--", "x-.o.o", ".o-.o-"),
        (_kit(hat="xoxoxo", kick="x..o..", rim="x..x.. | ..x..x"),),
    ),
    Written(
        ("1-- _--", "1-1 _-_", "1-- _-<"),
        ("x-- .o-", "x-o -o-", ".o- o.o"),
        (_kit(hat="xoo xoo", kick="x.. x..", rim="x.x .x. | .x. x.x"),),
    ),
    drummers="latin", freedom=0.2, tensions=2, voices=4, is_chromatic=True,
)  # fmt: skip
_ROCK = Groove(
    Written(
        ("1--1 1---", "1-11 1-1<", "1111 1111", "1111 111<", "1111 115>"),
        ("x--- ----", "x--x ----", "x--x --x-", "x-ox -ox-", "xoox oox-"),
        (
            _kit(hat="XoXo XoXo", kick="X... X...", snare="..X. ..X."),
            _kit(hat="XoXo XoXo", kick="X... Xx..", snare="..X. ..X."),
            _kit(ride="XxXx XxXx", kick="X..x Xx..", snare="..X. ..X."),
        ),
    ),
    _POP.three._replace(bass=("1-1-1-", "111111", "11111<")),
    _POP.six._replace(bass=("1-1 1-1", "111 111", "111 11<")),
    drummers="rock",
)
_FUNK = Groove(
    Written(
        (
            "1--. ..1. .... ..<-", "1-.1 ..8. ..7- ..5.", "1-.. ..11 ..5- 7.8.",
            "1-.1 ..7. 1.1. .5.<", "1.81 ..1. .17. 5.>-",
        ),
        (
            "x-.. ..o. .... ....", "x... ...o .... o...", "x..o ..x. .... o...",
            "..x. .o.. x..o ..o.", "x..o .ox. .o.o ..o.",
        ),
        (
            _kit(hat="x.o." * 4, kick="X... ..x. ..x. ....", snare=".... X... .... X..."),
            _kit(hat="x.o." * 4, kick="X..x ..x. ..x. ....", snare=".... X..o .o.. X..."),
            _kit(hat="Xoxo Xoxo Xoxo Xo..", open=".... .... .... ..x.", kick="X..x ..x. ..x. .x..",
                 snare=".... X..o .o.. X..."),
        ),
    ),
    Written(
        ("1--. ..1. ..<-", "1-.1 ..8. .75."),
        ("x-.. ..o. ....", "x..o ..x. .o.."),
        (_kit(hat="X.o. X.o. X.o.", kick="X..x ..x. ....", snare=".... .o.. X..o"),),
    ),
    _POP.six._replace(bass=("1-. ..1", "1-8 .7<"), chords=("x.. .o.", "x.o .o.")),
    drummers="funk", tensions=2, is_chromatic=True,
)  # fmt: skip
_LATIN = Groove(
    Written(
        ("1--5 --1- 1--5 --1-", "1--_ --1- 1--5 --<-", "1--3 --5- 8--5 -->-"),
        ("x--o --o- .o-o --o-", "x-2o -o-o -o-o -o2-", "1-x1 -x-1 -x-1 -x-1"),
        (
            _kit(hat="X.x. xo.o X.xo .o.o", rim="..x. x... x..x ..x.", kick="x..o .... x..o ...."),
            _kit(bell="X.x. X.oo X.xo X.oo", rim="..x. x... x..x ..x.", kick="x..o ..o. x..o ..o.",
                 foot=".... x... .... x..."),
        ),
    ),
    Written(
        ("1--5 --1- 5-<-", "1--_ --1- 5---"),
        ("x--o --o- .o--", "x-2o -o-o -o2-"),
        (_kit(hat="X.x. xo.o X.xo", rim="x..x ..x. ..x.", kick="x..o .... x..."),),
    ),
    _BOSSA.six._replace(
        drums=(_kit(bell="X.x .xo | .x. x.o", kick="x.. x..", rim="... ..o", foot="... x.."),)
    ),
    drummers="latin", tensions=1, voices=4, is_chromatic=True,
)  # fmt: skip
_SAMBA = Groove(
    Written(
        ("1--- _--- 1--- _---", "1--1 _--_ 1--1 _--_", "1--5 5--1 1--_ _--<"),
        ("x-.o -.o- .o-o -.o-", "x-o- o-.o -o-o -.o-", "x-o- .o-o -o-. o-o-"),
        (
            _kit(hat="x.oo x.oo x.oo x.oo", kick="x..o X..o x..o X..o", rim="x.x. .x.x .x.. x.x."),
            _kit(ride="x.oo x.oo x.oo x.oo", kick="x..o X..o x..o X..o", rim="x.x. xx.x .x.x .xx.",
                 foot="..x. ..x. ..x. ..x."),
        ),
    ),
    Written(
        ("1--- _--- _---", "1--1 _--_ 5--<"),
        ("x-.o -.o- .o--", "x-o- .o-o -.o-"),
        (_kit(hat="x.oo x.oo x.oo", kick="x..o X..o x..o", rim="x.x. .x.x ..x."),),
    ),
    _BOSSA.six,
    drummers="latin", freedom=0.5, tensions=2, voices=4, is_chromatic=True,
)  # fmt: skip
_SHUFFLE = Groove(
    Written(
        ("1-1- 5-5-", "1-3- 5-6-", "8-6- 5-3-", "1-3- 5-<-", "1133 556<"),
        ("x--o ....", "x-.o .o..", ".o.o .o.o", "xo.o .o.p"),
        (
            _kit(hat="xoxo xoxo", kick="X... x...", snare="..X. ..X."),
            _kit(ride="xoxo xoxo", kick="X.o. x.o.", snare="..Xo ..Xo", foot="..x. ..x."),
        ),
    ),
    Written(
        ("1-3-5-", "8-6-5-", "1-5-<-"),
        ("x--o..", ".o.o.o"),
        (_kit(hat="xoxoxo", kick="X....o", snare="....X."),),
    ),
    _POP.six._replace(bass=("1-1 5-5", "1-3 5-6", "8-6 5-<")),
    drummers="swing", freedom=0.6, swing=2 / 3, tensions=1, is_chromatic=True,
)  # fmt: skip
_REGGAE = Groove(
    Written(
        (
            "1--- ..11 5-3- ....", "1-11 3-5- .... 5-<-", "1-.1 1-.. 8-5- 3-1-",
            "1-1- ..55 1-1- ..>-",
        ),
        ("..x. ..x. ..x. ..x.", "..x. ..xo ..x. ..x.", "..xo ..xo ..xo ..xo"),
        (
            _kit(hat="o.x. o.x. o.x. o.x.", kick=".... X... .... X...", rim=".... X... .... X..."),
            _kit(hat="o.xo o.xo o.xo o.xo", kick="x... X... x... X...", rim=".... X... .... X..."),
        ),
    ),
    Written(
        ("1--- ..11 5-..", "1-11 3-5- ..<-"),
        ("..x. ..x. ..x.", "..xo ..xo ..xo"),
        (_kit(hat="o.x. o.x. o.x.", kick=".... .... X...", rim=".... .... X..."),),
    ),
    Written(
        ("1-1 5-.", "1-3 5-<"),
        ("..x ..x", ".ox .ox"),
        (_kit(hat="o.x o.x", kick="... X..", rim="... X.."),),
    ),
    drummers="pop", freedom=0.3,
)  # fmt: skip

GROOVES = {
    "swing": _SWING, "pop": _POP, "ballad": _BALLAD, "bossa": _BOSSA, "rock": _ROCK, "funk": _FUNK,
    "latin": _LATIN, "samba": _SAMBA, "shuffle": _SHUFFLE, "reggae": _REGGAE,
}  # fmt: skip
