"""The files that Risposta writes, as pretty_midi and music21 open them."""

import mido
import pretty_midi
import pytest

from risposta.cli.main import main
from risposta.conversation.effects import Sound
from risposta.io.files.midi_writing import Track, as_messages, score_bytes
from risposta.music.notes import Note, moves
from tests.conversation.band import Gig, noodle
from tests.io.files.test_one_reading import keys, saved
from tests.io.test_takes import Recorded
from tests.stage import TUNE


def test_pretty_midi_opens_a_long_duet(tmp_path):
    given = saved(tmp_path / "in.mid", keys(TUNE) + keys(TUNE, 3 * 3600))
    assert main(["respond", str(given), "-o", str(tmp_path / "out.mid")]) == 0
    player, answer = pretty_midi.PrettyMIDI(str(tmp_path / "out.mid")).instruments
    assert [note.pitch for note in player.notes] == TUNE * 2 and answer.name == "answer"
    assert player.notes[12].start == pytest.approx(3 * 3600, abs=0.005)


def test_pretty_midi_opens_a_long_take_and_musescore_has_no_lyric_to_print(tmp_path):
    stage = Recorded(tmp_path, mute=1, tempo=300)
    for _ in range(30):
        stage.call([60, 62])
        stage.wait(25)
    (path,) = stage.write()
    assert len(pretty_midi.PrettyMIDI(str(path)).instruments[0].notes) == 60
    assert [m.text for m in mido.MidiFile(path) if m.type == "text"] == ["@Risposta take 2"]


@pytest.mark.long
def test_music21_gives_every_part_the_meter_and_the_tempo(tmp_path):
    import music21  # which takes a second

    stage = Recorded(tmp_path, tempo=90, bar=3, band="bass", chart="C | F")
    stage.exchange(TUNE, step=1 / 3)
    stage.send("stop")
    (path,) = stage.write(after=60)
    parts = music21.converter.parse(path, forceSource=True).parts
    assert [part.partName for part in parts] == ["player", "answer", "bass"]
    for part in parts:
        assert [sign.ratioString for sign in part[music21.meter.TimeSignature]] == ["3/4"]
        assert [
            mark.numberSounding or mark.number for mark in part[music21.tempo.MetronomeMark]
        ] == [90]


def test_a_note_of_no_length_is_written_with_one(tmp_path):
    track = Track("player", as_messages(moves([Note(1, 1, 60, 80), Note(1, 2, 64, 80)]), 1))
    (tmp_path / "out.mid").write_bytes(score_bytes([track], [(0, 120)], ()))
    (player,) = pretty_midi.PrettyMIDI(str(tmp_path / "out.mid")).instruments
    assert [note.pitch for note in player.notes] == [60, 64]


@pytest.mark.parametrize("seed", range(3))
def test_the_band_ends_no_note_as_it_strikes_it(seed):
    gig = Gig(seed=seed, chart="C7 | F7 | C7 | G7", groove="swing").give(noodle(0, 64)).end()
    assert any(sound.part == "chords" for sound in gig.of(Sound))
    assert all(note.end > note.start for note in gig.notes)
