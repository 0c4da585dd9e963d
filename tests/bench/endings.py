"""Plays every song in a folder of charts as `intro head fours head`, and says how each ended.

python -m tests.bench.endings FOLDER [EVERY]      with EVERY, only one song in so many
"""

import sys
from pathlib import Path

from risposta.control.arguments import Message
from risposta.control.charts import choose_song
from risposta.errors import Refusal
from risposta.io.files.charts import chart_in
from tests.conversation.band import Gig
from tests.stage import TUNE, phrase_of


def charts_in(folder):
    for path in sorted(filter(Path.is_file, Path(folder).iterdir())):
        try:
            chart = chart_in(path.read_bytes())
        except Refusal:
            continue
        for song in chart.songs or [None]:
            try:
                yield choose_song((song,), "") if song else chart
            except Refusal as refusal:
                print(f"unread: {song.title}: {refusal}")


def last_root(chart):
    gig = Gig(arrangement="intro head fours head", drafts_ahead=False)
    gig.conversation.learn([phrase_of(TUNE)])
    gig.take(Message("chart", (chart,)))
    gig.send("start")
    gig.end()
    assert not gig.conversation.timeline.transport.has_begun and gig.part("answer")
    return gig.part("bass")[-1].pitch % 12


def main(folder, every=1):
    charts, at_home, declared = list(charts_in(folder))[:: int(every)], 0, 0
    for chart in charts:
        root = last_root(chart)
        declared += bool(chart.key)
        if chart.key and root != chart.key.root:
            print(
                f"{chart.title}: in {chart.key.name}, ends on {root}:",
                *chart.written()[-4:],
                sep=" | ",
            )
        at_home += bool(chart.key) and root == chart.key.root
    print(f"{len(charts)} songs ended; {at_home} of {declared} on the key that they declare")


if __name__ == "__main__":
    main(*sys.argv[1:])
