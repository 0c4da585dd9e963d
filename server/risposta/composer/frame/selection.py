"""Which passages of memory one answer draws on: those that are most like the call."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...music.request import Request, Timing
from ..memory.analysis import Analysis, Averages, Passage, averages_in, unit
from ..memory.chord_scale import Floats, Ints
from ..memory.corpus import Corpus
from ..memory.pulse import VERSE
from .traits import Traits

_MOST_PLACES = 200  # since the work grows with their square
_MOST_IN_A_TURN = 300  # which needs whole turns to draw on
_RECENT_PASSAGES = 20
_ANOTHER_KEY = 0.5  # what moving costs a key's likeness, which is at most 1
_CHANCE = 0.4  # the scale of the Gumbel noise
_ALWAYS = 100  # more merit than anything else can give

Liking = Callable[[Averages[Floats]], dict[str, Floats]]  # given how far passages lie from the call


class Selection(NamedTuple):
    """The chosen passages, and for each its number, its key, and how it compares with the call."""

    passages: list[Passage]
    numbers: list[int]
    keys: Floats
    apart: Averages[Floats]
    scores: dict[str, Floats]
    has_a_motif: bool = False  # as its last passage, which is none of memory's

    @classmethod
    def of(cls, passages: list[Passage]) -> "Selection":
        """Just these, each to be played as it was."""
        keys = unit(np.array([analysis.classes[cut].sum(0) for analysis, cut in passages]))
        apart = Averages(*np.zeros((len(Averages._fields), len(passages))))
        return cls(passages, list(range(len(passages))), keys, apart, {})

    def with_a_motif(self, motif: Analysis) -> "Selection":
        added = Selection.of([(motif, motif.cuts[0])])
        return Selection(
            passages=self.passages + added.passages,
            numbers=[*self.numbers, self.numbers[-1] + VERSE],
            keys=np.concatenate((self.keys, added.keys)),
            apart=Averages(*map(np.append, self.apart, added.apart)),
            scores={name: np.append(found, 0) for name, found in self.scores.items()},
            has_a_motif=True,
        )


def select(
    corpus: Corpus,
    among: Ints | None,
    traits: Traits,
    request: Request,
    liking: Liking,
    rng: np.random.Generator,
) -> Selection:
    """`among` lists the passages that may be used, if not all."""
    passages, summaries, call = corpus.passages, corpus.summaries, traits.call
    follow, is_a_turn = request.follow, request.backing.timing is Timing.TURN
    if traits.is_traced:
        passages, summaries = [(call, traits.cut)], np.array([call.summary(traits.cut)])
    elif among is not None:
        passages, summaries = [passages[i] for i in among.tolist()], summaries[among]
    # A call that is not learned still lends its strokes.
    is_wanted = follow and (request.style.beats or not request.is_the_guests)
    if is_wanted and not traits.is_traced and call not in corpus.analyses:
        passages = passages + [(call, cut) for cut in call.cuts]
        summaries = np.concatenate((summaries, call.summaries))
    apart = Averages(*(np.array(averages_in(summaries)).T - traits.averages).T)
    apart = apart._replace(pace=apart.pace * traits.has_pace)
    scores = {name: follow * found for name, found in liking(apart).items()}
    merit = sum(scores.values(), np.zeros(len(passages))) + follow * _in_key(summaries, traits)
    if request.style.beats:
        merit += _ALWAYS * _needed(passages, traits, request)
    numbers = _choose(passages, merit, _MOST_IN_A_TURN if is_a_turn else _MOST_PLACES, rng)

    chosen = [(number, passages[number]) for number in numbers]
    if request.style.beats and not traits.is_traced:
        chosen.sort(key=lambda each: each[0])
        chosen = _sentences(chosen, traits) if request.role.is_in_phrases else _joined(chosen)
    numbers = [number for number, _ in chosen]
    return Selection(
        passages=[passage for _, passage in chosen],
        numbers=numbers,
        keys=summaries[numbers, -12:],
        apart=Averages(*(column[numbers] for column in apart)),
        scores={name: found[numbers] for name, found in scores.items()},
    )


def _in_key(summaries: Floats, traits: Traits) -> Floats:
    """How like the call's key each passage's is, as it stands or at its best in another."""
    keys = summaries[:, -12:] @ traits.turned_keys.T
    keys[:, 1:] -= _ANOTHER_KEY
    best: Floats = keys.max(1)
    return best


def _needed(passages: list[Passage], traits: Traits, request: Request) -> Floats:
    """An answer in beats needs the call, and a phrase its model's verse."""
    is_called = np.array([traits.holds(*passage) for passage in passages])
    needed: Floats = 2 * request.follow * is_called
    if request.role.is_in_phrases:
        needed += np.arange(len(passages)) // VERSE == is_called.argmax() // VERSE
    return needed


def _choose(
    passages: list[Passage], merit: Floats, most: int, rng: np.random.Generator
) -> list[int]:
    recent = np.exp((np.arange(len(passages)) - len(passages)) / _RECENT_PASSAGES)
    chosen, places = [], 0
    for best in np.argsort(-merit - recent - _CHANCE * rng.gumbel(size=len(merit))).tolist():
        chosen.append(best)
        if (places := places + passages[best][1].stop - passages[best][1].start) >= most:
            break
    return chosen


def _joined(chosen: list[tuple[int, Passage]]) -> list[tuple[int, Passage]]:
    """Neighbours become one, so that a turn is whole."""
    joined: list[tuple[int, Passage]] = []
    for number, (analysis, cut) in chosen:
        if joined and (last := joined[-1][1])[0] is analysis and last[1].stop == cut.start:
            cut = slice(joined.pop()[1][1].start, cut.stop)
        joined.append((number, (analysis, cut)))
    return joined


def _sentences(chosen: list[tuple[int, Passage]], traits: Traits) -> list[tuple[int, Passage]]:
    """Each passage as the stretches from breath to breath that begin in it."""
    return [
        (number, (analysis, sentence))
        for number, (analysis, cut) in chosen
        for sentence in analysis.sentences_in(cut) or ([cut] if traits.cut == cut else [])
    ]
