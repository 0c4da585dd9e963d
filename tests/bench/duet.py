"""Cut a performance into calls, and set a duet's answers beside what the pianist played next.

The figures are proxies for "it follows me"; they do not replace listening.
"""

import math
import random
from statistics import mean, median
from typing import NamedTuple

import mido
import numpy as np

CHORD = 0.040  # notes that start within this many seconds of a chord's first note join it
SLOT = 120.0  # one call every two minutes, so that no answer is interrupted
TICKS = 1920  # a second, at 960 ticks a beat and 120 bpm


class Note(NamedTuple):
    start: float
    end: float
    pitch: int
    velocity: int


Chords = list[list[Note]]


def read(path: str, track: str | None = None) -> list[Note]:
    midi = mido.MidiFile(path)
    if track:
        midi.tracks = [
            t if t.name == track else mido.MidiTrack(_silenced(m) for m in t) for t in midi.tracks
        ]
    now, notes, held = 0.0, [], {}
    for message in midi:
        now += message.time
        if message.type in ("note_on", "note_off"):
            if (i := held.pop((message.channel, message.note), None)) is not None:
                notes[i] = notes[i]._replace(end=now)
            if message.type == "note_on" and message.velocity:
                held[message.channel, message.note] = len(notes)
                notes.append(Note(now, math.inf, message.note, message.velocity))
    return notes


def pedal_in(path: str, track: str) -> list[tuple[float, int]]:
    midi = mido.MidiFile(path)
    midi.tracks = [t if t.name == track else mido.MidiTrack(map(_silenced, t)) for t in midi.tracks]
    now, found = 0.0, []
    for message in midi:
        now += message.time
        if message.is_cc(64):
            found.append((now, message.value))
    return found


def _silenced(message: mido.Message) -> mido.MetaMessage:
    return message if message.is_meta else mido.MetaMessage("marker", time=message.time)


def write(path: str, tracks: dict[str, list[Note]]) -> None:
    midi = mido.MidiFile(ticks_per_beat=TICKS // 2)
    for channel, (name, notes) in enumerate(tracks.items()):
        events = [(round(n.start * TICKS), n.velocity, n.pitch) for n in notes]
        events += [
            (max(round(n.end * TICKS), round(n.start * TICKS) + 1), 0, n.pitch) for n in notes
        ]
        track, last = midi.add_track(name), 0
        for tick, velocity, pitch in sorted(events):
            track.append(
                mido.Message(
                    "note_on", channel=channel, note=pitch, velocity=velocity, time=tick - last
                )
            )
            last = tick
    midi.save(path)


def chords(notes: list[Note]) -> Chords:
    groups: Chords = []
    for note in notes:
        if groups and note.start - groups[-1][0].start < CHORD:
            groups[-1].append(note)
        else:
            groups.append([note])
    return groups


def tops(phrase: Chords) -> list[int]:
    return [max(n.pitch for n in chord) for chord in phrase]


def roll_of(phrase: Chords) -> np.ndarray:
    """A piano roll: a row for each chord, with a 1 for each of its pitches."""
    roll = np.zeros((len(phrase), 128))
    for row, chord in zip(roll, phrase, strict=True):
        row[[note.pitch for note in chord]] = 1
    return roll


def cut(notes: list[Note], count: int) -> list[Note]:
    """Consecutive calls of 8 to 24 chords, one a slot, with no silence of over 0.2 s inside."""
    rng, rest, out = random.Random(0), chords(notes), []
    for slot in range(count):
        size = rng.randint(8, 24)
        if len(rest) < size:
            break
        call, rest = rest[:size], rest[size:]
        shift, sounding = slot * SLOT + 1 - call[0][0].start, 0.0
        for i, note in enumerate(n for chord in call for n in chord):
            if i:
                shift -= max(0.0, note.start + shift - sounding - 0.2)
            end = min(note.end, note.start + 3, call[-1][0].start + 1) + shift
            out.append(note._replace(start=note.start + shift, end=end))
            sounding = max(sounding, end)
    return out


def slots(notes: list[Note]) -> dict[int, Chords]:
    keys = sorted({int(n.start // SLOT) for n in notes})
    return {k: chords([n for n in notes if n.start // SLOT == k]) for k in keys}


def distances(call: Chords, reply: Chords) -> dict[str, float]:
    """How far a reply lies from its call; 0 is alike."""

    def traits(phrase: Chords) -> tuple[list[int], float, float, float, float]:
        notes = [n for chord in phrase for n in chord]
        return (
            [sum(n.pitch % 12 == pc for n in notes) for pc in range(12)],
            mean(tops(phrase)),
            math.log2((phrase[-1][0].start - phrase[0][0].start) / (len(phrase) - 1)),
            mean(n.velocity for n in notes),
            math.log2(len(notes) / len(phrase)),
        )

    (a, *ours), (b, *theirs) = traits(call), traits(reply)
    cosine = sum(x * y for x, y in zip(a, b, strict=True)) / math.hypot(*a) / math.hypot(*b)
    names = ("register", "pace", "loudness", "texture")
    return {"key": 1 - cosine} | {
        k: abs(x - y) for k, x, y in zip(names, ours, theirs, strict=True)
    }


def grams(line: list[int], size: int) -> list[tuple[int, ...]]:
    return [tuple(line[i : i + size]) for i in range(len(line) - size + 1)]


def shapes(line: list[int]) -> list[tuple[int, int]]:
    return [(b - a, c - b) for a, b, c in grams(line, 3)]


def score(calls: dict[int, Chords], replies: dict[int, Chords]) -> dict[str, float]:
    """Medians over the calls, but for `silent` (a share) and `copy` (the longest run)."""
    rows, heard, copy = [], [], 0
    for slot, call in calls.items():
        heard.append(tops(call))
        if len(reply := replies.get(slot, [])) < 3:
            continue
        line = tops(reply)
        known = {shape for past in heard for shape in shapes(past)}
        foreign = mean(shape not in known for shape in shapes(line))
        rows.append(distances(call, reply) | {"foreign": foreign})
        while {g for past in heard for g in grams(past, copy + 1)} & set(grams(line, copy + 1)):
            copy += 1
    medians = {k: median(row[k] for row in rows) for k in (rows[0] if rows else ())}
    return {"silent": 1 - len(rows) / len(calls)} | medians | {"copy": copy}


def judge(calls_path: str, duet_path: str) -> tuple[dict[str, float], dict[str, float]]:
    """The answers' figures, and the pianist's, whose reply to each call is the next call."""
    calls = slots(read(calls_path))
    nexts = {slot - 1: call for slot, call in calls.items() if slot}
    pianist = score({slot: calls[slot] for slot in nexts}, nexts)
    return score(calls, slots(read(duet_path, "answer"))), pianist
