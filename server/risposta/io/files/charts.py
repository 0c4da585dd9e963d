"""A chart that is given as text, or as the name of a file."""

import os
import re
from pathlib import Path

from ...control.charts import MOST_CHARACTERS, read_chart
from ...errors import Refusal, shown
from ...music.harmony import Chart
from .access import lines_of, read_bounded

_FILE_NAME = re.compile(r"[^|\n]*\w\.[A-Za-z]{2,6}")


def load_chart(text: str, folder: Path = Path()) -> Chart | None:
    if "\n" in text or "\0" in text:
        return read_chart(text)
    path = folder / os.path.expanduser(text)
    if not (os.path.isfile(path) or _FILE_NAME.fullmatch(text)):
        return read_chart(text)
    try:
        # Windows' Western code page has the signs for diminished and half-diminished.
        lines = lines_of(read_bounded(path, 4 * MOST_CHARACTERS + 4), "cp1252")
        if not (chart := read_chart("\n".join(lines))):
            raise Refusal("it is empty; write bars such as Dm7 G7 | Cmaj7 | %")
    except Refusal as refusal:
        raise Refusal(f"{shown(path)}: {refusal}") from None
    return chart
