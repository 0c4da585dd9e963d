"""A partner that goes somewhere: its course, the two knobs, themes and gestures."""

from itertools import accumulate, pairwise
from statistics import correlation, fmean

import pytest

from risposta.composer.frame.tracing import is_a_gesture
from risposta.composer.memory.analysis import Analysis
from risposta.conversation.effects import Store
from risposta.errors import Refusal
from risposta.music.notes import Note, moves
from risposta.music.phrase import Phrase
from tests.bench.corpora import generated
from tests.composer.switching import shows
from tests.conversation.band import POP, Gig, comping, noodle
from tests.stage import OTHER_TUNE, TUNE, Stage, heard_chords, heard_tops, line, phrase_of, runs

WHITE = [pitch for pitch in range(21, 109) if pitch % 12 in (0, 2, 4, 5, 7, 9, 11)]
SPANS, THEME = (0.75, 0.25, 0.5, 0.5, 0.25, 0.25, 1, 0.5, 1), (62, 69, 67, 74, 72, 70, 69, 65, 62)


def timed(pitches, spans, start=0.0):
    starts = accumulate(spans, initial=start)
    return [Note(at, at + 0.9 * s, p, 80) for at, s, p in zip(starts, spans, pitches, strict=False)]


def answer_to(stage, notes):
    stage.play_moves(
        moves(n._replace(start=n.start + stage.now, end=n.end + stage.now) for n in notes)
    )
    return stage.hear_out()


def between(notes, first, last):
    return [note for note in notes if first <= note.start < last]


def concert(**settings):
    """After a piece that rises from soft, slow and low to loud, quick and high, and falls again."""
    stage, heights = Stage(mode="continuous", **settings), [0, 1, 2, 3, 4, 5, 4, 3, 2, 1] * 2
    stage.conversation.learn(
        phrase_of(
            [p - 12 + 5 * h for p in generated(20, at)], step=0.34 - 0.04 * h, velocity=45 + 12 * h
        )
        for at, h in enumerate(heights)
    )
    stage.call(TUNE, velocity=60)
    stage.wait(90)
    return stage.answers


def test_at_follow_0_it_builds_and_ebbs_as_the_player_did():
    answers = concert(follow=0)
    loudness, register = [a.loudness for a in answers], [fmean(a.symbols) for a in answers]
    pace = [a.span / len(a.steps) for a in answers]
    assert max(loudness) - min(loudness) > 40 and max(register) - min(register) > 15
    assert correlation(loudness[:-1], loudness[1:]) > 0.6
    assert correlation(loudness, register) > 0.7 and correlation(loudness, pace) < -0.7
    assert [a.strokes for a in concert(follow=0)] == [a.strokes for a in answers]


def test_at_follow_1_the_answer_is_near_the_call_and_what_goes_on_roams_less():
    near, free = ([a.loudness for a in concert(follow=follow)] for follow in (1, 0))
    assert abs(near[0] - 60) < 3 and 10 < max(near) - min(near) < 0.9 * (max(free) - min(free))


@shows("where_it_is_sent")
def test_register_moves_the_next_answer():
    for register in (-12, 5, 17):
        heights = []
        for call in (TUNE, OTHER_TUNE, generated(14, 3)):
            stage = Stage(register=register)
            stage.conversation.learn(phrase_of(generated(30, seed)) for seed in range(6))
            heights += [fmean(heard_tops(stage.exchange(call))) - fmean(call) for _ in range(3)]
        assert abs(fmean(heights) - register) < 3


def test_energy_makes_an_answer_louder_and_quicker():
    calm, plain, wild = (Stage(energy=energy).exchange(TUNE) for energy in (-1, 0, 1))
    assert calm[-1].start > plain[-1].start + 0.5 > wild[-1].start + 1
    assert fmean(n.velocity for n in wild) - fmean(n.velocity for n in calm) > 25


@shows("as_busy_as_asked")
def test_in_beats_energy_chooses_busier_beats():
    def count(energy):
        stage = Stage(energy=energy, beats=16)
        answer_to(
            stage, timed(generated(21, 0), [0.5, 0.5, 0.25, 0.25, 0.5, 0.125, 0.125, 0.25] * 3)
        )
        return sum(len(stage.send("answer") or stage.hear_out()) for _ in range(4))

    assert count(1) > 1.25 * count(-1)


@pytest.mark.parametrize("beats", [0, 32])
def test_the_knobs_act_within_a_bar_on_a_line_that_goes_on(beats):
    stage = Stage(mode="continuous", beats=beats)
    stage.call(generated(40, 1))
    stage.wait(2)
    turned = stage.now
    stage.send("energy", 1)
    stage.send("register", 24)
    stage.wait(5)
    after = between(stage.notes, turned + 2, turned + 4)
    assert fmean(n.pitch for n in after) - fmean(generated(40, 1)) > 17
    assert min(n.velocity for n in between(stage.notes, turned + 0.01, turned + 4)) > 90
    assert max(b.start - a.start for a, b in pairwise(sorted(stage.notes))) < 1


def test_register_moves_a_line_that_is_played_along():
    gig = Gig(mode="along", band="off", chart=POP)
    gig.conversation.learn([phrase_of(TUNE), phrase_of(OTHER_TUNE)])
    gig.give(comping(POP)).send("register", 12)
    gig.give(comping(POP, 16)).end()
    before, after = (
        fmean(n.pitch for n in gig.part("answer", *span)) for span in ((0, 16), (20, 32))
    )
    assert after - before > 7


def test_energy_moves_the_band():
    calm, wild = (Gig(chart=POP, groove="pop", energy=e).give(noodle(0, 32)).end() for e in (-1, 1))
    for part in ("bass", "chords", "drums"):
        less, more = calm.part(part, 0, 32), wild.part(part, 0, 32)
        assert len(more) > 1.2 * len(less)
        assert fmean(n.velocity for n in more) > 1.2 * fmean(n.velocity for n in less)


def with_a_theme(**settings):
    stage = Stage(keep=100, **settings)
    answer_to(stage, timed(THEME, SPANS))
    stage.send("mark", "Hill")
    stage.conversation.learn(phrase_of(generated(30, seed)) for seed in range(6))
    return stage


def test_a_theme_comes_back_once_as_a_variation_however_much_has_been_played():
    stage = with_a_theme(maxorder=4)
    stage.send("recall")
    tops = heard_tops(notes := stage.exchange(TUNE))
    assert [b.start - a.start for a, b in pairwise(notes)] == pytest.approx(SPANS[:-1], abs=0.02)
    assert correlation(tops, THEME) > 0.8 and not runs(tops, 4) & runs(THEME, 4)
    assert len(stage.exchange(TUNE)) == len(TUNE)


def test_it_is_no_copy_even_with_maxorder_off_and_keeps_anchors_and_rules():
    stage = with_a_theme(maxorder=0)
    stage.send("chord", "Dm")
    for _ in range(4):
        stage.send("recall", "hill")
        assert tuple(heard_tops(stage.exchange(TUNE))) != THEME
    stage.send("chord")
    stage.send("anchor", -1, "F#")
    stage.send("scale", "F#", "major")
    stage.send("recall")
    tops = heard_tops(stage.exchange(TUNE))
    assert tops[-1] % 12 == 6 and {top % 12 for top in tops} <= {6, 8, 10, 11, 1, 3, 5}
    assert correlation(tops, THEME) > 0.6


@pytest.mark.long(quick=1)
@pytest.mark.parametrize("mode", ["answer", "trade", "along", "continuous"])
def test_a_theme_is_played_on_the_present_chord_in_every_mode(mode):
    gig = Gig(mode=mode, chart="F#", groove="pop", bars=4)
    gig.send(
        "call", *(v for n in timed(THEME, SPANS) for v in (n.start, n.end - n.start, n.pitch, 80))
    )
    gig.send("mark")
    gig.send("recall")
    gig.give(comping("F# | F# | F# | F#") if mode == "along" else noodle(0, 8))
    gig.wait(8)
    answer = gig.answers[0]
    assert [b - a for a, b in pairwise(answer.onsets[:9])] == pytest.approx(
        [2 * s for s in SPANS[:-1]]
    )
    assert correlation(answer.symbols, THEME) > 0.7
    assert fmean(top % 12 in (6, 8, 10, 11, 1, 3, 5) for top in answer.symbols) > 0.85


def test_themes_belong_to_their_bank_and_a_wrong_name_is_refused():
    stage = with_a_theme()
    assert [e.phrase.theme for e in stage.of(Store) if e.phrase.theme] == ["hill"]
    with pytest.raises(Refusal, match=r"unknown theme 'hull'.*hill"):
        stage.send("recall", "hull")
    stage.send("bank", "other")
    with pytest.raises(Refusal, match="no theme"):
        stage.send("recall")
    with pytest.raises(Refusal, match="no call to keep"):
        stage.send("mark")
    stage.send("bank", "default")
    stage.send("recall", "bang")


def pace_of(notes):
    return [b[0].start - a[0].start for a, b in pairwise(heard_chords(notes))]


GESTURES = {
    "sweep down": (line(WHITE[::-1], step=0.07), lambda a: a[0].pitch - a[-1].pitch > 70),
    "there and back": (
        line(WHITE[20:40] + WHITE[40:20:-1], step=0.08),
        lambda a: max(n.pitch for n in a) - max(a[0].pitch, a[-1].pitch) > 24,
    ),
    "forearm": (
        line([tuple(WHITE[40:])] * 2, step=1),
        lambda a: min(map(len, heard_chords(a))) > 8,
    ),
    "fading": (
        [Note(i / 3, i / 3 + 0.2, 60, 120 - 12 * i) for i in range(9)],
        lambda a: a[0].velocity - a[-1].velocity > 70,
    ),
    "speeding up": (
        timed([60, 64] * 6, [0.6 * 0.82**i for i in range(12)]),
        lambda a: pace_of(a)[0] > 4 * pace_of(a)[-1],
    ),
    "lowest key": (
        [Note(0, 5, 21, 90)],
        lambda a: all(n.pitch < 30 and n.end - n.start > 4 for n in a),
    ),
    "whisper": (
        line([105, 108, 107], velocity=28),
        lambda a: all(n.pitch > 98 and n.velocity < 36 for n in a),
    ),
}


@pytest.mark.parametrize("has_played", [False, True])
@pytest.mark.parametrize("name", GESTURES)
def test_a_gesture_gets_its_like_on_the_pianos_keys(name, has_played):
    (notes, holds), stage = GESTURES[name], Stage()
    stage.conversation.learn([phrase_of(TUNE)] * has_played)
    answer = answer_to(stage, notes)
    assert holds(answer) and all(21 <= note.pitch <= 108 for note in answer)
    assert heard_tops(answer) != heard_tops(notes)


def test_an_ordinary_phrase_is_no_gesture():
    scale, chords = WHITE[23:31], [(48, 60, 64, 67), (41, 60, 65, 69), (43, 59, 62, 67)]
    walks = [walk for s in range(40) if max(walk := generated(16, s)) - min(walk) <= 36]
    phrases = [phrase_of(p) for p in (TUNE, scale, chords, *walks)]
    assert not any(is_a_gesture(Analysis(p)) for p in (*phrases, Phrase.of(timed(THEME, SPANS))))
