"""What the lead plays in each turn of a solo, where it has no call to answer."""

from collections.abc import Sequence

from ....music.meter import HAIR
from ....music.notes import tops
from ....music.phrase import Phrase
from ....music.request import Backing, Lean, Timing
from ...voices.lead.draft import Plan
from ...voices.shared import Shared

# A solo rises to a peak, and comes down from there. Each pair is for its foot and for its peak.
_PEAK = 0.75  # of the way through
_REST = 0.35, 0.15  # the share of each phrase's bars that is left empty
_REGISTER = -2, 7  # semitones from the player's phrase
_LOUDNESS = -6, 10  # of velocity
_ENTRIES = 0.0, 1.0, 0.5, 0.0  # beats into each phrase's first bar, in turn
_MODELS = 8  # of the player's latest phrases, that a solo takes after
_SHORTEST_MODEL = 6  # strokes


def solo_turn(shared: Shared, start: int, beats: int) -> tuple[Plan, Phrase | None]:
    """Its plan, and the player's phrase that it takes after."""
    timeline = shared.timeline
    plan, place = timeline.transport.itinerary, timeline.place_at(start)
    progress = plan.progress(timeline.place_at(start + beats // 2))
    height = min(progress / _PEAK, (1 - progress) / (1 - _PEAK) / 2 + 1 / 2)
    rest, register, loudness = (a + (b - a) * height for a, b in (_REST, _REGISTER, _LOUDNESS))
    entry = _ENTRIES[place.elapsed * timeline.bar_at(start).beats // beats % len(_ENTRIES)]
    backing = Backing(timing=Timing.TURN, turns=((entry, beats * (1 - rest) - 1),))
    time, lean = timeline.time_to_send(start), Lean(round(register), round(loudness))
    return Plan(time, start, beats, backing=backing, lean=lean), _model(
        shared.memory.phrases, height
    )


def _model(phrases: Sequence[Phrase], height: float) -> Phrase | None:
    """One of the player's recent phrases: a busier one, the higher the solo has risen."""
    models = sorted((p for p in phrases[-_MODELS:] if p.size >= _SHORTEST_MODEL), key=_busyness)
    return models[round(height * (len(models) - 1))] if models else None


def _busyness(phrase: Phrase) -> float:
    """Strokes a second, as it began."""
    notes = phrase.notes(_MODELS * _SHORTEST_MODEL)
    return len(tops(notes)) / (max(note.end for note in notes) - notes[0].start + HAIR)
