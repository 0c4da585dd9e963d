"""The process that makes the sound: orders come in, and news goes out.

Closing a device that has gone can hang. So then the process exits, and another is started.
"""

import gc
import os
import sys
import threading
from functools import partial

from ..child import Parent
from .opening import once_there
from .protocol import ABSENT, ALIVE, ALIVE_EVERY, NOTE, OPEN
from .speaker import Speaker
from .stream import Stream

_THREAD_TURN = 0.0003


def _listen(
    parent: Parent, stream: Stream, is_playing: threading.Event, has_ended: threading.Event
) -> None:
    for order in parent.messages():
        if order[0] != NOTE or is_playing.is_set():  # notes are not saved up for a device to come
            stream.orders.append(order)
    has_ended.set()


def main(wanted: str, volume: str, buffer_ms: str, grows: str) -> None:
    parent = Parent()
    sys.setswitchinterval(_THREAD_TURN)
    stream, is_playing, has_ended = Stream(float(volume)), threading.Event(), threading.Event()
    gc.collect()
    gc.freeze()
    threading.Thread(
        target=_listen, args=(parent, stream, is_playing, has_ended), daemon=True
    ).start()
    opening = partial(Speaker, wanted, stream.fill, int(buffer_ms), bool(int(grows)))
    if not (speaker := once_there(opening, parent, has_ended)):
        return
    is_playing.set()
    parent.tell((OPEN, speaker.name))
    while not has_ended.wait(ALIVE_EVERY):
        if not speaker.check():
            return parent.tell((ABSENT, f"{speaker.name} has gone; plug it in again"))
        parent.tell((ALIVE, speaker.gaps, speaker.buffer_ms))
    speaker.close()  # a JACK server waits 5 s for a client that just vanishes


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)
