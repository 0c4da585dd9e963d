"""What a chart says of its form: sections, an intro, a coda, a key and a style."""

import pytest

from risposta.control.charts import read_chart
from risposta.control.charts.printing import plain_text
from risposta.control.chords import shifted
from risposta.music.home import home_of

FOUR = "| C | F | G | C |"


def ireal(music, key="C", style="Medium Swing"):
    return f"irealbook://Tune=Me={style}={key}=n={music}"


@pytest.mark.parametrize(
    ("text", "sections"),
    [
        (FOUR, []),
        (f"[Intro]\n| G | G |\nVerse 1:\n{FOUR}", [("intro", 0), ("verse 1", 2)]),
        (f"| G |\n[Chorus] x2\n{FOUR}", [("", 0), ("chorus", 1), ("chorus", 5)]),
        ("[Verse]\n| C | F | x2\n| G |\n[Chorus]\n| F |", [("verse", 0), ("chorus", 5)]),
        ("{sog: Intro}\n| G . . . |\n{eog}\n{soc}\n[C]la\n{eoc}", [("intro", 0), ("chorus", 1)]),
        (
            ireal("[*iG7 ]{*AC |N1F }|N2G ][*DE7 |A7<D.C. al Fine> Z").replace("[*iG7 ]", ""),
            [("a", 0), ("a", 2), ("d", 4), ("a", 6), ("d", 8)],
        ),
        (ireal("[*iG7 ][*AC |F Z"), [("intro", 0), ("a", 1)]),
        # A coda that a jump leads to is an ending, unless it only completes the form.
        ("C | F To Coda | G D.C. al Coda\nCoda\n| Ab | C |", [("", 0), ("coda", 5)]),
        (
            "C | F To Coda\n[Bridge]\n| G | A7 D.C. al Coda\nCoda\n| Ab | C |",
            [("", 0), ("bridge", 2), ("part", 4), ("coda", 6)],
        ),
        (ireal("[*AC |QF |G<D.C. al Coda> ][QAb |C Z"), [("a", 0), ("a", 3)]),
    ],
)
def test_sections_are_kept_as_they_are_played_and_read_back(text, sections):
    chart = read_chart(text)
    assert list(chart.sections) == sections
    back = read_chart(plain_text(chart))
    assert back == chart and back.sections == chart.sections


def test_a_coda_with_no_jump_stays_out_of_the_loop_and_is_kept():
    chart = read_chart("|: 4/4 C | F To Coda | G :|\nCoda\n|: Ab | 3/4 Bb :| C |")
    assert str(chart) == "4/4 C | F | G | C | F | G" and not chart.notices
    assert chart.coda.after == 5 and len(chart.coda.bars) == 5
    assert read_chart(plain_text(chart)).coda == chart.coda
    assert shifted(chart, 2).spelled[-1] == ["D"]


@pytest.mark.parametrize(
    ("text", "home"),
    [
        ("Dm7 | G7 | Cmaj7 | A7", "Cmaj7"),
        ("C | G | Am | F", "C"),
        ("Am | G | F | E7", "Am"),
        ("F7 | Bb7 | F7 | F7 | Bb7 | Bb7 | F7 | D7 | Gm7 | C7 | F7 | C7", "F7"),
        ("Am7 | D7 | Gmaj7 | Cmaj7 | F#m7b5 | B7 | Em | Em", "Em"),
        ("Key: Am\nAm | F | C | G", "Am"),
        ("Key: G\nCapo 2\n| C | D | Em | Bm |", "A"),
        (ireal("[G7 |G7 |D^7 |G7 Z", key="D"), "D^7"),
        (ireal("[C7 |F6 |C6 |G7 Z"), "C6"),
        # The last chorus has gone up a semitone.
        ("Key: C\n| C | G | C | G |\n|: Db | Gb | Ab7 | Db :|", "Db"),
    ],
)
def test_home_is_the_declared_key_or_else_the_one_that_the_chords_show(text, home):
    assert home_of(read_chart(text)).name == home


def test_a_chart_with_no_chords_has_no_home():
    assert home_of(read_chart("N.C. | N.C.")) is None
