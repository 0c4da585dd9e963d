"""What people really play means the same from a file as from a keyboard."""

import mido
import pytest

from risposta.cli.main import main
from risposta.control.settings import Settings
from risposta.conversation.effects import Key, Pass, Sound
from risposta.conversation.reports import Heard
from risposta.io.files.learning import all_phrases_in, phrases_in_files
from risposta.io.files.midi_reading import read_performance
from risposta.music.pedal import ringing_ends
from tests.stage import TUNE, Stage, line

RUN = [60, 62, 64, 65, 67, 69, 71, 72, 74, 72, 71, 69, 67, 65, 64]
GS_RESET = [(0, [0xF0, 0x41, 0x10, 0x42, 0x12, 0x40, 0x00, 0x7F, 0x00, 0x41, 0xF7])]
XG_ON = [(0, [0xF0, 0x43, 0x10, 0x4C, 0x00, 0x00, 0x7E, 0x00, 0xF7])]
TWO_UP = [(0, [0xF0, 0x7F, 0x7F, 0x04, 0x04, 0x00, 66, 0xF7])]


def key(pitch, start, end, channel=1):
    return [(start, [0x8F + channel, pitch, 80]), (end, [0x7F + channel, pitch, 0])]


def keys(pitches, start=0.0, channel=1, **manner):
    notes = line(pitches, start, **manner)
    return [event for note in notes for event in key(note.pitch, note.start, note.end, channel)]


def control(number, value, at=0.0, channel=1):
    return [(at, [0xAF + channel, number, value])]


def program(number, channel):
    return [(0, [0xBF + channel, number])]


def parameter(number, value, channel=1, choosers=(101, 100)):
    pairs = zip((*choosers, 6), (0, number, value), strict=True)
    return [event for pair in pairs for event in control(*pair, channel=channel)]


def round_the_zone(manager=1):
    members = [channel for channel in range(1, 17) if channel != manager]
    played = (key(p, i / 4, i / 4 + 0.2, members[i]) for i, p in enumerate(RUN))
    return parameter(6, 15, manager) + [event for own in played for event in own]


def saved(path, *tracks):
    """A tick is a millisecond."""
    file = mido.MidiFile(ticks_per_beat=500)
    for events in tracks:
        track, last = file.add_track(), 0
        for at, data in sorted(events, key=lambda event: event[0]):
            message = data if isinstance(data, mido.MetaMessage) else mido.Message.from_bytes(data)
            track.append(message.copy(time=round(at * 1000) - last))
            last = round(at * 1000)
    file.save(path)
    return path


def play(stage, events, source="keyboard"):
    for at, data in sorted(events, key=lambda event: event[0]):
        stage.run_until(at)
        stage.midi(*data, source=source)
    return stage


def ringing(notes, pedal):
    ends = ringing_ends(notes, pedal)
    return [(round(n.start, 2), round(end, 2), n.pitch) for n, end in zip(notes, ends, strict=True)]


@pytest.fixture(params=["file", "live"])
def heard(request, tmp_path):
    """Each note's start, the time at which it dies away, and its pitch."""

    def from_a_file(events, listen=0):
        played = read_performance(saved(tmp_path / "in.mid", events), listen)
        return ringing(played.notes, played.pedal)

    def live(events, listen=0):
        stage = play(Stage(gap="manual", listen=listen), events)
        stage.send("answer")
        call = stage.of(Heard)[0].phrase
        return ringing(call.notes(), call.pedal())

    return from_a_file if request.param == "file" else live


DRUMS_ON_11 = keys([36, 38], channel=11)


@pytest.mark.parametrize(
    ("events", "pitches"),
    [
        (round_the_zone(), RUN),
        (round_the_zone(16), RUN),
        (parameter(6, 15) + parameter(6, 0) + keys(TUNE) + keys([36], channel=10), TUNE),
        (parameter(6, 7) + keys(TUNE, channel=2) + keys([36], channel=10), TUNE),
        (control(0, 121, channel=10) + keys(TUNE, channel=10), TUNE),
        (XG_ON + control(0, 0, channel=10) + keys(TUNE, channel=10), TUNE),
        (control(0, 0, channel=10) + keys([36], channel=10) + keys(TUNE), TUNE),
        (control(0, 120, channel=11) + DRUMS_ON_11 + keys(TUNE), TUNE),
        (control(0, 127, channel=11) + DRUMS_ON_11 + keys(TUNE), TUNE),
        (GS_RESET + control(0, 127) + keys(TUNE), TUNE),
        (parameter(2, 65) + keys(TUNE), [pitch + 1 for pitch in TUNE]),
        (TWO_UP + keys(TUNE), [pitch + 2 for pitch in TUNE]),
        (parameter(2, 65, choosers=(99, 98)) + keys(TUNE), TUNE),
        (parameter(2, 64) + control(121, 0) + control(6, 70) + keys(TUNE), TUNE),
        (keys([0, 5, 12]) + keys(TUNE), TUNE),
    ],
    ids=[
        *("a lower zone", "an upper zone", "a closed zone", "drums beside a zone"),
        *("a GM2 tune on 10", "an XG tune on 10", "bank 0 on 10", "a GM2 kit", "a Yamaha kit"),
        *("a Roland's bank 127", "coarse tuning", "master tuning", "an unregistered parameter"),
        *("a value after a reset", "keyswitches"),
    ],
)
def test_which_notes_are_the_players(heard, events, pitches):
    assert [pitch for *_, pitch in heard(events)] == pitches


def test_listen_takes_a_whole_zone(heard):
    assert [pitch for *_, pitch in heard(round_the_zone(), listen=1)] == RUN


@pytest.mark.parametrize(
    ("events", "notes"),
    [
        (key(60, 0, 3) + key(60, 0, 0.2), [(0, 3, 60)]),
        (key(60, 0, 3) + key(60, 1, 1.2), [(0, 1, 60), (1, 3, 60)]),
        (
            key(60, 0, 0.55) + key(60, 0.5, 1.05) + key(60, 1, 1.5),
            [(0, 0.5, 60), (0.5, 1, 60), (1, 1.5, 60)],
        ),
        (
            key(60, 0, 0.4) + key(60, 0, 0)[:1] + key(60, 1, 1.4) + key(60, 1, 1)[:1],
            [(0, 0.4, 60), (1, 1.4, 60)],
        ),
        (key(60, 0, 0)[:1] + key(60, 1, 1.4), [(0, 1, 60), (1, 1.4, 60)]),
        (key(60, 0, 1) + [(0.5, data) for _, data in parameter(2, 66)], [(0, 1, 60)]),
        (control(64, 127) + key(60, 0, 0.1) + control(121, 0, 0.5), [(0, 0.5, 60)]),
    ],
    ids=[
        *("two hands at once", "two hands in turn", "a legato repeat", "sent twice"),
        *("a lost release", "tuned while down", "a reset lifts the pedal"),
    ],
)
def test_how_long_the_notes_are(heard, events, notes):
    assert heard(events) == notes


def pedal_on(channel):
    return control(64, 127, 0, channel) + control(64, 0, 4, channel)


def test_the_pianos_pedal_does_not_hold_the_flute(heard):
    piano = program(0, 2) + pedal_on(2) + key(48, 0, 0.1, 2)
    assert heard(piano + program(73, 1) + key(72, 2, 2.1))[-1] == (2, 2.1, 72)


@pytest.mark.parametrize(
    "pedalling",
    [
        pedal_on(5),
        program(0, 2) + program(0, 3) + pedal_on(3) + key(48, 0, 0.1, 3),
        parameter(6, 7) + pedal_on(1) + key(48, 0, 0.1, 3),
    ],
    ids=["a foot controller", "the other hand", "the zone's"],
)
def test_a_pedal_that_is_meant_for_the_note_holds_it(heard, pedalling):
    assert heard(pedalling + key(48, 0, 0.1, 2) + key(72, 2, 2.1, 2))[-1] == (2, 4, 72)


def test_two_ports_of_a_score_are_two_sets_of_channels(tmp_path):
    first, second = ([(0, mido.MetaMessage("midi_port", port=port))] for port in (0, 1))
    drums = control(0, 120, channel=3) + key(36, 0, 1, 3)
    tracks = first + key(60, 0, 3) + key(67, 1, 2, 3), second + key(60, 1, 1.2) + drums
    played = read_performance(saved(tmp_path / "in.mid", *tracks))
    assert sorted(ringing(played.notes, ())) == [(0, 3, 60), (1, 1.2, 60), (1, 2, 67)]


def test_a_keyboard_that_has_shown_a_release_for_each_strike_is_waited_for():
    held_twice = key(60, 0, 0.4) + key(60, 0, 0.2) + key(62, 0.5, 4) + key(62, 0.5, 0.7)
    stage = play(Stage(), held_twice)
    assert not stage.answers and stage.hear_out()[0].start == pytest.approx(4.6)


def learned(path, listen):
    said = []
    phrases = phrases_in_files([str(path)], Settings(listen=listen), said.append)
    return {note.pitch for phrase in phrases for note in phrase.notes()}, said


def test_listen_picks_the_part_to_learn_and_a_file_from_another_rig_is_still_learned(tmp_path):
    band = saved(tmp_path / "band.mid", keys(TUNE, channel=4), keys([43, 48], channel=2))
    assert learned(band, 4) == (set(TUNE), [])
    pitches, (warning,) = learned(band, 7)
    assert pitches == {*TUNE, 43, 48} and "no notes on channel 7" in warning
    assert learned(saved(tmp_path / "solo.mid", keys(TUNE)), 7) == (set(TUNE), [])
    assert len({all_phrases_in(band, 0.6, listen).phrases[-1].key for listen in (0, 2, 4)}) == 3


@pytest.mark.parametrize(("length", "is_doubted"), [(0.05, True), (0.5, False)])
def test_what_may_be_a_keyswitch_or_a_bass_is_said(tmp_path, length, is_doubted):
    played = read_performance(saved(tmp_path / "in.mid", key(24, 0, length) + keys(TUNE, 1)))
    assert ("keyswitches" in played.warning) == is_doubted and played.notes[0].pitch == 24


def duet_of(tmp_path, *tracks):
    given, written = saved(tmp_path / "in.mid", *tracks), tmp_path / "out.mid"
    assert main(["respond", str(given), "-o", str(written), "--seed=1"]) == 0
    return next(track for track in mido.MidiFile(written).tracks if track.name == "player")


def test_in_the_duet_each_slide_keeps_its_size_with_the_zones_own_bend(tmp_path):
    def bend(at, amount, channel):
        return [(at, mido.Message("pitchwheel", pitch=amount, channel=channel - 1).bytes())]

    slides = key(60, 0, 1, 2) + bend(0.2, 341, 2) + key(64, 0, 1, 3) + bend(0.5, 4096, 1)
    ranges, semitones = {}, {}
    for message in duet_of(tmp_path, parameter(6, 7) + slides):
        if message.is_cc(6):
            ranges[message.channel] = message.value
        elif message.type == "pitchwheel":
            semitones[message.channel] = message.pitch / 8192 * ranges[message.channel]
    assert sorted(semitones.values()) == pytest.approx([1, 3], abs=0.01)


def test_in_the_duet_a_pedal_and_a_keyswitch_stay_with_their_instrument(tmp_path):
    violin = program(40, 1) + key(3, 0, 0.05) + key(72, 0.1, 0.2)
    track = duet_of(tmp_path, violin, program(0, 2) + pedal_on(2) + key(48, 0, 1, 2))
    channels = {m.note: m.channel for m in track if m.type == "note_on"}
    assert {m.channel for m in track if m.is_cc(64)} == {channels[48]} != {channels[72]}
    assert channels[3] == channels[72]


def synthesizer(stage):
    """Each of the player's notes, with the program that it sounded with."""
    programs, sounded = {}, []
    for effect in stage.effects:
        sent = [effect.message] if isinstance(effect, Pass) else getattr(effect, "messages", [])
        for message in sent:
            if message[0] >> 4 == 12:
                programs[message[0] & 15] = message[1]
            elif message[0] >> 4 == 9:
                sounded.append((message[1], programs.get(message[0] & 15, 0)))
    return sounded


@pytest.mark.parametrize("is_announced", [True, False])
def test_with_thru_no_note_of_a_zone_gets_the_bands_sound(is_announced):
    stage = Stage(thru=1, band="all", mute=1, chart="C | F")
    stage.send("start")
    stage.wait(3)
    events = round_the_zone()[0 if is_announced else 3 :]
    play(stage, [(3 + at, data) for at, data in events])
    assert synthesizer(stage) == [(pitch, 0) for pitch in RUN]
    assert {"bass", "chords"} <= {sound.part for sound in stage.of(Sound)}


def test_with_thru_the_tuning_is_in_the_notes_and_does_not_move_the_answer():
    stage = play(Stage(thru=1), parameter(2, 66) + key(60, 0, 1))
    passed = [list(effect.message) for effect in stage.of(Pass)]
    assert passed[2:] == [[0x90, 62, 80], [0x80, 62, 0]]
    assert [effect.pitch for effect in stage.of(Key)] == [62, 62]


def test_with_thru_every_strike_gets_its_release_and_a_legato_repeat_is_whole():
    stage = play(Stage(thru=1, mute=1), key(60, 0, 0.75) + key(60, 0.7, 1))
    assert [effect.message[0] for effect in stage.of(Pass)] == [0x90, 0x80, 0x90, 0x80]
    assert [effect.time for effect in stage.of(Key) if not effect.velocity] == [1]


@pytest.mark.parametrize("number", [120, 123, 127])
def test_with_thru_all_notes_off_does_not_cut_the_answer(number):
    stage = Stage(thru=1)
    stage.call(TUNE)
    stage.wait(0.65)
    stage.midi(0xB0, number, 0)
    assert stage.sounding and not stage.of(Pass)
