"""What a chord must have, what may be added to it, and which notes pass over it.

Steps are semitones above the chord's root. A key is named by the tonic of its major scale.
"""

from functools import lru_cache

from .harmony import Chord
from .key import scale_of

_THIRDS = 4, 3, 5, 2  # or what is suspended in its place
_SEVENTHS = 10, 11, 9  # or a sixth
_FIFTH = 7


def steps_of(chord: Chord) -> set[int]:
    return {step for step in range(12) if chord.shape >> step & 1}


@lru_cache(1024)
def essentials(chord: Chord) -> tuple[int, ...]:
    """The steps that tell which chord it is, the most telling first. A bass has the lowest note."""
    steps, lowest = steps_of(chord), (chord.bass - chord.root) % 12
    own = steps - {lowest} if lowest not in (3, 4, _FIFTH) else steps
    guides = [step for kind in (_THIRDS, _SEVENTHS) for step in [s for s in kind if s in own][:1]]
    root = [0] if chord.slash is not None else []
    return (*guides, *root, *sorted(own - {0, _FIFTH, *guides}))


@lru_cache(1024)
def tensions(chord: Chord, tonic: int, following: Chord | None) -> tuple[int, ...]:
    """The steps that a jazz pianist adds to a seventh chord or a sixth, the likeliest first."""
    steps, key = steps_of(chord), {(pitch - chord.root) % 12 for pitch in scale_of(tonic)}
    falls_a_fifth = bool(following and (following.root - chord.root) % 12 == 5)
    if chord.slash is not None or not steps & set(_SEVENTHS):
        return ()
    if {4, 10} <= steps:  # a dominant takes its colour from where it is going
        is_to_minor = falls_a_fifth and following and steps_of(following) & {3, 4} == {3}
        is_dark = (is_to_minor and not {2, 9} <= key) or steps & {1, 3}
        ninth = () if steps & {1, 2, 3} else (1,) if is_dark else (2,)
        return (*ninth, *(() if steps & {6, 8, 9} else (8,) if is_dark else (9,)))
    if _FIFTH not in steps and steps & {6, 8}:
        return ()
    if 3 in steps:  # the ninth of a key's third degree is outside it
        return (2,) if 2 in key or 1 not in key or (falls_a_fifth and 8 not in key) else (5,)
    return tuple(step for step in (2, 9) if step not in steps)


@lru_cache(1024)
def scale_over(chord: Chord, tonic: int) -> frozenset[int]:
    """Pitch classes: the chord's own, and between them the key's where it has any."""
    steps, key = steps_of(chord), {(pitch - chord.root) % 12 for pitch in scale_of(tonic)}
    is_of_the_key = steps <= key
    for choices in ((2, 1), (4, 3), (5, 6), (9, 8), (10, 11)):
        if not steps & set(choices):
            fitting = [step for step in choices if step in key and is_of_the_key]
            steps.add([*fitting, *choices][0])
    return frozenset((chord.root + step) % 12 for step in steps)
