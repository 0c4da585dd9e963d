"""The table of settings. Presets, flags, OSC, MQTT, the page and the manual's test all read it."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from .values import SWITCH, Kind, Value


def _setting(default: Value, kind: Kind, meaning: str, *, stays: bool = False) -> Any:
    return field(default=default, metadata={"kind": kind, "meaning": meaning, "stays": stays})


@dataclass(frozen=True)
class Settings:
    maxorder: int = _setting(
        6, Kind(2, 16, whole=True, zero="off"), "Never copy this many chords in a row from memory"
    )
    order: int = _setting(4, Kind(1, 8, whole=True), "The longest context behind a chord")
    policy: str = _setting(
        "singleton", Kind(words=("singleton", "longest", "blend")), "How the context is chosen"
    )
    length: int = _setting(0, Kind(1, 256, whole=True, zero="auto"), "Chords in an answer")
    gap: float | str = _setting(
        0.6, Kind(0.1, 10, unit="s", words=("auto",)), "The silence that ends a call"
    )
    transpose: str = _setting(
        "auto", Kind(words=("off", "auto", "always")), "When to use memory in twelve keys"
    )
    follow: float = _setting(
        1.0, Kind(0, 1), "Pull toward the call's key, register, pace and loudness"
    )
    learn: int = _setting(1, SWITCH, "Learn each call", stays=True)
    mute: int = _setting(0, SWITCH, "Listen without answering", stays=True)
    keep: int = _setting(
        5000, Kind(100, 100_000, whole=True), "Chords in working memory", stays=True
    )
    mode: str = _setting(
        "answer", Kind(words=("answer", "continuous")), "One answer, or go on until you come in"
    )
    idle: float = _setting(
        0.0, Kind(5, 3600, zero="off", unit="s"), "Play an invitation after this much silence"
    )
    beats: int = _setting(0, Kind(1, 64, whole=True, zero="free"), "Beats that an answer lasts")
    tempo: float | str = _setting(
        120.0, Kind(20, 300, words=("clock",)), "Beats a minute, or follow a clock", stays=True
    )
    channel: int = _setting(1, Kind(1, 16, whole=True), "The answer's MIDI channel", stays=True)


class Setting(NamedTuple):
    default: Value
    kind: Kind
    meaning: str
    stays: bool  # belongs to the show, not the style: a switch of preset leaves it unless named


SETTINGS = {f.name: Setting(getattr(Settings, f.name), **f.metadata) for f in fields(Settings)}
