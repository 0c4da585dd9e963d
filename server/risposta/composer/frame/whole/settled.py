"""The harmonies that are not the engine's to draw: a cadence, and what has sounded or is kept."""

from collections.abc import Sequence

from ....music.harmony import Chord
from ....music.request import Request
from ....music.rules import Rules
from ...memory.parts import Parts, Stretch

_EDGE = 0.15  # seconds by which a gap may miss the start or the end of a harmony


def cadence_of(rules: Rules, home: Chord) -> tuple[list[Chord], str]:
    """Its chords; or none, and the cause."""
    chords = [chord or home for chord in rules.cadence]
    classes = {pitch % 12 for pitch in rules.allowed}
    for chord in chords:
        if any(chord.has(pitch) and pitch not in classes for pitch in range(12)):
            return [], f"{chord.name} has a note that the scale or the range leaves out"
    return chords, ""


def with_room_for(count: int, model: list[Stretch]) -> list[Stretch]:
    """It goes round the call's bars again if a cadence has more chords than those."""
    return model * -(-count // len(model)) if count > len(model) else model


def stretches_in_the_gap(call: Parts, request: Request) -> list[Stretch]:
    assert request.gap
    start, end, *_ = request.gap
    every = (Stretch(call, number) for number in range(len(call.harmonies)))
    return [
        each
        for each in every
        if each.start < end - _EDGE and each.start + each.length > start + _EDGE
    ]


def settled_chords(model: Sequence[Stretch], request: Request) -> dict[int, Chord]:
    """By stretch. In a gap, a harmony that is partly kept stays as it is."""
    if request.revising:
        return dict(enumerate(request.revising.chords[: len(model)]))
    if not (gap := request.gap):
        return {}
    return {
        number: each.chord
        for number, each in enumerate(model)
        if each.start < gap.start - _EDGE or each.start + each.length > gap.end + _EDGE
    }
