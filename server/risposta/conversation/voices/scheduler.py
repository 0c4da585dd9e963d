"""Plays every voice's notes on time, and releases them, but never from under someone else."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..effects import Sound
from ..listening.listener import Listener
from .voice import P, Voice

_INSTANT = 1e-6  # seconds, which the sums from beats to times may lose
# If the "player" is really our own echo, only the release will bring their key up.
_DOUBT_SECONDS = 3.0
_OWN_SOUND = ("page", "file")  # sources that cannot share a synthesizer with us


@dataclass
class _Sounding:
    """One pitch on one channel. With no owner left, it only waits for the player's key."""

    struck_by: str
    is_shared: bool  # its channel may be the player's too
    owners: set[str]  # it lasts until all of these parts have let go
    waits_until: float = math.inf


class Scheduler:
    """Every note that Risposta plays passes through here."""

    def __init__(self, emit: Callable[[Sound], None], listener: Listener) -> None:
        self._emit, self._listener = emit, listener
        self._notes: dict[tuple[int, int], _Sounding] = {}  # by channel and pitch

    def play(self, voice: Voice[P], now: float) -> None:
        """End the voice's notes that are over, and then start those that are due."""
        for pitch, note in list(voice.held.items()):
            if (due := voice.time_of(note.end)) <= now + _INSTANT:
                self.release(voice, min(due, now), [pitch])
        starting: list[tuple[Sound, P]] = []
        while voice.coming and (due := voice.time_of(voice.coming[0].at)) <= now + _INSTANT:
            if found := voice.sound_for(voice.coming.popleft(), min(due, now), now):
                sound, note = found
                voice.held[sound.pitch] = note
                starting.append(found)
        for sound, note in starting:
            if voice.held.get(sound.pitch) is note:  # a later one may have ended it already
                self._strike(sound, voice.shares(sound.channel), voice.gives_way)

    def release(self, voice: Voice[P], time: float, pitches: Iterable[int]) -> None:
        """On one synthesizer, a release would end the player's note too; it waits for theirs."""
        released = {pitch for pitch in list(pitches) if voice.held.pop(pitch, None)}
        for (channel, pitch), note in list(self._notes.items()):
            if pitch not in released or voice.part not in note.owners:
                continue
            note.owners.remove(voice.part)
            if not (note.owners or (note.is_shared and self._is_players(pitch))):
                self._end(time, channel, pitch)
            elif not note.owners and (key := self._listener.down[pitch]).may_be_an_echo:
                until = key.start + _DOUBT_SECONDS
                note.waits_until = until if time < until else math.inf

    def silence(self, voice: Voice[P], now: float) -> None:
        voice.coming.clear()
        if voice.held:
            self.release(voice, now, voice.held)

    def end_all(self, time: float) -> None:
        for channel, pitch in list(self._notes):
            self._end(time, channel, pitch)

    def deadline(self) -> float:
        return min((n.waits_until for n in self._notes.values() if not n.owners), default=math.inf)

    def advance(self, now: float) -> None:
        """End the notes that were only waiting for the player's."""
        for (channel, pitch), note in list(self._notes.items()):
            if not note.owners and (note.waits_until <= now or pitch not in self._listener.down):
                self._end(now, channel, pitch)

    def _strike(self, sound: Sound, is_shared: bool, gives_way: bool) -> None:
        old = self._notes.get((sound.channel, sound.pitch))
        owners = {sound.part, *(old.owners if old else ())}
        is_taken = len(owners) > 1 or (is_shared and self._is_players(sound.pitch))
        if gives_way and is_taken:
            if old:
                old.owners = owners
            return
        if old:
            self._end(sound.due, sound.channel, sound.pitch)
        self._notes[sound.channel, sound.pitch] = _Sounding(sound.part, is_shared, owners)
        self._emit(sound)

    def _is_players(self, pitch: int) -> bool:
        holders = key.holders if (key := self._listener.down.get(pitch)) else ()
        return not all(source.startswith(_OWN_SOUND) for source, _ in holders)

    def _end(self, time: float, channel: int, pitch: int) -> None:
        self._emit(Sound(self._notes.pop((channel, pitch)).struck_by, time, pitch, 0, channel))
