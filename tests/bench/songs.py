"""Whole phrases from POP909's songs and from concert performances, with what is known of them."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from risposta.io.files.midi_reading import read_performance
from risposta.music.notes import Note, Pedal, strokes
from tests.bench import duet

BARS, CALLS, FEWEST_STROKES = 4, 12, 12
EARLY = 0.06  # seconds by which a note may come before its bar


class Call(NamedTuple):
    """Times count from just before its first downbeat."""

    notes: list[Note]
    pedal: list[Pedal]
    bar: float  # seconds
    began: float  # in the piece


class Song:
    """Its tune and its piano part as one pianist's two hands."""

    def __init__(self, path):
        path = Path(path)
        self.tune, piano = (
            [Note(*note) for note in duet.read(str(path), track)] for track in ("MELODY", "PIANO")
        )
        struck = {(round(note.start * 20), note.pitch) for note in self.tune}
        self.piano = [n for n in piano if (round(n.start * 20), n.pitch) not in struck]
        self.pedal = duet.pedal_in(path, "PIANO")
        self.beats, _, is_down = np.loadtxt(path.with_suffix(".beats")).T
        downbeats = self.beats[is_down > 0]
        self.downbeats = downbeats[abs(downbeats - self.tune[0].start).argmin() :].tolist()
        rows = [line.split() for line in path.with_suffix(".chords").read_text().splitlines()]
        self.chords = [(float(start), label) for start, _, label in rows]

    def calls(self, most=CALLS, bars=BARS):
        return cut(sorted(self.tune + self.piano), self.pedal, self.downbeats[::bars], bars)[:most]


def cut(notes, pedal, edges, bars=BARS):
    calls = []
    for first, last in pairwise(edges):
        begin, stop = first - EARLY, last - EARLY
        inside = [
            Note(note.start - begin, min(note.end, stop) - begin, *note[2:])
            for note in notes
            if begin <= note.start < stop
        ]
        moves = [Pedal(0.0, depth) for at, depth in pedal if at < begin][-1:]
        moves += [Pedal(at - begin, depth) for at, depth in pedal if begin <= at < stop]
        if len(strokes(inside)) >= FEWEST_STROKES:
            calls.append(
                Call(inside, [*moves, Pedal(stop - begin, 0)], (last - first) / bars, begin)
            )
    return calls


def performed_calls(path, most=CALLS):
    """No bars are marked in these, so a call runs from one deep bass to another, 8 s or so on."""
    played = read_performance(Path(path))
    starts, _, pitches, _ = np.array(played.notes).T
    edges = [starts[0]]
    while len(near := np.flatnonzero(abs(starts - edges[-1] - 8) < 2)):
        edges.append(starts[near[pitches[near].argmin()]])
    return cut(played.notes, played.pedal, edges)[:most]


def calls_in(path, most=CALLS):
    is_a_song = Path(path).with_suffix(".beats").exists()
    return Song(path).calls(most) if is_a_song else performed_calls(path, most)
