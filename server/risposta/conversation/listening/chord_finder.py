"""Hears the harmony in what is held, pedalled and lately played."""

import math
from collections import deque
from dataclasses import dataclass

from ...music.harmony import MAJOR_SCALE, SHAPES, Chord, major_key, mask_of
from ...music.midi import PEDAL_DOWN
from ...music.notes import CHORD_WINDOW
from .keys import PEDAL_RINGS

_GATHERING = 0.02  # for the rest of a chord's notes to arrive
_FADING, _KEY_FADING, _FORGOTTEN = 1.5, 20.0, 8.0  # seconds
_HELD, _PEDALLED, _BRIEF = 0.7, 0.4, 0.5  # what a note counts for at least; and a short one at most
_BYGONE = 0.08  # what is left of the notes from before a new bass or a new chord
_LEFT_OVER = 0.35  # or if they are still held
_BASS_LEAP = 5
_FIGURE = 0.8  # seconds after a new bass in which higher notes are only its figure
_STRANGER, _MISSING, _ROOT_IN_BASS, _IN_KEY, _LOYALTY = 0.8, 0.22, 0.35, 0.12, 0.3
_RARITY = {"": 0, "m": 0, "sus4": 0.15, "7": 0.1, "maj7": 0.15, "m7": 0.1}
_CANDIDATES = [
    (chord, classes, _RARITY.get(suffix, 0.25))
    for root in range(12)
    for suffix, shape in SHAPES.items()
    for classes in [[(root + step) % 12 for step in shape]]
    for chord in [Chord.of(classes)]
]


@dataclass
class _Heard:
    """A recent note."""

    pitch: int
    start: float
    end: float = math.inf
    is_pedalled: bool = False


class ChordFinder:
    """Names the likeliest chord a moment after each key goes down."""

    def __init__(self) -> None:
        self.chord: Chord | None = None
        self.tonic = 0  # of the major scale that the playing has been in
        self.deadline = math.inf  # when it next makes up its mind
        self._notes: deque[_Heard] = deque(maxlen=48)
        self._classes = [0.0] * 12
        self._is_pedalling = False
        self._fresh_from = self._last_press = -math.inf

    def press(self, time: float, pitch: int) -> None:
        self.release(time, pitch)
        fading = math.exp((self._last_press - max(time, self._last_press)) / _KEY_FADING)
        self._classes = [w * fading + (c == pitch % 12) for c, w in enumerate(self._classes)]
        self._notes.append(_Heard(pitch, time))
        self._last_press, self.deadline = time, min(self.deadline, time + _GATHERING)

    def release(self, time: float, pitch: int) -> None:
        for note in self._notes:
            if note.pitch == pitch and note.end == math.inf:
                note.end, note.is_pedalled = time, self._is_pedalling
                if time - note.start > _GATHERING:  # a chord's last leftover may have held it back
                    self.deadline = min(self.deadline, time + _FORGOTTEN)

    def pedal(self, depth: int) -> None:
        self._is_pedalling = depth >= PEDAL_DOWN
        for note in self._notes:
            note.is_pedalled &= self._is_pedalling

    def advance(self, now: float) -> None:
        if now < self.deadline:
            return
        ends = (note.end + PEDAL_RINGS * note.is_pedalled for note in self._notes)
        quiet_since = max(ends, default=-math.inf)
        self.deadline = quiet_since + _FORGOTTEN
        if now >= self.deadline:
            self.chord, self.deadline = None, math.inf
            self._notes.clear()
        elif now - self._last_press < 1:
            self._notice_a_fresh_start()
            self.tonic = major_key(self._classes)
            self.chord = self._likeliest(now)

    def _notice_a_fresh_start(self) -> None:
        """A block chord, or a bass that leaps down to begin a figure, outweighs the past."""
        newest = [n for n in self._notes if self._last_press - n.start < 1.5 * CHORD_WINDOW]
        older = [n for n in self._notes if 1.5 * CHORD_WINDOW <= self._last_press - n.start < 2]
        low = min(note.pitch for note in newest)
        in_the_bass = not older or low <= min(note.pitch for note in older) + 9
        before = [note.pitch for note in older if older[-1].start - note.start < 1.5 * CHORD_WINDOW]
        leaps = not older or low <= min(before) - _BASS_LEAP
        is_block = len({note.pitch % 12 for note in newest}) > 2
        bass = min((note.pitch for note in older if note.start >= self._fresh_from), default=low)
        still_fits = (
            self.chord and self.chord.has(low) and (low > bass or low % 12 == self.chord.root)
        )
        is_inside = low > bass and self._last_press - self._fresh_from < _FIGURE
        if is_block or (in_the_bass and leaps and not (still_fits or is_inside)):
            self._fresh_from = newest[0].start

    def _likeliest(self, now: float) -> Chord:
        weights, bass = [0.0] * 12, (math.inf, 0)
        for note in self._notes:
            weight = math.exp((note.start - now) / _FADING)
            if note.end == math.inf:
                weight = max(weight, _HELD)
            else:
                weight *= min(1, _BRIEF + 2 * (note.end - note.start))
                weight = max(weight, _PEDALLED * note.is_pedalled)
            if note.start < self._fresh_from:
                weight *= _LEFT_OVER if note.end == math.inf else _BYGONE
            weights[note.pitch % 12] = max(weights[note.pitch % 12], weight) + weight / 8
            bass = min(bass, (note.pitch + 24 * (weight < 0.3) - 6 * weight, note.pitch % 12))
        scale = {(self.tonic + step) % 12 for step in MAJOR_SCALE}
        worth = [
            (1 + _STRANGER) * weight - _MISSING * (weight < 0.3) + _IN_KEY * (c in scale) - _IN_KEY
            for c, weight in enumerate(weights)
        ]

        held = mask_of(note.pitch for note in self._notes if note.end == math.inf)
        # Over a chord that is still held, whatever else is played is passing.
        stays = (
            self.chord
            and held & self.chord.mask == self.chord.mask
            and self._fresh_from < now - 0.1
        )
        loyalty = _LOYALTY + 2 * bool(stays)

        def merit(candidate: tuple[Chord, list[int], float]) -> float:
            chord, classes, rarity = candidate
            score = sum([worth[c] for c in classes]) - rarity - 0.4 * (len(classes) - 3)
            return score + _ROOT_IN_BASS * (chord.root == bass[1]) + loyalty * (chord == self.chord)

        return max(_CANDIDATES, key=merit)[0]
