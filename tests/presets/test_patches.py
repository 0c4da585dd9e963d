"""The Pd abstraction in real Pd; the Max patch and the unit as far as they can be checked."""

import json
import re
import subprocess
import time

import pytest

from risposta.control.settings import SETTINGS
from risposta.session.commands.table import COMMANDS, read_message
from tests import needs
from tests.live import Station, end, eventually
from tests.stage import TUNE, runs

PRESETS = needs.ROOT / "presets"
REPORTS = (
    "note state answer relaxed error chord position next rules phrase heard odds "
    "turn step section cue song resting"
)
PD = ["-nogui", "-nosound", "-nomidi", "-noprefs", "-stderr", "-path", PRESETS / "pd"]


@pytest.fixture
def pd(tmp_path):
    """Runs [risposta] in Pd; gives one function to send to its inlet and one to read its prints."""
    program, printed, started = needs.program("pd"), tmp_path / "pd.txt", []

    def start(station):
        station.patch.close()  # Pd takes the replies
        fudi = Station(tmp_path)
        (tmp_path / "test.pd").write_text(
            "#N canvas 0 0 400 300 12;\n"
            f"#X obj 0 0 netreceive -u;\n#X obj 0 0 risposta {station.port} {station.reply_port};\n"
            "#X obj 0 0 print note;\n#X obj 0 0 print report;\n#X obj 0 0 loadbang;\n"
            f"#X msg 0 0 listen {fudi.port} 127.0.0.1 \\; pd dsp 1;\n"
            "#X connect 0 0 1 0;\n#X connect 1 0 2 0;\n#X connect 1 1 3 0;\n"
            "#X connect 4 0 5 0;\n#X connect 5 0 0 0;\n"
        )
        with printed.open("w") as out:
            started.append(
                (subprocess.Popen([program, *PD, tmp_path / "test.pd"], stderr=out), fudi)
            )
        return lambda text: fudi.send_raw(f"{text};\n".encode()), printed.read_text

    yield start
    for process, fudi in started:
        end(process)
        fudi.close()


def test_pd_sets_an_anchor_and_maxorder_and_receives_the_answer(serve, pd):
    station = serve()
    say, printed = pd(station)
    eventually(lambda: "report: state idle" in printed())
    say("maxorder 3")
    say("anchor -1 F#")
    say("order 99")
    station.play(TUNE, lambda pitch, velocity: say(f"{pitch} {velocity}"))
    eventually(lambda: printed().count("report: state idle") == 2)
    answer = list(map(int, re.search(r"report: answer (.*)", printed())[1].split()))
    assert len(answer) == 12 and answer[-1] % 12 == 6 and not runs(answer, 3) & runs(TUNE, 3)
    assert list(map(int, re.findall(r"^note: (\d+) [1-9]", printed(), re.M))) == answer
    assert "report: error /risposta/order" in printed()
    assert all(line.startswith(("report", "note", "risposta")) for line in printed().splitlines())


def test_pds_panel_sets_the_modes_chords_and_banks(serve, pd, tmp_path):
    text = (PRESETS / "pd" / "risposta.pd").read_text()
    # A copy whose inlet reaches the panel's own controls, as a mouse and a keyboard would.
    text = text.replace("\\$0-", "panel-")
    text = text.replace("#X obj 20 644 route list;", "#X msg 20 644 \\; \\$1 \\$2 \\$3;")
    (tmp_path / "risposta.pd").write_text(
        re.sub(r"#X connect 26 \d (27|29|30) 0;\n(?=#X connect (27|26|31))", "", text)
    )
    say, printed = pd(serve())
    eventually(lambda: "report: state idle" in printed())
    for control, report in [
        ("panel-mode list 3", "mode along"),
        ("panel-mode list 2", "mode trade"),
        ("panel-bar list 3", "bar 3"),
        ("panel-split list 55", "split 55"),
        ("panel-chord symbol F#m7", "chord F#m7"),
        ("panel-chart list Bb7", "chart Bb7"),
        ("panel-bank symbol Anna", "bank Anna"),
        ("panel-click list 1", "position 1 2"),
        ("panel-mode list 4", "mode accompany"),
        ("panel-groove list 10", "groove reggae"),
        ("panel-groove list 4", "groove bossa"),
        ("panel-drums list 1", "band drums"),
        ("panel-bass list 1", "band bass\\,drums"),
        ("panel-chords list 1", "band all"),
        ("panel-chart list Eb7", "chart Eb7"),
        ("panel-start list 1", "band bass 39"),
        ("panel-drums list 0", "band bass\\,chords"),
        ("panel-arrangement solo open", "arrangement solo\\ open"),
        ("panel-start list 1", "step solo 1 0"),
        ("panel-cue-vamp list 1", "cue vamp 1"),
    ]:
        say(f"list {control}")
        eventually(lambda: f"report: {report}" in printed())  # noqa: B023
    assert "error" not in printed()


@pytest.mark.slow
def test_pd_finds_a_daemon_that_starts_after_it(pd, tmp_path):
    station = Station(tmp_path)
    say, printed = pd(station)
    time.sleep(1.5)  # for its first messages to bounce, of which Pd may say nothing
    try:
        station.start("--set", "order=7")
        eventually(lambda: "report: order 7" in printed())
        say("order 2")
        eventually(lambda: "report: order 2" in printed())
    finally:
        station.close()


def test_the_help_patch_loads_cleanly(serve, tmp_path):
    station = serve()
    station.patch.close()
    text = (PRESETS / "pd" / "risposta-help.pd").read_text()
    ports = f"risposta {station.port} {station.reply_port}"
    (tmp_path / "help.pd").write_text(text.replace("risposta 9000 9001", ports))
    command = [needs.program("pd"), *PD, "-send", "pd dsp 1; pd quit", tmp_path / "help.pd"]
    assert subprocess.run(command, capture_output=True, text=True, timeout=60).stderr == ""


def boxes_of(patch):
    """Those of its main window, in the order by which Pd numbers them."""
    depth, found = 0, []
    for line in patch.splitlines():
        depth += line.startswith("#N canvas") - line.startswith("#X restore")
        found += [line] * (depth == 1 and line.split()[1] not in ("connect", "canvas", "coords"))
    return found


@pytest.mark.parametrize(
    ("example", "holds"),
    [
        ("up+ down+", lambda line: line[-1] % 12 == 0 and line[0] < max(line) > line[-1]),
        ("Bb A C B", lambda line: (10, 9, 0, 11) in runs([pitch % 12 for pitch in line], 4)),
    ],
)
def test_the_help_patchs_examples_are_answered_and_drawn(serve, tmp_path, example, holds):
    station = serve()
    station.patch.close()
    text = (PRESETS / "pd" / "risposta-help.pd").read_text()
    text = text.replace("risposta 9000 9001", f"risposta {station.port} {station.reply_port}")
    boxes = boxes_of(text)
    rule, call = (next(i for i, box in enumerate(boxes) if w in box) for w in (example, "call 0"))
    clicks = ["loadbang", "delay 500", "t b b b", "metro 100", "array get \\$0-drawn", "print"]
    text += "".join(f"#X obj 0 0 {box};\n" for box in clicks)
    first = len(boxes)
    cords = [(first + i, 0, first + i + 1) for i in range(5)]
    cords += [(first + 2, 2, rule), (first + 2, 1, call)]
    text += "".join(f"#X connect {a} {outlet} {b} 0;\n" for a, outlet, b in cords)
    (tmp_path / "help.pd").write_text(text)
    with (printed := tmp_path / "pd.txt").open("w") as out:
        process = subprocess.Popen([needs.program("pd"), *PD, tmp_path / "help.pd"], stderr=out)
    try:
        drawn = eventually(lambda: re.findall(r"print: ([1-9].*)\n", printed.read_text()))
    finally:
        end(process)
    line = list(map(int, drawn[0].split()))
    assert len(line) == 8 and holds(line) and "error" not in printed.read_text()


def test_the_guides_worked_example_in_the_help_patch(serve, tmp_path):
    station = serve()
    station.patch.close()
    text = (PRESETS / "pd" / "risposta-help.pd").read_text()
    text = text.replace("risposta 9000 9001", f"risposta {station.port} {station.reply_port}")
    guide = (needs.ROOT / "docs" / "guides" / "rules.md").read_text()
    steps = re.findall(r"^\d\. Click `(.*?)`", guide.partition("## Rhythm and harmony")[2], re.M)
    boxes, keys = boxes_of(text), Station(tmp_path)
    ours = next(i for i, box in enumerate(boxes) if f"risposta {station.port}" in box)
    wanted = [step.replace(",", " \\,").removesuffix("…") for step in steps]
    clicked = [next(i for i, box in enumerate(boxes) if f" {w}" in box) for w in wanted]
    added = ["netreceive -u", "select 0 1 2 3 4", "print note", "print report", "loadbang"]
    text += "".join(f"#X obj 0 0 {box};\n" for box in added)
    text += f"#X msg 0 0 listen {keys.port} 127.0.0.1;\n"
    at = len(boxes)
    cords = [(at, 0, at + 1), (ours, 0, at + 2), (ours, 1, at + 3), (at + 4, 0, at + 5)]
    cords += [(at + 5, 0, at), *((at + 1, number, box) for number, box in enumerate(clicked))]
    text += "".join(f"#X connect {a} {outlet} {b} 0;\n" for a, outlet, b in cords)
    (tmp_path / "help.pd").write_text(text)
    with (printed := tmp_path / "pd.txt").open("w") as out:
        process = subprocess.Popen([needs.program("pd"), *PD, tmp_path / "help.pd"], stderr=out)

    def reports(name):
        return re.findall(rf"^report: {name} (.*)\n", printed.read_text(), re.M)

    try:
        awaited = [("state", 1), ("heard", 1), ("rules", 2), ("phrase", 3), ("answer", 1)]
        for number, (name, count) in enumerate(awaited):
            eventually(lambda: len(reports(name)) >= count)  # noqa: B023
            keys.send_raw(f"{number};\n".encode())
        eventually(lambda: reports("steered") and reports("state")[-1] == "idle")
    finally:
        end(process)
        keys.close()
    chosen, steered = ([*map(int, reports(name)[0].split())] for name in ("answer", "steered"))
    played = [int(pitch) for pitch in re.findall(r"^note: (\d+) [1-9]", printed.read_text(), re.M)]
    assert sum(steered) > sum(chosen) + 30 and played[-1] % 12 == 0 and steered[-1] in played[-3:]
    assert min(played[-4:]) % 12 == 0 and not reports("error")


def test_pds_number_boxes_have_the_settings_ranges():
    text = (PRESETS / "pd" / "risposta.pd").read_text()
    boxes = re.findall(r"nbx \d+ \d+ (\S+) (\S+) 0 0 \\\$0-(\w+)", text)
    assert "maxorder" in [name for *_, name in boxes]
    for low, high, name in boxes:
        kind = SETTINGS[name].kind
        assert (float(low), float(high)) == (0 if kind.zero else kind.low, kind.high)


def test_the_max_patch_agrees_with_the_tables():
    patcher = json.loads((PRESETS / "max" / "risposta.maxpat").read_text())["patcher"]
    boxes = {entry["box"]["id"]: entry["box"] for entry in patcher["boxes"]}
    onward = {name: [] for name in boxes}
    for entry in patcher["lines"]:
        (source, outlet), (target, inlet) = entry["patchline"].values()
        assert outlet < boxes[source]["numoutlets"] and inlet < boxes[target]["numinlets"]
        onward[source].append(target)

    def texts_after(name):
        return {boxes[name].get("text")}.union(*map(texts_after, onward[name]))

    objects = {box["text"] for box in boxes.values() if box["maxclass"] == "newobj"}
    stock = "udpsend udpreceive s r route prepend pack unpack t gate sel flush noteout print zl"
    assert {text.split()[0] for text in objects} <= {*stock.split(), "loadbang", "loadmess"}
    assert {"udpsend 127.0.0.1 9000", "udpreceive 9001"} <= objects
    assert [box["mode"] for box in boxes.values() if box["maxclass"] == "kslider"] == [2]
    answers = next(n for n, box in boxes.items() if box.get("text") == "route /risposta/out/answer")
    assert {"zl reg", "t none"} <= texts_after(answers)  # which clears the relaxed box
    for name, box in boxes.items():
        words = box.get("text", "").split()
        if box["maxclass"] == "message" and words:
            assert read_message(words[0].removeprefix("/risposta/"), words[1:])
            assert "s risposta-send" in texts_after(name)
        for address in (word for word in words if word.startswith("/risposta/out/")):
            assert address[14:] in {*SETTINGS, *REPORTS.split()}
        for address in words[1:] if words[:1] == ["prepend"] and "/" in words[1] else ():
            assert address.removeprefix("/risposta/") in {*SETTINGS, *COMMANDS}
        if setting := box.get("varname"):
            kind = SETTINGS[setting].kind
            assert {f"prepend /risposta/{setting}", "s risposta-send"} <= texts_after(name)
            assert f"route /risposta/out/{setting}" in objects
            if "items" in box:
                assert tuple(box["items"][::2]) == kind.words
            elif "maximum" in box:
                assert (box["minimum"], box["maximum"]) == (0 if kind.zero else kind.low, kind.high)


def test_systemd_accepts_the_unit(tmp_path):
    text = (PRESETS / "systemd" / "risposta.service").read_text()
    (tmp_path / "risposta.service").write_text(
        text.replace("/opt/risposta/bin/risposta", "/bin/true")
    )
    command = [needs.program("systemd-analyze"), "verify", tmp_path / "risposta.service"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0 and "risposta" not in result.stderr
