"""Notes and pedal as a Standard MIDI File."""

import io
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import mido

from ..music.notes import Note, Pedal, moves
from .midi_reading import SUSTAIN

_TICKS_PER_BEAT = 9600
_LONGEST_DELTA = 2**28 - 1


class Track(NamedTuple):
    name: str
    channel: int  # 1 to 16
    notes: Iterable[Note]
    pedal: Iterable[Pedal] = ()


def duet_tracks(
    player: Iterable[Note], pedal: Iterable[Pedal], answer: Iterable[Note], channel: int
) -> list[Track]:
    """The player gets another channel, so that their pedal and releases leave the answer alone."""
    return [
        Track("player", 2 if channel == 1 else 1, player, pedal),
        Track("answer", channel, answer),
    ]


def midi_bytes(tracks: Sequence[Track], tempo: float = 120.0, origin: float = 0.0) -> bytes:
    midi = mido.MidiFile(ticks_per_beat=_TICKS_PER_BEAT)
    microseconds = mido.bpm2tempo(tempo)
    ticks_per_second = _TICKS_PER_BEAT * 1e6 / microseconds
    for name, channel, notes, pedal in tracks:
        track, last = midi.add_track(name), 0
        if len(midi.tracks) == 1:
            track.append(mido.MetaMessage("set_tempo", tempo=microseconds))
        for time, pitch, value in moves(notes, pedal):
            tick = max(last, round((time - origin) * ticks_per_second))
            while tick - last > _LONGEST_DELTA:
                track.append(mido.MetaMessage("marker", time=_LONGEST_DELTA))
                last += _LONGEST_DELTA
            if pitch is None:
                kind, fields = "control_change", {"control": SUSTAIN, "value": value}
            else:
                kind, fields = (
                    "note_on" if value else "note_off",
                    {"note": pitch, "velocity": value},
                )
            track.append(mido.Message(kind, channel=channel - 1, time=tick - last, **fields))
            last = tick
    buffer = io.BytesIO()
    midi.save(file=buffer)
    return buffer.getvalue()
