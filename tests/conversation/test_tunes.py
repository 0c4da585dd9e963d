"""A chart's own tempo and style, `shift` and `song`, while it plays."""

import pytest

from risposta.errors import Refusal
from risposta.session.preset_reading import read_preset
from tests.control.test_chart_exports import SONGS
from tests.conversation.band import Gig, noodle
from tests.stage import TUNE, Stage

BOSSA = "Tempo: 140\nStyle: bossa\nC | F"


def feel_of(gig):
    return gig.conversation.timeline.tempo, gig.conversation.settings.groove


def test_a_charts_tempo_and_style_apply_and_its_style_leaves_with_it():
    gig = Gig(chart=BOSSA)
    assert feel_of(gig) == (140, "bossa")
    gig.send("tempo", 140)  # as a patch sends back what it is told
    gig.send("chart", "Tempo: 90\nStyle: swing\nC")
    assert feel_of(gig) == (90, "swing")
    gig.switch(read_preset("other", {}))
    assert feel_of(gig) == (90, "swing")
    gig.send("chart", "D")
    assert feel_of(gig) == (90, "auto")


def test_what_the_user_has_set_comes_first_even_if_it_is_the_default():
    assert feel_of(Gig(chart=BOSSA, tempo=120, groove="auto")) == (120, "auto")
    gig = Gig()
    gig.send("tempo", 120)
    gig.send("groove", "pop")
    gig.send("chart", BOSSA)
    assert feel_of(gig) == (120, "pop")


def test_shift_moves_the_chart_without_losing_the_place():
    gig = Gig(chart="C | Am/E | F | G", groove="pop")
    gig.send("shift", 2)
    gig.give(noodle(0, 8))
    gig.send("shift", -2)
    gig.give(noodle(8, 16)).end()
    assert gig.roots(0, 16) == [2, 6, 3, 5] and gig.told("chart")[-1] == "Bb | Gm/D | Eb | F"


def test_song_takes_another_from_the_last_playlist():
    gig = Gig()
    with pytest.raises(Refusal, match="there is no playlist"):
        gig.send("song", "hill")
    gig.send("chart", SONGS)
    assert feel_of(gig) == (132, "bossa") and "one of the playlist's 5 songs" in gig.problems[0]
    gig.send("chart", "C")
    gig.send("song", "hill", "top")
    assert gig.told("song")[-1] == "Hill Top" and gig.conversation.settings.bar == 3
    with pytest.raises(Refusal, match="'Broken', chart, bar 2"):
        gig.send("song", "broken")
    assert str(gig.conversation.setup.chart) == "3/4 F | C7 / G7"


@pytest.mark.parametrize("command", ["answer", "again"])
def test_an_answer_that_the_last_chord_overtakes_says_so(command):
    def until_the_last_chord():
        stage = Stage(chart="C | G7", band="all", beats=4)
        stage.send("start")
        stage.wait(2)
        stage.call(TUNE[:4])
        stage.wait(4)
        stage.send("cue", "out")
        return stage

    stage = until_the_last_chord()
    while not stage.conversation.timeline.transport.is_stopped:
        stage.wait(0.01)
    ends, stage = stage.now, until_the_last_chord()
    stage.run_until(ends - 0.05)
    stage.send(command)
    stage.wait(5)
    assert stage.problems == ["the tune ended before it could begin; ask once more"]
