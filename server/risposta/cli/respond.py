"""`risposta respond`"""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import itemgetter
from pathlib import Path

from ..conversation.narration import narrate
from ..conversation.recorder import Played
from ..conversation.reports import Answering, Changed, Effect, Heard, Problem
from ..errors import shown
from ..io.files.access import check_output, write_whole
from ..io.files.duet import duet_tracks
from ..io.files.learning import files_in
from ..io.files.midi_writing import as_messages, score_bytes
from ..io.files.tempo_map import TempoMap
from ..io.files.wav import Rendering, check_length, write_wav
from ..music.midi import SUSTAIN, is_control
from ..music.notes import moves
from ..music.recording import Recording
from ..music.roles import BAND, CLICK, LEAD
from ..offline.clock import VirtualSession
from ..session.start import Start, seed_for
from .count import Count
from .explain import Explainer
from .setup import phrases_to_learn, read_with_warning, say, start_from, with_progress


def run(flags: argparse.Namespace) -> None:
    start, counts = start_from(flags), Counter[type]()
    settings, explainer = start.settings, Explainer()

    def on_effect(effect: Effect) -> None:
        counts[type(effect)] += 1
        if flags.explain:
            explainer.tell(effect)

    check_output(flags.output, [flags.input, *inputs_of(flags, start)])
    player = read_with_warning(flags.input, settings)
    write_duet(player, start, flags.output, on_effect, flags.explain)
    explainer.finish()
    print(f"wrote {shown(flags.output)}: calls {counts[Heard]}, answers {counts[Answering]}")


def inputs_of(flags: argparse.Namespace, start: Start) -> list[Path]:
    return [
        Path(flags.preset),
        Path(flags.chart or ""),
        *(path for _, files in files_in(start.learn) for path in files),
    ]


def write_duet(
    player: Recording,
    start: Start,
    output: Path,
    on_effect: Callable[[Effect], None],
    explains: bool = False,
) -> list[Played]:
    """Returns what each part played, the answer first."""
    if is_sound := output.suffix.lower() == ".wav":
        check_length(max(note.end for note in player.notes))
    count = Count(player, start.layers)
    session = VirtualSession(start.with_setting("tempo", count.tempos[0][1]), seed_for(start))
    session.explains = explains
    conversation, timeline, router = (
        session.conversation,
        session.conversation.timeline,
        session.router,
    )
    said: set[Problem] = set()
    has_left_the_count = False  # for a step's tempo, or another way through uneven bars

    def listen(effect: Effect) -> None:
        nonlocal has_left_the_count
        if isinstance(effect, Changed) and effect.name in ("tempo", "step", "cue"):
            is_stepped = effect.name == "tempo" and session.layers.stepped.chorus
            has_left_the_count |= bool(is_stepped or timeline.transport.bars)
        if isinstance(effect, Problem) and effect not in said:
            said.add(effect)
            say(f"warning: {narrate(effect)}")

    session.listeners += on_effect, listen
    session.say_what_is_amiss()
    conversation.learn(phrases_to_learn(start))
    conversation.setup.use_bars(count.bars, count.is_compound)
    timeline.shift(0, -count.pick_up)
    conversation.conductor.start_a_file()
    for action in start.actions:
        session.take(action, "file")

    # The file has been read already, so only a mapping needs its gestures.
    played = [gesture for gesture in player.gestures if not router.is_mapped(gesture.message)]
    cues: list[tuple[float, Callable[[], None]]] = [
        (time, partial(router.point_out, time, message, "file"))
        for time, _, message in (player.gestures if conversation.setup.mappings else ())
        if len(message) <= 3 and not is_control(message, SUSTAIN)
    ]
    keys = as_messages(moves(player.notes, player.pedal), conversation.settings.listen or 1)
    cues += [(time, partial(router.midi, time, message, "file")) for time, message in keys]
    last = max(time for time, _ in cues)
    if not (conversation.settings.rubato or conversation.mode.searches_for_a_pulse):
        cues += [(at, partial(timeline.set_tempo, at, bpm)) for at, bpm in count.tempos[1:]]
    cues.append((last, conversation.end_the_input))
    session.run_through(with_progress(sorted(cues, key=itemgetter(0)), "answering"))
    session.finish()

    parts = session.recorder.parts(session.now, (LEAD, *BAND, CLICK), conversation.settings.channel)
    if is_sound:
        sound = Rendering(player, parts, conversation.settings.volume)
        write_wav(output, sound.seconds, with_progress(sound, "making the sound"))
    else:
        tracks = duet_tracks(replace(player, gestures=played), parts)
        grid = count.written_tempos, count.written_meters, 0.0
        if has_left_the_count:
            played_to = TempoMap(list(session.recorder.beats), 0.0)
            grid = played_to.tempos, played_to.meters, played_to.origin
        write_whole(output, score_bytes(tracks, *grid))
    return parts
