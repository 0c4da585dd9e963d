"""What the band does from one beat to the next, while the conductor has it in."""

import math
from dataclasses import dataclass
from importlib import import_module

from ....music.grid import STRAIGHT, swung
from ....music.harmony import NO_CHORD, Chord
from ....music.meter import HAIR, ROUNDING, Measure
from ....music.roles import BAND, BASS, CHORDS, PITCHED_BAND, TUNE
from ...listening.doubling import plays_a_bass_line, plays_chords
from ...reports import Changed, Json
from ..lead.lead import Lead
from ..shared import Shared
from .arranger import Arranger
from .cells import Cell, cell_at
from .channels import BandChannels
from .chooser import Chooser
from .repertoire import Repertoire
from .sideman import Moment, Sideman

_SIDEMEN: list[type[Sideman]] = [import_module(f".{part}", __package__).SIDEMAN for part in BAND]

_IS_PLAYED = {BASS: plays_a_bass_line, CHORDS: plays_chords}
# Why a part lays out, if it does.
_FOR_THE_PLAYER, _FOR_THE_DRUMMER, _NOT_AT_ALL = "player", "drummer", "no"

_WAITS = 0.03  # seconds, for the player's note on the beat
_GATHERS = 0.02  # and for the rest of its chord
_REVIEWS_AHEAD = 0.15  # seconds before a cell ends
_HELD_ON = 0.75  # beats before its end, at which a long note counts as played
# The band stays under the tune of the last few beats, within these pitches.
_TUNE_BEATS = 6
_LOWEST_CEILING = 59
_HIGHEST_CEILING = 76


@dataclass(frozen=True)
class NextChord(Changed):
    """The band expects this chord next."""

    name = "next"
    has_a_topic = True
    chord: str


@dataclass(frozen=True)
class Resting(Changed):
    """This part lays out, for the player or the drummer; or it is back."""

    name = "resting"
    has_a_topic = True
    part: str
    why: str

    @property
    def key(self) -> str:
        return f"resting {self.part}"

    def put_into(self, state: Json) -> None:
        state.setdefault("resting", {})[self.part] = self.why


class BandFailure(Exception):
    """An error of Risposta's own has come from the band, so the rest could play on without it."""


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
        self.next_chord = NO_CHORD
        self.resting = dict.fromkeys(PITCHED_BAND, _NOT_AT_ALL)
        self._began_at: float | None = None  # the transport's, while it is in
        self._cell: Cell | None = None
        self._facts: object = None  # all that it heeds, as it was when it last looked
        self._decides_at = self._reviews_at = math.inf  # beats, until that is done for the cell
        self._ended_on: int | None = None
        self._chord: Chord | None = None
        self._ceiling = _HIGHEST_CEILING
        self._next_share = math.inf  # the beat on which the chart may next change
        shared.emit(NextChord(self.next_chord))
        for part, why in self.resting.items():
            shared.emit(Resting(part, why))

    @property
    def is_playing(self) -> bool:
        """Or waiting for the form to begin."""
        return self._timeline.transport.has_begun and bool(self._shared.setup.band)

    def deadline(self) -> float:
        """When it next has something to decide."""
        time_of, cell = self._timeline.time_to_send, self._cell
        if not (self.is_playing and cell):
            return time_of(self._timeline.origin) if self.is_playing else math.inf
        if self._decides_at < math.inf:
            return self._decision_time()
        if self._ended_on is not None:
            return math.inf
        review = time_of(self._reviews_at) - _REVIEWS_AHEAD
        return min(time_of(min(cell.end, self._next_share)), review)

    def next_note(self) -> float:
        """When one that has been decided on next starts or ends."""
        if not (self._cell and self.is_playing):
            return math.inf
        if self._decides_at < math.inf:
            return self._drummer.next_due()
        return min([sideman.next_due() for sideman in self._sidemen])

    def next_start(self) -> float:
        return min([sideman.next_start() for sideman in self._sidemen])

    def advance(self, now: float) -> None:
        try:
            self._advance(now)
        except Exception as error:
            raise BandFailure from error

    def _advance(self, now: float) -> None:
        """It looks up only when there is news, or something of its own is due."""
        shared, transport = self._shared, self._timeline.transport
        facts = (
            shared.listener.changes, shared.setup.changes, shared.memory.accompaniment,
            transport.phase, transport.began_at, transport.origin, transport.ends_on,
            transport.itinerary, self.chooser.forecasts, self._timeline.since,
        )  # fmt: skip
        if facts != self._facts:
            self._facts = facts
            if shared.setup.band or self._began_at is not None:
                self.channels.check()
        elif self.deadline() > now and not self._is_a_pitch_due(now):
            return self._play_on(now)
        beat = self._timeline.beat_to_send(now)
        began_at = transport.began_at if self.is_playing else None
        if began_at != self._began_at:
            self._lay_out(now)
            self._began_at = began_at
            self.chooser.begin_afresh()
        if not self._shared.setup.band:
            return
        if began_at is not None and beat + ROUNDING < transport.origin:  # a count, or a pick-up
            self._lay_out(now)
        elif began_at is not None:
            self._keep_up(now, beat, transport.ends_on if transport.has_ended_by(beat) else None)
            self._play(now, beat)
        self._repertoire.catch_up()

    def _is_a_pitch_due(self, now: float) -> bool:
        if self._decides_at < math.inf:
            return False
        return any(sideman.next_start() <= now for sideman in self._pitched)

    def _play_on(self, now: float) -> None:
        """Drum strokes and releases, which need no look at the player or the chord."""
        if self._cell and self.is_playing:
            for sideman in (self._drummer,) if self._decides_at < math.inf else self._sidemen:
                if sideman.next_due() <= now:
                    sideman.play_on(now)

    def _lay_out(self, now: float) -> None:
        for sideman in self._sidemen:
            sideman.lay_out(now)
        self._cell = self._chord = self._ended_on = None
        self._harmony.choose(None)
        self._tell_next(None)
        for part in self.resting:
            self._tell_resting(part, _NOT_AT_ALL)

    def _keep_up(self, now: float, beat: float, ends_on: int | None) -> None:
        cell = cell_at(self._timeline.bar_at(beat), beat)
        if ends_on is not None:
            return self._end_on(now, beat, cell) if ends_on != self._ended_on else None
        if cell != self._cell:
            self._cell, self._decides_at, self._reviews_at = cell, cell.start, cell.end
            self._arranger.listen(cell, self._last_of_the_solo())
            self._drummer.take_up(self._drummer.hits_for(cell, None, False), cell)
        if self._decision_time() <= now:
            self._decide(beat, cell)
        if self._decides_at == math.inf:
            if self._harmony.chosen and self._is_comped(cell):
                self._harmony.choose(None)
            if self._timeline.time_to_send(self._reviews_at) - _REVIEWS_AHEAD <= now:
                self._review(now, cell)

    def _decision_time(self) -> float:
        """Bass and chords wait a moment for the player, if the chord or their entry hangs on it."""
        time, notes = self._timeline.time_to_send(self._decides_at), self._shared.listener.notes
        if time - _WAITS < (began_at := self._timeline.transport.began_at):
            return began_at + _WAITS
        if not self._harmony.is_by_ear or self._shared.setup.settings.ahead:
            return time
        if not notes or notes[-1].start < time - 2 * _WAITS:
            return time + _WAITS
        gathered = notes[-1].start + (0 if self._harmony.chosen else _GATHERS)
        return min(max(time, gathered), time + _WAITS)

    def _decide(self, beat: float, cell: Cell) -> None:
        harmony, self._decides_at = self._harmony, math.inf
        is_open = harmony.is_by_ear and not self._is_comped(cell)
        harmony.choose(self.chooser.choose(cell) if is_open else None)
        chord = harmony.at(beat)
        is_change = not (chord and self._chord and chord.root == self._chord.root)
        for sideman in self._pitched:
            sideman.take_up(sideman.hits_for(cell, chord, is_change), cell)

    def _review(self, now: float, cell: Cell) -> None:
        harmony, self._reviews_at = self._harmony, math.inf
        chord = harmony.at(cell.start) if harmony.is_by_ear else None
        for note in self._shared.listener.notes:  # a broken chord is known only now
            if chord and cell.start <= note.beat + HAIR < cell.end and note.is_left:
                note.put_over(chord)
        self._repertoire.look_at_the_open_stretch(now)
        self._repertoire.catch_up()
        if chord:
            self.chooser.review(cell, chord, not harmony.chosen, self._timeline.time_of(cell.end))

    def _end_on(self, now: float, beat: float, cell: Cell) -> None:
        harmony, self._ended_on = self._harmony, self._timeline.transport.ends_on
        if harmony.is_by_ear and (harmony.chosen or harmony.key.is_known):
            harmony.choose(self.chooser.home)
        self._cell, self._decides_at, self._chord = cell, math.inf, harmony.at(beat)
        for sideman in self._sidemen:
            sideman.end_on(now, cell)
        self._tell_next(None)

    def _play(self, now: float, beat: float) -> None:
        is_waiting, before, swing = self._decides_at < math.inf, self._chord, self._arranger.swing
        # A chord that the chart pushes ahead of the beat comes with the band's own off-beat.
        is_early = STRAIGHT - ROUNDING <= beat % 1 < swing - ROUNDING
        written = math.floor(beat) + STRAIGHT - HAIR / 2 if is_early else beat
        if follows := not is_waiting and self._ended_on is None:
            self._chord = self._harmony.at(written)
        self._next_share = swung(round(self._harmony.next_share(written), 6), swing)
        moment = self._moment(now, beat, written)
        for sideman in (self._drummer,) if is_waiting else self._sidemen:
            if not self._is_in(sideman.part, beat):
                sideman.lay_out(now)
                continue
            if self._chord != before:
                sideman.turn_to(moment)
            sideman.play(moment)
        if follows:
            by_ear = self.chooser.coming(self._chord) if self._harmony.chosen else None
            self._tell_next(moment.change[1] if self._harmony.is_charted else by_ear)

    def _last_of_the_solo(self) -> float:
        """A note that is held leaves no room until just after it."""
        tune = (n for n in reversed(self._shared.listener.notes) if not n.is_left)
        last = next((max(n.beat, n.end_beat - _HELD_ON) for n in tune), -math.inf)
        return max(last, self._timeline.beat_to_send(self._lead.last_onset))

    def _moment(self, now: float, beat: float, written: float) -> Moment:
        harmony, following = self._harmony, math.floor(beat + ROUNDING) + 1
        # A chosen chord may yet be changed by the tune, so nothing leads to it.
        coming = harmony.at(following) if harmony.is_charted else self._chord
        change = harmony.next_change(written) if harmony.is_charted else (beat, None)
        if self._lead.performance:
            tune = list(self._lead.performance.answer.symbols)
        else:
            tune = [note.pitch for note in self._shared.listener.tune(beat - _TUNE_BEATS)]
        if tune:  # a single dip does not push the band down
            low = sorted(tune)[len(tune) // 8]
            self._ceiling = min(max(low - 1, _LOWEST_CEILING), _HIGHEST_CEILING)
        return Moment(now, beat, self._chord, coming, self._ceiling, change, harmony.tonic)

    def _tell_next(self, chord: Chord | None) -> None:
        if (name := chord.name if chord else NO_CHORD) != self.next_chord:
            self.next_chord = name
            self._shared.emit(NextChord(name))

    def _tell_resting(self, part: str, why: str) -> None:
        if why != self.resting[part]:
            self.resting = self.resting | {part: why}
            self._shared.emit(Resting(part, why))

    def _is_in(self, part: str, beat: float) -> bool:
        if part in self.resting:
            self._tell_resting(part, self._why_it_rests(part, beat))
        return part in self._shared.setup.band and self.resting.get(part) in (None, _NOT_AT_ALL)

    def _why_it_rests(self, part: str, beat: float) -> str:
        """Everyone plays the last chord."""
        setup, bar = self._shared.setup, self._timeline.bar_at(beat)
        if part not in setup.band or self._ended_on is not None:
            return _NOT_AT_ALL
        if self._timeline.transport.itinerary.is_the_drummers(bar.number):
            return _FOR_THE_DRUMMER
        if not setup.yields(part):
            return _NOT_AT_ALL
        notes = self._shared.listener.notes
        if part == CHORDS and (start := self._leads_turn_since(bar)) is not None:
            # Their comping under their own turn says nothing about this one.
            notes = [n for n in notes if n.beat >= start - HAIR or n.damped_beat > max(start, beat)]
        return _FOR_THE_PLAYER if _IS_PLAYED[part](notes, beat, bar.beats) else _NOT_AT_ALL

    def _leads_turn_since(self, bar: Measure) -> int | None:
        """The downbeat of the lead's turn, if that began in this bar or the one before."""
        transport = self._timeline.transport
        for number in (bar.number, bar.number - 1):
            start, plan = self._timeline.downbeat_of(number), transport.itinerary
            is_arranged = plan.is_the_leads(number) and not plan.is_the_leads(number - 1)
            if is_arranged or (start == transport.leads_turn and not plan.steps):
                return start
        return None

    def _is_comped(self, cell: Cell) -> bool:
        """Whether the player has comped in this bar so far, or a chord has rung into it."""
        since = cell.bar.start
        comping = [note for note in self._shared.listener.notes if note.part != TUNE]
        return any(note.bar >= since or note.damped_beat > since + 1 / 2 for note in comping)
