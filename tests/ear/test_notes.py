"""Sound becomes the notes that a musician would write, live and from a recording alike."""

import numpy as np
import pytest

from risposta.ear.live import Ear
from risposta.ear.recorded import measured, notes_in
from risposta.errors import Refusal
from risposta.music.roles import PLAYER
from tests.ear.voice import RATE, breath, door, hum, melody, noise, rest, slurred, tone
from tests.stage import TUNE, Stage


def told(sound):
    """Each thing that a live ear says, with the time at which it does."""
    ear, sound = Ear(), sound.astype(np.float32)
    for stop in range(240, len(sound), 240):
        yield from ((stop / RATE, sung) for sung in ear.hear(sound[stop - 240 : stop]))


def live(sound, a4):
    stage = Stage(tuning=a4, gap="manual")
    microphone = stage.plug_in_a_microphone()
    for time, sung in told(sound):
        stage.run_until(time)
        microphone.hear(time, sung)
    return stage.recorder.notes(PLAYER, stage.now)


def recorded(sound, a4):
    return notes_in(measured([sound.astype(np.float32)]), a4)


@pytest.fixture(params=[live, recorded])
def hear(request):
    def in_a_room(*parts, a4="auto"):
        sound = np.concatenate([rest(0.5), *parts, rest(0.3)])
        return request.param(sound + noise(len(sound) / RATE, -62), a4)

    return in_a_room


def pitches(notes):
    return [note.pitch for note in notes]


def test_each_note_keeps_the_time_at_which_it_began(hear):
    notes = hear(melody(tune := [36, 43, 55, 67, 84, 96]))
    assert pitches(notes) == tune
    assert [note.start for note in notes] == pytest.approx(1 + 0.3 * np.arange(6), abs=0.03)
    assert [note.end - note.start for note in notes] == pytest.approx([0.255] * 6, abs=0.04)


@pytest.mark.long(quick=2)
@pytest.mark.parametrize("reach", [0.3, 0.6, 0.9])
def test_a_vibrato_is_one_note(hear, reach):
    for rate, phase in [(4.5, 0), (5.5, 1.6), (7, 4.7)]:
        assert pitches(hear(tone(57, 1.0, vibrato=reach, rate=rate, phase=phase))) == [57]


@pytest.mark.parametrize("below", [1, 2, 4])
def test_a_scoop_is_part_of_its_note(hear, below):
    (note,) = hear(tone(62, 0.4, scoop=below))
    assert (note.start, note.pitch) == (pytest.approx(0.5, abs=0.03), 62)


@pytest.mark.parametrize("held", [0.7, 1])
def test_a_tongued_repeat_is_two(hear, held):
    assert pitches(hear(melody([65] * 4, 0.2, held))) == [65] * 4


@pytest.mark.parametrize(("seconds", "slide"), [(0.25, 0.08), (0.12, 0.03)])
def test_slurred_notes_are_told_apart(hear, seconds, slide):
    assert pitches(hear(slurred(tune := [60, 61, 60, 62, 67, 79, 77], seconds, slide))) == tune


@pytest.mark.parametrize("gain", [0, -20])
def test_loudness_becomes_velocity_whatever_the_gain(hear, gain):
    levels = [-18, -18, -18, -28, -10]
    notes = hear(*(np.append(tone(60, 0.3, level + gain), rest(0.1)) for level in levels))
    *_, usual, soft, loud = (note.velocity for note in notes)
    assert soft + 15 < usual == pytest.approx(80, abs=5) and loud > usual + 12


@pytest.mark.long(quick=1)
@pytest.mark.parametrize("cents", [-40, 40])
def test_a_singer_who_is_out_of_tune_throughout_is_in_one_key(hear, cents):
    astray = np.resize([0, 5, 15, -15, 18, -18], 24) * np.sign(-cents)
    sung = melody(np.array(TUNE * 2) + (cents + astray) / 100, 0.25)
    assert pitches(hear(sung)) == TUNE * 2 != pitches(hear(sung, a4=440))


def test_a_given_tuning_names_the_notes(hear):
    assert pitches(hear(melody([68, 70, 72]), a4=415)) == [69, 71, 73]


@pytest.mark.parametrize(
    "sound",
    [breath(), door(), door(-12, 160), hum(1, -30), hum(1, -30, 60), noise(0.5, -20)],
    ids=["breath", "door", "slam", "hum", "american hum", "hiss"],
)
def test_other_sounds_are_no_notes(hear, sound):
    assert pitches(hear(tone(60, 0.3), rest(0.3), sound, rest(0.3), tone(64, 0.3))) == [60, 64]


@pytest.mark.parametrize("way", [live, recorded])
def test_a_fan_that_is_always_there_is_no_note(way):
    sound = melody(TUNE[:4])
    assert (
        pitches(way(sound + tone(51.3, len(sound) / RATE + 1, -42)[-len(sound) - 999 : -999], 440))
        == TUNE[:4]
    )


def test_rumble_hides_no_note(hear):
    sound = melody(TUNE[:4])
    rumble = 0.2 * np.sin(2 * np.pi * 23 * np.arange(len(sound)) / RATE) * np.hanning(len(sound))
    assert pitches(hear(sound + rumble)) == TUNE[:4]


def test_a_machine_that_starts_is_taken_back():
    said = [sung for _, sung in told(np.append(rest(0.5), tone(51.3, 11, -30)))]
    assert said[0].is_a_note and not said[-1].is_a_note


def test_a_note_is_first_told_within_50_ms():
    tune = [45, 57, 69, 81]
    firsts = {round(sung.pitch): at for at, sung in reversed(list(told(melody(tune))))}
    assert all(0 < firsts[pitch] - 0.5 - 0.3 * at <= 0.051 for at, pitch in enumerate(tune))


def test_chords_are_refused():
    chords = sum(melody([root + step for root in (48, 53, 55, 57)], 0.5) for step in (0, 4, 7, 10))
    with pytest.raises(Refusal, match="not a single line"):
        recorded(chords, "auto")


def test_quick_notes_that_overlap_are_still_a_single_line():
    tune = [60, 65, 62, 67, 64, 69] * 3
    sound = np.zeros(3 * RATE)
    for number, pitch in enumerate(tune):
        start, note = round((0.3 + 0.125 * number) * RATE), tone(pitch, 0.175)
        sound[start : start + len(note)] += note
    assert [pitch for pitch in pitches(recorded(sound, "auto")) if pitch >= 60] == tune
