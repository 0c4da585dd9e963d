"""Settings and commands, in every spelling that a patch may send."""

import pytest

from risposta.cli.arguments import parse
from risposta.control.arguments import Message
from risposta.control.settings import SETTINGS
from risposta.errors import Refusal
from risposta.io.files.access import text_of
from risposta.session.commands.mapping import read_mapping
from risposta.session.commands.table import read_message


@pytest.mark.parametrize(
    ("name", "arguments", "values"),
    [
        *(("maxorder", [raw], (5,)) for raw in (5, 5.0, "5", " 5 ", 5.37, "4.5")),
        ("MaxOrder", ["Off"], (0,)),
        ("maxorder", [], ()),
        ("gap", [0.10000000149], (0.1,)),
        ("gap", ["AUTO"], ("auto",)),
        ("mute", [True], (1,)),
        ("learn", ["off"], (0,)),
        (
            "anchor",
            [-1.0, "c4", "F#", "bb", "Cb4", "B#", 61.0],
            (-1, (60, "F#", "Bb", 59, "C", 61)),
        ),
        ("anchor", [0, "FIRST", "C-1", "G9"], (0, ("first", 0, 127))),
        ("anchor", [3], (3, ())),
        ("forbid", [60.0, "D4"], (60, 62)),
        *(("panic", [raw], ()) for raw in (1.0, "bang", "ON", True)),
        ("forget", ["All"], ("all",)),
    ],
)
def test_accepted(name, arguments, values):
    assert read_message(name, arguments) == Message(name.lower(), values)


@pytest.mark.parametrize("button", ["answer", "stop", "panic", "beat", "status"])
def test_a_buttons_release_is_ignored(button):
    assert read_message(button, [0.0]) is None


@pytest.mark.parametrize(
    ("name", "arguments", "says"),
    [
        ("maxorder", [1], r"0 \(off\) or 2 to 16"),
        ("maxorder", [4, 5], "one value"),
        ("order", [True], "1 to 8"),
        ("stop", ["later"], "1 or bang"),
        ("maxodrer", [4], "did you mean maxorder"),
        ("policy", [1], "singleton, longest or blend"),
        ("gap", ["0,6"], "0.1 to 10 s, auto or manual"),
        ("anchor", [], "POS VALUE"),
        ("anchor", [0, "X"], "pitch class such as F#"),
        ("anchor", [0, "G#9"], "0 to 127"),
        ("anchor", [999, 60], "-256 to 255"),
        ("forbid", [60] * 17, "at most 16"),
        ("forbid", ["C"], "a note such as C4"),
        ("note", [60], "PITCH VELOCITY"),
        ("forget", [], "last or all"),
    ],
)
def test_refused_with_the_cause_and_what_is_accepted(name, arguments, says):
    with pytest.raises(Refusal, match=says):
        read_message(name, arguments)


@pytest.mark.parametrize("name", SETTINGS)
def test_no_setting_takes_junk(name):
    junk = [
        float("nan"),
        float("inf"),
        "nan",
        "1e999",
        10**400,
        10**5000,
        "9" * 5000,
        "",
        -17,
        None,
    ]
    junk = [raw for raw in junk if (name, raw) != ("register", -17)]
    if name == "bank":
        junk = [raw for raw in junk if raw not in ("nan", "1e999", -17)]
    for raw in [*junk, [5], {}, b"5", "x\ny"]:
        with pytest.raises(Refusal, match=f"{name} cannot be .*; it takes ") as caught:
            read_message(name, [raw])
        assert len(str(caught.value)) < 200 and "\n" not in str(caught.value)
    assert read_message(name, [SETTINGS[name].default]).values == (SETTINGS[name].default,)


def test_text_that_would_make_a_pattern_search_for_hours_is_read_as_any_other():
    many = 10**6
    with pytest.raises(Refusal, match="its channel cannot be"):
        read_mapping(f"cc{' ' * many}1@=stop")
    for name in ("chord", "in"):
        with pytest.raises(Refusal):
            read_message(name, ["C" + "\u0301\u0323" * many])
    with pytest.raises(Refusal, match="up to 128 pitches"):
        read_message("chord", ["1 " * many])
    assert text_of(b"\r" * many + b"C\r\r\nF").endswith("\nC\nF")
    with pytest.raises(Refusal, match="unrecognized"):
        parse(["ports", "://" * many])
