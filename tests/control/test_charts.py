"""Chord names and charts, as people type and paste them."""

import codecs
import itertools
import random

import pytest

from risposta.control.charts import read_chart
from risposta.control.chords import read_chord, read_live_chord
from risposta.errors import Refusal
from risposta.io.files.charts import load_chart
from risposta.music.harmony import mask_of
from risposta.music.names import read_name
from risposta.session.commands.table import read_message

SPELLINGS = {
    "C E G": "C c CM Cmaj Cmajor C:maj C/E C/G C:maj/3 C:maj/5 (C) C♮",
    "C Eb G": "Cm C- Cmin Cmi CMIN Cminor C\u2212 C\u2013 C:min C:min/b3 cm",
    "C E G Bb": "C7 C⁷ Cdom7 C:7 C/Bb C(7) C:maj/b7",
    "C E G B": "Cmaj7 CM7 CMaj7 CMAJ7 Cma7 CΔ C∆7 C△ C^ C^7 Cj7 C7M C:maj7 C(maj7)",
    "C Eb G Bb": "Cm7 C-7 Cmin7 Cmi7 CMi7 C:min7",
    "C Eb G B": "CmMaj7 Cm(maj7) CmM7 C-^7 C-Δ Cminmaj7 C:minmaj7 Cm/maj7 Cm7M",
    "C Eb Gb": "Cdim Co C° Cº C:dim Cmb5 Cm(♭5)",
    "C Eb Gb A": "Cdim7 Co7 C°7 C:dim7",
    "C Eb Gb Bb": "Cm7b5 Cm7♭5 Cm7(b5) C-7b5 Cm7-5 Cø Cø7 CØ Ch7 C:hdim7",
    "C E G#": "Caug C+ C:aug C(#5) C+5",
    "C E G# Bb": "C7#5 C7+5 C+7 Caug7 C7+ C7♯5 C7aug",
    "C F G": "Csus Csus4 C4 C:sus4",
    "C D G": "Csus2",
    "C F G Bb": "C7sus C4/7 C7/4 C7(4) C7sus4 Csus7 C:sus4(b7) C7(sus4)",
    "C E G A": "C6 CM6 C:maj6 Cadd6",
    "C E G A D": "C69 C6/9 C6add9 C6(9)",
    "C Eb G A D": "Cm69 C-6/9",
    "C E G D": "Cadd9 C(add9) Cadd2 C2 C/D C:maj(9)",
    "C Eb G D": "Cmadd9 Cm(add9)",
    "C G": "C5 C(no3) Comit3 C:maj(*3)",
    "C E G Bb D": "C9 C7(9) C7/9",
    "C E G Bb D#": "C7#9 C7(9+) C7/9+ C7(+9) C79+",
    "C E G Bb Db": "C7b9 C7(♭9) C7-9 C7(9-) C7/b9",
    "C E G Bb Db D#": "C7b9#9 C7(b9,#9)",
    "C E G Bb D A": "C13",
    "C E G B F#": "Cmaj7#11 C^7#11",
    "C F G Bb D": "C11 C9sus4 C9sus",
    "C E Ab Bb Db D#": "C7alt Calt",
    "Bb D F": "Bb B♭ bb A# Bb:maj",
    "F# A C# E": "F#m7 F♯-7 Gbmin7",
}
TUNE = "Dm7 G7 | Cmaj7 | Cmaj7 | N.C."


def played(text):
    chart = read_chart(text)
    return [chart.share(i / 48)[0] for i in range(48 * len(chart.bars))]


@pytest.mark.parametrize("notes", SPELLINGS)
def test_spellings(notes):
    classes = [read_name(name)[0] for name in notes.split()]
    for name in SPELLINGS[notes].split():
        chord = read_chord(name)
        assert (chord.root, chord.mask) == (classes[0] % 12, mask_of(classes)), name


@pytest.mark.parametrize(
    "word", ["X7", "Cx", "C8", "Cmm", "C7(b9", "Cadd", "Bad", "C/X", "C77", "V7"]
)
def test_what_is_no_chord_is_refused_with_its_bar(word):
    with pytest.raises(Refusal, match=r"bar 3: .* is not a chord"):
        read_chart(f"C | F G | {word} | C")


@pytest.mark.parametrize(
    "text",
    [
        "Dm7 G7 | Cmaj7 | % | N.C.",
        "|| Dm7 / G7 / | CΔ / / / | 𝄎 | NC ||",
        "D-7 D-7 G7 G7|C^7|x|n",
        "D:min7, G:7 | C:maj7 | / | N",
        "Dm7 G7\nCmaj7\n\n%\nN.C.\n",
        "A Foggy Day\nmedium swing\n\n[A]\n4/4 Dm7 G7 | Cmaj7 |\nBridge\n| % | N.C. |]",
        "Title: Blues in C\n# for Tuesday\nIntro: Dm7\tG7 |: Cmaj7 :| N.C.",
        "Dm7 G7 {C^7 } N.C.",
        "[Dm7] [G7] | Cmaj7 | % | N.C.",
    ],
)
def test_spelling_does_not_change_the_music(text):
    assert played(text) == played(TUNE)
    assert played(str(read_chart(text))) == played(TUNE)


@pytest.mark.parametrize(
    ("text", "written_out"),
    [
        ("C | F | %% | G", "C | F | C | F | G"),
        ("C |: F | G :| x3 | C", "C | F | G | F | G | F | G | C"),
        ("𝄆 C | 1. F 𝄇 2. G |", "C | F | C | G"),
        ("|: C :|: F :|", "C | C | F | F"),
        ("C7 (b9) | C/E // F", "C7b9 | C/E C/E C/E F"),
    ],
)
def test_repeats(text, written_out):
    assert played(text) == played(written_out)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("% | C", "bar 1: there is nothing"),
        ("C | F %", "bar 2: .*a bar of its own"),
        ("Cxx7\nF\nG", "bar 1: 'Cxx7'"),
        ("C |" * 513, "limit of 512 bars"),
        ("|: C | F :| x9999", "limit of 512 bars"),
        ("C " * 9000, "limit of 16,000 characters"),
        ("C " * 17, "put | between"),
        ("| | |", "holds no chords"),
    ],
)
def test_a_bad_chart_is_refused(text, says):
    with pytest.raises(Refusal, match=says):
        read_message("chart", [text])


def test_any_text_is_read_or_refused():
    rng, parts, read = random.Random(0), [*"CGb#m7/|:%()[] \n.-1x", "maj", "sus", "add", "no"], 0
    for _ in range(5000):
        try:
            chart = read_chart("C" + "".join(rng.choices(parts, k=rng.randint(1, 9))))
        except Refusal:
            continue
        read += chart.share(0)[1] > 0
    assert 100 < read < 4000


SAVED_AS = [
    *itertools.product(["utf-8", "utf-8-sig", "utf-16"], ["\n", "\r\n", "\r"]),
    ("cp1252", "\n"),
    ("cp1252", "\r\n"),
    ("mac-roman", "\r"),
]


@pytest.mark.parametrize("encoding", ["utf-16-be", "utf-16-le", "utf-32"])
def test_an_encoding_that_no_editor_saves_is_refused_and_never_misread(tmp_path, encoding):
    (tmp_path / "tune.txt").write_bytes("Été\rBø7 | E°7\rAm | %\r".encode(encoding))
    with pytest.raises(Refusal, match="save it again as UTF-8"):
        load_chart("tune.txt", tmp_path)


@pytest.mark.parametrize(("encoding", "newline"), SAVED_AS)
def test_a_file_in_any_usual_encoding(tmp_path, encoding, newline):
    text = newline.join(["Été indien", "", "Bø7\N{NO-BREAK SPACE}| E°7", "Am | %", ""])
    (tmp_path / "tune.txt").write_bytes(codecs.encode(text, encoding))
    assert load_chart("tune.txt", tmp_path) == read_chart("Bm7b5 | Edim7 | Am | Am")
    with pytest.raises(Refusal, match=r"tnue.txt: it cannot be read"):
        load_chart("tnue.txt", tmp_path)


@pytest.mark.parametrize(
    "arguments", [["C7"], ["C", 7.0], [60.0, 64.0, 67.0, 70.0], ["E4 C3 G4 Bb4"], [*"CEG", "Bb"]]
)
def test_a_live_chord_is_a_name_or_pitches(arguments):
    assert read_live_chord(arguments) == read_chord("C7")
    assert read_live_chord([]) is read_live_chord(["none"]) is None


@pytest.mark.parametrize(
    ("text", "beats", "pick_up"),
    [
        ("C | F", None, None),
        ("3/4 C | F | G7", (3, 3, 3), None),
        ("Waltz\nTime: 3/4\n| C | F |", (3, 3), None),
        ("3/4\nC\nF", (3, 3), None),
        ("C | F | (2/4) G | T44 C", (4, 4, 2, 4), None),
        ("|: 5/4 C | 2/4 F :| %", (5, 2, 5, 2, 2), None),
        ("T12 C | F", (4, 4), None),
        ("12/8 C | 6/8 F | 9/8 G | 7/8 C | 2/2 C | 3/8 C", (4, 2, 3, 7, 4, 3), None),
        ("1/4 G7 | 4/4 C | F", (4, 4), "1/4"),
        ("1/4 G7 | 4/4 C | 3/4 F", (4, 4), "1/4"),
        ("0/4 C | 5/3 F | 99/4 G", None, None),
    ],
)
def test_meters_are_kept_bar_by_bar_and_read_back(text, beats, pick_up):
    chart = read_chart(text)
    assert (chart.pick_up and str(chart.pick_up[1])) == pick_up
    assert (chart.lengths and chart.lengths.cycle) == beats
    assert read_chart(str(chart)) == chart


def test_a_pick_up_sounds_before_the_first_bar_and_completes_a_short_last_one():
    chart = read_chart("2/4 D7 G7 | 4/4 C | 2/4 F")
    assert [chart.share(beat / 4)[0].name for beat in (-2, -1, 0, 4, 5, 6, 7, 8)] == (
        ["D7", "G7", "C", "F", "F", "D7", "G7", "C"]
    )
