"""Passes the player on to the synthesizer, and can undo whatever that leaves held."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...music.midi import (
    BEND,
    CONTROL,
    HOLDING_PEDALS,
    MODULATION,
    NOTE_OFF,
    NOTE_ON,
    PROGRAM,
    RELEASING_KEYS,
    RESET,
    address_of,
    channel_of,
    kind_of,
)
from ..effects import Emit, Pass, Program, Sound
from .expression import Expression

_IN_DOUBT = 6.0  # seconds


class Hold(NamedTuple):
    """Something that a source has left away from rest: a key, a pedal, a wheel or its breath."""

    source: str
    address: bytes  # a key's is that of its release


class Thru:
    """The player's way to the synthesizer."""

    def __init__(self, emit: Emit) -> None:
        self._emit, self._expression = emit, Expression(emit)
        self._holds: dict[Hold, None] = {}  # in the order that they began
        self._programs: dict[int, int] = {}  # that the player chose, by channel
        self._left_by_the_band: set[int] = set()  # channels that still have its sound
        self._doubted: dict[Hold, float] = {}  # keys, each with when it is to end

    def deadline(self) -> float:
        return min([self._expression.deadline(), *self._doubted.values()])

    def advance(self, now: float) -> None:
        if self._doubted:
            self.let_go(lambda hold: self._doubted.get(hold, math.inf) <= now)
        self._expression.advance(now)

    def doubt(self, time: float, release: bytes, source: str) -> None:
        """This has been held back. If that was a mistake, no other will come for its key."""
        if (hold := Hold(source, address_of(release))) in self._holds:
            self._doubted[hold] = time + _IN_DOUBT

    def disown(self, echo: bytes, source: str) -> None:
        """What a source only echoed is held by whoever moved it, and must end when they go."""
        hold = Hold(source, address_of(echo))
        if any(held.address == hold.address and held != hold for held in self._holds):
            self._holds.pop(hold, None)
        elif hold in self._holds and self._expression.has_centred(echo):
            # It may be the wheel's own return, and to miss that would leave the channel bent.
            self._end(hold, echo)

    def send(self, message: bytes, source: str) -> None:
        kind, hold = kind_of(message), Hold(source, address_of(message))
        if kind == NOTE_ON and message[2]:
            if channel_of(message) in self._left_by_the_band:
                self._restore_the_program(channel_of(message))
            if any(held.address == hold.address for held in self._holds):
                # It will get one release, and some synthesizers want one for each strike.
                self._emit(Pass(self._expression.at_rest(hold.address)))
            self._holds[hold] = None
            self._doubted.pop(hold, None)
            self._expression.key_down(channel_of(message))
            self._emit(Pass(message))
        elif kind in (NOTE_ON, NOTE_OFF):
            # It may have begun before thru did, or another source may hold it too.
            if hold in self._holds:
                self._end(hold, message)
        else:
            self._control(message, hold)

    def channel_held(self, source: str, message: bytes) -> int | None:
        """Where this source's key or pedal went down, on whatever channel `message` is now."""
        wanted = address_of(message)
        for holder, address in self._holds:
            if (holder, kind_of(address), address[1:]) == (source, kind_of(wanted), wanted[1:]):
                return channel_of(address)
        return None

    def make_room(self, sound: Sound) -> None:
        """A note of the answer is about to be sent."""
        self._expression.answer_sounds(sound)

    def hear_of(self, program: Program) -> None:
        """The band has taken a channel, or has left its sound on one."""
        if program.number is None:
            self._left_by_the_band.add(program.channel)
        else:
            self._left_by_the_band.discard(program.channel)

    def let_go(self, which: Callable[[Hold], bool] = lambda hold: True) -> None:
        for hold in list(filter(which, self._holds)):
            self._end(hold, self._expression.at_rest(hold.address))

    def _restore_the_program(self, channel: int) -> None:
        """The player's own, or else the one that a synthesizer begins with."""
        self._left_by_the_band.remove(channel)
        latest = next(reversed(self._programs.values()), 0)
        for message in Program(channel, self._programs.get(channel, latest)).messages:
            self._emit(Pass(message))

    def _control(self, message: bytes, hold: Hold) -> None:
        kind, number, channel = kind_of(message), message[1], channel_of(message)
        if kind == CONTROL and number in RELEASING_KEYS:  # which some synthesizers ignore
            keys = NOTE_OFF + channel - 1
            self.let_go(lambda held: (held.source, held.address[0]) == (hold.source, keys))
            if self._expression.is_in_use(channel):  # and the others would end our notes too
                return
        elif kind == PROGRAM:
            self._programs[channel] = number
            self._left_by_the_band.discard(channel)
        elif kind == CONTROL and number == RESET:
            self._expression.reset(channel)
        if kind == BEND or (kind == CONTROL and number in (*HOLDING_PEDALS, MODULATION)):
            is_held = message != self._expression.at_rest(hold.address)
        else:
            is_held = self._expression.is_out_of_breath(message)
        if is_held:
            self._holds[hold] = None
        else:
            self._holds = {held: None for held in self._holds if held.address != hold.address}
        self._expression.pass_on(message)

    def _end(self, hold: Hold, message: bytes) -> None:
        del self._holds[hold]
        self._doubted.pop(hold, None)
        if any(held.address == hold.address for held in self._holds):
            return
        self._expression.pass_on(message)
        is_key = kind_of(hold.address) == NOTE_OFF
        if is_key and not any(held.address[0] == hold.address[0] for held in self._holds):
            self._expression.keys_up(channel_of(message))
