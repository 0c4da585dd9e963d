"""`--resume`: starts from the set-up as it was left, and keeps it as it changes."""

import asyncio
import logging
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from ..control.preset import Preset
from ..errors import Fault, Refusal, shown
from ..io.files.keeping import make_folder, set_aside, write_for_good
from ..io.files.resumed import Given
from ..io.rate import Allowance

log = logging.getLogger(__name__)

_EVERY = 0.5  # seconds between looks


class Resuming:
    """A value is written once it rests, and only now and then while it keeps moving."""

    def __init__(self, path: Path, given: Preset) -> None:
        self._path, self._given = path, Given(given)
        self.preset, self.keys = given, list[str]()  # to start with, and what was resumed of it
        self.retained: dict[str, str] = {}  # which the MQTT edge keeps up to date
        self._seen: dict[str, object] = {}  # at the last look
        self._written: dict[str, object] = {}
        # Each write wears an SD card a little.
        self._at_rest, self._restless = Allowance(200, 1 / 20), Allowance(2, 1 / 60)
        self._cause, self._writing = "", threading.Lock()
        if os.path.exists(path):
            self._read()

    def faults(self) -> Iterator[Fault]:
        if self._cause:
            yield Fault(f"Changes of set-up cannot be kept ({self._cause}). Check the disk.")

    async def run(self, get_set_up: Callable[[], Preset], now: Callable[[], float]) -> None:
        try:
            while True:
                if self.is_due(set_up := get_set_up(), now()):
                    await asyncio.to_thread(self.write, set_up, dict(self.retained))
                await asyncio.sleep(_EVERY)
        finally:
            if _values(set_up := get_set_up(), self.retained) != self._written:
                await asyncio.to_thread(self.write, set_up, dict(self.retained))

    def is_due(self, set_up: Preset, now: float) -> bool:
        before, self._seen = self._seen, _values(set_up, self.retained)
        seen, written = self._seen, self._written
        news = [name for name in {*seen, *written} if seen.get(name) != written.get(name)]
        has_rested = any(seen.get(name) == before.get(name) for name in news)
        return bool(news) and (self._at_rest if has_rested else self._restless).take(now)

    def write(self, set_up: Preset, retained: dict[str, str] | None = None) -> None:
        retained = retained or {}
        with self._writing:
            try:
                make_folder(self._path.parent)
                text = self._given.text_for(set_up, retained)
                write_for_good(self._path, text.encode(errors="replace"))
                self._written, self._cause = _values(set_up, retained), ""
            except OSError as error:
                if not self._cause:
                    log.warning("cannot write %s (%s)", shown(self._path), error.strerror)
                self._cause = str(error.strerror)

    def _read(self) -> None:
        try:
            self.preset, self.keys, self.retained = self._given.resumed_from(self._path)
        except Refusal as refusal:
            try:
                fate = f"is set aside as {shown(set_aside(self._path).name)}"
            except OSError as error:
                fate = f"cannot be moved ({error.strerror})"
            log.warning("cannot resume from %s (%s). It %s", shown(self._path), refusal, fate)
        else:
            settings = self.preset.settings
            said = [f"{key} {settings[key]}" if key in settings else key for key in self.keys]
            log.info("resumed  %s", ", ".join(said) or "nothing: the set-up is as given")


def _values(set_up: Preset, retained: dict[str, str]) -> dict[str, object]:
    return {**vars(set_up), "settings": None, **set_up.settings, "retained": dict(retained)}
