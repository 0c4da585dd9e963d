"""What the page is given to show, beat by beat, on the virtual clock."""

import itertools

import pytest

from risposta.music.notes import moves
from tests.stage import TUNE, Stage, line

BLUES = "C7 | F7 | C7 | C7 | F7 | F7 | C7 | C7 | G7 | F7 | C7 | G7"


def view(stage):
    return stage.conversation.view(stage.now)


def watched(stage, beats, plays=True):
    """A view in the middle of each beat. The player plays whenever they are told to."""
    views, pitches = [], itertools.cycle(TUNE)
    for _ in range(beats):
        began = stage.now
        if plays and view(stage).turn == "player":
            stage.play_moves(moves(line([next(pitches)], began + 0.01)))
        stage.run_until(began + 0.25)
        views.append(view(stage))
        stage.run_until(began + 0.5)
    return views


def trio(**more):
    return Stage(**{"mode": "trade", "bars": 4, "band": "all", "chart": BLUES} | more)


def test_it_counts_only_in_a_count_and_then_gives_each_turn_whole():
    stage = trio()
    assert {each[:2] + each[3:7] for each in watched(stage, 9)} == {
        ("waiting", "nobody", "C7", "F7", 0, 0)
    }
    stage.send("start")
    count, views = watched(stage, 4), watched(stage, 64)
    assert [(each.phase, each.beat) for each in count] == [("counting in", n) for n in (1, 2, 3, 4)]
    assert [each.turn for each in views] == (["player"] * 16 + ["risposta"] * 16) * 2
    assert [each.bars_left for each in views[::4]] == [4, 3, 2, 1] * 4
    assert [(each.chorus, each.bar) for each in views[44:52:4]] == [(1, 12), (2, 1)]
    # Twelve bars are three turns, so the top of the form changes hands each time.
    assert (
        views[0].whose == views[31].whose == ("player",) * 4 + ("risposta",) * 4 + ("player",) * 4
    )
    assert views[32].whose == ("risposta",) * 4 + ("player",) * 8


def test_notes_just_after_stop_begin_nothing():
    stage = trio()
    stage.send("start")
    watched(stage, 10)
    stage.send("stop")
    stage.call(TUNE[:3])
    views = watched(stage, 80, plays=False)
    assert [phase for phase, _ in itertools.groupby(each.phase for each in views)] == [
        "ending",
        "stopped",
    ]
    assert not stage.answers and views[-1].bar == 0


def test_with_a_band_alone_it_is_the_players_turn_through_their_rests():
    stage, seen = Stage(mode="accompany", band="all"), set()
    for _ in range(10):
        stage.call(TUNE[:4])
        seen |= {each[:2] for each in watched(stage, 4, plays=False)}
    assert seen == {("playing", "player")}


@pytest.mark.parametrize(("steps", "left"), [("intro head lead", 12), ("intro head open", 0)])
def test_an_arrangement_says_how_long_a_turn_lasts_if_it_knows(steps, left):
    stage = trio(arrangement=steps)
    stage.send("start")
    intro, head = watched(stage, 20)[4], watched(stage, 1)[0]
    assert (intro.turn, intro.bar, intro.bars_left) == ("nobody", 9, 4)
    assert (head.turn, head.bar, head.bars_left) == ("player", 1, left)


def test_an_answer_in_free_time_counts_down_its_notes():
    stage = Stage(gap="manual", length=8)
    stage.call(TUNE)
    assert view(stage).awaits_answer
    stage.send("answer")
    first, second = watched(stage, 2, plays=False)
    assert 8 > first.notes_left > second.notes_left > 0 and not first.awaits_answer
