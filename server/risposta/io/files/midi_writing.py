"""Timed messages as a Standard MIDI File."""

import heapq
import io
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from operator import itemgetter
from typing import Any, NamedTuple

import mido

from ...music.midi import CONTROL, NOTE_OFF, NOTE_ON, SUSTAIN
from ...music.notes import Move
from .smf import META

_TICKS_PER_BEAT = 9600
_LONGEST_DELTA = 2**28 - 1


Timed = tuple[float, bytes]  # a channel message; or `META`, the type of event and its content


class Track(NamedTuple):
    """Messages in order of time."""

    name: str
    messages: Iterable[Timed]


def as_messages(played: Iterable[Move], channel: int) -> Iterator[Timed]:
    for time, pitch, value in played:
        kind = CONTROL if pitch is None else NOTE_ON if value else NOTE_OFF
        yield time, bytes([kind + channel - 1, SUSTAIN if pitch is None else pitch, value])


def midi_bytes(
    tracks: Sequence[Track],
    tempos: Sequence[tuple[float, float]] = ((0.0, 120.0),),
    meters: Sequence[tuple[float, int, int]] = (),
    origin: float = 0.0,
    markers: Sequence[tuple[float, str]] = (),
    label: str = "",
) -> bytes:
    """`tempos` start at time 0. Moves are encoded as they come, so months of them are never in
    memory at once."""
    marks = [(at, mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm))) for at, bpm in tempos]
    clock = _Clock([(at, message.tempo) for at, message in marks])
    marks += [
        (at, mido.MetaMessage("time_signature", numerator=n, denominator=d)) for at, n, d in meters
    ]
    marks += [(at, mido.MetaMessage("marker", text=_in_utf_8(text))) for at, text in markers]
    marks[:0] = [(0.0, mido.MetaMessage("text", text=label))] * bool(label)
    marks.sort(key=itemgetter(0))
    streams = [
        _in_ticks(
            heapq.merge(marks[: len(marks) * (not i)], _messages(t, origin), key=itemgetter(0)),
            clock,
            t.name,
        )
        for i, t in enumerate(tracks)
    ]
    buffer = io.BytesIO()
    mido.MidiFile(ticks_per_beat=_TICKS_PER_BEAT, tracks=streams).save(file=buffer)
    return buffer.getvalue()


class _Clock:
    """From seconds to ticks, through changes of tempo."""

    def __init__(self, tempos: list[tuple[float, int]]) -> None:
        self._times = [time for time, _ in tempos]
        self._rates = [_TICKS_PER_BEAT * 1e6 / microseconds for _, microseconds in tempos]
        stretches = zip(self._times, self._times[1:], self._rates, strict=False)
        self._ticks = [0, *accumulate(round((b - a) * rate) for a, b, rate in stretches)]

    def tick(self, time: float) -> int:
        i = max(0, bisect_right(self._times, time) - 1)
        return self._ticks[i] + round((time - self._times[i]) * self._rates[i])


def _messages(track: Track, origin: float) -> Iterator[tuple[float, Any]]:
    for time, data in track.messages:
        if data[0] == META:
            yield time - origin, mido.UnknownMetaMessage(data[1], data[2:])
        else:
            yield time - origin, mido.Message.from_bytes(data)


def _in_utf_8(text: str) -> str:
    """mido's charset is one global, which threads that save would change under each other.

    So it is left at Latin-1, which writes these bytes as they are.
    """
    return text.encode(errors="replace").decode("latin-1")


def _in_ticks(messages: Iterable[tuple[float, Any]], clock: _Clock, name: str) -> Iterator[Any]:
    yield mido.MetaMessage("track_name", name=_in_utf_8(name))
    last = 0
    for time, message in messages:
        tick = max(last, clock.tick(time))
        while tick - last > _LONGEST_DELTA:
            yield mido.MetaMessage("marker", time=_LONGEST_DELTA)
            last += _LONGEST_DELTA
        message.time, last = tick - last, tick
        yield message
