"""Made-up soloists, each with one plain habit, and a way to trade with them over a chart."""

import random

from risposta.control.charts import read_chart
from risposta.music.notes import Note, moves
from tests.stage import Stage, heard_chords

BEAT, TURN = 0.5, 16
BLUES = "C7 | F7 | C7 | C7 | F7 | F7 | C7 | C7 | G7 | F7 | C7 | G7"
WANDERING = "Dm7 | G7 | Cmaj7 | A7 | F#m7 | B7 | Emaj7 | Ab7 | Bbm7 | Eb7 | Abmaj7 | Db7"
BLUES_SCALE, PENTATONIC = {0, 3, 5, 6, 7, 10}, {0, 2, 4, 7, 9}
EIGHTHS = [i / 2 for i in range(28)]


def wandering(allowed, beats=EIGHTHS):
    """Plays on these beats, mostly to the next pitch up or down of those `allowed` over a chord."""

    def play(chord_at, rng):
        pitch, way = 67, 1
        for beat in beats(rng) if callable(beats) else beats:
            way = -1 if pitch > 76 else 1 if pitch < 60 else rng.choice([way, way, -way])
            for _ in range(rng.choice([1, 1, 1, 2])):
                pitch += way
                while not allowed(chord_at(beat), pitch):
                    pitch += way
            yield beat, pitch

    return play


def in_one_scale(scale, beats=EIGHTHS):
    return wandering(lambda _, pitch: pitch % 12 in scale, beats)


def careful(beats=EIGHTHS):
    return wandering(lambda chord, pitch: chord.has(pitch), beats)


def approaching(chord_at, rng):
    """A note of the chord on each beat, each reached from the semitone below."""
    for beat, pitch in careful(range(14))(chord_at, rng):
        yield from [(beat - 0.5, pitch - 1)] * bool(beat)
        yield beat, pitch


class Fours:
    """`calls` and `answers` hold, for each turn, its beats from the turn's downbeat and pitches."""

    def __init__(self, player, chart=BLUES, seed=0, turns=3, **preset):
        preset = {"mode": "trade", "beats": TURN, "chart": chart, "click": 1} | preset
        self.stage, self.chart = (
            Stage(seed, drafts_ahead=False, **preset),
            read_chart(chart or "N.C."),
        )
        self.calls, rng, first = [], random.Random(seed), 4 * len(self.chart.bars)
        self.stage.send("downbeat")
        for start in range(first, first + 2 * TURN * turns, 2 * TURN):
            call = list(player(lambda beat, start=start: self.chord_at(start + beat), rng))
            times = [((start + beat) * BEAT, pitch) for beat, pitch in call]
            self.stage.play_moves(moves(Note(at, at + 0.2, pitch, 80) for at, pitch in times))
            self.calls.append(call)
        self.stage.run_until((first + 2 * TURN * turns) * BEAT)
        tops = [max(chord, key=lambda note: note.pitch) for chord in heard_chords(self.stage.notes)]
        self.line = [(round(note.start / BEAT, 3), note.pitch) for note in tops]
        self.answers = [
            [(beat - start, pitch) for beat, pitch in self.line if -4 <= beat - start < TURN]
            for start in range(first + TURN, first + 2 * TURN * turns, 2 * TURN)
        ]

    def chord_at(self, beat):
        return self.chart.share((beat + 0.1) / 4)[0]

    def share(self, holds):
        """Of the answers' notes: how many are as `holds` says, given their chord and pitch."""
        return sum(holds(self.chord_at(beat), pitch) for beat, pitch in self.line) / len(self.line)
