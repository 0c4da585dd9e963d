"""Standard MIDI Files, parsed as they are found rather than as they should be.

mido refuses several harmless oddities and misreads others in silence, so it only writes them here.
A large file holds millions of events, so each is read only as it is asked for.
"""

import struct
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile

from ...errors import Refusal
from ...music.midi import BEND, PROGRAM, SYSEX

META = 0xFF
ESCAPE = 0xF7
NAME = 0x03  # of a track
PORTS = (0x09, 0x21)  # by which a track says where it plays: a device's name, or a number
TEMPO = 0x51
METER = 0x58
END_OF_TRACK = 0x2F
SEQUENCER = 0x7F  # a meta event for one program alone
OWN_EVENT = b"\x7dRisposta 1 "  # begins ours, after the ID that MIDI leaves free for private use

_MOST_TRACKS = 65_535  # that a header can count
_WRAPPER_BYTES = 4096  # RIFF and MacBinary put a header of their own first
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}

# A tick, a status byte, the data and the port. A meta event's data is its type and its content.
Event = tuple[int, int, bytes, bytes]


@dataclass
class Chunk:
    """One track's bytes, and how far they have been read."""

    body: bytes
    is_cut_short: bool = False  # the file ends before the length that it states
    at: int = 0
    has_end_mark: bool = False
    is_whole: bool = False  # no event was broken off
    is_muted: bool = False  # so only its meta events are read

    @property
    def name(self) -> str:
        """If it has one before it plays anything."""
        heading = takewhile(lambda event: event[1] == META, Chunk(self.body).events())
        return next((d[1:].decode("latin-1") for _, _, d, _ in heading if d[0] == NAME), "")

    def events(self) -> Iterator[Event]:
        body, length = self.body, len(self.body)
        at = tick = running = 0
        port = b""
        try:
            while at < length:
                if (delta := body[at]) < 0x80:
                    at += 1
                else:
                    delta, at = _read_number(body, at)
                tick += delta
                if (status := body[at]) & 0x80:
                    at += 1
                elif not (status := running):
                    return
                kind = b""
                if status < SYSEX:
                    size, running = 1 if PROGRAM <= status < BEND else 2, status
                elif status == META and body[at] == END_OF_TRACK:
                    self.has_end_mark = True
                    yield tick, status, body[at : at + 1], port
                    break
                elif status in (META, SYSEX, ESCAPE):
                    kind = body[at : at + (status == META)]
                    size, at = _read_number(body, at + len(kind))
                else:
                    size = _SYSTEM_DATA_BYTES.get(status, 0)
                self.at = end = at + size
                if end > length:
                    return
                if kind and kind[0] in PORTS:
                    port = body[at:end].strip(b"\0")
                if kind or not self.is_muted:
                    yield tick, status, kind + body[at:end], port
                at = end
        except IndexError:
            return
        self.is_whole = True

    def skimmed(self) -> "Chunk":
        deque(self.events(), maxlen=0)
        return self


@dataclass
class Smf:
    """A file's header and its tracks."""

    sequential: bool  # type 2: the tracks follow one another
    division: int
    promised: int  # tracks
    tracks: list[Chunk] = field(default_factory=list)

    @property
    def is_damaged(self) -> bool:
        """Known once every event has been read."""
        broken = (not t.has_end_mark and (t.is_cut_short or not t.is_whole) for t in self.tracks)
        return any(broken) or bool(self.promised and not self.tracks)

    @property
    def share_read(self) -> float:
        return sum([t.at for t in self.tracks]) / (1 + sum([len(t.body) for t in self.tracks]))


def parse(data: bytes) -> Smf:
    at = data.find(b"MThd\0\0\0", 0, _WRAPPER_BYTES)
    if at < 0 or len(data) < at + 14:
        raise Refusal("it is not a MIDI file; export a Standard MIDI File (.mid)")
    kind, promised, division = struct.unpack_from(">HHH", data, at + 8)
    if not division & (0xFF if division & 0x8000 else 0x7FFF):
        raise Refusal("its header gives no ticks to a beat; export it again")
    smf, at = Smf(kind == 2, division, promised), at + 14
    while at + 8 <= len(data):
        name, size = struct.unpack_from(">4sI", data, at)
        start, end = at + 8, at + 8 + size
        if name == b"MTrk":
            if len(smf.tracks) == _MOST_TRACKS:
                raise Refusal(f"it has over {_MOST_TRACKS:,} tracks; export it again")
            at = _end_of_track(data, start, end)
            smf.tracks.append(Chunk(data[start:at], is_cut_short=end > len(data)))
        elif name.isalnum() and end <= len(data):
            at = end
        elif (at := data.find(b"MTrk", at + 1)) < 0:
            break
    return smf


def _end_of_track(data: bytes, start: int, stated: int) -> int:
    """Some writers get a track's length wrong or leave it 0, so unless another track or the end of
    the file bears it out, the track runs to its own end mark."""
    if stated == len(data) or data[stated : stated + 4] == b"MTrk":
        return stated
    following = data.find(b"MTrk", start)
    end = len(data) if following < 0 else following
    # With no end mark, and something else after it, the stated length may be right after all.
    may_be_right = start < stated < end and not Chunk(data[start:end]).skimmed().has_end_mark
    return stated if may_be_right and Chunk(data[start:stated]).skimmed().is_whole else end


def _read_number(body: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place in range(at, at + 5):
        value = value << 7 | body[place] & 0x7F
        if body[place] < 0x80:
            return value, place + 1
    raise IndexError("a number that never ends")
