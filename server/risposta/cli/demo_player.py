"""What the demo's own player plays."""

from collections.abc import Sequence
from itertools import cycle, groupby

from ..control.chords import shifted
from ..control.settings import Settings
from ..control.values import read_pitch
from ..conversation.conductor.conductor import bars_in_a_turn
from ..conversation.conductor.modes import mode_for
from ..conversation.conductor.modes.answer import AnswerMode
from ..conversation.reports import Effect
from ..conversation.voices.metronome import Position
from ..music.arrangement import Turn
from ..music.harmony import Chart, Chord
from ..music.home import home_of
from ..music.notes import Note
from ..offline.clock import VirtualSession
from ..session.start import Start

# Two bars each. Chords are joined by +, and each has its length in eighths.
_CALLS = (
    "D3+A3+F4:2 G4:1 A4:1 D5:2 C5:1 A4:1 Bb2+F3+Bb4:1 A4:1 G4:1 F4:1 A2+E3+A4:4",
    "F3+A3+A4:1 C5:1 F5:2 E5:1 D5:1 C3+G3+E5:2 C5:1 G4:1 A4:1 Bb4:1 F3+A3+A4:4",
    "G3+Bb3+Bb4:1 A4:1 G4:1 A4:1 Bb4:1 D5:1 D3+A3+F5:3 E5:1 D5:1 A4:1 A2+E3+E5:4",
    "Bb2+F3+D5:2 C5:1 Bb4:1 A4:1 F4:1 C3+G3+G4:2 E4:1 G4:1 A4:1 E4:1 D3+A3+D4:4",
)
# Four bars each, for both hands: the notes of each bar's broken chord, and the tune over them.
_PHRASES = (
    (
        ("D2 A2 F3 A3", "Bb1 Bb2 F3 D4", "F2 C3 F3 A3", "A1 A2 E3 C#4"),
        "A4:3 G4:1 F4:2 A4:2 D5:4 C5:2 Bb4:2 A4:3 Bb4:1 C5:2 F5:2 E5:8",
    ),
    (
        ("G2 D3 G3 Bb3", "C2 C3 G3 E4", "F2 C3 F3 A3", "Bb1 Bb2 F3 D4"),
        "D5:2 C5:1 Bb4:1 D5:2 G5:2 E5:3 D5:1 C5:4 C5:2 Bb4:1 A4:1 C5:2 F5:2 D5:8",
    ),
    (
        ("Bb1 Bb2 F3 D4", "G2 D3 G3 Bb3", "A1 A2 E3 C#4", "D2 A2 F3 A3"),
        "F5:3 E5:1 D5:2 Bb4:2 G4:2 A4:1 Bb4:1 D5:4 E5:3 D5:1 C#5:2 A4:2 D5:8",
    ),
)
_FIGURE = (0, 1, 2, 3, 2, 3, 2, 1)  # which of a bar's notes comes on each eighth
_LEFT_HAND = ("D3+F3+A3:8", "Bb2+D3+F3:8", "F3+A3+C3:8", "C3+E3+G3:8")
_COMPING = [
    stroke
    for bass, chord in (
        ("D2", "F3+A3+D4"), ("Bb1", "F3+Bb3+D4"), ("F2", "F3+A3+C4"), ("C2", "E3+G3+C4"),
        ("G2", "G3+Bb3+D4"), ("D2", "F3+A3+D4"), ("Bb1", "F3+Bb3+D4"), ("D2", "F3+A3+D4"),
    )
    for stroke in (f"{bass}+{chord}:4", f"{chord}:1", f"{chord}:3")
]  # fmt: skip
_EIGHTH = 0.25  # seconds
_TURN_SECONDS = 12.0  # left for each answer
_PHRASE_EIGHTH = 0.22
_PHRASE_TURN_SECONDS = 17.0
_KEY = 2  # the calls are in D minor
_CALL_BEATS = 8


def for_the_mode(start: Start) -> list[Note]:
    settings, chart = start.settings, start.layers.part("chart")
    if chart and mode_for(settings).counts_turns and not settings.split:
        return _over(shifted(chart, settings.shift), _player(settings), settings)
    return _both_hands() if _gets_whole_phrases(chart, settings) else _player(settings)


def _gets_whole_phrases(chart: Chart | None, settings: Settings) -> bool:
    is_free = not (settings.beats or settings.split or chart or settings.length)
    return is_free and mode_for(settings) is AnswerMode and settings.band == "off"


def _both_hands() -> list[Note]:
    notes, eighth = [], _PHRASE_EIGHTH
    for number, (bars, tune) in enumerate(_PHRASES):
        start = number * _PHRASE_TURN_SECONDS
        notes += _played(tune.split(), start, eighth)
        for bar in bars:
            pitches = [read_pitch("a demo note", name) for name in bar.split()]
            for step, which in enumerate(_FIGURE):
                # Each is held until it comes again or the bar ends, as the pedal would hold it.
                until = (*_FIGURE, which).index(which, step + 1) - 0.1
                times = start + step * eighth, start + until * eighth
                notes.append(Note(*times, pitches[which], 50 if step else 60))
            start += len(_FIGURE) * eighth
    return sorted(notes)


def through_the_arrangement(start: Start) -> list[Note]:
    """The calls' top line, in each of the player's turns. A silent run finds those."""
    beats: list[tuple[bool, float, float, Chord | None, Chord | None]] = []

    def listen(effect: Effect) -> None:
        if isinstance(effect, Position):
            beat, chart = timeline.beat_at(session.now), conversation.setup.chart
            turn = timeline.transport.itinerary.turn_at(timeline.bar_at(beat).number)
            chord, home = conversation.listener.harmony.at(beat), home_of(chart) if chart else None
            beats.append(
                (turn in (Turn.PLAYER, Turn.BOTH), session.now, timeline.period, chord, home)
            )

    session = VirtualSession(start.with_setting("band", "off"), 0)
    session.listeners.append(listen)
    conversation, timeline = session.conversation, session.conversation.timeline
    conversation.conductor.start_a_file()
    session.finish()
    calls, notes = cycle(_CALLS), []
    turns = [list(turn) for is_theirs, turn in groupby(beats, lambda beat: beat[0]) if is_theirs]
    for turn in turns or [beats[:_CALL_BEATS]]:  # it needs something to learn from
        for first in range(0, len(turn), _CALL_BEATS):
            for note in _played(next(calls).split(), first, 1 / 2):  # in beats
                if note.pitch >= 60 and note.start < len(turn):
                    _, time, period, chord, home = turn[int(note.start)]
                    length = min(note.end, len(turn), first + _CALL_BEATS - 1 / 2) - note.start
                    pitch = _fitted(note.pitch + _move_to(home), chord, length)
                    onset = time + note.start % 1 * period
                    notes.append(Note(onset, onset + length * period, pitch, note.velocity))
    return notes


def _player(settings: Settings) -> list[Note]:
    """Whatever the way of playing asks of the player."""
    eighth, turn, mode = _EIGHTH, _TURN_SECONDS, mode_for(settings)
    if mode.counts_turns:
        eighth = eighth if isinstance(settings.tempo, str) else 30 / settings.tempo
        turn = 4 * bars_in_a_turn(settings) * settings.bar * eighth
    elif mode.plays_along or not mode.answers:
        turn = 16 * eighth  # the calls once through, and then only chords
    notes = [n for i, call in enumerate(_CALLS) for n in _played(call.split(), i * turn, eighth)]
    if settings.split:
        chords = _LEFT_HAND * round((2 if mode.plays_along else 1) * turn / (8 * eighth))
        notes = [n for n in notes if n.pitch >= 60] + _played(chords, 0, eighth)
    elif mode.plays_along:
        notes += _played(_LEFT_HAND * 3, len(_CALLS) * turn, eighth)
    elif not mode.answers:  # chords once through, and then the tune alone for the band to back
        tune = [n._replace(start=n.start + 4 * turn, end=n.end + 4 * turn) for n in notes]
        notes = _played(_COMPING, 0, eighth) + [n for n in tune if n.pitch >= 60]
    return sorted(notes)


def _over(chart: Chart, notes: list[Note], settings: Settings) -> list[Note]:
    """The tune alone, in the chart's key, with its long notes on the chords."""
    beat = 2 * _EIGHTH if isinstance(settings.tempo, str) else 60 / settings.tempo
    first, fitted = chart.bars[0][0], []
    for note in (note for note in notes if note.pitch >= 60):
        pitch = note.pitch + ((first.root - _KEY + 6) % 12 - 6 if first else 0)
        chord, _ = chart.share(note.start / beat / settings.bar, settings.bar)
        fitted.append(note._replace(pitch=_fitted(pitch, chord, (note.end - note.start) / beat)))
    return fitted


def _played(chords: Sequence[str], start: float, eighth: float) -> list[Note]:
    notes = []
    for i, chord in enumerate(chords):
        names, eighths = chord.split(":")
        *under, top = (read_pitch("a demo note", name) for name in names.split("+"))
        span, swell = int(eighths) * eighth, 4 * min(i, len(chords) - i, 6)
        notes += [Note(start, start + max(4 * eighth, span), pitch, 50 + swell) for pitch in under]
        notes.append(Note(start, start + 0.92 * span, top, (68 if top >= 60 else 50) + swell))
        start += span
    return notes


def _move_to(home: Chord | None) -> int:
    """The semitones that bring the calls into a key with this chord's scale."""
    if not home:
        return 0
    minor = home.root if home.has(home.root + 3) else home.root + 9
    return (minor - _KEY + 6) % 12 - 6


def _fitted(pitch: int, chord: Chord | None, beats: float) -> int:
    """A long note, or one that would rub, moves into the chord."""
    if chord and (chord.rubs(pitch) or beats > 0.75):
        return min(filter(chord.has, range(128)), key=lambda other: abs(other - pitch))
    return pitch
