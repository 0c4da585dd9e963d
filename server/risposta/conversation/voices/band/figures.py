"""Accompaniment as figures: what one part did in one cell, over which chord."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

from ....music.grid import STRAIGHT, straightened, swing_of
from ....music.harmony import Chord
from ....music.meter import HAIR, Measure
from ....music.notes import Note, strokes
from ....music.pedal import ringing_ends
from ....music.phrase import Context, Phrase
from ....music.roles import BASS, CHORDS
from ...listening.texture import parts_of
from .cells import Cell, cells_of

PUSH = 0.5  # beats: a chord so near a change, and held over it, is the next chord come early
_LONGEST_NOTE = 8.0  # beats
_SHORTEST_NOTE = 0.1  # beats
_LONGEST_REST = 16  # beats, after which the bars are no longer counted
_MOST_NOTES = 2000  # of one stretch


class Hit(NamedTuple):
    """One note of a figure."""

    at: float  # beats into its cell; an off-beat is 0.5, however it was swung
    length: float
    pitch: int
    weight: float  # its loudness, where the accompaniment's mean is 1
    chord: Chord | None = None  # that it was played over
    leads_by: int = 0  # semitones from here to the next chord's bass, if it leads there
    pushes: bool = False  # it belongs to the next chord
    is_free: bool = False  # the band chooses its pitch; in a chord, `pitch` numbers the voice

    @property
    def end(self) -> float:
        return self.at + self.length


@dataclass(frozen=True, eq=False)
class Figure:
    """A part's notes in one cell. It may have none, if they ring on from before."""

    hits: tuple[Hit, ...]
    cell: Cell  # where it was played
    chord: Chord
    is_change: bool

    @property
    def density(self) -> float:
        return len({hit.at for hit in self.hits}) / self.cell.beats


def walks(hits: Sequence[Hit], beats: int) -> bool:
    """Whether a bass line has a note on each of so many beats, and moves."""
    on_beats = [hit.pitch % 12 for hit in hits if hit.at % 1 == 0]
    return len(on_beats) >= beats and (len(set(on_beats)) > 1 or bool(hits[-1].leads_by))


class Study(NamedTuple):
    """All that the band takes from one stretch."""

    figures: dict[str, list[Figure]]  # by part, in order
    changes: list[tuple[Cell, Chord]]
    swings: bool = False  # or walks


def study(stretch: Phrase, usual_bar: int, usual_period: float) -> Study:
    """Notes with no known beat or chord teach nothing."""
    found = Study({BASS: [], CHORDS: []}, [])
    if not (placed := _placed(stretch, usual_period)):
        return found
    hits, chord = _hits(placed), None
    for bar in _bars(placed, usual_bar):
        for cell in cells_of(bar):
            inside = {
                part: [
                    hit._replace(at=hit.at - cell.start)
                    for beat in range(cell.start, cell.end)
                    for hit in hits[part, beat]
                ]
                for part in (BASS, CHORDS)
            }
            own = sorted((h for h in inside[BASS] + inside[CHORDS] if not h.pushes), key=_time)
            pushed = [hit for hit in hits[CHORDS, cell.start - 1] if hit.pushes]
            before, chord = chord, (own or pushed)[-1].chord if own or pushed else chord
            if chord:
                found.changes.append((cell, chord))
                is_change = (
                    not before or before.root != ((own[0].chord if own else chord) or chord).root
                )
                for part, played in inside.items():
                    if any(hits[part, beat] for beat in range(bar.start, bar.start + bar.beats)):
                        found.figures[part].append(Figure(tuple(played), cell, chord, is_change))
    bass, onsets = found.figures[BASS], sorted({context.beat for context in placed.values()})
    is_walked = 2 * sum(_only_walks(figure) for figure in bass) > len(bass)
    return found._replace(swings=is_walked or (swing_of(onsets) or STRAIGHT) > STRAIGHT)


def _only_walks(figure: Figure) -> bool:
    return walks(figure.hits, figure.cell.beats) and figure.density == 1


def _time(hit: Hit) -> float:
    return hit.at


def _placed(stretch: Phrase, usual_period: float) -> dict[Note, Context]:
    """Its notes in beats and on the grid, for as long as the pedal let them ring."""
    notes = stretch.notes(_MOST_NOTES)
    ends = dict(zip(notes, ringing_ends(notes, stretch.pedal(_MOST_NOTES)), strict=True))
    known = [
        (stroke, context)
        for stroke, context in zip(strokes(notes), stretch.contexts(), strict=False)
        if context.root >= 0 and math.isfinite(context.beat + context.in_bar)
    ]
    periods = [
        (b[0].start - a[0].start) / (later.beat - earlier.beat)
        for (a, earlier), (b, later) in pairwise(known)
        if later.beat > earlier.beat + HAIR
    ]
    period, placed = median(periods or [usual_period]), {}
    beats = straightened([context.beat for _, context in known])
    for (stroke, context), beat in zip(known, beats, strict=True):
        for note in stroke:
            length = min(max((ends[note] - note.start) / period, _SHORTEST_NOTE), _LONGEST_NOTE)
            placed[note._replace(start=beat, end=beat + length)] = context
    return placed


def _bars(placed: dict[Note, Context], usual: int) -> list[Measure]:
    """From the first note's to the last in which one rings."""
    starts = sorted({round(context.beat - context.in_bar) for context in placed.values()})
    beats = min((b - a for a, b in pairwise(starts)), default=usual)
    beats = usual if beats % usual == 0 or beats > _LONGEST_REST else beats
    end = max(max(note.start + HAIR, note.end - 1.5) for note in placed)
    return [
        Measure(0, start, min(beats, following - start))
        for first, following in pairwise([*starts, math.ceil(end) + beats])
        for start in range(first, min(following, first + _LONGEST_REST, math.ceil(end)), beats)
    ]


def _hits(placed: dict[Note, Context]) -> defaultdict[tuple[str, int], list[Hit]]:
    """By part and by beat, and timed from the form's first."""
    notes = sorted(placed)
    parts, mean = parts_of(notes), fmean(note.velocity for note in notes)
    over = {note.start: Chord(context.root, context.mask) for note, context in placed.items()}
    following = dict(pairwise(sorted(over)))
    strokes: defaultdict[tuple[str, float], list[Note]] = defaultdict(list)
    for note in notes:
        strokes[parts[note], note.start].append(note)
    line = {at: min(n.pitch for n in s) for (part, at), s in strokes.items() if part == BASS}
    next_bass = dict(pairwise(sorted(line)))
    hits: defaultdict[tuple[str, int], list[Hit]] = defaultdict(list)
    for (part, at), stroke in strokes.items():
        chord, leads_by, pushes = over[at], 0, False
        if part == BASS:
            stroke = [min(stroke, key=lambda note: note.pitch)]
            then = next_bass.get(at, math.inf)
            if then <= at + 1 and over[then].root != chord.root and line[at] % 12 != chord.root:
                leads_by = step if abs(step := line[then] - line[at]) <= 2 else 0
        elif at % 1 >= 1 - PUSH and len(stroke) > 1 and stroke[0].end > math.ceil(at) + HAIR:
            coming = over[following.get(at, at)]
            pushes = sum(coming.has(n.pitch) - chord.has(n.pitch) for n in stroke) > 0
            chord = coming if pushes else chord
        hits[part, math.floor(at)] += [
            Hit(at, n.end - at, n.pitch, n.velocity / mean, chord, leads_by, pushes) for n in stroke
        ]
    return hits
