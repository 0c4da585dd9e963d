"""A chart that is given as text, as a file's bytes, or as the name of a file."""

import html
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...control.charts import MOST_BYTES, read_chart
from ...errors import Refusal, shown
from ...music.harmony import Chart
from ...session.preset_reading import PRESET_KEYS
from .access import as_typed, kind_of_file, read_bounded, text_of

_FILE_NAME = re.compile(r"[^|\n]*\w\.(?!C\b|S\b)[A-Za-z]{2,8}")
_MOST_MEMBERS = 1000
_LISTING = "META-INF/container.xml"
_LONGEST_LISTING = 2**14  # bytes that are searched
_ROOT_FILE = re.compile(r"""full-path\s*=\s*(["'])(.*?)\1""")
# A line that only a preset has. A chart may give its tempo, groove or transposition in that way.
_KEYS = "|".join(key for key in PRESET_KEYS if key not in ("tempo", "groove", "transpose"))
_OF_A_PRESET = re.compile(rf"^[ \t]*+(?:(?:{_KEYS})[ \t]*+=|\[\[songs]])", re.M)
_FORMS = "give plain text, ChordPro, an iReal Pro link or MusicXML"


def load_chart(text: str, folder: Path = Path(), song: str = "") -> Chart | None:
    with naming_the_file(text, folder):
        return read_chart(chart_text(text, folder), song)


def chart_text(text: str, folder: Path = Path()) -> str:
    """That of the file which it names, or else itself."""
    path = _file_named(text, folder)
    return text_in(read_bounded(path, MOST_BYTES)) if path else as_typed(text)


def chart_in(data: bytes) -> Chart | None:
    return read_chart(text_in(data))


@contextmanager
def naming_the_file(text: str, folder: Path = Path()) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        path = _file_named(text, folder)
        raise Refusal(f"{shown(path)}: {refusal}") if path else refusal from None


def text_in(data: bytes) -> str:
    """By what it holds, whatever it is called."""
    if data.startswith(b"PK\3\4"):
        data = _score_in(data)
    elif kind := kind_of_file(data):
        raise Refusal(f"it is {kind}, which is no chart; {_FORMS}")
    if not (text := text_of(data)).strip():
        raise Refusal("it is empty; write bars such as Dm7 G7 | Cmaj7 | %")
    if is_a_preset(text):
        raise Refusal("it is a preset, which is no chart; open it as a preset")
    return text


def is_a_preset(text: str) -> bool:
    return bool(_OF_A_PRESET.search(text[:_LONGEST_LISTING]))


def names_a_file(text: str) -> bool:
    """By its look alone."""
    return "://" not in text and bool(_FILE_NAME.fullmatch(text))


def _file_named(text: str, folder: Path) -> Path | None:
    if "\n" in text or "\0" in text or "://" in text:
        return None
    path = folder / os.path.expanduser(text)
    return (
        path
        if os.path.isfile(path) or text.startswith("/dev/") or _FILE_NAME.fullmatch(text)
        else None
    )


def _score_in(data: bytes) -> bytes:
    """Compressed MusicXML is a zip file, with a list that names the score."""
    try:
        if data.count(b"PK\1\2") > _MOST_MEMBERS:
            raise Refusal(
                f"it holds over the limit of {_MOST_MEMBERS:,} files; give the score alone"
            )
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if not name.startswith(("META-INF", "__"))]
            scores = [name for name in names if name.lower().endswith((".xml", ".musicxml"))]
            if _LISTING in archive.namelist():
                listing = _unpacked(archive, _LISTING)[:_LONGEST_LISTING].decode(errors="replace")
                roots = [html.unescape(path) for _, path in _ROOT_FILE.findall(listing)]
                scores = [root for root in roots[:1] if root in names] + scores
            if not scores:
                raise Refusal("it is compressed, but holds no MusicXML; export it as MusicXML")
            return _unpacked(archive, scores[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise Refusal(f"it cannot be unpacked ({shown(error)}); export it again") from None


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more is unpacked than the limit, whatever size the file claims."""
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Refusal("it is not compressed as MusicXML is; export it again")
    with archive.open(name) as member:
        data = member.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        limit = f"{MOST_BYTES // 2**20} MiB"
        raise Refusal(
            f"unpacked, it is over the limit of {limit}; export only the part with the chords"
        )
    return data
