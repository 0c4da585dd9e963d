"""Charts, in whatever form people have them.

Each format has a reader that gives a `Score`: the bars as they are written. `unfolding` turns any
score into a `Chart`: the bars as they are played.
"""

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from functools import lru_cache

from ...errors import Refusal, listed, quoted
from ...music.harmony import Chart, Song
from . import chordpro, ireal, musicxml
from .printing import plain_text
from .score import MOST_SONGS, check_songs
from .sheet import read_sheet
from .unfolding import unfolded

MOST_CHARACTERS = 16_000  # of one song's text
MOST_BYTES = 8 * 2**20  # of a playlist or a MusicXML file
_MOST_TRIED = 20  # songs of a playlist, in search of one that can be read
_MOST_CHECKED = 64_000  # characters of a playlist, which are about 150 songs
_MOST_NAMED = 8  # titles in a message


def read_chart(text: str, song: str = "") -> Chart | None:
    """None for empty text. Raises `Refusal`."""
    if text.strip()[:5].lower() in ("", "none"):
        if song:
            find_song((), song)
        return None
    return choose_song(songs_in(text), song)


@lru_cache(maxsize=1)  # each song of a set list may name the same playlist
def songs_in(text: str) -> tuple[Song, ...]:
    """One, unless this is a playlist. Their chords have not been read yet."""
    if len(text) > MOST_BYTES:
        raise Refusal(f"the chart is over the limit of {MOST_BYTES // 2**20} MiB; send fewer songs")
    if musicxml.is_one(text):
        return (Song("", text),)
    songs, counts, known = list[Song](), Counter[str](), dict[str, Song]()
    for title, own in ireal.songs_in(text) if ireal.is_one(text) else chordpro.songs_in(text):
        check_songs(len(songs) + 1)
        if own not in known:  # a reprise keeps its title, and another tune of that name is numbered
            counts[_searchable(title := _one_line(title))] += 1
            same = counts[_searchable(title)]
            known[own] = Song(title if same == 1 else f"{title} ({same})", own)
        songs.append(known[own])
    return tuple(songs)


def choose_song(songs: tuple[Song, ...], wanted: str) -> Chart:
    """With nothing `wanted`, the first that opens. Raises `Refusal`."""
    if len(songs) == 1:
        chart = _opened(songs[0], songs)
        if wanted:
            find_song((Song(chart.title, ""),), wanted)
        return chart
    if wanted:
        return _opened(find_song(songs, wanted), songs)
    refusals = []
    for song in songs[:_MOST_TRIED]:
        try:
            chart = _opened(song, songs)
        except Refusal as refusal:
            refusals.append(refusal)
        else:
            notice = (
                f"this is one of the playlist's {len(songs):,} songs; pick another by its title"
            )
            notices = f"{quoted(song.title)}: {notice}", *_unreadable(songs), *chart.notices
            return replace(chart, notices=notices)
    raise refusals[0]


def _unreadable(songs: tuple[Song, ...]) -> list[str]:
    """In a playlist for one gig. To try a whole book would keep the player waiting."""
    titles = []
    for song in songs if sum(len(song.text) for song in songs) <= _MOST_CHECKED else ():
        try:
            _opened(song, songs)
        except Refusal:
            titles.append(song.title)
    more = f" and {len(titles) - _MOST_NAMED} more" * (len(titles) > _MOST_NAMED)
    cure = "cannot be read; pick one by its title to see why"
    return [f"{listed(titles[:_MOST_NAMED])}{more} {cure}"] if titles else []


def find_song(songs: tuple[Song, ...], wanted: str) -> Song:
    """By its whole title, or by a part that no other has."""
    if not songs:
        raise Refusal(
            "there is no playlist to take a song from; open an iReal Pro playlist as the chart"
        )
    text, titles = _searchable(wanted), [(_searchable(song.title), song) for song in songs]
    found = [song for title, song in titles if title == text]
    found = found or [song for title, song in titles if text in title or text in _unsorted(title)]
    found = [song for song in found if _unsorted(_searchable(song.title)) == text] or found
    if len(set(found)) == 1:
        return found[0]
    if not found:
        raise Refusal(f"no song has {quoted(wanted)} in its title; try a shorter part of it")
    some = listed(song.title for song in found[:_MOST_NAMED])
    raise Refusal(
        f"{len(found)} songs have {quoted(wanted)} in their title; give more of it: {some}"
    )


def _opened(song: Song, songs: tuple[Song, ...]) -> Chart:
    text, is_typed = song.text.removesuffix("\n"), False
    try:
        if musicxml.is_one(text):
            score = musicxml.read_musicxml(text)
        elif len(text) > MOST_CHARACTERS:
            raise Refusal(
                f"the chart is over the limit of {MOST_CHARACTERS:,} characters; shorten it"
            )
        elif ireal.is_one(text):
            score = ireal.read_ireal(text)
        else:
            score, is_typed = read_sheet(text), True
        chart = unfolded(score)
    except Refusal as refusal:
        raise Refusal(f"{quoted(song.title)}, {refusal}") if len(songs) > 1 else refusal from None
    title = song.title or _one_line(score.title)
    chart = replace(chart, title=title, songs=songs if len(songs) > 1 else ())
    return replace(chart, text=text if is_typed else plain_text(chart))


def _one_line(title: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in title[:200]).split())


@lru_cache(maxsize=2 * MOST_SONGS)
def _searchable(title: str) -> str:
    """Without accents or capitals, and with one kind of apostrophe."""
    if not title.isascii():
        letters = unicodedata.normalize("NFKD", title[:400].replace("\u2019", "'"))
        title = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(title.casefold().split())


def _unsorted(title: str) -> str:
    """iReal Pro files "The Hill" as "Hill, The"."""
    return re.sub(r"^(.*), (the|an?)$", r"\2 \1", title) if "," in title else title
