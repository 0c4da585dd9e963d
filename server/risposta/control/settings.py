"""The table of settings. Presets, flags, OSC, MQTT, the page and the manual's test all read it."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from ..music.roles import BAND, BASS, CHORDS
from ..music.styles import GROOVE_NAMES
from .hours import ALWAYS
from .values import NAME, SWITCH, Kind, Value


def _setting(
    default: Value, kind: Kind, meaning: str, group: str, modes: str = "", *, stays: bool = False
) -> Any:
    about = {"meaning": meaning, "group": group, "modes": tuple(modes.split()), "stays": stays}
    return field(default=default, metadata={"kind": kind, **about})


_WAITING = "answer continuous"


@dataclass(frozen=True)
class Settings:
    """The value of every setting."""

    mode: str = _setting(
        "answer",
        Kind(words=("answer", "continuous", "trade", "along", "accompany")),
        "Answer once, go on until you come in, trade bars, play at the same time, or only back you",
        "Play",
    )
    maxorder: int = _setting(
        6,
        Kind(2, 16, whole=True, zero="off"),
        "Never copy this many chords in a row from memory",
        "Play",
    )
    band: str = _setting(
        "off",
        Kind(words=BAND, takes_some=True),
        "Who may play under you and under the answers",
        "Play",
    )
    groove: str = _setting(
        "auto",
        Kind(words=("auto", *GROOVE_NAMES)),
        "How the band plays until it has heard you, and what the drums do",
        "Play",
    )
    yields: str = _setting(
        "all",
        Kind(words=(BASS, CHORDS), takes_some=True),
        "Who lays out while you play their part",
        "Chords",
    )
    gap: float | str = _setting(
        0.6,
        Kind(0.1, 10, unit="s", words=("auto", "manual"), step=0.1),
        "The silence that ends a call",
        "Turns",
        _WAITING,
    )
    length: int = _setting(
        0, Kind(1, 256, whole=True, zero="auto"), "Chords in an answer", "Turns", _WAITING
    )
    split: int = _setting(
        0,
        Kind(1, 127, whole=True, zero="off", is_pitch=True),
        "Keys below this give the harmony, and are no part of a call",
        "Turns",
    )
    mute: int = _setting(0, SWITCH, "Listen without answering", "Turns", stays=True)
    idle: float = _setting(
        0.0,
        Kind(5, 3600, zero="off", unit="s", step=5),
        "Play an invitation after this much silence",
        "Turns",
    )
    hours: str = _setting(
        ALWAYS,
        Kind(is_name=True, is_hours=True),
        "When it may play invitations, in local time",
        "Turns",
        stays=True,
    )
    beats: int = _setting(
        0, Kind(1, 64, whole=True, zero="free"), "Beats that an answer lasts", "Time"
    )
    bars: int = _setting(
        2, Kind(1, 16, whole=True), "Bars in a turn, while beats is free", "Time", "trade"
    )
    tempo: float | str = _setting(
        120.0,
        Kind(20, 300, words=("clock",)),
        "Beats a minute, or follow a clock",
        "Play",
        stays=True,
    )
    rubato: int = _setting(0, SWITCH, "The beat follows your playing", "Time", stays=True)
    bar: int = _setting(4, Kind(1, 16, whole=True), "Beats in a bar", "Time", stays=True)
    click: int = _setting(0, SWITCH, "Sound the beats", "Time")
    shift: int = _setting(
        0,
        Kind(-11, 11, whole=True),
        "Play the chart this many semitones away",
        "Chords",
        stays=True,
    )
    follow: float = _setting(
        1.0,
        Kind(0, 1, step=0.05),
        "Pull toward the call's key, register, pace and loudness",
        "Style",
        f"{_WAITING} trade",
    )
    energy: float = _setting(
        0.0, Kind(-1, 1, step=0.1), "Softer and sparer, or louder and busier; the band too", "Style"
    )
    register: int = _setting(
        0, Kind(-24, 24, whole=True), "Answers lie this many semitones higher or lower", "Style"
    )
    taste: int = _setting(
        1, SWITCH, "Choose among the pitches; at 0 they are drawn exactly", "Style"
    )
    order: int = _setting(4, Kind(1, 8, whole=True), "The longest context behind a chord", "Style")
    policy: str = _setting(
        "singleton",
        Kind(words=("singleton", "longest", "blend")),
        "How the context is chosen",
        "Style",
    )
    transpose: str = _setting(
        "auto", Kind(words=("off", "auto", "always")), "When to use memory in twelve keys", "Style"
    )
    leap: int = _setting(
        0,
        Kind(1, 24, whole=True, zero="off"),
        "The most semitones between two top notes in a row",
        "Rules",
    )
    bank: str = _setting("default", NAME, "Which stored memory is in use", "Memory", stays=True)
    learn: int = _setting(1, SWITCH, "Learn each call", "Memory", stays=True)
    keep: int = _setting(
        5000,
        Kind(100, 100_000, whole=True, step=100),
        "Chords in working memory",
        "Memory",
        stays=True,
    )
    listen: int = _setting(
        0,
        Kind(1, 16, whole=True, zero="all"),
        "The player's MIDI channel; all leaves out the drums on 10",
        "MIDI",
        stays=True,
    )
    channel: int = _setting(
        1, Kind(1, 16, whole=True), "The answer's MIDI channel", "MIDI", stays=True
    )
    band_channel: int = _setting(
        2,
        Kind(1, 15, whole=True, zero="shared"),
        "The bass's MIDI channel; chords take the next, and 0 puts both on channel",
        "MIDI",
        stays=True,
    )
    thru: int = _setting(0, SWITCH, "Pass the player on to the synthesizer", "MIDI", stays=True)
    ahead: float = _setting(
        0.0,
        Kind(0, 1, unit="s", step=0.01),
        "Send notes this much early where a beat is kept, for a slow instrument",
        "MIDI",
        stays=True,
    )
    headphones: int = _setting(
        0,
        SWITCH,
        "The microphone cannot hear Risposta, so you may come in over it",
        "Microphone",
        stays=True,
    )
    tuning: float | str = _setting(
        "auto",
        Kind(390, 490, unit="Hz", words=("auto",)),
        "The A4 of the voice or instrument that it hears",
        "Microphone",
        stays=True,
    )
    volume: float = _setting(
        0.8, Kind(0, 1, step=0.05), "How loud the built-in sound is", "Play", stays=True
    )


class Setting(NamedTuple):
    """What is known about one setting."""

    default: Value
    kind: Kind
    meaning: str
    group: str  # on the page, which puts the first group first
    modes: tuple[str, ...]  # in which it has any effect, if not in all
    stays: bool  # belongs to the show, not the style: a switch of preset leaves it unless named


SETTINGS = {f.name: Setting(getattr(Settings, f.name), **f.metadata) for f in fields(Settings)}
