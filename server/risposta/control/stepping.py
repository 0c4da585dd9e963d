"""The settings that the steps of an arrangement lay over all others, until the tune ends."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..music.arrangement import ArrangedStep
from .settings import SETTINGS, Settings
from .values import Value


@dataclass(frozen=True)
class Stepped:
    """A step's own settings last as long as it does. What it changes by degrees stays changed."""

    chorus: tuple[int, int] | None = None  # the step and its chorus that are in force
    of_the_tune: Mapping[str, Value] = field(default_factory=dict)
    of_the_step: Mapping[str, Value] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, Value]:
        return {**self.of_the_tune, **self.of_the_step}

    def entering(
        self, step: ArrangedStep, chorus: tuple[int, int], beneath: Settings, is_first: bool
    ) -> "Stepped":
        """As it is in this chorus. The tune's first is played as it was set."""
        begins_the_step = chorus[1] == 0
        of_the_tune = dict(self.of_the_tune)
        of_the_step = dict(step.settings if begins_the_step else self.of_the_step)
        for name, amount in () if is_first else step.changes:
            if name not in of_the_step:
                value = of_the_tune.get(name, getattr(beneath, name))
                of_the_tune[name] = _changed(name, value, amount)
            elif not begins_the_step:
                of_the_step[name] = _changed(name, of_the_step[name], amount)
        return Stepped(chorus, of_the_tune, of_the_step)

    def without(self, name: str) -> "Stepped":
        """The user has set it, and that acts at once."""
        return replace(
            self,
            of_the_tune={key: value for key, value in self.of_the_tune.items() if key != name},
            of_the_step={key: value for key, value in self.of_the_step.items() if key != name},
        )


def _changed(name: str, value: Value, amount: float) -> Value:
    """It stops at the end of its range; but `shift` goes round the keys."""
    kind = SETTINGS[name].kind
    if isinstance(value, str) or kind.low is None or kind.high is None:
        return value
    if name == "shift":
        return (round(value + amount) + 5) % 12 - 5
    return kind.read(name, min(max(value + amount, kind.low), kind.high))
