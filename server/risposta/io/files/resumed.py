"""The set-up as it was left: a whole preset, under a line that says where its values came from."""

import json
from collections.abc import Iterable
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from ...control.layers import Layers, as_preset, at_song, by_hand, news_in, opened
from ...control.preset import OF_A_TUNE, OF_THE_SHOW, PARTS, PORTS, Layer, Preset, only, without
from ...control.preset_text import entries_of, preset_table, preset_text
from ...control.settings import SETTINGS
from ...errors import Refusal
from ...music.names import CLASS_NAMES, read_name
from ...music.rules import Rules
from ...session.preset_reading import read_preset
from ...session.start import Start
from .access import read_bounded, text_of
from .presets import MOST_WITH_A_PLAYLIST
from .toml import table_in

FORMAT = 2

_HEADING = "# Risposta's set-up "
_LONGEST_KEPT = 200  # characters of a value that was given; a longer one is known by its hash
# The keys of a preset that are one value in a layer.
_PART_OF = {
    **dict.fromkeys(("anchor", "forbid"), "anchors"),
    **dict.fromkeys(Rules().spelled(), "rules"),
}
_OF_A_SET_LIST = {"songs", "list", "song"}

Table = dict[str, Any]


class Given:
    """The preset and the flags of this run. Marks of them show what the next run is given anew."""

    def __init__(self, start: Start) -> None:
        self.layers = layers = start.layers
        self._marks = _marks({**preset_table(as_preset(layers)), "preset": layers.preset.name})
        self._flags = _marks({**entries_of(layers.user), "song": start.song})

    def text_for(self, now: Layers, retained: dict[str, str]) -> str:
        heading = {
            "format": FORMAT,
            "preset": now.preset.name,
            "given": self._marks,
            "flags": self._flags,
            "by hand": sorted(now.user),
            "left over": without(only(now.left_over, SETTINGS), now.preset.values),
            "retained": retained,
        }
        return f"{_HEADING}{json.dumps(heading)}\n{preset_text(as_preset(now))}"

    def resumed_from(self, path: Path) -> tuple[Layers, dict[str, str]]:
        """With each retained value of the MQTT broker's that has been applied. Raises `Refusal`."""
        try:
            heading, _, text = text_of(read_bounded(path, 2 * MOST_WITH_A_PLAYLIST)).partition("\n")
            about = dict(json.loads(heading.removeprefix(_HEADING)))
            if about["format"] not in (1, FORMAT):
                raise Refusal("a later version of Risposta wrote it")
            if "whole" not in (table := table_in(text)):
                raise Refusal("it is cut short")
            saved = read_preset(str(about["preset"]), table)
            if about["format"] == 1:
                saved, about = self._upgraded(saved, about)
            return self._resumed(saved, about)
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise Refusal("it is damaged") from error

    def _upgraded(self, saved: Preset, about: Table) -> tuple[Preset, Table]:
        """Format 1 kept no layers. What differs from the preset will count as the user's."""
        # Its marks left out what `--do` did, so with one of those they cannot be compared.
        given = self._marks if about["given"].get("do") else without(about["given"], ["do"])
        known = {"given": given, "flags": self._flags, "by hand": list(self.layers.user)}
        # It could leave a setting to the chart, though the preset names it.
        unnamed = only(vars(opened(saved).settings), self.layers.preset.values)
        if saved.name == self.layers.preset.name:
            saved = replace(saved, values={**unnamed, **saved.values})
        return saved, {"retained": {}, "left over": {}, **about, **known}

    def _resumed(self, saved: Preset, about: Table) -> tuple[Layers, dict[str, str]]:
        """Whatever is given differently from last time wins, and the rest is as it was left."""
        before, retained = dict(about["given"]), dict(about["retained"])
        edited = _differing(before, self._marks)
        flagged = _differing(dict(about["flags"]), self._flags) & _parts(self._flags)
        # A value that is no longer given leaves, unless it had been changed by hand.
        changed_by_hand = _differing(before, _marks(preset_table(saved)))
        news = flagged | (edited - (changed_by_hand - _parts(self._marks)))
        if "preset" in edited:
            kept = without(only({**saved.values, **saved.options}, OF_THE_SHOW), news)
            kept = only(kept, changed_by_hand)
            return by_hand(self.layers, kept), only(retained, kept)
        left_over = {
            name: SETTINGS[name].kind.read(name, v) for name, v in dict(about["left over"]).items()
        }
        layers = self._beneath(saved, left_over, has_had_songs="songs" in before)
        layers = _with_the_changes(layers, saved, set(about["by hand"]), news)
        return self._with_the_news(layers, news), retained

    def _beneath(self, saved: Preset, left_over: Layer, has_had_songs: bool) -> Layers:
        """The layers under the user's. The preset that is given is taken as it is now."""
        left = opened(saved)
        if saved.name != self.layers.preset.name:  # it was chosen while playing
            preset = replace(left.preset, values=news_in(left.preset.values, left_over))
            return replace(left, left_over=left_over, preset=preset, user={})
        layers = Layers(left_over, self.layers.preset, song={} if left.set_list else left.song)
        titles = [song.title for song in layers.preset.songs]
        if not titles or (has_had_songs and not left.set_list):  # a playlist has taken its place
            return layers
        number = self.layers.song_number or 0
        if left.set_list and (title := saved.songs[saved.song].title) in titles:
            is_in_its_place = titles[saved.song : saved.song + 1] == [title]
            number = saved.song if is_in_its_place else titles.index(title)
        return replace(at_song(layers, number), left_over=left_over)

    def _with_the_news(self, layers: Layers, news: set[str]) -> Layers:
        given = self.layers
        has_its_preset = layers.preset is given.preset
        if "song" in news and given.song_number is not None:
            layers = at_song(replace(layers, preset=given.preset), given.song_number)
        elif "song" in news:
            news = news | {"chart", "playlist"}
        # A preset's own values need not be laid over it again; nor a set list's over another.
        is_shown = has_its_preset or given.set_list
        values = only(given.user if is_shown else given.named, news)
        if "playlist" in values or ("chart" in news and not layers.set_list):
            layers = replace(layers, song={}, song_number=None)
        elif not layers.set_list:
            layers = replace(layers, song=without(layers.song, news))
        return by_hand(layers, values)


def _with_the_changes(beneath: Layers, saved: Preset, own: set[str], news: set[str]) -> Layers:
    """With all that was the user's, and all else that it takes to put the same values in force."""
    was = {**PARTS, **saved.values, **only(saved.options, PORTS)}
    if saved.of_the_list is not None and not saved.songs:
        for_every_song = without(saved.of_the_list, beneath.song)
        was = {**without(was, OF_A_TUNE), **for_every_song}
    is_another_list = bool(saved.songs) != bool(beneath.set_list) or (
        news & _OF_A_SET_LIST and saved.name == beneath.preset.name and beneath.preset.songs
    )
    if is_another_list:  # so the song has its own values, and no other's
        was = without(only(was, OF_THE_SHOW), opened(saved).song)
    song = beneath.song if beneath.set_list else {}
    given = {**PARTS, **beneath.left_over, **beneath.preset.values, **song}
    return by_hand(beneath, without({**only(was, own), **news_in(was, given)}, news))


def path_beside(memory: Path) -> Path:
    return memory.with_name(f"{memory.name}-setup.toml")


def _parts(keys: Iterable[str]) -> set[str]:
    return {_PART_OF.get(key, key) for key in keys}


def _differing(marks: Table, others: Table) -> set[str]:
    return _parts(key for key in {*marks, *others} if marks.get(key) != others.get(key))


def _marks(table: Table) -> Table:
    """As they are after a round through JSON. An empty text is no value."""
    texts = {key: json.dumps(value) for key, value in _unspelled(table).items() if value != ""}
    return {
        key: json.loads(text) if len(text) <= _LONGEST_KEPT else sha256(text.encode()).hexdigest()
        for key, text in texts.items()
    }


def _unspelled(table: Table) -> Table:
    """A scale is the same whichever sharps and flats it is written with."""
    plain = dict(table)
    if "scale" in table:
        plain["scale"] = [" ".join(map(_usual_name, text.split())) for text in table["scale"]]
    if "list" in table:
        plain["list"] = _unspelled(table["list"])
    if "songs" in table:
        plain["songs"] = list(map(_unspelled, table["songs"]))
    return plain


def _usual_name(name: str) -> str:
    step, octave = read_name(name) or (0, 0)
    return CLASS_NAMES[step % 12] if octave is None else name
