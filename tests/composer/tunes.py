"""What a beginner plays with one finger: traditional tunes, scales and arpeggios."""

from risposta.control.values import read_pitch
from risposta.music.notes import Note

# A colon gives a note's length in beats.
_SPELLED = {
    "twinkle": "C4 C4 G4 G4 A4 A4 G4:2 F4 F4 E4 E4 D4",
    "mary": "E4 D4 C4 D4 E4 E4 E4:2 D4 D4 D4:2 E4 G4",
    "frere": "F4 G4 A4 F4 F4 G4 A4 F4 A4 Bb4 C5:2",
    "buns": "B4 A4 G4:2 B4 A4 G4:2 G4:.5 G4:.5 G4:.5 G4:.5 A4:.5 A4:.5",
    "bridge": "G4:1.5 A4:.5 G4 F4 E4 F4 G4:2 D4 E4 F4:2 E4 F4",
    "joy": "F#4 F#4 G4 A4 A4 G4 F#4 E4 D4 D4 E4 F#4",
    "bells": "E4 E4 E4:2 E4 E4 E4:2 E4 G4 C4:1.5 D4:.5 E4:3",
    "lune": "C5 C5 C5 D5 E5:2 D5:2 C5 E5 D5 D5 C5:3",
    "farm": "G4 G4 G4 D4 E4 E4 D4:2 B4 B4 A4 A4 G4:3",
    "major": "C4 D4 E4 F4 G4 A4 B4 C5 B4 A4 G4 F4",
    "minor": "A4 G4 F4 E4 D4 C4 B3 A3 B3 C4 D4 E4",
    "black keys": "F#4 G#4 A#4 C#5 D#5 C#5 A#4 G#4 F#4 D#4 C#4 F#4",
    "arpeggio": "C4 E4 G4 C5 G4 E4 C4 E4 G4 C5 G4 E4",
    "minor arpeggio": "D5 A4 F4 D4 F4 A4 D5 F5 D5 A4 F4 D4",
}
NAMES = list(_SPELLED)


def tune(name, size, start=0.0, beat=0.4):
    notes = []
    for word in _SPELLED[name].split()[:size]:
        pitch, _, beats = word.partition(":")
        span = float(beats or 1) * beat
        notes.append(Note(start, start + 0.85 * span, read_pitch("a tune", pitch), 76))
        start += span
    return notes


def hovers(line):
    """Five notes running on two pitches."""
    return any(len(set(line[t : t + 5])) < 3 for t in range(len(line) - 4))
