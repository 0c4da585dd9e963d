"""Risposta's own phrases, for as long as the player has given it few to solo from.

Each book is one solo in C, written for this program. It begins sparely, builds and winds down, and
some phrases take up the one before. A row is a bar: its chord, and then eight eighths, of which
`-` holds a note and `.` rests.
"""

from functools import cache
from itertools import takewhile

from .grid import STRAIGHT, swung
from .harmony import SHAPES, Chord
from .names import read_name
from .notes import Note
from .phrase import Context, Phrase

_SWUNG = """
C maj7  .   .   G4  A4  C5  E5  -   D5
C maj7  -   -   .   .   .   .   .   .
D m7    .   .   A4  B4  D5  F5  -   E5
G 7     D5  B4  G4  -   -   A4  G4  F4
C maj7  E4  G4  B4  D5  C5  -   .   .
A 7     .   .   .   .   .   E5  G5  F5
D m7    E5  D5  C#5 D5  F5  A4  C5  A4
G 7     B4  -   .   .   .   D5  F5  E5
C 7     Eb5 E5  C5  Bb4 -   -   .   .
F 7     .   .   .   C5  Eb5 -   C5  A4
F 7     .   .   .   C5  Eb5 -   D5  C5
C 7     E5  C5  G4  Bb4 -   -   .   .
B m7b5  .   .   .   .   .   D5  F5  A5
E 7     G#5 F5  E5  D5  C5  B4  G#4 B4
A m7    C5  -   A4  -   .   .   .   .
A 7     .   .   .   E4  G4  Bb4 C#5 E5
D m7    F5  E5  D5  A4  C5  D5  E5  F5
G 7     G5  A5  Ab5 G5  F5  D5  B4  A4
C maj7  G4  B4  -   -   .   .   .   .
C 7     .   .   G5  -   G5  A5  -   Bb5
F maj7  A5  -   .   .   .   .   .   .
F m7    .   .   F5  -   F5  G5  -   Ab5
E m7    G5  E5  D5  B4  D5  E5  G5  A5
A 7     Bb5 A5  G5  E5  C#5 -   .   .
D m7    .   .   .   A5  -   F5  D5  E5
G 7     F5  -   -   .   .   .   .   .
D m7    .   .   .   F5  -   D5  A4  C5
G 7     B4  D5  F5  Ab5 G5  F5  D5  D#5
C maj7  E5  C5  -   -   .   .   .   .
A m7    .   .   .   .   E5  D5  C5  A4
D m7    C5  -   -   A4  -   F4  G4  A4
G 7     B4  G4  -   .   .   .   .   .
"""

_STRAIGHT = """
C maj   E5  -   -   D5  C5  -   D5  E5
G maj   D5  -   -   -   .   .   .   .
A m     C5  -   -   B4  A4  -   B4  C5
E m     B4  -   G4  -   -   .   .   .
F maj   .   A4  C5  D5  F5  -   E5  D5
C maj   E5  -   G5  -   -   E5  D5  C5
D m     D5  -   -   -   .   .   .   .
G maj   .   .   .   G4  B4  C5  D5  -
C maj   E5  -   -   -   .   .   .   .
A m     .   .   .   A4  C5  D5  E5  -
F maj   F5  E5  F5  A5  -   G5  F5  -
G maj   G5  -   -   D5  -   -   G5  A5
E m     B5  -   G5  E5  -   -   .   .
A m     .   .   E5  G5  A5  -   G5  E5
F maj   F5  -   .   .   C5  D5  F5  -
G maj   D5  -   E5  D5  B4  -   C5  D5
C maj   E5  -   C5  -   -   .   .   .
F maj   .   .   .   .   A4  -   C5  -
D m     D5  -   -   E5  F5  E5  D5  A4
G maj   B4  -   -   -   -   -   .   .
A m     .   .   E5  D5  C5  -   A4  -
F maj   C5  -   -   A4  G4  F4  G4  A4
G maj   G4  -   D5  -   -   C5  B4  -
C maj   C5  -   -   -   -   -   .   .
"""

_PERIOD = 0.5  # seconds a beat; an answer plays them at its own tempo
_BAR = 4  # beats
_HELD = 0.94  # of the way to the next note or rest
_VELOCITY = 76  # of a C5, and one more for each tone higher
_ACCENT = 6  # on a long note, and in swing on an off-beat


@cache
def own_phrases(swing: float, is_double_time: bool) -> tuple[Phrase, ...]:
    """From rest to rest, each with its beats and chords, as if it had been played in.

    In double time, as over a ballad, the eighths are even sixteenths.
    """
    rows = [row.split() for row in (_STRAIGHT if swing == STRAIGHT else _SWUNG).strip().split("\n")]
    chords = [_chord(root, shape) for root, shape, *_ in rows]
    eighths = [eighth for row in rows for eighth in row[2:]]
    phrases: list[Phrase] = []
    notes: list[Note] = []
    contexts: list[Context] = []
    silent_since = 0.0
    for number, eighth in enumerate(eighths):
        if pitch := _pitch(eighth):
            length = 1 + len(list(takewhile("-".__eq__, eighths[number + 1 :])))
            start, stop = (swung(at / 2, swing) for at in (number, number + length))
            is_accented = length > 2 or (number % 2 and swing != STRAIGHT)
            velocity = _VELOCITY + (pitch - 72) // 2 + _ACCENT * bool(is_accented)
            end = start + _HELD * (stop - start)
            notes.append(Note(start * _PERIOD, end * _PERIOD, pitch, velocity))
            beat = number / 4 if is_double_time else start
            contexts.append(Context(beat, in_bar=beat % _BAR).over(chords[int(start // _BAR)]))
        elif eighth == "." and notes:
            phrase = Phrase.of(notes, contexts=contexts)
            phrases.append(phrase._replace(breath=notes[0].start - silent_since))
            notes, contexts, silent_since = [], [], notes[-1].end
    return tuple(phrases)


def _pitch(name: str, octave: int = 4) -> int:
    """0 for what is no note."""
    if not (found := read_name(name)):
        return 0
    return found[0] + 12 * ((found[1] or octave) + 1)


def _chord(root: str, shape: str) -> Chord:
    steps = SHAPES["" if shape == "maj" else shape]
    return Chord.of([_pitch(root) + step for step in steps])
