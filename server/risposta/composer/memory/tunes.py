"""What a line that is played along takes after: not the call, since the player has the chords."""

import numpy as np

from ...music.notes import Note
from ...music.phrase import Phrase
from .analysis import Analysis, Ints, Passage, averages_in
from .corpus import Corpus

_FEWEST_CHORDS = 4
_STATIC, _LEAPING = 0.6, 1.85  # mean steps, as they are felt
_QUICKEST, _SLOWEST = np.log2(0.07), np.log2(1.2)
_RECENT_PASSAGES = 30

# Until memory holds a tune: steps and skips to be moved onto the player's chords, in eighths.
_PATTERNS = ((0, 2), (2, 1), (4, 1), (5, 2), (4, 1), (2, 1), (4, 3), (7, 1), (9, 1), (7, 1), (5, 1),
             (4, 1), (2, 2), (0, 1), (2, 1), (4, 2), (2, 1), (-1, 1), (0, 4))  # fmt: skip


def tuneful(corpus: Corpus) -> Ints:
    """Which passages are melodies, and not chords, whole or broken."""
    averages = averages_in(corpus.summaries)
    sizes = np.array([cut.stop - cut.start for _, cut in corpus.passages])
    leaping, pace = averages.leaping, averages.pace
    moving = (leaping > _STATIC) & (leaping < _LEAPING)
    moving &= (pace > _QUICKEST) & (pace < _SLOWEST)
    return np.flatnonzero(moving & (sizes >= _FEWEST_CHORDS))


def choose_tune(corpus: Corpus, tunes: Ints, rng: np.random.Generator) -> Passage:
    """A recent tune, by preference a single line."""
    if not len(tunes):
        starts = np.cumsum([0, *(eighths for _, eighths in _PATTERNS)]) * 0.3
        notes = zip(starts.tolist(), starts[1:].tolist(), _PATTERNS, strict=False)
        analysis = Analysis(
            Phrase.of([Note(a, b - 0.02, 72 + step, 72) for a, b, (step, _) in notes])
        )
        return analysis, analysis.cuts[0]
    thickness = averages_in(corpus.summaries[tunes]).thickness
    recent = np.exp((np.arange(len(thickness)) - len(thickness)) / _RECENT_PASSAGES)
    merit = 2 * recent - 6 * thickness + rng.gumbel(size=len(thickness))
    return corpus.passages[int(tunes[merit.argmax()])]
