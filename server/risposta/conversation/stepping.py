"""The settings that the steps of an arrangement change, and how to put them back."""

from dataclasses import dataclass, field

from ..control.settings import SETTINGS, Settings
from ..control.values import Value
from ..music.arrangement import ArrangedStep


@dataclass
class Stepped:
    """A step's own settings last as long as it does. What it changes by degrees stays changed."""

    chorus: tuple[int, int] | None = None  # the step and its chorus that are in force
    before_the_tune: dict[str, Value] = field(default_factory=dict)
    _before_the_step: dict[str, Value] = field(default_factory=dict)

    def values_for(
        self, step: ArrangedStep, chorus: int, settings: Settings, is_first: bool
    ) -> dict[str, Value]:
        """As they would be in this chorus, if it came next. The tune's first is as it was set."""
        values = {} if chorus else self._before_the_step | dict(step.settings)
        for name, amount in () if is_first else step.changes:
            if chorus or name not in dict(step.settings):
                values[name] = _changed(name, values.get(name, getattr(settings, name)), amount)
        return values

    def enter(
        self,
        step: ArrangedStep,
        chorus: tuple[int, int],
        values: dict[str, Value],
        settings: Settings,
    ) -> None:
        self.chorus = chorus
        for name in values:
            self.before_the_tune.setdefault(name, getattr(settings, name))
        if not chorus[1]:
            self._before_the_step = {
                name: self._before_the_step.get(name, getattr(settings, name))
                for name, _ in step.settings
            }

    def leave_alone(self, name: str) -> None:
        """The user has set it, so it is not put back."""
        self.before_the_tune.pop(name, None)
        self._before_the_step.pop(name, None)


def _changed(name: str, value: Value, amount: float) -> Value:
    """It stops at the end of its range; but `shift` goes round the keys."""
    kind = SETTINGS[name].kind
    if isinstance(value, str) or kind.low is None or kind.high is None:
        return value
    if name == "shift":
        return (round(value + amount) + 5) % 12 - 5
    return kind.read(name, min(max(value + amount, kind.low), kind.high))
