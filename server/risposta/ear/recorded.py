"""The notes in a whole recording. It is measured first, so its room and its tuning are known."""

from collections.abc import Iterable, Iterator
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import Refusal
from ..music.notes import Note
from .frames import FAINTEST, SILENCE, STEP, PitchTracker, Samples, SoundFrame
from .keys import Touch, Tuning
from .room import gate_for
from .segmenter import Segmenter

_Frames = NDArray[np.float64]

_AT_ONCE = 10_000  # frames
_FIRST_NOTES = 30  # from which the tuning is known before any is named
_IN_THE_MUSIC = 15.0  # dB under the loud parts
_TONAL = 0.6  # noise, over which a frame is a breath, a bang or applause
_PURE, _FAIRLY_PURE = 0.12, 0.2  # and under which it holds one pitch alone
_OVERLAP = 0.06  # seconds
_A_SINGLE_LINE = 0.74  # a piano or a band has 0.3 to 0.7, and one player 0.8 or more
_LEAST_SOUND = 0.1  # seconds
_NO_NOTES = "it has no notes, but only a hum or noises; record a voice or an instrument, from C2 up"


class _Heard(NamedTuple):
    """A note before it has a key."""

    start: float
    end: float
    pitch: float
    level: float


def measured(pieces: Iterable[Samples]) -> _Frames:
    tracker = PitchTracker()
    return np.vstack([tracker.measure(np.zeros(0, np.float32)), *map(tracker.measure, pieces)])


def notes_in(frames: _Frames, a4: float | str) -> list[Note]:
    """Raises `Refusal`."""
    _, _, noises, levels = frames.T
    if (levels > FAINTEST).sum() * STEP < _LEAST_SOUND:
        raise Refusal("it is silent; record it again, nearer the microphone or with more gain")
    if (is_tonal := noises < _TONAL).sum() * STEP < _LEAST_SOUND:
        raise Refusal(_NO_NOTES)
    quiet, loud = (
        np.percentile(levels[levels > SILENCE + 1], 2),
        np.percentile(levels[is_tonal], 99),
    )
    is_loud = levels > loud - _IN_THE_MUSIC
    if _singleness(np.where(is_loud, noises, 1), is_loud & is_tonal) < _A_SINGLE_LINE:
        raise Refusal(
            "it is not a single line, but has chords, a band, or much noise or echo; "
            "record one voice or instrument alone, near the microphone"
        )
    if not (heard := list(_cut(frames, gate_for(quiet, loud)))):
        raise Refusal(_NO_NOTES)
    return list(_as_keys(heard, a4))


def _singleness(noises: _Frames, is_music: NDArray[np.bool_]) -> float:
    """From 0 to 1. Quick slurred notes overlap too, but only for a moment, where a chord goes on.

    So half of it is the share of the music that is one pure pitch, and half the share that is
    within a moment of a fairly pure one.
    """
    reach = round(_OVERLAP / STEP)
    near = np.convolve(noises < _FAIRLY_PURE, np.ones(2 * reach + 1))[reach:-reach]
    return float((noises[is_music] < _PURE).mean() + (near[is_music] > 0).mean()) / 2


def _cut(frames: _Frames, gate: float) -> Iterator[_Heard]:
    segmenter = Segmenter()
    segmenter.gate = gate
    for first in range(0, len(frames), _AT_ONCE):
        for frame in map(SoundFrame._make, frames[first : first + _AT_ONCE].tolist()):
            tone = segmenter.tone
            segmenter.hear(frame)
            if tone and tone is not segmenter.tone and tone.is_a_note:
                yield _Heard(tone.start, tone.end, tone.pitch, tone.level)
    if tone := segmenter.tone:
        tone.is_over = True
        if tone.is_a_note:
            yield _Heard(tone.start, tone.end, tone.pitch, tone.level)


def _as_keys(heard: list[_Heard], a4: float | str) -> Iterator[Note]:
    tuning, touch = Tuning(), Touch()
    touch.learn(median(note.level for note in heard))
    for start, end, pitch, _ in reversed(heard[:_FIRST_NOTES]):
        tuning.learn(pitch, end - start)
    for start, end, pitch, level in heard:
        yield Note(start, end, tuning.key_of(pitch, a4), touch.velocity_of(level))
        tuning.learn(pitch, end - start)
