"""Notes and pedal as a Standard MIDI File."""

import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import mido

from ...music.controllers import SUSTAIN
from ...music.notes import Move, Note, Pedal, moves

_TICKS_PER_BEAT = 9600
_LONGEST_DELTA = 2**28 - 1


class Track(NamedTuple):
    name: str
    channel: int  # 1 to 16
    moves: Iterable[Move]


def duet_tracks(
    player: Iterable[Note], pedal: Iterable[Pedal], answer: Iterable[Note], channel: int
) -> list[Track]:
    """The player gets another channel, so that their pedal and releases leave the answer alone."""
    other = 2 if channel == 1 else 1
    return [Track("player", other, moves(player, pedal)), Track("answer", channel, moves(answer))]


def midi_bytes(tracks: Sequence[Track], tempo: float = 120.0, origin: float = 0.0) -> bytes:
    """Moves are encoded as they come, so months of them are never in memory at once."""
    microseconds, buffer = mido.bpm2tempo(tempo), io.BytesIO()
    streams = [_messages(track, microseconds, origin, track is tracks[0]) for track in tracks]
    mido.MidiFile(ticks_per_beat=_TICKS_PER_BEAT, tracks=streams).save(file=buffer)
    return buffer.getvalue()


def _messages(track: Track, microseconds: int, origin: float, first: bool) -> Iterator[Any]:
    yield mido.MetaMessage("track_name", name=track.name)
    if first:
        yield mido.MetaMessage("set_tempo", tempo=microseconds)
    ticks_per_second, last = _TICKS_PER_BEAT * 1e6 / microseconds, 0
    for time, pitch, value in track.moves:
        tick = max(last, round((time - origin) * ticks_per_second))
        while tick - last > _LONGEST_DELTA:
            yield mido.MetaMessage("marker", time=_LONGEST_DELTA)
            last += _LONGEST_DELTA
        if pitch is None:
            kind, fields = "control_change", {"control": SUSTAIN, "value": value}
        else:
            kind, fields = "note_on" if value else "note_off", {"note": pitch, "velocity": value}
        yield mido.Message(kind, channel=track.channel - 1, time=tick - last, **fields)
        last = tick
