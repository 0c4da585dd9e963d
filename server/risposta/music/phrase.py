"""A phrase as it was played, packed: cheap to hold, send and store in any number."""

import math
import struct
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from .harmony import Chord
from .notes import PITCHES, Note, Pedal, strokes, with_ends

# The stored memory holds these bytes, so the layouts are part of its format.
_NOTE = struct.Struct("<ddBB")
_PEDAL = struct.Struct("<dB")
_CONTEXT = struct.Struct("<dHbd")
_CONTEXT_OF_FORMAT_2 = struct.Struct("<dH")
IMPORTED = 2**62  # the bit that is set in the key of a phrase from a file
LONGEST_SECONDS = 7 * 24 * 3600.0


class Context(NamedTuple):
    """What a stroke was played to."""

    beat: float = math.nan  # from the first downbeat
    mask: int = 0  # the harmony's pitch classes
    root: int = -1  # and its root
    in_bar: float = math.nan  # beats from the last downbeat

    def over(self, chord: Chord | None) -> "Context":
        return self._replace(mask=chord.mask, root=chord.root) if chord else self


class Phrase(NamedTuple):
    """Times count from the first note. `key` names the phrase in the stored memory, if it is."""

    note_data: bytes
    pedal_data: bytes
    size: int  # in strokes
    key: int | None = None
    context_data: bytes = b""  # a `Context` for each stroke, or none
    is_accompaniment: bool = False  # the left hand's, and so no call
    breath: float = 0.0  # seconds of silence before it; 0 if that is not known
    theme: str = ""  # its name, if it is kept as one, and so is no call

    @classmethod
    def of(
        cls,
        notes: Sequence[Note],
        pedal: Iterable[Pedal] = (),
        key: int | None = None,
        contexts: Iterable[Context] = (),
    ) -> "Phrase":
        origin = notes[0].start
        return cls(
            b"".join([_NOTE.pack(s - origin, e - origin, p, v) for s, e, p, v in notes]),
            b"".join([_PEDAL.pack(max(0.0, time - origin), value) for time, value in pedal]),
            len(strokes(notes)),
            key,
            b"".join([_CONTEXT.pack(*context) for context in contexts]),
        )

    @classmethod
    def checked(
        cls, notes: Sequence[Note], pedal: Sequence[Pedal], key: int | None = None
    ) -> "Phrase":
        """A phrase from outside; raises ValueError unless it could have been played."""
        if not notes:
            raise ValueError("it has no notes")
        last = 0.0
        for start, end, pitch, velocity in notes:
            if not last <= start <= end <= LONGEST_SECONDS:
                raise ValueError("its notes are not in order of time")
            if pitch not in PITCHES or velocity not in range(1, 128):
                raise ValueError("a pitch is not 0 to 127 or a velocity is not 1 to 127")
            last = start
        last = 0.0
        for time, value in pedal:
            if not last <= time <= LONGEST_SECONDS or value not in range(128):
                raise ValueError("its pedal moves are out of order or not 0 to 127")
            last = time
        return cls.of(notes, pedal, key)

    @classmethod
    def unpacked(
        cls, note_data: bytes, pedal_data: bytes, context_data: bytes, key: int
    ) -> "Phrase":
        """Raises ValueError. Memories up to format 4 may hold notes that were never ended."""
        raw = cls(note_data, pedal_data, 0)
        try:
            notes = raw.notes()
            if not all(note.start <= note.end < math.inf for note in notes):
                notes = with_ends(notes)
            phrase = cls.checked(notes, raw.pedal(), key)
        except (struct.error, TypeError) as error:
            raise ValueError("its data is cut short") from error
        if len(context_data) == phrase.size * _CONTEXT_OF_FORMAT_2.size:
            old = _CONTEXT_OF_FORMAT_2.iter_unpack(context_data)
            context_data = b"".join([_CONTEXT.pack(*Context(*fields)) for fields in old])
        if len(context_data) not in (0, phrase.size * _CONTEXT.size):
            raise ValueError("its beats and harmony are cut short")
        return phrase._replace(context_data=context_data)

    @property
    def is_a_call(self) -> bool:
        return not (self.is_accompaniment or self.theme)

    def notes(self, most: int | None = None) -> list[Note]:
        return list(map(Note._make, islice(_NOTE.iter_unpack(self.note_data), most)))

    def pedal(self, most: int | None = None) -> list[Pedal]:
        return list(map(Pedal._make, islice(_PEDAL.iter_unpack(self.pedal_data), most)))

    def contexts(self) -> list[Context]:
        return list(map(Context._make, _CONTEXT.iter_unpack(self.context_data)))
