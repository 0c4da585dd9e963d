"""Gestures into notes: when each starts, how hard, and how long it may sound."""

from collections.abc import Sequence
from itertools import accumulate
from statistics import fmean

from .notes import CHORD_SPACING, CHORD_SPREAD, Note
from .study import Gesture, Tone
from .traits import Traits

# Each gesture is first put into the call's pace and loudness. This share of what the answer as a
# whole still differs by is then taken out.
_SECOND_PULL = 0.5
_LONGEST_RUBATO, _LONGEST_CLOSE = 4.0, 2.0  # times the pace
_LONGEST_REST = 0.5  # unless the call had longer: more would sound like the end of the answer
_SHORTEST_NOTE = 0.025
_LEGATO = 0.03
_RESTRIKE = 0.012  # a synthesizer needs the release before the next attack
_SEMITONES = {1, 11}
_DISSONANCES = {1, 2, 6, 10, 11}


def free_spans(gestures: Sequence[Gesture], traits: Traits, follow: float) -> list[float]:
    """Seconds from each chord to the next, keeping each one's proportion to its surroundings."""
    spans = [min(g.span, _LONGEST_RUBATO * g.pace) for g in gestures]
    if traits.pace:
        spans = [s * (traits.pace / g.pace) ** follow for s, g in zip(spans, gestures, strict=True)]
        pull = (traits.pace / fmean(spans[:-1] or spans)) ** (follow * _SECOND_PULL)
        spans = [span * pull for span in spans]
    spans[-1] = max(spans[-1], _closing_length(traits, follow))
    return [max(span, CHORD_SPACING) for span in spans]


def _closing_length(traits: Traits, follow: float) -> float:
    """An answer that stops short, where the call came to rest, sounds cut off."""
    return follow * min(traits.last_length, _LONGEST_CLOSE * (traits.pace or 0))


def phrase(
    gestures: Sequence[Gesture],
    spans: Sequence[float],
    traits: Traits,
    follow: float,
    on_grid: bool,
) -> list[list[Note]]:
    """Chords in seconds. No pitch overlaps itself, and all is silent by the end of the spans."""
    onsets = [0.0, *accumulate(spans)]
    lifts = [follow * (traits.loudness - g.loudness) for g in gestures]
    mean = fmean(t.velocity + up for g, up in zip(gestures, lifts, strict=True) for t in g.tones)
    pull = follow * _SECOND_PULL * (traits.loudness - mean)
    pitches = [[g.top - tone.below for tone in g.tones] for g in gestures]
    rest = max(_LONGEST_REST, traits.longest_rest)
    chords = []
    for i, gesture in enumerate(gestures):
        earliest = min(tone.delay for tone in gesture.tones)
        squeeze = (
            0 if on_grid else CHORD_SPREAD / max(CHORD_SPREAD, *(t.delay for t in gesture.tones))
        )
        chord = []
        for tone, pitch in zip(gesture.tones, pitches[i], strict=True):
            start = onsets[i] + (tone.delay - earliest) * squeeze
            least = start + _SHORTEST_NOTE
            if i == len(gestures) - 1:
                least = max(
                    least, onsets[-1] if on_grid else start + _closing_length(traits, follow)
                )
            if not tone.below:
                least = max(least, onsets[i + 1] - rest)
            end = _end(tone, pitch, i, spans[i] / gesture.span, least, onsets, pitches)
            velocity = round(min(max(tone.velocity + lifts[i] + pull, 1), 127))
            chord.append(Note(start, end, pitch, velocity))
        chords.append(sorted(chord))
    return chords


def _end(
    tone: Tone,
    pitch: int,
    index: int,
    stretch: float,
    least: float,
    onsets: Sequence[float],
    pitches: Sequence[Sequence[int]],
) -> float:
    """A note keeps its share of its span, but gives way to a harmony that it would smear."""
    released = onsets[index] + (tone.delay + tone.held) * stretch
    end = max(onsets[index] + (tone.delay + tone.rings) * stretch, least)
    for later in range(index + 1, len(pitches)):
        if end <= onsets[later] - _RESTRIKE:
            break
        if pitch in pitches[later]:
            return onsets[later] - _RESTRIKE
        # A finger holds a note against passing tones; the pedal holds it only within a harmony.
        clashes = _SEMITONES if released > onsets[later] + _LEGATO else _DISSONANCES
        if any(
            (other - pitch) % 12 in clashes or abs(other - pitch) < 3 for other in pitches[later]
        ):
            return min(end, onsets[later] + _LEGATO)
    return min(end, onsets[-1] - _RESTRIKE)
