"""Each preference whose weight is set guards against something that a test shows."""

import itertools
import re
from statistics import fmean

from risposta.composer.taste import PREFERENCES
from risposta.composer.taste.fitted import FITTED
from risposta.music.notes import moves
from risposta.music.phrase import Phrase
from tests.composer.switching import shows
from tests.composer.test_walk import first_answer, practised
from tests.conversation.test_along import F_SHARP, C, along, fits
from tests.needs import ROOT
from tests.stage import TUNE, Stage, heard_chords, line


def test_each_is_fitted_or_shown_and_has_one_sentence():
    source = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    shown = set(re.findall(r'"(\w+)"', "".join(re.findall(r"^@shows\(.*", source, re.M))))
    assert {name for name, each in PREFERENCES.items() if each.is_fitted} == set(FITTED)
    assert shown >= set(PREFERENCES) - set(FITTED) and len(PREFERENCES) <= 45
    assert all(re.fullmatch(r"[A-Z][^.\n]*\.", each.sentence) for each in PREFERENCES.values())


@shows("stays_in_the_scale")
def test_a_few_white_keys_are_answered_on_white_keys():
    answers = [first_answer("major", 3, seed, length=12, transpose="always") for seed in range(12)]
    assert not {pitch % 12 for answer in answers for pitch in answer} & {1, 3, 6, 8, 10}


def over(chord, seeds=8, **preset):
    stages = [practised(seed, chart=chord, length=16, **preset) for seed in range(seeds)]
    return [stage.answers[0] for stage in stages if stage.exchange(TUNE)]


@shows("on_the_chord")
def test_over_a_chord_most_notes_and_the_last_are_in_it():
    lines = [answer.symbols for answer in over("F#")]
    assert fmean(fits(pitch, F_SHARP) for tops in lines for pitch in tops) > 0.62
    assert all(fits(tops[-1], F_SHARP) for tops in lines)


@shows("passes_by_step")
def test_over_a_chord_it_is_a_line_and_no_arpeggio():
    steps = [abs(b - a) for answer in over("C") for a, b in itertools.pairwise(answer.symbols)]
    assert fmean(step in (1, 2) for step in steps) > 0.3


@shows("long_context")
def test_over_a_chord_the_policy_still_has_its_say():
    assert fmean(order for answer in over("C7", policy="longest") for order in answer.orders) > 1.45


@shows("turns_with_the_chord", "out_of_the_players_way")
def test_along_it_turns_with_the_chord_and_keeps_above_the_player():
    stage, chords = along(), [tuple(p + 12 for p in chord) for chord in (C, F_SHARP)] * 10
    stage.call(chords, step=1.5, held=0.98)
    soon = [note for note in stage.notes if 0.025 < note.start % 1.5 < 0.5]
    assert all(fits(note.pitch, chords[int(note.start / 1.5)]) for note in soon)
    assert fmean(note.pitch > 72 for note in stage.notes) > 0.9


def limping(seed):
    """The answer's spans, in half beats, to a call of long notes each with three short ones."""
    stage, notes = Stage(seed, beats=16, follow=0), []
    for bar, four in enumerate(zip(*[iter(TUNE * 2)] * 4, strict=True)):
        notes += line([(48, four[0])], 1.5 * bar, 0.75) + line(four[1:], 1.5 * bar + 0.75)
    stage.conversation.learn([Phrase.of(notes)])
    stage.play(moves(notes))
    chords = heard_chords(stage.hear_out())
    return "".join(str(round(4 * (b[0].start - a[0].start))) for a, b in itertools.pairwise(chords))


@shows("rhythm_goes_on")
def test_in_beats_the_players_rhythms_come_whole():
    spans = [limping(seed) for seed in range(6)]
    assert (
        sum(each.count("1113") for each in spans)
        > 0.85 * sum(each.count("3") for each in spans) - 6
    )
