"""Every command: how it is read, and what it does. Importing this fills the table."""

from collections.abc import Callable
from functools import partial

from ...control.arguments import Message
from ...control.layers import Layers, with_setting
from ...control.settings import SETTINGS
from .actions import Desk
from .changes import PresetLoader
from .table import COMMANDS, Command, Urgency, read_line, read_message, takes_text

BUTTONS = [name for name, command in COMMANDS.items() if command.is_a_button]


def changes_the_set_up(message: Message) -> bool:
    return bool(message.values) if message.name in SETTINGS else COMMANDS[message.name].is_a_change


def changed(layers: Layers, message: Message) -> Layers:
    """After a message that changes the set-up. Raises `Refusal`."""
    if message.name in SETTINGS:
        return with_setting(layers, message.name, *message.values)
    after: Layers = COMMANDS[message.name].handler(layers, *message.values)
    return after


def looked_up(
    message: Message, layers: Layers, load_preset: PresetLoader
) -> Message | Callable[[], Message]:
    """With the song or preset in place of its name; or the slow work that gives that message."""
    command = COMMANDS.get(message.name)
    if not (command and command.finds and message.values):
        return message
    found = command.finds(layers, load_preset, *message.values)
    return (
        partial(_with_the_value, message.name, found)
        if callable(found)
        else Message(message.name, (found,))
    )


def looked_up_now(message: Message, layers: Layers, load_preset: PresetLoader) -> Message:
    """For a host that has no music to keep going meanwhile."""
    found = looked_up(message, layers, load_preset)
    return found if isinstance(found, Message) else found()


def _with_the_value(name: str, read: Callable[[], object]) -> Message:
    return Message(name, (read(),))


__all__ = [
    "BUTTONS", "COMMANDS", "Command", "Desk", "PresetLoader", "Urgency", "changed",
    "changes_the_set_up", "looked_up", "looked_up_now", "read_line", "read_message", "takes_text",
]  # fmt: skip
