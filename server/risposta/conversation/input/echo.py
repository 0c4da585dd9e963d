"""Tells an instrument's echo of what it was sent from the player coming in.

A prompt echo of the very note is known at once. A late or transposed one is known by its record:
the notes sent before came back too, each as late and as far away.
"""

import math
from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

from ...music.midi import NOTE_OFF, NOTE_ON, channel_of, kind_of
from ...music.notes import STROKE_WINDOW
from .control_echo import LATEST, SLACK, ControlEchoes

_SAME_PITCH = 0.03  # seconds; so soon after our note, the same pitch is no player
_SAME_NOTE = 0.15  # nor this soon, if it has the same velocity too
_STEADY = 0.025  # how far the delay may vary before it is known
_RECORD = 4  # notes
_KEPT = 256  # of the notes that were sent
_PAUSE = 0.3  # seconds round a few notes that stopped an answer, in which nothing else came


class _Echo(NamedTuple):
    """How late a note came back, and how far transposed."""

    delay: float
    shift: int


@dataclass
class _Sent:
    """A note that went to the synthesizer."""

    time: float
    pitch: int
    velocity: int
    channel: int
    is_ours: bool  # a note of an answer
    is_band: bool = False  # or the click
    released: float = math.inf
    echoes: dict[str, _Echo] = field(default_factory=dict)  # by the source it came back through

    @property
    def is_held(self) -> bool:
        return self.released == math.inf

    @property
    def is_passed_on(self) -> bool:
        """It is the player's own, by `thru`."""
        return not (self.is_ours or self.is_band)


class Echoes:
    """What was sent lately, and what has come back from each source."""

    def __init__(self) -> None:
        self._sent: deque[_Sent] = deque(maxlen=_KEPT)
        self._held: dict[tuple[int, int], deque[_Sent]] = {}  # of those, by channel and pitch
        self._controls = ControlEchoes()
        self._arrived: defaultdict[str, deque[tuple[float, int]]] = defaultdict(
            lambda: deque(maxlen=128)
        )
        self._ringing: dict[tuple[str, int, int], list[_Sent]] = {}  # their release is to come
        self._played_on: set[int] = set()  # the player's channels
        self._keep_channels: set[str] = set()  # sources whose echo comes on the note's own channel

    def sent(self, time: float, message: bytes, is_ours: bool, is_band: bool = False) -> None:
        kind, channel = kind_of(message), channel_of(message)
        if kind == NOTE_ON and message[2]:
            sent = _Sent(time, message[1], message[2], channel, is_ours, is_band)
            self._sent.append(sent)
            self._held.setdefault((channel, sent.pitch), deque(maxlen=_KEPT)).append(sent)
        elif kind in (NOTE_OFF, NOTE_ON):
            for sent in self._held.pop((channel, message[1]), ()):
                sent.released = time
        else:
            self._controls.sent(time, message)

    def forget(self, source: str) -> None:
        self._arrived.pop(source, None)
        self._keep_channels.discard(source)
        self._ringing = {key: notes for key, notes in self._ringing.items() if key[0] != source}

    def is_echo(self, time: float, pitch: int, velocity: int, source: str, channel: int) -> bool:
        key = source, channel, pitch
        if not velocity:
            return self._is_release_of_an_echo(time, key)
        awaited, record = self._window(time)
        if self._is_on_a_channel_of_the_band(time, key, awaited):
            return True
        known = _last_echo(source, *record, *awaited)
        awaited = [sent for sent in awaited if source not in sent.echoes]
        next_of_ours = next((sent for sent in awaited if sent.is_ours), None)
        for sent in awaited:
            echo = _Echo(time - sent.time, pitch - sent.pitch)
            if self._is_on_another_channel(sent, echo, source, channel):
                continue
            if known:
                fits = echo.shift == known.shift and abs(echo.delay - known.delay) < SLACK
            else:
                fits = _is_plainly_an_echo(sent, echo, velocity, channel, sent is next_of_ours)
            if fits or (not sent.is_passed_on and self._has_a_record(sent, echo, source)):
                sent.echoes[source] = echo
                self._ringing[key] = [*self._ringing.get(key, ())[-_RECORD:], sent]
                return True
        self._arrived[source].append((time, pitch))
        self._played_on.add(channel)
        return False

    def is_control_echo(self, time: float, message: bytes, source: str) -> bool:
        """Of a pedal or a wheel that was passed through."""
        awaited, record = self._window(time)
        delay = known.delay if (known := _last_echo(source, *record, *awaited)) else None
        return self._controls.is_echo(time, message, delay, is_tried=len(self._sent) > len(awaited))

    def may_be_echo(self, time: float, pitch: int) -> bool:
        """Whether it is too soon to know that this is not the first note of one."""
        awaited, record = self._window(time)
        return not record and any(s.pitch == pitch and self._could_deceive(s) for s in awaited)

    def _is_on_another_channel(self, sent: _Sent, echo: _Echo, source: str, channel: int) -> bool:
        if sent.is_band:
            return source in self._keep_channels and channel != sent.channel
        # A layered sound sends each key on a second channel.
        return sent.is_passed_on and channel not in (0, sent.channel) and echo.delay < STROKE_WINDOW

    def _could_deceive(self, sent: _Sent) -> bool:
        """Whether its echo would look like the player."""
        return sent.is_ours or (sent.is_band and sent.channel in self._played_on)

    def _is_on_a_channel_of_the_band(
        self, time: float, key: tuple[str, int, int], awaited: list[_Sent]
    ) -> bool:
        """Nobody else plays there, so its pitch is enough, however late or loud it comes."""
        source, channel, pitch = key
        found = [s for s in awaited if s.is_band and (s.channel, s.pitch) == (channel, pitch)]
        if not found or channel in self._played_on:
            return False
        self._keep_channels.add(source)
        if sent := next((sent for sent in found if source not in sent.echoes), None):
            sent.echoes[source] = _Echo(time - sent.time, 0)
        return True

    def _is_release_of_an_echo(self, time: float, key: tuple[str, int, int]) -> bool:
        """It is as late as its note was. Any other release is the player's."""
        ringing = self._ringing.get(key, [])
        for index, sent in enumerate(ringing):
            if abs(time - sent.released - sent.echoes[key[0]].delay) < SLACK:
                del ringing[: index + 1]
                return not self._was_mistaken_before(sent, key)
        return False

    def _was_mistaken_before(self, sent: _Sent, key: tuple[str, int, int]) -> bool:
        """Whether the same release ends an earlier strike, whose echo passed for the player."""
        source, _, pitch = key
        delay, ending = sent.echoes[source].delay, (sent.pitch, sent.channel, sent.released)
        return any(
            heard == pitch and abs(time - other.time - delay) < SLACK
            for other in self._sent
            if other is not sent and (other.pitch, other.channel, other.released) == ending
            for time, heard in self._arrived[source]
        )

    def _window(self, time: float) -> tuple[list[_Sent], list[_Sent]]:
        """The notes that could come back now, and our last few before those; oldest first."""
        awaited: list[_Sent] = []
        record: list[_Sent] = []
        for sent in reversed(self._sent):
            if time - sent.time <= LATEST:
                awaited.append(sent)
            elif self._could_deceive(sent) or sent.echoes:
                record.append(sent)
                if len(record) == _RECORD:
                    break
        return awaited[::-1], record[::-1]

    def _has_a_record(self, sent: _Sent, echo: _Echo, source: str) -> bool:
        """Whether the notes before came back like this, and were taken for the player's."""
        arrived, before = self._arrived[source], list[_Sent]()
        for earlier in reversed(self._sent):
            is_alike = earlier.channel == sent.channel and not earlier.is_passed_on
            if is_alike and earlier.time < sent.time - _STEADY:
                due, pitch = earlier.time + echo.delay, earlier.pitch + echo.shift
                if not any(p == pitch and abs(t - due) < _STEADY for t, p in arrived):
                    break
                before.append(earlier)
                # The band's chords count note by note: its echo would soon make it drop out.
                proofs = {note.pitch if sent.is_band else round(note.time, 1) for note in before}
                if len(proofs) >= _RECORD:
                    return True
        # Fewer will do if they stopped an earlier answer, and the player added nothing to them.
        if sent.is_band or not before or sent.time - before[0].time < echo.delay + 0.1:
            return False
        first, last = (before[i].time + echo.delay for i in (-1, 0))
        around = sum(first - _PAUSE <= t <= last + max(_PAUSE, echo.delay) for t, _ in arrived)
        return around == len(before)


def _last_echo(source: str, *notes: _Sent) -> _Echo | None:
    return next((sent.echoes[source] for sent in reversed(notes) if source in sent.echoes), None)


def _is_plainly_an_echo(
    sent: _Sent, echo: _Echo, velocity: int, channel: int, is_next: bool
) -> bool:
    """From a source that is not yet known to echo."""
    if echo.shift:
        return False
    is_twin = sent.velocity == velocity
    if sent.is_passed_on:  # a key that is down cannot go down again
        return is_twin and sent.is_held and channel in (0, sent.channel)
    if sent.is_band:  # the player may well strike its pitch as it does
        return is_twin and echo.delay <= _SAME_NOTE
    return echo.delay <= _SAME_PITCH or (is_twin and is_next and echo.delay <= _SAME_NOTE)
