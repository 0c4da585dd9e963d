"""Where the strokes of a passage lie among the beats, whether or not it was played to any."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...music.grid import PLACES, STRAIGHT, TICKS
from ...music.request import Request
from .analysis import Passage
from .chord_scale import Floats
from .swung_pulse import swung_beats

VERSE = 8  # passages in a row that are counted together, at the most
_GRID = np.array([*PLACES, TICKS])
# For each of those: by how many ticks it must be nearer than a plainer place.
_RELUCTANCE = np.array([0, 0, 0.25, 0.25, 0.3, 0.3, 0])
# How weak each is as a place for a note; the more so, the longer the note.
_WEAKNESS = dict(zip(PLACES, (0, 0.3, 0.8, 0.6, 0.8, 0.5), strict=True))
_LONG_SILENCE = 6.0  # seconds, across which no pulse is kept
_SLIP = 0.02  # seconds; a note so near to where the player usually puts it was meant to be there
_LONGEST_REST = 64  # beats; past this the count must have been moved
_TEMPOS = 2 ** np.linspace(-0.5, 0.5, 81)
_VALUES = np.array([3, 4, 6, 8, 9, 12, 15, 18, 21, 24, 30, 36, 42, 48])  # in ticks
_AWKWARD = 0.04 * (_VALUES % 6 > 0)
_TRIPLET = 0.1  # what one costs on top, in playing that had nothing to do with this tempo
_SAME_TEMPO = 0.25  # how much it counts, otherwise, that the tempo stays
_LOG_SPANS = np.arange(-1, 6, 0.002)
_MISFITS = [
    (np.abs(_LOG_SPANS[:, None] - np.log(_VALUES)) + _AWKWARD + more * (_VALUES % 3 > 0)).min(1)
    for more in (0, _TRIPLET)
]


class Pulse(NamedTuple):
    """A passage at the answer's tempo."""

    beats: Floats  # from a downbeat
    spans: Floats  # in seconds
    is_counted: bool  # it was played to the beat


def pulses_of(passages: list[Passage], numbers: list[int], request: Request) -> list[Pulse]:
    """Neighbours that were played freely are counted together, so that a verse keeps its bars."""
    period, bar = request.style.unit, request.style.bar
    found: list[Pulse] = []
    run: list[Passage] = []
    for i, passage in enumerate(passages):
        if pulse := _counted(passage, period, bar):
            found.append(pulse)
            continue
        run.append(passage)
        after = passages[i + 1][0] if i + 1 < len(passages) else None
        goes_on = (
            after is not None
            and numbers[i + 1] - numbers[i] <= 1
            and numbers[i + 1] // VERSE == numbers[i] // VERSE
            and (after is passage[0] or 0 < after.breath < _LONG_SILENCE)
            and np.isnan(after.beats).all()
        )
        if not goes_on:
            found += _guessed(run, period, bar, request.role.is_in_phrases, request.backing.swing)
            run = []
    return found


def _counted(passage: Passage, period: float, bar: int) -> Pulse | None:
    """If it was played to the beat."""
    analysis, cut = passage
    beats, moves = analysis.beats[cut], np.diff(analysis.beats[cut])
    if np.isnan(beats[0]) or not ((moves > 0) & (moves < _LONGEST_REST)).all():
        return None
    played = np.ptp(analysis.onsets[cut]) / moves.sum() if len(moves) else period
    offset = np.nan_to_num(analysis.in_bar[cut.start] - beats[0]).round() % bar
    spans = analysis.spans[cut] * period / played
    return Pulse(_tidied(beats, _SLIP / played) + offset, spans, is_counted=True)


def _guessed(
    run: Sequence[Passage], period: float, bar: int, is_foreign: bool, swing: float
) -> list[Pulse]:
    """For passages that were played freely, one after another, and so to one pulse.

    With `is_foreign`, the tempo that they were played at says nothing about this one. They keep
    a swing of their own, and otherwise take the groove's.
    """
    parts = [analysis.spans[cut].copy() for analysis, cut in run]
    for spans, (analysis, cut), (following, its_cut) in zip(parts, run, run[1:], strict=False):
        if following is not analysis or not its_cut.start:  # a phrase may be played twice
            spans[-1] = analysis.held[cut.stop - 1] + following.breath
    spans = np.concatenate(parts) * TICKS / period
    edges = swung_beats(np.append(0, spans.cumsum()) / TICKS)
    edges = _rounded(spans, is_foreign, swing) if edges is None else edges
    lengths, beats = np.diff(edges), edges[:-1]
    # The bar and its half are where the long notes are, even if they come a little early.
    in_bar = (beats + 1 / 4 + np.arange(bar)[:, None]) % bar
    strength = (in_bar <= 1 / 4) + (in_bar % (bar / 2) <= 1 / 4) * (bar % 2 == 0) * 1.0
    beats += (strength @ np.sqrt(lengths) + (in_bar[:, 0] <= 1 / 4)).argmax()
    cuts = np.cumsum([0, *map(len, parts)]).tolist()
    found = [Pulse(beats[a:b], lengths[a:b] * period, False) for a, b in pairwise(cuts)]
    for pulse, spans, (analysis, cut) in zip(found, parts, run, strict=True):
        pulse.spans[-1] *= analysis.spans[cut.stop - 1] / spans[-1]  # without the breath
    return found


def _rounded(spans: Floats, is_foreign: bool, swing: float) -> Floats:
    """From spans in ticks, the beats of plain note values, with the end of the last."""
    spans = spans * _tempo(spans[:-1] if len(spans) > 1 else spans, is_foreign)
    rounded = ((spans * 4).round() / 4).tolist()
    walks = [_on_the_grid(start, rounded, is_foreign) for start in PLACES]
    ticks = np.array(min(walks)[1])
    # In a beat that has sixteenths or triplets, nothing swings.
    is_plain = np.bincount(ticks // TICKS, ticks % (TICKS // 2) > 0)[ticks // TICKS] == 0
    beats: Floats = ticks / TICKS + (swing - STRAIGHT) * (is_plain & (ticks % TICKS > 0))
    return beats


def _tidied(beats: Floats, slip: float) -> Floats:
    """Swing and lateness stay; small slips and a small steady delay go."""
    nearest = _GRID[(np.abs(beats[:, None] % 1 * TICKS - _GRID) + _RELUCTANCE).argmin(1)]
    meant = beats // 1 + nearest / TICKS
    leans, nearest = beats - meant, nearest % TICKS
    usual = np.zeros(TICKS)
    for place in set(nearest.tolist()):
        found = np.sort(leans[nearest == place])
        usual[place] = found[len(found) // 2]
    tidy: Floats = np.where(np.abs(leans - usual[nearest]) < slip, meant + usual[nearest], beats)
    return tidy - float(usual[0] if abs(usual[0]) < slip else 0)


def _tempo(spans: Floats, is_foreign: bool) -> float:
    """The factor that makes the most of these spans into plain note values."""
    logs = np.log(spans)[:, None] + np.log(_TEMPOS)
    misfit = np.interp(logs, _LOG_SPANS, _MISFITS[is_foreign]).mean(0)
    pull = _SAME_TEMPO / (5 if is_foreign else 1)
    return float(_TEMPOS[(misfit + pull * np.abs(np.log(_TEMPOS))).argmin()])


def _on_the_grid(tick: int, spans: list[float], is_foreign: bool) -> tuple[float, list[int]]:
    """The ticks from this start, after how badly they fit."""
    ticks, misfit = [tick], 0.0
    for span in spans:
        error, value = _value(tick % TICKS, span, is_foreign)
        misfit, tick = misfit + error, tick + value
        ticks.append(tick)
    return misfit, ticks


@lru_cache(4096)
def _value(place: int, span: float, is_foreign: bool) -> tuple[float, int]:
    """The nearest note value that leads from one place in the beat to another, after its misfit."""

    def error(value: int) -> float:
        is_odd = value % 3 > 0 and (is_foreign or value % 4 > 0)
        return abs(span - value) + 0.3 * (value % 6 > 0) + is_odd

    values = range(max(3, int(span) - 4), int(span) + 7)
    best = min((value for value in values if (place + value) % TICKS in PLACES), key=error)
    return error(best) + min(span / TICKS, 2) ** 0.5 * _WEAKNESS[place], best
