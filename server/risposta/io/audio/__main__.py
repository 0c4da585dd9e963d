"""The process that makes the sound: orders in on stdin, news out on stdout.

Closing a device that has gone can hang. So then the process exits, and another is started.
"""

import ctypes
import gc
import os
import signal
import sys
import threading

from ...errors import Refusal
from .protocol import ABSENT, ALIVE, ALIVE_EVERY, NOTE, ORDER, PLAYING
from .speaker import Speaker
from .stream import Stream

_PR_SET_PDEATHSIG = 1
_RETRY = 1.0  # seconds
_TRIES = 600  # failed ones may leak, so a new process takes over after so many
_THREAD_TURN = 0.0003


def _say(word: str, text: object) -> None:
    try:
        os.write(sys.stdout.fileno(), f"{word} {text}\n".encode(errors="replace"))
    except OSError:
        os._exit(0)


def _listen(stream: Stream, is_playing: threading.Event, has_ended: threading.Event) -> None:
    while len(data := sys.stdin.buffer.read(ORDER.size)) == ORDER.size:
        order = ORDER.unpack(data)
        if order[0] != NOTE or is_playing.is_set():  # notes are not saved up for a device to come
            stream.orders.append(order)
    has_ended.set()


def main(wanted: str, volume: str, buffer_ms: str, grows: str) -> None:
    if sys.platform == "linux":  # a closed pipe ends a running process; this ends a stopped one
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.setswitchinterval(_THREAD_TURN)
    stream, is_playing, has_ended = Stream(float(volume)), threading.Event(), threading.Event()
    gc.collect()
    gc.freeze()
    threading.Thread(target=_listen, args=(stream, is_playing, has_ended), daemon=True).start()
    for _ in range(_TRIES):
        try:
            speaker = Speaker(wanted, stream.fill, int(buffer_ms), bool(int(grows)))
            break
        except Refusal as refusal:
            _say(ABSENT, refusal)
        if has_ended.wait(_RETRY):
            return
    else:
        return
    is_playing.set()
    _say(PLAYING, speaker.name)
    while not has_ended.wait(ALIVE_EVERY):
        if not speaker.check():
            return _say(ABSENT, f"{speaker.name} has gone; plug it in again")
        _say(ALIVE, f"{speaker.gaps} {speaker.buffer_ms}")
    speaker.close()  # a JACK server waits 5 s for a client that just vanishes


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)
