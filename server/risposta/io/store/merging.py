"""Brings what can be read of one memory file into another."""

import heapq
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from .memory_file import Dated, MemoryFile, replacing_a_memory


def merge(source: MemoryFile, path: Path, on_bad: Callable[[Exception], None]) -> int:
    """Returns how many calls were new to the file at `path`, whose lock the caller holds.

    The order of a file's rows says which calls are the newest, so it is written afresh, and
    replaced only once that is whole. What was archived stays so.
    """
    new_calls = 0

    def missing(is_archived: bool) -> Iterator[Dated]:
        nonlocal new_calls
        for dated in source.salvage(on_bad, is_archived):
            if not bank.has(dated.phrase.key):
                new_calls += dated.phrase.is_a_call
                yield dated

    def insist(error: Exception) -> None:
        if isinstance(error, sqlite3.Error):
            raise error  # the bank is damaged too, and is not to be replaced by a part of itself
        on_bad(error)

    def both(is_archived: bool) -> Iterator[Dated]:
        present = bank.salvage(insist, is_archived)
        return heapq.merge(missing(is_archived), present, key=lambda dated: dated.played_at)

    with (
        replacing_a_memory(path) as draft,
        closing(MemoryFile(path, True)) as bank,
        closing(MemoryFile(draft, True)) as merged,
    ):
        merged.write_dated(both(is_archived=True))
        merged.archive()
        merged.write_dated(both(is_archived=False))
        merged.fold_in_log()
        bank.fold_in_log()
    return new_calls
