"""Presets as people save them."""

import pytest

from risposta.errors import Refusal
from risposta.io.files.presets import load, load_named, preset_paths, user_folder
from risposta.music.anchors import Anchors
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
        *(TEXT.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *(TEXT.encode(code) for code in ("utf-16-le", "utf-16-be")),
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
    assert preset.settings == {"maxorder": 4, "policy": "blend"}
    assert preset.options["midi-api"].lower() == "jack"
    assert preset.anchors == Anchors(placed=((-1, ("C", 67)),), forbidden=((60, 60),))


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
        (b'in = "fl\xfcgel"', "line 1 .*save the file as UTF-8"),
        (b"a = " + b"[" * 5000, "not TOML"),
        (b"#" * 300_000, "over the limit"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_preset_names_the_file_the_cause_and_the_cure(tmp_path, data, says):
    (tmp_path / "bad.toml").write_bytes(data)
    with pytest.raises(Refusal, match=f"bad.toml.*{says}"):
        load(str(tmp_path / "bad.toml"))


def test_paths_in_a_preset_count_from_its_folder(tmp_path):
    (tmp_path / "show.toml").write_text('memory = "show.db"\nlearn = "songs"')
    preset = load(str(tmp_path / "show.toml"))
    assert preset.options["memory"] == str(tmp_path / "show.db")
    assert (preset.learn, preset.settings) == ((str(tmp_path / "songs"),), {})


def test_a_name_finds_the_users_presets_but_never_a_path(tmp_path):
    user_folder().mkdir(parents=True)
    for folder in (user_folder(), user_folder().parent):
        (folder / "Mine.toml").write_text("order = 2")
    assert load_named("MINE").settings == {"order": 2}
    for name in ("../Mine", str(user_folder() / "Mine.toml")):
        with pytest.raises(Refusal, match="unknown preset"):
            load_named(name)


def test_each_shipped_preset_says_what_it_is_for_and_plays_differently():
    duets = set()
    for name in preset_paths():
        stage = Stage()
        stage.conversation.switch(0, preset := load_named(name))
        for tune in (TUNE, OTHER_TUNE):
            stage.call([(48, pitch) for pitch in tune])
            stage.wire.midi(stage.now, [0xB0, 67, 127 * (tune is TUNE)], "keyboard")
            stage.wait(12)
        assert preset.description and stage.notes and not stage.problems
        duets.add(tuple(stage.notes))
    assert len(duets) == len(preset_paths()) == 11
