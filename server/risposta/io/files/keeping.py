"""Files that hold what somebody played: private, whole after a power cut, and never thrown away.

Everything here raises `OSError` when the disk fails it.
"""

import contextlib
import os
import sqlite3
import stat
import sys
import time
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

_OWNER_ALONE, _FOLDER_OF_THE_OWNER_ALONE = 0o600, 0o700
_LOCK_PATIENCE = 0.2  # seconds


def make_folder(folder: Path) -> None:
    """With those above it, if they are missing. A new one is its owner's alone."""
    if not folder.is_dir():
        if not os.path.lexists(folder.parent):
            make_folder(folder.parent)
        folder.mkdir(_FOLDER_OF_THE_OWNER_ALONE, exist_ok=True)
        _give_to_the_owner_of(folder.parent, folder)


def make_private(path: Path) -> None:
    """An empty file that only its owner may read, unless there is a file already."""
    with contextlib.suppress(FileExistsError):
        path.touch(_OWNER_ALONE, exist_ok=False)
        _give_to_the_owner_of(path.parent, path)


def copy_the_access(model: Path, path: Path) -> None:
    """So that a file which takes another's place is open to the same people, and to no more."""
    _give_to_the_owner_of(model, path)
    with contextlib.suppress(PermissionError):  # a memory stick's file system has no modes
        path.chmod(stat.S_IMODE(model.stat().st_mode))


def _give_to_the_owner_of(model: Path, path: Path) -> None:
    """Under sudo the file would be root's, and the service could not open it."""
    if sys.platform != "win32":
        status = model.stat()
        with contextlib.suppress(OSError):  # only root may give a file away
            os.chown(path, status.st_uid, status.st_gid, follow_symlinks=False)


@contextlib.contextmanager
def replacing(path: Path, is_private: bool = True) -> Iterator[Path]:
    """Gives a draft to write, which then takes the file's place, with the old one's access.

    After an error or a power cut, the file is the old one or the new one.
    """
    path = path.resolve() if path.is_file() else path
    # One name for each file, so that the drafts which kills leave behind do not add up.
    draft = path.with_name(f".risposta-{zlib.crc32(os.fsencode(path.name)):08x}.part")
    try:
        draft.unlink(missing_ok=True)
        if is_private or path.exists():
            make_private(draft)
        yield draft
        with draft.open("r+b") as file:
            sync(file.fileno())
        if path.exists():
            copy_the_access(path, draft)
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    sync_folder(path.parent)


def write_for_good(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)


def sync(descriptor: int) -> None:
    """Returns once what was written is on the disk itself."""
    if sys.platform == "darwin":  # where fsync stops at the drive's cache
        import fcntl

        with contextlib.suppress(OSError):  # which a network drive may not offer
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """So that a new name in it outlasts a power cut. Windows cannot, and need not."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)


def set_aside(path: Path, companions: Sequence[str] = ()) -> Path:
    """Rename a damaged file, with its companions, to a name that is not hidden."""
    name, count = f"{path.name.lstrip('.')}.damaged-{time.strftime('%Y%m%d-%H%M%S')}", 1
    while (aside := path.with_name(f"{name}-{count}")).exists():
        count += 1
    for suffix in (*companions, ""):
        if (part := Path(f"{path}{suffix}")).exists():
            part.rename(f"{aside}{suffix}")
    return aside


def lock_of(path: Path) -> Path:
    return Path(f"{path}-lock")


def try_to_lock(path: Path, is_patient: bool = True) -> sqlite3.Connection | None:
    """None if another has the lock. It is held until it is closed, or the process ends.

    SQLite's own locking serves on every platform, so this can also raise `sqlite3.Error`.
    """
    make_private(lock_of(path))
    patience = _LOCK_PATIENCE if is_patient else 0
    holder = sqlite3.connect(lock_of(path), patience, isolation_level=None, check_same_thread=False)
    try:
        holder.execute("PRAGMA journal_mode = OFF")
        holder.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        holder.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            return None
        raise
    return holder
