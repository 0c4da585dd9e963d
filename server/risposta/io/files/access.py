"""Reading and writing users' files, with a plain refusal for whatever goes wrong."""

import codecs
import contextlib
import os
import re
import time
from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path

from ...errors import Refusal, shown

MOST_SET_ASIDE = 5  # damaged copies of one file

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


def write_whole(path: Path, data: bytes | Iterable[bytes]) -> None:
    """An earlier file of that name is replaced only by a complete new one."""
    path = path.resolve() if path.is_file() else path
    draft = path.with_name(f".risposta-{os.getpid()}.part")
    try:
        if path.exists() and not path.is_file():  # a device or a pipe
            _write(path, data)
            return
        try:
            _write(draft, data)
            draft.replace(path)
        finally:
            if draft.exists():
                draft.unlink()
    except OSError as error:
        raise Refusal(
            f"{shown(path)} cannot be written ({error.strerror}); choose another place"
        ) from error


def _write(path: Path, data: bytes | Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines([data] if isinstance(data, bytes) else data)


def write_for_good(path: Path, data: bytes) -> None:
    """After a power cut the file is the old one or the new one. Raises `OSError`."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """So that a new name in it outlasts a power cut. Windows cannot, and need not."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def set_aside(path: Path, companions: Sequence[str] = ()) -> Path:
    """Rename a damaged file, with its companions. Of earlier ones, only the largest few stay."""
    stamp, count, prefix = time.strftime("%Y%m%d-%H%M%S"), 1, f"{path.name}.damaged-"
    ours = re.compile(re.escape(prefix) + r"\d{8}-\d{6}-\d+")
    earlier = [old for old in path.parent.iterdir() if ours.fullmatch(old.name)]
    while (aside := path.with_name(f"{prefix}{stamp}-{count}")).exists():
        count += 1
    for suffix in (*companions, ""):
        if (part := Path(f"{path}{suffix}")).exists():
            part.rename(f"{aside}{suffix}")
    with contextlib.suppress(OSError):
        earlier.sort(key=lambda old: (old.stat().st_size, old.name), reverse=True)
        for old, suffix in product(earlier[MOST_SET_ASIDE - 1 :], (*companions, "")):
            Path(f"{old}{suffix}").unlink(missing_ok=True)
    return aside
