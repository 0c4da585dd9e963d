"""Timed messages as a Standard MIDI File."""

import io
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import mido

from ...music.midi import CONTROL, NOTE_OFF, NOTE_ON, SUSTAIN
from ...music.notes import Move
from .smf import META

_TICKS_A_BEAT = (9600, 1920, 960, 480, 240, 120, 48, 24)  # of which the finest that fits is taken
_MOST_TICKS = 9_990_000  # pretty_midi takes a file with ten million for a damaged one
_TITLE = "Risposta"  # the first track's name is that of the whole file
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


def midi_bytes(tracks: Sequence[Track]) -> bytes:
    """At MIDI's usual tempo, with the times as exact as can be.

    Moves are encoded as they come, so months of them are never in memory at once.
    """
    clock = _Clock([(0.0, mido.bpm2tempo(120))], _TICKS_A_BEAT[0])
    return _saved([_in_ticks(_messages(t, 0.0), clock, t.name) for t in tracks], clock)


def score_bytes(
    tracks: Sequence[Track],
    tempos: Sequence[tuple[float, float]],
    meters: Sequence[tuple[float, int, int]],
    origin: float = 0.0,
    markers: Sequence[tuple[float, str]] = (),
    label: str = "",
) -> bytes:
    """With bars, for other programs to open. The signs count from `origin`, and so does the file.

    They have a track of their own, since only then does music21 give them to every part.
    """
    tracks = [Track(name, list(messages)) for name, messages in tracks]
    microseconds = [(at, mido.bpm2tempo(bpm)) for at, bpm in tempos]
    signs = [(at, mido.MetaMessage("set_tempo", tempo=tempo)) for at, tempo in microseconds]
    signs += [
        (at, mido.MetaMessage("time_signature", numerator=n, denominator=d)) for at, n, d in meters
    ]
    signs += [(at, mido.MetaMessage("marker", text=_in_utf_8(text))) for at, text in markers]
    if label:  # MuseScore prints any text as a lyric, unless it begins so
        signs.insert(0, (0.0, mido.MetaMessage("text", text=f"@{label}")))
    signs.sort(key=itemgetter(0))
    played = (time - origin for track in tracks for time, _ in track.messages)
    end = max(signs[-1][0], max(played, default=0.0))
    clocks = [_Clock(microseconds, ticks) for ticks in _TICKS_A_BEAT]
    clock = next((clock for clock in clocks if clock.tick(end) < _MOST_TICKS), clocks[-1])
    streams = [_in_ticks(_messages(track, origin), clock, track.name) for track in tracks]
    return _saved([_in_ticks(signs, clock, _TITLE), *streams], clock)


class _Clock:
    """From seconds to ticks, through changes of tempo."""

    def __init__(self, tempos: list[tuple[float, int]], ticks_a_beat: int) -> None:
        self.ticks_a_beat = ticks_a_beat
        self._rates = [ticks_a_beat * 1e6 / microseconds for _, microseconds in tempos]
        # A tempo changes on a tick, so each one's time is that tick's, or errors would add up.
        self._times, self._ticks = [0.0], [0]
        for (time, _), rate in zip(tempos[1:], self._rates, strict=False):
            ticks = max(0, round((time - self._times[-1]) * rate))
            self._times.append(self._times[-1] + ticks / rate)
            self._ticks.append(self._ticks[-1] + ticks)
        self._changes = [time for time, _ in tempos]

    def tick(self, time: float) -> int:
        i = max(0, bisect_right(self._changes, time) - 1)
        if time == self._changes[i]:
            return self._ticks[i]
        return self._ticks[i] + round((time - self._times[i]) * self._rates[i])


def _saved(streams: list[Iterator[Any]], clock: _Clock) -> bytes:
    buffer = io.BytesIO()
    mido.MidiFile(ticks_per_beat=clock.ticks_a_beat, tracks=streams).save(file=buffer)
    return buffer.getvalue()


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
    last, struck = 0, dict[tuple[int, int], int]()  # the tick, by channel and key
    for time, message in messages:
        tick = max(last, clock.tick(time))
        if message.type == "note_on":
            struck[message.channel, message.note] = tick
        elif message.type == "note_off" and struck.get((message.channel, message.note)) == tick:
            tick += 1  # other programs drop a note of no length, or leave it hanging
        while tick - last > _LONGEST_DELTA:
            yield mido.MetaMessage("marker", time=_LONGEST_DELTA)
            last += _LONGEST_DELTA
        message.time, last = tick - last, tick
        yield message
