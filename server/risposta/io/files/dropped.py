"""A file that was given to the page, which may be a chart or a preset."""

from contextlib import suppress
from pathlib import PurePath

from ...control.arguments import Message
from ...control.charts import read_chart
from ...errors import Refusal, quoted
from ...music.harmony import Chart
from .access import kind_of_file, text_of
from .charts import chart_in, is_a_preset, names_a_file
from .presets import preset_in


def message_for(name: str, data: bytes) -> Message:
    """The command that opens it. Raises `Refusal`."""
    stem, *suffixes = PurePath(name).name.lower().split(".")
    is_one = "toml" in suffixes
    with suppress(Refusal):  # which the reader of charts explains
        is_one = is_one or (not kind_of_file(data) and is_a_preset(text_of(data)))
    if is_one:
        return Message("preset", (preset_in(data, stem, _chart_within),))
    return Message("chart", (chart_in(data),))


def _chart_within(text: str, song: str) -> Chart | None:
    """A page may be on another machine, so what it sends can name no file on this one."""
    if names_a_file(text):
        cure = "put the preset and that file in the folder of presets"
        raise Refusal(f"its chart is in another file, {quoted(text)}; {cure}")
    return read_chart(text, song)
