"""The tracks of a duet. The player gets channels that no part uses."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ...conversation.effects import Program
from ...conversation.recorder import Played, Recorder
from ...errors import Refusal, shown
from ...music.meter import Beat
from ...music.midi import DRUM_CHANNEL
from ...music.notes import moves
from ...music.recording import Recording, in_force_from
from ...music.roles import BAND, CLICK, DRUMS, LEAD, PLAYER
from .access import read_bounded
from .midi_reading import MOST_BYTES, Reading
from .midi_writing import Timed, Track, as_messages, score_bytes
from .players_track import players_messages
from .smf import Smf, parse
from .tempo_map import TempoMap

_OURS = (LEAD, *BAND, CLICK)
_EARLY = 4.0  # seconds by which a section may begin before the first note


def recorded_duet(
    recorder: Recorder, beat: Beat, now: float, channel: int, label: str = ""
) -> Callable[[], bytes]:
    """Takes the notes as they stand. What it returns is slow, and may run in a thread."""
    keys, parts = recorder.keys(now), recorder.parts(now, (LEAD, *BAND), channel)
    beats, gestures, marks = list(recorder.beats), recorder.gestures(now), list(recorder.marks)

    def encode() -> bytes:
        notes = [note for note, _ in keys] + [note for part in parts for note in part.notes]
        first = min(notes, default=(now,))[0]
        kept = [each for each in beats if each.time + each.seconds > first] or [beat]
        grid = TempoMap(kept, first)
        tracks = duet_tracks(Recording.of(keys, in_force_from(first, gestures)), parts)
        markers = [(max(0.0, at - grid.origin), text) for at, text in marks if at > first - _EARLY]
        return score_bytes(tracks, grid.tempos, grid.meters, grid.origin, markers, label)

    return encode


def read_duet(path: Path) -> tuple[Recording, list[Played]]:
    """A track that is named for no part of Risposta's is the player's. Raises `Refusal`."""
    try:
        smf = parse(read_bounded(path, MOST_BYTES))
    except Refusal as refusal:
        raise Refusal(f"{shown(path)}: {refusal}") from None
    player = _part_of(smf, PLAYER)
    if smf.is_damaged:
        raise Refusal(f"{shown(path)} is no whole MIDI file; choose another take")
    names = {track.name for track in smf.tracks}
    notes = {name: _part_of(smf, name).notes for name in _OURS if name in names or name == LEAD}
    if drums := set(_part_of(smf, PLAYER, DRUM_CHANNEL).notes) - set(player.notes):
        notes[DRUMS] = sorted([*notes.get(DRUMS, ()), *drums])
    if not (player.notes or any(notes.values())):
        raise Refusal(f"{shown(path)} holds no notes; choose another take")
    return player, [Played(name, own, 1, None) for name, own in notes.items()]


def duet_tracks(player: Recording, parts: Sequence[Played]) -> list[Track]:
    """On one channel, the player's pedal, bends and releases would reach the others too."""
    taken = {DRUM_CHANNEL, *(part.channel for part in parts)}
    free = [channel for channel in range(1, 17) if channel not in taken]
    others = (Track(part.part, part_messages(part)) for part in parts)
    return [Track(PLAYER, players_messages(player, free)), *others]


def part_messages(played: Played) -> Iterator[Timed]:
    for message in Program(played.channel, played.program).messages if played.notes else ():
        yield min(played.notes).start, message
    yield from as_messages(moves(played.notes), played.channel)


def _part_of(smf: Smf, part: str, listen: int = 0) -> Recording:
    for track in smf.tracks:
        track.is_muted = part != (track.name if track.name in _OURS else PLAYER)
    reading = Reading(listen, is_thorough=True)
    reading.takes_every_key = part != PLAYER
    reading.perform(smf)
    return reading.performance()
