"""Bars of any length, the count-in, and a sequencer that loops."""

import pytest

from risposta.conversation.reports import Changed
from risposta.conversation.voices.metronome import Position
from risposta.music.meter import Bars
from risposta.music.notes import moves
from tests.conversation.test_trade import BEAT, on_beats, starts
from tests.stage import TUNE, Stage, line, phrase_of

EIGHT_BARS = "C | Dm | Em | F | G | Am | Bb | D"


def downbeats(stage):
    return [
        round(click.due / BEAT, 6) for click in stage.clicks if click.velocity and click.pitch == 76
    ]


def last_told(stage):
    told = stage.of(Position)[-1]
    return told.bar, told.beat, told.chord


@pytest.mark.parametrize("bars", [Bars((4,)), Bars((3, 2, 5), (7, 1)), Bars((4, 4, 2))])
def test_bars_lie_end_to_end_for_ever(bars):
    lengths = [bars.usual] * 3 + list(bars.lead + bars.cycle * 4)
    beat = -3 * bars.usual
    for number, length in enumerate(lengths, -3):
        assert {bars.at(beat + i / 2) for i in range(2 * length)} == {(number, beat, length)}
        beat += length


def test_turns_chords_and_the_click_follow_a_bar_of_another_length():
    stage = Stage(mode="trade", click=1, chart="4/4 C | 2/4 F G | 4/4 Am | 5/4 D")
    on_beats(stage, [*range(6), *range(15, 21)])
    stage.run_until(29 * BEAT)
    assert downbeats(stage) == [0, 4, 6, 10, 15, 19, 21, 25] and starts(stage) == [6, 21]
    assert [told.chord for told in stage.of(Position)][-9:-4] == ["Am"] * 4 + ["D"]
    assert [answer.span for answer in stage.answers] == [9, 9]


@pytest.mark.parametrize("preset", [{"beats": 8}, {"bars": 2}])
def test_a_turn_is_whole_bars(preset):
    stage = Stage(mode="trade", bar=5, **preset)
    on_beats(stage, range(10))
    stage.run_until(21 * BEAT)
    assert [note.start / BEAT for note in stage.notes] == list(range(10, 20))


def test_a_charts_meter_sets_bar_while_the_chart_lasts_unless_the_user_has():
    stage, seen = Stage(), []
    for name, value in (
        ("chart", "3/4 C | F"), ("chart", "C"), ("chart", "6/8 C"), ("bar", 5), ("chart", "3/4 C"),
    ):  # fmt: skip
        stage.send(name, value)
        seen.append(stage.conversation.timeline.bar_at(0).beats)
    assert seen.pop() == 5
    assert seen == [3, 4, 2, 5] == [e.values[0] for e in stage.of(Changed) if e.name == "bar"]


@pytest.mark.parametrize("mode", ["trade", "along", "answer"])
@pytest.mark.parametrize(("first", "bar_one"), [(12, 12), (11.93, 12), (13.5, 12), (14.5, 16)])
def test_with_the_click_the_form_begins_where_the_player_comes_in(mode, first, bar_one):
    stage = Stage(mode=mode, click=1, chart=EIGHT_BARS)
    stage.run_until(first * BEAT - 0.001)
    assert stage.of(Position)[-1].is_a_count
    on_beats(stage, [first, *range(17, 21)])
    stage.run_until((bar_one + 9) * BEAT)
    assert last_told(stage) == (3, 2, "Em") and not stage.of(Position)[-1].is_a_count
    assert downbeats(stage) == list(range(0, bar_one + 9, 4))


@pytest.mark.parametrize("ending", ["stop", "leaving"])
def test_and_begins_afresh_for_the_next_tune(ending):
    stage = Stage(mode="trade", click=1, chart=EIGHT_BARS)
    on_beats(stage, range(8))
    stage.run_until(10 * BEAT)
    if ending == "stop":
        stage.send("stop")
    on_beats(stage, range(108, 114))
    assert last_told(stage) == (2, 2, "Dm")


@pytest.mark.parametrize("before", ["a ghost", "another mode"])
@pytest.mark.parametrize("velocity", [80, 15])
def test_with_no_click_its_first_real_note_is_the_downbeat_whatever_came_before(before, velocity):
    stage = Stage(mode="answer" if before != "a ghost" else "trade", chart="C | F", mute=1)
    stage.call([60], step=0.03, velocity=10 if before == "a ghost" else 80)
    stage.run_until(3.17)
    stage.send("mode", "trade")
    stage.send("mute", 0)
    stage.call(TUNE[:8], step=BEAT, velocity=velocity)
    stage.wait(3)
    assert stage.notes[0].start == pytest.approx(3.17 + 8 * BEAT)


def test_a_new_chart_begins_with_the_players_next_entry_unless_they_are_playing():
    stage = Stage(click=1, chart="C | F | G", mute=1)
    on_beats(stage, [0, 1])
    stage.run_until(4 * BEAT)
    stage.send("chart", EIGHT_BARS)
    on_beats(stage, [8, 9])
    stage.conversation.note(stage.now, 40, 80)
    stage.run_until(13 * BEAT)
    stage.send("chart", "A | B | E")
    on_beats(stage, [16, 17])
    assert last_told(stage) == (3, 2, "E")


def test_a_rest_or_a_downbeat_that_was_given_keeps_the_players_place():
    resting, placed = (Stage(click=1, chart=EIGHT_BARS, mute=1) for _ in range(2))
    on_beats(resting, [0, 1, 24, 25])
    placed.send("downbeat")
    on_beats(placed, [88, 89])
    assert last_told(resting) == last_told(placed) == (7, 2, "Bb")


def test_start_counts_one_bar_aloud_and_begins_without_the_player():
    stage = Stage(mode="trade", bar=3, chart=EIGHT_BARS)
    stage.conversation.learn([phrase_of(TUNE)])
    stage.wait(1.23)
    stage.effects.clear()
    stage.send("start")
    stage.wait(5)
    struck = [(round(c.due - 1.23, 6), c.pitch) for c in stage.clicks if c.velocity]
    assert struck == [(0, 76), (0.5, 77), (1, 77)]
    told = [(p.bar, p.beat, p.is_a_count) for p in stage.of(Position)]
    assert told[:4] == [(0, 1, True), (0, 2, True), (0, 3, True), (1, 1, False)]
    assert stage.notes[0].start == pytest.approx(1.23 + 9 * BEAT)


def test_with_the_click_running_start_counts_its_next_bar_and_the_form_goes_on():
    stage = Stage(click=1, chart=EIGHT_BARS)
    stage.wait(2.7)
    stage.send("start")
    stage.run_until(77 * BEAT)
    assert downbeats(stage) == list(range(0, 77, 4)) and last_told(stage) == (1, 2, "C")
    assert not stage.of(Position)[-1].is_a_count


def looping(at_the_loop, loop, turn, chart=EIGHT_BARS, ticks=24, beats=64):
    """The player takes each of their turns, while a sequencer sends this every `loop` beats."""
    stage = Stage(mode="trade", tempo="clock", beats=turn, chart=chart)
    cues = [(0.99, [0xFA]), *((1 + tick * BEAT / ticks, [0xF8]) for tick in range(beats * ticks))]
    for beat in range(loop, beats, loop):
        cues += [(1 + beat * BEAT - 0.006 + i / 1000, m) for i, m in enumerate(at_the_loop)]
    for start in range(0, beats, 2 * turn):
        notes = line((TUNE * 2)[:turn], 1.001 + start * BEAT, BEAT)
        cues += [(at, [0x90, pitch, velocity]) for at, pitch, velocity in moves(notes)]
    for time, message in sorted(cues, key=lambda cue: cue[0]):
        stage.run_until(time)
        stage.midi(*message)
    return stage


TO_THE_TOP = [0xF2, 0, 0]


@pytest.mark.long
@pytest.mark.parametrize(
    "at_the_loop",
    [[TO_THE_TOP], [TO_THE_TOP, [0xFB]], [[0xFC], TO_THE_TOP, [0xFB]], [[0xFA]], [[0xFC], [0xFA]]],
)
@pytest.mark.parametrize(("loop", "turn"), [(16, 16), (12, 8), (4, 8)])
def test_over_a_loop_the_chords_follow_and_the_turns_go_on(at_the_loop, loop, turn):
    stage = looping(at_the_loop, loop, turn)
    ours = [beat for beat in range(64) if beat // turn % 2]
    assert [(note.start - 1) / BEAT for note in stage.notes] == pytest.approx(ours, abs=0.01)
    assert {told.bar for told in stage.of(Position)} == set(range(1, loop // 4 + 1))
    assert not stage.problems


def test_a_needless_continue_changes_nothing():
    assert looping([[0xFB]], 12, 8).notes == looping([], 12, 8).notes != []


def test_a_stop_that_is_meant_ends_the_turn():
    stage = looping([[0xFC]], 10, 8, beats=20)
    assert 1 <= len(stage.notes) <= 3 and max(note.end for note in stage.notes) < 1 + 10.4 * BEAT


def test_in_six_eight_a_beat_is_thirty_six_ticks():
    stage = looping([], 64, 4, chart="6/8 C | F", ticks=36, beats=8)
    assert [(note.start - 1) / BEAT for note in stage.notes] == pytest.approx(
        [4, 5, 6, 7], abs=0.01
    )


def bar_of_the_next_player(stage):
    stage.wait(0.13)
    stage.send("note", 60, 80)
    stage.wait(0.1)
    return stage.of(Position)[-1].bar


@pytest.mark.parametrize("band", ["off", "all"])
@pytest.mark.parametrize("someone_played", [False, True])
@pytest.mark.parametrize(("command", "idle"), [("beat", 0), ("beat", 3600), ("downbeat", 3600)])
def test_after_one_tap_the_next_player_comes_in_on_bar_1(command, idle, someone_played, band):
    stage = Stage(chart="C | F | G | C | A | D | E | B | C", band=band, idle=idle, mute=1)
    stage.send(command)
    stage.call([60, 62, 64] * someone_played)
    stage.wait(31)
    assert bar_of_the_next_player(stage) == 1


def test_while_the_beats_keep_coming_the_form_goes_on():
    stage = Stage(chart="C | F | G | C | A | D | E | B | C", mute=1)
    for _ in range(4 * 15):
        stage.send("beat")
        stage.wait(0.5)
    assert bar_of_the_next_player(stage) == 7


@pytest.mark.long(quick=3)
@pytest.mark.parametrize("mode", ["answer", "accompany", "trade", "along"])
@pytest.mark.parametrize("idle", [0, 90])
def test_start_with_nobody_there_ends_only_in_an_installation(mode, idle):
    stage = Stage(band="all", mode=mode, idle=idle, bars=16, chart="C | F | G | A | D")
    stage.conversation.learn([phrase_of(TUNE)])
    stage.send("start")
    stage.wait(2 * 24)
    assert stage.conversation.band.is_playing
    stage.wait(2 * 8)
    assert stage.conversation.band.is_playing == (not idle)
    if idle:
        assert not stage.sounding and bar_of_the_next_player(stage) == 1
        assert stage.conversation.band.is_playing
