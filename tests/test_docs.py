"""The manual agrees with the tables, and its examples run."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import risposta
import risposta_engine
from risposta.cli.arguments import parse
from risposta.cli.main import main
from risposta.cli.setup import phrases_to_learn, start_from
from risposta.control.options import OPTIONS
from risposta.control.settings import SETTINGS
from risposta.daemon.options import read_options
from risposta.io.mqtt import sharing
from risposta.session.commands.table import COMMANDS
from tests.io.files.midi_forms import CLEAN
from tests.needs import ROOT

PAGES = {path: path.read_text() for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]}
MANUAL = PAGES[ROOT / "docs" / "settings.md"]


@pytest.fixture(autouse=True)
def with_the_files_that_examples_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("calls.mid").write_bytes(CLEAN)
    assert main(["respond", "calls.mid", "-o", "duet.mid"]) == 0
    Path("show.db").write_bytes((ROOT / "tests" / "fixtures" / "memory-v1.db").read_bytes())


def examples(language):
    found = re.findall(f"```{language}\n(.*?)```", "".join(PAGES.values()), re.S)
    assert found
    return found


def rows(heading):
    section = MANUAL.split(f"## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"^\| `([\w-]+)` \|(.*?)\|(.*?)\|", section, re.M)


def test_the_settings_table():
    documented = [
        (name, values.strip(), default.strip()) for name, values, default in rows("Settings")
    ]
    assert documented == [
        (name, s.kind.accepted(), str(s.default).removesuffix(".0")) for name, s in SETTINGS.items()
    ]


def test_the_commands_and_flags():
    documented = {name: usage.strip() for name, usage, _ in rows("Commands")}
    assert documented == {name: command.usage for name, command in COMMANDS.items()}
    assert set(OPTIONS) <= set(re.findall(r"`--([\w-]+)", MANUAL))


def test_the_library_examples_run_and_every_public_name_is_mentioned():
    for text in PAGES.values():
        exec("\n".join(re.findall("```python\n(.*?)```", text, re.S)), {})
    assert doctest.testmod(risposta) == (0, 5)
    assert all(name in PAGES[ROOT / "docs/guides/python.md"] for name in risposta.__all__)
    assert all(name in PAGES[ROOT / "docs" / "engine.md"] for name in risposta_engine.__all__)


def test_the_command_lines_work():
    lines = [
        shlex.split(line, comments=True)
        for text in examples("sh")
        for line in text.splitlines()
        if line.strip()
    ]
    commands = [words[1:] for words in lines if words[0].endswith("risposta")]
    assert len(commands) > 10
    for words in commands:
        flags = parse(words)
        if flags.command in ("serve", "doctor"):  # these would take real ports and brokers
            preset = start_from(flags)
            read_options(preset.options)
            assert bool(phrases_to_learn(preset)) == ("--learn" in words)
        elif flags.command != "ports":
            assert main(words) == 0, words


def test_the_preset_and_the_shared_call_load():
    for text in examples("toml"):
        Path("example.toml").write_text(text)
        assert main(["respond", "calls.mid", "-o", "out.mid", "--preset", "example.toml"]) == 0
    assert sharing.decode(examples("json")[0].encode())[1].size == 1


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text):
            linked = (path.parent / target).resolve() if target else path
            assert linked.exists()
            headings = re.findall(r"^#+ (.*)", PAGES.get(linked, ""), re.M)
            assert not anchor or anchor in [
                re.sub("[?']", "", h.lower()).replace(" ", "-") for h in headings
            ]


def test_the_guides_stay_short():
    guides = [text for path, text in PAGES.items() if path.parent.name == "guides"]
    assert 1000 < len(" ".join(guides).split()) <= 9000


def test_the_settings_that_a_preset_leaves_alone():
    listed = re.search(r"These stay as they\sare:(.*?)\.", MANUAL, re.S)[1]
    assert set(re.findall(r"\w+", listed)) - {"and"} == {n for n, s in SETTINGS.items() if s.stays}
