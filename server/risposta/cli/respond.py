"""`risposta respond`"""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import itemgetter
from pathlib import Path

from ..control.commands import Message
from ..control.preset import Preset
from ..conversation.effects import Answering, Changed, Effect, Heard, Problem
from ..conversation.narration import narrate
from ..conversation.recorder import Played, Recorder
from ..conversation.router import Router
from ..conversation.virtual import Cue, VirtualStage
from ..errors import shown
from ..io.files import presets as preset_files
from ..io.files.access import check_output, write_whole
from ..io.files.duet import duet_tracks
from ..io.files.midi_reading import Recording
from ..io.files.midi_writing import as_messages, midi_bytes
from ..io.files.tempo_map import TempoMap
from ..io.files.wav import Rendering, check_length, wav_bytes
from ..music.midi import CONTROL, PROGRAM, RELEASING_KEYS, RESET, kind_of
from ..music.notes import moves
from ..music.roles import BAND, CLICK, LEAD
from .count import Count
from .explain import Explainer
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
    preset, counts = preset_from(flags), Counter[type]()
    settings, explainer = preset.starting_settings(), Explainer()

    def on_effect(effect: Effect) -> None:
        counts[type(effect)] += 1
        if flags.explain:
            explainer.tell(effect)

    check_output(flags.output, [flags.input, *inputs_of(flags, preset)])
    player = read_with_warning(flags.input, settings.listen)
    write_duet(player, preset, flags.output, on_effect, flags.explain)
    explainer.finish()
    print(f"wrote {shown(flags.output)}: calls {counts[Heard]}, answers {counts[Answering]}")


def inputs_of(flags: argparse.Namespace, preset: Preset) -> list[Path]:
    return [
        Path(flags.preset),
        Path(flags.chart or ""),
        *(path for _, files in files_to_learn(preset) for path in files),
    ]


def write_duet(
    player: Recording,
    preset: Preset,
    output: Path,
    on_effect: Callable[[Effect], None],
    explains: bool = False,
) -> list[Played]:
    """Returns what each part played, the answer first."""
    if is_sound := output.suffix.lower() == ".wav":
        check_length(max(note.end for note in player.notes))
    recorder = Recorder(beat_of=lambda time: timeline.beat_of(time))
    said: set[Problem] = set()
    has_left_the_count = False  # for a step's tempo, or another way through uneven bars

    def emit(effect: Effect) -> None:
        nonlocal has_left_the_count
        recorder.record(effect, stage.now)
        if isinstance(effect, Changed) and effect.name in ("tempo", "step", "cue"):
            is_stepped = effect.name == "tempo" and conversation.setup.stepped.chorus
            has_left_the_count |= bool(is_stepped or timeline.transport.bars)
        on_effect(effect)
        if isinstance(effect, Problem) and effect not in said:
            said.add(effect)
            say(f"warning: {narrate(effect)}")

    def act(message: Message) -> None:
        if message.name == "preset":
            conversation.switch(stage.now, preset_files.load_named(*message.values))
        else:
            wire.command(stage.now, message, "file")

    count = Count(player, preset)
    settings = {**preset.settings, "tempo": count.tempos[0][1]}
    stage = VirtualStage(
        emit, replace(preset, settings=settings), seed_from(preset), explains=explains
    )
    conversation, timeline = stage.conversation, stage.conversation.timeline
    wire = Router(conversation, emit, act)
    conversation.setup.report_misfits()
    conversation.setup.report_doubts()
    conversation.learn(phrases_to_learn(preset))
    conversation.setup.use_bars(count.bars, count.is_compound)
    timeline.shift(0, -count.pick_up)
    conversation.conductor.start_a_file()
    for command in preset.commands:
        act(command)

    # The file's reader has acted on the messages that end notes, so only a mapping needs those.
    controls = [c for c in player.controls if not _is_one_of(c[1], *RELEASING_KEYS)]
    played = [c for c in controls if not wire.is_mapped(c[1])]
    messages = [
        (time, message)
        for time, message in (player.controls if preset.mappings else ())
        if kind_of(message) in (CONTROL, PROGRAM)
        and (wire.is_mapped(message) or not _is_one_of(message, RESET, *RELEASING_KEYS))
    ]
    messages += as_messages(moves(player.notes, player.pedal), conversation.settings.listen or 1)
    cues: list[Cue] = [(time, partial(wire.midi, time, data, "file")) for time, data in messages]
    if not (conversation.settings.rubato or conversation.mode.searches_for_a_pulse):
        cues += [(at, partial(timeline.set_tempo, at, bpm)) for at, bpm in count.tempos[1:]]
    cues.append((max(time for time, _ in messages), conversation.end_the_input))
    stage.run(with_progress(sorted(cues, key=itemgetter(0)), "answering"))
    stage.finish()

    parts = recorder.parts(stage.now, (LEAD, *BAND, CLICK), conversation.settings.channel)
    if is_sound:
        sound = Rendering(player, parts, conversation.settings.volume)
        write_whole(output, wav_bytes(sound.seconds, with_progress(sound, "making the sound")))
    else:
        tracks = duet_tracks(replace(player, controls=played), parts)
        grid = count.written_tempos, count.written_meters, 0.0
        if has_left_the_count:
            played_to = TempoMap(list(recorder.beats), 0.0)
            grid = played_to.tempos, played_to.meters, played_to.origin
        write_whole(output, midi_bytes(tracks, *grid))
    return parts


def _is_one_of(message: bytes, *numbers: int) -> bool:
    return kind_of(message) == CONTROL and message[1] in numbers
