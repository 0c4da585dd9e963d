"""Copying, renaming, restoring and deleting a bank, for the command line and the page."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ...conversation.memory import check_room
from ...errors import Refusal, quoted, shown
from ..files.keeping import copy_the_access, lock_of, make_folder
from .banks import bank_names, bank_path, path_as_spelled
from .memory_file import (
    MemoryFile,
    Shelf,
    cure_for_access,
    is_damage,
    lock,
    remove,
    remove_companions,
    replacing_a_memory,
)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        cure = "Name another with --memory" if is_damage(error) else cure_for_access(path)
        raise Refusal(f"{shown(path)} cannot be read as a memory ({error}). {cure}") from error


@contextmanager
def opened(path: Path, writable: bool = False) -> Iterator[MemoryFile]:
    with _explained(path), closing(MemoryFile(path, writable)) as file:
        yield file


@contextmanager
def locked(path: Path) -> Iterator[None]:
    make_folder(path.parent)
    with _explained(path), closing(lock(path)):
        yield
    if not path.exists():
        lock_of(path).unlink(missing_ok=True)


def taken(name: str) -> Refusal:
    return Refusal(f"there is a bank {quoted(name)} already; choose another name, or delete it")


def copy_bank(source: Path, target: Path, name: str) -> None:
    if target.exists():
        raise taken(name)
    with locked(target), opened(source) as file:
        if target.exists():  # a daemon made it meanwhile
            raise taken(name)
        with replacing_a_memory(target) as draft:
            file.copy_to(draft)
            copy_the_access(source, draft)


def rename_bank(memory: Path, path: Path, name: str) -> None:
    if path == memory:  # default stays, empty, so this makes one more
        check_room(bank_names(memory), name)
    target, respelled = bank_path(memory, name), path_as_spelled(memory, name)
    with locked(path):
        if target != path or path == memory or respelled.name == path.name:
            copy_bank(path, target, name)
            return remove(path)
        # Only its letter case changes. To many disks that is the same file, so it is not copied.
        with opened(path, writable=True) as file:
            file.fold_in_log()
        if not respelled.exists():
            remove_companions(respelled)
        path.rename(respelled)


def restore_bank(path: Path) -> int:
    """Bring back all that `forget all` has archived. Returns how many calls that is."""
    if not path.exists():
        return 0
    with locked(path), opened(path, writable=True) as file:
        calls = file.totals(Shelf(is_archived=True)).calls
        file.unarchive_after(0)
    return calls


def delete_bank(memory: Path, path: Path) -> None:
    if path == memory:
        raise Refusal("the bank default is not deleted; rename it first, or send forget all")
    with locked(path):
        remove(path)
