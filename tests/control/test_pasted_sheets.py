"""Song sheets as they are pasted from the web, with all that is round the song; and ChordPro."""

import pytest

from risposta.control.charts import MOST_BYTES, read_chart
from risposta.errors import Refusal
from risposta.session.commands.table import read_message
from tests.control.test_chart_exports import book
from tests.control.test_chart_forms import assert_read_or_refused
from tests.control.test_charts import played

SONG = "G     C\nMorning comes again today"
ABOVE_OR_BELOW = [
    *("Tuning: E A D G B E", "Standard tuning\nE A D G B E", "Tuning\nD A D G A D", "Drop D"),
    *("Tuning (E-A-D-G-B-e)", "Stimmung: E A D G H E", "Ukulele tuning:\nG C E A"),
    *("Chords: G C D Em", "Chords used:\nG, C, D7, Em", "[Chords]\nG C\nD Em", "Acordes: G C D"),
    *("[Chords]\nG     320003\nC     x32010", "G: 320003  D/F#: 2x0232", "Am = x-0-2-2-1-0"),
    *("Cadd9 (x32033)", "F#m [2 4 4 2 2 x]", "C 0003\nG7 0212", "G       D\n320003  xx0232"),
    *("Strumming pattern: D D DU UD D D", "Strumming:\nD D D D", "D DU UDU", "Strum D D U U D U"),
    *("Pattern: ↓ ↓↑ ↑↓↑", "D   D U   U D U\n1 + 2 + 3 + 4 +", "Tabbed by Ed", "A great song"),
    *("No capo", "Capo: none (the record is 2 frets lower)", "Ohne Kapo", "Capo: -", "Capo: 0"),
    "Original key: G, or E with capo 3",
]
CAPOS = [
    *("Capo on third fret", "capo three", "CAPO III", "3rd fret capo", "Capo3", "*Capo: 3rd fret*"),
    *("Kapo 3. Bund", "Kapodaster im dritten Bund", "Capotraste na 3ª casa", "Cejilla: traste 3"),
    *("Capo 3ème case", "Capotasto al terzo tasto", "Note: play it with a capo on 3"),
    *("Play this with a capo on the 3rd fret", "Tuning: standard, capo 3", "Key: G | Capo: 3"),
    *("{c: Play with capo 3}", "{capo: 3}", "{subtitle: Capo 3}"),
]
SUNG = ["Ah ah ah ah", "La la la", "Do do do", "Ah", "Go, go", "Fa la la", "Don't go", "Be mine"]
SUNG += ["Eh eh", "A-ha", "Da da", "Oh", "Amen", "Am I", "By and by", "Ah ah\nAh ah", "He's a"]
SINGERS = [
    "[Ed]",
    "[Bob]",
    "[Emma]",
    "[All]",
    "Amy:",
    "(Ed)",
    "Ed",
    "[Dave & Ann]",
    "[Verse 2: Ed]",
]
SHEETS = {
    f"{SONG}\nD     Em   let it ring\nOver the hill": "G | C | D | Em",
    f"{SONG}\nD Em hold\nOver the hill": "G | C | D | Em",
    f"{SONG}\nD   <- one strum\nOver the hill": "G | C | D",
    f"{SONG}\nslowly  D  Em\nOver the hill": "G | C | D | Em",
    f"{SONG}\nD (xx0232)   Em\nOver the hill": "G | C | D | Em",
    "| G | C | let it ring\n| D |": "G | C | D",
    "G\nHallelujah\nC\nHallelujah": "G | C",
    "[Ed] Morning [G]comes [Bob] again [C]now": "G | C",
    "Chords:\nG C\nD": "G C | D",
    "Do     Sol\nLa la la\nFa\nla mia casa bella": "C | G | F",
    "{transpose: 2}\n[C]la\n{transpose: 3}\n[C]la\n{transpose}\n[C]la\n{transpose}\n[C]la": (
        "D | F | D | C"
    ),
    "{soc}\n[C]la [G]la\n{eoc}\n{transpose: 2}\n{chorus: x2}\n{chorus}": "C|G|D|A|D|A|D|A",
    "{capo-ukulele: 5}\n{transpose-piano!: 2}\n[C]la": "D",
    "[C]la\n{start_of_verse-alto}\n[F]la\n{end_of_verse}\n[G]la": "C | G",
    '[G]la [<span color="red">A7</span>]<b>la</b> [<i>D</i>]la': "G | A7 | D",
    "{x_app2: on}\n{ccli2: 1}\n{c: By %{composer|%{}|nobody}}\n[C]la %{title} [G]la": "C | G",
    "{sog}\n|: C . . . | F . . . :| repeat 3 times\n{eog}": "C | F | C | F | C | F",
    "{sog}\n| C ~G . . | D~E~F . |\n{eog}": "C / / G / / / / | D E F / / /",
}


@pytest.mark.parametrize("lines", ABOVE_OR_BELOW)
def test_what_is_told_to_a_guitarist_is_not_played(lines):
    assert played(f"{lines}\n\n{SONG}") == played(f"{SONG}\n\n{lines}") == played("G | C")


@pytest.mark.parametrize("line", CAPOS)
def test_a_capo_is_found_in_any_words_before_or_after_the_song(line):
    assert played(f"{line}\n\n{SONG}") == played(f"{SONG}\n\n{line}") == played("Bb | Eb")


@pytest.mark.parametrize("words", SUNG)
def test_sung_syllables_are_no_chords(words):
    assert played(f"F    Dm\n{words}\n{SONG}") == played("F | Dm | G | C")


@pytest.mark.parametrize("name", SINGERS)
def test_nor_is_the_name_of_a_singer(name):
    assert played(f"{SONG}\n\n{name}\nD\nOver the hill") == played("G | C | D")


@pytest.mark.parametrize("text", SHEETS)
def test_it_is_read_as_it_was_meant(text):
    assert played(text) == played(SHEETS[text])


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (f"E A D G B E\n\n{SONG}", "line 1 is taken for the tuning"),
        (f"Tuning: half a step down\n{SONG}", "line 1: its tuning is not followed"),
        (f"Capo: high\n{SONG}", "line 1: 'Capo: high' names no fret"),
        (f"{SONG}\nYou may want a capo", "line 3: 'You may want a capo' names no fret"),
        (f"{SONG}\nD\nAh ah", "line 4: 'Ah ah' is taken for words"),
        (f"{SONG}\nthen play D and Em7 softly", "line 3 is taken for words, so its chords"),
        (f"{SONG}\nD  Em  let ring", "line 3: 'let ring' is taken for a remark"),
        ("{repeat: 2}\n[C]la", "line 1: 'repeat' is no ChordPro directive"),
        ("{key-guitar: G}\n[C]la", "line 1: 'key' is only for 'guitar'"),
        ("{tempo: %{speed}}\n[C]la", "line 1: 'tempo' is worked out from other facts"),
        (book("[T44C   |F   |G"), "bar 3 has no closing bar line; the link may be cut short"),
    ],
)
def test_what_is_unsure_is_said_with_its_line(text, says):
    assert any(says in notice for notice in read_chart(text).notices)


def test_an_open_link_that_is_cut_short_in_a_later_song_is_refused():
    with pytest.raises(Refusal, match="cut short in 'Dale'"):
        read_chart(book("[T44C   Z") + "=Dale=Me=Swi")


def test_pure_data_sends_an_ending_as_a_number():
    (chart,) = read_message("chart", ["|:", "C", "|", 1.0, "F", ":|", 2.0, "G", "|"]).values
    assert str(chart) == "C | F | C | G"


@pytest.mark.parametrize("start", ["{t", "{ns}\nC\n{ns}\n{t", "", "irealbook://a=b=c=d=e="])
def test_endless_spaces_are_refused_before_any_work(start):
    """Work that grew with the square of this length would outlast the test."""
    with pytest.raises(Refusal, match="over the limit"):
        read_chart(start + " " * (MOST_BYTES // 4) + "x", "Song 2" if "ns" in start else "")


def test_any_mangled_sheet_is_read_or_refused():
    texts = [*SHEETS, *(f"{lines}\n\n{SONG}" for lines in ABOVE_OR_BELOW + CAPOS + SUNG)]
    assert_read_or_refused([text + "\n| Cx |" * (n % 9 == 0) for n, text in enumerate(texts)], 1500)
