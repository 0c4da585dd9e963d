"""Which hand played each note.

Under a `split`, keys below it are the left hand's. So are those above it that are struck with
them, within the hand's reach, unless they turn out to be the tune: a voicing's keys come up
together. With no split, and a band or a trade that needs to know, each bar is judged by
its `texture`.
"""

import math
from collections.abc import Sequence

from ...music.notes import Note
from ...music.roles import CHORDS, TUNE
from .note import HeardNote
from .phrases import Accompaniment, Call
from .texture import accompanying, parts_of

ROLLED = 0.07  # seconds from one key of a rolled chord to the next, which makes several strokes
REACH = 16  # semitones: a tenth
RECENT = 32  # notes that say where the hands are
_CLOSE = 11  # semitones: a close voicing
_NEXT_NOTE = 5  # semitones within which a tune's next note may be expected
_NEXT_SECONDS = 1.5  # and how soon
_PARTING = 0.12  # seconds at least, by which a tune's key and its chord come up apart
_BREATH = 2  # beats, after which a tune's next note may be anywhere


class Hands:
    """Labels the recent notes, and moves them between the call and the accompaniment."""

    def __init__(self, notes: list[HeardNote], call: Call, accompaniment: Accompaniment) -> None:
        self._notes, self._call, self._accompaniment = notes, call, accompaniment
        self._checks: dict[HeardNote, float] = {}  # when to see if it has parted from its chord

    def boundary(self, split: int) -> int:
        """The lowest pitch that is clear of the left hand's recent voicings."""
        tops = [note.pitch + 1 for note in self._notes[-RECENT:] if note.is_left and note.split]
        return max([split, *tops]) if split else 0

    def deadline(self) -> float:
        return min(self._checks.values(), default=math.inf)

    def sort_by_the_split(self, now: float, news: Sequence[HeardNote], call_from: int) -> None:
        """`news` have gone down or come up. The open call's notes are numbered from `call_from`."""
        if any(note.is_down and note.split for note in news):
            self._find_voicings(news[-1].split, call_from)
        for note in (note for note in news if note.split and not note.is_down):
            for other in (note, *self._down()):
                if other.struck_over and (other is note or note in other.struck_over):
                    self._checks[other] = note.end + max(_PARTING, (note.end - note.start) / 2)
        for note in [note for note, time in self._checks.items() if time <= now]:
            del self._checks[note]
            if self._has_parted(note):
                if note.is_left and note.number >= call_from:
                    self._accompaniment.remove(note)
                    self._call.add(note)
                note.part, note.struck_over, note.is_surely_tune = TUNE, [], True

    def judge(self, bar: int) -> None:
        """Which notes are bass and which are chords, with the notes that are held into it."""
        found = [n for n in self._notes if n.bar == bar or n.bar < bar < n.end_beat - 1 / 2]
        beats = {note.stroke: note.beat for note in reversed(found)}
        in_beats = [Note(beats[n.stroke], n.end_beat, n.pitch, n.velocity) for n in found]
        if found and found[-1].split:
            under = {own for own, note in zip(in_beats, found, strict=True) if note.is_left}
        else:
            last = next((n for n in reversed(self._notes) if n.bar < bar and not n.is_left), None)
            is_near = last and found and last.end_beat > found[0].beat - _BREATH
            under = accompanying(in_beats, last.pitch if last and is_near else None)
        parts = parts_of([own for own in in_beats if own in under])
        for own, note in zip(in_beats, found, strict=True):
            if note.bar == bar and not note.is_filed:
                note.part = parts.get(own, TUNE)

    def file(self, before: float = math.inf) -> None:
        """Give the comping of bars that are over to the accompaniment, if no split has."""
        bar = None
        for note in [note for note in self._notes if not note.is_filed and note.bar < before]:
            note.is_filed = True
            if note.is_left and not note.split:
                if bar != note.bar:
                    self._accompaniment.make_room(note.start)
                self._accompaniment.add(note)
                bar = note.bar

    def _down(self) -> list[HeardNote]:
        return [note for note in self._notes if note.is_down]

    def _find_voicings(self, split: int, call_from: int) -> None:
        for note in sorted(self._down(), key=lambda note: note.pitch):
            if note.is_left or note.is_surely_tune or not note.split:
                continue
            if self._is_in_a_voicing(note, split, call_from):
                note.part = CHORDS
                self._call.remove(note)
                self._accompaniment.add(note)

    def _has_parted(self, note: HeardNote) -> bool:
        if not note.is_down:
            return all(under.is_down for under in note.struck_over)
        return not any(other.is_left and not other.struck_over for other in self._down())

    def _is_in_a_voicing(self, note: HeardNote, split: int, call_from: int) -> bool:
        stroke = self._struck_with(note)
        under = [other for other in stroke if other.pitch < split]
        if not under or note.pitch - (lowest := under[0].pitch) > REACH:
            return False
        note.struck_over = under
        tune = [n for n in self._notes[-RECENT:] if not (n.is_left or n.struck_over)]
        tune = [n for n in tune if n not in stroke or n.pitch - lowest > REACH][-6:]
        is_alone_on_top = len(stroke) == len(under) + 1
        if tune and is_alone_on_top and tune[-1].number >= call_from and self._follows(note, tune):
            return False
        if tune and all(other.pitch > note.pitch + 2 for other in tune):
            return True  # the right hand is further up
        close = [other for other in stroke if other.pitch - lowest <= _CLOSE]
        return note in close and len(close) > 2

    def _follows(self, note: HeardNote, tune: Sequence[HeardNote]) -> bool:
        """Whether it would be the next note of a tune that is under way."""
        last = tune[-1]
        between = (n for n in self._notes if n.number > last.number and n is not note)
        is_soon = last.start < note.start < last.end + _NEXT_SECONDS
        is_near = abs(note.pitch - last.pitch) <= _NEXT_NOTE
        return is_soon and is_near and not any(other.struck_over for other in between)

    def _struck_with(self, note: HeardNote) -> list[HeardNote]:
        """The keys that are down and came in one stroke or roll with this one, lowest first."""
        strokes: list[list[HeardNote]] = []
        for other in self._down():
            if not strokes or other.start - strokes[-1][-1].start > ROLLED:
                strokes.append([])
            strokes[-1].append(other)
        return sorted(next(s for s in strokes if note in s), key=lambda other: other.pitch)
