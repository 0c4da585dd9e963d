"""What every answer must keep to, besides its anchors."""

from dataclasses import dataclass
from functools import cached_property

from .anchors import Choice, pitches_of
from .names import pitch_name
from .notes import PITCHES
from .pattern import Pattern


@dataclass(frozen=True)
class Rules:
    """As the musician set them. `leap` is a setting, and is not here."""

    scale: Choice = ()
    range: tuple[int, ...] = ()  # the lowest pitch and the highest
    patterns: tuple[Pattern, ...] = ()  # oldest first
    landings: tuple[tuple[float, Choice], ...] = ()  # each with its beat, from 1

    @cached_property
    def in_range(self) -> frozenset[int]:
        return frozenset(PITCHES[self.range[0] : self.range[1] + 1] if self.range else PITCHES)

    @cached_property
    def in_scale(self) -> frozenset[int]:
        return pitches_of(self.scale, ()) or frozenset(PITCHES)

    @cached_property
    def allowed(self) -> frozenset[int]:
        """A scale that has no pitch in the range gives way."""
        return self.in_range & self.in_scale or self.in_range

    def spelled(self) -> dict[str, list[str]]:
        """For each command, the text of each message that would set these."""
        return {
            "scale": [_spelled(self.scale)] if self.scale else [],
            "range": [" ".join(map(pitch_name, self.range))] if self.range else [],
            "pattern": [pattern.text for pattern in self.patterns],
            "land": [f"{beat:g} {_spelled(choice)}" for beat, choice in self.landings],
        }

    @property
    def notes(self) -> list[int | str]:
        """All that they name, but for the ends of the range."""
        tested = (
            note for pattern in self.patterns for test in pattern.tests for note in test.notes
        )
        return [*self.scale, *tested, *(note for _, choice in self.landings for note in choice)]

    def __str__(self) -> str:
        rules = (f"{name} {text}" for name, texts in self.spelled().items() for text in texts)
        return " / ".join(rules) or "none"


def _spelled(choice: Choice) -> str:
    return " ".join(pitch_name(note) if isinstance(note, int) else note for note in choice)
