"""`risposta chart`, and charts as flags and in presets."""

from pathlib import Path

import mido
import pytest

from risposta.cli.main import main
from tests.control.test_chart_exports import SONGS, chord, measures, zipped
from tests.control.test_charts import SAVED_AS
from tests.io.files.midi_forms import END, smf

SHEET = "{title: Été}\n{tempo: 90}\n[Bø7]la [E°7]la\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("songs.html").write_text(f'<a href="{SONGS}">list</a>')


@pytest.mark.parametrize(("encoding", "newline"), SAVED_AS)
def test_it_prints_what_was_understood_and_warns_apart(capsys, encoding, newline):
    Path("sheet").write_bytes(SHEET.replace("\n", newline).encode(encoding))
    assert main(["chart", "sheet"]) == 0
    out, err = capsys.readouterr()
    assert out == "Title: Été\nTempo: 90\n| Bø7 | E°7 |\n"
    assert err.startswith("warning: where there are no bar lines") and err.count("\n") == 1


def test_a_playlist_is_listed_until_a_song_is_named(capsys):
    assert main(["chart", "songs.html"]) == main(["chart", "songs.html", "--song", "ete"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[:2] == ["Hill, The", "Hill Top"] and lines[-1] == "| 12/8 Eb |"
    assert main(["chart", "songs.html", "--song", "dale"]) == 2
    assert "songs.html: no song has 'dale'" in capsys.readouterr().err


def test_a_file_is_known_by_what_it_holds(capsys):
    Path("tune.txt").write_bytes(zipped(**{"a.xml": measures(chord("Eb"))}))
    assert main(["chart", "tune.txt"]) == 0 and "| 4/4 Eb |" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "tempo", "bass"),
    [
        (["--chart=songs.html", "--song=the hill"], 132, 0),
        (["--preset=mine.toml"], 120, 5),
        (["--preset=mine.toml", "--song=the hill", "--set=tempo=70", "--set=shift=3"], 70, 3),
    ],
)
def test_respond_plays_the_song_at_its_own_tempo(flags, tempo, bass):
    Path("mine.toml").write_text('chart = "songs.html"\nsong = "Hill Top"')
    Path("in.mid").write_bytes(smf(bytes.fromhex("00904850 8740804800") + END))
    assert main(["respond", "in.mid", "-o", "out.mid", "--set=band=bass", *flags]) == 0
    messages = list(mido.MidiFile("out.mid"))
    assert round(mido.tempo2bpm(next(m.tempo for m in messages if m.type == "set_tempo"))) == tempo
    assert next(m.note for m in messages if m.type == "note_on" and m.channel == 1) % 12 == bass
