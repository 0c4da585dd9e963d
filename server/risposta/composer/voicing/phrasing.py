"""A walk into notes: when each starts, how hard, and how long it may sound."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from operator import add
from statistics import fmean

from ...music.notes import LOWEST_KEY, STROKE_SPACING, STROKE_SPREAD, Note
from ...music.request import Step, Timing
from ..frame.frame import Frame
from ..frame.preferences.passages import KEEPS_ITS_LOUDNESS
from ..frame.traits import slope_of
from ..line.brief import Brief
from ..memory.analysis import Tone

_LONGEST_RUBATO = 6.0  # times the pace, that a stroke may last
_LONGEST_CLOSE = 2.0  # times the pace, that the last is drawn out to
_CLOSE = 1.0  # seconds that the last stroke may ring, however fast the rest
_LONGEST_REST = 0.5  # unless the call had longer: more would sound like the end of the answer
_SECOND_PULL = 0.5  # of what the whole answer's pace and loudness still differ from the call's
_SHORTEST_NOTE = 0.025
_LEGATO = 0.03
_RESTRIKE = 0.012  # a synthesizer needs the release before the next attack
_NEAREST_FIRST = (0, -1, 1, -2, 2)
# What a stand-in for an inner note costs, where a semitone from that note costs 1.
_OCTAVE = 2.5
_RUB = 3.0
_FURTHEST_BEND = 6  # semitones
_DISSONANCES = {1, 2, 6, 10, 11}


class Phrasing:
    """Voices each step's stroke, and gives it its time, its touch and its length."""

    def __init__(self, frame: Frame, brief: Brief, steps: Sequence[Step]) -> None:
        places, traits, follow, taste = frame.places, frame.traits, brief.follow, frame.taste
        self._places, self._steps, self._traits, self._follow = places, steps, traits, follow
        self._backing, self._role = brief.backing, brief.role
        self._frame, self._hands_over = frame, brief.hands_over
        self._second_pull = follow * (1 if traits.is_on_a_course else _SECOND_PULL)
        self._allowed = brief.style.rules.allowed
        self._on_grid = bool(brief.style.beats)
        self._changes = brief.context.changes if brief.context and brief.outline else None
        # Seconds by which a note may grow.
        self._legato_reach = brief.style.unit / 2 if self._on_grid else 0.0
        self._carried = taste[KEEPS_ITS_LOUDNESS] / (1 + taste[KEEPS_ITS_LOUDNESS])  # a share
        harmonies = (
            [over.mask for over in brief.chord_scales] if brief.outline else [0] * len(steps)
        )
        self._strokes = list(map(self._voiced, steps, harmonies))
        # Whether each stroke is reached in another way than it was played.
        self._jumps = [False] + [
            (b.place, b.shift) != (a.place + 1, a.shift) or not places.room[a.place]
            for a, b in pairwise(steps)
        ]
        # An answer that stops in mid-phrase, where the call came to rest, sounds cut off.
        longest = max(_LONGEST_CLOSE * 2**traits.averages.pace, _CLOSE) if traits.has_pace else 0
        is_in_mid_phrase = places.left[steps[-1].place] > 0
        self._closing = follow * min(traits.last_length, longest) if is_in_mid_phrase else 0.0

    def free_spans(self) -> list[float]:
        """Seconds from each stroke to the next, as they were played, at the call's pace."""
        spans: list[float] = self._places.spans[[step.place for step in self._steps]].tolist()
        if self._traits.has_pace and self._follow:
            pace = 2**self._traits.averages.pace
            spans = [min(span, _LONGEST_RUBATO * pace / self._follow) for span in spans]
            if drift := self._traits.drift:
                bends = _tilted([math.log2(span) for span in spans], drift[1])
                spans = [span * 2**bend for span, bend in zip(spans, bends, strict=True)]
            pull = (pace / fmean(spans[:-1] or spans)) ** self._second_pull
            spans = [span * pull for span in spans]
        held = 0.0  # how long the keys that are down stay down, from each stroke's start
        for step, span, before in zip(self._steps, spans, [0.0, *spans], strict=False):
            analysis, stroke = self._places.strokes[step.place]
            held = max(held - before, float(analysis.held[stroke] / analysis.spans[stroke]) * span)
        spans[-1] = max(spans[-1], self._closing, min(held, _CLOSE))
        return [max(span, STROKE_SPACING) for span in spans]

    def notes(self, onsets: Sequence[float]) -> list[list[Note]]:
        """Strokes in seconds. No pitch overlaps itself, and all ends by the last of `onsets`."""
        spans, lifts, on_grid = [b - a for a, b in pairwise(onsets)], self._lifts(), self._on_grid
        fills = on_grid and self._backing.timing is Timing.FILLS
        rest = max(_LONGEST_REST, self._traits.longest_rest)
        strokes = []
        for i, tones in enumerate(self._strokes):
            analysis, stroke = self._places.strokes[place := self._steps[i].place]
            stretch = spans[i] / float(analysis.spans[stroke])
            if on_grid or i == len(spans) - 1:  # the span may end in a rest, or wait for held notes
                longest = self._places.spans[place] + self._legato_reach * (i < len(spans) - 1)
                stretch = min(stretch, float(longest / analysis.spans[stroke]))
            earliest, latest = min(t.delay for t in tones), max(t.delay for t in tones)
            squeeze = 0 if on_grid else STROKE_SPREAD / max(STROKE_SPREAD, latest)
            notes = []
            for tone in tones:
                start = onsets[i] + (tone.delay - earliest) * squeeze
                least = start + _SHORTEST_NOTE
                if i == len(spans) - 1:
                    least = max(
                        least, onsets[-1] if fills else start + self._closing * (not on_grid)
                    )
                    if self._hands_over:  # for half of the last bar
                        least = max(least, (start + onsets[-1]) / 2)
                elif tone is tones[0] and not on_grid:
                    least = max(least, onsets[i + 1] - rest)
                end = self._end(tone, i, stretch, least, onsets)
                if self._changes:
                    end = min(end, self._changes.first_clash(tone.pitch, start))
                if self._role.plays_along:
                    end = min(end, onsets[i + 1])
                velocity = round(min(max(tone.velocity + lifts[i], 1), 127))
                notes.append(Note(start, end, tone.pitch, velocity))
            strokes.append(sorted(notes))
        return strokes

    def _voiced(self, step: Step, harmony: int) -> list[Tone]:
        """The place's stroke under its new top: in any harmony that is set, and not too thick."""
        analysis, stroke = self._places.strokes[step.place]
        top, *under = analysis.tones(stroke)
        traits, follow = self._traits, self._follow
        tones = {step.top: top._replace(pitch=step.top)}
        for tone in () if self._role.plays_along else under:
            pitch = self._frame.inner_note(tone.pitch, top.pitch, step.top, step.shift)
            if harmony and self._frame.heeds_the_chord:
                nearby = (p for away in _NEAREST_FIRST if harmony >> (p := pitch + away) % 12 & 1)
                pitch = next((p for p in nearby if (step.top - p) % 12 != 1), step.top)
            lowest = max(self._backing.lowest, min(LOWEST_KEY, tone.pitch))
            if pitch not in self._allowed and lowest <= pitch < step.top:
                pitch = self._stand_in(pitch, range(lowest, step.top), tones, harmony)
            if lowest <= pitch < step.top:
                tones.setdefault(pitch, tone._replace(pitch=pitch))
        kept = sorted(tones.values(), reverse=True)
        for _ in range(round(follow * (len(kept) + 1 - 2 * traits.thickest))):
            del kept[len(kept) // 2]  # inner voices go first
        return kept

    def _stand_in(self, wanted: int, room: range, others: Collection[int], harmony: int) -> int:
        """For an inner note that the rules bar: another octave, or a neighbour in the scale.

        It is past the room if any would make a cluster.
        """
        is_in_scale = any(pitch % 12 == wanted % 12 for pitch in self._allowed)

        def cost(pitch: int) -> float:
            away = abs(pitch - wanted)
            bent, gaps = min(away % 12, -away % 12), {abs(pitch - other) for other in others}
            if gaps & {0, 1} or bent > (0 if is_in_scale else _FURTHEST_BEND):
                return math.inf
            is_foreign = bool(harmony) and not harmony >> pitch % 12 & 1
            return bent + _OCTAVE * away / 12 + _RUB * (is_foreign + len(gaps & {2, 13}))

        costs = {pitch: cost(pitch) for pitch in room if pitch in self._allowed}
        best = min(costs, key=costs.__getitem__, default=None)
        return room.stop if best is None or costs[best] == math.inf else best

    def _lifts(self) -> list[float]:
        """What is added to each stroke's velocities, so that a swell goes on across a jump."""
        places, lifts, carried, touch, swell = self._places, [], 0.0, 0.0, 0.0
        for step, jump in zip(self._steps, self._jumps, strict=True):
            analysis, stroke = places.strokes[step.place]
            lift = float(places.lift[step.place])
            lift += self._follow * self._traits.tilt * (step.top - int(places.tops[step.place]))
            if jump:
                before = max(0, stroke - 1)
                theirs = analysis.velocities[before] + analysis.swell[before] + 2 * lift
                carried = self._carried * (touch + swell - theirs) / 2
            lifts.append(lift := lift + float(carried))
            touch, swell = analysis.velocities[stroke] + lift, analysis.swell[stroke] + lift
        pairs = zip(self._strokes, lifts, strict=True)
        mean = fmean(tone.velocity + lift for tones, lift in pairs for tone in tones)
        pull = self._second_pull * (self._traits.averages.loudness - mean)
        if drift := self._traits.drift:
            heard = [
                tones[0].velocity + lift for tones, lift in zip(self._strokes, lifts, strict=True)
            ]
            lifts = list(map(add, lifts, _tilted(heard, drift[0])))
        return [lift + pull for lift in lifts]

    def _end(
        self, tone: Tone, index: int, stretch: float, least: float, onsets: Sequence[float]
    ) -> float:
        """A note is held as it was, but gives way to a harmony that it would smear."""
        released = onsets[index] + (tone.delay + tone.held) * stretch
        end = max(onsets[index] + (tone.delay + tone.rings) * stretch, least)
        for later in range(index + 1, len(self._strokes)):
            if end <= onsets[later] - _RESTRIKE:
                break
            apart = [other.pitch - tone.pitch for other in self._strokes[later]]
            if 0 in apart:
                return onsets[later] - _RESTRIKE
            # A finger holds a note against anything; the pedal holds it only within a harmony.
            is_pedalled = released <= onsets[later] + _LEGATO
            if is_pedalled and any(gap % 12 in _DISSONANCES for gap in apart):
                return min(end, onsets[later] + _LEGATO)
        return min(end, onsets[-1] - _RESTRIKE)


def _tilted(values: Sequence[float], slope: float) -> list[float]:
    """What to add to each, so that they have this slope."""
    lacking = (slope - slope_of(values)) * (len(values) > 1)
    return [lacking * (2 * at / max(len(values) - 1, 1) - 1) for at in range(len(values))]
