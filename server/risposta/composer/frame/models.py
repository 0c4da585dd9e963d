"""What a line that is played along takes after: not the call, since the player has the chords."""

from typing import NamedTuple

import numpy as np

from ...music.notes import Note
from ...music.phrase import Phrase
from ..memory.analysis import Analysis, averages_in
from ..memory.chord_scale import Ints
from ..memory.corpus import Corpus

_FEWEST_STROKES = 4
_STATIC = 0.6  # a mean step, as it is felt, under which a line is comping
_LEAPING = 1.85  # and over which it is a broken chord
_QUICKEST = np.log2(0.07)  # seconds a note, in log₂; quicker is a trill
_SLOWEST = np.log2(1.2)  # and slower is held chords
_RECENT_PASSAGES = 30
_GOES_ON = 0.85  # how often the next phrase takes after the one that the player played next
_USUAL_BREATH = 0.7  # seconds, where the player's is not known
_LONGEST_BREATH = 8.0  # seconds

# Until the player has played any rhythm. Each note is a degree of C major and a length in eighths.
_STARTERS = (
    ((0, 2), (2, 1), (4, 1), (5, 2), (4, 1), (2, 1), (4, 3)),
    ((7, 1), (9, 1), (7, 1), (5, 1), (4, 1), (2, 2), (0, 1), (2, 1), (4, 2), (2, 1), (0, 4)),
    ((4, 3), (5, 1), (7, 2), (12, 2), (11, 1), (9, 1), (7, 4)),
    ((12, 1), (11, 1), (9, 2), (7, 3), (4, 1), (5, 1), (2, 1), (0, 3)),
    ((4, 1), (7, 1), (9, 2), (7, 3)),
)


class Model(NamedTuple):
    """One of the player's phrases, from breath to breath."""

    analysis: Analysis
    cut: slice
    breath: float  # seconds after it
    sequel: int | None  # the number of the one that came next


def tuneful(corpus: Corpus) -> Ints:
    """Which passages are melodies, and not chords, whole or broken."""
    moving = rhythmic(corpus)
    leaping = averages_in(corpus.summaries[moving]).leaping
    found: Ints = moving[(leaping > _STATIC) & (leaping < _LEAPING)]
    return found


def rhythmic(corpus: Corpus) -> Ints:
    """Which passages have any rhythm that a line could take, as held chords have not."""
    pace = averages_in(corpus.summaries).pace
    sizes = np.array([cut.stop - cut.start for _, cut in corpus.passages])
    return np.flatnonzero((pace > _QUICKEST) & (pace < _SLOWEST) & (sizes >= _FEWEST_STROKES))


def starters() -> Corpus:
    """A few plain phrases of our own."""
    phrases, corpus = [], Corpus()
    for tune in _STARTERS:
        starts = (0.3 * np.cumsum([0, *(eighths for _, eighths in tune)])).tolist()
        notes = zip(starts, starts[1:], tune, strict=False)
        phrases.append(Phrase.of([Note(a, b - 0.02, 72 + step, 72) for a, b, (step, _) in notes]))
    corpus.become(tuple(phrases))
    return corpus


def choose_model(
    corpus: Corpus, tunes: Ints, sequel: int | None, rng: np.random.Generator
) -> Model:
    """Mostly the `sequel`; or else a phrase from a recent tune, by preference a single line."""
    found = [
        (number, sentence)
        for number in tunes.tolist()
        for analysis, cut in [corpus.passages[number]]
        for sentence in analysis.sentences_in(cut) or [cut]
    ]
    if sequel is None or sequel >= len(found) or rng.random() > _GOES_ON:
        numbers = np.array([number for number, _ in found])
        recent = np.exp((np.searchsorted(tunes, numbers) - len(tunes)) / _RECENT_PASSAGES)
        merit = recent - 6 * averages_in(corpus.summaries[numbers]).thickness
        sequel = int((merit + rng.gumbel(size=len(found))).argmax())
    number, cut = found[sequel]
    analysis = corpus.passages[number][0]
    if cut.stop < len(analysis.line):
        breath = float(analysis.rests[cut.stop - 1])
    else:
        later = corpus.analyses[corpus.analyses.index(analysis) + 1 :]
        breath = (later[0].breath if later else 0) or analysis.breath or _USUAL_BREATH
    return Model(analysis, cut, min(breath, _LONGEST_BREATH), sequel + 1)
