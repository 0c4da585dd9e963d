"""What every answer must keep to, besides its anchors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .anchors import Choice, pitches_of
from .harmony import Chord
from .names import pitch_name
from .notes import PITCHES
from .pattern import Pattern

HOME = "home"


class BankShare(NamedTuple):
    """The share of the answers that are drawn from another bank."""

    bank: str
    share: float


@dataclass(frozen=True)
class Rules:
    """As the musician set them. `leap` is a setting, and is not here."""

    scale: Choice = ()
    range: tuple[int, ...] = ()  # the lowest pitch and the highest
    patterns: tuple[Pattern, ...] = ()  # oldest first
    landings: tuple[tuple[float, Choice], ...] = ()  # each with its beat, from 1
    rhythm: tuple[float, ...] = ()  # lengths in beats; a negative one is a rest
    cadence: tuple[Chord | None, ...] = ()  # in which None is the key's own chord
    # These two demand nothing, but are set, saved and reported as the others are.
    favoured: tuple[tuple[int | str, float], ...] = ()  # notes, each with its weight
    mix: BankShare | None = None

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
            "rhythm": [" ".join(f"{length:.6g}" for length in self.rhythm)] if self.rhythm else [],
            "cadence": [" ".join(c.name if c else HOME for c in self.cadence)] * bool(self.cadence),
            "favour": [f"{_spelled((note,))} {weight:g}" for note, weight in self.favoured],
            "mix": [f"{self.mix.bank} {self.mix.share:g}"] if self.mix else [],
        }

    @property
    def notes(self) -> list[int | str]:
        """All that they name, but for the ends of the range."""
        tested = (
            note for pattern in self.patterns for test in pattern.tests for note in test.notes
        )
        landed = (note for _, choice in self.landings for note in choice)
        return [*self.scale, *tested, *landed, *(note for note, _ in self.favoured)]

    @property
    def binds_the_pitches(self) -> bool:
        return bool(self.scale or self.range or self.patterns or self.landings)

    def weights(self, call: Sequence[int]) -> dict[int, float]:
        """Of the pitches that are favoured. One that is named twice gets both."""
        found: dict[int, float] = {}
        for note, weight in self.favoured:
            for pitch in pitches_of((note,), call):
                found[pitch] = found.get(pitch, 1.0) * weight
        return found

    def __str__(self) -> str:
        rules = (f"{name} {text}" for name, texts in self.spelled().items() for text in texts)
        return " / ".join(rules) or "none"


def _spelled(choice: Choice) -> str:
    return " ".join(pitch_name(note) if isinstance(note, int) else note for note in choice)
