"""Names the chords of the bars that were comped, now that each has been heard to its end."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ...errors import Refusal
from ...music.harmony import Bar, Chord
from ...music.meter import Measure
from ..time.timeline import Timeline
from .chord_finder import likeliest_chord
from .note import HeardNote

_MOST_BARS = 64
_EARLY = 0.5  # beats by which a chord may be pushed, or the command come, before a bar line
_SHARE_OF_A_NOTE = 0.3  # of the longest-sounding note's time, at which another counts in full
_NO_BARS = "no whole bar has been comped yet; with the band or the click on, comp, and then capture"


def comped_bars(
    history: Iterable[HeardNote], timeline: Timeline, since: int, now: float
) -> list[tuple[Measure, Bar]]:
    """From the beat `since`, without silent bars at either end. Raises `Refusal`."""
    notes = [
        n for n in history if n.beat >= since - _EARLY and _knows_its_bar(n) and not n.is_ghost
    ]
    if not notes:
        raise Refusal(_NO_BARS)
    first, beat = timeline.bar_at(notes[0].beat + _EARLY).number, timeline.beat_at(now)
    last = max(max(note.beat, min(note.end_beat, beat) - 2 * _EARLY) for note in notes)
    stop = min(timeline.bar_at(last).number + 1, timeline.bar_at(beat + _EARLY).number)
    if stop - first > _MOST_BARS:
        raise Refusal(f"a section has up to {_MOST_BARS} bars; stop, comp it once, and capture")
    sounding = defaultdict[int, list[HeardNote]](list)  # by bar
    for note in notes:
        ends_in = timeline.bar_at(min(note.damped_beat, beat)).number
        for number in range(timeline.bar_at(note.beat).number, min(ends_in, stop) + 1):
            sounding[number].append(note)
    found: list[tuple[Measure, Bar]] = []
    for number in range(first, stop):
        bar = timeline.bar_at(timeline.downbeat_of(number))
        found.append((bar, _chords_in(bar, sounding[number], found[-1][1][-1] if found else None)))
    if not found:
        raise Refusal(_NO_BARS)
    return found


def _knows_its_bar(note: HeardNote) -> bool:
    return note.context is not None and math.isfinite(note.context.in_bar)


def _chords_in(bar: Measure, notes: Sequence[HeardNote], before: Chord | None) -> Bar:
    """Two, if each half has a full chord, and the second has a bass of its own."""
    middle, end = bar.start + (bar.beats + 1) // 2, bar.start + bar.beats
    halves = _heard(notes, bar.start, middle), _heard(notes, middle, end)
    if all(len({note.pitch % 12 for note in half}) > 2 for half in halves):
        one, other = (_named(half, None) for half in halves)
        is_same_bass = len({min(note.pitch for note in half) for half in halves}) == 1
        if one and other and one.root != other.root and not (is_same_bass and _is_in(other, one)):
            return one, other
    return (_named(_heard(notes, bar.start, end), before),)


def _heard(notes: Sequence[HeardNote], start: int, end: int) -> dict[HeardNote, float]:
    """For how many beats each sounds there. The tune counts only if there is nothing else."""
    lengths = {
        note: length
        for note in notes
        if note.beat < end - _EARLY or note.damped_beat < end + _EARLY / 2
        if (length := min(note.damped_beat, end) - max(note.beat, start)) > 0
        if note.beat >= start - _EARLY / 2 or length > _EARLY
    }
    comping = {note: length for note, length in lengths.items() if note.is_left}
    return comping if len({note.pitch % 12 for note in comping}) > 2 else lengths


def _named(lengths: dict[HeardNote, float], before: Chord | None) -> Chord | None:
    if not lengths:
        return before
    beats = [0.0] * 12
    for note, length in lengths.items():
        beats[note.pitch % 12] += length
    weights = [min(each / max(beats) / _SHARE_OF_A_NOTE, 1.0) for each in beats]
    bass = min(lengths, key=lambda note: note.pitch)
    return likeliest_chord(weights, bass.pitch % 12, bass.tonic, None)


def _is_in(chord: Chord, other: Chord) -> bool:
    return (chord.mask & ~other.mask).bit_count() < 2
