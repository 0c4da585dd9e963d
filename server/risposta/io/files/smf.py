"""Standard MIDI Files, parsed as they are found rather than as they should be.

mido refuses several harmless oddities and misreads others in silence, so it only writes them here.
"""

import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import Refusal

META, SYSEX, ESCAPE = 0xFF, 0xF0, 0xF7
TEMPO, METER, END_OF_TRACK = 0x51, 0x58, 0x2F

_WRAPPER_BYTES = 4096  # RIFF and MacBinary put a header of their own first
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}


class Event(NamedTuple):
    tick: int
    status: int
    data: bytes  # for a meta event, its type and then its content


@dataclass
class Smf:
    sequential: bool  # type 2: the tracks follow one another
    division: int
    tracks: list[list[Event]] = field(default_factory=list)
    damaged: bool = False


def parse(data: bytes) -> Smf:
    at = data.find(b"MThd\0\0\0", 0, _WRAPPER_BYTES)
    if at < 0 or len(data) < at + 14:
        raise Refusal("it is not a MIDI file; export a Standard MIDI File (.mid)")
    kind, promised, division = struct.unpack_from(">HHH", data, at + 8)
    if not division & (0xFF if division & 0x8000 else 0x7FFF):
        raise Refusal("its header gives no ticks to a beat; export it again")
    smf, at = Smf(kind == 2, division), at + 14
    while at + 8 <= len(data):
        name, size = struct.unpack_from(">4sI", data, at)
        start, end = at + 8, at + 8 + size
        if name == b"MTrk":
            at = _read_track(smf, data, start, end)
        elif name.isalnum() and end <= len(data):
            at = end
        elif (at := data.find(b"MTrk", at + 1)) < 0:
            break
    smf.damaged |= promised > 0 and not smf.tracks
    return smf


def _read_track(smf: Smf, data: bytes, start: int, stated_end: int) -> int:
    """Add one track, and return where to look for the next.

    Some writers get a track's length wrong or leave it 0, so unless another track or the end of
    the file bears it out, the track runs to its own end mark.
    """
    end = stated_end
    if end != len(data) and data[end : end + 4] != b"MTrk":
        following = data.find(b"MTrk", start)
        end = len(data) if following < 0 else following
    events, finished, whole = _read_events(data[start:end])
    if not finished and start < stated_end < end:  # no end mark, and then something else
        shorter = _read_events(data[start:stated_end])
        if shorter[2]:
            (events, finished, whole), end = shorter, stated_end
    smf.tracks.append(events)
    smf.damaged |= not finished and (not whole or stated_end > len(data))
    return end


def _read_events(body: bytes) -> tuple[list[Event], bool, bool]:
    """The events; whether an end mark closed them; and whether every one was whole."""
    events: list[Event] = []
    at = tick = running = 0
    try:
        while at < len(body):
            delta, at = _read_number(body, at)
            tick += delta
            if (status := body[at]) & 0x80:
                at += 1
            elif not (status := running):
                return events, False, False
            kind = bytes([body[at]]) if status == META else b""
            if kind == bytes([END_OF_TRACK]):
                return [*events, Event(tick, status, kind)], True, True
            if status in (META, SYSEX, ESCAPE):
                size, at = _read_number(body, at + len(kind))
            elif status > SYSEX:
                size = _SYSTEM_DATA_BYTES.get(status, 0)
            else:
                size, running = 1 if 0xC0 <= status < 0xE0 else 2, status
            if at + size > len(body):
                return events, False, False
            events.append(Event(tick, status, kind + body[at : at + size]))
            at += size
    except IndexError:
        return events, False, False
    return events, False, True


def _read_number(body: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place in range(at, at + 5):
        value = value << 7 | body[place] & 0x7F
        if body[place] < 0x80:
            return value, place + 1
    raise IndexError("a number that never ends")
