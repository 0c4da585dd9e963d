"""Which value wins, by every way of getting there."""

import asyncio
import shlex
import shutil
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import pytest

from risposta.cli.arguments import parse
from risposta.cli.setup import start_from
from risposta.control.arguments import Message
from risposta.control.charts import ireal
from risposta.control.layers import as_preset
from risposta.control.preset import Preset
from risposta.control.preset_text import preset_text
from risposta.conversation.reports import Problem
from risposta.daemon.daemon import Daemon
from risposta.daemon.options import read_options
from risposta.daemon.resuming import Resuming
from risposta.errors import Refusal
from risposta.io.files.presets import load_file, user_folder
from risposta.offline.clock import VirtualSession
from risposta.session.commands import read_line
from risposta.session.commands.table import split_line, takes_text
from risposta.session.start import Start
from tests.conversation.band import BAR
from tests.needs import ROOT
from tests.session.set_ups import PLAYLIST, SET_LIST, any_run, in_force, write_presets

OPEN = f"chart {PLAYLIST}"


@pytest.fixture(autouse=True)
def with_the_users_presets(own_home):
    write_presets(user_folder())


def started(flags=""):
    return start_from(parse(["serve", *(shlex.split(flags) if isinstance(flags, str) else flags)]))


def after(*commands, start=None):
    session = VirtualSession(start or Start(), 0)
    for command in commands:
        with suppress(Refusal):
            session.take(read_line(command))
    session.run_until(0)
    return session


def tune_of(session):
    settings = session.conversation.settings
    return session.layers.title, settings.tempo, settings.groove, settings.shift


def resumed(path, start):
    return after(start=replace(start, layers=Resuming(path, start).layers))


def left(path, flags, *commands):
    session = after(*commands, start=(start := started(flags)))
    Resuming(path, start).write(session.layers)
    return session


async def daemons_state(start, commands):
    daemon = Daemon(read_options(start.options), start, 0)
    with closing(daemon.commands):
        for name, rest in map(split_line, commands):
            daemon.command("osc", name, name, [rest] if takes_text(name) else rest.split())
        if daemon.commands._work:
            await daemon.commands._work
        state = daemon.snapshot()
        daemon.hang_up()
    return state


@pytest.mark.long(quick=2)
@pytest.mark.parametrize("seeds", [range(first, first + 4) for first in range(0, 80, 4)])
def test_the_daemon_and_a_session_agree_after_any_commands(seeds):
    runs = [any_run(seed) for seed in seeds]
    commands = [command for _, some in runs for command in some]
    start = started(f"--preset {runs[0][0]} --memory none --midi-api none")
    state = asyncio.run(daemons_state(start, commands))
    assert in_force(state) == in_force(after(*commands, start=start).state())


@pytest.mark.long(quick=2)
@pytest.mark.parametrize("seeds", [range(first, first + 25) for first in range(0, 600, 25)])
def test_a_saved_preset_the_resumed_set_up_and_flags_all_agree_after_any_commands(seeds, tmp_path):
    for seed in seeds:
        preset, commands = any_run(seed)
        live = left(path := tmp_path / f"{seed}.toml", f"--preset {preset}", *commands)
        (saved := tmp_path / f"{live.layers.preset.name}.toml").write_text(
            preset_text(as_preset(live.layers))
        )
        picked = after(*commands[::-1])
        picked.carry_out(Message("preset", (load_file(saved),)), "osc")
        back = resumed(path, started(f"--preset {preset}"))
        others = [picked, after(start=started(f"--preset {saved}")), back]
        with suppress(Refusal):  # which refuses the whole start, where a command is refused alone
            if "reset" not in commands:
                flags = [word for command in commands for word in ("--do", command)]
                others.append(after(start=started(["--preset", preset, *flags])))
        for other in others:
            other.run_until(0)
            assert in_force(other.state()) == in_force(live.state()), (seed, others.index(other))
        for command in any_run(-seed - 1)[1]:  # and the resumed one goes on as it would have
            for session in live, back:
                with suppress(Refusal):
                    session.take(read_line(command))
            if command != "reset":
                assert back.conversation.settings == live.conversation.settings, (seed, command)
            else:
                break


def test_a_set_list_leaves_a_tempo_only_until_a_chart_has_one():
    assert tune_of(after("preset gig", "skip", "preset default")) == ("", 200, "auto", 0)
    plain = tune_of(after(OPEN, "skip"))
    assert plain == ("Dale", 130, "bossa", 0)
    for before in (["preset gig", "skip"], ["preset gig", "skip", "preset default"]):
        assert tune_of(after(*before, OPEN, "skip")) == plain


@pytest.mark.parametrize("go", ["skip", "song dale"])
def test_in_a_playlist_what_is_set_for_one_song_ends_with_it(go):
    assert tune_of(after(OPEN, "shift 2", "tempo 97", go)) == ("Dale", 130, "bossa", 0)
    assert tune_of(after("shift 2", "tempo 97", OPEN, go)) == ("Dale", 97, "bossa", 2)
    assert tune_of(after("shift 2", OPEN, "shift 0", go))[-1] == 0
    assert after(OPEN, "maxorder 3", go).conversation.settings.maxorder == 3


def test_a_flag_holds_for_every_song_of_a_presets_playlist():
    assert tune_of(after("skip", start=started("--preset book --set shift=2")))[::3] == ("Brook", 2)


def test_a_song_that_names_no_tempo_has_the_one_that_its_playlist_was_opened_at():
    assert tune_of(after("chart Tempo: 88\nC", OPEN, "skip", "skip 2"))[:2] == ("Moor", 88)


@pytest.mark.parametrize("song", ["preset gig", OPEN])
def test_a_patch_that_sends_back_what_it_is_told_pins_nothing(song):
    _, tempo, groove, _ = tune_of(after(song))
    echoed = after(
        song, f"tempo {tempo}", f"groove {groove}", "preset default", "chart Tempo: 99\nC"
    )
    assert tune_of(echoed)[1:3] == (99, "auto")


def test_the_users_bar_comes_before_a_charts_as_a_flag_and_as_a_command():
    flagged = after(start=started(["--set", "bar=3", "--chart", "4/4 C | F"]))
    assert flagged.conversation.settings.bar == 3
    assert after("bar 3", "chart 4/4 C | F").conversation.settings.bar == 3


def test_a_change_during_a_step_acts_at_once_and_the_steps_add_to_it():
    session = after("band all", "chart C", "arrangement solo x3 tempo+=8 order=2", "start")
    session.run_until(2.5 * BAR)
    assert tune_of(session)[1] == 128
    session.take(read_line("tempo 60"))
    session.take(read_line("order 7"))
    assert (tune_of(session)[1], session.conversation.settings.order) == (60, 7)
    session.run_until(4 * BAR)
    assert (tune_of(session)[1], session.conversation.settings.order) == (68, 7)
    session.finish()
    assert (tune_of(session)[1], session.conversation.settings.order) == (60, 7)


@pytest.mark.parametrize(
    ("edit", "tune"),
    [
        (lambda text: text.replace("F | C7", "F | C9"), ("Fast", 200, "auto", 3)),
        (lambda text: text.replace("tempo = 70", "tempo = 75"), ("Fast", 200, "auto", 3)),
        (lambda text: text.replace("tempo = 200", "tempo = 210"), ("Fast", 210, "auto", 3)),
        (
            lambda text: text.replace("[[songs]]", "[[songs]]\n[[songs]]", 1),
            ("Fast", 200, "auto", 3),
        ),
        (lambda text: text.replace("Fast", "Quick"), ("Slow", 70, "ballad", 0)),
        (lambda text: text.partition("[[songs]]")[0], ("", 120, "auto", 0)),
    ],
)
def test_a_set_list_that_was_edited_resumes_a_song_with_its_own_values(tmp_path, edit, tune):
    left(path := tmp_path / "setup.toml", "--preset gig", "skip", "tempo 180", "bank Anna")
    assert tune_of(resumed(path, started("--preset gig"))) == ("Fast", 180, "auto", 3)
    (user_folder() / "gig.toml").write_text(edit(SET_LIST))
    back = resumed(path, started("--preset gig"))
    assert tune_of(back) == tune and back.conversation.settings.bank == "Anna"
    assert bool(back.conversation.setup.arrangement) == (tune[0] == "Fast")


@pytest.mark.parametrize(
    ("given", "song", "tune"),
    [
        ("--preset gig", "slow", ("Slow", 70, "ballad", 0)),
        ("--preset book", "dale", ("Dale", 130, "bossa", -2)),
        (f"--chart {PLAYLIST}", "hill", ("Hill", 60, "ballad", 0)),
    ],
)
def test_a_new_song_flag_wins_once_even_if_it_names_the_usual_song(tmp_path, given, song, tune):
    left(path := tmp_path / "setup.toml", given, "skip", "tempo 180")
    assert tune_of(resumed(path, started(f"{given} --song {song}"))) == tune
    moved = left(path, f"{given} --song {song}", "skip")
    assert tune_of(resumed(path, started(f"{given} --song {song}"))) == tune_of(moved) != tune


def test_a_new_flag_wins_even_if_it_gives_the_presets_own_value(tmp_path):
    left(path := tmp_path / "setup.toml", "--preset trio", "bars 1")
    assert resumed(path, started("--preset trio --set bars=4")).conversation.settings.bars == 4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_set_up_that_was_edited_in_notepad_is_resumed(tmp_path, encoding):
    left(path := tmp_path / "setup.toml", "--preset trio", "volume 0.25")
    text = path.read_text().replace("bars = 4", "bars = 8").replace("\n", "\r\n")
    path.write_bytes(text.encode(encoding))
    settings = resumed(path, started("--preset trio")).conversation.settings
    assert (settings.volume, settings.bars) == (0.25, 8)


@pytest.mark.parametrize(
    ("is_whole", "stored", "bank", "says"),
    [
        (True, ["default", "Anna"], "Anna", "the bank 'Anna' is in use now"),
        (True, ["default", "Annie"], "default", "'Anna', which is gone or has been renamed"),
        (False, ["default"], "Anna", "the new, empty bank 'Anna'"),
    ],
)
def test_a_preset_never_changes_the_bank_in_silence(is_whole, stored, bank, says):
    session, said = after(), []
    session._venue = session._venue._replace(stored_banks=lambda: stored)
    session.listeners.append(
        lambda effect: isinstance(effect, Problem) and said.append(effect.text)
    )
    preset = Preset(values={"bank": "Anna", "order": 2}, is_whole=is_whole)
    session.carry_out(Message("preset", (preset,)), "osc")
    settings = session.conversation.settings
    assert (settings.bank, settings.order) == (bank, 2) and says in "".join(said)


@pytest.mark.parametrize("each", ["", 'chart = "book.html"\n'])
def test_a_set_list_splits_its_playlist_into_songs_once(tmp_path, monkeypatch, each):
    splits, real = [], ireal.songs_in
    monkeypatch.setattr(ireal, "songs_in", lambda text: splits.append(text) or real(text))
    (tmp_path / "book.html").write_text(f'<a href="{PLAYLIST}">{tmp_path}</a>')
    songs = "".join(f'[[songs]]\n{each}song = "{title}"\n' for title in ["dale", "hill"] * 10)
    (tmp_path / "set.toml").write_text(f'chart = "book.html"\n{songs}')
    assert [song.title for song in load_file(tmp_path / "set.toml").songs] == ["Dale", "Hill"] * 10
    assert len(splits) == 1


@pytest.mark.parametrize(
    ("name", "flags", "tunes"),
    [
        ("set-list", "--preset gig", [("Fast", 180, "auto", 3), ("Slow", 70, "ballad", 0)]),
        ("playlist", "--set shift=2", [("Dale", 97, "bossa", 2), ("Hill", 60, "ballad", 2)]),
    ],
)
def test_a_list_that_format_1_stored_opens_at_its_song_and_goes_on(tmp_path, name, flags, tunes):
    path = Path(shutil.copy(ROOT / "tests" / "fixtures" / f"setup-v1-{name}.toml", tmp_path))
    for session in resumed(path, started(flags)), after(start=started(f"--preset {path}")):
        assert tune_of(session) == tunes[0]
        session.take(read_line("skip -1"))
        assert tune_of(session) == tunes[1]
