"""A tune from its count to its last chord: steps, cues and endings."""

import random
from itertools import pairwise

import pytest

from risposta.conversation.effects import Sound
from risposta.conversation.reports import Changed
from risposta.conversation.voices.metronome import Position
from risposta.errors import Refusal
from risposta.music.arrangement import STEPS
from risposta.music.notes import Note
from risposta.session.commands.table import read_message
from tests.conversation.band import BAR, BEAT, Gig, noodle
from tests.stage import OTHER_TUNE, TUNE, phrase_of

EIGHT = "Dm7 | G7 | Cmaj7 | A7 | Fmaj7 | G7 | Cmaj7 | Em7 A7"
BLUES = "F7 | Bb7 | F7 | F7 | Bb7 | Bb7 | F7 | D7 | Gm7 | C7 | F7 | C7"
SONG = "[Intro]\n| G | G |\n[Verse]\n| C | Em |\n[Chorus]\n| F | G |\n[Bridge]\n| Am | Dm |"
WITH_A_CODA = "| C | F | G7 To Coda | Am |\nCoda\n| Ab | Bb | C |"
UNEVEN = "3/4 Am | 5/4 Dm | 2/4 E7 | 3/4 Am | E7"
C, D, E, F, G, A = 0, 2, 4, 5, 7, 9


class Tune(Gig):
    """Begun by its first note, so that beat 0 is the first downbeat."""

    def __init__(self, chart, arrangement="", **preset):
        self.reports = []
        super().__init__(chart=chart, arrangement=arrangement, **{"groove": "pop"} | preset)
        self.conversation.learn([phrase_of(TUNE), phrase_of(OTHER_TUNE)])
        self.give(noodle(0, 1))

    def _record(self, effect):
        super()._record(effect)
        if isinstance(effect, Changed):
            self.reports.append((round(self.now / BEAT, 2), effect.name, *effect.values))

    def at(self, beat, *command):
        self.run_until(beat * BEAT)
        self.send(*command)
        return self

    def to_its_end(self):
        self.wait(200 * BAR)
        assert not self.sounding and not self.conversation.timeline.transport.has_begun
        return self

    def said(self, name):
        return [(beat, *values) for beat, own, *values in self.reports if own == name]

    @property
    def bars(self):
        return [p.bar for p in self.of(Position) if p.beat == 1 and not p.is_a_count]

    @property
    def last(self):
        return self.part("bass")[-1]


def test_it_plays_just_those_steps_and_ends_at_home():
    tune = Tune(EIGHT, "intro head solo x2 lead fours head").to_its_end()
    assert tune.said("step")[:-1] == [
        (0, "intro", 1, 1), (16, "head", 1, 1), (48, "solo", 1, 2), (80, "solo", 2, 2),
        (112, "lead", 1, 1), (144, "fours", 1, 1), (176, "head", 1, 1),
    ]  # fmt: skip
    assert tune.roots(0, 20) == [F, G, C, E, D] and tune.roots(196, 208) == [G, C, C]
    assert tune.last.start == 204 and tune.last.end - tune.last.start >= 3.9
    assert 49 in {note.pitch for note in tune.part("drums", 204)}
    bars = {int(note.start // 4) for note in tune.part("answer")}
    assert bars <= {*range(28, 36), *range(40, 44)} and {28, 32, 41} <= bars


def test_its_solo_has_rests():
    notes = Tune(BLUES, "lead head").to_its_end().part("answer")
    gaps = [b.start - a.end for a, b in pairwise(notes)]
    assert len(notes) > 24 and sum(gap >= 1.5 for gap in gaps) >= 2


def test_turns_run_on_across_the_chorus_line():
    turns = Tune(BLUES, "eights x2 head").to_its_end().said("turn")
    assert [(round(beat / 4), who) for beat, who in turns[:3]] == [
        (0, "player"), (8, "risposta"), (16, "player"),
    ]  # fmt: skip


def test_the_drummer_has_a_four_alone():
    tune = Tune(EIGHT, "drums head").to_its_end()
    assert tune.part("drums", 16, 32) and tune.part("bass", 0, 16) and tune.part("bass", 32, 33)
    assert not any(tune.part(part, 16, 31.4) for part in ("bass", "chords", "answer"))


def test_the_band_builds_from_the_head_through_a_solo():
    tune = Tune(BLUES, "head solo x2 head").to_its_end()
    head, peak = (sum(n.velocity for n in tune.part("drums", at, at + 32)) for at in (4, 108))
    assert peak > 1.2 * head


def test_a_step_changes_settings_and_the_end_puts_them_back():
    tune = Tune("Dm7 | G7 | C | C", "solo x3 shift+=5 tempo+=8 head groove=bossa").to_its_end()
    assert [value for _, value in tune.said("shift")] == [5, -2, 0]
    assert [value for _, value in tune.said("tempo")] == [128, 136, 120]
    assert [value for _, value in tune.said("groove")] == ["bossa", "pop"]
    assert tune.last.pitch % 12 == 10


def test_an_intro_is_played_once_and_a_coda_the_last_time():
    assert Tune(SONG, "intro head x2").to_its_end().bars[:14] == [1, 2, *[3, 4, 5, 6, 7, 8] * 2]
    tune = Tune(WITH_A_CODA, "head x2").to_its_end()
    assert tune.roots(0, 40) == [C, F, G, A, C, F, G, 8, 10, C] and tune.last.start == 36


def test_with_no_arrangement_a_chart_goes_round_as_it_is_written():
    assert Tune(WITH_A_CODA).give(noodle(1, 32)).roots(0, 28) == [C, F, G, A, C, F, G]


def test_uneven_bars_keep_their_lengths_on_any_way_through():
    tune = Tune(UNEVEN, "intro head").to_its_end()
    changes = [change for change in tune.said("chord") if 0 < change[0] <= tune.last.start]
    assert [beat for beat, _ in changes] == [5, 7, 10, 13, 18, 20]
    assert tune.last.pitch % 12 == A


@pytest.mark.parametrize(("chart", "home"), [(EIGHT, {C, E, G}), ("Am | Dm | E7 | E7", {A, C, E})])
def test_stop_ends_at_home_and_a_second_stop_at_once(chart, home):
    tune = Tune(chart).at(5, "stop").to_its_end()
    assert tune.last.start == 8 and tune.last.end >= 11.9
    assert home <= tune.classes("bass", 8, 9) | tune.classes("chords", 8, 9)
    assert Tune(chart).at(5, "stop").at(6, "stop").to_its_end().last.end <= 6


def test_a_change_of_mode_waits_for_the_place_of_a_turn():
    tune = Tune(BLUES, bars=4).give(noodle(1, 10)).at(10, "mode", "trade").give(noodle(10, 31))
    tune.run_until(47 * BEAT)
    assert 31 <= tune.part("answer")[0].start < 40


@pytest.mark.parametrize("command", ["answer", "again"])
@pytest.mark.parametrize("modes", ["trade accompany", "answer accompany", "trade continuous"])
def test_an_answer_that_is_asked_for_is_not_lost_to_a_mode_that_was_waiting(modes, command):
    old, new = modes.split()
    tune = Tune(BLUES, mode=old, bars=4).give(noodle(1, 10)).at(40, "mode", new)
    tune.at(47.6, command).run_until(56 * BEAT)
    assert len(tune.part("answer", 47.7, 56)) >= 4


def test_trading_answers_the_right_hand():
    left = [Note(at, at + 1.5, pitch, 64) for at in range(4, 16, 4) for pitch in (51, 57, 62)]
    tune = Tune("F7 | F7 | F7 | F7", mode="trade", bars=4).give(left, noodle(1, 15)).end()
    assert min(note.pitch for note in tune.part("answer", 0, 32)) > 62


def test_an_open_step_waits_for_its_cue_which_is_shown_with_its_place():
    tune = Tune(EIGHT, "solo open head").at(70, "cue", "next").to_its_end()
    assert tune.said("cue") == [(70, "next", 8), (96, "none", 0)]
    assert (96, "head", 1, 1) in tune.said("step") and tune.last.start == 124


def test_out_finishes_the_chorus_and_leaves_out_the_other_steps():
    assert Tune(EIGHT, "head x9 lead").at(40, "cue", "out").to_its_end().last.start == 60
    assert Tune(EIGHT).at(10, "cue", "out").to_its_end().last.start == 28


def test_a_vamp_repeats_its_section_until_another_is_called():
    tune = Tune(SONG, "head").at(1, "cue", "vamp").at(18, "cue", "bridge").to_its_end()
    assert tune.roots(0, 28) == [C, E, C, E, C, E, A]
    assert [name for _, name in tune.said("section")][:2] == ["verse", "bridge"]


def test_a_cue_that_cannot_act_says_why():
    with pytest.raises(Refusal, match=r"no section 'solo'.*verse.*chorus.*bridge"):
        Tune(SONG).send("cue", "solo")
    with pytest.raises(Refusal, match="no tune is playing"):
        Gig(chart=SONG).send("cue", "out")


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("head chorus", "solo"),
        ("x2 head", "belongs after a step"),
        ("head x0", "1 to 64"),
        ("head groove+=1", "no number"),
        ("head mode=trade", "before the tune"),
        ("head " * 33, "x2 repeats"),
    ],
)
def test_a_wrong_arrangement_is_refused_with_the_cure(text, cure):
    with pytest.raises(Refusal, match=cure):
        read_message("arrangement", text.split())


def any_arrangement(rng):
    extras = ["", "", "x2", "tempo+=20", "shift+=5", "groove=swing"]
    return " ".join(f"{rng.choice(STEPS)} {rng.choice(extras)}" for _ in range(rng.randint(1, 3)))


class Watched(Gig):
    """Holds each note of Risposta's against the turn that was last reported."""

    turn, out_of_turn = "nobody", None

    def _record(self, effect):
        super()._record(effect)
        if isinstance(effect, Changed) and effect.name == "turn":
            self.turn = effect.whose
        elif isinstance(effect, Sound) and effect.velocity and effect.part == "answer":
            self.out_of_turn = self.now

    def _step(self, is_woken=False):
        super()._step(is_woken)
        assert self.out_of_turn != self.now or self.turn in ("risposta", "both")
        self.out_of_turn = None
        transport = self.conversation.timeline.transport
        if self.turn == "player" and transport.itinerary.steps and transport.has_begun:
            bar = self.conversation.timeline.bar_at(self.conversation.timeline.beat_at(self.now))
            assert not transport.itinerary.is_the_leads(bar.number) or transport.is_stopped


@pytest.mark.long
@pytest.mark.parametrize("seed", range(12))
def test_the_turn_agrees_with_who_plays_and_a_closed_arrangement_ends(seed):
    rng = random.Random(seed)
    charts = rng.sample([EIGHT, SONG, WITH_A_CODA, UNEVEN, "6/8 D | G | A7", "C"], 3)
    songs = [{"chart": chart, "arrangement": any_arrangement(rng)} for chart in charts]
    gig = Watched(songs=songs, band=rng.choice(["all", "all", "off"]), tempo=rng.choice([90, 200]))
    gig.conversation.learn([phrase_of(TUNE)])
    gig.send("start")
    for _ in range(12):
        gig.call(TUNE[: rng.randrange(12)] or [60])
        gig.wait(rng.choice([0, 1.3, 4]))
        cue = rng.choice(["next", "out", "vamp", "bridge", "verse", "coda"])
        others = ("skip", rng.choice([1, -1])), ("arrangement", any_arrangement(rng)), ("start",)
        try:
            gig.send(*rng.choice([("cue", cue)] * 3 + list(others)))
        except Refusal as refusal:
            assert any(cause in str(refusal) for cause in ("no section", "no tune", "song of"))
    gig.send("cue")
    gig.wait(600)
    assert not gig.sounding and not gig.conversation.timeline.transport.has_begun
    assert gig.turn == "nobody"


@pytest.mark.parametrize(
    ("chart", "last_bars"),
    [
        ("Key: G\nCmaj7 | Am7 D7 | G6 | Dm7 G7", [G, G]),
        ("Key: C\nF | G7 | Cmaj7 | Gm7 C7", [C, C]),
        ("Key: C\nF | G7 | C | G7 C", [C, G]),  # which is a close, and no way back
    ],
)
def test_the_last_bars_do_not_lead_back_to_a_first_that_never_comes(chart, last_bars):
    assert Tune(chart, "head").to_its_end().roots(8, 16) == last_bars


def test_the_page_is_told_which_bars_get_the_key_chord():
    tune, told = Tune(EIGHT, "head x2"), {}
    for beat in (29, 37, 57, 61):
        tune.run_until(beat * BEAT)
        told[beat] = dict(tune.conversation.view(tune.now).instead)
    assert told[29] == told[37] == {} and told[57].keys() == {7, 8} and told[61] == told[57]
    assert told[61][8] == tune.conversation.view(tune.now).chord != "Em7"
