"""A whole bank as one MIDI file, and that file as the bank's phrases again.

The phrases lie end to end, on a track for each kind. Before each is an event that only Risposta
reads, with what MIDI cannot say. A sequencer drops those, and the file is then one like any other.
"""

import base64
import json
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from operator import itemgetter
from typing import TypeVar

from ...music.notes import Move, Note, Pedal, moves
from ...music.phrase import IMPORTED, Phrase
from ...music.recording import Recording
from .midi_reading import EXPORT_TRACK
from .midi_writing import Timed, Track, as_messages, midi_bytes
from .smf import META, OWN_EVENT, SEQUENCER

_BETWEEN_PHRASES = 2.0  # seconds

_Event = TypeVar("_Event", Note, Pedal)


def export_bytes(tracks: Mapping[str, Iterable[Phrase]]) -> bytes:
    """The first track is `EXPORT_TRACK`, by which the file is known."""
    assert next(iter(tracks)) == EXPORT_TRACK
    start = 0.0

    def laid_end_to_end(phrases: Iterable[Phrase]) -> Iterator[Timed]:
        nonlocal start
        for phrase in phrases:
            played = moves(phrase.notes(), pedal := phrase.pedal())
            if pedal and pedal[-1].value:
                played.append(Move(played[-1].time, None, 0))
            yield start, bytes([META, SEQUENCER]) + OWN_EVENT + _label_of(phrase)
            yield from as_messages((move._replace(time=start + move.time) for move in played), 1)
            start += played[-1].time + _BETWEEN_PHRASES

    return midi_bytes([Track(name, laid_end_to_end(phrases)) for name, phrases in tracks.items()])


def exported_phrases(recording: Recording) -> list[Phrase]:
    """Those of a file that `export_bytes` wrote; none for any other, or if it has been edited."""
    starts = [time for time, _ in recording.labels]
    if not starts or starts[0] != recording.notes[0].start:
        return []
    phrases = []
    for (start, label), stop in zip(recording.labels, [*starts[1:], float("inf")], strict=True):
        notes, pedal = (
            _between(recording.notes, start, stop),
            _between(recording.pedal, start, stop),
        )
        try:
            phrases += [_labelled(notes, pedal, label)] if notes else []
        except (ValueError, TypeError):
            return []
    return phrases


def _between(events: list[_Event], start: float, stop: float) -> list[_Event]:
    first, last = (bisect_left(events, time, key=itemgetter(0)) for time in (start, stop))
    return events[first:last]


def _label_of(phrase: Phrase) -> bytes:
    contexts = base64.b64encode(phrase.context_data).decode()
    fields = [phrase.key, phrase.is_accompaniment, phrase.breath, phrase.theme, contexts]
    return json.dumps(fields, separators=(",", ":")).encode()


def _labelled(notes: list[Note], pedal: list[Pedal], label: bytes) -> Phrase:
    key, is_accompaniment, breath, theme, contexts = json.loads(label)
    if not (isinstance(key, int) and -(2**63) <= key < 2**63 and 0 <= breath < float("inf")):
        raise ValueError("its label is damaged")
    phrase = Phrase.of(notes, pedal, key | IMPORTED if key >= 0 else key)
    with suppress(ValueError):  # rounding to ticks may have joined two strokes, or parted one
        data = phrase.note_data, phrase.pedal_data, base64.b64decode(contexts)
        phrase = Phrase.unpacked(*data, phrase.key or 0)
    return phrase._replace(
        is_accompaniment=bool(is_accompaniment), breath=float(breath), theme=str(theme)
    )
