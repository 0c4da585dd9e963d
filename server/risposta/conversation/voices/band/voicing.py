"""Moves what was played over one chord to another."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from ....music.harmony import Chord
from ....music.tensions import essentials

LOWEST_BASS = 28  # the low E string
HIGHEST_BASS = 55  # an octave above the top string
_MUDDY = 48  # a chord's notes stay from here up, unless the player's did not
_CLEAR = 56  # from here up, any two notes can be told apart


def moved(pitch: int, source: Chord, target: Chord, shift: int) -> int:
    """A chord note stays one. A tension stays only over the same kind of chord."""
    wanted = pitch + shift
    if target.has(wanted) or (target.shape == source.shape and not source.has(pitch)):
        return wanted
    # A third or a seventh goes to the other third or seventh, before any other neighbour.
    upward = 1 if (pitch - source.root) % 12 in (3, 6, 10) else -1
    near = (wanted + side * distance for distance in range(1, 7) for side in (upward, -upward))
    return next(filter(target.has, near))


def voiced(
    pitches: Sequence[int], source: Chord, target: Chord, last: float | None, ceiling: int
) -> dict[int, int]:
    """A new pitch for each, in the inversion that lies nearest the `last` voicing's middle."""
    shift = (target.root - source.root + 6) % 12 - 6
    voices = {pitch: moved(pitch, source, target, shift) for pitch in pitches}
    _add_what_tells(voices, target)
    classes = {voice % 12 for voice in voices.values()}
    ladder = [pitch for pitch in range(-48, 176) if pitch % 12 in classes]
    rungs = [ladder.index(voice) for voice in voices.values()]
    home, floor = fmean(pitches), min(_MUDDY, max(min(pitches), _MUDDY - 5))

    def cost(inversion: list[int]) -> float:
        middle = fmean(inversion)
        outside = sum(max(pitch - ceiling, floor - pitch, 0) for pitch in inversion)
        # Low down, notes that lie close together only growl.
        growl = sum(0 < b - a < (_CLEAR - a) / 2 for a, b in pairwise(sorted(inversion)))
        return 2 * outside + 4 * growl + abs(middle - home) / 2 + abs(middle - (last or home))

    steps = range(-3 * len(classes), len(classes) + 1)
    best = min(([ladder[rung + step] for rung in rungs] for step in steps), key=cost)
    folded = (pitch - 12 * (pitch > ceiling and pitch - 12 >= floor) for pitch in best)
    return dict(zip(voices, (min(max(p, p % 12), 108 + p % 12) for p in folded), strict=True))


def nearest(pitch_class: int, to: float) -> int:
    return round(to) + (pitch_class - round(to) + 6) % 12 - 6


def in_bass_range(pitch: int, ceiling: int = HIGHEST_BASS) -> int:
    while pitch > min(ceiling, HIGHEST_BASS):
        pitch -= 12
    while pitch < LOWEST_BASS:
        pitch += 12
    return pitch


def _add_what_tells(voices: dict[int, int], chord: Chord) -> None:
    """A full voicing gives up a doubled note, or else one that tells less, for a missing colour."""
    wanted = [(chord.root + step) % 12 for step in essentials(chord) if len(voices) > 2]
    for rank, colour in enumerate(wanted):
        counts = Counter(voice % 12 for voice in voices.values())
        if colour in counts:
            continue
        doubled = [key for key, voice in voices.items() if counts[voice % 12] > 1]
        roots = [key for key, voice in voices.items() if voice % 12 == chord.root not in wanted]
        others = [key for key, voice in voices.items() if voice % 12 not in wanted[:rank]]
        plain = [key for key in others if voices[key] % 12 not in wanted]
        if spare := doubled or roots or plain or others:
            key = min(spare, key=lambda key: abs(nearest(colour, voices[key]) - voices[key]))
            voices[key] = nearest(colour, voices[key])
