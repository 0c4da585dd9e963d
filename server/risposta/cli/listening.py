"""Plays a finished sound to its end, or until Ctrl-C."""

import os
import sys
import threading

from ..errors import Refusal, shown
from ..io.audio.protocol import ALIVE_EVERY, CURE_FOR_GAPS, MOST_BUFFER_MS
from ..io.audio.speaker import Speaker
from ..io.log import native_stderr_hushed
from ..sound.room import RATE
from .setup import say

_CLOSING_SECONDS = 0.5
_INTERRUPTED = 130
_BYTES_A_SECOND = 4 * RATE


class Playback:
    """The device has a thread, because opening or closing it can hang and Ctrl-C must not."""

    def __init__(self, samples: bytes, wanted: str, buffer_ms: int | None) -> None:
        # Nobody is playing along, so the longest buffer costs nothing.
        self._samples, self._wanted, self._buffer_ms = samples, wanted, buffer_ms or MOST_BUFFER_MS
        self._played = 0  # bytes
        self._is_over = threading.Event()

    def run(self) -> None:
        thread, status = threading.Thread(target=self._play, daemon=True), 0
        try:
            with native_stderr_hushed():
                thread.start()
                while not self._is_over.wait(ALIVE_EVERY):  # on Windows a long wait is deaf
                    pass
        except KeyboardInterrupt:
            status = _INTERRUPTED
            raise
        finally:
            self._is_over.set()
            thread.join(_CLOSING_SECONDS)
            if thread.is_alive():  # a device that is still open would hang Python's exit
                sys.stdout.flush()
                os._exit(status)

    def _fill(self, count: int) -> bytes:
        start, self._played = self._played, self._played + 4 * count
        return self._samples[start : self._played].ljust(4 * count, b"\0")

    def _play(self) -> None:
        speaker = None
        try:
            speaker = Speaker(self._wanted, self._fill, self._buffer_ms, grows=False)
            print(f"playing through {shown(speaker.name)}", flush=True)
            self._watch(speaker)
        except Refusal as refusal:
            say(f"warning: nothing is played, since {refusal}")
        finally:
            self._is_over.set()
            if speaker:
                speaker.close()

    def _watch(self, speaker: Speaker) -> None:
        # The last samples have still to pass through the buffer, and the one behind it.
        end = len(self._samples) + 2 * self._buffer_ms / 1000 * _BYTES_A_SECOND
        while self._played < end and not self._is_over.wait(ALIVE_EVERY):
            if not speaker.check():
                return say(f"warning: {shown(speaker.name)} has gone")
        if speaker.gaps:
            say(f"warning: gaps in the sound: {speaker.gaps}; {CURE_FOR_GAPS}")
