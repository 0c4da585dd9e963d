"""The worker process: jobs come in, and answers go out."""

import contextlib
import gc
import os
import sys
import threading
import time
from dataclasses import replace
from queue import SimpleQueue

from ..io.child import Parent
from ..music.phrase import Phrase
from ..music.progressions import Outlook
from ..music.request import Answer, Odds
from .protocol import BUSY, BUSY_EVERY, Failure, Job

_working = threading.Event()


def _show_life(parent: Parent) -> None:
    while _working.wait():
        parent.tell(BUSY)
        time.sleep(BUSY_EVERY)


def _receive(parent: Parent, jobs: SimpleQueue[Job | Outlook | None]) -> None:
    """On a thread, so that idle work can see when a job is waiting. None follows the last."""
    try:
        for job in parent.messages():
            jobs.put(job)
    finally:
        jobs.put(None)


def main() -> None:
    parent = Parent(int(sys.argv[-1]))
    _working.set()
    threading.Thread(target=_show_life, args=(parent,), daemon=True).start()
    # numpy can take seconds to load from an SD card, so signs of life start first.
    from ..composer.memory.corpus import Corpus
    from ..composer.odds import reply_to
    from ..composer.progressions import forecast

    corpus = Corpus()
    phrases: dict[int, Phrase] = {}

    def answer(job: Job) -> Answer | Odds | None:
        nonlocal phrases
        numbers = *job.memory, *job.guests
        phrases = {number: job.new.get(number) or phrases[number] for number in numbers}
        memory, guests = (
            tuple(map(phrases.__getitem__, each)) for each in (job.memory, job.guests)
        )
        corpus.become(memory)
        if not job.request:
            corpus.of_guests(guests)
            return None
        return reply_to(
            corpus, replace(job.request, memory=memory, guests=guests), time.perf_counter
        )

    gc.set_threshold(50_000)  # memory is many small tuples and makes no cycles
    jobs: SimpleQueue[Job | Outlook | None] = SimpleQueue()
    threading.Thread(target=_receive, args=(parent, jobs), daemon=True).start()
    while job := jobs.get():
        _working.set()
        try:
            result = forecast(job) if isinstance(job, Outlook) else answer(job)
        except Exception as error:
            parent.tell(Failure(repr(error)))
        else:
            parent.tell(result)
        _working.clear()
        with contextlib.suppress(Exception):  # the answer that needs it will say what is wrong
            for _ in corpus.getting_ready():
                if not jobs.empty():
                    break


if __name__ == "__main__":
    main()
    os._exit(0)
