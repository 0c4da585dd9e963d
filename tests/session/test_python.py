"""Risposta as a Python program uses it."""

import subprocess
import sys
import wave
from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pretty_midi
import pytest

from risposta import Note, Refusal, Session
from risposta.cli.main import main
from risposta.session.commands import COMMANDS
from tests.bench import duet
from tests.composer.pianist import BALLAD, four_bars
from tests.conversation.test_anything import ARGUMENTS
from tests.stage import OTHER_TUNE, TUNE, heard_tops, line

CALL = line(TUNE)


def test_it_answers_as_respond_does_and_one_seed_gives_one_answer(tmp_path):
    duet.write(tmp_path / "in.mid", {"player": CALL})
    assert main(["respond", f"{tmp_path}/in.mid", "-o", f"{tmp_path}/out.mid", "--seed=3"]) == 0
    _, theirs = pretty_midi.PrettyMIDI(str(tmp_path / "out.mid")).instruments
    answer = Session(seed=3).respond(CALL)
    assert [note.pitch for note in answer.notes] == [note.pitch for note in theirs.notes]
    assert answer == Session(seed=3).respond(CALL) != Session(seed=4).respond(CALL)
    assert answer.notes[0].start == 0 and answer.call[-1].end == pytest.approx(-0.6)


def test_notes_of_pretty_midi_or_of_numpy_in_any_order_and_from_any_time_are_the_same_call():
    answer = Session(seed=1).respond(CALL)
    theirs = [pretty_midi.Note(v, p, start + 32, end + 32) for start, end, p, v in CALL[::-1]]
    numeric = (Note(*np.float64(note[:2]), *np.int8(note[2:])) for note in CALL)
    for call in theirs, numeric:
        assert heard_tops(Session(seed=np.int64(1)).respond(call).notes) == heard_tops(answer.notes)


def test_a_rest_that_is_longer_than_the_gap_does_not_end_the_call():
    session, calls = Session(seed=1), []
    session.on("heard", lambda first, count, *notes: calls.append(count))
    session.respond(line(TUNE) + line(OTHER_TUNE, start=6))
    assert calls == [len(TUNE) + len(OTHER_TUNE)]


@pytest.mark.parametrize(
    "settings",
    [
        {"gap": "manual", "click": 1},
        {"mute": True},
        {"idle": 5},
        {"mode": "continuous"},
        {"mode": "trade", "band": "all", "chart": "C | F"},
        {"mode": "along"},
        {"mode": "accompany", "band": ("bass", "drums")},
    ],
    ids=str,
)
def test_each_call_gets_one_whole_answer_however_it_is_set(settings):
    session, lines = Session(seed=1, **settings), []
    session.on("answer", lambda *pitches: lines.append(list(pitches)))
    for _ in range(2):
        lines.clear()
        played = heard_tops(session.respond(CALL).notes)
        if settings.get("mode") in ("along", "accompany"):  # where it turns to each new chord
            assert played[0] == lines[0][0] and len(played) > 3
        else:
            assert played == lines[0]
        session.run(7)


def test_keywords_are_a_presets_keys_and_settings_cannot_be_written(tmp_path):
    (tmp_path / "tune.txt").write_text("Tempo: 90\n3/4 C | G")
    session = Session("trio", chart=tmp_path / "tune.txt", anchor={-1: "G"}, range=(60, 72))
    assert [session.settings[name] for name in ("mode", "tempo", "bar")] == ["trade", 90, 3]
    pitches = [note.pitch for note in session.respond(CALL).notes]
    assert pitches[-1] == 67 and 60 <= min(pitches) <= max(pitches) <= 72
    with pytest.raises(TypeError):
        session.settings["tempo"] = 60


def test_it_learns_files_folders_and_notes(tmp_path):
    duet.write(tmp_path / "a.mid", {"player": CALL})
    session = Session(learn=str(tmp_path))
    for music in tmp_path / "a.mid", str(tmp_path), CALL + line(TUNE, start=9):
        session.learn(music)
    assert session.state()["memory"] == {"phrases": 5, "chords": 5 * len(TUNE)}


@pytest.mark.parametrize(
    ("act", "says"),
    [
        (lambda s: Session(maxodrer=4), "did you mean maxorder"),
        (lambda s: Session(osc=9000), "unknown setting 'osc'"),
        (lambda s: Session("nothing"), "unknown preset"),
        (lambda s: Session(seed=-1), "a whole number from 0"),
        (lambda s: s.respond([]), "from 1 to 19,999 notes"),
        (lambda s: s.respond([60, 62]), "note 1 is 60; give notes such as"),
        (lambda s: s.respond(CALL[0]), "no list of notes"),
        (lambda s: s.respond([Note(2, 0.5, 60, 80)]), "its end, not its length"),
        (lambda s: s.respond([Note(0, np.nan, 60, 80)]), "end cannot be nan"),
        (lambda s: s.respond([*CALL, Note(5, 6, 128, 80)]), "note 13's pitch"),
        (lambda s: s.play([Note(0, 1, 60, 0)]), "1 to 127"),
        (lambda s: s.play([Note(-1, 1, 60, 80)]), "before now"),
        (lambda s: s.learn("nothing.mid"), "check the path"),
        (lambda s: s.learn([]), "no notes to learn"),
        (lambda s: s.run(float("inf")), "to a week"),
        (lambda s: s.send("again"), "nothing has been answered yet"),
        (lambda s: s.send("forget last"), "nothing to forget"),
        (lambda s: s.send("in piano"), "only risposta serve has MIDI ports"),
        (lambda s: s.odds(), "memory is empty"),
        (lambda s: s.on("notes", print), "did you mean note"),
        (lambda s: s.save("duet.pdf"), "must end in .mid or .wav"),
        (lambda s: s.save("duet.mid"), "nothing has been played"),
        (lambda s: Session(learn=0).respond(CALL), "memory is empty"),
    ],
)
def test_bad_input_names_the_cause_and_changes_nothing(act, says):
    session = Session(seed=1)
    with pytest.raises(Refusal, match=says):
        act(session)
    assert session.respond(CALL) == Session(seed=1).respond(CALL)


def test_reset_acts_here_too_whatever_has_been_sent():
    session = Session(seed=1, maxorder=3)
    session.respond(CALL)
    for name in COMMANDS.keys() & ARGUMENTS.keys():
        for arguments in ARGUMENTS[name][-1:]:
            with suppress(Refusal):
                session.send(name, *arguments)
    session.send("reset")
    assert session.settings == Session(maxorder=3).settings


def test_a_function_may_send_commands():
    session, ends = Session(seed=1, mode="continuous", length=4), []
    session.send("anchor", -1, ["C", "E"])

    def stop_after_three(*pitches):
        ends.append(pitches[-1] % 12)
        if len(ends) == 3:
            session.send("stop")

    session.on("answer", stop_after_three)
    session.play(CALL)
    session.run(60)
    assert len(ends) == 3 and set(ends) <= {0, 4}


def test_the_duet_is_saved_as_midi_and_as_sound(tmp_path):
    answer = (session := Session(seed=1)).respond(CALL[:4])
    session.save(tmp_path / "duet.mid")
    session.save(tmp_path / "duet.wav")
    player, reply = pretty_midi.PrettyMIDI(str(tmp_path / "duet.mid")).instruments
    assert [len(player.notes), len(reply.notes)] == [4, len(answer.notes)]
    with wave.open(str(tmp_path / "duet.wav")) as sound:
        assert sound.getnframes() / sound.getframerate() > session.now
        assert np.frombuffer(sound.readframes(48_000), np.int16).std() > 100


def test_the_roll_has_every_note_and_names_the_harmonies():
    call = four_bars(BALLAD, 0)
    answer = Session(seed=1).respond(call.tune + call.left)
    roll = ElementTree.fromstring(answer._repr_svg_())
    assert len(roll.findall("{*}rect")) == len(answer.call) + len(answer.notes)
    names = [name for _, name in answer.harmonies]
    assert (
        len(names) > 2 and [text.text for text in roll.findall("{*}text")][-len(names) :] == names
    )


def test_it_opens_no_port_starts_no_process_and_writes_no_file():
    script = """
import sys
from risposta import Note, Session
def watch(event, arguments):
    is_writing = event == "open" and set(arguments[1] or "") & set("wax+")
    if is_writing or event.startswith(("socket.", "subprocess.", "os.mkdir", "os.fork")):
        sys.exit(f"{event} {arguments}")
sys.addaudithook(watch)
session = Session("installation")
session.send("preset trio")
print(len(session.respond([Note(0, 1, 60, 80), Note(1, 2, 64, 80)]).notes))
"""
    run = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
    assert not run.stderr and int(run.stdout)
