"""What is heard of a voice or a horn, as the ear tells it to the conversation."""

from typing import NamedTuple

MICROPHONE = "microphone"  # as the source of keys


class SungNote(NamedTuple):
    """One note as it now seems. It is told again, with the same start, when more is known."""

    start: float
    pitch: float  # as MIDI counts, with A4 at 440 Hz
    level: float  # dB below full scale
    end: float | None = None
    is_a_note: bool = True  # until it turns out to be a thud or a hum

    def later(self, seconds: float) -> "SungNote":
        """As another clock has it."""
        end = None if self.end is None else self.end + seconds
        return self._replace(start=self.start + seconds, end=end)
