"""From one song to another, in a set list or a playlist. Nothing is left over from the last."""

from dataclasses import replace

from ..errors import Refusal, quoted
from ..music.anchors import Anchors
from ..music.harmony import Chart, Song
from ..music.rules import Rules
from .charts import choose_song
from .preset import Preset
from .settings import SETTINGS

# A playlist has no values of its own, so it goes back to what these were when it was opened.
OF_A_TUNE = ("tempo", "groove", "shift", "bar")
_MOST_PASSED_OVER = 20  # songs in a row that cannot be read


def is_of_the_show(setting: str) -> bool:
    return SETTINGS[setting].stays and setting not in OF_A_TUNE


def opened(preset: Preset) -> Preset:
    """If it is a set list, with its chosen song laid over it."""
    return at_song(preset, preset.song) if preset.songs and not preset.of_the_list else preset


def at_song(now: Preset, number: int) -> Preset:
    """What belongs to the show, such as the volume, stays unless a song has set it."""
    own = now.of_the_list or Preset(
        settings=now.settings, anchors=now.anchors, rules=now.rules, chord=now.chord,
        chart=None if now.chart and now.chart.songs else now.chart, arrangement=now.arrangement,
    )  # fmt: skip
    song, named = now.songs[number], now.songs[now.song].settings
    back = {name for name in SETTINGS if not is_of_the_show(name) or name in named}
    settings = {name: value for name, value in now.settings.items() if name not in back}
    settings |= {name: value for name, value in own.settings.items() if name in back}
    return replace(
        now,
        settings={**settings, **song.settings},
        anchors=own.anchors if song.anchors == Anchors() else song.anchors,
        rules=own.rules if song.rules == Rules() else song.rules,
        chart=song.chart or own.chart,
        chord=song.chord or own.chord,
        arrangement=song.arrangement or own.arrangement,
        song=number,
        of_the_list=own,
    )


def with_tune(now: Preset, chart: Chart) -> Preset:
    """For another song of a playlist."""
    settings = {name: value for name, value in now.settings.items() if name not in OF_A_TUNE}
    own = now.of_the_list.settings if now.of_the_list else {}
    return replace(now, settings={**settings, **own}, chart=chart, chord=None)


def number_after(present: int, count: int, songs: int) -> int:
    """Raises `Refusal` at either end."""
    if (number := min(max(present + count, 0), songs - 1)) == present:
        end, cure = ("last", "skip -1 goes back") if count > 0 else ("first", "skip goes on")
        raise Refusal(f"this is the {end} song of the list; {cure}")
    return number


def tune_after(playlist: tuple[Song, ...], title: str, count: int) -> Chart:
    """It passes over songs that cannot be read. Raises `Refusal`."""
    if not playlist:
        raise Refusal("there is no list to skip in; open a preset with [[songs]], or a playlist")
    present = next((at for at, song in enumerate(playlist) if song.title == title), -1)
    number, notices = number_after(present, count, len(playlist)), list[str]()
    for song in playlist[number :: 1 if count > 0 else -1][:_MOST_PASSED_OVER]:
        try:
            chart = choose_song((song,), "")
        except Refusal as refusal:
            notices.append(f"{quoted(song.title)} is passed over: {refusal}")
        else:
            return replace(chart, notices=(*notices, *chart.notices))
    raise Refusal(notices[0])
