"""What iReal Pro and notation programs export. The charts here were written for these tests."""

import io
import zipfile
from urllib.parse import quote

import pytest

from risposta.control.charts import choose_song, read_chart, songs_in
from risposta.control.charts.printing import plain_text
from risposta.control.charts.score import MOST_SONGS
from risposta.errors import Refusal
from risposta.io.files.charts import chart_in, text_in
from tests import needs
from tests.control.test_chart_forms import assert_read_or_refused
from tests.control.test_charts import played

CELLS = {
    "[T44C^7   |A-7   |D-7 G7 |C6   Z": "Cmaj7 | Am7 | Dm7 G7 | C6",
    "[T44C  G7|C sF,G,|lC,D,E |ppF |C |G7,C,Z": "C / / G7 | C / F G | C D E / | / F | C | G7 C",
    "[T44sC,D,E,F,G,A,B,C,Z": "C D E F G A B C",
    "[T44*AUC(A-7)   | x  |n   |Y|fF,W/E,W/D, |   r|    |    Z": (
        "C | C | N.C. | F F/E F/D / | N.C. | F F/E F/D / | F/D"
    ),
    "{*AT44C   |N1F   }        |N2G   ][*BA-   Z": "C | F | C | G | Am",
    "{T44C <3x> |F   }{G   }<*74x4>": "C | F | C | F | C | F | G | G | G | G",
    "{T44C   |G<Fine>   }[A-   |<D.C. al Fine>D7   |G7   Z": "C | G | C | G | Am | D7 | G7 | C | G",
    "[T44E   ]{SC   |F  Q }[<*66D.S. al Coda>G   ]  Y{QD   }": (
        "E | C | F | C | F | G | C | F | D | D"
    ),
    "{T44C   |N1F   }|N2G   ][A-<D.C. al 2nd End.>   ]": "C | F | C | G | Am | C | G",
    "[T44C  Q |G   Z  Y[QF   Z": "C | G",
    "[T44C-^9 Dh9 |Eo^7 F-b6 |G7susadd3 A*7b9#11* Z": (
        "CmMaj9 Dm9b5 | EdimMaj7 Fm(b6) | G7(add4) A7b9#11"
    ),
}


def book(music, title="Hill", style="Medium Swing"):
    return f"irealbook://{title}=Me={style}=C=n={music}"


def shuffled(music):
    music, done = music.replace("   ", "XyQ").replace(" |", "LZ").replace("| x", "Kcl"), ""
    while len(music) > 51:
        b, music = music[:50], music[50:]
        done += b[:44:-1] + b[5:10] + b[39:25:-1] + b[24:26] + b[23:9:-1] + b[40:45] + b[4::-1]
    return f"1r34LbKcu7{done}{music}"


def playlist(*songs):
    """Each is a title, its cells, and perhaps its groove and its tempo."""
    fields = [
        f"{title}===Ballad=C=={shuffled(music)}={'='.join(rest or ['', '0'])}=0"
        for title, music, *rest in songs
    ]
    return "irealb://" + quote("===".join([*fields, "My list"]), safe="=")


LONG = "[T44" + "C^7   |A-7 D7 | x  |" * 9 + "G7   Z"
SONGS = playlist(
    ("Hill, The", LONG, "Latin-Brazil: Bossa Electric", "132"),
    ("Hill Top", "[T34F   |C7 G7 Z"),
    ("Été <b>& 100%", "[T12Eb   Z"),
    ("Hill Top", "[T44D   Z"),
    ("Broken", "[T44C   |C ? Z"),
)


def measures(*bars, before="", doctype=""):
    meter = "<time><beats>4</beats><beat-type>4</beat-type></time>"
    first = f"<attributes><divisions>2</divisions>{meter}</attributes>"
    body = "".join(
        f'<measure number="{n}">{first * (n == 1)}{bar}</measure>' for n, bar in enumerate(bars, 1)
    )
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n{doctype}<score-partwise version="4.0">'
        f"<work><work-title>Été</work-title></work>{before}"
        f'<part id="P2">{body}</part></score-partwise>'
    )


def chord(root, kind="major", eighths=8, more=""):
    alter = {"b": -1, "#": 1}.get(root[1:], 0)
    return (
        f"<harmony><root><root-step>{root[0]}</root-step><root-alter>{alter}</root-alter></root>"
        f"<kind>{kind}</kind>{more}</harmony>{rest(eighths)}"
    )


def rest(eighths=8):
    return f"<note><rest/><duration>{eighths}</duration></note>"


def degree(value, alter, kind):
    parts = {"value": value, "alter": alter, "type": kind}.items()
    return "<degree>" + "".join(f"<degree-{k}>{v}</degree-{k}>" for k, v in parts) + "</degree>"


def direction(inside, sound=""):
    return f"<direction><direction-type>{inside}</direction-type><sound {sound}/></direction>"


OPENS, CLOSES = (
    f'<barline><repeat direction="{way}"/></barline>' for way in ("forward", "backward")
)
FIRST, SECOND = (
    f'<barline location="left"><ending number="{n}" type="start"/></barline>' for n in "12"
)
SCORES = {
    measures(
        chord("Bb", "minor-seventh", 6) + chord("F#", "half-diminished", 2), rest()
    ): "Bbm7 / / F#m7b5 | F#m7b5",
    measures(chord("C", "major", 3) + chord("G", "none", 5)): "C / / N.C. / / / /",
    measures(chord("C", eighths=0) + chord("D", more="<offset>4</offset>")): "C D",
    measures(
        chord("G", "dominant", more=degree(9, -1, "add") + degree(5, 1, "alter")),
        chord("G", "suspended-fourth", more=degree(7, 0, "add")),
        chord("C", more="<bass><bass-step>E</bass-step></bass>" + degree(9, 0, "add")),
    ): "G7b9#5 | G7sus4 | Cadd9/E",
    measures(
        rest(2), OPENS + chord("C"), FIRST + chord("F") + CLOSES, SECOND + chord("G")
    ): "1/4 N.C. | 4/4 C | F | C | G",
    measures(
        chord("E"),
        direction("<segno/>", 'segno="s"')
        + chord("C")
        + direction("<words>To Coda</words>", 'tocoda="c"'),
        chord("G") + direction("<words>D.S. al Coda</words>", 'dalsegno="s"'),
        direction("<coda/>", 'coda="c"') + chord("D"),
    ): "E | C | G | C | D",
    measures(
        chord("C"),
        chord("F"),
        before=f'<part id="P1"><measure>{direction("", "fine=" + repr("yes"))}</measure>'
        f"<measure>{direction('', 'dacapo=' + repr('yes'))}</measure></part>",
    ): "C | F | C",
    measures(
        "<attributes><transpose><chromatic>-2</chromatic></transpose></attributes>" + chord("D")
    ): "C",
}


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return buffer.getvalue()


@pytest.mark.parametrize("cells", CELLS)
def test_ireal_cells_are_read_as_they_are_played(cells):
    assert played(book(cells)) == played(playlist(("Hill", cells))) == played(CELLS[cells])


@pytest.mark.parametrize(
    ("cells", "bars"),
    [
        ("[T34C G |C  G|C,D,E Z", "3/4 C / G | C / G | C D E"),
        ("[T68C G |T54C G |T12C   Z", "6/8 C G | 5/4 C / / G / | 12/8 C"),
    ],
)
def test_cells_become_beats_in_any_meter(cells, bars):
    assert str(read_chart(book(cells))) == bars


@pytest.mark.parametrize(
    "wrapped",
    [
        SONGS,
        f"Try this one:\n{SONGS}\nSee you on Tuesday",
        "\n".join(SONGS[at : at + 76] for at in range(0, len(SONGS), 76)),
        f'<html><body><a href="{SONGS.replace("=", "%3D")}">My list</a> (5 songs)</body></html>',
        f"<?xml version='1.0'?><a HREF='{SONGS}'>one</a> <a href='{SONGS}'>again</a>",
    ],
)
def test_a_playlist_is_found_in_a_message_or_a_page(wrapped):
    titles = [song.title for song in songs_in(wrapped)]
    assert titles == ["Hill, The", "Hill Top", "Été <b>& 100%", "Hill Top (2)", "Broken"]
    chart = read_chart(wrapped)
    assert (chart, chart.tempo, chart.groove) == (read_chart(book(LONG)), 132, "bossa")
    assert "one of the playlist's 5 songs" in chart.notices[0]


@pytest.mark.parametrize(
    ("wanted", "first"), [("hill top", "F"), ("the hill", "C^7"), ("ETE", "Eb"), ("(2)", "D")]
)
def test_a_song_is_picked_by_part_of_its_title(wanted, first):
    chart = read_chart(SONGS, wanted)
    assert chart.bars[0][0].name == first and not chart.notices and read_chart(chart.text) == chart


@pytest.mark.parametrize(
    ("text", "song", "says"),
    [
        (SONGS, "hill", "3 songs have 'hill' in their title; give more of it: 'Hill, The'"),
        (SONGS, "dale", "no song has 'dale'"),
        (SONGS, "broken", r"'Broken', chart, bar 2: '\? Z' is no chord or sign"),
        (SONGS[:90], "", "cut short in 'Hill, The'"),
        ("irealb://Hill=Me", "", "holds no song"),
        ("C | F", "hill", "no song has 'hill'"),
        ("", "hill", "there is no playlist"),
        (measures(rest()), "", "no chord symbols"),
        (measures(chord("C"))[:-9], "", "the XML is damaged"),
        (measures(chord("C"), chord("C", "strange")), "", "bar 2: the chord kind 'strange'"),
        (measures(chord("C", eighths="nan")), "", "bar 1: a number in it cannot be read"),
        (measures(chord("C"), doctype='<!DOCTYPE a [<!ENTITY b "c">]>'), "", "the entity 'b'"),
        ("<?xml version='1.0'?><museScore/>", "", "'museScore', not a score in parts; export"),
    ],
    ids=lambda value: value[:24],
)
def test_what_cannot_be_opened_is_refused_with_its_cause(text, song, says):
    with pytest.raises(Refusal, match=says):
        read_chart(text, song)


@pytest.mark.parametrize("score", SCORES, ids=SCORES.values())
def test_musicxml_plain_or_compressed(score):
    listing = '<container><rootfile full-path="b.xml"/></container>'
    packed = zipped(**{"a.xml": "<other/>", "META-INF/container.xml": listing, "b.xml": score})
    assert played(score) == played(SCORES[score])
    assert chart_in(packed) == chart_in(score.encode("utf-16")) == read_chart(score)


def test_a_scores_tempo_counts_its_beats():
    bar = direction("", 'tempo="90"') + chord("C", eighths=6)
    chart = read_chart(
        measures(bar).replace(">4</beats", ">6</beats").replace(">4</beat-", ">8</beat-")
    )
    assert (chart.title, chart.tempo, str(chart)) == ("Été", 60, "6/8 C")


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (lambda: zipped(**{"a.xml": " " * 9 * 2**20}), "unpacked, it is over the limit of 8 MiB"),
        (lambda: zipped(**{str(n): "" for n in range(1001)}), "limit of 1,000 files"),
        (lambda: zipped(**{"a.mscx": ""}), "holds no MusicXML"),
        (lambda: zipped(**{"a.xml": "C" * 999})[:-30], "cannot be unpacked"),
        (lambda: b"%PDF-1.7", "it is a PDF"),
        (lambda: b"\n", "it is empty"),
        (lambda: playlist(*((n, "[C Z") for n in range(MOST_SONGS + 1))).encode(), "5,000 songs"),
    ],
)
def test_a_file_that_is_no_chart_or_is_too_large_is_refused(data, says):
    with pytest.raises(Refusal, match=says):
        chart_in(data())


def test_any_mangled_export_is_read_or_refused():
    assert_read_or_refused([*map(book, CELLS), SONGS], 2000)
    assert_read_or_refused(list(SCORES), 2000)


def test_other_peoples_charts_open_and_read_back():
    count = 0
    for path in needs.data("charts").iterdir():
        for song in (songs := songs_in(text_in(path.read_bytes()))):
            chart, count = choose_song(songs, song.title), count + 1
            assert read_chart(plain_text(chart)) == chart
    assert count > 250
