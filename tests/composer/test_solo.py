"""Over chords it solos as the player does: as far inside or out, with their rests and figures."""

import itertools
from statistics import fmean

import pytest

from risposta.music.notes import Note, moves
from risposta.music.phrase import Phrase
from tests.composer.players import (
    BLUES,
    BLUES_SCALE,
    PENTATONIC,
    WANDERING,
    Fours,
    approaching,
    careful,
    in_one_scale,
)
from tests.composer.switching import shows
from tests.stage import TUNE, Stage, heard_chords, heard_tops, line, runs

POP = "C | Am | F | G"


def share(player, chart, holds, seeds=3, **preset):
    return fmean(Fours(player, chart, seed, **preset).share(holds) for seed in range(seeds))


def steps(turn):
    return [b - a for (_, a), (_, b) in itertools.pairwise(turn)]


@pytest.mark.long(quick=1)
@pytest.mark.parametrize(
    ("scale", "chart"),
    [(BLUES_SCALE, "C7"), (BLUES_SCALE, BLUES), (PENTATONIC, POP)],
)
def test_one_scale_over_every_chord_comes_back_as_that_scale(scale, chart):
    answers = [
        pitch % 12 for s in range(3) for _, pitch in Fours(in_one_scale(scale), chart, s).line
    ]
    assert fmean(pitch in scale for pitch in answers) > 0.97
    assert all(answers.count(pitch) > len(answers) / len(scale) / 2 for pitch in scale)


def test_over_changes_that_are_no_blues_it_leaves_that_scale_only_for_a_wrong_third():
    kept, wrong = [], []
    for fours in (Fours(in_one_scale(BLUES_SCALE), WANDERING, seed) for seed in range(3)):
        for beat, pitch in fours.line:
            chord = fours.chord_at(beat)
            other_third = (chord.root + (4 if chord.has(chord.root + 3) else 3)) % 12
            if other_third in BLUES_SCALE:
                wrong.append(pitch % 12 == other_third and chord.has(chord.root + 3))
            else:
                kept.append(pitch % 12 in BLUES_SCALE)
    assert fmean(kept) > 0.9 and len(wrong) > 50 and fmean(wrong) < 0.02


@shows("players_scale")
def test_even_where_the_chords_call_for_other_notes():
    assert share(in_one_scale(BLUES_SCALE), BLUES, lambda _, p: p % 12 in BLUES_SCALE) > 0.97


@shows("keeps_its_role")
def test_a_careful_beginner_gets_careful_answers():
    for chart in (POP, WANDERING):
        assert share(careful(range(0, 14, 2)), chart, lambda chord, p: chord.has(p)) > 0.96


@pytest.mark.parametrize("preset", [{"mode": "answer", "beats": 0}, {"mode": "continuous"}])
def test_and_so_in_every_mode_with_the_notes_underneath(preset):
    stage = Stage(chart=WANDERING, **{"beats": 8} | preset)
    chart = stage.conversation.setup.chart
    stage.call([(50, 57, 65), 69, 72, 69, (53, 62), 65, 69, 72, (55, 71), 67, 65, 62], step=0.25)
    stage.wait(12)
    fits = [chart.share((note.start + 0.04) / 2)[0].has(note.pitch) for note in stage.notes]
    assert len(fits) > 12 and fmean(fits) > 0.85


@shows("keeps_its_shape")
def test_chromatic_approaches_come_back_on_the_new_chords():
    duets = [Fours(approaching, WANDERING, seed) for seed in range(3)]
    outside = [
        after - pitch == 1
        for duet in duets
        for (beat, pitch), (_, after) in itertools.pairwise(duet.line)
        if not duet.chord_at(beat).has(pitch)
    ]
    assert 0.35 < len(outside) / sum(len(duet.line) for duet in duets) < 0.6 < fmean(outside)


def test_it_fits_the_chart_and_not_the_same_chart_a_tritone_away():
    assert share(careful(), WANDERING, lambda chord, p: chord.has(p) - chord.has(p + 6)) > 0.6


def test_someone_who_always_comes_in_on_the_one_is_answered_on_the_one():
    def loosely(rng):
        return [rng.uniform(-0.08, 0.08), *sorted(rng.sample(range(1, 15), 7))]

    duets = [Fours(careful(loosely), seed=seed) for seed in range(6)]
    assert {turn[0][0] for duet in duets for turn in duet.answers} == {0}


def test_turns_begin_late_and_end_early_as_the_players_do():
    def late(rng):
        first = rng.choice([1.5, 2, 4.5])
        return [first + i / 2 for i in range(rng.choice([8, 12]))]

    duets = [Fours(careful(late), seed=seed, turns=4) for seed in range(4)]
    turns = [turn for duet in duets for turn in duet.answers]
    assert {turn[0][0] for turn in turns} == {1.5, 2, 4.5} and max(t[-1][0] for t in turns) < 11


@shows("beat_goes_on")
def test_rests_are_kept_and_figures_come_whole():
    figure = careful([bar + at for bar in (0, 5, 10) for at in (0, 0.5, 1, 1.5, 2)])
    turns = [turn for seed in range(4) for turn in Fours(figure, seed=seed).answers]
    spans = [b - a for turn in turns for (a, _), (b, _) in itertools.pairwise(turn)]
    assert fmean(span in (0.5, 3) for span in spans) > 0.93 and fmean(s > 2 for s in spans) > 0.08


@shows("same_place")
def test_a_rhythm_keeps_its_place_in_the_bar():
    def in_each_bar(rng):
        return [
            bar + at for bar in range(0, 16, 4) for at in (0, 0.5, 1, 2, *rng.choice([[3], []]))
        ]

    turns = [turn for seed in range(4) for turn in Fours(careful(in_each_bar), seed=seed).answers]
    assert fmean(beat % 4 == 0.5 for turn in turns for beat, _ in turn if beat % 1) > 0.95


@pytest.mark.long
@shows("takes_up_the_call")
def test_it_takes_up_a_new_rhythm_from_the_turn_just_played():
    def changing():
        dotted = [beat + at for beat in range(14) for at in (0, 0.75)]
        rhythms = iter([[i / 2 for i in range(28)]] * 4 + [dotted])
        return careful(lambda _: next(rhythms))

    lasts = [Fours(changing(), seed=seed, turns=5).answers[-1] for seed in range(8)]
    assert sum(any(beat % 1 == 0.75 for beat, _ in turn) for turn in lasts) >= 7


def test_and_a_figure_from_it_on_the_new_chords_but_never_the_whole_call():
    duets = [Fours(approaching, WANDERING, seed) for seed in range(4)]
    pairs = [
        (steps(call), steps(answer))
        for duet in duets
        for call, answer in zip(duet.calls, duet.answers, strict=True)
    ]
    assert fmean(bool(runs(call, 3) & runs(answer, 3)) for call, answer in pairs) > 0.9
    assert not any(runs(call, 9) & runs(answer, 9) for call, answer in pairs)


def uneven(rng):
    """No two beats need be alike."""
    return [beat + at for beat in range(16) for at in (0, *rng.sample([0.25, 0.5, 0.75], beat % 3))]


@pytest.mark.long
@shows("comes_round")
def test_figures_recur_within_the_answer_as_the_players_do():
    def riffing(chord_at, rng):
        riff = list(in_one_scale(BLUES_SCALE, [b for b in uneven(rng) if b < 3])(chord_at, rng))
        return [(beat + start, pitch) for start in range(0, 15, 3) for beat, pitch in riff]

    duets = [Fours(riffing, "C7", seed, turns=4).stage.answers[-1] for seed in range(8)]
    places = [[step.place for step in answer.steps] for answer in duets]
    assert fmean(len(set(each)) / len(each) for each in places) < 0.7


@pytest.mark.long
def test_it_has_about_as_many_notes_as_the_call():
    def easing():
        rhythms = iter([[i / 4 for i in range(56)], [i / 2 for i in range(28)]] * 2 + [range(14)])
        return careful(lambda _: next(rhythms))

    counts = [len(Fours(easing(), seed=seed, turns=5).answers[-1]) for seed in range(8)]
    assert fmean(counts) < 18


@shows("keeps_to_its_outline")
def test_it_stays_in_the_players_register():
    """The player's figures climb, so one after another they would leave the keyboard."""
    pitches = []
    for seed in range(6):
        stage = Stage(seed, beats=32, chart="C | F")
        stage.call([60, 62, 64, 65, 67, 69, 71, 72, 60, 64, 65, 67, 69, 72])
        pitches += [note.pitch for note in stage.hear_out()]
    assert fmean(54 <= pitch <= 78 for pitch in pitches) > 0.99


@pytest.mark.long
def test_where_the_form_comes_round_so_may_the_tune():
    """In fours over twelve bars, its second turn has the bars of the player's first."""

    def from_the_same_bars(chart):
        duets = [Fours(in_one_scale(BLUES_SCALE, uneven), chart, seed) for seed in range(10)]
        return fmean(
            step.place < len(duet.calls[0]) and duet.calls[0][step.place][0] == beat
            for duet in duets
            for step, (beat, _) in zip(duet.stage.answers[1].steps, duet.answers[1], strict=True)
        )

    assert from_the_same_bars(" | ".join(["C7"] * 12)) > 0.12 + from_the_same_bars("C7")


def test_playing_with_no_chord_known_is_placed_by_its_own_key_and_harmony():
    arpeggios = [62, 66, 69, 74, 69, 66, 62, 66] * 2 + [67, 71, 74, 71, 67, 71, 74, 79] * 2
    scale = [62, 64, 66, 67, 69, 71, 73, 74, 73, 71, 69, 67, 66, 64, 66, 69] * 2
    shares = []
    for tune in (arpeggios, scale):
        stage = Stage(beats=16, chart="Ab | Db | Eb | Fm")
        stage.conversation.learn([Phrase.of(line(tune))])
        for _ in range(12):
            stage.send("answer")
            stage.hear_out()
        chart = stage.conversation.setup.chart
        assert fmean(n.pitch % 12 in {8, 10, 0, 1, 3, 5, 7} for n in stage.notes) > 0.95
        shares.append(fmean(chart.share(n.start / 2 + 0.02)[0].has(n.pitch) for n in stage.notes))
    assert shares[0] > 0.9 and 0.4 < shares[1] < 0.75


@pytest.mark.parametrize(
    ("preset", "relaxed"),
    [({}, ()), ({"anchor": {"-1": "G"}}, ()), ({"anchor": {"4": 66}}, ("transposed",))],
)
def test_over_chords_it_says_transposed_only_when_a_rule_needed_that(preset, relaxed):
    stage = Stage(chart="C | G", **preset)
    stage.exchange(TUNE)
    assert stage.answers[0].relaxed == relaxed


@pytest.mark.parametrize("seed", range(4))
def test_every_rule_holds_in_a_turn_with_rests_and_a_pick_up(seed):
    rules = {
        "maxorder": 3,
        "anchor": {"0": "F#", "6": "Bb", "-1": "C#"},
        "forbid": [[64], [67, 72]],
    }
    duet = Fours(careful([-1, -0.5, 0, 1, 6, 7, 8]), POP, seed, **rules)
    for turn, answer in enumerate(duet.answers, 1):
        tops = [pitch for _, pitch in answer]
        assert (answer[0][0], tops[0] % 12, tops[6] % 12, tops[-1] % 12) == (-1, 6, 10, 1)
        assert 64 not in tops and (67, 72) not in runs(tops, 2) and answer[-1][0] < 16
        assert not any(runs(tops, 3) & runs([p for _, p in call], 3) for call in duet.calls[:turn])


def test_in_beats_a_chord_keeps_its_own_length_and_its_bass():
    stage, notes = Stage(beats=16), []
    for bar, four in enumerate(zip(*[iter(TUNE * 2)] * 4, strict=True)):
        notes += line([(48, four[0])], 1.5 * bar, 0.75) + line(four[1:], 1.5 * bar + 0.75)
    stage.play_moves(moves(notes))
    chords = heard_chords(stage.hear_out())
    longs = [(len(a) == 2, b[0].start - a[0].start > 0.5) for a, b in itertools.pairwise(chords)]
    assert fmean(has_bass == is_long for has_bass, is_long in longs) > 0.9 and len(chords) > 14


def test_a_note_that_a_new_chord_would_put_outside_ends_there():
    stage = Stage(mode="trade", beats=8, chart="C | C | C | F#", maxorder=0)
    stage.play_moves(moves([Note(0, 0.4, 60, 80), Note(0.5, 0.9, 67, 80), Note(1, 3.5, 64, 80)]))
    stage.wait(4.4)
    assert len(heard_tops(stage.notes)) >= 3
    assert all(note.pitch % 12 in (6, 10, 1) for note in stage.notes if note.end > 6.01)
