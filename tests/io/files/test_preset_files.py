"""Presets as people save them."""

import random

import pytest

from risposta.control.layers import as_preset, opened
from risposta.control.preset import only
from risposta.control.preset_text import preset_text
from risposta.control.settings import SETTINGS
from risposta.control.songs import titles_of
from risposta.conversation.setup import Setup
from risposta.errors import Refusal
from risposta.io.files.charts import load_chart
from risposta.io.files.presets import (
    checked_text,
    load,
    load_file,
    load_named,
    preset_paths,
    user_folder,
)
from risposta.music.anchors import Anchors
from risposta.session.preset_reading import read_preset
from tests.conversation.test_anything import ARGUMENTS, any_value
from tests.stage import OTHER_TUNE, TUNE, Stage

TEXT = """# für Elise
maxorder = 4
policy = "blend"
midi-api = "jack"
forbid = [[60, "C4"]]
[anchor]
"-1" = ["C", 67]
"""


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        b"\xfe\xff" + TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\N{NO-BREAK SPACE}").encode(),
        TEXT.upper().replace("MIDI-API", "Midi_Api").encode(),
        TEXT.replace("4\n", '"4.0"\n').encode(),
    ],
)
def test_every_form_loads_alike(tmp_path, data):
    (tmp_path / "mine.toml").write_bytes(data)
    preset = load(str(tmp_path / "mine.toml"))
    assert only(preset.values, SETTINGS) == {"maxorder": 4, "policy": "blend"}
    assert preset.options["midi-api"].lower() == "jack"
    assert preset.values["anchors"] == Anchors(placed=((-1, ("C", 67)),), forbidden=((60, 60),))


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (b"maxodrer = 4", "did you mean maxorder"),
        (b"maxorder = 40", "2 to 16"),
        (b"gap = nan", "0.1 to 10"),
        (b"order = 2\nORDER = 3", "set twice"),
        (b"policy = blend", "not TOML.*line 1"),
        (b"anchor = 5", "positions with values"),
        (b"forbid = [60, 60]", "list of runs"),
        (b"osc = [1]", "one piece of text"),
        ("order = 2".encode("utf-16")[:-1], "cut short.*as UTF-8"),
        (b"a = " + b"[" * 5000, "not TOML"),
        (b"#" * 300_000, "over the limit"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_preset_names_the_file_the_cause_and_the_cure(tmp_path, data, says):
    (tmp_path / "bad.toml").write_bytes(data)
    with pytest.raises(Refusal, match=f"bad.toml.*{says}"):
        load(str(tmp_path / "bad.toml"))


def test_a_ports_name_is_read_from_a_western_code_page(tmp_path):
    (tmp_path / "mine.toml").write_bytes('in = "Flügel"'.encode("cp1252"))
    assert load(str(tmp_path / "mine.toml")).options == {"in": "Flügel"}


def test_paths_in_a_preset_count_from_its_folder(tmp_path):
    (tmp_path / "show.toml").write_text('memory = "show.db"\nlearn = "songs"')
    preset = load(str(tmp_path / "show.toml"))
    assert preset.options["memory"] == str(tmp_path / "show.db")
    assert (preset.learn, only(preset.values, SETTINGS)) == ((str(tmp_path / "songs"),), {})


def test_a_name_finds_the_users_presets_but_never_a_path(tmp_path):
    user_folder().mkdir(parents=True)
    for folder in (user_folder(), user_folder().parent):
        (folder / "Mine.toml").write_text("order = 2")
    assert load_named("MINE").values == {"order": 2}
    for name in ("../Mine", str(user_folder() / "Mine.toml")):
        with pytest.raises(Refusal, match="unknown preset"):
            load_named(name)


@pytest.mark.long
def test_each_shipped_preset_says_what_it_is_for_and_plays_differently():
    duets = set()
    for name in preset_paths():
        stage = Stage()
        stage.switch(preset := load_named(name))
        for tune in (TUNE, OTHER_TUNE):
            stage.call([(48, pitch) for pitch in tune])
            stage.router.midi(stage.now, [0xB0, 67, 127 * (tune is TUNE)], "keyboard")
            stage.wait(12)
        assert preset.description and stage.notes and not stage.problems
        duets.add(tuple(stage.notes))
    assert len(duets) == len(preset_paths()) == 15


def saved_and_loaded(tmp_path, preset):
    (path := tmp_path / "mine.toml").write_bytes(preset_text(preset).encode())
    return load(str(path))


@pytest.mark.parametrize(
    "chart",
    [
        "|: " + "Cmaj7 Dm7b5 Ebmaj7 F#m7b5 G7alt Abmaj7 |" * 7 + "C :| x64",
        "|".join(["C7 D7 E7 F7 G7 A7 B7 C7 D7 Bb7"] * 512).ljust(16_000),
        "# \ufffd \x7f \u2028 \U000e0001\nC\N{NO-BREAK SPACE}F | G",
        "C",
    ],
    ids=["repeats", "at the limit", "odd signs", "a file's name"],
)
def test_a_saved_chart_loads_as_the_same_chart(tmp_path, chart):
    (tmp_path / "C").write_text("F#")
    preset = read_preset("a", {"chart": chart})
    assert saved_and_loaded(tmp_path, preset).values["chart"] == preset.values["chart"]


@pytest.mark.parametrize(
    "name", ["Rockin'", "E=mc2", "'Round", '"Live"', "a  b", "a=b=c", "#1 \\n", "\ufffd", "007"]
)
@pytest.mark.parametrize("form", ["bank {}", "bank={}", '"bank {}"', "'bank = {}'"])
def test_a_banks_name_stays_as_it_is_in_a_mapping_and_in_a_saved_preset(tmp_path, name, form):
    preset = read_preset("a", {"bank": name, "map": "program1=" + form.format(name)})
    for each in (preset, saved_and_loaded(tmp_path, preset)):
        assert [action.message for action in each.values["map"].values()] == [("bank", (name,))]
        assert only(each.values, SETTINGS) == {"bank": name}


def change_anything(stage, rng, share):
    for name in SETTINGS:
        if rng.random() < share:
            stage.send(name, any_value(rng, name))
    for name in ("anchors", "anchor", "forbid", "chart", "chord", "map", "map", "bar") * 3:
        if rng.random() < share:
            stage.send(name, *rng.choice(ARGUMENTS.get(name, [(3,), (4,)])))


def set_up_of(setup):
    parts = ("settings", "anchors", "mappings", "chart", "chord", "bars")
    return (
        {part: getattr(setup, part) for part in parts},
        titles_of(setup.layers),
        setup.layers.title,
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_saved_set_up_comes_back_whole_at_a_new_start_and_later_in_the_same_run(tmp_path, seed):
    rng, stage = random.Random(seed), Stage()
    change_anything(stage, rng, share=rng.choice([0, 0.4, 1]))
    was = set_up_of(setup := stage.conversation.setup)
    saved = saved_and_loaded(tmp_path, as_preset(setup.layers))
    assert set_up_of(Setup(lambda _: None, opened(saved))) == was
    change_anything(stage, rng, share=1)
    stage.switch(saved)
    assert set_up_of(setup) == was and stage.conversation.timeline.follows_a_clock == (
        setup.settings.tempo == "clock"
    )


@pytest.mark.parametrize("chord", [["Eb7/G"], [60, 61, 66], [62], [64, 67, 72], ["C+"]])
def test_a_held_chord_is_saved(tmp_path, chord):
    (stage := Stage()).send("chord", *chord)
    setup = stage.conversation.setup
    assert (
        saved_and_loaded(tmp_path, as_preset(setup.layers)).values["chord"]
        == setup.chord
        is not None
    )


def test_a_saved_playlist_may_be_long_and_its_songs_still_set_the_tempo(tmp_path):
    songs = (f"{{t: Tune {n}}}\n{{tempo: {60 + n}}}\n{'[C]la la ' * 250}" for n in range(200))
    (stage := Stage()).send("chart", "\n{ns}\n".join(songs))
    later = Stage()
    later.switch(saved_and_loaded(tmp_path, as_preset(stage.layers)))
    later.send("song", "tune 117")
    assert (
        later.conversation.settings.tempo == 177 and (tmp_path / "mine.toml").stat().st_size > 2**18
    )


def test_a_preset_that_is_not_whole_leaves_what_belongs_to_the_show():
    stage = Stage(tempo=90, shift=2, map="cc67=answer")
    stage.send("chart", "C | F")
    stage.switch(read_preset("a", {"description": "Saved from the page."}))
    setup = stage.conversation.setup
    assert (setup.settings.tempo, str(setup.chart), len(setup.mappings)) == (90, "D | G", 1)


def test_a_set_up_too_large_to_load_is_not_saved():
    preset = read_preset(
        "a", {"map": [f"cc{n}=chart {'C|' * 500}{' ' * 9000}C" for n in range(30)]}
    )
    with pytest.raises(Refusal, match="256 KiB; free some mappings"):
        checked_text(preset)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("order = 3\nscale = \u2018D dorian\u2019\n".encode(), "line 2 .* curly quotes"),
        ('scale = "D dorian\u201d\n'.encode(), "line 1 .* curly quotes"),
        ("shift = \u20132".encode(), "long dash"),
        (b"{\\rtf1\\ansi maxorder = 5}", "rich text"),
        (b"<html><body>maxorder = 5", "rich text"),
        (b"PK\3\4word/document.xml", "word processor"),
        (b"```toml\nmaxorder = 5\n```\n", "Markdown fence"),
        (b"", "it is empty"),
        (b"\xef\xbb\xbf\r\n", "it is empty"),
        (b"a" + b".a" * 20_000 + b" = 1", "limit of 1,000 dots"),
        (b"x = { a" + b' . "a"' * 20_000, "limit of 1,000 dots"),
        (b"".join(b"[k%d" % n + b".a" * 900 + b"]\n" for n in range(99)), "limit of 1,000 dots"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_preset_that_is_no_toml_has_its_cause_named(tmp_path, data, cause):
    (tmp_path / "mine.toml").write_bytes(data)
    with pytest.raises(Refusal, match=f"mine.toml: .*{cause}"):
        load_file(tmp_path / "mine.toml")


def test_a_preset_is_not_read_as_a_chart(tmp_path):
    (tmp_path / "mine.txt").write_text('tempo = 90\nscale = "C D E"\nchart = "C | F"\n')
    with pytest.raises(Refusal, match="it is a preset"):
        load_chart(str(tmp_path / "mine.txt"))
