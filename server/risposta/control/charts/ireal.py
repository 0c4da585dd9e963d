"""iReal Pro's links, alone or in its HTML export.

A link is fields with = between them. A song's music is a row of cells, each of which is a chord
or a space, with signs between them. In `irealb://` it is also shuffled and abbreviated.
"""

import html
import math
import re
from collections.abc import Iterator
from urllib.parse import quote, unquote

from ...errors import Refusal, quoted
from ...music.meter import Meter
from .directions import DIRECTION, TIMES, mark, place_coda_signs, times_in
from .score import (
    HOLD,
    Score,
    WrittenBar,
    check_songs,
    meter_of,
    refusal_at,
    section_called,
    words_on,
)

_LINK = re.compile(r"irealb(?:ook)?://", re.I)
_SHUFFLED = "1r34LbKcu7"  # begins music whose characters are out of order
_BLOCK = 50  # characters, that are shuffled together
_SWAPPED = (*range(5), *range(10, 24))  # places in a block, each with its mirror image
_SHORTHAND = {"Kcl": "| x", "LZ": " |", "XyQ": "   "}
_FIELDS = 6  # title, composer, style, key, an unused one, and the music
_MOST_FIELDS = 16  # in one song of any kind of link, with the empty ones after it
_LONGEST_FIELD = 100_000  # characters, as they are escaped
_SIGN = re.compile(
    r"(?P<line>[|\[\]{}Z])|<(?P<words>[^>]*)>|T(?P<meter>\d\d)|N(?P<ending>\d)"
    r"|(?P<chord>(?:[A-G][b#]?|W)(?:sus|alt|add|min|maj|[-+^\dhob#])*(?:\*[^*|\s\]}]{1,16}\*)?(?:/[A-G][b#]?)?)"
    r"|(?P<cell>[ npxr])|(?P<segno>S)|(?P<coda>Q)|\*(?P<section>\w)"
    # For the eye alone: an optional chord, sizes, a fermata, the last bar, spacing.
    r"|\([^()]*\)|[slfUY,]"
)
_CLOSED = re.compile(r"[Z\]}][\sY,=]*$")
_NOT_NOW = re.compile(r"after|cue|last|solo|head|only", re.I)  # a direction for one time round


def is_one(text: str) -> bool:
    return bool(_LINK.search(text))


def songs_in(text: str) -> Iterator[tuple[str, str]]:
    """Each title, with a link to that song alone."""
    seen: set[str] = set()  # in links that hold a whole playlist
    singles: set[str] = set()
    before: set[str] = set()
    for count, link in enumerate(_links(text)):
        check_songs(count // 2)  # a page may show each link twice
        lengths = list(map(len, link.replace("%3D", "=").split("=")))  # decoding is the slow part
        check_songs(len(lengths) // _MOST_FIELDS)
        if max(lengths) > _LONGEST_FIELD:
            raise Refusal("a song in the link is far over the limit of its length; copy it again")
        fields = unquote(link.partition("://")[2]).split("=")
        is_shuffled = link.lower().startswith("irealb:")
        songs = list(_shuffled_songs(fields) if is_shuffled else _open_songs(fields))
        own = ["irealbook://" + "=".join(song).replace("%", quote("%")) for song in songs]
        # A tune may come twice in a list. But a page shows a link twice, or beside its playlist's.
        elsewhere = singles if len(own) > 1 else before
        for song, text in zip(songs, own, strict=True):
            if text not in seen and text not in elsewhere:
                yield song[0] or "Untitled", text
        (seen if len(own) > 1 else singles).update(own)
        before = set(own[:1])
    if not (seen or singles):
        raise Refusal("the iReal Pro link holds no song; it may be cut short, so copy it again")


def read_ireal(link: str) -> Score:
    """From a link that `songs_in` gave."""
    title, _, style, key, moved, music, *playback = unquote(link.partition("://")[2]).split("=")
    score, (groove, tempo) = Score(title=title, is_from_ireal=True), playback or ("", "")
    score.set_key(key)
    score.set_style(style)
    score.set_style(groove.partition("-")[2])
    if tempo.isascii() and tempo.isdigit() and float(tempo[:9]):
        score.set_tempo(float(tempo[:9]))
    if moved.isdigit():
        score.notice("it was transposed in iReal Pro, but opens in its written key; shift moves it")
    _Cells(score).read(_unshuffled(music))
    # Only the shuffled kind has fields after its music, which show that all of that came.
    if score.bars and not (music.startswith(_SHUFFLED) or _CLOSED.search(music[-64:])):
        score.notice(f"{score.bars[-1].place} has no closing bar line; the link may be cut short")
    return score


def _links(text: str) -> Iterator[str]:
    end = 0
    while found := _LINK.search(text, end):
        start, opening = found.start(), text[max(found.start() - 1, 0) : found.start()]
        is_markup = (
            opening in ("'", '"') and text[max(start - 16, 0) : start - 1].rstrip()[-1:] == "="
        )
        # Mail breaks a long link into lines, which have no spaces since those are escaped.
        rest = (
            rf"[^{opening}]*"
            if opening in ("'", '"')
            else r"[^\n]*(?:\n(?!irealb)[^\s%]*%\S*(?=\n|$))*"
        )
        link = re.compile(rest).match(text, start)
        assert link
        end, joined = link.end(), link[0].replace("\r", "").replace("\n", "")
        yield (
            html.unescape(joined)
            if is_markup
            else joined.removesuffix(">" if opening == "<" else "")
        )


def _shuffled_songs(fields: list[str]) -> Iterator[list[str]]:
    """Found by their music, since any other field may be empty."""
    for at, music in enumerate(fields):
        if music.startswith(_SHUFFLED) and at >= _FIELDS:
            title, composer, _, style, key, moved = fields[at - _FIELDS : at]
            if len(fields) < at + 2:
                raise Refusal(f"the link is cut short in {quoted(title)}; copy all of it again")
            yield [title, composer, style, key, moved, music, *[*fields[at + 1 : at + 3], ""][:2]]


def _open_songs(fields: list[str]) -> Iterator[list[str]]:
    at = 0
    while at + _FIELDS <= len(fields):
        if fields[at]:
            yield fields[at : at + _FIELDS]
        at += _FIELDS if fields[at] else 1
    if len(rest := [field for field in fields[at:] if field.strip()]) > 1:  # one is a list's name
        raise Refusal(f"the link is cut short in {quoted(rest[0])}; copy all of it again")


def _unshuffled(music: str) -> str:
    """Parts of each block of 50 are mirrored, but not in the last, or in one that is nearly."""
    if not music.startswith(_SHUFFLED):
        return music
    signs = list(music.removeprefix(_SHUFFLED))
    for start in range(0, len(signs) - _BLOCK - 1, _BLOCK):
        for near in _SWAPPED:
            one, other = start + near, start + _BLOCK - 1 - near
            signs[one], signs[other] = signs[other], signs[one]
    music = "".join(signs)
    for short, long in _SHORTHAND.items():
        music = music.replace(short, long)
    return music


class _Cells:
    """Gathers cells into bars. A sign where there is no bar yet waits for the next one."""

    def __init__(self, score: Score) -> None:
        self._score, self._bar = score, WrittenBar("bar 1")
        self._cells: list[str] = []
        self._meter, self._times = Meter(), 0
        self._is_inside = False  # a bar line has opened a bar, so that spaces are not just layout
        self._coda_signs: list[tuple[int, int]] = []
        self._words: list[str] = []

    def read(self, music: str) -> None:
        at = 0
        while at < len(music):
            if not (sign := _SIGN.match(music, at)):
                cure = "correct it in iReal Pro and share it again"
                raise refusal_at(
                    self._bar, f"{quoted(music[at : at + 8])} is no chord or sign; {cure}"
                )
            self._take(sign)
            at = sign.end()
        self._end_bar("Z", may_be_empty=False)
        self._score.delay_jumps()
        place_coda_signs(self._score.bars, self._coda_signs)

    def _take(self, sign: re.Match[str]) -> None:
        bar, count = self._bar, len(self._score.bars)
        if line := sign["line"]:
            self._end_bar(line, may_be_empty=self._is_inside and line not in "[{")
        elif chord := sign["chord"]:
            self._cells.append((chord[1:] or HOLD) if chord[0] == "W" else chord.replace("*", ""))
        elif cell := sign["cell"]:
            self._cells.append({"n": "N.C.", "p": HOLD}.get(cell, cell))
        elif digits := sign["meter"]:
            if not (meter := Meter(12, 8) if digits == "12" else meter_of(*digits)):
                raise refusal_at(bar, f"T{digits} is no meter; correct it in iReal Pro")
            self._meter = meter
        elif sign["ending"] and int(sign["ending"]):  # 0 is only a bracket
            bar.ending = (int(sign["ending"]),)
        elif sign["coda"]:
            self._coda_signs.append((count, count))
        elif letter := sign["section"]:
            bar.section = section_called(letter)
        elif sign["words"]:
            self._words.append(re.sub(r"^\*\d\d", "", sign["words"]))
        bar.segno |= bool(sign["segno"])

    def _end_bar(self, line: str, may_be_empty: bool) -> None:
        bars, cells, self._cells = self._score.bars, self._cells, []
        bar, is_blank = self._bar, not "".join(cells).strip()
        is_second_of_two = bars and bars[-1].copies == 2 and not bars[-1].words
        if is_second_of_two and not is_blank:
            self._score.add(WrittenBar(bars[-1].place, [HOLD], self._meter, copies=2))
        if not is_blank or (cells and may_be_empty and bars and not bar.ending):
            bar.meter, bar.copies = self._meter, 2 * ("r" in cells) or "x" in cells
            if is_blank and is_second_of_two:
                bar.copies, bar.words = 2, [HOLD]
            elif not bar.copies:
                bar.words = _on_beats(cells, self._meter)
                bar.words[0] = "N.C." if bar.words[0] == HOLD and not bars else bar.words[0]
            self._score.add(bar)
            self._bar = WrittenBar(f"bar {len(bars) + 1}")
        if bars and (self._bar is not bar or line in "]}Z"):
            for words in self._words:
                self._heed(bars[-1], words)
            self._words = []
        if bars and line != "|":
            bars[-1].is_double = True
        if bars and line == "}":
            bars[-1].closes, self._times = self._times or bars[-1].closes or 2, 0
        self._bar.opens |= line == "{"
        self._is_inside = line in "|[{"

    def _heed(self, bar: WrittenBar, words: str) -> None:
        direction, is_for_now = DIRECTION.search(words), not _NOT_NOW.search(words)
        if direction and direction["jump"] and not is_for_now:
            self._score.notice(
                f"{bar.place}: {quoted(words.strip())} is not followed, as the chart goes round"
            )
        elif direction and (direction["jump"] or direction["fine"]) and is_for_now:
            mark(bar, direction)
        if times := re.search(rf"(?<!\w){TIMES}(?!\w)", words, re.I):
            if bar.closes:
                bar.closes = times_in(times[0])
            else:
                self._times = times_in(times[0])


def _on_beats(cells: list[str], meter: Meter) -> list[str]:
    """Each chord goes to the beat nearest its cell, and no two share one."""
    cells = cells[next((at for at, cell in enumerate(cells) if cell != " "), 0) :]
    chords = [(at, cell) for at, cell in enumerate(cells) if cell not in (" ", HOLD)]
    is_held_over = bool(chords and chords[0][0])
    slots = meter.slots_for(len(chords) + is_held_over)
    changes, free = [], int(is_held_over)
    for left, (at, chord) in zip(range(len(chords), 0, -1), chords, strict=True):
        slot = min(max(math.floor(at / len(cells) * slots + 0.5), free), slots - left)
        changes.append((slot, chord))
        free = slot + 1
    return words_on(slots, changes)
