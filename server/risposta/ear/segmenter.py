"""Cuts a stream of frames into notes, as a musician would write them.

A note begins when a pitch has held for a moment, and is dated back to where its sound began. It
goes on through a scoop and a vibrato. It ends in a silence, at a new attack, or at another pitch.
"""

from collections import deque
from collections.abc import Iterable
from itertools import islice, pairwise, takewhile
from operator import attrgetter

from .frames import STEP, SoundFrame
from .tone import HeardTone

# Noise, as a frame has it.
CLEAR = 0.3  # under which there is a pitch
_ROUGH = 0.08  # over which one pitch has broken into another, and has not slid there

# Semitones.
_STEADY = 0.4  # within which a pitch holds
_FLAT = 0.2  # and within which it rests
_SAME = 0.5  # from a note's pitch, within which a frame belongs to it
_JUMP = 0.8  # from one frame to the next, which no voice slides
_VIBRATO = 2.6  # from its top to its bottom, at the widest
_OCTAVE = 12

# Seconds.
_HOLDS = 0.02
_RESTS = 0.07  # which is longer than a vibrato lingers at its turn
_SWING = 0.14  # that a slow vibrato spends on one side
_SCOOP = 0.15  # in which a note finds its pitch
_TRANSIENT = 0.04  # of an attack, whatever their pitch
_SLIP = 0.08  # for which a note may seem to be in another octave
_BREAK = 0.04  # with no pitch, which end a note
_OVERLAP = 0.06  # by which a note may begin before it is heard over the last
_RISES_IN = 0.06
_REMEMBERED = 0.4

# Decibels.
_DIP = 6.0  # between a note and its repeat
_RELEASED = 16.0  # under a note's peak, where only the room is left

_LEVEL = attrgetter("level")


class Segmenter:
    """Frames under the `gate` are the room's, and have no pitch."""

    def __init__(self) -> None:
        self.gate = 0.0
        self.tone: HeardTone | None = None  # the last, which may be over
        self._past: deque[SoundFrame] = deque(maxlen=round(_REMEMBERED / STEP))
        self._away: list[SoundFrame] = []  # since the last frame that belonged to the tone

    @property
    def is_undecided(self) -> bool:
        """Whether the next few frames may well begin a note."""
        if self.tone and not self.tone.is_over:
            return bool(self._away)
        return bool(self._past) and self._past[-1].level > self.gate

    def hear(self, frame: SoundFrame) -> None:
        self._past.append(frame)
        held = self._newest(_HOLDS) if self._stays(_HOLDS, _STEADY) else []
        if (tone := self.tone) and not tone.is_over:
            self._follow(tone, frame, held)
        elif held and not self._is_the_room(frame):
            self._begin_from_silence(held)

    def _follow(self, tone: HeardTone, frame: SoundFrame, held: list[SoundFrame]) -> None:
        self._away.append(frame)
        if held and (dip := self._dip_before(frame, tone)):
            self._begin(dip.time, held)
        elif frame.level < tone.level - _RELEASED or self._has_lost_its_pitch():
            tone.is_over = True
        elif self._is_clear(frame) and abs(frame.pitch - tone.centre) <= _SAME:
            for each in self._away if self._has_slid() else [frame]:
                tone.add(each)
            self._away = []
        elif held and self._has_moved(tone):
            self._move(tone, held)
        elif self._has_slid():
            tone.end = frame.time

    def _newest(self, seconds: float) -> list[SoundFrame]:
        """Oldest first."""
        return list(islice(reversed(self._past), round(seconds / STEP)))[::-1]

    def _is_clear(self, frame: SoundFrame) -> bool:
        return frame.noise < CLEAR and frame.level > self.gate

    def _stays(self, seconds: float, within: float) -> bool:
        """Whether the pitch has, until now."""
        if not self._is_clear(self._past[-1]) or len(self._past) * STEP < seconds:
            return False
        newest = self._newest(seconds)
        return all(map(self._is_clear, newest)) and _reach(newest) < within

    def _is_the_room(self, frame: SoundFrame) -> bool:
        """What is left of the last note may ring on, but it does not grow."""
        if not (last := self.tone) or frame.time - last.end > 1:
            return False
        has_risen = frame.level > min(map(_LEVEL, self._newest(_SCOOP))) + _DIP
        return not has_risen and frame.level < last.level - _RELEASED / 2

    def _dip_before(self, frame: SoundFrame, tone: HeardTone) -> SoundFrame | None:
        """From which the level has just risen, as it does when a note is struck again."""
        dip = min(self._newest(_RISES_IN), key=_LEVEL)
        if frame.level < dip.level + _DIP or dip.time - tone.start < _RESTS:
            return None
        before = (each.level for each in self._past if tone.start < each.time < dip.time)
        return dip if max(before, default=dip.level) > dip.level + _DIP / 2 else None

    def _has_lost_its_pitch(self) -> bool:
        away = len(self._away) * STEP
        is_silent = away >= _BREAK and not any(map(self._is_clear, self._newest(_BREAK)))
        return is_silent or away >= _REMEMBERED

    def _has_slid(self) -> bool:
        """Whether it has come from the tone's pitch to the present one with no break."""
        way = self._newest((len(self._away) + 1) * STEP)
        return all(b.noise < _ROUGH and abs(a.pitch - b.pitch) < _JUMP for a, b in pairwise(way))

    def _has_moved(self, tone: HeardTone) -> bool:
        apart, away = abs(self._away[-1].pitch - tone.centre), len(self._away) * STEP
        if abs(apart - _OCTAVE) < 1 or apart > 1.5 * _OCTAVE:
            return away >= _SLIP
        is_clearing = self._away[-1].noise < max(frame.noise for frame in self._away)
        if apart > _VIBRATO or (apart > _JUMP and is_clearing and not self._has_slid()):
            return away >= _HOLDS
        has_come_to_rest = away >= _RESTS and apart > _JUMP and self._stays(_RESTS, _FLAT)
        return has_come_to_rest or away >= _SWING

    def _move(self, tone: HeardTone, held: list[SoundFrame]) -> None:
        left, has_slid = self._away[0].time, self._has_slid()
        own = [frame for frame in self._past if tone.start < frame.time < left]
        age = left - tone.start
        if age < _TRANSIENT or (has_slid and age < _SCOOP and not _has_a_rest(own)):
            tone.start_over(self._away if abs(held[0].pitch - tone.centre) < 2 else held)
            self._away = []
        elif has_slid:
            middle = (tone.centre + held[0].pitch) / 2
            halfway = min(self._away, key=lambda frame: abs(frame.pitch - middle)).time
            self._begin(halfway, [frame for frame in self._away if frame.time >= halfway])
        else:
            self._begin(max(_start_of_the_overlap(own, left), tone.start + _TRANSIENT), held)

    def _begin_from_silence(self, held: list[SoundFrame]) -> None:
        recent = [f for f in self._newest(_SCOOP) if not self.tone or f.time >= self.tone.end]
        least = max(self.gate, held[-1].level - _RELEASED)
        pitched = takewhile(lambda f: f.noise < 2 * CLEAR and f.level > least, reversed(recent))
        softest = min(pitched, key=_LEVEL, default=held[0])
        self._begin(max(min(softest.time, held[0].time) - STEP, 0), held)
        assert self.tone
        self.tone.attack = max(map(_LEVEL, recent + held))

    def _begin(self, start: float, frames: list[SoundFrame]) -> None:
        if last := self.tone:
            start = max(start, last.start + STEP)
            last.end, last.is_over = min(last.end, start) if last.is_over else start, True
        self.tone, self._away = HeardTone(start, frames), []


def _reach(frames: Iterable[SoundFrame]) -> float:
    pitches = [frame.pitch for frame in frames]
    return max(pitches) - min(pitches)


def _has_a_rest(frames: list[SoundFrame]) -> bool:
    size = round(_RESTS / STEP)
    return any(_reach(frames[at : at + size]) < _FLAT for at in range(len(frames) - size + 1))


def _start_of_the_overlap(own: list[SoundFrame], left: float) -> float:
    """A note grows noisy as soon as the next sounds with it. `own` are its last frames."""
    clean = 0.01 + 2 * min((frame.noise for frame in own), default=0)
    noisy = takewhile(lambda f: f.noise > clean and f.time > left - _OVERLAP, reversed(own))
    return min((frame.time for frame in noisy), default=left)
