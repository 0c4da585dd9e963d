"""The stored memory, and what befalls disks and files."""

import asyncio
import random
import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

from risposta.conversation.effects import Archive, Erase, Store
from risposta.errors import Refusal
from risposta.io.store.memory_file import FORMAT_VERSION, MemoryFile, Shelf, lock, sqlite_uri
from risposta.io.store.store import MemoryStore
from risposta.io.store.writer import BankWriter
from risposta.music.notes import Note, Pedal
from tests import needs
from tests.stage import TUNE, phrase_of

PHRASES = [phrase_of([40 + i % 40, *TUNE], key=i) for i in range(200)]


def visit(path, effects=(), keep=5000, most_bytes=10**9):
    """One run of a daemon's store: what it recalled, and what it reported."""
    reports = []

    async def run():
        store = MemoryStore(path, most_bytes, reports.append)
        try:
            recalled = await store.recall(keep)
            for effect in effects:
                effect() if callable(effect) else store.tell(effect)
                await store.written(10)
            return recalled
        finally:
            await store.close()

    return asyncio.run(run()), reports


@pytest.fixture
def path(tmp_path):
    return tmp_path / "it's a ?#%.db"


def stored(path, archived=False, accompaniment=False):
    with closing(MemoryFile(path, writable=False)) as file:
        return list(file.phrases(pytest.fail, Shelf(archived, accompaniment)))


def test_drafts_are_replaced_and_forgetting_all_only_archives(path):
    a, b, c, d = PHRASES[:4]
    draft = phrase_of([60], key=c.key)
    visit(path, [Store(a), Store(b), Archive(), Store(draft), Store(c), Store(d), Erase(d.key)])
    assert visit(path) == ([c], [])
    assert stored(path, archived=True) == [a, b]


def refused_a_call(path, attempts=1):
    """The writer of a bank that another has, and what it has reported."""
    reports = []
    writer = BankWriter(path, "default", 10**9, reports.append)
    writer.add(Store(PHRASES[0]))
    with closing(lock(path)):
        for _ in range(attempts):
            writer.write_waiting()
    return writer, reports


def test_a_bank_that_another_has_is_not_blamed_on_the_disk(path):
    writer, (report,) = refused_a_call(path)
    for text in (report, writer.trouble):
        assert "stop that one" in text and "space" not in text


def test_only_the_first_try_for_such_a_bank_keeps_the_other_banks_waiting(path, monkeypatch):
    waits, connect = [], sqlite3.connect

    def spy(name, *patience, **options):
        waits.extend(patience)
        return connect(name, *patience, **options)

    monkeypatch.setattr(sqlite3, "connect", spy)
    writer, _ = refused_a_call(path, attempts=3)
    assert [bool(seconds) for seconds in waits[-3:]] == [True, False, False]
    writer.write_waiting()
    writer.let_go()
    assert stored(path) == [PHRASES[0]]


def test_start_up_reads_only_what_keep_asks_for(path):
    visit(path, map(Store, PHRASES))
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE calls SET notes = x'00' WHERE key < 150")  # noticed only if read
    assert visit(path, keep=100) == (PHRASES[-7:], [])


def test_the_size_cap_deletes_the_oldest(path):
    visit(path, map(Store, PHRASES), most_bytes=50_000)
    kept = stored(path)
    assert path.stat().st_size <= 50_000
    assert 50 < len(kept) < 200 and kept == PHRASES[-len(kept) :]


@pytest.mark.parametrize("damage", ["garbage", "truncated", "a page"])
def test_a_damaged_file_is_set_aside_untouched_and_what_is_sound_is_rescued(path, damage):
    visit(path, map(Store, PHRASES))
    data = bytearray(path.read_bytes())
    at = data.find(PHRASES[21].note_data)
    if damage == "garbage":
        data = random.Random(0).randbytes(9000)
    elif damage == "truncated":
        data = data[: len(data) // 2]
    else:
        data[at // 4096 * 4096 : at // 4096 * 4096 + 4096] = b"\xaa" * 4096
    path.write_bytes(data)
    rescued, reports = visit(path, [Store(new := phrase_of(TUNE, key=999))])
    (aside,) = (p for p in path.parent.glob("*.damaged-*") if p.name[-1].isdigit())
    assert aside.read_bytes() == data
    assert len(reports) == 1 and aside.name in reports[0]
    assert shlex.split(reports[0].partition("run: ")[2])[:4] == [
        "risposta",
        "memory",
        "merge",
        str(aside),
    ]
    assert bool(rescued) == damage.startswith("a ") and set(rescued) < set(PHRASES)
    assert visit(path) == ([*rescued, new], [])


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (f"user_version = {FORMAT_VERSION + 1}", "later Risposta"),
        ("application_id = 7", "another program's"),
    ],
)
def test_a_file_that_is_not_ours_to_read_is_refused_and_unchanged(path, change, says):
    visit(path, [Store(PHRASES[0])])
    with closing(sqlite3.connect(path)) as db:
        db.execute(f"PRAGMA {change}")
    before = path.read_bytes()
    with pytest.raises(Refusal, match=says):
        visit(path)
    assert path.read_bytes() == before


def test_calls_wait_while_the_folder_cannot_be_written_and_are_stored_after(tmp_path):
    (obstacle := tmp_path / "folder").touch()
    path = obstacle / "memory.db"
    _, reports = visit(path, [Store(PHRASES[0]), obstacle.unlink, Store(PHRASES[1])])
    assert len(reports) == 1 and "playing on" in reports[0]
    assert stored(path) == PHRASES[:2]


def test_a_full_disk_is_reported_once_and_loses_nothing(path):
    resource = pytest.importorskip("resource")
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)

    def limit(size):
        return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, hard))

    try:
        _, reports = visit(path, [limit(40_000), *map(Store, PHRASES), limit(soft)])
    finally:
        limit(soft)()
    assert len(reports) == 1 and "Free some space" in reports[0]
    assert stored(path) == PHRASES


def test_a_version_1_file_opens_whole(path):
    shutil.copy(needs.ROOT / "tests" / "fixtures" / "memory-v1.db", path)
    (phrase,), reports = visit(path)
    assert phrase.notes() == [
        Note(0, 1.5, 48, 50),
        Note(0.0125, 0.25, 64, 90),
        Note(0.5, 1, 67, 127),
    ]
    assert (phrase.pedal(), reports) == ([Pedal(0, 127), Pedal(1.25, 30)], [])
    assert [old.notes() for old in stored(path, archived=True)] == [[Note(0, 0.5, 72, 1)]]


def test_a_network_path_has_no_host_part(path):
    assert sqlite_uri(PureWindowsPath(r"\\nas\my music\m.db")) == "file:////nas/my%20music/m.db"
    assert sqlite_uri(PureWindowsPath(r"C:\Users\Zoë\m.db")) == "file:///C:/Users/Zo%C3%AB/m.db"
    visit(path, [Store(PHRASES[0])])
    assert stored(type(path)(f"/{path}")) == PHRASES[:1]  # two slashes, as a network path has


def test_writes_ask_to_reach_the_disk_itself(path):
    with closing(MemoryFile(path, writable=True)) as file:
        assert (file._pragma("fullfsync"), file._pragma("synchronous")) == (1, 2)


def test_a_theme_outlasts_the_limit_of_size(path):
    theme = PHRASES[0]._replace(key=-5, theme="hill")
    visit(path, [Store(theme), *map(Store, PHRASES)], most_bytes=1)
    assert set(visit(path)[0]) == {theme, PHRASES[-1]}
