"""Reading and writing users' files, with a plain refusal for whatever goes wrong."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path

from ...errors import Refusal, shown
from .keeping import write_for_good

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def lines_of(data: bytes, legacy: str = "utf-8") -> list[str]:
    """Text as any editor saved it. What is not Unicode is read by the `legacy` code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if "\ufffd" in (text := data.decode(encoding, "replace")) and encoding == "utf-8":
        text = data.decode(legacy, "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # pasted from a web page, and invisible
    return re.split(r"\r{1,4}\n|\r|\n", text)  # each wrong conversion adds a \r


def as_typed(text: str) -> str:
    """Words from a command line. A script that is not in UTF-8 is read as a file of it would be."""
    if any("\udc80" <= letter <= "\udcff" for letter in text):  # which Python makes of its bytes
        return "\n".join(lines_of(os.fsencode(text), "cp1252"))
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


def write_whole(path: Path, data: bytes | Iterable[bytes], is_private: bool = False) -> None:
    """An earlier file of that name is replaced only by a complete new one."""
    try:
        if path.exists() and not path.is_file():  # a device or a pipe
            with path.open("wb") as file:
                file.writelines([data] if isinstance(data, bytes) else data)
        else:
            write_for_good(path, data, is_private)
    except OSError as error:
        raise Refusal(
            f"{shown(path)} cannot be written ({error.strerror}); choose another place"
        ) from error
