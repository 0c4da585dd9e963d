"""Reading files as they are found, and writing them so that mido reads them back."""

import io
import random

import mido
import pytest

from risposta.errors import Refusal
from risposta.io.files.midi_reading import MOST_BYTES, read_performance
from risposta.io.files.midi_writing import Track, as_messages, midi_bytes, score_bytes
from risposta.music.notes import Note, Pedal, moves
from tests import needs
from tests.io.files.midi_forms import CLEAN, END, FORMS, SCALE, smf


@pytest.fixture
def read(tmp_path):
    def reading(data):
        (tmp_path / "in.mid").write_bytes(data)
        return read_performance(tmp_path / "in.mid")

    return reading


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(read, form):
    performance = read(FORMS[form])
    expected = [(i / 2, i / 2 + 0.4, pitch, 80) for i, pitch in enumerate(SCALE)]
    assert performance.notes == [pytest.approx(note) for note in expected]
    assert not performance.warning


def test_a_file_cut_anywhere_gives_what_it_holds_with_a_warning(read):
    for size in range(26, len(CLEAN) - 1):
        performance = read(CLEAN[:size])
        assert [note.pitch for note in performance.notes] == SCALE[: (size - 18) // 8]
        assert "truncated" in performance.warning
        assert all(note.end > note.start for note in performance.notes)


def test_a_release_written_after_the_next_strike_belongs_to_the_earlier_note(read):
    notes = read(smf(bytes.fromhex("00903c50 64903c50 00803c00 64803c00") + END)).notes
    assert [(note.start, note.end) for note in notes] == [(0, 0.5), (0.5, 1)]


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (b"", "not a MIDI file"),
        (b"ID3\x03" + bytes(500), "not a MIDI file"),
        (smf(END), "no notes"),
        (smf(END, division=0), "no ticks"),
        (CLEAN[:20], "cut short"),
        (smf(b"\xff\xff\xff\x7f\x90\x3c\x50" + END), "24 hours"),
        (CLEAN + bytes(MOST_BYTES), "8 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_are_one_line(read, data, says):
    with pytest.raises(Refusal, match=f"^[^\n]*in.mid: [^\n]*{says}[^\n]*$"):
        read(data)


def test_mangled_files_are_read_or_refused_but_never_crash(read):
    rng, outcomes = random.Random(0), set()
    for _ in range(1500):
        data = bytearray(rng.choice(list(FORMS.values())))
        for _ in range(rng.randint(1, 5)):
            data[rng.randrange(len(data))] = rng.choice([0, 0x7F, 0xFF, rng.randrange(256)])
        try:
            notes = read(bytes(data)).notes
        except Refusal:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert all(
                0 <= n.start <= n.end and n.pitch < 128 and 0 < n.velocity < 128 for n in notes
            )
    assert outcomes == {"read", "refused"}


def test_real_performances_read_as_mido_reads_them():
    for path in sorted(needs.data("performances").glob("vienna*.mid")):
        now, expected = 0, []
        for message in mido.MidiFile(path):
            now += message.time
            if message.type == "note_on" and message.velocity:
                expected.append(pytest.approx((now, message.note, message.velocity)))
        assert [(n.start, n.pitch, n.velocity) for n in read_performance(path).notes] == expected


def test_what_is_written_reads_back_even_across_hours(read):
    notes = [Note(0.5, 1, 60, 80), Note(1, 2, 60, 1), Note(50000, 50001, 21, 127)]
    pedal = [Pedal(1, 53)]
    data = midi_bytes([Track("player", as_messages(moves(notes, pedal), 1))])
    assert mido.MidiFile(file=io.BytesIO(data)).length == pytest.approx(50001)
    assert read(data).notes == [pytest.approx(note) for note in notes]
    assert read(data).pedal == [pytest.approx(pedal[0])]


def test_a_long_score_keeps_time_through_many_changes_of_tempo(read):
    notes = [Note(at, at + 1, 60, 80) for at in range(0, 7200, 450)]
    tempos = [(at * 0.731, 90 + at % 7 * 11.3) for at in range(9000)]
    data = score_bytes([Track("player", as_messages(moves(notes), 1))], tempos, ())
    assert read(data).notes == [pytest.approx(note, abs=0.001) for note in notes]
