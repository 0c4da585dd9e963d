"""`risposta demo`"""

import argparse
import heapq
import itertools
import signal
import time
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

from ..control.layers import by_hand
from ..control.settings import Settings
from ..conversation.narration import narrate
from ..conversation.recorder import Played
from ..conversation.reports import Answering, Effect, Heard
from ..daemon.options import read_buffer, read_device
from ..errors import Refusal, listed, quoted, shown
from ..io.files.access import check_output
from ..io.files.duet import part_messages
from ..io.files.wav import Rendering
from ..io.midi.choosing import Wiring, choose
from ..io.midi.system import System
from ..io.midi.systems import read_api
from ..io.midi.windows import millisecond_timers
from ..music.midi import NOTE_OFF, kind_of
from ..music.notes import Note
from ..music.recording import Recording
from ..music.roles import BASS, CHORDS, LEAD, PLAYER
from ..session.start import Start
from .demo_player import for_the_mode, through_the_arrangement
from .listening import Playback
from .ports import midi_system
from .respond import inputs_of, write_duet
from .setup import start_from, with_progress

_MARKS = {CHORDS: "-", BASS: "=", PLAYER: "o", LEAD: "#"}
_ROLL_COLUMNS = 100


def run(flags: argparse.Namespace) -> None:
    start = start_from(flags)
    settings = start.settings
    player, buffer_ms = for_the_mode(start), read_buffer(start.options)
    if steps := start.layers.part("arrangement"):  # nobody is there to give a cue
        steps = tuple(step._replace(choruses=step.choruses or 2) for step in steps)
        start = _at_its_tempo(replace(start, layers=by_hand(start.layers, {"arrangement": steps})))
        player = through_the_arrangement(start)
    output = flags.output or _unused_name()
    check_output(output, inputs_of(flags, start))

    def show(effect: Effect) -> None:
        if isinstance(effect, Heard | Answering):
            print(narrate(effect))

    parts = write_duet(Recording(player), start, output, show)
    print(f"\n{_roll(player, parts)}\n\nwrote {shown(output)}")
    if (device := read_device(start.options, "sound")) is not None:
        sound = Rendering(Recording(player), parts, settings.volume)
        Playback(b"".join(with_progress(sound, "making the sound")), device, buffer_ms).run()
    if flags.out:
        you = Played(PLAYER, player, parts[0].channel, None)
        with midi_system(read_api(start.options.get("midi-api"))) as system, millisecond_timers():
            _play([you, *parts], system, flags.out)


def _at_its_tempo(start: Start) -> Start:
    """A file would otherwise be taken at its own, and not at the style's."""
    tempo = start.settings.tempo
    tempo = Settings.tempo if isinstance(tempo, str) else tempo
    return start.with_setting("tempo", tempo)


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
