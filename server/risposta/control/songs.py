"""From one song to another. A set list and a playlist are both a list of titles.

A set list's songs have all been read. A playlist's are read when they are chosen, which can be
slow, so choosing has two halves: finding a `Reading`, and `with_song` once that has been done.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from ..errors import Refusal, quoted
from ..music.harmony import Chart, Song
from .charts import choose_song, find_song
from .layers import Layers, at_song, by_hand
from .stepping import Stepped

_MOST_PASSED_OVER = 20  # songs in a row that cannot be read
_AGAIN = re.compile(r"\(time \d+\)$")

Reading = Callable[[], Chart]


def titles_of(layers: Layers) -> list[str]:
    return told_apart(song.title for song in layers.set_list or layers.part("playlist"))


def told_apart(titles: Iterable[str]) -> list[str]:
    """A tune that comes again is numbered, so that either place can be asked for."""
    counts, found = Counter[str](), []
    for title in titles:
        counts[title] += 1
        found.append(title if counts[title] == 1 else f"{title} (time {counts[title]})")
    return found


def number_of(titles: Sequence[str], wanted: str) -> int:
    """From 0. A part of the title of a tune that comes twice means its first. Raises `Refusal`."""
    if wanted in titles:
        return titles.index(wanted)
    firsts = (Song(title, str(at)) for at, title in enumerate(titles) if not _AGAIN.search(title))
    every = tuple(Song(title, str(at)) for at, title in enumerate(titles))
    return int(find_song(every if _AGAIN.search(wanted) else tuple(firsts), wanted).text)


def number_open(layers: Layers) -> int | None:
    """The place in the list of the song that is open, from 0."""
    if layers.set_list:
        return layers.song_number
    chart, songs = layers.part("chart"), layers.part("playlist")
    places = (at for at, song in enumerate(songs) if song.title == layers.title)
    return chart.reprise_at if chart and chart.reprise_at else next(places, None)


def song_called(layers: Layers, wanted: str) -> int | Reading:
    """A chart that has a title is a list of one. Raises `Refusal`."""
    if layers.set_list:
        return number_of(titles_of(layers), wanted)
    songs, chart = layers.part("playlist"), layers.part("chart")
    if not songs and chart and chart.title:
        songs = (Song(chart.title, chart.text),)
    number = number_of(told_apart(song.title for song in songs), wanted)
    return _reading(songs, [number])


def song_after(layers: Layers, count: int) -> int | Reading:
    """So many on from the one that is open. Raises `Refusal`."""
    songs, present = layers.set_list or layers.part("playlist"), number_open(layers)
    if not songs:
        raise Refusal("there is no list to skip in; open a set list or a playlist")
    present = -1 if present is None else present
    number = min(max(present + count, 0), len(songs) - 1)
    if number == present:
        end, cure = ("last", "go back") if count > 0 else ("first", "go on")
        raise Refusal(f"this is the {end} song of the list; {cure}, or pick one by its title")
    if layers.set_list:
        return number
    onward = range(len(songs))[number :: 1 if count > 0 else -1]
    return _reading(layers.part("playlist"), onward[:_MOST_PASSED_OVER])


def without_the_list(layers: Layers) -> Layers:
    """The song that is open stays as it is."""
    chart = layers.part("chart")
    staying = {"chart": replace(chart, songs=(), reprise_at=None)} if chart and chart.songs else {}
    user = {**layers.song, **layers.user, **staying, "playlist": ()}
    return replace(layers, song_number=None, song={}, user=user)


def with_song(layers: Layers, song: int | Chart) -> Layers:
    """Nothing that was set for the last song alone is left."""
    if isinstance(song, int):
        return at_song(layers, song)
    return by_hand(replace(layers, song={}, stepped=Stepped()), {"chart": song, "chord": None})


def _reading(songs: Sequence[Song], numbers: Iterable[int]) -> Reading:
    return partial(
        _first_that_opens,
        [(songs[at], at if songs.index(songs[at]) < at else None) for at in numbers],
    )


def _first_that_opens(songs: Sequence[tuple[Song, int | None]]) -> Chart:
    """Each song comes with its place in the list, if it is a reprise."""
    faults: list[tuple[str, Refusal]] = []
    for song, reprise_at in songs:
        try:
            chart = choose_song((song,), "")
        except Refusal as refusal:
            faults.append((quoted(song.title), refusal))
        else:
            notices = (f"{title} is passed over: {cause}" for title, cause in faults)
            return replace(chart, notices=(*notices, *chart.notices), reprise_at=reprise_at)
    title, cause = faults[0]
    raise Refusal(f"{title}, {cause}")
