"""From one song to another. A set list and a playlist are both a list of titles.

A set list's songs have all been read. A playlist's are read when they are chosen, which can be
slow, so choosing has two halves: finding a `Reading`, and `with_song` once that has been done.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ..errors import Refusal, quoted
from ..music.harmony import Chart, Song
from .charts import choose_song, find_song
from .layers import Layers, at_song, by_hand
from .stepping import Stepped

_MOST_PASSED_OVER = 20  # songs in a row that cannot be read

Reading = Callable[[], Chart]


def titles_of(layers: Layers) -> list[str]:
    return [song.title for song in layers.set_list or layers.part("playlist")]


def number_of(titles: Sequence[str], wanted: str) -> int:
    """From 0. Raises `Refusal`."""
    return int(
        find_song(tuple(Song(title, str(at)) for at, title in enumerate(titles)), wanted).text
    )


def song_called(layers: Layers, wanted: str) -> int | Reading:
    """A chart that has a title is a list of one. Raises `Refusal`."""
    if layers.set_list:
        return number_of(titles_of(layers), wanted)
    songs, chart = layers.part("playlist"), layers.part("chart")
    if not songs and chart and chart.title:
        songs = (Song(chart.title, chart.text),)
    return partial(_first_that_opens, [find_song(songs, wanted)])


def song_after(layers: Layers, count: int) -> int | Reading:
    """So many on from the one that is open. Raises `Refusal`."""
    titles, present = titles_of(layers), layers.song_number
    if not titles:
        raise Refusal("there is no list to skip in; open a preset with [[songs]], or a playlist")
    if present is None:
        present = titles.index(layers.title) if layers.title in titles else -1
    number = min(max(present + count, 0), len(titles) - 1)
    if number == present:
        end, cure = ("last", "skip -1 goes back") if count > 0 else ("first", "skip goes on")
        raise Refusal(f"this is the {end} song of the list; {cure}")
    if layers.set_list:
        return number
    onward = layers.part("playlist")[number :: 1 if count > 0 else -1]
    return partial(_first_that_opens, onward[:_MOST_PASSED_OVER])


def with_song(layers: Layers, song: int | Chart) -> Layers:
    """Nothing that was set for the last song alone is left."""
    if isinstance(song, int):
        return at_song(layers, song)
    return by_hand(replace(layers, song={}, stepped=Stepped()), {"chart": song, "chord": None})


def _first_that_opens(songs: Sequence[Song]) -> Chart:
    faults: list[tuple[str, Refusal]] = []
    for song in songs:
        try:
            chart = choose_song((song,), "")
        except Refusal as refusal:
            faults.append((quoted(song.title), refusal))
        else:
            notices = (f"{title} is passed over: {cause}" for title, cause in faults)
            return replace(chart, notices=(*notices, *chart.notices))
    title, cause = faults[0]
    raise Refusal(f"{title}, {cause}")
