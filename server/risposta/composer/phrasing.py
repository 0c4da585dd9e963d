"""A walk into notes: when each starts, how hard, and how long it may sound."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from statistics import fmean

from ..music.harmony import Chord
from ..music.notes import CHORD_SPACING, CHORD_SPREAD, LOWEST_KEY, Note
from ..music.request import Backing, Role, Step
from . import weights
from .changes import Changes
from .places import Places
from .study import Tone
from .traits import Traits

_LONGEST_RUBATO, _LONGEST_CLOSE = 6.0, 2.0  # times the pace
_LONGEST_REST = 0.5  # unless the call had longer: more would sound like the end of the answer
_SHORTEST_NOTE = 0.025
_LEGATO = 0.03
_RESTRIKE = 0.012  # a synthesizer needs the release before the next attack
_NEAREST_FIRST = (0, -1, 1, -2, 2)
_SEMITONES = {1, 11}
_DISSONANCES = {1, 2, 6, 10, 11}


class Phrasing:
    def __init__(
        self,
        places: Places,
        steps: Sequence[Step],
        traits: Traits,
        follow: float,
        backing: Backing,
        role: Role,
        changes: Changes | None,
    ) -> None:
        self._places, self._steps, self._traits, self._follow = places, steps, traits, follow
        self._backing, self._role, self._changes = backing, role, changes
        harmonies = changes.chords if changes else [None] * len(steps)
        self._chords = list(map(self._voiced, steps, harmonies))
        # Whether each chord is reached in another way than it was played.
        self._jumps = [False] + [
            (b.place, b.shift) != (a.place + 1, a.shift) or not places.room[a.place]
            for a, b in pairwise(steps)
        ]
        pace = 2**traits.manner.pace * traits.has_pace
        # An answer that stops short, where the call came to rest, sounds cut off.
        self._closing = follow * min(traits.last_length, _LONGEST_CLOSE * pace)

    def free_spans(self) -> list[float]:
        """Seconds from each chord to the next, as they were played, at the call's pace."""
        spans: list[float] = self._places.spans[[step.place for step in self._steps]].tolist()
        if self._traits.has_pace and self._follow:
            pace = 2**self._traits.manner.pace
            spans = [min(span, _LONGEST_RUBATO * pace / self._follow) for span in spans]
            pull = (pace / fmean(spans[:-1] or spans)) ** (self._follow * weights.SECOND_PULL)
            spans = [span * pull for span in spans]
        spans[-1] = max(spans[-1], self._closing)
        return [max(span, CHORD_SPACING) for span in spans]

    def notes(self, spans: Sequence[float], on_grid: bool) -> list[list[Note]]:
        """Chords in seconds. No pitch overlaps itself, and all is silent when the spans end."""
        onsets, lifts = [0.0, *accumulate(spans)], self._lifts()
        rest = max(_LONGEST_REST, self._traits.longest_rest)
        chords = []
        for i, tones in enumerate(self._chords):
            study, chord = self._places.chords[self._steps[i].place]
            stretch = spans[i] / float(study.spans[chord])
            earliest, latest = min(t.delay for t in tones), max(t.delay for t in tones)
            squeeze = 0 if on_grid else CHORD_SPREAD / max(CHORD_SPREAD, latest)
            notes = []
            for tone in tones:
                start = onsets[i] + (tone.delay - earliest) * squeeze
                least = start + _SHORTEST_NOTE
                if i == len(spans) - 1:
                    least = max(least, onsets[-1] if on_grid else start + self._closing)
                if tone is tones[0]:
                    least = max(least, onsets[i + 1] - rest)
                end = self._end(tone, i, stretch, least, onsets)
                if self._changes:
                    end = min(end, self._changes.first_clash(tone.pitch, start))
                if self._role.plays_along:
                    end = min(end, onsets[i + 1])
                velocity = round(min(max(tone.velocity + lifts[i], 1), 127))
                notes.append(Note(start, end, tone.pitch, velocity))
            chords.append(sorted(notes))
        return chords

    def _voiced(self, step: Step, harmony: Chord | None) -> list[Tone]:
        """The place's chord under its new top: in the harmony or scale, and not too thick."""
        study, chord = self._places.chords[step.place]
        top, *under = study.tones(chord)
        traits, follow = self._traits, self._follow
        tones = {step.top: top._replace(pitch=step.top)}
        for tone in () if self._role.plays_along else under:
            pitch = tone.pitch + step.shift
            if harmony:
                nearby = (pitch + away for away in _NEAREST_FIRST if harmony.has(pitch + away))
                pitch = next((p for p in nearby if (step.top - p) % 12 != 1), step.top)
            elif step.shift % 12 and follow:
                nearby = (pitch + away for away in _NEAREST_FIRST[:3])
                pitch = next((p for p in nearby if p % 12 in traits.scale), pitch)
            if max(self._backing.lowest, min(LOWEST_KEY, tone.pitch)) <= pitch < step.top:
                tones.setdefault(pitch, tone._replace(pitch=pitch))
        kept = sorted(tones.values(), reverse=True)
        for _ in range(round(follow * (len(kept) + 1 - 2 * traits.thickest))):
            del kept[len(kept) // 2]  # inner voices go first
        return kept

    def _lifts(self) -> list[float]:
        """What is added to each chord's velocities, so that a swell goes on across a jump."""
        places, lifts, carried, touch, swell = self._places, [], 0.0, 0.0, 0.0
        for step, jump in zip(self._steps, self._jumps, strict=True):
            study, chord = places.chords[step.place]
            lift = float(places.lift[step.place])
            lift += self._follow * self._traits.tilt * (step.top - int(places.tops[step.place]))
            if jump:
                before = max(0, chord - 1)
                carried = weights.TOUCH_CARRIED * (touch - study.velocities[before] - lift)
                carried += weights.SWELL_CARRIED * (swell - study.swell[before] - lift)
            lifts.append(lift := lift + float(carried))
            touch, swell = study.velocities[chord] + lift, study.swell[chord] + lift
        pairs = zip(self._chords, lifts, strict=True)
        mean = fmean(tone.velocity + lift for tones, lift in pairs for tone in tones)
        pull = self._follow * weights.SECOND_PULL * (self._traits.manner.loudness - mean)
        return [lift + pull for lift in lifts]

    def _end(
        self, tone: Tone, index: int, stretch: float, least: float, onsets: Sequence[float]
    ) -> float:
        """A note is held as it was, but gives way to a harmony that it would smear."""
        released = onsets[index] + (tone.delay + tone.held) * stretch
        end = max(onsets[index] + (tone.delay + tone.rings) * stretch, least)
        jumped = False
        for later in range(index + 1, len(self._chords)):
            if end <= onsets[later] - _RESTRIKE:
                break
            apart = [other.pitch - tone.pitch for other in self._chords[later]]
            if 0 in apart:
                return onsets[later] - _RESTRIKE
            jumped |= self._jumps[later]
            # A finger holds a note against passing tones; the pedal holds it only within a harmony.
            if released > onsets[later] + _LEGATO:
                clashes = jumped and any(gap % 12 in _SEMITONES for gap in apart)
            else:
                clashes = any(gap % 12 in _DISSONANCES for gap in apart)
            if clashes:
                return min(end, onsets[later] + _LEGATO)
        return min(end, onsets[-1] - _RESTRIKE)
