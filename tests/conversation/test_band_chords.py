"""Where the band's chords come from when there is no chart."""

import random

import pytest

from risposta.control.chords import read_chord
from risposta.conversation.effects import Store
from tests.conversation.band import TWINKLE, Gig, chords_of, comping, noodle, tune

BLUES = "C7 | F7 | C7 | C7 | F7 | F7 | C7 | C7 | G7 | F7 | C7 | G7"
SONG = "Eb | Gm | Cm | Ab | Eb | Fm | Bb | Bb"


def roots_of(chart):
    return [chord.root for chord in chords_of(chart)]


def solo(scale, first, last, seed):
    rng, at, pitches = random.Random(seed), 3, []
    for _ in range(2 * (last - first)):
        at = min(max(at + rng.choice([-2, -1, -1, 1, 1, 2]), 0), len(scale) - 1)
        pitches.append(scale[at])
    return tune(pitches, first, 0.5)


def test_the_bass_follows_the_chords_that_are_being_comped():
    gig = Gig(groove="ballad").give(comping(SONG, bass=())).end()
    assert gig.roots(0, 32) == roots_of(SONG) and not gig.part("chords", 0, 32)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("chart", "scale"),
    [(BLUES, [67, 70, 72, 75, 77, 78, 79, 82, 84]), (SONG, [67, 68, 70, 72, 74, 75, 77, 79, 82])],
)
def test_chords_that_were_played_once_go_round_under_a_solo(chart, scale, seed):
    form = 4 * len(roots_of(chart))
    gig = Gig().give(comping(chart), solo(scale, form, 4 * form, seed)).end()
    assert gig.roots(form + 4, 4 * form) == (roots_of(chart) * 3)[1:]


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_it_keeps_its_place_in_a_form_that_repeats_itself(seed):
    chart = f"{SONG} | {SONG} | Ab | Ab | Gm | Cm | Fm | Fm | Bb | Bb | {SONG}"
    scale = [67, 68, 70, 72, 74, 75, 77, 79, 82]
    gig = Gig(band="bass").give(comping(chart), solo(scale, 128, 384, seed)).end()
    assert gig.roots(132, 384) == (roots_of(chart) * 2)[1:]


@pytest.mark.long
def test_a_half_diminished_and_a_diminished_chord_on_one_root_stay_apart():
    chart = "Am | Bm7b5 | E7 | Am | C | Bdim7 | Bm | E7"
    gig = Gig(groove="ballad").give(comping(chart), tune([81, 0, 0, 0] * 16, 32)).end()
    assert gig.classes("chords", 68, 71) - {11} == {2, 5, 9}
    assert gig.classes("chords", 84, 87) - {11} == {2, 5, 8}
    assert gig.classes("chords", 88, 91) & {5, 6} == {6}


@pytest.mark.long
def test_a_last_chord_on_the_top_of_the_form_is_no_extra_bar():
    gig = Gig().give(comping(f"{SONG} | Eb"), solo([67, 70, 72, 75, 77, 79], 36, 96, 0)).end()
    assert gig.roots(64, 96) == roots_of(SONG)


def test_a_progression_is_known_again_from_the_bank():
    first = Gig().give(comping(SONG)).end()
    first.conversation.hang_up(first.now)
    gig = Gig()
    gig.conversation.memory.extend({e.phrase.key: e.phrase for e in first.of(Store)}.values(), 100)
    gig.send("start")
    tones = [list(filter(chord.has, range(67, 79))) for chord in chords_of(SONG)] * 2
    gig.give(tune([bar[i] for bar in tones for i in (0, 1, 2, 1)], 4)).end()
    assert gig.roots(4, 68) == roots_of(SONG) * 2 and gig.rhythm("chords", 4, 68) == {0, 1.5, 3}


def test_an_old_progression_does_not_hold_up_a_new_tune():
    gig = Gig().give(comping(SONG))
    gig.wait(30)
    gig.give(tune([pitch and pitch + 9 for pitch in TWINKLE], 100)).end()
    assert gig.classes("chords", 104, 148) <= {9, 11, 1, 2, 4, 6, 8}


@pytest.mark.parametrize("key", [0, 5, 10])
def test_a_tune_with_one_finger_is_harmonised_in_its_key_and_ends_at_home(key):
    melody = tune([pitch and pitch + key for pitch in TWINKLE])
    gig = Gig(groove="pop").give(melody).end()
    scale = {(key + step) % 12 for step in (0, 2, 4, 5, 7, 9, 11)}
    assert gig.classes("chords", 0, 48) | gig.classes("bass", 0, 48) <= scale
    strong = [note for note in melody if note.start % 2 == 0]
    fits = [note.pitch % 12 in gig.classes("chords", note.start, note.start + 2) for note in strong]
    assert all(fits) and len(set(gig.roots(0, 48, 2))) >= 3
    assert gig.part("bass")[0].pitch % 12 == gig.part("bass")[-1].pitch % 12 == key


def test_a_tune_that_starts_on_its_third_gets_no_note_from_another_key():
    gig = Gig().give(tune([71, 69, 67, 69, 71, 71, 71, 0, 69, 69, 69, 0, 71, 74, 74, 0])).end()
    assert gig.classes("chords", 0, 16) <= {7, 9, 11, 0, 2, 4, 6}


@pytest.mark.parametrize("late", [0, 0.04])
def test_the_note_on_the_beat_has_the_last_word(late):
    def chord_under(pitch):
        gig = Gig(groove="pop").give(tune(TWINKLE[:8]), tune([pitch, 0], 8 + late)).end()
        assert gig.part("bass", 8, 9)[0].start == pytest.approx(8 + late)
        return gig.classes("chords", 8, 10)

    assert 5 in chord_under(65) and 11 in chord_under(71) and 5 not in chord_under(64)


def test_the_next_chord_is_shown_before_it_is_played():
    gig = Gig().give(comping(SONG), solo([67, 70, 72, 75, 77, 79], 32, 46, 0))
    assert read_chord(gig.told("chord")[-1]).root == 8 and gig.told("next")[-1] == "Eb"


@pytest.mark.long
def test_it_plays_on_with_no_worker():
    gig = Gig(groove="pop").give(comping(SONG), solo([67, 70, 72, 75, 77, 79], 32, 48, 0))
    gig.composing = False
    gig.give(solo([67, 70, 72, 75, 77, 79], 48, 128, 0)).end()
    assert gig.roots(48, 128) == (roots_of(SONG) * 3)[4:]
    alone = Gig(groove="pop")
    alone.composing = False
    assert len(set(alone.give(noodle(0, 32)).end().roots(0, 32, 2))) > 1
