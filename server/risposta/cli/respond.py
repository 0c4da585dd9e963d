"""`risposta respond`"""

import argparse
from collections.abc import Callable
from pathlib import Path

from ..control.preset import Preset
from ..conversation.effects import Answering, Effect, Heard, Problem
from ..conversation.narration import narrate
from ..conversation.recorder import Recorder
from ..conversation.virtual import VirtualStage
from ..errors import shown
from ..io.files.access import check_output, write_whole
from ..io.files.midi_reading import Performance
from ..io.files.midi_writing import duet_tracks, midi_bytes
from ..music.notes import Note, moves
from .setup import (
    files_to_learn,
    phrases_to_learn,
    preset_from,
    read_with_warning,
    say,
    seed_from,
    with_progress,
)


def run(flags: argparse.Namespace) -> None:
    preset, counts = preset_from(flags), {Heard: 0, Answering: 0}

    def on_effect(effect: Effect) -> None:
        if isinstance(effect, Heard | Answering):
            counts[type(effect)] += 1

    check_output(flags.output, [flags.input, *inputs_of(flags, preset)])
    write_duet(read_with_warning(flags.input), preset, flags.output, on_effect)
    print(f"wrote {shown(flags.output)}: calls {counts[Heard]}, answers {counts[Answering]}")


def inputs_of(flags: argparse.Namespace, preset: Preset) -> list[Path]:
    return [Path(flags.preset), *(path for _, files in files_to_learn(preset) for path in files)]


def write_duet(
    player: Performance, preset: Preset, output: Path, on_effect: Callable[[Effect], None]
) -> list[Note]:
    """Returns the answers' notes."""
    recorder = Recorder()
    said: set[Problem] = set()

    def emit(effect: Effect) -> None:
        recorder.record(effect, stage.now)
        on_effect(effect)
        if isinstance(effect, Problem) and effect not in said:
            said.add(effect)
            say(f"warning: {narrate(effect)}")

    stage = VirtualStage(emit, preset, seed_from(preset))
    conversation = stage.conversation
    conversation.controls.report_misfits()
    conversation.learn(phrases_to_learn(preset))
    stage.play(with_progress(moves(player.notes, player.pedal), "answering"))
    stage.finish()
    answer = recorder.answer.notes(stage.now)
    tracks = duet_tracks(player.notes, player.pedal, answer, conversation.settings.channel)
    write_whole(output, midi_bytes(tracks, conversation.pulse.tempo))
    return answer
