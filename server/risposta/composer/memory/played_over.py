"""The harmony under each stroke of a phrase: the one that was known, or else the one it implies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...music.harmony import Chord, mask_of
from ...music.meter import HAIR
from .chord_scale import ChordScale, Floats, Ints, classes_of, tonic_in

# The triads of a major key by their roots, each with how common it is.
_TRIADS = {0: (4, 1.0), 7: (4, 0.97), 9: (3, 0.98), 5: (4, 0.96), 2: (3, 0.92), 4: (3, 0.9)}
_ROOTS = np.array(list(_TRIADS))
_MASKS = np.array(
    [
        [
            mask_of(tonic + root + step for step in (0, third, 7))
            for root, (third, _) in _TRIADS.items()
        ]
        for tonic in range(12)
    ]
)
_COMMON = np.array([share for _, share in _TRIADS.values()])
_EARLIEST = 0.6  # beats
_HARMONY_LASTS = 1.0  # seconds on either side of a note, over which one is implied


class PlayedOver(NamedTuple):
    """A row for each stroke of a phrase."""

    roots: Ints
    masks: Ints
    kinds: Ints  # a column for each pitch class
    is_known: NDArray[np.bool_]
    tonics: Ints  # of its passage


def played_over(
    roots: Ints, masks: Ints, classes: Floats, onsets: Floats, cuts: list[slice]
) -> PlayedOver:
    """`classes` weighs each stroke's pitch classes by how long they last."""
    is_known, chord_scales, tonics = masks > 0, [], []
    for cut in cuts:
        notes = classes[cut].sum(0)
        tonic = tonic_in(notes)
        nearness = np.exp(-(((onsets[cut, None] - onsets[cut]) / _HARMONY_LASTS) ** 2) / 2)
        implied = (nearness @ classes[cut] @ classes_of(_MASKS[tonic]).T * _COMMON).argmax(1)
        pairs = list(zip(roots[cut].tolist(), masks[cut].tolist(), strict=True))
        chords = {pair for pair in pairs if pair[1]}
        around = surroundings(notes, [mask for _, mask in chords])
        tonics += [tonic_in(around)] * len(pairs)
        known = {pair: ChordScale.of(_root(*pair), pair[1], around) for pair in chords}
        chord_scales += [
            known.get(pair) or ChordScale((tonic + _ROOTS[i]) % 12, int(_MASKS[tonic, i]), tonic)
            for pair, i in zip(pairs, implied.tolist(), strict=True)
        ]
    roots, masks, _ = np.array(chord_scales).T
    kinds = np.array([each.kinds for each in chord_scales])
    return PlayedOver(roots, masks, kinds, is_known, np.array(tonics))


def comes_early(beats: Floats, lengths: Floats) -> NDArray[np.bool_]:
    """Which notes start just before a beat and sound mostly after it, and so have its chord."""
    ahead = np.ceil(beats) - beats
    return (ahead < _EARLIEST) & (lengths > 2 * ahead) & (ahead > HAIR)


def surroundings(notes: Floats, masks: list[int]) -> Floats:
    """What some notes and the chords under them say about the key."""
    chords: Floats = classes_of(np.array(masks, np.int64)).sum(0)
    return notes / (notes.max() or 1) / 2 + chords / (chords.max() or 1)


def _root(root: int, mask: int) -> int:
    """Memory format 2 kept no roots."""
    return root if root >= 0 else Chord.of([c for c in range(12) if mask >> c & 1]).root
