"""What a preference is, and how the preferences of one stage are added up."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, ParamSpec

from ...music.request import Reasons
from ...music.roles import Role
from ..memory.chord_scale import Floats
from .fitted import FITTED

Given = ParamSpec("Given")

_REASONS = 3  # that an explanation gives, at most
_SLIGHT = 0.05  # a smaller lead is no reason


@dataclass(frozen=True)
class Preference:
    """One thing that the composer likes. At a weight of 0 it is switched off."""

    name: str
    sentence: str
    weight: float
    is_fitted: bool  # to people's playing; otherwise it guards against something, and is set


PREFERENCES: dict[str, Preference] = {}


def declare(name: str, sentence: str, weight: float | None = None) -> str:
    """With no weight it takes the fitted one, or until there is one, 1."""
    found = FITTED.get(name, 1.0) if weight is None else weight
    PREFERENCES[name] = Preference(name, sentence, found, is_fitted=weight is None)
    return name


class Taste(dict[str, float]):
    """The weights that count for one answer, by name."""

    @classmethod
    def of(cls, role: Role, changes: Mapping[str, float]) -> "Taste":
        usual = {name: preference.weight for name, preference in PREFERENCES.items()}
        return cls(usual).but(changes).but(dict.fromkeys(role.leaves_out, 0.0))

    def but(self, changes: Mapping[str, float]) -> "Taste":
        return Taste({**self, **changes})


class Stage(Generic[Given]):
    """Preferences that are given the same things, and that each score all candidates at once."""

    def __init__(self) -> None:
        self._scores: dict[str, Callable[Given, Floats | None]] = {}

    def prefers(
        self, weight: float | None = None
    ) -> Callable[[Callable[Given, Floats | None]], str]:
        """Makes a function a preference, with its docstring as the sentence.

        It returns higher for better, or None where it does not apply.
        """

        def add(score: Callable[Given, Floats | None]) -> str:
            self._scores[score.__name__] = score
            return declare(score.__name__, score.__doc__ or "", weight)

        return add

    def share(self, other: "Stage[Given]", *names: str) -> None:
        """These preferences of another stage count here too."""
        self._scores |= {name: other._scores[name] for name in names}

    def scores(
        self, taste: Taste, /, *args: Given.args, **kwargs: Given.kwargs
    ) -> dict[str, Floats]:
        """What each preference makes of the candidates, times its weight."""
        return {
            name: taste[name] * found
            for name, score in self._scores.items()
            if taste[name] and (found := score(*args, **kwargs)) is not None
        }


def strongest(leads: Mapping[str, float]) -> Reasons:
    """The few preferences that made the most difference."""
    ranked = sorted(leads.items(), key=lambda lead: -lead[1])[:_REASONS]
    return tuple((name, float(lead)) for name, lead in ranked if lead > _SLIGHT)
