"""The player's bend and breath, on a channel that they share with the answer.

A phrase may end bent, or with no breath left. While the answer has the channel to itself those
are set aside, so that it sounds and is in tune; the player has them back before their next note.
"""

import math

from ...music.midi import BEND, BREATHS, CONTROL, address_of, channel_of, kind_of
from ..effects import Emit, Pass, Sound

_FAINT = 24  # a level of breath at which an answer would not be heard
_LEAST_LENT = 64  # that an answer is given
_USUAL = 100  # and where the player's last note says nothing
_DYING_AWAY = 0.5  # seconds after its release in which a note would still be heard to bend


class Expression:
    """The last step of `Thru`, which may hold a message back."""

    def __init__(self, emit: Emit) -> None:
        self._emit = emit
        self._own: dict[bytes, bytes] = {}  # by address: the player's latest message
        self._sent: dict[bytes, bytes] = {}  # and the synthesizer's
        self._peaks: dict[bytes, int] = {}  # of breath, in the player's latest note
        self._playing: set[int] = set()  # channels on which the player holds a key
        self._answering: set[tuple[int, int]] = set()  # channel and pitch
        self._lent_until: dict[int, float] = {}  # by channel

    def pass_on(self, message: bytes) -> None:
        if kind_of(message) != BEND and not _is_breath(message):
            return self._emit(Pass(message))
        address = address_of(message)
        self._own[address] = message
        if _is_breath(message) and channel_of(message) in self._playing:
            self._peaks[address] = max(self._peaks.get(address, 0), message[2])
        if (wanted := self._wanted(message)) == message or wanted != self._sent.get(address):
            self._send(wanted)

    def is_in_use(self, channel: int) -> bool:
        """Whether a key is down on it, or a note of Risposta's sounds there or has just ended."""
        return channel in self._playing or channel in self._lent_until

    def is_out_of_breath(self, message: bytes) -> bool:
        return _is_breath(message) and message[2] < _FAINT

    def has_centred(self, message: bytes) -> bool:
        """Whether this is the bend at rest, and the synthesizer has just that."""
        address = address_of(message)
        is_centre = kind_of(message) == BEND and message == self.at_rest(address)
        return is_centre and self._sent.get(address) == message

    def at_rest(self, address: bytes) -> bytes:
        """The message that leaves a key or a control as the answer needs it."""
        if kind_of(address) == BEND:
            return address + bytes([0, 64])
        if not _is_breath(address):
            return address + bytes([0])
        peak = self._peaks.get(address, 0)
        return address + bytes([max(peak, _LEAST_LENT) if peak >= _FAINT else _USUAL])

    def key_down(self, channel: int) -> None:
        self._playing.add(channel)
        for address, message in self._own.items():
            if channel_of(address) == channel:
                self._peaks[address] = message[2]
        self._settle(channel)

    def keys_up(self, channel: int) -> None:
        self._playing.discard(channel)
        self._settle(channel)

    def answer_sounds(self, sound: Sound) -> None:
        note = {(sound.channel, sound.pitch)}
        self._answering = self._answering | note if sound.velocity else self._answering - note
        is_sounding = any(channel == sound.channel for channel, _ in self._answering)
        self._lent_until[sound.channel] = math.inf if is_sounding else sound.due + _DYING_AWAY
        self._settle(sound.channel)

    def reset(self, channel: int) -> None:
        """The synthesizer has been told to put its own controls at rest."""
        for address in [address for address in self._own if channel_of(address) == channel]:
            del self._own[address], self._sent[address]

    def deadline(self) -> float:
        owed = (channel_of(a) for a, message in self._own.items() if message != self._sent[a])
        return min((self._lent_until[channel] for channel in owed), default=math.inf)

    def advance(self, now: float) -> None:
        for channel in [channel for channel, until in self._lent_until.items() if until <= now]:
            del self._lent_until[channel]
            self._settle(channel)

    def _wanted(self, own: bytes) -> bytes:
        channel = channel_of(own)
        is_lent = channel in self._lent_until and channel not in self._playing
        spoils = kind_of(own) == BEND or self.is_out_of_breath(own)
        return self.at_rest(address_of(own)) if is_lent and spoils else own

    def _settle(self, channel: int) -> None:
        for address, own in self._own.items():
            if channel_of(own) == channel and (wanted := self._wanted(own)) != self._sent[address]:
                self._send(wanted)

    def _send(self, message: bytes) -> None:
        self._sent[address_of(message)] = message
        self._emit(Pass(message))


def _is_breath(message: bytes) -> bool:
    return kind_of(message) == CONTROL and message[1] in BREATHS
