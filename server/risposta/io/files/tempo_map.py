"""The tempos and meters that put a MIDI file's bar lines where they were played."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from ...music.meter import Beat

_SAME_TEMPO = 1e-5  # as a share; a MIDI file cannot tell much finer ones apart


class TempoMap:
    """From the beats that had notes. Its times count from `origin`, the first bar's downbeat."""

    def __init__(self, beats: Sequence[Beat], first_note: float) -> None:
        first, *_ = beats
        self.tempos: list[tuple[float, float]] = []  # in quarter notes a minute
        self.meters: list[tuple[float, int, int]] = []
        self.origin = first.time - first.place * first.seconds
        if (lead := self.origin - first_note) > 0:  # a note came a hair before the downbeat
            self.origin -= first.seconds * first.bar * math.ceil(lead / first.seconds / first.bar)
        self._count = round((first.time - self.origin) / first.seconds)  # beats so far
        self._downbeat, self._bar = 0, first  # of the meter in force, and a beat that has it
        self._set_tempo(self.origin, first.seconds, first)
        self._set_meter(self.origin, first.bar, first)
        for beat, following in pairwise(beats):
            self._go_on(beat, following)

    def _go_on(self, beat: Beat, following: Beat) -> None:
        """If the beat was moved between the two, the last beat before that makes up for it."""
        span = following.time - beat.time
        count = max(1, round(span / beat.seconds))
        last = beat.time + (count - 1) * beat.seconds
        if count > 1:
            self._set_tempo(beat.time, beat.seconds, beat)
        self._set_tempo(last, following.time - last, beat)
        self._set_tempo(following.time, following.seconds, following)

        def time_of(number: int) -> float:
            if number >= self._count + count:
                return following.time
            return beat.time + (number - self._count) * beat.seconds

        downbeat = self._count + count - following.place
        left_over = (downbeat - self._downbeat) % self._bar.bar
        is_new = (following.bar, following.quarters) != (self._bar.bar, self._bar.quarters)
        if downbeat >= self._downbeat and (left_over or is_new):
            if left_over:
                self._set_meter(time_of(downbeat - left_over), left_over, self._bar)
            self._set_meter(time_of(downbeat), following.bar, following)
            self._downbeat, self._bar = downbeat, following
        self._count += count

    def _set_tempo(self, time: float, seconds: float, beat: Beat) -> None:
        at, tempo = time - self.origin, 60 / seconds * beat.quarters
        if self.tempos and self.tempos[-1][0] >= at:
            at = self.tempos.pop()[0]
        if not (self.tempos and math.isclose(tempo, self.tempos[-1][1], rel_tol=_SAME_TEMPO)):
            self.tempos.append((at, tempo))

    def _set_meter(self, time: float, beats: int, beat: Beat) -> None:
        at, unit = max(0.0, time - self.origin), Fraction(beat.quarters) / 4
        if self.meters and self.meters[-1][0] >= at:
            at = self.meters.pop()[0]
        self.meters.append((at, beats * unit.numerator, unit.denominator))
