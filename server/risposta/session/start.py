"""What a session starts from: a preset, and after it the same messages as live commands."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..control.arguments import Message, read_seed
from ..control.layers import Layers, opened, with_setting
from ..control.preset import Preset
from ..control.settings import Settings
from ..control.values import Value
from .commands import PresetLoader, changed, changes_the_set_up, looked_up_now


@dataclass(frozen=True)
class Start:
    """The set-up, and what waits until there is a session to do it."""

    layers: Layers = field(default_factory=Layers)
    actions: tuple[Message, ...] = ()
    options: Mapping[str, str] = field(default_factory=dict)  # the flags for ports and files
    learn: tuple[str, ...] = ()  # files and folders
    song: str = ""  # the title that was asked for, if one was

    @classmethod
    def of(cls, preset: Preset) -> "Start":
        return cls(opened(preset), options=preset.options, learn=preset.learn)

    @property
    def settings(self) -> Settings:
        return self.layers.settings

    def with_setting(self, name: str, value: Value) -> "Start":
        """As `--set` gives it, which holds for every song of a playlist."""
        return replace(self, layers=with_setting(self.layers, name, value, is_for_every_song=True))

    def with_message(self, message: Message, load_preset: PresetLoader) -> "Start":
        """Raises `Refusal`."""
        if not changes_the_set_up(message):
            return replace(self, actions=(*self.actions, message))
        layers = changed(self.layers, looked_up_now(message, self.layers, load_preset))
        return replace(
            self, layers=layers, song=message.values[0] if message.name == "song" else self.song
        )


def seed_for(start: Start, given: object = None) -> int:
    """The one that is given, or else the preset's, or else any. Raises `Refusal`."""
    usual = start.options.get("seed", secrets.randbits(32))
    return read_seed(usual if given is None else given)
