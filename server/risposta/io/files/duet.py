"""The tracks of a duet. The player gets channels that no part uses."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from operator import itemgetter

from ...conversation.effects import Program
from ...conversation.recorder import Played, Recorder
from ...music.meter import Beat
from ...music.midi import DRUM_CHANNEL, channel_of, on_channel
from ...music.notes import Note, moves
from ...music.roles import BAND, LEAD, PLAYER
from .midi_reading import Recording
from .midi_writing import Timed, Track, as_messages, midi_bytes
from .tempo_map import TempoMap


def recorded_duet(recorder: Recorder, beat: Beat, now: float, channel: int) -> Callable[[], bytes]:
    """Takes the notes as they stand. What it returns is slow, and may run in a thread."""
    player, parts = recorder.notes(PLAYER, now), recorder.parts(now, (LEAD, *BAND), channel)
    beats = list(recorder.beats)

    def encode() -> bytes:
        first = min(player + [note for part in parts for note in part.notes], default=(now,))[0]
        kept = [each for each in beats if each.time + each.seconds > first] or [beat]
        grid = TempoMap(kept, first)
        tracks = duet_tracks(Recording(player), parts)
        return midi_bytes(tracks, grid.tempos, grid.meters, grid.origin)

    return encode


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
