"""What a phrase takes after, in a solo or played along: the player's tune that the course is at.

So its phrases are as long as the player's, with their breaths, and build and ebb as those did.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...music.request import Course, Request
from ...music.vocabulary import own_phrases
from ..memory.analysis import Analysis, averages_in
from ..memory.chord_scale import Floats, Ints
from ..memory.corpus import Corpus
from .course import next_passage, positions

_FEWEST_STROKES = 4
_STATIC = 0.6  # a mean step, as it is felt, under which a line is comping
_STATIC_CHORDS = 0.25  # more, for each doubling of the notes in a stroke
_LEAPING = 1.85  # and over which it is a broken chord
_LEAPING_IN_A_SOLO = 2.5  # which may well run through the chords
_QUICKEST = np.log2(0.07)  # seconds a note, in log₂; quicker is a trill
_SLOWEST = np.log2(1.2)  # and slower is held chords
_FLOWING = np.log2(0.45)  # up to here, a tune moves as a solo does
_ENOUGH_FOR_A_SOLO = 96  # strokes of such tunes, at which its own phrases have wholly given way
_PLAIN_STROKE = 0.25  # what one counts for in a slower tune
_BALLAD = 60 / 84  # seconds a beat, from which eighths would drag
# Playing along has no end to build to, and must get to what is learned meanwhile.
_AFRESH = 0.15  # the chance that a phrase of it begins the course anew
_RECENT_PASSAGES = 30
_USUAL_BREATH = 0.7  # seconds, where the player's is not known
_LONGEST_BREATH = 8.0  # seconds
HEAD = 4  # notes, by which a phrase is known again
_SAME_RHYTHM = 0.6  # in log₂ of each span
_TAKES_UP_ANYWAY = 0.03  # the chance of that, where the player did not


class Model(NamedTuple):
    """One of the player's phrases, from breath to breath."""

    analysis: Analysis
    cut: slice
    breath: float  # seconds after it
    takes_up: bool  # the phrase before it
    course: Course  # once it has had its like


def sources(corpus: Corpus, request: Request) -> tuple[Corpus, Ints, Ints]:
    """Memory with what it needs of Risposta's own; its tunes; and those that can be models."""
    most_leaping = _LEAPING if request.role.plays_along else _LEAPING_IN_A_SOLO
    tunes = _tuneful(corpus, most_leaping)
    own = own_phrases(request.backing.swing, request.style.unit > _BALLAD)
    # Its own must move to the tune's key, and would take the player's with them.
    is_a_last_resort = request.role.plays_along or request.style.transpose == "off"
    lack = float(not len(tunes)) if is_a_last_resort else _lack(corpus, tunes)
    if not lack:
        return corpus, tunes, tunes
    corpus = corpus.after(own[: math.ceil(lack * len(own))])
    tunes = _tuneful(corpus, most_leaping)
    if lack < 1 / 2:
        return corpus, tunes, tunes
    # A plain head still lends its beats, but a solo that followed it would be no solo.
    return corpus, tunes, tunes[(tunes < len(corpus.own)) | _flows(corpus, tunes)]


def has_enough_for_a_solo(corpus: Corpus) -> bool:
    tunes = _tuneful(corpus, _LEAPING_IN_A_SOLO)
    return bool(_sizes(corpus)[tunes] @ _flows(corpus, tunes) >= _ENOUGH_FOR_A_SOLO / 2)


def choose_model(corpus: Corpus, tunes: Ints, request: Request, rng: np.random.Generator) -> Model:
    """The next on the course. With none yet, one to begin from."""
    places = positions(averages_in(corpus.summaries[tunes]))
    is_along = request.role.plays_along
    course = request.course if request.joins else None
    if course and not (is_along and rng.random() < _AFRESH):
        distances = np.abs(places - course.averages).sum(1)
        # Of two that are just alike the later, or a riff would hold the course for ever.
        at, done = len(tunes) - 1 - int(distances[::-1].argmin()), course.strokes
        if not _sentences_left(corpus, tunes[at], done):
            at, done = next_passage(at, distances, rng), 0
    else:
        at, done = _opening(corpus, tunes, not is_along, rng), 0
    analysis, passage = corpus.passages[tunes[at]]
    cut = next(iter(_sentences_left(corpus, tunes[at], done)), passage)
    takes_up = _takes_up(corpus, analysis, cut) or rng.random() < _TAKES_UP_ANYWAY
    course = Course(tuple(places[at].tolist()), cut.stop - passage.start)
    return Model(analysis, cut, _breath_after(corpus, analysis, cut), takes_up, course)


def _tuneful(corpus: Corpus, most_leaping: float) -> Ints:
    """Which passages are melodies, and not chords, whole or broken."""
    averages, sizes = averages_in(corpus.summaries), _sizes(corpus)
    has_rhythm = (averages.pace > _QUICKEST) & (averages.pace < _SLOWEST)
    least = _STATIC + _STATIC_CHORDS * averages.thickness
    is_a_line = (averages.leaping > least) & (averages.leaping < most_leaping)
    is_a_tune = has_rhythm & is_a_line & (sizes >= _FEWEST_STROKES)
    # A few single notes tell nothing by themselves, but after a tune they are a phrase of it.
    is_a_remark = (sizes < _FEWEST_STROKES) & (averages.thickness == 0)
    is_a_tune[1:] |= is_a_remark[1:] & is_a_tune[:-1]
    return np.flatnonzero(is_a_tune)


def _sizes(corpus: Corpus) -> Ints:
    return np.array([cut.stop - cut.start for _, cut in corpus.passages], np.int64)


def _flows(corpus: Corpus, tunes: Ints) -> NDArray[np.bool_]:
    return np.less(averages_in(corpus.summaries[tunes]).pulse, _FLOWING)


def _lack(corpus: Corpus, tunes: Ints) -> float:
    """The share of its own phrases that a solo still needs."""
    learned = _sizes(corpus)[tunes] @ np.where(_flows(corpus, tunes), 1, _PLAIN_STROKE)
    return max(1 - float(learned) / _ENOUGH_FOR_A_SOLO, 0)


def _opening(corpus: Corpus, tunes: Ints, builds: bool, rng: np.random.Generator) -> int:
    """A single line. What `builds` begins from a calm one, out of what has just been played."""
    averages = averages_in(corpus.summaries[tunes])
    recent = np.exp((np.arange(len(tunes)) - len(tunes)) / _RECENT_PASSAGES)
    calm = averages.pace - averages.register / 12 - averages.loudness / 24
    merit: Floats = recent - 6 * averages.thickness + builds * (2 * recent + calm)
    return int((merit + rng.gumbel(size=len(tunes))).argmax())


def _sentences_left(corpus: Corpus, number: int, done: int) -> list[slice]:
    analysis, cut = corpus.passages[number]
    return analysis.sentences_in(slice(cut.start + done, cut.stop))


def _breath_after(corpus: Corpus, analysis: Analysis, cut: slice) -> float:
    if cut.stop < len(analysis.line):
        return min(float(analysis.rests[cut.stop - 1]), _LONGEST_BREATH)
    later = corpus.analyses[corpus.analyses.index(analysis) + 1 :]
    breath = (later[0].breath if later else 0) or analysis.breath or _USUAL_BREATH
    return min(breath, _LONGEST_BREATH)


def _takes_up(corpus: Corpus, analysis: Analysis, cut: slice) -> bool:
    """Whether the player began it in the rhythm and outline of one of the two phrases before."""
    number = corpus.analyses.index(analysis)
    before = [
        (each, sentence)
        for each in corpus.analyses[max(number - 2, 0) : number + 1]
        for sentence in each.sentences_in(
            slice(0, cut.start if each is analysis else len(each.line))
        )
    ]
    spans, ways = _head(analysis, cut)
    return any(
        len(ways) == HEAD - 1
        and np.array_equal(ways, its_ways)
        and np.abs(spans - its_spans).max() < _SAME_RHYTHM
        for its_spans, its_ways in (_head(*phrase) for phrase in before[-2:])
    )


def _head(analysis: Analysis, cut: slice) -> tuple[Floats, Ints]:
    """From each of its first notes to the next: how long in log₂, and whether up or down."""
    head = slice(cut.start, min(cut.start + HEAD, cut.stop))
    return np.log2(np.diff(analysis.onsets[head])), np.sign(np.diff(analysis.tops[head]))
