"""A MIDI file as one performance: its melodic notes and sustain pedal, in seconds."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import Refusal, shown
from ...music.controllers import DRUM_CHANNEL, RELEASING_KEYS, RESET, SUSTAIN
from ...music.notes import Note, Pedal
from .access import read_bounded
from .smf import META, METER, SYSEX, TEMPO, Event, Smf, parse

MOST_BYTES = 8 * 2**20
MOST_HOURS = 24

_SUFFIXES = {".mid", ".midi", ".rmi", ".smf", ".kar"}
_DRUM_CHANNEL = DRUM_CHANNEL - 1
_UNRELEASED_SECONDS = 0.5, 2.0  # the least and most that a note with no release lasts
_XG_ON, _GS_PART = b"\x4c\x00\x00\x7e", b"\x42\x12\x40"


@dataclass
class Performance:
    notes: list[Note] = field(default_factory=list)
    pedal: list[Pedal] = field(default_factory=list)
    warning: str = ""
    controls: list[tuple[float, bytes]] = field(
        default_factory=list
    )  # others, that could be mapped
    tempos: list[tuple[float, float]] = field(default_factory=list)  # quarter notes a minute
    meters: list[tuple[float, int, int]] = field(default_factory=list)


def midi_files_in(folder: Path) -> list[Path]:
    """Hidden files are left out: macOS puts a `._` twin beside each one on a stick."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in _SUFFIXES
        and not path.name.startswith(".")
        and os.path.isfile(path)
    )


def read_performance(path: Path, listen: int = 0) -> Performance:
    """With `listen`, only the notes and pedal on that channel."""
    return performance_in(shown(path), lambda: read_bounded(path, MOST_BYTES), listen)


def performance_in(name: str, read: Callable[[], bytes], listen: int = 0) -> Performance:
    try:
        smf = parse(read())
        performance = _perform(smf, listen)
        if not performance.notes and listen:
            raise Refusal(f"it holds no notes on channel {listen}; change listen")
        if not performance.notes:
            cause = "it is cut short or damaged before its first note" if smf.damaged else ""
            raise Refusal(cause or "it holds no notes (drums are left out); use another file")
        if max(note.end for note in performance.notes) > MOST_HOURS * 3600:
            raise Refusal(f"it lasts over the limit of {MOST_HOURS} hours; split it")
    except Refusal as refusal:
        raise Refusal(f"{name}: {refusal}") from None
    if smf.damaged:
        performance.warning = (
            f"{name} is truncated or damaged; "
            f"using the {len(performance.notes):,} notes that it holds"
        )
    return performance


def _timed(smf: Smf) -> Iterator[tuple[float, Event]]:
    """Every event in order, with its time."""
    time = 0.0
    for events in smf.tracks if smf.sequential else [[e for track in smf.tracks for e in track]]:
        if by_frames := smf.division & 0x8000:
            frames = 256 - (smf.division >> 8)
            tick_seconds = 1 / ((30000 / 1001 if frames == 29 else frames) * (smf.division & 0xFF))
        else:
            tick_seconds = 0.5 / smf.division
        origin, origin_tick = time, 0
        for event in sorted(events, key=lambda event: event.tick):
            time = origin + (event.tick - origin_tick) * tick_seconds
            if event.status == META and event.data[0] == TEMPO and not by_frames:
                if len(event.data) > 3 and (microseconds := int.from_bytes(event.data[1:4])):
                    origin, origin_tick = time, event.tick
                    tick_seconds = microseconds / 1e6 / smf.division
                    yield time, event
            elif (event.status, event.data[:1]) != (META, bytes([TEMPO])):
                yield time, event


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
        elif status >> 4 == 0xB and data[0] == 0 and status & 15 != _DRUM_CHANNEL:
            self._set(status & 15, data[1] in self._banks or status & 15 in self._parts)

    def _set(self, channel: int, drums: bool) -> None:
        (self.channels.add if drums else self.channels.discard)(channel)


def _perform(smf: Smf, listen: int) -> Performance:
    performance, drums, time = Performance(), _Drums(), 0.0
    notes = performance.notes
    held: dict[tuple[int, int], list[int]] = {}  # by channel and pitch, oldest first
    depths: dict[int, int] = {}

    def release(index: int, time: float) -> None:
        notes[index] = notes[index]._replace(end=time)

    for time, (_, status, data) in _timed(smf):
        drums.watch(status, data)
        kind, channel = divmod(status, 16)
        if status == META and data[0] == TEMPO:
            performance.tempos.append((time, 60e6 / int.from_bytes(data[1:4])))
        elif status == META and data[0] == METER and len(data) > 2 and data[1] and data[2] < 7:
            performance.meters.append((time, data[1], 2 ** data[2]))
        elif kind == 0xC or (kind == 0xB and data[0] not in (SUSTAIN, RESET, *RELEASING_KEYS)):
            performance.controls.append((time, bytes([status, *data])))
        unheard = channel + 1 != listen if listen else channel in drums.channels
        if kind not in (0x8, 0x9, 0xB) or unheard or data[0] > 127:
            continue
        number, value = data[0], min(data[1], 127)
        if kind == 0x9 and value:
            # One release may follow two strikes; the older note must then not last for ever.
            waiting = held.setdefault((channel, number), [])
            for index in waiting[-1:]:
                release(index, time)
            waiting[:] = [*(i for i in waiting[-1:] if notes[i].start < time), len(notes)]
            notes.append(Note(time, -1.0, number, value))
        elif kind != 0xB:
            waiting = held.get((channel, number), [])
            # Some writers put a note's release after the next strike on the same tick.
            if len(waiting) == 2 and notes[waiting[1]].start == time:
                del waiting[0]
            elif waiting:
                release(waiting[-1], time)
                waiting.clear()
        elif number == SUSTAIN:
            depths[channel] = value
            performance.pedal.append(Pedal(time, max(depths.values())))
        elif number in RELEASING_KEYS:
            for key in [key for key in held if key[0] == channel]:
                for index in held.pop(key)[-1:]:
                    release(index, time)
    least, most = _UNRELEASED_SECONDS
    for index, note in enumerate(notes):
        if note.end < 0:
            release(
                index, min(time if time > note.start else note.start + least, note.start + most)
            )
    return performance
