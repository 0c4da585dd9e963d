"""`respond --explain`, and the one thread that `respond` uses."""

import itertools
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from risposta.cli.main import main
from risposta.composer.taste import PREFERENCES
from risposta.io.files.midi_writing import Track, as_messages, midi_bytes
from risposta.music.names import pitch_name
from risposta.music.notes import moves
from tests.cli.test_commands import track
from tests.composer.pianist import BALLAD, four_bars, tune_of
from tests.composer.switching import without
from tests.stage import OTHER_TUNE, TUNE, heard_chords, line

NOTE = re.compile(r" +([\d.]+) s  (\S+) +phrase (\d), chord (\d+) \((\S+)\)(.*): (.*)")


@pytest.fixture
def respond(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    played = moves(line(TUNE) + line(OTHER_TUNE, 8))
    Path("in.mid").write_bytes(midi_bytes([Track("player", as_messages(played, 1))]))

    def run(*flags):
        assert main(["respond", "in.mid", "-o", "out.mid", "--seed", "1", *flags]) == 0
        return capsys.readouterr().out, Path("out.mid").read_bytes()

    return run


@pytest.mark.parametrize(
    "flags", [(), ("--preset", "trade", "--chart", "C | F#7"), ("--set", "taste=0")]
)
def test_each_note_has_its_true_origin_and_the_duet_is_the_same(respond, flags):
    said, duet = respond("--explain", *flags)
    assert duet == respond(*flags)[1]
    rows, chords = NOTE.findall(said), heard_chords(track("out.mid", "answer"))
    assert len(rows) == len(chords) > 15
    for (time, name, phrase, chord, was, how, _), (note,) in zip(rows, chords, strict=True):
        original = [TUNE, OTHER_TUNE][int(phrase) - 1][int(chord) - 1]
        assert (name, was) == (pitch_name(note.pitch), pitch_name(original))
        assert float(time) == pytest.approx(note.start, abs=0.006)
        moved = int(found[1]) if (found := re.search(r"moved by (.\d+)", how)) else 0
        assert (original + moved != note.pitch) == ("another top note" in how)
    named = set(re.findall(r"(\w+) \+\d", " ".join(row[-1] for row in rows)))
    assert len(named) > 3 and all(f"{n}: {PREFERENCES[n].sentence}" in said for n in named)


def test_the_preference_that_decided_is_named(respond):
    def reasons():
        rows = NOTE.findall(respond("--explain", "--set", "follow=0", "--anchor=9=80")[0])
        assert rows[9][-1].startswith("anchored")
        return " ".join(row[-1] for row in rows)

    assert "nears_an_anchor" in reasons()
    with without("nears_an_anchor"):
        assert "nears_an_anchor" not in reasons()


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_respond_starts_no_threads_for_linear_algebra(respond):
    code = (
        "import os; from risposta.cli.main import main; main(['respond', 'in.mid', '-o', 'o.mid']);"
        "import threading; print(len(os.listdir('/proc/self/task')) - threading.active_count())"
    )
    env = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.check_output([sys.executable, "-c", code], env=env).split()[-1] == b"0"


def test_a_whole_phrase_has_the_tunes_and_the_harmonies_that_were_heard_and_chosen(respond):
    call = four_bars(BALLAD, 0)
    Path("in.mid").write_bytes(midi_bytes([Track("player", as_messages(call.moves(0), 1))]))
    said, _ = respond("--explain")
    heard = " ".join(pitch_name(note.pitch) for note in call.tune)
    assert f"the call was a tune over G Em C D: {heard}\n" in said
    names, tune = re.search(r"answered a tune over (.*): ([^(\n]*)", said).groups()
    notes = re.findall(r" s  (\S+) +phrase 1, note \d+ .*over (\S+),", said)
    assert [name for name, _ in notes] == tune.split()
    assert tune.split() == [pitch_name(pitch) for pitch in tune_of(track("out.mid", "answer"))]
    assert [name for name, _ in itertools.groupby(over for _, over in notes)] == names.split()
