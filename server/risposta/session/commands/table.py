"""The table of commands, and the one reader of a name with its arguments."""

import re
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

from ...control.arguments import Arguments, Message, Values, as_text, read_button
from ...control.settings import SETTINGS
from ...errors import Refusal, unknown

_Handler = TypeVar("_Handler", bound=Callable[..., Any])


class Urgency(Enum):
    """What a command does about those that were sent before it, and have not been read yet."""

    WAITS = auto()
    OVERTAKES = auto()  # it means nothing unless it acts on time
    CANCELS = auto()  # it overtakes them, and calls off any that would make a sound


class Command(NamedTuple):
    """How a command is written and read, and what it does."""

    usage: str  # as the manual gives it
    counts: range  # of arguments
    read: Callable[[Arguments], Values | None]  # None is a button's release
    handler: Callable[..., Any]
    is_a_change: bool  # of set-up, so its handler is a pure function of the layers
    urgency: Urgency = Urgency.WAITS
    is_slow_to_read: bool = False  # so the daemon has another process do that
    # Given the layers, the loader of presets and the value, this finds what the value names. It
    # returns that, or a function that may take long to give it.
    finds: Callable[..., Any] | None = None
    is_mappable: bool = True
    needs_its_bank: bool = False  # so it is dropped, rather than done out of its turn
    reads_the_memory: bool = False  # so it waits for a bank that is on its way from the disk
    needs_ports: bool = False
    ends_the_song: bool = False

    @property
    def is_a_button(self) -> bool:
        return self.read is read_button


COMMANDS: dict[str, Command] = {}


def action(
    name: str,
    usage: str = "",
    counts: range = range(2),
    read: Callable[[Arguments], Values | None] = read_button,
    is_a_change: bool = False,
    **traits: Any,
) -> Callable[[_Handler], _Handler]:
    """Enters a handler that is given a `Desk` and the values. It may raise `Refusal`."""

    def enter(handler: _Handler) -> _Handler:
        COMMANDS[name] = Command(usage, counts, read, handler, is_a_change, **traits)
        return handler

    return enter


def change(
    name: str, usage: str, counts: range, read: Callable[[Arguments], Values | None], **traits: Any
) -> Callable[[_Handler], _Handler]:
    """Enters a handler that is given the `Layers` and the values, and returns the new layers."""
    return action(name, usage, counts, read, is_a_change=True, **traits)


def plain_name(name: str) -> str:
    """As the tables have it."""
    key = name.strip().lower()
    return "favour" if key == "favor" else key


def takes_text(name: str) -> bool:
    """Whether all that follows this name is one piece of text, whatever it holds."""
    if name in SETTINGS:
        return SETTINGS[name].kind.is_name
    return name in COMMANDS and COMMANDS[name].usage in ("TEXT", "NAME", "[NAME]")


def read_message(name: str, arguments: Arguments) -> Message | None:
    """None for a button's release. Raises `Refusal`."""
    key = plain_name(name)
    if setting := SETTINGS.get(key):
        if len(arguments) > 1 and (setting.kind.is_name or setting.kind.takes_some):
            arguments = as_text(arguments)
        if len(arguments) > 1:
            raise Refusal(f"{key} takes one value, not {len(arguments)}: {setting.kind.accepted()}")
        return Message(key, tuple(setting.kind.read(key, raw) for raw in arguments))
    if not (command := COMMANDS.get(key)):
        raise unknown("setting or command", name, [*SETTINGS, *COMMANDS])
    if len(arguments) not in command.counts:
        most = f" (at most {command.counts[-1]})" if len(arguments) > command.counts[-1] > 2 else ""
        raise Refusal(
            f"{key} takes {command.usage or 'no value'}{most}, but was given {len(arguments)}"
        )
    values = command.read(arguments)
    return None if values is None else Message(key, values)


def read_line(text: str) -> Message | None:
    """A name and its arguments in one piece of text, as a flag or a mapping holds them."""
    name, rest = split_line(text)
    if name in ("anchor", "land", "favour"):  # as in anchor -1=C
        rest = rest.replace("=", " ", 1)
    return read_message(name, [rest] if rest and takes_text(name) else rest.split())


def split_line(text: str) -> tuple[str, str]:
    name = re.split(r"[\s=]", text.strip(), maxsplit=1)[0]
    return plain_name(name), text.strip()[len(name) :].strip().removeprefix("=").strip()
