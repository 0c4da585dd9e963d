"""What the band plays, and when."""

from collections import Counter
from itertools import pairwise
from statistics import fmean

import pytest

from risposta.conversation.effects import Store
from risposta.conversation.voices.band.groove_book import KIT
from risposta.conversation.voices.metronome import Position
from risposta.errors import Refusal
from risposta.music.notes import Note
from risposta.session.commands.table import read_message
from tests.conversation.band import BAR, BEAT, POP, Gig, chords_of, comping, noodle, tune

FAR = "Eb | Cm7 | Ab | Bb7"
PARTS = ("bass", "chords", "drums")


def is_on_the_chart(gig, part, chart, first, last):
    chords = chords_of(chart)
    return all(
        chords[int(n.start // 4) % len(chords)].has(n.pitch) for n in gig.part(part, first, last)
    )


@pytest.mark.parametrize(
    ("given", "value"),
    [
        (["Drums, bass"], "bass,drums"),
        (["chords", "bass", "drums"], "all"),
        ([["bass", "chords"]], "bass,chords"),
        ([0.0], "off"),
        ([True], "all"),
        (["none"], "off"),
    ],
)
def test_the_parts_are_named_in_any_order(given, value):
    assert read_message("band", given).values == (value,)


@pytest.mark.parametrize("given", ["bass,flute", "", 2, "bassdrums"])
def test_a_part_that_there_is_not_is_refused(given):
    with pytest.raises(Refusal, match="off, all, or some of bass,chords,drums"):
        read_message("band", [given])


def test_by_default_there_is_no_band_and_accompany_says_so():
    gig = Gig(band="off", chart=POP).give(noodle(0, 16)).end()
    assert not gig.notes and len(gig.calls) == 1
    assert gig.problems == [
        "mode is accompany but band is off, so nothing will play; set band to all"
    ]


def test_the_bass_arrives_on_a_slash_chords_bass_and_on_a_change_in_mid_cell():
    gig = Gig(groove="ballad", chart="C/E | F G/B Am Bb").give(noodle(0, 16)).end()
    assert gig.roots(8, 9) == [4] and gig.roots(12, 16, 1) == [5, 11, 9, 10]
    assert gig.classes("chords", 15, 16) <= {10, 2, 5} and gig.part("chords", 15, 16)


def test_chord_comes_before_the_chart_and_is_followed_at_once():
    gig = Gig(groove="ballad", chart=POP).give(tune([79, 0], step=2.8))
    gig.send("chord", "F#")
    turned = gig.now / BEAT
    gig.give(noodle(6, 16)).end()
    assert gig.part("bass", turned)[0][::2] == (pytest.approx(turned), 42)
    assert {n.pitch % 12 for n in gig.played["chords"] if n.end > turned + 0.01} == {6, 10, 1}


@pytest.mark.parametrize(
    ("tempo", "off_beat", "groove"),
    [(66, 0.5, "ballad"), (110, 0.5, "pop"), (150, 0.5, "bossa"), (110, 0.62, "swing")],
)
def test_auto_goes_by_swing_and_tempo_and_the_drums_swing_as_the_player_does(
    tempo, off_beat, groove
):
    gig, scale = Gig(tempo=tempo, chart=POP), 120 / tempo
    starts = [(beat + off) * scale for beat in range(24) for off in (0, off_beat)]
    gig.give([Note(start, start + 0.2, 72 + i % 5, 80) for i, start in enumerate(starts)]).end()
    drums = gig.part("drums", 17 * scale, 22 * scale)
    places = Counter(round(n.start / scale % 1, 2) % 1 for n in drums)
    assert {place for place, _ in places.most_common(2)} == {0, off_beat}
    assert gig.conversation.band._arranger.manner.name == groove


def test_it_follows_the_players_loudness_and_busyness():
    gig = Gig(groove="pop", chart=POP).give(noodle(0, 32, 2, 40), noodle(32, 64, 0.25, 110)).end()
    for part in PARTS:
        calm, wild = gig.part(part, 8, 28), gig.part(part, 40, 60)
        assert 2 * fmean(n.velocity for n in calm) < fmean(n.velocity for n in wild) < 110
        assert 1.3 * len({n.start for n in calm}) < len({n.start for n in wild})


@pytest.mark.parametrize("split", [0, 68])
def test_it_drops_out_while_the_player_comps_and_returns_playing_as_they_did(split):
    gig = Gig(groove="ballad", chart=POP, split=split)
    gig.give(noodle(0, 16), comping(POP, 16, at=(0.5, 2.75), bass=(0, 3.5), length=0.4))
    gig.send("chart", FAR)
    gig.give(noodle(32, 64)).end()
    assert gig.part("chords", 12, 16) and not gig.part("chords", 17, 32) + gig.part("bass", 21, 32)
    assert gig.part("drums", 20, 24) and gig.part("chords", 32, 37)
    assert gig.rhythm("chords", 36, 64) == {0.5, 2.75} and gig.rhythm("bass", 36, 64) == {0, 3.5}
    assert all(n.end - n.start < 0.5 for n in gig.part("chords", 36, 64))
    assert is_on_the_chart(gig, "chords", FAR, 36, 64) and gig.classes("chords", 44, 48) >= {2, 8}
    assert gig.roots(48, 64) == [3, 0, 8, 10]


def test_it_plays_whichever_part_the_player_leaves():
    line = tune([36, 40, 43, 44, 45, 43, 40, 42, 41, 45, 48, 42, 43, 41, 40, 38], 16)
    gig = Gig(groove="pop", chart=POP).give(comping(POP, bass=()), line, noodle(32, 64)).end()
    assert gig.roots(0, 16) == [0, 9, 5, 7] and not gig.part("chords", 0, 16)
    assert not gig.part("bass", 17, 32) and gig.rhythm("chords", 20, 32) == {0, 1.5, 3}
    walked = {note.start: note.pitch for note in gig.part("bass", 40, 64)}
    assert set(walked) == set(range(40, 64))
    assert any(abs(walked[at] - walked[at - 1]) == 1 for at in range(44, 64, 4))


def test_a_tune_over_the_left_hand_is_not_learned_as_comping():
    gig = Gig(chart=POP).give(comping(POP, at=(0, 2), length=1.9), noodle(0, 48, 0.5)).end()
    assert gig.rhythm("chords", 24, 48) == {0, 2}
    stored = [e.phrase for e in gig.of(Store) if e.phrase.is_accompaniment]
    assert stored and max(note.pitch for phrase in stored for note in phrase.notes()) < 67


@pytest.mark.parametrize("below", [(), (3,), (12,)])
def test_a_tune_that_dips_low_or_is_doubled_is_still_a_tune(below):
    pitches = [72, 70, 67, 65] * 4 if below else [62, 60, 58, 55, 53, 51, 50, 48] * 2
    voices = [tune([pitch - step for pitch in pitches]) for step in (0, *below)]
    gig = Gig(groove="pop", chart=POP).give(*voices).end()
    assert all(gig.part(part, at, at + 2) for part in PARTS for at in range(0, 16, 2))


def test_it_takes_up_the_players_newest_way_of_comping():
    old, new = comping(f"{POP}|{POP}", at=(0, 2)), comping(POP, 32, at=(1, 3))
    gig = Gig(chart=POP).give(old, new, noodle(48, 60)).end()
    assert gig.rhythm("chords", 52, 60) == {1, 3}


def test_it_is_no_tape_loop():
    rhythms = [(0, 2), (0, 1.5, 3), (0.5, 2.5), (0, 1, 3.5)]
    bars = [
        comping(name, 4 * i, at)
        for i, (name, at) in enumerate(zip(POP.split("|"), rhythms, strict=True))
    ]
    gig = Gig(chart=POP).give(*bars, noodle(16, 112)).end()
    played = [tuple(sorted(gig.rhythm("chords", at, at + 4))) for at in range(24, 112, 4)]
    assert set(played) - set(rhythms) and played[4:] != played[:-4]
    assert {beat for bar in played for beat in bar} <= {beat for bar in rhythms for beat in bar}


def test_voices_move_little_and_stay_under_the_tune():
    low = tune([64, 65, 67, 65] * 12, 16)
    gig = Gig(chart="C | F# | A | Eb").give(comping("C | F# | A | Eb", at=(0, 2)), low).end()
    voicings = [[n.pitch for n in gig.part("chords", at, at + 1)] for at in range(24, 64, 4)]
    assert all(len(voicing) == 3 and max(voicing) < 64 for voicing in voicings)
    assert all(abs(fmean(a) - fmean(b)) <= 3 for a, b in pairwise(voicings))


def test_the_pedal_lengthens_what_is_learned():
    gig = Gig(chart=POP)
    for bar, name in enumerate(POP.split("|")):
        gig.run_until(bar * BAR)
        gig.send("pedal", 0)
        gig.send("pedal", 127)
        gig.give(comping(name, 4 * bar, at=(0,), bass=(0,), length=0.3))
    gig.run_until(4 * BAR)
    gig.send("pedal", 0)
    gig.give(noodle(16, 40)).end()
    assert all(note.end - note.start > 3.5 for note in gig.part("chords", 24, 36))


def test_comping_belongs_to_its_bank_and_is_forgotten_with_it():
    def rhythm_after(*command):
        gig.send(*command)
        gig.give(noodle(first := gig.now // BAR * 4 + 4, first + 16))
        return gig.rhythm("chords", first + 4, first + 12)

    gig = Gig(groove="ballad", chart=POP).give(comping(POP, at=(0.75,), length=0.2))
    assert 0.75 not in rhythm_after("bank", "other")
    assert rhythm_after("bank", "default") == {0.75}
    assert 0.75 not in rhythm_after("forget", "all")


def test_with_learn_off_it_keeps_to_its_groove():
    gig = Gig(groove="ballad", chart=POP, learn=0).give(comping(POP, at=(0.75,)), noodle(16, 40))
    assert 0.75 not in gig.end().rhythm("chords", 20, 40) and not gig.of(Store)


def test_it_begins_with_the_player_on_bar_one():
    gig = Gig(chart=FAR)
    gig.wait(7.3)
    assert not gig.notes and not gig.sounding
    gig.give(noodle(14.6, 20)).end()
    assert all(14.6 <= gig.part(part)[0].start < 14.7 for part in ("bass", "drums"))
    assert gig.part("bass")[0].pitch % 12 == 3


def test_start_counts_it_in_and_it_waits_for_the_player():
    gig = Gig(chart=FAR)
    gig.send("start")
    gig.wait(30 * BAR)
    assert gig.part("drums")[0].start == 4 and gig.roots(100, 116) == [3, 0, 8, 10]
    assert gig.told("next")[:5] == ["Cm7", "Ab", "Bb7", "Eb", "Cm7"]


@pytest.mark.parametrize(("chart", "ends"), [(POP, 44), ("", 28)])
def test_it_ends_on_a_downbeat_when_the_player_has_left(chart, ends):
    gig = Gig(chart=chart).give(noodle(0, 10))
    gig.wait(60)
    assert not gig.sounding
    assert all(gig.part(part)[-1].start == ends for part in PARTS)
    seen = len(gig.of(Position))
    gig.give(noodle(131, 134))
    assert gig.of(Position)[seen].bar == 1 and gig.part("drums", 131, 131.1)


def test_stop_ends_it_on_the_downbeat_until_the_player_starts_afresh():
    gig = Gig(chart=POP).give(noodle(0, 6))
    gig.send("stop")
    gig.give(noodle(6, 24), noodle(30, 38)).end()
    for part in PARTS:
        assert gig.part(part, 0, 30)[-1].start == pytest.approx(8, abs=0.11)
        assert gig.part(part, 30, 34)


@pytest.mark.parametrize("commands", [[("panic",)], [("stop",), ("stop",)], [("band", "off")]])
def test_what_ends_it_at_once(commands):
    gig = Gig(groove="ballad", chart=POP).give(noodle(0, 5))
    assert gig.sounding
    for command in commands:
        gig.send(*command)
    stopped = len(gig.notes)
    assert not gig.sounding
    gig.wait(20)
    assert len(gig.notes) == stopped


def test_a_part_can_be_switched_while_it_plays():
    gig = Gig(groove="pop", chart=POP, band="bass").give(noodle(0, 8))
    gig.send("band", "chords", "drums")
    gig.give(noodle(8, 16)).end()
    assert not gig.part("bass", 8) + gig.part("chords", 0, 7.8) and gig.part("chords", 8, 10)


@pytest.mark.long(quick=2)
@pytest.mark.parametrize("mode", ["answer", "continuous", "trade", "along"])
@pytest.mark.parametrize("chart", [POP, ""])
def test_it_plays_under_the_answers_which_keep_its_beat(mode, chart):
    gig = Gig(mode=mode, chart=chart, groove="pop")
    gig.give(comping("C | Am") if mode == "along" else noodle(0, 8, 0.5))
    gig.wait(4 * BAR)
    answer = gig.end().part("answer")
    assert sum(abs(n.start * 4 - round(n.start * 4)) < 0.3 for n in answer) > 0.8 * len(answer)
    first = max(answer[0].start // 4 * 4, 14 * (mode == "along"))
    assert all(gig.part(part, first, first + 2) for part in PARTS) and gig.answers[0].in_beats


def test_it_follows_a_player_who_slows_down():
    gig, starts = Gig(chart=POP, groove="pop", rubato=1), [0.0]
    for i in range(63):
        starts.append(starts[-1] + 1 + i / 300)
    gig.give([Note(start, start + 0.8, 72 + i % 4, 80) for i, start in enumerate(starts)]).end()
    kicks = [note.start for note in gig.played["drums"] if note.pitch == KIT["kick"]]
    assert all(min(abs(kick - downbeat) for kick in kicks) < 0.1 for downbeat in starts[::4])


def test_it_is_sent_ahead_for_a_slow_instrument():
    gig = Gig(chart=POP, groove="pop", ahead=0.1).give(noodle(0, 16)).end()
    assert all(gig.part(part, 7.8, 7.85) for part in PARTS)


def test_a_change_of_mode_in_a_rest_does_not_move_the_bars():
    gig = Gig(chart=FAR, groove="pop").give(noodle(0, 6))
    gig.send("mode", "answer")
    gig.give(noodle(9.5, 16)).end()
    assert gig.roots(0, 16) == [3, 0, 8, 10]
