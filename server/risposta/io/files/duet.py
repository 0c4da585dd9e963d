"""The tracks of a duet. The player gets channels that no part uses."""

import heapq
import io
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from operator import itemgetter
from pathlib import Path
from typing import Any

import mido

from ...conversation.effects import Pedalled, Program, Sound
from ...conversation.recorder import Played, Recorder
from ...errors import Refusal, shown
from ...music.meter import Beat
from ...music.midi import DRUM_CHANNEL, SUSTAIN, channel_of, on_channel
from ...music.notes import Note, Pedal, moves
from ...music.roles import BAND, CLICK, DRUMS, LEAD, PLAYER
from .access import read_bounded
from .midi_reading import MOST_BYTES, Recording
from .midi_writing import Timed, Track, as_messages, midi_bytes
from .tempo_map import TempoMap

_PARTS = (PLAYER, LEAD, *BAND, CLICK)
_EARLY = 4.0  # seconds by which a section may begin before the first note


def recorded_duet(
    recorder: Recorder, beat: Beat, now: float, channel: int, label: str = ""
) -> Callable[[], bytes]:
    """Takes the notes as they stand. What it returns is slow, and may run in a thread."""
    player, parts = recorder.notes(PLAYER, now), recorder.parts(now, (LEAD, *BAND), channel)
    beats, pedal, marks = list(recorder.beats), list(recorder.pedal), list(recorder.marks)

    def encode() -> bytes:
        first = min(player + [note for part in parts for note in part.notes], default=(now,))[0]
        kept = [each for each in beats if each.time + each.seconds > first] or [beat]
        grid = TempoMap(kept, first)
        since = max(0, bisect_right(pedal, first, key=itemgetter(0)) - 1)
        lift = [Pedal(now, 0)] * bool(pedal and pedal[-1].value)
        tracks = duet_tracks(Recording(player, pedal[since:] + lift), parts)
        markers = [(max(0.0, at - grid.origin), text) for at, text in marks if at > first - _EARLY]
        return midi_bytes(tracks, grid.tempos, grid.meters, grid.origin, markers, label)

    return encode


def read_duet(path: Path) -> tuple[Recording, list[Played]]:
    """A track that is named for no part of Risposta's is the player's. Raises `Refusal`."""
    try:
        file = mido.MidiFile(file=io.BytesIO(read_bounded(path, MOST_BYTES)), clip=True)
        for track in file.tracks:  # so that each message is known when the tracks are merged
            name = track.name if track.name in _PARTS else PLAYER
            track[:] = [_tagged(message, name) for message in track]
        recorder, now = Recorder(), 0.0
        for message in file:
            now += message.time
            if message.type in ("note_on", "note_off"):
                velocity = message.velocity * (message.type == "note_on")
                recorder.record(Sound(_PARTS[message.channel], now, message.note, velocity, 1), now)
            elif message.is_cc(SUSTAIN):
                recorder.record(Pedalled(now, message.value), now)
    except Refusal as refusal:
        raise Refusal(f"{shown(path)}: {refusal}") from None
    except Exception as error:  # mido raises all kinds
        raise Refusal(f"{shown(path)} is no whole MIDI file ({error}); choose a take") from None
    player, parts = sorted(recorder.notes(PLAYER, now)), recorder.parts(now, _PARTS[1:], 1)
    if not (player or any(part.notes for part in parts)):
        raise Refusal(f"{shown(path)} holds no notes; choose another take")
    return Recording(player, list(recorder.pedal)), parts


def _tagged(message: Any, part: str) -> Any:
    """With its part's number in place of its channel."""
    if hasattr(message, "note"):
        is_a_drum = part == PLAYER and message.channel + 1 == DRUM_CHANNEL
        message.channel = _PARTS.index(DRUMS if is_a_drum else part)
    return message


def duet_tracks(player: Recording, parts: Sequence[Played]) -> list[Track]:
    """On one channel, the player's pedal, bends and releases would reach the others too."""
    taken = {DRUM_CHANNEL, *(part.channel for part in parts)}
    free = [channel for channel in range(1, 17) if channel not in taken]
    others = (Track(part.part, part_messages(part)) for part in parts)
    return [Track("player", _players_messages(player, free)), *others]


def part_messages(played: Played) -> Iterator[Timed]:
    for message in Program(played.channel, played.program).messages if played.notes else ():
        yield min(played.notes).start, message
    yield from as_messages(moves(played.notes), played.channel)


def _players_messages(player: Recording, free: list[int]) -> Iterator[Timed]:
    """On one channel; or if theirs have bends or sounds of their own, on one for each."""
    theirs = dict(zip(sorted(set(player.channels)), cycle(free), strict=False))
    controls = [
        (time, on_channel(message, theirs[channel_of(message)]))
        for time, message in player.controls
        if channel_of(message) in theirs
    ]
    if not controls:
        return as_messages(moves(player.notes, player.pedal), free[0])
    notes: dict[int, list[Note]] = {}
    for note, channel in zip(player.notes, player.channels, strict=True):
        notes.setdefault(theirs[channel], []).append(note)
    keys = [as_messages(moves(own, player.pedal), channel) for channel, own in notes.items()]
    return heapq.merge(controls, *keys, key=itemgetter(0))  # a sound is chosen before its notes
