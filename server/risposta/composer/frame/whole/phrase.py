"""A call with a tune over an accompaniment gets the like: its bars, with new harmonies and tune."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, islice

import numpy as np

from ....music.harmony import Chord
from ....music.notes import STROKE_SPACING
from ....music.request import Lean, Outline, Request, Step
from ....music.rhythm import RhythmSlot
from ...memory.analysis import Analysis
from ...memory.chord_scale import Ints
from ...memory.corpus import Corpus
from ...memory.parts import Parts, Stretch
from ...taste import PREFERENCES, Taste
from ..frame import Dice, Frame
from ..outline_context import OutlineContext
from ..places import Places
from ..rhythm import on_slots, steps_at
from ..selection import Selection
from ..traits import Traits
from .bars import Span, Sung, laid_out, tune_in, with_so_many
from .figures import Repertory
from .key import tonality_of
from .model import for_so_many_notes, hearing_of, is_whole, model_for
from .progression import progression, with_a_cadence
from .settled import cadence_of, settled_chords, stretches_in_the_gap, with_room_for
from .shape import wished_for
from .strict import StrictBars, in_strict_time

_EARLIER_PHRASES = 4  # that help to tell the key
_ORDER = 2  # at most, since the outline has the longer memory and each order costs a pass
_BEAM = 3  # walks; its outline is so near to what the engine allows that more find little
_MOST_REMEMBERED = 64  # of the newest phrases with an accompaniment, which lend their figures
_LEEWAY = 2  # semitones by which the tune may go under the call's


@dataclass(frozen=True, kw_only=True)
class PhraseFrame(Frame):
    """Its memory, its call and its places are tunes alone. The spans have the accompaniment."""

    spans: tuple[Span, ...]
    chords: tuple[Chord, ...]  # of each span
    tune: tuple[Sung, ...]
    sources: tuple[Stretch, ...]  # by place: where in memory it is
    wishes: Ints  # by place: the pitch that the tune would like there
    lean: Lean  # from the call, by the knobs and the course
    floor: int  # the lowest pitch that the accompaniment may have
    tops: bytes  # of all the strokes in memory, which it may not copy either
    slots: tuple[RhythmSlot, ...]  # of the tune, if it has a `rhythm`
    window: tuple[float, float]  # in which it plays; less than its spans, if it fills a gap
    cadence_from: int  # the span from which it has the cadence that was asked for

    def outline(self, length: int = 0) -> Outline:
        notes = with_so_many(self.tune, self.spans, length or len(self.tune))
        tops, shifts = self.wishes.tolist(), (self.wishes - self.places.tops).tolist()
        steps = tuple(Step(tops[note.place], note.place, shifts[note.place], 0) for note in notes)
        last = max([notes[-1].time, *self.spans[-1].times.values()])
        end = max(self.spans[-1].end, last + STROKE_SPACING)
        outline = Outline(steps, (*(note.time for note in notes), min(end, self.window[1])))
        if not self.slots:
            return outline
        steps = tuple(steps_at([slot.start for slot in self.slots], outline))
        return on_slots(steps, self.slots, max(end, self.slots[-1].start + STROKE_SPACING))

    def is_named_at(self, time: float) -> bool:
        return any(span.start <= time for span in self.spans[self.cadence_from :])

    def count_strokes(self, outline: Outline) -> int:
        return len(
            {*outline.onsets, *(time for span in self.spans for time in span.times.values())}
        )


def phrase_frame(
    corpus: Corpus, call: Analysis, request: Request, taste: Taste, dice: Dice
) -> PhraseFrame | None:
    """None if the call is a single line, counterpoint or a fragment."""
    if not is_whole(heard := corpus.parts(call)):
        return None
    if not (example := model_for(corpus, heard, request, dice)):
        return None
    model, in_key, lean, course = example
    called, tunes = heard.tune, corpus.tunes()
    newest = (p for p in map(corpus.parts, reversed(corpus.analyses)) if p.is_accompanied)
    remembered = list(islice(newest, _MOST_REMEMBERED))[::-1]
    remembered += [] if model[0].parts in remembered else [model[0].parts]
    rng = np.random.default_rng(dice.choosing)
    key = tonality_of(in_key, remembered[-_EARLIER_PHRASES - 1 : -1], request.style.rules)
    cadence, against_it = cadence_of(request.style.rules, key.home)
    if not (bars := _bars_for(model, heard, request, len(cadence))):
        return None
    model, lengths, slots = bars
    given = with_a_cadence(model, cadence, settled_chords(model, request))
    if request.gap and model[-1].number + 1 < len(heard.harmonies):
        given[len(model)] = Stretch(heard, model[-1].number + 1).chord
    anchored = _anchored(model, called, request)
    chords = progression(model, remembered, key, anchored, given, request, rng)
    repertory = Repertory(model, chords, remembered, lean)
    figures, sung = repertory.figures(rng), repertory.tunes(not request.joins, rng)
    spans = laid_out(model, lengths, figures, sung)

    passages = [(span.tune.parts.tune, span.tune.tune_notes) for span in spans]
    firsts = [0, *accumulate(cut.stop - cut.start for _, cut in passages)]
    tune = tune_in(spans, firsts[:-1])
    window = -math.inf, math.inf
    if request.gap:
        window = request.gap.start - model[0].start, request.gap.end - model[0].start
        tune = [note for note in tune if window[0] <= note.time <= window[1] - STROKE_SPACING]
    if not tune:
        return None
    if not slots:
        count = request.style.length or request.style.anchors.roomy_length(len(tune))
        if len(tune := with_so_many(tune, spans, count)) < count:
            return None

    chords = _under_a_held_chord(chords, spans, request)
    cadence_from = _start_of(cadence, chords)
    if cadence and cadence_from == len(chords):
        against_it = "another chord is held, or too little of the answer is left for it"

    first = min(stretch.tune_notes.start for stretch in model)
    stop = max(stretch.tune_notes.stop for stretch in model)
    traits = Traits(model[0].parts.tune, slice(min(first, stop - 1), stop))
    traits.lean(lean)
    traits.bring_into(request.style.rules)
    harmonies = tuple((span.start, chord) for span, chord in zip(spans, chords, strict=True))
    backing = replace(
        request.backing,
        changes=harmonies,
        tonic=key.tonic,
        lowest=max(request.backing.lowest, traits.lowest - _LEEWAY),
        has_leapt=False,
    )
    style = replace(request.style, follow=1.0, order=min(request.style.order, _ORDER))
    over_chords = replace(request, backing=backing, style=style)
    # The model's own tune comes last, since it shows the player's habits too.
    chosen = [passage for passage in passages if passage[1].stop > passage[1].start]
    chosen.append((traits.call, traits.cut))
    places = Places(tunes, Selection.of(chosen), traits, over_chords, None)
    shifts = [
        _into_the_register(key.shift_from(span.tune.harmony.around), span, traits.moved)
        for span in spans
    ]
    homes = np.repeat([*shifts, 0], [*np.diff(firsts), len(traits.line)])
    context = OutlineContext(over_chords, traits, places, homes)
    sources = tuple(
        stretch
        for stretch in (*(span.tune for span in spans), *dict.fromkeys(model))
        for _ in range(stretch.tune_notes.start, stretch.tune_notes.stop)
    )
    return PhraseFrame(
        request=over_chords,
        taste=_for_a_tune(taste, request),
        dice=dice,
        memory=tunes,
        call=called,
        traits=traits,
        places=places,
        context=context,
        course=course,
        spans=tuple(spans),
        chords=tuple(chords),
        tune=tuple(tune),
        wishes=wished_for(spans, homes, traits, context, cadence_from, rng),
        sources=sources,
        harmonies=harmonies,
        hearing=hearing_of(heard),
        lean=lean._replace(register=traits.moved),
        floor=request.backing.lowest,
        tops=corpus.lines,
        beam=_BEAM,
        slots=tuple(slots),
        window=window,
        cadence_from=cadence_from,
        set_aside=(("cadence", against_it),) if against_it else (),
    )


def _bars_for(
    model: list[Stretch], heard: Parts, request: Request, in_the_cadence: int
) -> StrictBars | None:
    """As many of the call's as the tune and the cadence need. None if no bars would do."""
    style = request.style
    if request.gap:
        model = [] if style.rules.rhythm else stretches_in_the_gap(heard, request)
    elif style.rules.rhythm:
        return in_strict_time(with_room_for(in_the_cadence, model), heard.tune, request)
    else:
        wanted = style.length or style.anchors.roomy_length(1)
        model = with_room_for(in_the_cadence, for_so_many_notes(model, wanted, bool(style.length)))
    return StrictBars(model, [each.length for each in model], []) if model else None


def _start_of(cadence: Sequence[Chord], chords: Sequence[Chord]) -> int:
    """The span from which these have it; or their number, if they do not end with it."""
    wanted = [chord for chord, _ in groupby(cadence)]
    last = [list(same) for _, same in groupby(chords)][-len(wanted) :] if wanted else []
    is_kept = [same[0] for same in last] == wanted
    return len(chords) - sum(map(len, last)) * is_kept


def _for_a_tune(taste: Taste, request: Request) -> Taste:
    """Its outline already suits the chords and the figure. One that closes lands on its chord."""
    factors = {"keeps_to_its_outline": 8.0, "players_scale": 0.3}
    changes = {name: taste[name] * factor for name, factor in factors.items()}
    if not request.goes_on:
        changes["turns_with_the_chord"] = PREFERENCES["turns_with_the_chord"].weight
    return taste.but(changes)


def _anchored(
    model: Sequence[Stretch], call: Analysis, request: Request
) -> dict[int, frozenset[int]]:
    """The pitches that the tune must have, by the stretch that they will most likely fall in."""
    anchors = request.style.anchors
    counts = np.cumsum([stretch.tune_notes.stop - stretch.tune_notes.start for stretch in model])
    length = request.style.length or anchors.roomy_length(max(int(counts[-1]), 1))
    found = {}
    for position, pitches in sorted(anchors.lay_out(length, call.line)[0].items()):
        stretch = int(counts.searchsorted(position * counts[-1] / length, "right"))
        found[len(model) - 1 if position == length - 1 else stretch] = pitches
    return found


def _under_a_held_chord(
    chords: list[Chord], spans: Sequence[Span], request: Request
) -> list[Chord]:
    """One that is sent while the answer plays takes the place of those that are still to come."""
    return [
        request.backing.chord_at(span.end) or chord
        for span, chord in zip(spans, chords, strict=True)
    ]


def _into_the_register(shift: int, span: Span, moved: int) -> int:
    """With the octaves that bring the source's tune nearest to where the call's was."""
    apart = span.model.texture.tune_pitch + moved - span.tune.texture.tune_pitch - shift
    return shift + 12 * round(apart / 12)
