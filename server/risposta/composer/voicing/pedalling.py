"""An answer is pedalled as its call was, since its harmonies change at the same moments.

No pedal is sent. The notes are held for as long as it would have let them ring.
"""

from collections.abc import Sequence

import numpy as np

from ...music.harmony import Chord
from ...music.notes import Pedal
from ..frame.whole.bars import Span
from ..memory.parts import Stretch

_CHANGE = 0.03, 0.15  # seconds after a new bass, at which the foot comes up and goes down again


def pedal_for(spans: Sequence[Span], chords: Sequence[Chord]) -> list[Pedal]:
    """With a change of its own wherever the answer has a new chord and the call had none."""
    times, depths = np.array([(0.0, 0), *spans[0].model.parts.analysis.phrase.pedal()]).T
    moves: list[Pedal] = []
    for number, span in enumerate(spans):
        model, first_move = span.model, len(moves)
        lift, press = (model.start + seconds for seconds in _CHANGE)
        stop = times.searchsorted(model.start + model.length)
        since = model.start
        if (
            number
            and chords[number] != chords[number - 1]
            and _is_no_change(spans[number - 1], span)
        ):
            moves.append(Pedal(lift, 0))
            since = min(press, model.start + model.length)
        first = times.searchsorted(since, "right")
        moves.append(Pedal(since, int(depths[first - 1])))
        moves += map(Pedal, times[first:stop].tolist(), depths[first:stop].tolist())
        moves[first_move:] = [
            Pedal(span.start + (time - model.start) * span.stretching(model), depth)
            for time, depth in moves[first_move:]
        ]
    return moves


def overhang(stretch: Stretch) -> float:
    """Seconds for which the player's own keys stayed down into the next harmony."""
    keys, notes = stretch.parts.analysis.keys, stretch.notes
    ends = (keys.starts[notes] + keys.held[notes])[~stretch.parts.is_tune[notes]]
    return float(ends.max(initial=0)) - stretch.start - stretch.length


def _is_no_change(before: Span, span: Span) -> bool:
    """The call stayed on one harmony here, or never went from the one stretch to the other."""
    is_next = span.model.number == before.model.number + 1
    return not is_next or span.model.goes_on_from(before.model)
