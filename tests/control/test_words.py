"""Notes, keys, scales and steps, as musicians write them."""

import pytest

from risposta.control.charts import read_chart
from risposta.control.layers import as_preset
from risposta.control.preset_text import preset_table
from risposta.errors import Refusal
from risposta.session.commands.table import read_line
from risposta.session.preset_reading import read_preset
from tests.stage import TUNE, Stage, heard_tops


@pytest.mark.parametrize(
    ("texts", "notes"),
    [
        (
            "Am / A minor / a-moll / Amin / A natural minor / la mineur / A minor scale",
            "A B C D E F G",
        ),
        ("C maj / CM / C-Dur / Do maggiore / 0 2 4 5 7 9 11 12 / C D E F G A H", "C D E F G A B"),
        ("B flat major / Bb Major / B\u266d major / B-Dur / si bémol majeur", "Bb C D Eb F G A"),
        ("H minor / Bm / h-moll", "B C# D E F# G A"),
        ("Fis minor / F sharp minor / F#m / F-sharp minor", "F# G# A B C# D E"),
        ("Re dorian / Ddorian / D 1 2 b3 4 5 6 b7", "D E F G A B C"),
        ("Gb major / Ges-Dur", "Gb Ab Bb Cb Db Eb F"),
        ("E major / Emaj", "E F# G# A B C# D#"),
        ("Ebm / Es-Moll / E flat minor", "Eb F Gb Ab Bb Cb Db"),
        ("C 1 b3 4 5 b7 / Cm pentatonic / C pentatonic minor", "C Eb F G Bb"),
        ("do re mi sol la / C, D, E, G, A", "C D E G A"),
        ("C D Es F G As B / C D E flat F G A flat B flat", "C D Eb F G Ab Bb"),
        ("b3 d4 / 59 62", "B3 D4"),
    ],
)
def test_a_scale_is_read_and_is_spelled_as_its_key_has_it(texts, notes):
    for text in texts.split(" / "):
        stage = Stage()
        stage.take(read_line(f"scale {text}"))
        assert str(stage.conversation.setup.rules) == f"scale {notes}", text
        saved = read_preset("", preset_table(as_preset(stage.layers)))
        assert saved.values["rules"] == stage.conversation.setup.rules


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("scale 1 b3 4 5 b7", "need a key note.*C 1 b3 4 5 b7"),
        ("scale 2 2 1 2 2 2 1", "not given by its steps"),
        ("scale dorian", "begin with a note"),
        ("scale D dorain", "did you mean dorian"),
        ("scale C D X", "cannot be 'X'"),
        ("range do3 do5", "a note such as C4"),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_cure(text, says):
    with pytest.raises(Refusal, match=says):
        read_line(text)


@pytest.mark.parametrize(
    ("plain", "others"),
    [
        ("range C3 C6", "C3 to C6 / C3-C6 / C3 \u2013 C6 / from C3 to C6 / 48-84 / C3..C6"),
        ("range 0 84", "C-1 C6 / C-1-C6"),
        ("anchor -1 Bb F#", "-1 B flat F sharp / -1 B Fis / -1 sib fa#"),
        ("anchors Bb A C B", "B A C H / Bb, A, C, B"),
        ("land 5 Eb", "5 E flat / 5 Es"),
        ("chord Bbm7", "B flat m7"),
        (
            "arrangement intro head solo x2 head",
            "intro,head,solo x2,head / intro head solo (2x) head / intro head solo x 2 head / "
            "Intro - Head - Solo(x2) - Head / intro>head>solo [2 times] -> head",
        ),
        (
            "arrangement head band=bass+drums tempo-=8 solo drums",
            "head band=bass,drums tempo-=8,solo,drums",
        ),
    ],
)
def test_other_ways_to_write_a_command(plain, others):
    for text in others.split(" / "):
        found, wanted = read_line(f"{plain.split()[0]} {text}"), read_line(plain)
        assert found == wanted, text


@pytest.mark.parametrize("count", ["*3", " * 3", "x3", " x 3", "\u00d73", " 3x"])
def test_a_count_in_a_pattern(count):
    tops = heard_tops(Stage(pattern=f"(C D E){count}").exchange(TUNE))
    assert [pitch % 12 for pitch in tops] == [0, 2, 4] * 3


def test_after_a_star_a_pianos_key_is_still_a_note():
    assert heard_tops(Stage(pattern=".* 60", length=5).exchange(TUNE))[4:] == [60]


@pytest.mark.parametrize("command", ["pattern 1 3 5", "anchor -1 5", "land 1 3", "anchors 1 3 5"])
def test_a_number_below_the_piano_is_not_taken_in_silence(command):
    stage = Stage()
    stage.take(read_line(command))
    assert "is read as a MIDI pitch" in stage.problems[0]


@pytest.mark.parametrize("key", ["B flat minor", "B-Moll", "Bbm", "si bémol mineur"])
def test_a_chart_has_the_same_names_for_its_key(key):
    assert str(read_chart(f"Key: {key}\n| i | iv |")) == "Bbm | Ebm"


@pytest.mark.parametrize(
    "line",
    [
        "e|--0--2--3--|  let ring",
        "B|---1h3---1-----| (x2) slowly",
        "G|-----0---| <- palm mute",
        "[Anna/Ben]",
        "[Anna & Ben]",
        "[Ben/Ed]",
        "[Dave+Anna]",
    ],
)
def test_a_remark_on_a_sheet_changes_no_chord(line):
    assert (
        str(read_chart(f"[Verse]\n{line}\n| C | Am/G |\n{line}\n| F | G |")) == "C | Am/G | F | G"
    )


def test_a_tune_that_comes_twice_keeps_both_places_also_in_a_saved_preset():
    titles = ["Theme", "Hill", "Theme", "Dale"]
    link = "irealbook://" + "=".join(f"{title}=Anon=Swing=C=n=T44[C   |F   Z" for title in titles)
    stage = Stage(chart=f"{link}\n{link}")  # as a page shows it
    for title in titles[1:]:
        stage.send("skip")
        assert stage.layers.title == title
        stage.switch(read_preset("", preset_table(as_preset(stage.layers))))
    stage.send("song", "them")
    stage.send("skip")
    assert stage.layers.title == "Hill" and stage.state()["songs"] == 4
