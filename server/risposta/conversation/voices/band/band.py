"""When the band begins and ends, and what it does from one beat to the next."""

import math
from importlib import import_module

from ....music.harmony import NO_CHORD, Chord
from ....music.meter import HAIR, ROUNDING
from ....music.roles import BAND, CHORDS, DRUMS
from ...effects import Changed
from ..lead.lead import Lead
from ..shared import Shared
from .arranger import Arranger
from .cells import Cell, cell_at
from .channels import BandChannels
from .chooser import Chooser
from .repertoire import Repertoire
from .sideman import Moment, Sideman

_SIDEMEN: list[type[Sideman]] = [import_module(f".{part}", __package__).SIDEMAN for part in BAND]

_LEFT_AFTER, _LEFT_A_TUNE_AFTER = 4, 8  # bars in which nobody plays; a chart may have an interlude
_AFRESH = 2.0  # seconds of silence, after which a key begins a band that was stopped
_WAITS, _GATHERS = 0.03, 0.02  # seconds: for a note on the beat, and for the rest of its chord
_ASKS_AHEAD = 0.15  # seconds before a cell ends
_LOWEST_CEILING, _NO_CEILING, _TUNE_BEATS = 59, 76, 6


class Band:
    """Works a cell at a time. A note's pitch is found only as it is played, from the chord then."""

    def __init__(self, shared: Shared, lead: Lead) -> None:
        self._shared, self._lead = shared, lead
        self._timeline, self._harmony = shared.timeline, shared.harmony
        self.channels = BandChannels(shared.emit, shared.setup, shared.listener.channels)
        self._repertoire = Repertoire(shared)
        self.chooser = Chooser(shared, self._repertoire)
        self._arranger = Arranger(shared, self._repertoire)
        self._sidemen = [sideman(shared, self.channels, self._arranger) for sideman in _SIDEMEN]
        *self._pitched, self._drummer = self._sidemen
        self.is_playing = False  # or waiting for the form to begin
        self.next_chord = NO_CHORD
        self._is_stopped = False  # by `stop`; it may still be on its way to the downbeat
        self._has_ended = False  # and the last chord is ringing
        self._began_at = self._last_key = -math.inf
        self._last_heard = math.inf  # a beat; after `start`, it waits for the player for ever
        self._cell: Cell | None = None
        self._is_decided = self._is_reviewed = False  # of that cell
        self._chord: Chord | None = None
        self._ceiling = _NO_CEILING
        self._next_share = math.inf  # the beat on which the chart may next change

    def begin(self, now: float) -> None:
        """With the form, whether or not the player does."""
        self.end_at_once(now)
        self._is_stopped, self.is_playing = False, bool(self._shared.setup.band)
        self._last_heard, self._began_at = math.inf, -math.inf
        self.chooser.begin_afresh()

    def hear(self, time: float, quiet_since: float) -> None:
        """A key goes down in earnest."""
        if not self._shared.setup.band:
            return
        self._is_stopped &= self.is_playing or time - quiet_since < _AFRESH
        if not self._is_stopped and (self._has_ended or not self.is_playing):
            self.begin(time)
            self._began_at = time
        self._last_key, self._last_heard = time, self._timeline.beat_at(time)

    def stop(self, now: float) -> None:
        """On the next downbeat; or if it has been told already, now."""
        if self._is_stopped or not self._cell:
            self.end_at_once(now)
        self._is_stopped = True

    def end_at_once(self, now: float) -> None:
        for sideman in self._sidemen:
            sideman.lay_out(now)
        self.is_playing = self._has_ended = False
        self._cell = self._chord = None
        self._harmony.choose(None)
        self._tell_next(None)

    def deadline(self) -> float:
        if not self.is_playing:
            return math.inf
        due, cell = min(sideman.next_due() for sideman in self._sidemen), self._cell
        if self._has_ended:
            return due
        if not cell:
            return self._time_of(self._timeline.origin)
        if not self._is_decided:
            return min(self._drummer.next_due(), self._decision_time(cell))
        review = math.inf if self._is_reviewed else self._time_of(cell.end) - _ASKS_AHEAD
        return min(due, self._time_of(min(cell.end, self._next_share)), review)

    def advance(self, now: float, is_kept_going: bool) -> None:
        """`is_kept_going` says that turns are being counted, or an answer played."""
        shared, timeline = self._shared, self._timeline
        self.channels.check()
        if not shared.setup.band:
            return self.end_at_once(now) if self.is_playing else None
        if is_kept_going and not (self.is_playing or self._is_stopped):
            self.hear(now, now)
        beat = timeline.beat_at(now + shared.setup.settings.ahead)
        if self._last_heard < math.inf and (is_kept_going or shared.listener.down):
            self._last_heard = beat
        if self.is_playing and not self._has_ended:
            self._keep_up(now, beat, is_kept_going)
        if self._cell:
            self._play(now, beat)
        if self._has_ended and all(sideman.next_due() == math.inf for sideman in self._sidemen):
            self.end_at_once(now)
            if not (shared.listener.down or is_kept_going or timeline.is_placed):
                timeline.end_form()  # the next player comes in on bar 1
        self._repertoire.catch_up()

    def _keep_up(self, now: float, beat: float, is_kept_going: bool) -> None:
        if beat + ROUNDING < self._timeline.origin:  # a count, or a pick-up
            for sideman in self._sidemen:
                sideman.lay_out(now)
            self._cell = self._chord = None
            return
        if (cell := cell_at(self._timeline.bar_at(beat), beat)) != self._cell:
            is_over = cell.begins_a_bar and self._is_over(cell, is_kept_going)
            self._cell, self._is_decided, self._is_reviewed = cell, False, False
            if is_over:
                return self._play_the_ending(now, beat, cell)
            self._arranger.listen(cell)
            self._drummer.take_up(self._drummer.hits_for(cell, None, False), cell)
        if not self._is_decided and self._decision_time(cell) <= now:
            self._decide(beat, cell)
        if self._is_decided and self._harmony.chosen and self._is_comped(cell):
            self._harmony.choose(None)
        if (
            self._is_decided
            and not self._is_reviewed
            and self._time_of(cell.end) - _ASKS_AHEAD <= now
        ):
            self._review(now, cell)

    def _is_over(self, cell: Cell, is_kept_going: bool) -> bool:
        player = self._shared.listener
        has_left = player.has_finished and not (is_kept_going or player.call.notes)
        silent = (cell.start + HAIR - self._last_heard) / cell.bar.beats
        patience = _LEFT_A_TUNE_AFTER if self._harmony.is_charted else _LEFT_AFTER
        return self._is_stopped or has_left or silent >= patience

    def _decision_time(self, cell: Cell) -> float:
        """Bass and chords wait a moment for the player, if the chord or their entry hangs on it."""
        time = self._time_of(cell.start)
        if time - _WAITS < self._began_at:
            return self._began_at + _WAITS
        if not self._harmony.is_by_ear or self._shared.setup.settings.ahead:
            return time
        if self._last_key < time - 2 * _WAITS:
            return time + _WAITS
        gathered = self._last_key + _GATHERS * (not self._harmony.chosen)
        return min(max(time, gathered), time + _WAITS)

    def _decide(self, beat: float, cell: Cell) -> None:
        harmony, self._is_decided = self._harmony, True
        is_open = harmony.is_by_ear and not self._is_comped(cell)
        harmony.choose(self.chooser.choose(cell) if is_open else None)
        chord = harmony.at(beat)
        is_change = not (chord and self._chord and chord.root == self._chord.root)
        for sideman in self._pitched:
            sideman.take_up(sideman.hits_for(cell, chord, is_change), cell)

    def _review(self, now: float, cell: Cell) -> None:
        harmony, self._is_reviewed = self._harmony, True
        if harmony.is_by_ear and (chord := harmony.at(cell.start)):
            for note in self._shared.listener.notes:  # a broken chord is known only now
                if cell.start <= note.beat + HAIR < cell.end and note.is_left:
                    note.put_over(chord)
        self._repertoire.look_at_the_open_stretch(now)
        self._repertoire.catch_up()
        if harmony.is_by_ear and (chord := harmony.at(cell.start)):
            self.chooser.review(cell, chord, not harmony.chosen, self._time_of(cell.end))

    def _play(self, now: float, beat: float) -> None:
        is_waiting = not (self._is_decided or self._has_ended)
        chord = self._chord if is_waiting or self._has_ended else self._harmony.at(beat)
        is_change, self._chord = chord != self._chord, chord
        self._next_share = self._harmony.next_share(beat)
        moment = self._moment(now, beat)
        for sideman in (self._drummer,) if is_waiting else self._sidemen:
            is_wanted = sideman.part in self._shared.setup.band
            if not is_wanted or (sideman.part != DRUMS and self._is_played(sideman.part, beat)):
                sideman.lay_out(now)
                continue
            if is_change:
                sideman.turn_to(moment)
            sideman.play(moment)
        if not (is_waiting or self._has_ended):
            self._tell_next(self._coming_change(beat))

    def _play_the_ending(self, now: float, beat: float, cell: Cell) -> None:
        harmony, self._has_ended = self._harmony, True
        if harmony.chosen:
            harmony.choose(self.chooser.home)
        self._chord = harmony.at(beat)
        for sideman in self._sidemen:
            sideman.end_on(now, cell)
        self._tell_next(None)

    def _moment(self, now: float, beat: float) -> Moment:
        harmony, following = self._harmony, math.floor(beat + ROUNDING) + 1
        # A chosen chord may yet be changed by the tune, so nothing leads to it.
        coming = harmony.at(following) if harmony.is_charted else self._chord
        if self._lead.performance:
            tune = list(self._lead.performance.answer.symbols)
        else:
            tune = [note.pitch for note in self._shared.listener.tune(beat - _TUNE_BEATS)]
        if tune:  # a single dip does not push the band down
            low = sorted(tune)[len(tune) // 8]
            self._ceiling = min(max(low - 1, _LOWEST_CEILING), _NO_CEILING)
        return Moment(now, beat, self._chord, coming, self._ceiling)

    def _coming_change(self, beat: float) -> Chord | None:
        if self._harmony.is_charted:
            return self._harmony.next_change(beat)
        return self.chooser.coming(self._chord) if self._harmony.chosen else None

    def _tell_next(self, chord: Chord | None) -> None:
        if (name := chord.name if chord else NO_CHORD) != self.next_chord:
            self.next_chord = name
            self._shared.emit(Changed("next", name))

    def _is_played(self, part: str, beat: float) -> bool:
        """Whether the player has had this part within the last bar."""
        since = beat - self._timeline.bar_at(beat).beats - 2 * HAIR
        notes = self._shared.listener.notes
        found = [n for n in notes if n.part == part and (n.beat >= since or n.damped_beat > beat)]
        return len(found) > (part == CHORDS)  # one note is no chord

    def _is_comped(self, cell: Cell) -> bool:
        """Whether the player has comped in this bar so far, or a chord has rung into it."""
        since = cell.bar.start
        return any(
            note.is_left and (note.bar >= since or note.damped_beat > since + 1 / 2)
            for note in self._shared.listener.notes
        )

    def _time_of(self, beat: float) -> float:
        return self._timeline.time_of(beat) - self._shared.setup.settings.ahead
