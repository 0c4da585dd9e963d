"""A MIDI file as one performance: its melodic notes and sustain pedal, in seconds."""

import heapq
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

from ...errors import Refusal, shown
from ...music.midi import NOTE_OFF, NOTE_ON, RELEASING_KEYS, SUSTAIN, SYSEX, is_control
from ...music.notes import STROKE_WINDOW, Move, Note, Pedal, moves
from ...music.pedals import Pedals
from ...music.recording import Cables, Gesture, Recording, depth_of
from ...music.roles import LEAD, PLAYER
from .access import read_bounded
from .file_notes import FileNotes
from .smf import META, METER, OWN_EVENT, SEQUENCER, TEMPO, Smf, parse

MOST_BYTES = 8 * 2**20
MOST_HOURS = 24
EXPORT_TRACK = "archive"  # the first in a bank's export, which is learned at any size and length

SUFFIXES = {".mid", ".midi", ".rmi", ".smf", ".kar"}
_EXPORT_HEAD = re.compile(rb"MThd.{10}MTrk.{4}\x00\xff\x03\x07" + EXPORT_TRACK.encode(), re.S)
_LABEL = bytes([SEQUENCER]) + OWN_EVENT
_EVENTS_A_REPORT = 100_000
_THICKEST = 8  # notes a chord, on average, in the end of a file
_MOST_PORTS = 256  # and any more are taken for the last
# Short notes under C2, far below all else on their channel, may be keyswitches or a bass.
_DOUBTFUL_BELOW, _DOUBTFUL_GAP, _DOUBTFUL_SECONDS = 36, 19, 0.13


def read_performance(path: Path, listen: int = 0) -> Recording:
    """With `listen`, only the notes and pedal on that channel."""
    reading = Reading(listen, is_thorough=True)
    reading.read(shown(path), lambda: read_bounded(path, MOST_BYTES))
    return reading.performance()


def read_to_learn(path: Path) -> bytes:
    """Raises `Refusal`."""
    with suppress(OSError):  # which `read_bounded` explains
        if os.path.isfile(path):
            with path.open("rb") as file:
                if is_an_export(head := file.read(64)):
                    return head + file.read()
    return read_bounded(path, MOST_BYTES)


def is_an_export(data: bytes) -> bool:
    return bool(_EXPORT_HEAD.match(data))


def is_ours(data: bytes, smf: Smf) -> bool:
    """Whether it is an export or a duet, whose channels are not those of the player's rig."""
    return is_an_export(data) or {PLAYER, LEAD} <= {track.name for track in smf.tracks[:3]}


class Reading:
    """One pass through a file."""

    def __init__(self, listen: int = 0, is_thorough: bool = False) -> None:
        """Only a thorough one, which is for playing, keeps gestures, tempos and meters."""
        self.listen, self._is_thorough, self._rest = listen, is_thorough, Recording()
        self.warning = ""
        self.notes, self._pedals, self._cables = FileNotes(), Pedals(), Cables()
        self.takes_every_key = False  # as a note, on any channel, since Risposta wrote them

    def read(
        self, name: str, data: Callable[[], bytes], report: Callable[[float], None] = lambda _: None
    ) -> None:
        """`report` is told now and then what share is done. Raises `Refusal`."""
        try:
            warnings = self._read(data(), report)
        except Refusal as refusal:
            raise Refusal(f"{name}: {refusal}") from None
        self.warning = "; ".join(f"{name} {warning}" for warning in warnings)

    @property
    def has_labels(self) -> bool:
        return bool(self._rest.labels)

    def start_of_last(self, chords: int, notes: int) -> int:
        """The index of a note from which there are at least so many of each, if there are."""
        starts = self.notes.starts
        first, onset = len(starts), float("inf")
        earliest = max(0, first - notes - _THICKEST * chords)
        while first > earliest and (chords > 0 or len(starts) - first < notes):
            first -= 1
            if onset - starts[first] >= STROKE_WINDOW:
                onset, chords = starts[first], chords - 1
        return first

    def moves_from(self, first: int) -> tuple[Iterator[Move], int]:
        """The playing from the note with this index on, and at most how many moves that is."""
        notes, pedal = self._heard(first, self.notes.starts[first])
        keys, pedalling = moves(notes), (Move(time, None, depth) for time, depth in pedal)
        return heapq.merge(pedalling, keys, key=itemgetter(0)), len(keys) + len(self._pedals)

    def performance(self) -> Recording:
        notes, pedal = self._heard(0, 0.0)
        keys = zip(self.notes.since(0), self.notes.channels, strict=True)
        played = list(keys) if self._is_thorough else []
        return replace(
            self._rest, notes=notes, pedal=list(pedal), keys=played, warning=self.warning
        )

    def perform(self, smf: Smf, report: Callable[[float], None] = lambda _: None) -> None:
        ports: dict[bytes, int] = {}  # the number before each one's first channel
        time = 0.0
        for count, (time, status, data, port) in enumerate(_timed(smf), 1):
            if not count % _EVENTS_A_REPORT:
                report(smf.share_read)
            if status == META:
                self._hear_meta(time, data)
                continue
            if port not in ports:
                ports[port] = 16 * min(len(ports), _MOST_PORTS - 1)
            channel = ports[port] + (status & 15) + 1
            if status == SYSEX:
                self._cables.of(channel)[0].hear_system_exclusive(data)
            elif status < SYSEX and data[0] < 128:
                if data[-1] > 127:
                    data = data[:1] + b"\x7f"
                if status & 0xF0 in (NOTE_OFF, NOTE_ON):
                    self._hear_a_key(time, channel, status, data)
                else:
                    self._hear_a_control(time, channel, bytes([status]) + data)
        self.notes.finish(time)

    def _read(self, content: bytes, report: Callable[[float], None]) -> list[str]:
        """Gives what there is to warn of."""
        smf, warnings = parse(content), []
        is_to_be_learned = not self._is_thorough
        self.takes_every_key = is_an_export(content)
        if is_to_be_learned and is_ours(content, smf):
            self.listen = 0
        self.perform(smf, report)
        if is_to_be_learned and self.listen and not self.notes:  # it was made on another rig
            wanted, self.listen, self._pedals, self._cables = self.listen, 0, Pedals(), Cables()
            self.perform(smf, report)
            if len(set(self.notes.channels)) > 1:
                warnings.append(
                    f"has no notes on channel {wanted}, so all its channels are learned; "
                    "to learn one, set listen to it"
                )
        if not self.notes:
            raise Refusal(self._why_it_is_empty(smf))
        has_a_limit = self._is_thorough or not is_an_export(content)
        if has_a_limit and max(self.notes.ends) > MOST_HOURS * 3600:
            raise Refusal(f"it lasts over the limit of {MOST_HOURS} hours; split it")
        if smf.is_damaged:
            count = len(self.notes)
            warnings.append(f"is truncated or damaged; using the {count:,} notes that it holds")
        if not self.takes_every_key and _may_have_keyswitches(self.notes):
            warnings.append(
                "has short notes far under its tune, which are taken for music; if they are "
                "keyswitches, delete them or move them below A0"
            )
        return warnings

    def _why_it_is_empty(self, smf: Smf) -> str:
        if self.listen:
            return f"it holds no notes on channel {self.listen}; change listen"
        if smf.is_damaged:
            return "it is cut short or damaged before its first note"
        return "it holds no notes (drums and keys under A0 are left out); use another file"

    def _heard(self, first: int, since: float) -> tuple[list[Note], Iterator[Pedal]]:
        notes, channels = list(self.notes.since(first)), self.notes.channels[first:]
        return self._pedals.heard_with(notes, channels, self._cables.instrument_on, since)

    def _hear_a_key(self, time: float, channel: int, status: int, data: bytes) -> None:
        (cable, number), (key, velocity) = self._cables.of(channel), data
        is_heard = self.takes_every_key or cable.is_heard(number, self.listen)
        pitch = key if self.takes_every_key else cable.pitch_of(number, key)
        if status & 0xF0 == NOTE_OFF or not velocity:
            self.notes.release(time, channel, key)
        elif is_heard and pitch is not None:
            self.notes.strike(time, channel, key, pitch, velocity)
        if is_heard and pitch is None and self._is_thorough:
            self._rest.gestures.append(Gesture(time, channel, bytes([status]) + data))

    def _hear_a_control(self, time: float, channel: int, message: bytes) -> None:
        cable, number = self._cables.of(channel)
        if (kept := cable.hear(message)) and self._is_thorough:
            self._rest.gestures.append(Gesture(time, channel, kept))
        if is_control(message, *RELEASING_KEYS):
            self.notes.release_all(time, channel)
        elif (depth := depth_of(message, SUSTAIN)) is not None:
            is_a_move = message[1] == SUSTAIN or self._pedals.is_down(channel)
            if is_a_move and cable.is_heard(number, self.listen):
                self._pedals.add(time, channel, depth)

    def _hear_meta(self, time: float, data: bytes) -> None:
        if data.startswith(_LABEL):
            self._rest.labels.append((time, data.removeprefix(_LABEL)))
        elif self._is_thorough and data[0] == TEMPO:
            self._rest.tempos.append((time, 60e6 / int.from_bytes(data[1:4])))
        elif self._is_thorough and data[0] == METER and len(data) > 2 and data[1] and data[2] < 7:
            self._rest.meters.append((time, data[1], 2 ** data[2]))


def _may_have_keyswitches(notes: FileNotes) -> bool:
    if min(notes.pitches) >= _DOUBTFUL_BELOW:
        return False
    highest_low: dict[int, int] = {}  # by channel
    lowest_other: dict[int, int] = {}
    for (start, end, pitch, _), channel in zip(notes.since(0), notes.channels, strict=True):
        if pitch < _DOUBTFUL_BELOW and end - start < _DOUBTFUL_SECONDS:
            highest_low[channel] = max(pitch, highest_low.get(channel, 0))
        else:
            lowest_other[channel] = min(pitch, lowest_other.get(channel, 127))
    return any(lowest_other.get(c, 0) - low >= _DOUBTFUL_GAP for c, low in highest_low.items())


def _timed(smf: Smf) -> Iterator[tuple[float, int, bytes, bytes]]:
    """Every event in order, with its time in place of its tick."""
    time = 0.0
    for together in [[track] for track in smf.tracks] if smf.sequential else [smf.tracks]:
        if by_frames := smf.division & 0x8000:
            frames = 256 - (smf.division >> 8)
            tick_seconds = 1 / ((30000 / 1001 if frames == 29 else frames) * (smf.division & 0xFF))
        else:
            tick_seconds = 0.5 / smf.division
        origin, origin_tick = time, 0
        events = heapq.merge(*(track.events() for track in together), key=itemgetter(0))
        for tick, status, data, port in events:
            time = origin + (tick - origin_tick) * tick_seconds
            if status != META or data[0] != TEMPO:
                yield time, status, data, port
            elif not by_frames and len(data) > 3 and (microseconds := int.from_bytes(data[1:4])):
                origin, origin_tick = time, tick
                tick_seconds = microseconds / 1e6 / smf.division
                yield time, status, data, port
