"""From one song to the next, and a song that is given by playing it."""

import pytest

from risposta.control.layers import as_preset
from risposta.control.preset_text import preset_text
from risposta.control.songs import titles_of
from risposta.errors import Refusal
from risposta.io.files.presets import load_file, load_named
from risposta.session.preset_reading import read_preset
from tests.control.test_chart_exports import SONGS
from tests.conversation.band import BAR, Gig, comping, noodle

SET = [
    {"title": "Fast", "chart": "F7 | Bb7", "tempo": 240, "shift": 2, "scale": "F blues"},
    {"title": "Waltz", "chart": "3/4 C | G", "groove": "bossa", "arrangement": "head"},
    {"title": "Dusk", "chart": "Style: ballad\nAm | E7"},
]


def music_of(gig):
    setup = gig.conversation.setup
    return setup.layers.title, setup.settings, setup.rules, setup.arrangement, setup.chart


def test_each_song_is_the_same_however_it_is_reached():
    gig = Gig(songs=SET, maxorder=4)
    first = music_of(gig)
    gig.send("follow", 0.2)
    gig.send("volume", 0.8)
    gig.send("skip")
    settings = gig.conversation.settings
    assert (settings.tempo, settings.shift, settings.bar, settings.groove) == (120, 0, 3, "bossa")
    assert (settings.follow, settings.maxorder) == (1, 4) and not gig.conversation.setup.rules.scale
    gig.send("song", "dusk")
    assert (gig.conversation.settings.tempo, gig.conversation.settings.groove) == (60, "ballad")
    with pytest.raises(Refusal, match="last song"):
        gig.send("skip")
    gig.send("skip", -2)
    assert music_of(gig) == first


def test_the_volume_belongs_to_the_show():
    gig = Gig(songs=SET)
    gig.send("volume", 0.3)
    gig.send("skip")
    assert gig.conversation.settings.volume == 0.3


def test_a_skip_ends_the_song_that_is_playing():
    gig = Gig(songs=SET).give(noodle(0, 3))
    gig.send("skip")
    gig.wait(0.1)
    assert not gig.sounding and gig.told("song")[-1] == "Waltz"


def test_a_playlist_steps_the_same_way_and_passes_over_a_broken_song():
    gig = Gig(chart=SONGS)
    titles = titles_of(gig.layers)
    for _ in titles[2:]:
        gig.send("skip")
    assert "Broken" in titles and "Broken" not in gig.told("song")
    assert len(set(gig.told("song"))) >= 3


def test_every_song_that_cannot_be_read_is_named_when_the_list_is_opened():
    songs = [*SET, {"title": "Typo", "chart": "C | H#q"}, {"chart": "C", "tempi": 3}]
    with pytest.raises(Refusal, match=r"song 4 \('Typo'\).*song 5.*tempi"):
        read_preset("set", {"songs": songs})


def test_a_download_keeps_the_list_and_the_place_in_it(tmp_path):
    gig, other = Gig(songs=SET), Gig()
    gig.send("skip")
    (tmp_path / "mine.toml").write_text(preset_text(as_preset(gig.layers)))
    other.switch(load_file(tmp_path / "mine.toml"))
    for _ in range(2):
        assert music_of(other) == music_of(gig)
        if gig.layers.title != "Fast":
            gig.send("skip", -1), other.send("skip", -1)


@pytest.mark.long(quick=1)
@pytest.mark.parametrize(
    ("name", "song", "home"),
    [("setlist", 0, 5), ("setlist", 1, 3), ("setlist", 2, 7), ("practice", 0, 7)],
)
def test_the_shipped_tunes_end_by_themselves(name, song, home):
    gig = Gig()
    gig.switch(load_named(name))
    if song:
        gig.send("skip", song)
    gig.send(
        "arrangement", *(["intro", "head"] if name == "setlist" else ["solo", "x12", "shift+=5"])
    )
    gig.send("start")
    gig.wait(100 * BAR)
    assert not gig.sounding and not gig.problems and gig.part("bass")[-1].pitch % 12 == home


def test_what_was_comped_becomes_sections_which_cues_can_call():
    gig = Gig(band="drums").give(comping("C | Am | F | G7"))
    gig.run_until(4 * BAR)
    gig.send("capture", "Verse")
    gig.give(comping("Dm | Bb", first=16))
    gig.run_until(6 * BAR)
    gig.send("capture", "chorus")
    chart = gig.conversation.setup.chart
    assert str(chart).replace("4/4 ", "") == "C | Am | F | G7 | Dm | Bb"
    assert list(chart.sections) == [("verse", 0), ("chorus", 4)]
    gig.send("cue", "chorus")
    with pytest.raises(Refusal, match="no whole bar has been comped"):
        gig.send("capture", "bridge")
