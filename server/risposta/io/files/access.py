"""Reading and writing users' files, with a plain refusal for whatever goes wrong."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

import ftfy

from ...errors import Refusal, shown
from .keeping import replacing

_NOT_TEXT = {
    b"MThd": "a MIDI file",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "rich text",
    b"\xd0\xcf\x11\xe0": "a word processor's document",
    b"PK\3\4": "a word processor's document or a zip file",
}


def kind_of_file(data: bytes) -> str:
    """What it is, if it is well known to be no plain text."""
    return next((kind for start, kind in _NOT_TEXT.items() if data.startswith(start)), "")


def text_of(data: bytes) -> str:
    """As any editor saved it, with plain spaces and line ends. Raises `Refusal`."""
    try:
        text, _ = ftfy.guess_bytes(data)
    except UnicodeError:
        raise Refusal("its text is cut short or damaged; save it again as UTF-8") from None
    if "\0" in text:
        raise Refusal("it is damaged, or is no text that editors save; save it again as UTF-8")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # pasted from a web page, and invisible
    return re.sub(r"\r{1,4}\n|\r", "\n", text)  # each wrong conversion adds a \r


def as_typed(text: str) -> str:
    """Words from a command line. A script that is not in UTF-8 is read as a file of it would be."""
    if any("\udc80" <= letter <= "\udcff" for letter in text):  # which Python makes of its bytes
        return text_of(os.fsencode(text))
    return text


def read_bounded(path: Path, most_bytes: int) -> bytes:
    try:
        if path.is_dir():
            raise Refusal("it is a folder; name a file")
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise Refusal(f"it cannot be read ({error.strerror}); check the path") from error
    if len(data) > most_bytes:
        raise Refusal(f"it is over the limit of {most_bytes / 2**20:g} MiB; use a smaller file")
    return data


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse before the work is done, not after."""
    # An input may be text that is too long for a file's name, on which `Path.exists` raises.
    if path.exists() and any(map(path.samefile, filter(os.path.exists, inputs))):
        raise Refusal(f"{shown(path)} is also an input; choose another name for the output")
    if path.is_dir() or not path.parent.is_dir():
        raise Refusal(f"{shown(path)} cannot be written; name a file in a folder that exists")


@contextmanager
def writing(path: Path, is_private: bool = False) -> Iterator[BinaryIO]:
    """An earlier file of that name is replaced only by a complete new one. Raises `Refusal`."""
    is_a_device_or_pipe = path.exists() and not path.is_file()
    try:
        target = nullcontext(path) if is_a_device_or_pipe else replacing(path, is_private)
        with target as draft, draft.open("wb") as file:
            yield file
    except OSError as error:
        raise Refusal(
            f"{shown(path)} cannot be written ({error.strerror}); choose another place"
        ) from error


def write_whole(path: Path, data: bytes, is_private: bool = False) -> None:
    with writing(path, is_private) as file:
        file.write(data)
