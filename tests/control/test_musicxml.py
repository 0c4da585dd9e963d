"""Lead sheets as notation programs export them. The scores here were written for these tests."""

import pytest

from risposta.control.charts import read_chart
from risposta.errors import Refusal
from risposta.io.files.charts import chart_in
from tests.control.test_chart_exports import (
    CLOSES,
    FIRST,
    OPENS,
    SECOND,
    chord,
    degree,
    direction,
    measures,
    rest,
    zipped,
)
from tests.control.test_chart_forms import assert_read_or_refused
from tests.control.test_charts import played

C, D, E, F, G, A = (chord(root) for root in "CDEFGA")
AFTER_A_JUMP = CLOSES.replace("/>", ' after-jump="yes"/>')


def sound(**given):
    return direction("", " ".join(f'{k.replace("_", "-")}="{v}"' for k, v in given.items()))


def words(text):
    return direction(f"<words>{text}</words>")


def offset(eighths):
    return f"<offset>{eighths}</offset>"


def numeral(number, kind, more=""):
    return f"<harmony><numeral><numeral-root>{number}</numeral-root>{more}</numeral><kind>{kind}</kind></harmony>{rest()}"  # noqa: E501


def function(text):
    return f"<harmony><function>{text}</function><kind>none</kind></harmony>"


def attributes(inside):
    return f"<attributes>{inside}</attributes>"


def time(*pairs):
    pieces = (f"<beats>{above}</beats><beat-type>{below}</beat-type>" for above, below in pairs)
    return attributes(f"<time>{''.join(pieces)}</time>")


def part(*bars):
    return "<part " + measures(*bars).partition("<part ")[2].removesuffix("</score-partwise>")


def kind_with_text(root, kind, text):
    return chord(root, kind).replace("<kind>", f'<kind text="{text}">')


SURE = {
    measures(chord("C", eighths=0) + chord("G", more=offset(12)), rest()): "C | / G",
    measures(C, chord("G", more=offset(-2)), C): "C / / G | G | C",
    measures(C + chord("G", eighths=0), rest()): "C | G",
    measures(chord("C", eighths=0) + chord("C", more="<staff>2</staff>")): "C",
    measures(
        chord("C", "dominant", more=degree(7, 1, "alter")),
        chord("C", "major-seventh", more=degree(7, -1, "alter")),
        chord("C", "diminished", more=degree(5, 1, "alter")),
        chord("C", "half-diminished", more=degree(7, -1, "alter")),
        chord("C", "half-diminished", more=degree(5, -1, "alter")),
        chord("C", "minor", more=degree(3, 1, "alter")),
        chord("C", "dominant-ninth", more=degree(9, -1, "alter")),
    ): "Cmaj7 | C7 | Cm | Cdim7 | Cm7b5 | C | C7b9",
    measures(
        chord("G", ""),
        kind_with_text("A", "", "m7"),
        kind_with_text("D", "other", "7sus"),
        chord("E", "other", more=degree(3, -1, "add") + degree(5, 0, "add")),
        chord("F", "maj7"),
    ): "G | Am7 | D7sus4 | Em | Fmaj7",
    measures(C, function("I6") + rest(), function("V") + G): "C | C | G",
    measures(C, numeral(4, "minor")): "C | Fm",
    measures(
        chord("G", eighths=2),
        C,
        chord("F", eighths=6) + CLOSES,
        chord("D", eighths=2),
        E,
        chord("A", eighths=6),
    ): "1/4 G | 4/4 C | F / / G | C | F / / D | E | A / / G",
    measures(C, chord("F", eighths=7), chord("G", eighths=1), C): "C | F / / / / / / G | C",
    measures(
        C,
        chord("F", eighths=4) + rest(4),
        rest(),
        before=part(rest(), rest(4) + chord("D", eighths=4), E),
    ): "C | F D | E",
    measures(time((2, 4), (3, 8)) + chord("C", eighths=7)): "7/8 C",
    measures(C, sound(forward_repeat="yes") + F, G + CLOSES): "C | F | G | F | G",
    measures(C + AFTER_A_JUMP + sound(fine="yes"), G + sound(dacapo="yes")): "C | C | G | C | C",
    measures(
        C, FIRST + F + AFTER_A_JUMP, SECOND + G + sound(fine="yes"), A + sound(dacapo="yes")
    ): "C | F | C | G | A | C | F | C | G",
    measures(
        OPENS + C + sound(tocoda="c", time_only="3"),
        F + CLOSES.replace("/>", ' times="3"/>'),
        sound(coda="c") + G,
    ): "C | F | C | F | C | G",
    measures(C, F + sound(dacapo="yes", time_only="1,2"), G): "C | F | C | F | C | F | G",
    measures(
        sound(segno="s") + C + sound(tocoda="two"),
        D + sound(tocoda="one"),
        E + sound(dalsegno="s"),
        sound(coda="one") + F + sound(dalsegno="s"),
        sound(coda="two") + G,
    ): "C | D | E | C | D | F | C | G",
    measures(
        sound(segno="a") + C, sound(segno="b") + D + sound(fine="yes"), E + sound(dalsegno="a")
    ): "C | D | E | C | D",
    measures(OPENS + words("Play 3 times") + C, F + CLOSES): "C | F | C | F | C | F",
    measures(C + words("(4x)") + CLOSES, F + words("three times") + CLOSES): "C|C|C|C|F|F|F",
}
UNSURE = {
    measures(chord("D", eighths=0) + G, C): ("D G | C", "bar 1: D and G are over one note"),
    measures(C, chord("D", eighths=0) + chord("E", eighths=0) + G): ("C | D / E G", "bar 2"),
    measures(C + chord("D", eighths=0), G): ("C | G", "bar 1: D falls together with G"),
    measures(C, chord("G", more=offset(8))): ("C | C", "bar 2: G falls after the last bar"),
    measures(C, chord("G", "other")): ("C | G", "bar 2: the chord kind 'other' is not known"),
    measures(
        attributes("<key><fifths>-1</fifths></key>") + numeral(1, "major"),
        numeral(7, "dominant", "<numeral-alter>-1</numeral-alter>"),
        function("ii7") + rest(),
    ): ("F | Eb7 | Gm7", "from bar 1, numerals are counted from the key signature"),
    measures(C, F, rest(), G, before=part(D, rest(), E)): (
        "C | F | E | G",
        "bar 3: its chords are taken",
    ),
    measures(C, chord("F", eighths=4), C): ("4/4 C | 2/4 F | 4/4 C", "bar 2 is short of its meter"),
    measures(time((5, 4)) + chord("C", eighths=9.5), chord("F", eighths=10)): (
        "5/4 C | F",
        "bar 1 is a little short",
    ),
    measures(C + words("3x"), F): ("C | F", "bar 1: '3x' has no repeat"),
    measures(C, F + words("D.C. on cue")): ("C | F", "bar 2: 'D.C. on cue' is not followed"),
}


@pytest.mark.parametrize("score", SURE, ids=SURE.values())
def test_it_is_read_as_it_was_meant(score):
    assert played(score) == played(SURE[score]) and not read_chart(score).notices
    assert set(read_chart(score).meters) == set(read_chart(SURE[score]).meters or [(4, 4)])


@pytest.mark.parametrize("score", UNSURE, ids=[says for _, says in UNSURE.values()])
def test_what_is_unsure_is_said_with_its_bar(score):
    meant, says = UNSURE[score]
    assert played(score) == played(meant) and says in read_chart(score).notices[0]


@pytest.mark.parametrize(
    ("printed", "tempo"),
    [
        ("<metronome><beat-unit>quarter</beat-unit><per-minute>c. 72</per-minute></metronome>", 72),
        (
            "<metronome><beat-unit>half</beat-unit><beat-unit-dot/><per-minute>40</per-minute></metronome>",
            120,
        ),
        ("<words>Slowly ♩ = 66</words>", 66),
    ],
)
def test_a_tempo_that_is_only_printed(printed, tempo):
    assert read_chart(measures(direction(printed) + C, sound(tempo=200) + F)).tempo == tempo


@pytest.mark.parametrize(
    ("name", "listed"),
    [("HILL.XML", '"HILL.XML"'), ("Don't.xml", '"Don\'t.xml"'), ("a's & b", "'a&apos;s &amp; b'")],
)
def test_the_score_is_the_file_that_an_archive_names(name, listed):
    listing = f"<container><rootfile full-path={listed}/></container>"
    files = {"a.xml": measures(D), "META-INF/container.xml": listing, name: measures(C)}
    assert str(chart_in(zipped(**files))) == "4/4 C"


@pytest.mark.parametrize(
    ("score", "says"),
    [
        (
            measures(C, FIRST + F + CLOSES.replace("/>", ' times="200000000"/>')),
            "bar 2: its repeat",
        ),
        (measures(*[C] * 513), "limit of 512 bars"),
        (measures(chord("C", eighths=1) * 65), "limit of 64 chord symbols"),
    ],
    ids=lambda value: value[:12],
)
def test_limits_are_checked_before_the_work(score, says):
    with pytest.raises(Refusal, match=says):
        read_chart(score)


def test_any_mangled_score_is_read_or_refused():
    assert_read_or_refused([*SURE, *UNSURE], 3000)
