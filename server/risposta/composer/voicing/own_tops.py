"""Keeps `maxorder` and `forbid` on the tops of all strokes, when the engine drew only the tune.

A figure that goes round would often be a copy of six strokes. So where it would, one of its notes
gives way to another of the chord, or at worst to a rest. The tune and the bass never change.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...music.notes import Note
from ...music.request import Request
from ..memory.chord_scale import TONE, ChordScale

_SPARE_TRIES = 400  # beyond a few for each stroke
_FURTHEST = 12  # semitones that a note may move
_NEARBY = 7  # and that it moves, before a stroke further back is tried


class Struck(NamedTuple):
    """One stroke of an answer with an accompaniment."""

    time: float
    tune: Note | None
    under: list[Note]  # the accompaniment, from the lowest up
    chord: ChordScale

    @property
    def notes(self) -> list[Note]:
        return [*self.under, self.tune] if self.tune else self.under

    @property
    def top(self) -> bytes:
        """Empty for a rest."""
        return bytes(sorted(note.pitch for note in self.notes)[-1:])


def without_copies(
    strokes: Sequence[Struck], memory: bytes, request: Request, allowed: frozenset[int]
) -> list[Struck] | None:
    """None if there is no way. `memory` has the tops of all the strokes that the player played."""
    maxorder = request.style.maxorder
    forbidden = tuple(map(bytes, request.style.anchors.forbidden))
    lows = [stroke.under[0].pitch if stroke.under else 128 for stroke in strokes]
    kept: list[Struck] = []
    before = request.carried.tops or request.joins
    played = request.revising.tops if request.revising else ()
    tops = [bytes(before + played)]  # after each of those that are kept
    untried: list[Iterator[Struck]] = []
    for _ in range(4 * len(strokes) + _SPARE_TRIES):
        if (at := len(kept)) == len(strokes):
            return [stroke for stroke in kept if stroke.notes]
        if len(untried) == at:
            is_the_bass = lows[at] <= min(lows[max(0, at - 2) : at + 3])
            untried.append(_versions(strokes[at], is_the_bass, allowed))
        if (stroke := next(untried[-1], None)) is None:
            if not kept:
                break
            del untried[-1], kept[-1], tops[-1]
            continue
        heard = tops[-1] + stroke.top
        is_a_copy = 0 < maxorder <= len(heard) and heard[-maxorder:] in memory
        if not (stroke.notes and (is_a_copy or heard.endswith(forbidden))):
            kept.append(stroke)
            tops.append(heard)
    return None


def _versions(stroke: Struck, is_the_bass: bool, allowed: frozenset[int]) -> Iterator[Struck]:
    """The stroke itself, and then others that could stand for it, the most alike first."""
    yield stroke
    if stroke.tune or not stroke.under:
        return
    *rest, top = stroke.under
    if is_the_bass and not rest:  # it stays, under its octave or another note of the chord
        rest, top = [top], top._replace(pitch=top.pitch + 12, velocity=max(top.velocity - 10, 1))
    floor = rest[-1].pitch + 2 if rest else top.pitch - _NEARBY
    pitches = [
        pitch
        for pitch in range(floor, top.pitch + _FURTHEST)
        if pitch in allowed and stroke.chord.kinds[pitch % 12] == TONE
    ]
    for pitch in sorted(pitches, key=lambda pitch: abs(pitch - top.pitch)):
        yield stroke._replace(under=[*rest, top._replace(pitch=pitch)])
    if not is_the_bass:
        yield stroke._replace(under=[])
