"""What a line that is played along takes after: not the call, since the player has the chords."""

import numpy as np

from ..music.notes import Note
from ..music.phrase import Phrase
from .corpus import Corpus
from .study import Ints, Manner, Passage, Study, manners_in

_FEWEST_CHORDS = 4
_LEAPING, _QUICKEST, _SLOWEST = 1.85, np.log2(0.07), np.log2(1.2)
_RECENT_PASSAGES = 30

# Until memory holds a tune: steps and skips to be moved onto the player's chords, in eighths.
_PATTERNS = ((0, 2), (2, 1), (4, 1), (5, 2), (4, 1), (2, 1), (4, 3), (7, 1), (9, 1), (7, 1), (5, 1),
             (4, 1), (2, 2), (0, 1), (2, 1), (4, 2), (2, 1), (-1, 1), (0, 4))  # fmt: skip


def tuneful(corpus: Corpus) -> Ints:
    """Which passages are melodies, and not chords, whole or broken."""
    manner = Manner(*manners_in(corpus.summaries))
    sizes = np.array([cut.stop - cut.start for _, cut in corpus.passages])
    leaping, pace = np.asarray(manner.leaping), np.asarray(manner.pace)
    moving = (leaping > 0.6) & (leaping < _LEAPING)
    moving &= (pace > _QUICKEST) & (pace < _SLOWEST)
    return np.flatnonzero(moving & (sizes >= _FEWEST_CHORDS))


def choose_model(corpus: Corpus, tunes: Ints, rng: np.random.Generator) -> Passage:
    """A recent tune, by preference a single line."""
    if not len(tunes):
        starts = np.cumsum([0, *(eighths for _, eighths in _PATTERNS)]) * 0.3
        notes = zip(starts.tolist(), starts[1:].tolist(), _PATTERNS, strict=False)
        study = Study(Phrase.of([Note(a, b - 0.02, 72 + step, 72) for a, b, (step, _) in notes]))
        return study, study.cuts[0]
    thickness = np.asarray(Manner(*manners_in(corpus.summaries[tunes])).thickness)
    recent = np.exp((np.arange(len(thickness)) - len(thickness)) / _RECENT_PASSAGES)
    merit = 2 * recent - 6 * thickness + rng.gumbel(size=len(thickness))
    return corpus.passages[int(tunes[merit.argmax()])]
