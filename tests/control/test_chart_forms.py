"""Typed charts and song sheets: each is read as it was meant, or refused with its place."""

import random

import pytest

from risposta.control.charts import read_chart, songs_in
from risposta.control.charts.printing import plain_text
from risposta.control.chords import shifted
from risposta.errors import Refusal
from tests.control.test_charts import played

SIGNS = {
    "|: C | 1. F :| 2. G :| 3. Am |": "C | F | C | G | C | Am",
    "|: C | 1.,2. F :| 3. G |": "C | F | C | F | C | G",
    "|: C | 1,3. F :| 2. G :| 4. E |": "C | F | C | G | C | F | C | E",
    "|: C | 1.-3. F :| 4. G": "C | F | C | F | C | F | C | G",
    "|: C | 1. F :| x3 2. G": "C | F | C | F | C | G",
    "|: C | 1. F :| G": "C | F | C | G",
    "|: C | 1. F :| 2. G |: D | 1. E :| 2. % |": "C | F | C | G | D | E | D | D",
    "|: C |: F :| G :|": "C | F | F | G | C | F | F | G",
    "C |: % | F :|: / G :|": "C | C | F | C | F | F G | F G",
    "{C:min7 | n }\n{x }": "Cm7 | N.C. | Cm7 | N.C. | N.C. | N.C.",
    "C | F :| G :|": "C | F | C | F | G | G",
    "| C | F | x2\n| G | (3x)": "C | F | C | F | G | G | G",
    "| C | G7 | C Fine |\n| Am | E7 D.C. al Fine |": "C | G7 | C | Am | E7 | C | G7 | C",
    "|: C | G :| Fine\n| Am | E |\nD.C.": "C | G | C | G | Am | E | C | G",
    "C | 𝄋 F | G To Coda | Am D.S. al Coda\nCoda\nD | E": "C | F | G | Am | F | G | D | E",
    "C | Segno F 𝄌 | Am (D.S. al Coda) | 𝄌 D": "C | F | Am | F | D",
    "C | 𝄌 F | Am da capo al coda | 𝄌 D": "C | F | Am | C | D",
    "|: C | 1. F :| 2. G Fine | Am D.C. al 2nd ending": "C | F | C | G | Am | C | G",
    "|: C | 1. F :| 2. G | Am D.C. al 3rd end | 3. D |": "C | F | C | G | Am | C | D",
    "|: C | 1. F To Coda :| 2. G D.C. al Coda |\nCoda: |: D :|": "C | F | C | G | C | F | D | D",
    "|: C To Coda | F D.C. al Coda :| x3\n[Coda] G": "C | F | C | F | C | F | C | G",
    "C Fine | F D.C. al Fine | 𝄋 D Fine | G D.S. al Fine": "C | F | C | D | G | D",
    "C | F\nCoda\nG": "C | F | G",
    "C Am7 D7 | G": "C / Am7 D7 | G",
    "C D E F G": "C / D / E / F G",
    "C/// | G/B / / D": "C | G/B G/B G/B D",
    "Bm7 b5 | E7 b9 #11 | A sus4 C add9 | E b5": "Bm7b5 | E7b9#11 | Asus4 Cadd9 | E(b5)",
}
HEADINGS = {
    "Key: Gm\n| Gm | Cm |": "Gm | Cm",
    "Hill\nKey of G\nTempo: 90 | Time: 4/4\nCapo: none\nG | C": "G | C",
    "Intro C G Am F\n| C |": "C G Am F | C",
    "Intro | C | G |\nVerse 1 | F |\nPart B | D |": "C | G | F | D",
    "| C |\n[Am]\n| G |": "C | Am | G",
    "[Am] | F": "Am | F",
    "[A] | [D] | [E]": "A | D | E",
    "[G]\n| C |": "G | C",
    "Hm | G": "Bm | G",
    "Hm\nG": "Bm | G",
    "A\n| C | F |\nB\n| G |\nC\n| D |": "C | F | G | D",
    "A\nB\nE": "A | B | E",
    "[A] x2\n| C | F |\n[B]\nG\n[A2]\nD": "C | F | C | F | G | D",
    "[Verse] x2\n| Am | F |\n[Chorus 2x]\n| C |\nBridge (x3):\nG": (
        "Am | F | Am | F | C | C | G | G | G"
    ),
    "Verse:\nC\nChorus:\nF | G\nVerse 2:\nD\nRepeat chorus\nE": "C | F | G | D | F | G | E",
    "Chorus\nF | G\nVerse\nC\n\nChorus x2": "F | G | C | F | G | F | G",
    "Verse\nC | F\nG\nx2": "C | F | G | C | F | G",
    "Capo 2\n| G | C/E | D |": "A | D/F# | E",
    "(Capo on 3rd fret)\nG": "Bb",
    "Hill (capo 1)\nA | D": "Bb | Eb",
    "CAPO II\nG": "A",
    "C | F\nSolo over the changes\nG": "C | F | G",
}
SPELLINGS = {
    "C | a | d7 | G7 | bb": "C | Am | Dm7 | G7 | Bbm",
    "c | f | g7 | am": "C | F | G7 | Am",
    "C | f | am": "C | F | Am",
    "G | Hm | C | D/Fis | B | Es | Asus4 | h": "G | Bm | C | D/F# | Bb | Eb | Asus4 | Bm",
    "Do | Lam | Rem7 | Sol7/Si | Sib | FA#m": "C | Am | Dm7 | G7/B | Bb | F#m",
    "Do | Dom7 | Fa": "C | Cm7 | F",
    "C | Do7 | Fadd9": "C | Ddim7 | Fadd9",
    "Key: D\n| I | vi | IV | V7 | ii7 | vii° | bVII | I/3": (
        "D | Bm | G | A7 | Em7 | C#dim | C | D/F#"
    ),
    "Key: Am\ni | VI | III | V7 | vii°7": "Am | F | C | E7 | G#dim7",
    "Key: A minor\ni | bVI | bVII | VI": "Am | F | G | F#",
    "Key: Eb\n1 | 6m | 2-7 57 | 5/7 | 4/1 b7 | 4maj7": (
        "Eb | Cm | Fm7 Bb7 | Bb/D | Ab/Eb Db | Abmaj7"
    ),
    "Key: G\n1 4 5 1": "G | C | D | G",
    "Key: C\nI | V\nKey: F\nI | V": "C | G | F | C",
    "{key: G}\n[1]Morning [6m]comes": "G | Em",
}
SHEETS = {
    "{title: Hill}\n[C]Morning [G]comes\n[Am]over the [F]hill": "C | G | Am | F",
    "[Verse]\nC        G\nMorning comes again\nAm     F\nover the hill": "C | G | Am | F",
    "A\nA day will come\nE   D/F#  (hold)\nAm I a la la\nC-G  N.C.\nbe a": (
        "A | E | D/F# | C | G | N.C."
    ),
    "Intro: C - G x2\nC / / / G / F /\nla la la": "C | G | C | G | C | G F",
    "Do     Sol\nla mia casa\nLam\nsi fa la sera": "C | G | Am",
    "G      C\nBridge over the hill\ne|--0--2--|\nB|--1-----|\nD\nto the river": "G | C | D",
    "Head [C]over [*softly]heels [G] x2\n[A]\n[D]now": "C | G | C | G | A | D",
    "Hill\nSomeone\nKey: [G]\nOriginal Key: A\n\nIntro X2:\n| [G] / [C] / |\n\nVerse 1:\n[D]la": (
        "G C | G C | D"
    ),
    "Flow: C V1 C\n\nVerse 1:\n[D]la\n\nChorus:\n[G]la [A]la": "G | A | D | G | A",
    "{soc}\n[C]la [F]la\n{eoc}\n[G]la\n{chorus}\n{c: Chorus x2}": (
        "C | F | G | C | F | C | F | C | F"
    ),
    "{c: Chorus}\n{soc}\n[C]la\n{eoc}\n[G]la\n{c: Chorus}\n{soc}\n[D]la\n{eoc}": "C | G | D",
    "{capo: 2}\n{c: A}\n{define: G base-fret 1}\n[G]la\n{sot}\nE|--|\n{eot}": "A",
    "{transpose: -2}\n[D]la": "C",
    "{start_of_grid 1+4x4}\nA || Am . . . | C . G . | % . . . | softly\n{end_of_grid}": (
        "Am | C G | C G"
    ),
    "{sog}\n|: C . . . | F . . . | %% . . . | . . . . |1 G . . . :|2> C~D . E . |.\n{eog}": (
        "C | F | C | F | G | C | F | C | F | C D / / E / / /"
    ),
    "[G]A [D]\n[Em] a [C]\n[F]Am [G] a": "G | D | Em | C | F | G",
    "C   G\nOver the hill (x2)\nF (repeat)\nla la": "C | G | C | G | F | F",
    "| C | G |\nMorning comes again\n| F |": "C | G | F",
}
FORMS = SIGNS | HEADINGS | SPELLINGS | SHEETS


@pytest.mark.parametrize("text", FORMS)
def test_it_is_read_as_it_was_meant_and_reads_back(text):
    assert played(text) == played(FORMS[text])
    assert read_chart(plain_text(read_chart(text))) == read_chart(text)


@pytest.mark.parametrize(
    ("text", "beats", "starts"),
    [
        ("C F", 3, [0, 2]),
        ("C F G", 3, [0, 1, 2]),
        ("C F G", 5, [0, 2, 4]),
        ("6/8 C F G D", 2, [0, 0.5, 1, 1.5]),
        ("6/8 C F G", 2, [0, 2 / 3, 4 / 3]),
    ],
)
def test_chords_change_on_beats_and_the_first_get_the_extra(text, beats, starts):
    chart, found = read_chart(text), [0]
    while (end := chart.share(found[-1] / beats, beats)[1]) < 1:
        found.append(end * beats)
    assert found == pytest.approx(starts)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("C\nF\nG Hx7 Am", "line 3, bar 3: 'Hx7' is not a chord"),
        ("C\nFxx\nG", "line 2, bar 2: 'Fxx'"),
        ("Xm7\nC | F", "line 1, bar 1: 'Xm7'"),
        ("C  Gxx7  F\nla la la", "'Gxx7' is not a chord"),
        ("[C]la [Gx]la", "'Gx' is not a chord"),
        ("[C]la [G la", r"'\[G' is not a chord"),
        ("| C |\n[Am77]\n| G |", "'Am77' is not a chord"),
        ("C | F D.S. al Fine", "bar 2: D.S. has no segno"),
        ("C | F D.C. al Fine", "bar 2: al Fine has no Fine"),
        ("C To Coda | F D.C. al Coda", "has no coda after it"),
        ("C | F D.C. al Coda | Coda G", "no sign to leave at"),
        ("I | IV", "without a key; put a line such as Key: C"),
        ("Key: C\nI | V/V", "over a bass note, or a chord of another key"),
        ("Key: Am\n6m | 4", "1 may be A or the relative major"),
        ("H | B | Bb", "B may be either"),
        ("G | Do | Sol", "may be on C, as in solfège, or on D"),
        ("Transpose: high\nG", "line 1: transpose cannot be 'high'"),
        ("[Verse] x999\nC", "limit of 512 bars"),
        ("Title: Hill\nKey: G", "holds no chords"),
    ],
)
def test_what_cannot_be_understood_is_refused_with_its_place(text, says):
    with pytest.raises(Refusal, match=says):
        read_chart(text)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("[C]la [F]la\n[G]la", "each chord gets one bar"),
        ("C | a | d", "a small letter is read as a minor chord; a capital is major"),
        ("H | B", "B is read as B flat; for B natural, write H"),
        ("Key: Am\ni | VI | VII", "if they count from the major scale"),
        ("C | 5/3 F", "bar 2: '5/3' is no meter"),
        ("|: C | F", "never closed"),
        ("C Fine | F D.C. al Fine | G | C", "no sign leads to bar 3 or 1 more"),
        ("Verse 1\nC\nChorus\nG\nRepeat verse 1 and chorus", "only 'verse 1' is played again"),
        ("Tempo: 900\nC", "900 is not from 20 to 300"),
        ("| C |\nla la\nGo back to the top", "line 3: 'Go back to the top' is not followed"),
        ("Verse 1:\n| [C] | la\nVerse 2:\nla la", "'verse 2' has words but no chords"),
    ],
)
def test_what_is_doubtful_is_said_once(text, says):
    (notice,) = read_chart(text).notices
    assert says in notice


@pytest.mark.parametrize(
    ("text", "about"),
    [
        ("Hill <b>\n♩ = 132\nStyle: Medium Swing\n3/4 C", ("Hill <b>", 132, "swing", 3)),
        ("{t: A | B}\n{tempo: 80}\n{time: 6/8}\n[C]la", ("A | B", 80, None, 2)),
        (
            "Waltz in 3/4, 150 bpm\nFeel: rock ballad\nC | F",
            ("Waltz in 3/4, 150 bpm", 150, "ballad", 3),
        ),
    ],
)
def test_its_title_tempo_style_and_meter(text, about):
    for chart in (read_chart(text), read_chart(plain_text(read_chart(text)))):
        assert (chart.title, chart.tempo, chart.groove, chart.lengths.usual) == about


def test_a_chordpro_file_may_hold_several_songs():
    text = "{title: Hill}\n[C]la\n{new_song}\n{title: Dale}\n[D]la\n{ns}\n[E]la"
    assert [song.title for song in songs_in(text)] == ["Hill", "Dale", "Song 3"]
    assert str(read_chart(text, "dal")) == "D"


@pytest.mark.parametrize(
    ("steps", "names"),
    [(2, "1/4 A7 | 4/4 D Bm7/F# | Cmaj7 N.C."), (-9, "1/4 Bb7 | 4/4 Eb Cm7/G | Dbmaj7 N.C.")],
)
def test_a_chart_is_moved_with_its_bass_notes_and_spelled_in_its_new_key(steps, names):
    chart = shifted(read_chart("1/4 G7 | 4/4 C Am7/E | B♭maj7 N.C."), steps)
    assert str(chart) == names and chart == read_chart(names)


def mangled(rng, text, others):
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randrange(len(text) + 1), rng.choice(others)
        start = rng.randrange(len(other))
        text = text[:at] + other[start : start + rng.randrange(12)] + text[at + rng.randrange(4) :]
    return text


def assert_read_or_refused(texts, count):
    """Whatever opens has bars to play, and reads back to them."""
    rng, opened = random.Random(0), 0
    for _ in range(count):
        text = mangled(rng, rng.choice(texts), texts)
        try:
            chart = read_chart(text)
        except Refusal as refusal:
            assert "\n" not in str(refusal)
            continue
        if chart:
            assert all(chart.bars) and read_chart(plain_text(chart)) == chart, text
            assert len(str(shifted(chart, 5)).split()) == len(str(chart).split())
            opened += 1
    assert count / 100 < opened < count


@pytest.mark.long
def test_any_mangled_chart_is_read_or_refused():
    assert_read_or_refused(list(FORMS), 3000)
