"""`risposta demo`"""

import argparse
import heapq
import itertools
import signal
import time
from collections.abc import Sequence
from operator import itemgetter
from pathlib import Path

from ..control.chords import shifted
from ..control.settings import Settings
from ..control.values import read_pitch
from ..conversation.conductor.conductor import bars_in_a_turn
from ..conversation.conductor.modes import mode_for
from ..conversation.effects import Answering, Effect, Heard
from ..conversation.narration import narrate
from ..conversation.recorder import Played
from ..daemon.options import read_buffer, read_sound
from ..errors import Refusal, listed, quoted, shown
from ..io.files.access import check_output
from ..io.files.duet import part_messages
from ..io.files.midi_reading import Recording
from ..io.files.wav import Rendering
from ..io.midi.choosing import Wiring, choose
from ..io.midi.system import System
from ..io.midi.systems import read_api
from ..io.midi.windows import millisecond_timers
from ..music.harmony import Chart
from ..music.midi import NOTE_OFF, kind_of
from ..music.notes import Note
from ..music.roles import BASS, CHORDS, LEAD, PLAYER
from .listening import Playback
from .ports import midi_system
from .respond import inputs_of, write_duet
from .setup import preset_from, with_progress

# Two bars each. Chords are joined by +, and each has its length in eighths.
_CALLS = (
    "D3+A3+F4:2 G4:1 A4:1 D5:2 C5:1 A4:1 Bb2+F3+Bb4:1 A4:1 G4:1 F4:1 A2+E3+A4:4",
    "F3+A3+A4:1 C5:1 F5:2 E5:1 D5:1 C3+G3+E5:2 C5:1 G4:1 A4:1 Bb4:1 F3+A3+A4:4",
    "G3+Bb3+Bb4:1 A4:1 G4:1 A4:1 Bb4:1 D5:1 D3+A3+F5:3 E5:1 D5:1 A4:1 A2+E3+E5:4",
    "Bb2+F3+D5:2 C5:1 Bb4:1 A4:1 F4:1 C3+G3+G4:2 E4:1 G4:1 A4:1 E4:1 D3+A3+D4:4",
)
_LEFT_HAND = ("D3+F3+A3:8", "Bb2+D3+F3:8", "F3+A3+C3:8", "C3+E3+G3:8")
_COMPING = [
    stroke
    for bass, chord in (
        ("D2", "F3+A3+D4"), ("Bb1", "F3+Bb3+D4"), ("F2", "F3+A3+C4"), ("C2", "E3+G3+C4"),
        ("G2", "G3+Bb3+D4"), ("D2", "F3+A3+D4"), ("Bb1", "F3+Bb3+D4"), ("D2", "F3+A3+D4"),
    )
    for stroke in (f"{bass}+{chord}:4", f"{chord}:1", f"{chord}:3")
]  # fmt: skip
_MARKS = {CHORDS: "-", BASS: "=", PLAYER: "o", LEAD: "#"}
_EIGHTH = 0.25  # seconds
_TURN_SECONDS = 12.0  # left for each answer
_KEY = 2  # the calls are in D minor
_ROLL_COLUMNS = 100


def run(flags: argparse.Namespace) -> None:
    preset = preset_from(flags)
    settings = preset.starting_settings()
    player, buffer_ms = _player(settings), read_buffer(preset.options)
    if preset.chart and mode_for(settings).counts_turns and not settings.split:
        player = _over(shifted(preset.chart, settings.shift), player, settings)
    output = flags.output or _unused_name()
    check_output(output, inputs_of(flags, preset))

    def show(effect: Effect) -> None:
        if isinstance(effect, Heard | Answering):
            print(narrate(effect))

    parts = write_duet(Recording(player), preset, output, show)
    print(f"\n{_roll(player, parts)}\n\nwrote {shown(output)}")
    if (device := read_sound(preset.options)) is not None:
        sound = Rendering(Recording(player), parts, settings.volume)
        Playback(b"".join(with_progress(sound, "making the sound")), device, buffer_ms).run()
    if flags.out:
        you = Played(PLAYER, player, parts[0].channel, None)
        with midi_system(read_api(preset.options.get("midi-api"))) as system, millisecond_timers():
            _play([you, *parts], system, flags.out)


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
        if chord and (chord.rubs(pitch) or note.end - note.start > 0.75 * beat):
            pitch = min(filter(chord.has, range(128)), key=lambda other: abs(other - pitch))
        fitted.append(note._replace(pitch=pitch))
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


def _unused_name() -> Path:
    numbered = (Path(f"risposta-demo-{n}.mid") for n in itertools.count(2))
    return next(p for p in itertools.chain([Path("risposta-demo.mid")], numbered) if not p.exists())


def _roll(player: list[Note], parts: Sequence[Played]) -> str:
    """A piano roll in text, three semitones to a row."""
    drawn = {PLAYER: player} | {p.part: p.notes for p in parts if p.part in _MARKS and p.notes}
    notes = [note for part in drawn.values() for note in part]
    per_second = (_ROLL_COLUMNS - 1) / max(note.end for note in notes)
    heights = [note.pitch // 3 for note in notes]
    rows = {row: [" "] * _ROLL_COLUMNS for row in range(max(heights), min(heights) - 1, -1)}
    for part, mark in _MARKS.items():
        for note in drawn.get(part, ()):
            rows[note.pitch // 3][round(note.start * per_second)] = mark
    legend = "   ".join(f"{_MARKS[part]} {part}" for part in drawn)
    return "\n".join([*("".join(row).rstrip() for row in rows.values()), legend])


def _play(parts: Sequence[Played], system: System, wanted: str) -> None:
    choice = choose(system, Wiring(synth=wanted))
    if not (choice.synth and (port := system.join("demo", False, choice.synth))):
        names = listed(device.name for device in choice.destinations)
        raise Refusal(f"--out: no usable port matches {quoted(wanted)}; ports: {names}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # to release the notes, as on Ctrl-C
    messages = list(heapq.merge(*map(part_messages, parts), key=itemgetter(0)))
    try:
        print(f"playing on {shown(choice.synth.name)}", flush=True)
        origin = time.perf_counter() + 0.1
        for when, message in messages:
            time.sleep(max(0.0, origin + when - time.perf_counter()))
            port.send([message])
    finally:
        port.send(list({message for _, message in messages if kind_of(message) == NOTE_OFF}))
