"""A tune and its accompaniment into notes: each figure moved to its chord, and pedalled."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...music.notes import HIGHEST_KEY, LOWEST_KEY, PITCHES, STROKE_SPACING, STROKE_SPREAD, Note
from ...music.pedal import ringing_ends
from ...music.request import Outline, Step
from ..frame.whole.phrase import PhraseFrame
from ..memory.chord_scale import TONE, ChordScale, classes_of, tonic_in
from ..memory.parts import Stretch
from .moving import Reach, Transfer, moved, reach_of
from .own_tops import Struck, without_copies
from .pedalling import overhang, pedal_for

_SHORTEST = 0.025  # seconds, of a note
_RESTRIKE = 0.002  # a synthesizer needs the release before the next attack
_PEDAL_LAG = 0.1  # seconds by which a key may be held into the next harmony
_SAME_TIME = 0.04  # seconds by which a note may come before its harmony
_STRINGS_RING = 8.0  # seconds under the pedal, so that a bass lasts a slow bar
_LAST_CHORD = 1.0, 2.5  # the least and the most seconds that it rings


class TwoHands:
    """Gives each step its notes: the tune's, and the accompaniment's until the next step."""

    def __init__(self, frame: PhraseFrame, steps: Sequence[Step], outline: Outline) -> None:
        assert frame.context
        self._frame, self._steps, self._onsets = frame, steps, outline.onsets
        self._changes, self._spans = frame.context.changes, frame.spans
        self._closes = not frame.request.goes_on
        self._starts = [span.start for span in frame.spans]
        keys = PITCHES[max(frame.floor, LOWEST_KEY) : HIGHEST_KEY + 1]
        self._allowed = frame.request.style.rules.allowed.intersection(keys)
        self._tune_at = {time: step.top for time, step in zip(outline.onsets, steps, strict=False)}
        self._reach = self._reach_of_the_hand()
        revising = frame.request.revising
        self._played = revising.played if revising else 0  # steps
        self._new_from = (
            revising.outline.onsets[self._played] if revising and self._played else -np.inf
        )

    def notes(self, ends_with_the_tune: bool) -> list[list[Note]] | None:
        """None if the tops of its strokes cannot help being a copy, or a forbidden run."""
        under, tune = defaultdict(list), {}
        first, last = self._frame.window
        for number in range(len(self._spans)):
            for time, note in self._figure(number):
                if not first <= time <= last - STROKE_SPACING:
                    continue
                if time <= self._onsets[-2] or (time < self._onsets[-1] and not ends_with_the_tune):
                    under[time].append(note)
        for step, time, following in zip(self._steps, self._onsets, self._onsets[1:], strict=False):
            tune[time], *with_it = self._right_hand(step, time, following)
            under[time] += with_it
        strokes = [
            Struck(time, tune.get(time), _each_pitch_once(under[time]), self._changes.at(time))
            for time in sorted(under)
        ]
        request = self._frame.request
        past = sum(stroke.time < self._new_from for stroke in strokes)
        highest = max(self._reach.rest[1], self._reach.bass[1] + 12)
        in_reach = self._allowed.intersection(range(highest + 1))
        fresh = without_copies(strokes[past:], self._frame.tops, request, in_reach)
        if fresh is None and request.revising:  # it is too late for another attempt
            fresh = [stroke._replace(under=[]) for stroke in strokes[past:] if stroke.tune]
        if fresh is None:
            return None
        return self._by_step(self._released(list(map(_on_time, strokes[:past] + fresh))))

    def _right_hand(self, step: Step, time: float, following: float) -> list[Note]:
        """The tune's note, as far above the figure as the call's was, and any that go with it."""
        span = self._spans[bisect_right(self._starts, time + _SAME_TIME) - 1]
        tune, number = self._frame.places.strokes[step.place]
        source = self._frame.sources[step.place]
        parts, keys = source.parts, source.parts.analysis.keys
        lift = span.model.texture.tune_touch - source.texture.tune_touch
        held = float(tune.held[number])
        if held > tune.spans[number] / 2:  # it fills as much of the time until the next as it did
            held *= (following - time) / tune.spans[number]
        end = time + min(held, following - time + float(tune.held[number]) / 2)
        end = min(end, self._changes.first_clash(step.top, time) + _PEDAL_LAG)
        notes = [Note(time, float(end), step.top, self._touch(tune.velocities[number] + lift))]
        stroke = parts.tune_strokes[number]
        first = parts.analysis.firsts[stroke]
        for row in range(first, first + parts.analysis.sizes[stroke]):
            depth = int(parts.depths[row])
            if depth > 0 and (pitch := self._under(step.top, depth, time)):
                velocity = self._touch(keys.velocities[row] + lift)
                notes.append(Note(time, float(end), pitch, velocity))
        return notes

    def _figure(self, number: int) -> Iterator[tuple[float, Note]]:
        """Each note, with the time of its stroke."""
        span = self._spans[number]
        parts, rows = span.figure.parts, span.figure.notes
        is_figure = parts.depths[rows] < 0
        starts, helds, _, pitches, velocities, strokes = (
            column[rows][is_figure].tolist() for column in parts.analysis.keys
        )
        if not (pitches and self._allowed):
            return
        theirs = sorted(set(pitches))
        new_pitch = dict(zip(theirs, self._moved(theirs, number), strict=True))
        lift = span.model.texture.figure_touch - span.figure.texture.figure_touch
        reaches_over = _reaches_over_the_tune(span.model)
        until, stretching = self._let_go_by(number), span.stretching(span.figure)
        for start, held, old, velocity, stroke in zip(
            starts, helds, pitches, velocities, strokes, strict=True
        ):
            time, pitch = self._with_the_tune(span.times[stroke]), new_pitch[old]
            top = self._tune_at.get(time, np.inf)
            may_be_over = reaches_over and pitch > top + 1 and time < self._onsets[-2]
            if pitch >= top - 1 and not may_be_over:
                lower = (other for other in range(pitch, 0, -12) if other < top - 1)
                pitch = next((other for other in lower if other in self._allowed), 0)
            if pitch:
                start = time + min(start - float(parts.analysis.onsets[stroke]), STROKE_SPREAD)
                end = min(start + held * stretching, until)
                yield time, Note(start, end, pitch, self._touch(velocity + lift))

    def _with_the_tune(self, time: float) -> float:
        """A stroke that would come just beside a note of the tune is struck with it."""
        at = bisect_right(self._onsets, time, hi=len(self._steps))
        beside = self._onsets[max(at - 1, 0) : min(at + 1, len(self._steps))]
        nearest = min(beside, key=lambda onset: abs(onset - time))
        return nearest if abs(nearest - time) < STROKE_SPACING - 1e-6 else time

    def _moved(self, pitches: list[int], number: int) -> list[int]:
        if not pitches:
            return []
        span = self._spans[number]
        chord, around = span.figure.chord, span.figure.harmony.around
        tonic = tonic_in(around / around.max() + classes_of(chord.mask))
        higher = span.model.texture.figure_pitch - span.figure.texture.figure_pitch
        is_in_the_cadence = number >= self._frame.cadence_from
        transfer = Transfer(
            old=ChordScale(chord.root, chord.mask, tonic),
            new=self._changes.at(self._starts[number]),
            shift=higher + self._frame.lean.register,
            is_final=is_in_the_cadence or (self._closes and number == len(self._spans) - 1),
            bass=self._frame.chords[number].bass if is_in_the_cadence else None,
        )
        return moved(pitches, transfer, self._reach, self._allowed)

    def _under(self, top: int, depth: int, time: float) -> int:
        """The octave, if it was one; or else the note of the chord nearest to this depth, or 0."""
        kinds = self._changes.at(time).kinds
        pitches = [pitch for pitch in range(top - 12, top - 2) if pitch in self._allowed]
        if depth == 12 and top - 12 in pitches:
            return top - 12
        tones = [pitch for pitch in pitches if kinds[pitch % 12] == TONE]
        return min(tones, key=lambda pitch: abs(top - depth - pitch), default=0)

    def _let_go_by(self, number: int) -> float:
        """When the keys of this span must be up: at the next that has another chord."""
        chords = self._frame.chords
        later = (at for at in range(number + 1, len(chords)) if chords[at] != chords[number])
        following = next(later, None)
        if following is None:
            return np.inf
        return self._starts[following] + max(overhang(self._spans[following - 1].model), _PEDAL_LAG)

    def _touch(self, velocity: float) -> int:
        return round(min(max(velocity + self._frame.lean.loudness, 1), 127))

    def _reach_of_the_hand(self) -> Reach:
        """As in the call, moved by `register`."""
        figures = []
        for stretch in {span.model for span in self._spans}:
            parts, rows = stretch.parts, stretch.notes
            pitches = parts.analysis.keys.pitches[rows][parts.depths[rows] < 0]
            figures.append(sorted(set(pitches.tolist())))
        return reach_of(list(filter(None, figures)), self._frame.lean.register)

    def _released(self, strokes: list[Struck]) -> list[Struck]:
        """No pitch overlaps itself. The last chord rings on, or gives way to the answer to come."""
        last = strokes[-1].time
        if self._closes:
            least, most = _LAST_CHORD
            end = last + min(max(self._spans[-1].end - last, least), most)
        else:
            end = max(self._onsets[-1], last + 2 * _SHORTEST + STROKE_SPREAD) - _RESTRIKE
        in_the_last = [note for s in strokes if s.time >= self._starts[-1] for note in s.under]
        ringing = {*strokes[-1].under, min(in_the_last, key=lambda note: note.pitch, default=None)}
        ringing.add(next(stroke.tune for stroke in reversed(strokes) if stroke.tune))
        notes = [note for stroke in strokes for note in stroke.notes]
        pedal = pedal_for(self._spans, self._frame.chords)
        rings_until = dict(zip(notes, ringing_ends(notes, pedal, _STRINGS_RING), strict=True))
        struck_again: dict[int, float] = {}

        def released(note: Note) -> Note:
            until = end if self._closes and note in ringing else rings_until[note]
            if self._closes and note not in ringing and not self._frame.chords[-1].has(note.pitch):
                until = min(until, last + _PEDAL_LAG)  # so the last chord rings clean
            until = max(until, note.start + _SHORTEST)
            until = min(until, end, struck_again.get(note.pitch, np.inf) - _RESTRIKE)
            struck_again[note.pitch] = note.start
            return note._replace(end=float(until))

        found = [
            stroke._replace(
                tune=stroke.tune and released(stroke.tune), under=list(map(released, stroke.under))
            )
            for stroke in reversed(strokes)
        ]
        return found[::-1]

    def _by_step(self, strokes: list[Struck]) -> list[list[Note]]:
        """What comes before the tune goes with its first note."""
        steps: list[list[Note]] = [[] for _ in self._steps]
        for stroke in strokes:
            step = max(bisect_right(self._onsets, stroke.time, hi=len(steps)) - 1, 0)
            steps[max(step, self._played) if stroke.time >= self._new_from else step] += (
                stroke.notes
            )
        return [sorted(notes) for notes in steps]


def _reaches_over_the_tune(stretch: Stretch) -> bool:
    parts, rows = stretch.parts, stretch.notes
    keys = parts.analysis.keys
    return bool(
        (parts.is_tune[rows] & (keys.pitches[rows] < parts.analysis.tops[keys.strokes[rows]])).any()
    )


def _on_time(stroke: Struck) -> Struck:
    """A stroke that has lost its first note would come late, and so too near the next."""
    late = min(note.start for note in stroke.notes) - stroke.time
    return stroke._replace(under=[note._replace(start=note.start - late) for note in stroke.under])


def _each_pitch_once(notes: list[Note]) -> list[Note]:
    return sorted({note.pitch: note for note in notes}.values(), key=lambda note: note.pitch)
