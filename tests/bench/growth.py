"""Looks for text that takes a reader more than linear time.

python -m tests.bench.growth

Each reader is given a start, one piece repeated to a length, and an end. It prints the slowest
text of each at that length, and how many times as long that took as at a quarter of it.
"""

import contextlib
import itertools
import time

from risposta.cli.arguments import parse
from risposta.errors import Refusal
from risposta.io.addresses import read_address
from risposta.io.files.access import text_of
from risposta.io.files.charts import load_chart
from risposta.io.mqtt.broker import read_broker
from risposta.session.commands.mapping import read_mapping
from risposta.session.commands.table import read_message
from tests.bench.common import sized

PIECES = [
    *" \r\n\t1aC.(|:[/@#=%\"'",
    "\u0301\u0323",
    "a.",
    " //",
    ":|",
    "://",
    "( ",
    "C ",
    "1 ",
    "[a] ",
]
STARTS = ["", "cc", "cc1=", "cc1=bank ", "C", "C |", ":|", "verse", "[", "mqtt://"]
ENDS = ["", "@=stop", "|"]
READERS = {
    "chart": (load_chart, 15_900),
    "map": (read_mapping, 60_000),
    "lines": (lambda text: text_of(text.encode()), 60_000),
    "address": (lambda text: read_address("osc", text), 60_000),
    "broker": (lambda text: read_broker(text, "", ""), 60_000),
    "flag": (lambda text: parse(["ports", text]), 60_000),
} | {
    name: (lambda text, name=name: read_message(name, [text]), 60_000)
    for name in ("chord", "bank", "tempo", "split", "anchors", "in", "scale", "pattern", "stop")
}


def seconds(read, start, piece, end, length):
    text, began = start + piece * (length // len(piece)) + end, time.process_time()
    with contextlib.suppress(Refusal):
        read(text)
    return time.process_time() - began


if __name__ == "__main__":
    for name, (read, length) in READERS.items():
        forms = itertools.islice(itertools.product(STARTS, PIECES, ENDS), sized(None, 2))
        _, form = max((seconds(read, *form, length), form) for form in forms)
        short, long = (
            min(seconds(read, *form, n) for _ in range(3)) for n in (length // 4, length)
        )
        print(f"{name:<8} {1000 * long:6.1f} ms, {long / short:4.1f} times: {form!a}")
