"""A bad row costs only itself, and a file that was set aside comes back."""

import math
import shlex
import sqlite3
import zlib
from contextlib import closing

import pytest

from risposta.conversation.effects import Archive, Store
from risposta.music.notes import Note
from risposta.music.phrase import Phrase
from tests.io.store.test_store import PHRASES, stored, visit
from tests.live import risposta
from tests.stage import TUNE, phrase_of

UNENDED = [Note(0, math.inf, 48, 80), Note(0, math.inf, 52, 80), Note(2, 3, 48, 70)]
ENDED = [Note(0, 2, 48, 80), Note(0, 3, 52, 80), Note(2, 3, 48, 70)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "it's a memory.db"


def spoil(path, key):
    """As release 55d8725 stored a chord that was struck twice."""
    data = Phrase.of(UNENDED).note_data
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(
            "UPDATE calls SET notes = ?, checksum = ? WHERE key = ?", (data, zlib.crc32(data), key)
        )


def test_a_stored_note_with_no_end_ends_at_the_next_strike_of_its_pitch(path):
    visit(path, map(Store, PHRASES[:3]))
    spoil(path, 1)
    recalled, reports = visit(path)
    assert recalled == [PHRASES[0], Phrase.of(ENDED, key=1), PHRASES[2]] and not reports


def test_a_bad_row_costs_only_that_row(path):
    visit(path, [*map(Store, PHRASES[:10]), Archive(), *map(Store, PHRASES[10:])])
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE calls SET notes = x'00' WHERE key IN (198, 199)")
    recalled, reports = visit(path)
    assert recalled == PHRASES[10:198] and stored(path, archived=True) == PHRASES[:10]
    assert len(reports) == 1 and "passed over" in reports[0]
    assert not list(path.parent.glob("*damaged*"))
    said = risposta("doctor", "--memory", path, "--midi-api", "none").stdout
    assert "188 calls; 2 more cannot be read" in said


def test_nothing_is_stored_that_could_not_be_read(path):
    backwards = Phrase.of([Note(0, 1, 60, 80), Note(-1, 1, 62, 80)], key=7)
    _, reports = visit(path, map(Store, [Phrase.of(UNENDED, key=6), backwards, PHRASES[0]]))
    assert len(reports) == 1 and "cannot be stored" in reports[0]
    with closing(sqlite3.connect(path)) as db:
        rows = db.execute("SELECT notes FROM calls ORDER BY id").fetchall()
    assert rows == [(Phrase.of(ENDED).note_data,), (PHRASES[0].note_data,)]


def test_merging_brings_back_calls_archive_and_left_hand_in_their_order_and_only_once(path):
    left = phrase_of([(48, 52)], key=-1)._replace(is_accompaniment=True)
    visit(path, [*map(Store, PHRASES[:10]), Archive(), Store(left), *map(Store, PHRASES[10:])])
    spoil(path, 10)
    before = path.rename(aside := path.with_name("aside")).read_bytes()
    since = phrase_of(TUNE, key=999)
    visit(path, map(Store, [*PHRASES[-5:], since]))
    for merged in (195, 0):
        said = risposta("memory", "merge", aside, "--memory", path)
        assert f"merged {merged} calls; default holds 191 calls" in said.stdout and not said.stderr
    assert stored(path) == [Phrase.of(ENDED, key=10), *PHRASES[11:], since]
    assert stored(path, archived=True) == PHRASES[:10]
    assert stored(path, accompaniment=True) == [left] and aside.read_bytes() == before


@pytest.mark.long
@pytest.mark.parametrize("damage", ["a page", "truncated"])
def test_the_command_in_the_message_brings_back_all_but_the_damaged_part(path, damage):
    visit(path, map(Store, PHRASES))
    data = bytearray(path.read_bytes())
    page = data.rfind(PHRASES[170].note_data) // 4096 * 4096
    data[page : page + 4096] = b"\xaa" * 4096
    path.write_bytes(data[:page] if damage == "truncated" else data)
    _, (report,) = visit(path)
    said = risposta(*shlex.split(report.partition("run: ")[2])[1:])
    assert "some of it cannot be read" in said.stderr
    back = stored(path)
    assert back == [phrase for phrase in PHRASES if phrase in back] and back[:100] == PHRASES[:100]
    assert len(back) > (180 if damage == "a page" else 100)


def test_a_merge_that_cannot_be_made_says_why_and_changes_nothing(path):
    visit(path, map(Store, PHRASES[:2]))
    (junk := path.with_name("junk")).write_bytes(b"not a database" * 100)
    for source, says in (junk, "can be read"), (path, "itself"), ("nowhere", "no file"):
        said = risposta("memory", "merge", source, "--memory", path)
        assert said.returncode and says in said.stderr and "Traceback" not in said.stderr
    assert stored(path) == PHRASES[:2]
