"""What `respond` keeps of the player's own file."""

from pathlib import Path

import mido
import pytest

from risposta.cli.main import main
from tests.io.files.midi_forms import CLEAN, END, smf


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def duet_of(events, *flags):
    """The messages of each track, in hexadecimal."""
    Path("in.mid").write_bytes(smf(bytes.fromhex(events) + END))
    assert main(["respond", "in.mid", "-o", "out.mid", *flags]) == 0
    tracks = mido.MidiFile("out.mid").tracks
    return {t.name: [m.hex("").lower() for m in t if not m.is_meta] for t in tracks}


def test_bends_wheels_and_the_program_stay_on_the_players_own_channel():
    duet = duet_of("00c01d 00c905 00903c50 10e00060 00b00140 00d020 00b0437f 10803c00 00b07b00")
    assert duet["player"] == ["c11d", "913c50", "e10060", "b10140", "d120", "b1437f", "813c00"]
    assert {message[:2] for message in duet["answer"]} == {"90", "80"}


def test_a_mapped_control_is_no_part_of_the_playing():
    duet = duet_of("00903c50 10b0437f 10803c00 00b07d7f", "--map=cc67=stop", "--map=cc125=answer")
    assert duet["player"] == ["913c50", "813c00"] and duet["answer"]


def test_each_string_of_a_guitar_keeps_its_own_bend():
    duet = duet_of("00903c50 00914050 10e10060 10803c00 00814000", "--set", "channel=2")
    assert duet["player"] == ["903c50", "924050", "e20060", "803c00", "824000"]


def test_a_long_chart_may_be_given_inline_when_the_output_exists():
    for _ in range(2):
        assert duet_of("00903c50 10803c00", "--chart", "Dm7 G7 | " * 60)["answer"]


def test_the_band_begins_with_the_file_and_has_a_track_a_channel_and_a_sound_for_each_part():
    duet = duet_of("8f00904850 8740804800", "--preset=band", "--chart=Eb", "--set=groove=pop")
    channels = {name: {message[1] for message in messages} for name, messages in duet.items()}
    assert channels == {
        "Risposta": set(),
        "player": {"3"},
        "answer": set(),
        "bass": {"1"},
        "chords": {"2"},
        "drums": {"9"},
    }
    assert (duet["bass"][:3], duet["chords"][2]) == (["b10000", "b12000", "c120"], "c204")
    bass = next(track for track in mido.MidiFile("out.mid").tracks if track.name == "bass")
    assert [(message.time, message.note) for message in bass[4:5]] == [(0, 39)]


@pytest.mark.parametrize("preset", ["band", "trio"])
def test_the_demo_has_the_band(preset, capsys):
    assert main(["demo", "--preset", preset, "-o", "out.mid"]) == 0
    tracks = {track.name: len(track) for track in mido.MidiFile("out.mid").tracks}
    assert min(tracks[part] for part in ("bass", "chords", "drums")) > 20
    assert "= bass   - chords" in capsys.readouterr().out


def last_bass_note(path):
    bass = next(track for track in mido.MidiFile(path).tracks if track.name == "bass")
    return [message.note for message in bass if message.type == "note_on" and message.velocity][-1]


def test_respond_and_demo_play_an_arrangement_to_its_end(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.mid").write_bytes(CLEAN)
    flags = ["--preset=band", "--chart=Am | Dm | E7 | E7", "--do=arrangement head x3 tempo+=30"]
    for command in (["respond", "in.mid"], ["demo"]):
        assert main([*command, "-o", "out.mid", *flags]) == 0
        tempos = [m.tempo for m in mido.MidiFile("out.mid").tracks[0] if m.type == "set_tempo"]
        assert {150, 180} < {round(mido.tempo2bpm(tempo)) for tempo in tempos}
        assert last_bass_note("out.mid") % 12 == 9
