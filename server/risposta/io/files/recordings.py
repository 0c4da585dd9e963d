"""A recording of one voice or instrument, as the performance that a MIDI file would hold."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath
from typing import Any

from ...errors import Refusal
from ...music.recording import Recording

MOST_HOURS = 2
MOST_UPLOADED_BYTES = 32 * 2**20
FORMATS = {".wav": "wav", ".flac": "flac", ".mp3": "mp3", ".ogg": "vorbis"}  # in miniaudio's words

_OTHER_SOUND = {".m4a", ".aac", ".mp4", ".opus", ".oga", ".aif", ".aiff", ".wma", ".caf", ".webm"}
_LOUDEST = 8  # times full scale, which a file of floats may pass
_PIECE = 6000  # samples
_PIECES_A_REPORT = 100
_MEASURING_SHARE = 0.8  # of the work
_TOO_LONG = f"it lasts over the limit of {MOST_HOURS} hours; split it"
_SLACK = 0.25  # seconds that an encoder may add
_UNKNOWN_SIZE = 0x7FFF_0000  # or more, in the head of a WAV file that was written to a pipe
_CUT_SHORT = "it is cut short or damaged; copy it again, or save what is left from a sound editor"
_UNREADABLE = (
    "it is damaged, or is sound of a kind that cannot be read; "
    "save it again as WAV, FLAC, MP3 or Ogg Vorbis"
)


def is_a_recording(name: str | PurePath) -> bool:
    return PurePath(name).suffix.lower() in (*FORMATS, *_OTHER_SOUND)


def read_recording(
    name: str,
    source: Path | bytes,
    a4: float | str,
    report: Callable[[float], None] = lambda _: None,
) -> Recording:
    """`report` is told now and then what share is done. Raises `Refusal`."""
    # Only now, since these load numpy, which the daemon's own process otherwise does without.
    from ...ear.recorded import measured, notes_in

    try:
        _check_that_it_is_whole(source)
        if (seconds := _stated_length(name, source)) > MOST_HOURS * 3600:
            raise Refusal(_TOO_LONG)
        return Recording(notes_in(measured(_pieces(source, seconds, report)), a4))
    except Refusal as refusal:
        raise Refusal(f"{name}: {refusal}") from None


def _check_that_it_is_whole(source: Path | bytes) -> None:
    """miniaudio does not say why it cannot open a file, or that the end of a WAV is missing."""
    if isinstance(source, bytes):
        head, size = source[:8], len(source)
    elif source.is_dir():
        raise Refusal("it is a folder; name a file")
    else:
        try:
            with source.open("rb") as file:
                head, size = file.read(8), source.stat().st_size
        except OSError as error:
            raise Refusal(f"it cannot be read ({error.strerror}); check the path") from error
    if head[:4] == b"RIFF" and 1.01 * size < int.from_bytes(head[4:], "little") < _UNKNOWN_SIZE:
        raise Refusal(_CUT_SHORT)


def _stated_length(name: str, source: Path | bytes) -> float:
    """In seconds; or 0 if it is not what its name says."""
    import miniaudio

    if kind := FORMATS.get(PurePath(name).suffix.lower()):
        with contextlib.suppress(miniaudio.MiniaudioError, ZeroDivisionError):
            if isinstance(source, bytes):
                return float(getattr(miniaudio, f"{kind}_get_info")(source).duration)
            return float(miniaudio.get_file_info(str(source)).duration)
    return 0.0


def _pieces(source: Path | bytes, seconds: float, report: Callable[[float], None]) -> Iterator[Any]:
    import miniaudio
    import numpy as np

    from ...ear.frames import RATE

    form, done = (miniaudio.SampleFormat.FLOAT32, 1, RATE, _PIECE), 0.0
    try:
        if isinstance(source, bytes):
            stream = miniaudio.stream_memory(source, *form)
        else:
            stream = miniaudio.stream_file(str(source), *form)
        for count, samples in enumerate(stream):
            if (done := done + len(samples) / RATE) > MOST_HOURS * 3600:
                raise Refusal(_TOO_LONG)
            if not count % _PIECES_A_REPORT:
                report(_MEASURING_SHARE * min(done / (seconds or MOST_HOURS * 3600), 1))
            yield np.nan_to_num(np.frombuffer(samples, np.float32)).clip(-_LOUDEST, _LOUDEST)
    except miniaudio.MiniaudioError:
        raise Refusal(_UNREADABLE) from None
    if done < seconds - _SLACK:
        raise Refusal(_CUT_SHORT)
