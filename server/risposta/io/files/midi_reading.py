"""A MIDI file as one performance: its melodic notes and sustain pedal, in seconds."""

import heapq
import os
import re
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import repeat
from operator import itemgetter
from pathlib import Path

from ...errors import Refusal, shown
from ...music.midi import CONTROL, DRUM_CHANNEL, NOTE_OFF, NOTE_ON, RELEASING_KEYS, SUSTAIN, SYSEX
from ...music.notes import STROKE_WINDOW, Move, Note, Pedal, moves
from .access import read_bounded
from .smf import META, METER, OWN_EVENT, SEQUENCER, TEMPO, Smf, parse

MOST_BYTES = 8 * 2**20
MOST_HOURS = 24
EXPORT_TRACK = "archive"  # the first in a bank's export, which is learned at any size and length

_SUFFIXES = {".mid", ".midi", ".rmi", ".smf", ".kar"}
_EXPORT_HEAD = re.compile(rb"MThd.{10}MTrk.{4}\x00\xff\x03\x07" + EXPORT_TRACK.encode(), re.S)
_DRUM_CHANNEL = DRUM_CHANNEL - 1
_UNRELEASED_SECONDS = 0.5, 2.0  # the least and most that a note with no release lasts
_LABEL = bytes([SEQUENCER]) + OWN_EVENT
_XG_ON = b"\x4c\x00\x00\x7e"  # in Yamaha's system exclusive
_GS_PART = b"\x42\x12\x40"  # in Roland's, which can make a channel a drum kit
_EVENTS_A_REPORT = 100_000
_THICKEST = 8  # notes a chord, on average, in the end of a file


@dataclass
class Recording:
    """What was played, in order of time."""

    notes: list[Note] = field(default_factory=list)
    pedal: list[Pedal] = field(default_factory=list)
    warning: str = ""
    channels: bytes = b""  # of each note, from 1
    controls: list[tuple[float, bytes]] = field(default_factory=list)  # all but notes and sustain
    tempos: list[tuple[float, float]] = field(default_factory=list)  # quarter notes a minute
    meters: list[tuple[float, int, int]] = field(default_factory=list)
    labels: list[tuple[float, bytes]] = field(default_factory=list)  # Risposta's own events


def midi_files_in(folder: Path) -> list[Path]:
    """Hidden files are left out: macOS puts a `._` twin beside each one on a stick."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in _SUFFIXES
        and not path.name.startswith(".")
        and os.path.isfile(path)
    )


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


class Reading:
    """A file's notes and pedal in packed columns, which take a tenth of the room of a list."""

    def __init__(self, listen: int = 0, is_thorough: bool = False) -> None:
        """Only a thorough one, which is for playing, keeps other controls, tempos and meters."""
        self._listen, self._is_thorough, self._rest = listen, is_thorough, Recording()
        self.warning = ""
        self._starts, self._ends, self._pedal_times = array("d"), array("d"), array("d")
        self._pitches, self._velocities = bytearray(), bytearray()
        self._channels, self._depths = bytearray(), bytearray()
        self._held: list[dict[int, list[int]]] = [{} for _ in range(16)]  # by pitch, oldest first

    def read(
        self, name: str, data: Callable[[], bytes], report: Callable[[float], None] = lambda _: None
    ) -> None:
        """`report` is told now and then what share is done. Raises `Refusal`."""
        try:
            self._perform(smf := parse(content := data()), report)
            if not self._starts and self._listen:
                raise Refusal(f"it holds no notes on channel {self._listen}; change listen")
            if not self._starts:
                cause = "it is cut short or damaged before its first note" * smf.is_damaged
                raise Refusal(cause or "it holds no notes (drums are left out); use another file")
            has_a_limit = self._is_thorough or not is_an_export(content)
            if has_a_limit and max(self._ends) > MOST_HOURS * 3600:
                raise Refusal(f"it lasts over the limit of {MOST_HOURS} hours; split it")
        except Refusal as refusal:
            raise Refusal(f"{name}: {refusal}") from None
        if smf.is_damaged:
            self.warning = (
                f"{name} is truncated or damaged; "
                f"using the {len(self._starts):,} notes that it holds"
            )

    @property
    def has_labels(self) -> bool:
        return bool(self._rest.labels)

    def start_of_last(self, chords: int, notes: int) -> int:
        """The index of a note from which there are at least so many of each, if there are."""
        first, onset = len(self._starts), float("inf")
        earliest = max(0, first - notes - _THICKEST * chords)
        while first > earliest and (chords > 0 or len(self._starts) - first < notes):
            first -= 1
            if onset - self._starts[first] >= STROKE_WINDOW:
                onset, chords = self._starts[first], chords - 1
        return first

    def moves_from(self, first: int) -> tuple[Iterator[Move], int]:
        """The playing from the note with this index on, and how many moves that is."""
        keys = moves(self._notes_from(first))
        since = max(0, bisect_left(self._pedal_times, self._starts[first]) - 1)
        pedal = map(Move, self._pedal_times[since:], repeat(None), self._depths[since:])
        return heapq.merge(pedal, keys, key=itemgetter(0)), len(keys) + len(self._depths) - since

    def performance(self) -> Recording:
        pedal = list(map(Pedal, self._pedal_times, self._depths))
        notes, channels = list(self._notes_from(0)), bytes(self._channels)
        return replace(
            self._rest, notes=notes, pedal=pedal, warning=self.warning, channels=channels
        )

    def _notes_from(self, first: int) -> Iterator[Note]:
        columns = self._starts, self._ends, self._pitches, self._velocities
        return map(Note, *(column[first:] for column in columns))

    def _perform(self, smf: Smf, report: Callable[[float], None]) -> None:
        drums, time, listen, depths = _Drums(), 0.0, self._listen, [0] * 16
        for count, (time, status, data) in enumerate(_timed(smf), 1):
            if not count % _EVENTS_A_REPORT:
                report(smf.share_read)
            kind, channel = status & 0xF0, status & 15
            if kind > NOTE_ON:
                drums.watch(status, data)
                if self._is_thorough:
                    self._keep(time, status, data)
                elif status == META and data.startswith(_LABEL):
                    self._rest.labels.append((time, data.removeprefix(_LABEL)))
            unheard = channel + 1 != listen if listen else channel in drums.channels
            if kind not in (NOTE_ON, NOTE_OFF, CONTROL) or unheard or data[0] > 127:
                continue
            if kind == NOTE_ON and data[1]:
                self._strike(time, channel, data[0], min(data[1], 127))
            elif kind != CONTROL:
                self._release(time, self._held[channel].get(data[0], []))
            elif data[0] == SUSTAIN:
                depths[channel] = min(data[1], 127)
                self._pedal_times.append(time)
                self._depths.append(max(depths))
            elif data[0] in RELEASING_KEYS:
                for waiting in filter(None, self._held[channel].values()):
                    self._ends[waiting[-1]] = time
                self._held[channel].clear()
        least, most = _UNRELEASED_SECONDS
        for index, end in enumerate(self._ends):
            if end < 0:
                start = self._starts[index]
                self._ends[index] = min(time if time > start else start + least, start + most)

    def _strike(self, time: float, channel: int, pitch: int, velocity: int) -> None:
        waiting = self._held[channel].setdefault(pitch, [])
        if waiting:  # one release may follow two strikes; the older must then not last for ever
            self._ends[older := waiting[-1]] = time
            waiting[:] = [older] * (self._starts[older] < time)
        waiting.append(len(self._starts))
        self._starts.append(time)
        self._ends.append(-1.0)
        self._pitches.append(pitch)
        self._velocities.append(velocity)
        self._channels.append(channel + 1)

    def _release(self, time: float, waiting: list[int]) -> None:
        # Some writers put a note's release after the next strike on the same tick.
        if len(waiting) == 2 and self._starts[waiting[1]] == time:
            del waiting[0]
        elif waiting:
            self._ends[waiting[-1]] = time
            waiting.clear()

    def _keep(self, time: float, status: int, data: bytes) -> None:
        if status == META and data[0] == TEMPO:
            self._rest.tempos.append((time, 60e6 / int.from_bytes(data[1:4])))
        elif status == META and data[0] == METER and len(data) > 2 and data[1] and data[2] < 7:
            self._rest.meters.append((time, data[1], 2 ** data[2]))
        elif status < SYSEX and max(data) < 128 and (status & 0xF0, data[0]) != (CONTROL, SUSTAIN):
            self._rest.controls.append((time, bytes([status]) + data))


def _timed(smf: Smf) -> Iterator[tuple[float, int, bytes]]:
    """Every event in order, with its time in place of its tick."""
    time = 0.0
    for together in [[track] for track in smf.tracks] if smf.sequential else [smf.tracks]:
        if by_frames := smf.division & 0x8000:
            frames = 256 - (smf.division >> 8)
            tick_seconds = 1 / ((30000 / 1001 if frames == 29 else frames) * (smf.division & 0xFF))
        else:
            tick_seconds = 0.5 / smf.division
        origin, origin_tick = time, 0
        for tick, status, data in heapq.merge(*(t.events() for t in together), key=itemgetter(0)):
            time = origin + (tick - origin_tick) * tick_seconds
            if status != META or data[0] != TEMPO:
                yield time, status, data
            elif not by_frames and len(data) > 3 and (microseconds := int.from_bytes(data[1:4])):
                origin, origin_tick = time, tick
                tick_seconds = microseconds / 1e6 / smf.division
                yield time, status, data


class _Drums:
    """Channel 10, and the channels that GM2, XG or GS messages turn into kits."""

    def __init__(self) -> None:
        self.channels, self._banks = {_DRUM_CHANNEL}, {120}
        self._parts: set[int] = set()

    def watch(self, status: int, data: bytes) -> None:
        if status == SYSEX and data[2:6] == _XG_ON:
            self._banks |= {126, 127}
        elif status == SYSEX and data[2:5] == _GS_PART and data[6:7] == b"\x15" and data[7:8]:
            part = data[5] & 15  # GS counts channel 10 first
            channel = part - (part <= _DRUM_CHANNEL) if part else _DRUM_CHANNEL
            self._parts = self._parts | {channel} if data[7] else self._parts - {channel}
            self._set(channel, data[7] > 0)
        elif status & 0xF0 == CONTROL and data[0] == 0 and status & 15 != _DRUM_CHANNEL:
            self._set(status & 15, data[1] in self._banks or status & 15 in self._parts)

    def _set(self, channel: int, drums: bool) -> None:
        (self.channels.add if drums else self.channels.discard)(channel)
