"""`--resume`: starts from the set-up as it was left, and keeps it as it changes."""

import asyncio
import logging
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from ..control.layers import Layers, as_preset, is_same, news_in
from ..control.preset import OF_THE_SHOW, PARTS, without
from ..errors import Fault, Refusal, shown
from ..io.files.keeping import make_folder, set_aside, write_for_good
from ..io.files.resumed import Given
from ..io.rate import Allowance
from ..session.start import Start

log = logging.getLogger(__name__)

_EVERY = 0.5  # seconds between looks


class Resuming:
    """A value is written once it rests, and only now and then while it keeps moving."""

    def __init__(self, path: Path, given: Start) -> None:
        self._path, self._given = path, Given(given)
        self.layers = given.layers  # to start with
        self.has_changed_the_music = False  # from what its preset makes it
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

    async def run(self, get_set_up: Callable[[], Layers], now: Callable[[], float]) -> None:
        try:
            while True:
                if self.is_due(set_up := get_set_up(), now()):
                    await asyncio.to_thread(self.write, set_up, dict(self.retained))
                await asyncio.sleep(_EVERY)
        finally:
            if _values(set_up := get_set_up(), self.retained) != self._written:
                await asyncio.to_thread(self.write, set_up, dict(self.retained))

    def is_due(self, set_up: Layers, now: float) -> bool:
        before, self._seen = self._seen, _values(set_up, self.retained)
        seen, written = self._seen, self._written
        news = [name for name in {*seen, *written} if seen.get(name) != written.get(name)]
        has_rested = any(seen.get(name) == before.get(name) for name in news)
        return bool(news) and (self._at_rest if has_rested else self._restless).take(now)

    def write(self, set_up: Layers, retained: dict[str, str] | None = None) -> None:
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
            self.layers, self.retained = self._given.resumed_from(self._path)
        except Refusal as refusal:
            try:
                fate = f"is set aside as {shown(set_aside(self._path).name)}"
            except OSError as error:
                fate = f"cannot be moved ({error.strerror})"
            log.warning("cannot resume from %s (%s). It %s", shown(self._path), refusal, fate)
        else:
            self._say_what_came_back()

    def _say_what_came_back(self) -> None:
        given, layers = self._given.layers, self.layers
        settings, plain = vars(layers.settings), vars(given.settings)
        said = [f"{name} {value}" for name, value in settings.items() if value != plain[name]]
        said += [key for key in PARTS if not is_same(layers.part(key), given.part(key))]
        log.info("resumed  %s", ", ".join(said) or "nothing: the set-up is as given")
        self.has_changed_the_music = bool(without(news_in(layers.user, given.user), OF_THE_SHOW))


def _values(set_up: Layers, retained: dict[str, str]) -> dict[str, object]:
    """All that is written, one by one. Steps are not, since a new start is no middle of a tune."""
    preset = as_preset(set_up)
    lists = {"songs": (preset.songs, preset.song), "list": preset.of_the_list}
    owners = {"by hand": set(set_up.user), "left over": set_up.left_over}
    chart = set_up.part("chart")
    about = {"preset": preset.name, "chart": chart and chart.text, "retained": dict(retained)}
    return {**preset.values, **preset.options, **lists, **owners, **about}
