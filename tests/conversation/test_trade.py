"""Counted turns, bars, the click, and answers over chords."""

import itertools
from statistics import fmean

import pytest

from risposta.composer.composer import compose
from risposta.composer.line import melody
from risposta.composer.memory.corpus import Corpus
from risposta.control.charts import read_chart
from risposta.conversation.effects import Compose, Sound
from risposta.conversation.reports import Changed, Heard, Revised
from risposta.conversation.voices.metronome import Position
from risposta.errors import Refusal
from risposta.music.notes import Note, moves
from risposta.music.roles import CLICK
from tests.composer.switching import shows
from tests.conversation.test_live_input import run_clock, tick_times
from tests.stage import (
    TUNE,
    Stage,
    assert_playable,
    heard_chords,
    heard_tops,
    runs,
)

BEAT = 0.5


def trading(seed=0, **preset):
    stage = Stage(seed, **{"mode": "trade", "beats": 8} | preset)
    stage.send("downbeat")
    return stage


def on_beats(stage, beats, pitches=TUNE * 3, held=0.2):
    notes = [Note(b * BEAT, b * BEAT + held, p, 80) for b, p in zip(beats, pitches, strict=False)]
    stage.play_moves(moves(notes))


def starts(stage):
    """Of each answer, in beats."""
    chords = heard_chords(stage.notes)
    firsts = itertools.accumulate((len(answer.symbols) for answer in stage.answers), initial=0)
    return [round(chords[i][0].start / BEAT, 6) for i in firsts if i < len(chords)]


@pytest.mark.parametrize(
    ("beats", "start"),
    [
        (range(4, 12), 12),
        ([4, 5, 10, 11.75], 12),  # a long rest inside, and a note at the last moment
        ([4, 4.5, 5], 12),
        ([3.95, 5, 6], 12),
        ([3, 3.5, 4, 5], 11),
        ([2.5, 4, 5], 10.5),
        ([3, *range(4, 12)], 12),  # no room for a pick-up
        ([5, 6, 7], 13),
        ([2, 3, 4], 10),
    ],
)
def test_the_answer_comes_in_and_leaves_off_in_its_own_bars_as_the_player_did(beats, start):
    stage = trading()
    on_beats(stage, beats)
    stage.run_until((start + 10) * BEAT)
    assert starts(stage) == [start] and len(stage.calls[0]) == len(beats)
    assert int(max(stage.notes).start / BEAT + 0.1) == int(beats[-1]) + 8
    assert_playable(stage.notes)


def test_a_pick_up_closes_the_call_and_comes_again_with_the_answer():
    stage = trading(maxorder=3)
    on_beats(stage, [3, 3.5, 4, 5, 6, 11.5])
    stage.run_until(20 * BEAT)
    assert starts(stage) == [11] and [len(call) for call in stage.calls] == [5]
    first = stage.notes[:]
    stage.run_until(23.5 * BEAT)  # too late for a pick-up to the next bar
    stage.send("again")
    stage.run_until(35 * BEAT)
    assert [n.start - 16 * BEAT for n in stage.notes[len(first) :]] == [n.start for n in first]


def test_it_is_composed_while_the_last_notes_arrive():
    stage = trading(maxorder=3)
    on_beats(stage, [i / 2 for i in range(15)])
    stage.composing = False
    on_beats(stage, [7.75], [71], held=0.05)
    stage.run_until(9)
    assert starts(stage) == [8] and not runs(heard_tops(stage.notes), 3) & runs(stage.calls[0], 3)


def test_the_form_goes_on_when_the_player_sits_out_and_ends_when_they_have_left():
    stage = trading()
    on_beats(stage, [*range(8), 31.5, *range(32, 40)])
    stage.run_until(200)
    assert starts(stage) == [8, 24, 40, 56, 72, 88] and len(stage.calls[1]) == 9
    assert (stage.conversation.state, stage.conversation.deadline()) == ("idle", None)


def test_playing_over_its_turn_neither_stops_it_nor_moves_the_form():
    stage, quiet = trading(), trading()
    on_beats(stage, [*range(8), 7.95, 9, 10, *range(16, 20)], range(30, 60))
    on_beats(quiet, range(8), range(30, 60))
    stage.run_until(17)
    quiet.run_until(11)
    assert starts(stage) == [8, 24] and heard_tops(stage.notes)[: len(quiet.notes)] == heard_tops(
        quiet.notes
    )
    assert list(map(len, stage.calls)) == [8, 4]


@pytest.mark.parametrize(
    ("bar", "beats", "expected"), [(3, 6, [6, 18]), (3, 0, [6, 18]), (4, 6, [8, 24])]
)
def test_bar_sets_the_downbeats(bar, beats, expected):
    stage = trading(bar=bar, beats=beats)
    on_beats(stage, range(5))
    stage.run_until(26 * BEAT)
    assert starts(stage) == expected


def test_with_nothing_to_place_the_bars_the_first_note_does():
    stage = Stage(mode="trade", beats=8)
    stage.wait(7.37)
    stage.call(TUNE)
    stage.wait(4)
    assert stage.notes[0].start == pytest.approx(7.37 + 4)


@pytest.mark.parametrize("sixteenths", [None, 8, 22])
def test_start_and_song_position_place_the_bars(sixteenths):
    stage, ticks = Stage(mode="trade", beats=4, tempo="clock"), tick_times([100] * 500, 3.21)
    for message in [[0xFA]] if sixteenths is None else [[0xF2, sixteenths, 0], [0xFB]]:
        stage.midi(*message)
    downbeat = -6 * (sixteenths or 0) % 96 + 96
    run_clock(stage, stage.router, ticks[:downbeat], jitter=0)
    stage.run_until(ticks[downbeat] - 0.01)
    stage.midi(0x90, 60, 80)
    run_clock(stage, stage.router, ticks[downbeat:], jitter=0)
    assert min(stage.notes).start == pytest.approx(ticks[downbeat + 96]) and not stage.problems


def test_a_clock_that_was_running_is_reported_once_and_downbeat_cures_it():
    stage, ticks = Stage(mode="trade", beats=4, tempo="clock"), tick_times([100] * 400, 1)
    run_clock(stage, stage.router, ticks[:108], jitter=0)
    assert len(stage.problems) == 1 and "Start" in stage.problems[0]
    stage.send("downbeat")
    stage.midi(0x90, 60, 80)
    run_clock(stage, stage.router, ticks[108:], jitter=0)
    assert min(stage.notes).start == pytest.approx(ticks[107 + 96]) and len(stage.problems) == 1


@pytest.mark.parametrize("ahead", [0, 0.2, 0.7])
def test_the_click_and_the_answer_are_sent_ahead(ahead):
    stage, clicks = trading(click=1, bar=3, beats=6, ahead=ahead), []
    stage.listeners.append(
        lambda e: isinstance(e, Sound) and e.part == CLICK and clicks.append((stage.now, e))
    )
    on_beats(stage, range(3, 9))
    stage.run_until(8)
    struck = {round((at + ahead) / BEAT, 6): click.pitch for at, click in clicks if click.velocity}
    assert [struck[beat] for beat in range(3, 10)] == [76, 77, 77, 76, 77, 77, 76]
    assert min(stage.notes).start == pytest.approx(9 * BEAT - ahead) and len(stage.calls[0]) == 6
    stage.send("click", 0)
    assert clicks[-1][1].message[0] == 0x89


@pytest.mark.parametrize(
    "places", [(0, 2 / 3), (0, 0.6), (0, 0.75), (0, 1 / 3, 2 / 3), (0, 0.25, 0.75), (0.5,)]
)
def test_each_note_keeps_its_place_in_the_beat(places):
    stage = trading()
    on_beats(stage, [beat + place for beat in range(8) for place in places], held=0.08)
    stage.run_until(9)
    heard = [round(chord[0].start / BEAT % 1, 4) % 1 for chord in heard_chords(stage.notes)]
    assert set(heard[1:]) == {round(place, 4) for place in places} and len(heard) >= 6 * len(places)


def test_anchors_and_maxorder_win_over_the_harmony():
    stage = trading(chart="C", maxorder=3, anchor={"0": "F#", "-1": "C#"})
    on_beats(stage, [i / 2 for i in range(12)])
    stage.run_until(9)
    heard = heard_tops(stage.notes)
    assert (heard[0] % 12, heard[-1] % 12) == (6, 1) and not runs(heard, 3) & runs(TUNE, 3)


def test_spelling_does_not_change_the_duet():
    def duet(chart):
        stage = trading(chart=chart)
        on_beats(stage, range(8))
        stage.run_until(20)
        return stage.notes

    assert duet("C | F#m7 B7 | Bb") == duet("C / / / | Gb-7 / B7 / | A# A#") != duet("C | F | G")


def test_a_live_chord_turns_the_answer_with_a_new_walk_and_no_new_pass(monkeypatch):
    stage, passes, prepare = Stage(maxorder=4, length=24, anchor={"-1": "C#"}), [], melody.prepare
    stage.send("chord", "C")
    stage.call(TUNE)
    stage.wait(2.1)
    monkeypatch.setattr(melody, "prepare", lambda *a, **k: passes.append(1) or prepare(*a, **k))
    stage.send("chord", "F#")
    turned = stage.now
    stage.hear_out()
    heard, after = heard_tops(stage.notes), [n.pitch % 12 for n in stage.notes if n.start > turned]
    assert fmean(pitch in (6, 10, 1) for pitch in after) >= 0.4 and not passes  # TUNE has 0.5
    assert sum(pitch in (0, 2, 4, 7, 9) for pitch in after) <= 1  # a passing note
    assert heard == list(stage.of(Revised)[-1].answer.symbols) and len(heard) == 24
    assert heard[-1] % 12 == 1 and not runs(heard, 4) & runs(TUNE, 4)


def test_a_spare_note_serves_until_the_new_walk_comes():
    stage = Stage(length=16)
    stage.send("chord", "C")
    stage.call(TUNE)
    stage.wait(1.55)
    stage.composing = False
    stage.send("chord", "F#")
    assert not stage.sounding
    stale = stage.of(Compose)[-1].request
    stage.wait(0.1)
    assert [pitch % 12 in (6, 10, 1) for _, pitch in stage.sounding] == [True]
    stage.conversation.composed(stale, compose(Corpus(), stale))
    stage.composing = True
    stage.hear_out()
    assert heard_tops(stage.notes) == list(stage.of(Revised)[-1].answer.symbols)


@shows("suits_the_chord")
def test_places_that_were_played_over_a_like_chord_are_preferred():
    notes = []
    for seed in range(10):
        stage = Stage(seed, mute=1, follow=0)
        for chord, held in (("C", 0.3), ("Cdim7", 0.9)):
            stage.send("chord", chord)
            stage.exchange([60, 72, 60, 72, 72, 60, 60, 48], held=held)
        stage.send("chord", "C")
        stage.send("answer")
        notes += stage.hear_out()[:-1]
    assert fmean(note.end - note.start < 0.15 for note in notes) > 0.76


def test_bars_and_chords_are_told_as_they_pass_and_a_bad_chart_leaves_the_old():
    stage = trading(mode="answer", bar=2, chart="Dm7 G7 | CΔ")
    with pytest.raises(Refusal, match="bar 2"):
        stage.send("chart", "C | Y")
    stage.effects.clear()
    stage.run_until(2.1)
    told = [(p.bar, p.beat, p.chord) for p in stage.of(Position)]
    assert told == [(1, 2, "G7"), (2, 1, "CΔ"), (2, 2, "CΔ"), (1, 1, "Dm7")]
    assert [e.values[0] for e in stage.of(Changed)] == ["G7", "CΔ", "Dm7"]
    assert stage.conversation.setup.chart == read_chart("Dm7 G7 | Cmaj7")
    stage.send("chart")
    assert stage.conversation.deadline() is None


def test_a_call_is_remembered_with_its_beats_and_its_harmony():
    stage = trading(chart="C | Dm")
    on_beats(stage, [0, 1.5, 3.95])
    stage.run_until(5)
    contexts = stage.of(Heard)[0].phrase.contexts()
    assert contexts[:2] == [(0, 0b10010001, 0, 0), (1.5, 0b10010001, 0, 1.5)]
    assert contexts[2] == pytest.approx((3.95, 0b1000100100, 2, -0.05))  # it anticipates the bar
