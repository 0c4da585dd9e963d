"""Which MIDI channel each part of the band has, and its sound there."""

from ....control.settings import Settings
from ....music.midi import DRUM_CHANNEL
from ....music.roles import BAND, DRUMS, PITCHED_BAND
from ...effects import Emit, Program
from ...setup import Setup

_CHANNELS = [channel for channel in range(1, 17) if channel != DRUM_CHANNEL]


class BandChannels:
    """At its default the band steps aside for the player and the answer; else it sits as told."""

    def __init__(self, emit: Emit, setup: Setup, players: set[int]) -> None:
        self._emit, self._setup = emit, setup
        self._players = players  # channels that the player has been heard on
        self._programs: dict[int, str] = {}  # the part whose program was sent, by channel
        self._seats: dict[str, int] = {}  # each part's channel
        self._seated_for: object = None  # the set-up and the player's channels then

    @property
    def held_on(self) -> set[int]:
        """The channels of the parts that may play, and that hold their notes."""
        return {self._channel(part) for part in self._setup.band if part != DRUMS}

    def check(self) -> None:
        """A synthesizer that comes later must not get a program on a channel that was given up."""
        for channel, part in list(self._programs.items()):
            if not self._takes_a_program(part, channel):
                del self._programs[channel]
                self._emit(Program(channel, None))

    def is_shared(self, channel: int) -> bool:
        settings = self._setup.settings
        return channel in self._players or channel in (settings.channel, settings.listen)

    def take(self, part: str) -> int:
        """The part is about to sound. Only now is the player's channel likely to be known."""
        channel = self._channel(part)
        if self._programs.get(channel) != part and self._takes_a_program(part, channel):
            self._programs[channel] = part
            self._emit(Program(channel, PITCHED_BAND[part].program))
        return channel

    def _takes_a_program(self, part: str, channel: int) -> bool:
        asked = self._setup.settings.band_channel
        is_named = channel == asked != Settings.band_channel
        is_free = asked and (is_named or not self.is_shared(channel))
        return bool(is_free) and part != DRUMS and channel == self._channel(part)

    def _channel(self, part: str) -> int:
        if (facts := (self._setup.changes, len(self._players))) != self._seated_for:
            self._seated_for, self._seats = facts, {each: self._seat(each) for each in BAND}
        return self._seats[part]

    def _seat(self, part: str) -> int:
        settings = self._setup.settings
        if part == DRUMS or not settings.band_channel:
            return DRUM_CHANNEL if part == DRUMS else settings.channel
        channels = [channel for channel in _CHANNELS if channel >= settings.band_channel]
        free = [channel for channel in channels if not self.is_shared(channel)]
        steps_aside = settings.band_channel == Settings.band_channel
        if settings.thru and self._players.intersection(channels[: len(PITCHED_BAND)]):
            # It may be MPE or a guitar, whose next notes will come on the next channels.
            free = free[-len(PITCHED_BAND) :]
        channels = free if steps_aside and len(free) >= len(PITCHED_BAND) else channels
        return channels[list(PITCHED_BAND).index(part) % len(channels)]
