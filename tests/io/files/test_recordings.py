"""A recording goes wherever a MIDI file does."""

import struct
import subprocess
from pathlib import Path

import mido
import numpy as np
import pytest

from risposta import Refusal, Session
from risposta.cli.main import main
from risposta.io.files import recordings
from risposta.io.files.recordings import read_recording
from tests import needs
from tests.bench import duet
from tests.ear.voice import RATE, hum, melody, noise, rest, write
from tests.stage import TUNE, line

FONT = "/usr/share/sounds/sf3/FluidR3Mono_GM.sf3"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("sung.wav", melody(TUNE))


def pitches_in(name):
    return [note.pitch for note in read_recording(name, Path(name), "auto").notes]


def test_respond_answers_it_and_writes_what_it_heard():
    assert main(["respond", "sung.wav", "-o", "duet.mid"]) == 0
    assert [note.pitch for note in duet.read("duet.mid", "player")] == TUNE
    assert len(duet.read("duet.mid", "answer")) == len(TUNE)
    assert main(["respond", "sung.wav", "-o", "duet.mid", "--set", "tuning=415 Hz"]) == 0
    assert duet.read("duet.mid", "player")[0].pitch == TUNE[0] + 1


def test_it_is_learned_from_a_folder_and_imported_once(capsys):
    write("silent.WAV", rest(1))
    session = Session()
    session.learn(".")
    (phrase,) = session.conversation.memory.phrases
    assert [note.pitch for note in phrase.notes()] == TUNE
    for _ in range(2):
        assert main(["memory", "import", "sung.wav", "--memory", "m.db"]) == 0
    assert "not kept twice" in capsys.readouterr().err


@pytest.mark.long(quick=1)
@pytest.mark.parametrize(
    ("name", "kind", "more"),
    [
        ("a.flac", "flac", "-O s24 -r 96000"), ("a.ogg", "oga", "-O float"),
        ("a.wav", "wav", "-O float"), ("Ténor 1.WAV", "wav", "-O s24 -r 8000"),
        ("misnamed.mp3", "flac", ""),
    ],
)  # fmt: skip
def test_a_trumpet_as_other_programs_save_it(name, kind, more):
    duet.write("in.mid", {"solo": line(TUNE, 0.3)})
    midi = mido.MidiFile("in.mid")
    midi.tracks[0].insert(0, mido.Message("program_change", program=56))
    midi.save("in.mid")
    command = [needs.program("fluidsynth"), "-qni", "-T", kind, *more.split(), "-F", name]
    subprocess.run([*command, FONT, "in.mid"], check=True, capture_output=True)
    assert pitches_in(name) == TUNE
    if name == "a.flac":
        Path(name).write_bytes(Path(name).read_bytes()[:99_999])
        with pytest.raises(Refusal, match="cut short"):
            pitches_in(name)


def test_an_mp3():
    subprocess.run([needs.program("lame"), "--quiet", "sung.wav", "sung.mp3"], check=True)
    assert pitches_in("sung.mp3") == TUNE


def test_one_side_of_a_stereo_file_and_a_header_that_was_never_finished():
    sound = melody(TUNE)
    write("left.wav", np.column_stack((sound, 0 * sound)))
    data = Path("sung.wav").read_bytes()
    Path("piped.wav").write_bytes(b"RIFF" + b"\xff" * 4 + data[8:40] + b"\xff" * 4 + data[44:])
    assert pitches_in("left.wav") == pitches_in("piped.wav") == TUNE


def too_long(path):
    """It has its length, but takes no room on the disk."""
    size = 2 * RATE * 3 * 3600
    head = Path("sung.wav").read_bytes()[8:40]
    with open(path, "wb") as file:
        file.write(b"RIFF" + struct.pack("<I", size + 36) + head + struct.pack("<I", size))
        file.truncate(size + 44)


@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        ("a.wav", lambda path: write(path, rest(2)), "silent"),
        ("a.wav", lambda path: write(path, rest(0)), "silent|damaged"),
        ("a.wav", lambda path: write(path, noise(2, -30)), "no notes"),
        ("a.wav", lambda path: write(path, hum(2, -30)), "only a hum"),
        ("a.wav", too_long, "limit of 2 hours"),
        ("a.wav", lambda path: path.write_bytes(b""), "damaged"),
        (
            "a.wav",
            lambda path: path.write_bytes(Path("sung.wav").read_bytes()[:99_999]),
            "cut short",
        ),
        ("a.flac", lambda path: path.write_bytes(b"fLaC" + bytes(range(256))), "damaged"),
        ("a.m4a", lambda path: path.write_bytes(b"\0\0\0 ftypM4A " * 9), "save it again as WAV"),
        ("a.wav", lambda path: None, "check the path"),
        ("a.wav", lambda path: main(["demo", "--preset=band", "-o", str(path)]), "not a single"),
    ],
)
def test_what_cannot_be_learned_is_refused_with_its_cause(name, make, cause):
    make(Path(name))
    session = Session()
    with pytest.raises(Refusal, match=f"^{name}: .*({cause})"):
        session.learn(name)
    assert not session.conversation.memory.phrases


def test_one_that_is_too_long_is_refused_before_it_is_read(monkeypatch):
    too_long("long.wav")
    monkeypatch.delattr(recordings, "_pieces")
    with pytest.raises(Refusal, match="split it"):
        pitches_in("long.wav")
