"""Finding, decoding and saving preset files."""

import os
import re
from dataclasses import replace
from pathlib import Path

from platformdirs import user_config_path

from ...control.preset import Preset
from ...control.preset_text import PLAYLIST_BEGINS, preset_text
from ...control.values import is_none
from ...errors import Refusal, quoted, shown, unknown
from ...session.preset_reading import ChartReader, read_preset
from .access import kind_of_file, read_bounded, text_of, write_whole
from .charts import load_chart
from .keeping import make_folder
from .toml import table_in

_MOST_BYTES = 2**18
MOST_WITH_A_PLAYLIST = 2**24
_PATH_OPTIONS = ("memory", "mqtt-ca", "takes")
_FILE_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)\w[\w '-]{0,47}")  # on Windows too


def shipped_folder() -> Path:
    """In a checkout, its own `presets/`: an editable install holds only a copy of it."""
    checkout = Path(__file__).parents[4]
    if (checkout / "server" / "risposta").is_dir() and (checkout / "presets").is_dir():
        return checkout / "presets"
    return Path(__file__).parents[3] / "risposta_presets"


def user_folder() -> Path:
    return user_config_path("risposta", appauthor=False) / "presets"


def preset_paths() -> dict[str, Path]:
    """By name. The user's own presets hide shipped ones of the same name."""
    return {
        path.stem.lower(): path
        for folder in (shipped_folder(), user_folder())
        if os.path.isdir(folder)  # false too if a folder above it is closed to us
        for path in sorted(folder.glob("[!.]*.[tT][oO][mM][lL]"))
    }


def path_of(name: str) -> Path:
    """The name is only ever looked up in the list, so it cannot reach another file."""
    paths = preset_paths()
    if name.strip().lower() not in paths:
        raise unknown("preset", name, paths)
    return paths[name.strip().lower()]


def load_named(name: str) -> Preset:
    return load_file(path_of(name))


def load(name_or_path: str) -> Preset:
    path = Path(name_or_path).expanduser()
    is_path = path.suffix or len(path.parts) > 1 or os.path.isfile(path)
    return load_file(path) if is_path else load_named(name_or_path)


def load_file(path: Path) -> Preset:
    try:
        data = read_bounded(path, MOST_WITH_A_PLAYLIST)
        preset = preset_in(data, path.stem, lambda text, song: load_chart(text, path.parent, song))
    except Refusal as refusal:
        raise Refusal(f"preset {shown(path)}: {refusal}") from None

    def beside(text: str) -> str:
        return str(path.parent / Path(text).expanduser())

    options = {
        key: beside(value) if key in _PATH_OPTIONS and not is_none(value) else value
        for key, value in preset.options.items()
    }
    return replace(preset, options=options, learn=tuple(map(beside, preset.learn)))


def preset_in(data: bytes, name: str, chart_from: ChartReader) -> Preset:
    """Raises `Refusal`."""
    if kind := kind_of_file(data):
        raise Refusal(f"it is {kind}, and not TOML; save it as plain text")
    if _is_too_large(text := text_of(data)):
        raise Refusal(f"it is over the limit of {_MOST_BYTES // 2**10} KiB; use a smaller file")
    return read_preset(name, table_in(text), chart_from)


def checked_text(preset: Preset) -> str:
    """For a file that `load_file` will take."""
    if _is_too_large(text := preset_text(preset)):
        raise Refusal(
            f"this set-up is over a preset's limit of {_MOST_BYTES // 2**10} KiB; "
            "free some mappings, or clear some anchors"
        )
    if len(text.encode()) > MOST_WITH_A_PLAYLIST:
        raise Refusal("the playlist is too large to save in a preset; open a smaller one")
    return text


def save_as(name: str, text: str, may_replace: bool) -> Path | None:
    """In the user's folder. None if there is a preset of that name. Raises `Refusal`."""
    if not _FILE_NAME.fullmatch(name := " ".join(name.lower().split())):
        cure = "use up to 48 letters, digits, spaces and hyphens"
        raise Refusal(f"a preset cannot be called {quoted(name)}; {cure}")
    folder, old = user_folder(), preset_paths().get(name)
    if old and not may_replace:
        return None
    try:
        make_folder(folder)
    except OSError as error:
        cure = "download the preset instead"
        raise Refusal(f"{shown(folder)} cannot be made ({error.strerror}); {cure}") from None
    path = old if old and old.parent == folder else folder / f"{name}.toml"
    write_whole(path, text.encode(), is_private=True)
    return path


def _is_too_large(text: str) -> bool:
    return len(text.partition(PLAYLIST_BEGINS)[0].encode()) > _MOST_BYTES
