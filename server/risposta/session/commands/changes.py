"""The commands that change the set-up. A flag, a live command and a pedal all come here."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...control.arguments import (
    MOST_WORDS,
    Arguments,
    Values,
    as_text,
    read_anchor,
    read_pattern_or_none,
    read_plan,
    read_port,
    read_run,
    read_skip,
)
from ...control.arrangements import read_arrangement
from ...control.charts import read_chart
from ...control.chords import read_live_chord
from ...control.layers import Layers, by_hand, switched, with_chart
from ...control.mapping import Action, Control
from ...control.preset import Preset
from ...control.rules import (
    MOST_IN_A_CADENCE,
    MOST_LENGTHS,
    read_cadence,
    read_favour,
    read_landing,
    read_mix,
    read_range,
    read_rhythm,
    read_scale,
)
from ...control.songs import Reading, song_after, song_called, with_song, without_the_list
from ...errors import Refusal
from ...music.anchors import FARTHEST, LONGEST_RUN, Choice
from ...music.arrangement import ArrangedStep
from ...music.harmony import Chart, Chord
from ...music.pattern import Pattern
from ...music.rules import BankShare
from .mapping import read_mapping, with_mapping
from .table import change

MOST_RUNS = 64
MOST_PATTERNS = 4
_MOST_LANDINGS = 64

PresetLoader = Callable[[str], Preset]


@change("anchor", "POS VALUE...", range(1, FARTHEST), read_anchor)
def _anchor(layers: Layers, position: int, choice: Choice) -> Layers:
    return by_hand(layers, {"anchors": layers.part("anchors").with_anchor(position, choice)})


@change("anchors", "VALUE...", range(FARTHEST + 1), read_plan)
def _anchors(layers: Layers, *plan: Choice) -> Layers:
    return by_hand(layers, {"anchors": layers.part("anchors").with_plan(plan)})


@change("forbid", "PITCH...", range(LONGEST_RUN + 1), read_run)
def _forbid(layers: Layers, *run: int) -> Layers:
    anchors = layers.part("anchors")
    runs = tuple(dict.fromkeys((*anchors.forbidden, run))) if run else ()
    if len(runs) > MOST_RUNS:
        raise Refusal(
            f"{MOST_RUNS} runs are forbidden already; clear them, with no pitch or by their ✕"
        )
    return by_hand(layers, {"anchors": replace(anchors, forbidden=runs)})


@change("scale", "NOTE... or NOTE NAME", range(129), read_scale)
def _scale(layers: Layers, *notes: int | str) -> Layers:
    return by_hand(layers, {"rules": replace(layers.part("rules"), scale=notes)})


@change("range", "LOW HIGH", range(9), read_range)
def _range(layers: Layers, *ends: int) -> Layers:
    return by_hand(layers, {"rules": replace(layers.part("rules"), range=ends)})


@change("pattern", "TEXT", range(MOST_WORDS), read_pattern_or_none, is_slow_to_read=True)
def _pattern(layers: Layers, pattern: Pattern | None = None) -> Layers:
    rules = layers.part("rules")
    patterns = tuple(dict.fromkeys((*rules.patterns, pattern))) if pattern else ()
    if len(patterns) > MOST_PATTERNS:
        raise Refusal(
            f"{MOST_PATTERNS} patterns hold already; clear them, with no text or by their ✕"
        )
    return by_hand(layers, {"rules": replace(rules, patterns=patterns)})


@change("land", "BEAT NOTE...", range(130), read_landing)
def _land(layers: Layers, beat: float | None = None, notes: Choice = ()) -> Layers:
    rules = layers.part("rules")
    by_beat = {} if beat is None else dict(rules.landings) | {beat: notes}
    landings = tuple(landing for landing in sorted(by_beat.items()) if landing[1])
    if len(landings) > _MOST_LANDINGS:
        raise Refusal(
            f"{_MOST_LANDINGS} landings hold already; clear them, with no beat or by their ✕"
        )
    return by_hand(layers, {"rules": replace(rules, landings=landings)})


@change("rhythm", "BEATS...", range(MOST_LENGTHS + 1), read_rhythm)
def _rhythm(layers: Layers, *lengths: float) -> Layers:
    return by_hand(layers, {"rules": replace(layers.part("rules"), rhythm=lengths)})


@change("cadence", "CHORD... or home", range(2 * MOST_IN_A_CADENCE), read_cadence)
def _cadence(layers: Layers, *chords: Chord | None) -> Layers:
    return by_hand(layers, {"rules": replace(layers.part("rules"), cadence=chords)})


@change("favour", "NOTE WEIGHT", range(4), read_favour)
def _favour(layers: Layers, note: int | str | None = None, weight: float = 1) -> Layers:
    rules = layers.part("rules")
    weights = {} if note is None else dict(rules.favoured) | {note: weight}
    favoured = tuple(each for each in weights.items() if each[1] != 1)
    return by_hand(layers, {"rules": replace(rules, favoured=favoured)})


@change("mix", "BANK SHARE", range(26), read_mix, reads_the_memory=True)
def _mix(layers: Layers, mix: BankShare | None = None) -> Layers:
    return by_hand(layers, {"rules": replace(layers.part("rules"), mix=mix)})


@change("chord", "NAME or PITCH...", range(17), lambda arguments: (read_live_chord(arguments),))
def _chord(layers: Layers, chord: Chord | None) -> Layers:
    return by_hand(layers, {"chord": chord})


def _read_chart(arguments: Arguments) -> Values:
    return (read_chart(*as_text(arguments)),)


@change("chart", "TEXT", range(MOST_WORDS), _read_chart, is_slow_to_read=True)
def _chart(layers: Layers, chart: Chart | None) -> Layers:
    return with_chart(layers, chart)


def _find_by_title(layers: Layers, _: PresetLoader, title: str) -> int | Reading:
    return song_called(layers, title)


def _find_by_count(layers: Layers, _: PresetLoader, count: int) -> int | Reading:
    return song_after(layers, count)


def _read_title(arguments: Arguments) -> Values:
    return tuple(filter(None, as_text(arguments)))


@change("song", "TEXT", range(65), _read_title, finds=_find_by_title, ends_the_song=True)
@change("skip", "[N]", range(2), read_skip, finds=_find_by_count, ends_the_song=True)
def _song(layers: Layers, song: int | Chart | None = None) -> Layers:
    return without_the_list(layers) if song is None else with_song(layers, song)


@change("arrangement", "STEP...", range(MOST_WORDS), read_arrangement)
def _arrangement(layers: Layers, *steps: ArrangedStep) -> Layers:
    return by_hand(layers, {"arrangement": steps})


def _find_the_preset(_: Layers, load: PresetLoader, name: str) -> Callable[[], Preset]:
    return partial(load, name)


@change("preset", "NAME", range(1, 9), as_text, finds=_find_the_preset)
def _preset(layers: Layers, preset: Preset) -> Layers:
    return switched(layers, preset)


def _read_mapping(arguments: Arguments) -> Values:
    return read_mapping(*as_text(arguments))


# Its action may hold a chart or a pattern.
@change(
    "map", "CONTROL=ACTION", range(1, 33), _read_mapping, is_slow_to_read=True, is_mappable=False
)
def _map(layers: Layers, control: Control, action: Action | None) -> Layers:
    return by_hand(layers, {"map": with_mapping(layers.part("map"), control, action)})


@change("in", "TEXT", range(17), read_port, needs_ports=True)
def _in(layers: Layers, text: str) -> Layers:
    return by_hand(layers, {"in": text})


@change("out", "TEXT", range(17), read_port, needs_ports=True)
def _out(layers: Layers, text: str) -> Layers:
    return by_hand(layers, {"out": text})
