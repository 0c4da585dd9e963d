"""The pianist."""

import math
from collections import deque
from collections.abc import Iterable
from functools import cached_property

from ....music.harmony import Chord
from ....music.meter import HAIR
from ....music.roles import BASS, CHORDS
from ....music.tensions import tensions
from .cells import Cell
from .comping import Comping
from .figures import PUSH, Hit
from .grooves import whole_chord
from .sideman import Moment, Sideman
from .voicing import voiced

_RESTLESS_AFTER = 4  # beats, after which even a plain chord is voiced anew
_MOST_IN_A_STROKE = 4


class Pianist(Sideman):
    """The chords, in the player's voicings or else in its own."""

    part = CHORDS
    _stroke = tuple(whole_chord(0, 1))
    _middle: float | None = None  # of the last voicing
    _pushed: tuple[Chord, float] | None = None  # which chord came early, and for when
    _voicings: dict[tuple[Chord, Chord], dict[int, int]]  # from one chord to another, in this cell

    _own: tuple[Chord | None, float] = None, 0  # what it last voiced in its own way, and when

    @cached_property
    def _comping(self) -> Comping:
        return Comping(self._chance)

    def hits_for(self, cell: Cell, chord: Chord | None, is_change: bool) -> Iterable[Hit]:
        return self._arranger.figure(CHORDS, cell, chord, is_change).hits

    def take_up(self, hits: Iterable[Hit], cell: Cell) -> None:
        super().take_up(hits, cell)
        self._voicings = {}
        if self._pushed and self._pushed[1] == cell.start:  # its first chord has been played
            self.coming = deque(hit for hit in self._figure if hit.at > cell.start)

    def turn_to(self, moment: Moment) -> None:
        chord, beat = moment.chord, moment.beat
        if self._pushed and self._pushed[0] == chord and self.held:
            return
        held = list(self.held.values())
        self._release(moment.now, [p for p in self.held if not (chord and chord.has(p))])
        rest = self._rest_until(beat)
        if chord and rest > PUSH + HAIR and (held or not self.coming):
            stroke = held if len(held) > 1 and not held[0].is_free else self._stroke
            length = rest if self.coming else max(rest, (held or stroke)[0].end - beat)
            stroke = [hit._replace(at=beat, length=length, pushes=False) for hit in stroke]
            self._figure += tuple(stroke)
            self.coming.extendleft(stroke)
            self._voicings = {}

    def lay_out(self, now: float) -> None:
        super().lay_out(now)
        self._pushed = None

    def _pitch(self, hit: Hit, moment: Moment) -> int | None:
        chord = moment.coming if hit.pushes else moment.chord
        if not (chord and hit.chord):
            return None
        if hit.pushes:
            self._pushed = chord, math.ceil(hit.at)
            self._release(moment.now, [pitch for pitch in self.held if not chord.has(pitch)])
        if hit.is_free:
            return self._own_voice(hit, chord, moment)
        if (hit.chord, chord) not in self._voicings:
            alike = {h.pitch: h for h in self._figure if h.chord == hit.chord and not h.is_free}
            voicing = voiced(sorted(alike), hit.chord, chord, self._middle, moment.ceiling)
            self._voicings[hit.chord, chord] = voicing
            self._middle = sum(voicing.values()) / len(voicing)
            if len(alike) > 2:
                self._stroke = tuple(alike.values())[:_MOST_IN_A_STROKE]
        return self._voicings[hit.chord, chord][hit.pitch]

    def _own_voice(self, hit: Hit, chord: Chord, moment: Moment) -> int | None:
        """A groove with tensions voices each stroke or cell anew, and others each bar."""
        groove, (voiced_chord, since) = self._arranger.groove, self._own
        is_whole = sum(other.at == hit.at for other in self._figure) > 1
        patience = _RESTLESS_AFTER - HAIR
        if groove.tensions > 1:
            patience = 2 - HAIR if self._arranger.manner.is_in_sixteenths else 0
        if chord != voiced_chord or (is_whole and hit.at > since + patience):
            following = None if hit.pushes else moment.change[1]
            is_guessed = self._shared.harmony.is_by_ear  # so its key is too
            added = (
                () if is_guessed else tensions(chord, moment.tonic, following)[: groove.tensions]
            )
            has_a_bass, moves = BASS in self._shared.setup.band, chord == voiced_chord
            voicing = self._comping.voice(
                chord, added, groove.voices, has_a_bass, moment.ceiling, moves
            )
            self._own, self._middle = (chord, hit.at), sum(voicing) / len(voicing)
            self._stroke = type(self)._stroke
            self._release(moment.now, [pitch for pitch in self.held if pitch not in voicing])
        voicing = self._comping.last
        if hit.pitch >= len(voicing):
            return None if is_whole else voicing[-1]
        return voicing[hit.pitch]


SIDEMAN = Pianist
