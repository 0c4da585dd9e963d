"""Hears the harmony in what is held, pedalled and lately played."""

import math
from collections.abc import Sequence
from operator import itemgetter

from ...music.harmony import SHAPES, Chord, mask_of
from ...music.key import scale_of
from .note import HeardNote

PEDAL_RINGS = 10.0  # seconds at most, so that a pedal which is left down does not play for ever
_RECENT = 48  # notes
_GATHERING = 0.02  # seconds, for the rest of a chord's notes to arrive
_FADING = 1.5  # seconds in which a note's weight falls to a third
_FORGOTTEN = 8.0  # seconds of silence, after which there is no chord

# What a note weighs, where one that has just been struck weighs 1.
_HELD = 0.7  # at least
_PEDALLED = 0.4  # at least
_BRIEF = 0.5  # at most, for the shortest of notes
_FAINT = 0.3  # under this, it is as good as absent
_BYGONE = 0.08  # what is left of the notes from before a new bass or a new chord
_LEFT_OVER = 0.35  # or if they are still held

_BASS_LEAP = 5  # semitones down, that begin a new figure
_BASS_RANGE = 9  # semitones above the lowest recent note
_FIGURE = 0.8  # seconds after a new bass in which higher notes are only its figure
_WEIGHT_OF_A_BASS = 6  # semitones by which a fresh note counts as lower than it is

# What a chord loses or gains.
_STRANGER = 0.8  # for a note that it lacks, by that note's weight
_MISSING = 0.22  # for each of its notes that is absent
_OUT_OF_KEY = 0.12  # for each that is not in the key
_FOURTH_NOTE = 0.4
_ROOT_IN_BASS = 0.35
_LOYALTY = 0.3  # for being the chord already
_STILL_HELD = 2.0  # on top of that; over such a chord, whatever else is played is passing
_RARITY = {"": 0, "m": 0, "sus4": 0.15, "7": 0.1, "maj7": 0.15, "m7": 0.1}
_RARE = 0.25  # any other kind

_CANDIDATES = [
    (
        Chord.of(classes),
        itemgetter(*classes),
        _RARITY.get(suffix, _RARE) + _FOURTH_NOTE * (len(shape) - 3),
    )
    for root in range(12)
    for suffix, shape in SHAPES.items()
    for classes in [[(root + step) % 12 for step in shape]]
]
# Which of them have each root, and which are each chord, since two shapes may give one.
_WITH_THE_ROOT = [
    [index for index, (chord, _, _) in enumerate(_CANDIDATES) if chord.root == root]
    for root in range(12)
]
_SPELLING: dict[Chord | None, list[int]] = {
    chord: [index for index in _WITH_THE_ROOT[chord.root] if _CANDIDATES[index][0] == chord]
    for chord, _, _ in _CANDIDATES
}


class ChordFinder:
    """Names the likeliest chord a moment after each key goes down."""

    def __init__(self) -> None:
        self.chord: Chord | None = None
        self.deadline = math.inf  # when it next makes up its mind
        self._known: set[HeardNote] = set()
        self._fresh_from = self._last_press = self._forgotten_until = -math.inf

    def listen(self, now: float, notes: Sequence[HeardNote]) -> None:
        """To those of the recent notes that give the harmony."""
        notes = [note for note in notes[-_RECENT:] if note.start > self._forgotten_until]
        for note in (note for note in notes if note not in self._known):
            self._last_press = max(self._last_press, note.start)
            self.deadline = min(self.deadline, self._last_press + _GATHERING)
        self._known = set(notes)
        is_gathering = self.deadline <= self._last_press + _GATHERING
        if is_gathering and now < self.deadline:
            return
        if is_gathering and notes:
            self._notice_a_fresh_start(notes)
            self.chord = self._likeliest(now, notes)
        ends = (min(note.damped, note.end + PEDAL_RINGS) for note in notes)
        self.deadline = max(ends, default=-math.inf) + _FORGOTTEN
        if now >= self.deadline:
            self.chord, self.deadline, self._forgotten_until = None, math.inf, self._last_press

    def _notice_a_fresh_start(self, notes: Sequence[HeardNote]) -> None:
        """A block chord, or a bass that leaps down to begin a figure, outweighs the past."""
        newest = [n for n in notes if n.stroke == notes[-1].stroke]
        older = [n for n in notes if n not in newest and self._last_press - n.start < 2]
        is_block = len({note.pitch % 12 for note in newest}) > 2
        if is_block or self._is_a_new_bass(min(note.pitch for note in newest), older):
            self._fresh_from = newest[0].start

    def _is_a_new_bass(self, low: int, older: Sequence[HeardNote]) -> bool:
        before = [n.pitch for n in older if n.stroke == older[-1].stroke]
        if older and low > min(min(n.pitch for n in older) + _BASS_RANGE, min(before) - _BASS_LEAP):
            return False
        bass = min((note.pitch for note in older if note.start >= self._fresh_from), default=low)
        if low > bass and self._last_press - self._fresh_from < _FIGURE:
            return False
        chord = self.chord
        return not (chord and chord.has(low) and (low > bass or low % 12 == chord.root))

    def _likeliest(self, now: float, notes: Sequence[HeardNote]) -> Chord:
        weighed = [(note, self._weight_of(note, now)) for note in notes]
        weights = [0.0] * 12
        for note, weight in weighed:  # a repeat adds only a little
            weights[note.pitch % 12] = max(weights[note.pitch % 12], weight) + weight / 8
        bass = min(weighed, key=lambda pair: _depth(*pair))[0].pitch % 12
        held, loyalty = mask_of(note.pitch for note in notes if note.is_down), _LOYALTY
        if self.chord and not self.chord.mask & ~held and self._fresh_from < now - 0.1:
            loyalty += _STILL_HELD
        return likeliest_chord(weights, bass, notes[-1].tonic, self.chord, loyalty)

    def _weight_of(self, note: HeardNote, now: float) -> float:
        weight = math.exp((note.start - now) / _FADING)
        if note.is_down:
            weight = max(weight, _HELD)
        else:
            weight *= min(1, _BRIEF + 2 * (note.end - note.start))
            weight = max(weight, _PEDALLED) if note.damped == math.inf else weight
        if note.start < self._fresh_from:
            weight *= _LEFT_OVER if note.is_down else _BYGONE
        return weight


def likeliest_chord(
    weights: Sequence[float], bass: int, tonic: int, before: Chord | None, loyalty: float = _LOYALTY
) -> Chord:
    """`weights` are by pitch class, and about 1 for a note that is fully there."""
    scale = scale_of(tonic)
    worth = [
        (1 + _STRANGER) * weight - _MISSING * (weight < _FAINT) - _OUT_OF_KEY * (c not in scale)
        for c, weight in enumerate(weights)
    ]

    merits = [sum(of_its_notes(worth)) - rarity for _, of_its_notes, rarity in _CANDIDATES]
    for index in _WITH_THE_ROOT[bass]:
        merits[index] += _ROOT_IN_BASS
    for index in _SPELLING.get(before, ()):
        merits[index] += loyalty
    return _CANDIDATES[merits.index(max(merits))][0]


def _depth(note: HeardNote, weight: float) -> tuple[float, int]:
    """The bass is the note for which this is least. A faint one counts as two octaves higher."""
    pitch = note.pitch + 24 if weight < _FAINT else note.pitch
    return pitch - _WEIGHT_OF_A_BASS * weight, note.pitch % 12
