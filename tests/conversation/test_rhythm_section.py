"""The bassist, the pianist and the drummer, each as a musician would judge them."""

from collections import Counter
from functools import cache
from itertools import pairwise
from statistics import fmean, pstdev

import pytest

from risposta.control.settings import SETTINGS
from risposta.conversation.reports import Changed
from risposta.conversation.voices.band.groove_book import GROOVES, KIT
from risposta.music.notes import Note
from risposta.music.styles import feel_of
from tests.conversation.band import BAR, POP, Gig, chords_of, comping, noodle, tune

FAR = "Eb | Cm7 | Ab | Bb7"
TURNAROUND = "Dm7 | G7 | Cmaj7 | A7"
TOMS = {KIT[drum] for drum in ("high", "tom", "floor")}


@cache
def played(groove, chart, bars=32, **settings):
    return Gig(groove=groove, chart=chart, **settings).give(noodle(0, 4 * bars)).end()


def voicings(gig, first, last):
    strokes = {}
    for note in gig.part("chords", first, last):
        strokes.setdefault(note.start, []).append(note.pitch)
    return {at: tuple(sorted(pitches)) for at, pitches in strokes.items() if len(pitches) > 2}


def resting(gig):
    return [e.values for e in gig.of(Changed) if e.name == "resting"]


def test_the_setting_names_every_groove():
    assert SETTINGS["groove"].kind.words == ("auto", *GROOVES)


@pytest.mark.long(quick=7)
@pytest.mark.parametrize("groove", GROOVES)
@pytest.mark.parametrize(
    ("meter", "bar", "tempo"),
    [("3/4", 3, 120), ("4/4", 4, 120), ("4/4", 4, 200), ("6/8", 2, 120), ("5/4", 5, 120)],
)
def test_each_groove_keeps_the_chart_in_each_meter(groove, meter, bar, tempo):
    gig, chords, beat = (
        Gig(groove=groove, chart=f"{meter} {FAR}", tempo=tempo),
        chords_of(FAR),
        120 / tempo,
    )
    gig.give(noodle(0, 5 * bar * beat, beat)).send("panic")
    for number in range(5):
        first, chord = number * bar * beat, chords[number % 4]
        bass = gig.part("bass", first, first + 0.2)[0].pitch
        assert bass % 12 == chord.root or (groove == "swing" and chord.has(bass))
        assert gig.part("drums", first, first + bar * beat)
        for note in gig.part("chords", first, first + (bar - 0.5) * beat):
            is_a_tension = chord.name.endswith("7") and (note.pitch - chord.root) % 12 in (2, 9)
            assert (chord.has(note.pitch) or is_a_tension) and 48 <= note.pitch < 74
    starts = sorted({note.start for note in gig.part("drums")})
    assert min(b - a for a, b in pairwise(starts)) > 0.19  # 95 ms
    assert len({int(note.start / beat // bar) for note in gig.part("chords")}) >= 4


@pytest.mark.long
def test_the_grooves_differ_from_one_another():
    def commonest(gig):
        counts = Counter(
            (p, n.start % 4, n.pitch * (p == "drums")) for p in gig.played for n in gig.part(p)
        )
        return frozenset(stroke for stroke, count in counts.items() if count >= 5)

    assert len({commonest(played(groove, FAR, 8)) for groove in GROOVES}) == 10


@pytest.mark.parametrize(
    ("style", "groove"),
    [
        *((groove, groove) for groove in GROOVES),
        ("Medium Up Swing", "swing"), ("Rock Pop", "pop"), ("Slow Rock", "ballad"),
        ("Afro 12/8", "latin"), ("Blues-Texas Rock", "rock"), ("Blues-Chicago Shuffle", "shuffle"),
        ("Pop-Reggae", "reggae"), ("Latin-Brazil: Bossa Acoustic", "bossa"), ("Even 16ths", "funk"),
    ],
)  # fmt: skip
def test_a_style_gives_its_groove(style, groove):
    assert feel_of(style).groove == groove


def test_the_bass_walks_into_each_change_and_has_a_direction():
    gig = played("swing", TURNAROUND)
    line = {note.start * (note.start > 0.1): note.pitch for note in gig.part("bass", 0, 128)}
    moves = [line[at] - line[at - 1] for at in range(1, 128)]
    assert sum(abs(move) in (1, 2, 5, 7) for move in moves[3::4]) >= 29
    assert 0.33 < fmean(abs(move) in (1, 2) for move in moves) < 0.65 and max(map(abs, moves)) <= 9
    assert fmean(a * b > 0 for a, b in pairwise(moves)) > 0.5
    assert max(line.values()) - min(line.values()) >= 15
    assert 0.7 <= fmean(map(int.__eq__, gig.roots(0, 128), [2, 7, 0, 9] * 8)) < 1
    assert 1 <= sum(at % 1 > 0 for at in line) <= 14  # skips


def test_it_plays_in_two_under_a_head_and_walks_under_a_solo():
    gig = (
        Gig(groove="swing", chart=TURNAROUND, arrangement="head solo head").give(noodle(0, 2)).end()
    )
    assert len(gig.part("bass", 0, 16)) <= 11 and len(gig.part("bass", 16, 32)) >= 16


def test_a_pop_bass_leads_to_the_next_chord_within_the_key():
    gig = played("pop", POP)
    assert gig.classes("bass", 0, 128) <= {0, 2, 4, 5, 7, 9, 11}
    notes = gig.part("bass", 0, 128)
    assert (
        sum(
            b.start % 4 == 0 and a.start % 4 >= 3 and 0 < abs(b.pitch - a.pitch) <= 2
            for a, b in pairwise(notes)
        )
        >= 5
    )


def test_a_chord_that_the_chart_pushes_swings():
    gig = played("swing", "C / / / / / / F7 | F7", 4)
    for part in ("bass", "chords"):
        assert {round(n.start % 1, 2) for n in gig.part(part, 1, 16)} <= {0, 0.67}
    assert gig.classes("bass", 3.6, 3.7) == {5}


def test_the_pianist_has_the_guide_tones_and_tensions_and_moves_its_top():
    gig, chords = played("swing", TURNAROUND), chords_of(TURNAROUND)
    strokes = {at: (chords[int((at + 0.4) // 4) % 4], v) for at, v in voicings(gig, 0, 127).items()}
    steps = [(chord.name, {(p - chord.root) % 12 for p in v}) for chord, v in strokes.values()]
    assert all(own & {3, 4} and own & {10, 11} for _, own in steps)
    assert fmean(bool(own & {1, 2, 8, 9}) for _, own in steps) > 0.5
    assert not any(own & {1, 8} for name, own in steps if name == "G7")
    assert any(own & {1, 8} for name, own in steps if name == "A7")  # which leads to D minor
    again = [a[1][-1] != b[1][-1] for a, b in pairwise(strokes.values()) if a[0] == b[0]]
    assert fmean(again) > 0.6 and all(v[-1] - v[-2] > 1 for _, v in strokes.values())


@pytest.mark.long(quick=3)
@pytest.mark.parametrize("taught", [False, True])
@pytest.mark.parametrize(
    ("name", "has"), [("F/G", {5, 9}), ("G7#9", {11, 5, 10}), ("C7b9", {4, 10, 1}), ("Am", {0})]
)
def test_a_chord_is_played_as_it_is_named(name, has, taught):
    gig = Gig(groove="pop", chart=POP).give(comping(POP) if taught else noodle(0, 16))
    gig.send("chord", name)
    strokes = voicings(gig.give(noodle(16, 32)).end(), 22, 32).values()
    assert strokes and all(
        has <= {p % 12 for p in v} and all(map(chords_of(name)[0].has, v)) for v in strokes
    )


def test_with_no_bassist_the_pianist_has_the_root():
    strokes = voicings(played("swing", "Dm7", 8, band="chords"), 0, 32).values()
    assert all(2 in {pitch % 12 for pitch in voicing} for voicing in strokes)


def test_the_pianist_comps_in_the_soloists_gaps():
    runs = (noodle(at, at + 7, 0.5) for at in range(0, 256, 16))
    gig = Gig(groove="swing", chart=TURNAROUND).give(*runs).end()
    starts = [at % 16 for at in voicings(gig, 0, 256)]
    assert sum(at >= 8 for at in starts) > 1.3 * sum(at < 8 for at in starts)


@pytest.mark.long
def test_the_drummer_keeps_the_backbeat_varies_the_rest_and_stays_tight():
    notes = played("rock", "C | C").part("drums", 0, 128)
    bars = [{(n.start % 4, n.pitch) for n in notes if n.start // 4 == bar} for bar in range(32)]
    plain = [bar for bar in bars if not {pitch for _, pitch in bar} & TOMS]
    assert len(plain) > 22 and len(set(map(frozenset, plain))) > 15
    assert all({(0, KIT["kick"]), (1, KIT["snare"])} <= bar for bar in plain)
    hats = [n.velocity for n in notes if (n.start % 4, n.pitch) == (0.5, KIT["hat"])]
    assert 0.1 < pstdev(hats) / fmean(hats) < 0.4
    assert any(n.pitch == KIT["snare"] and n.velocity < 45 for n in notes)
    assert all(note.start * 4 % 1 == 0 for note in notes)


@pytest.mark.long
def test_fills_of_several_lengths_lead_to_a_cymbal_on_each_top():
    gig = Gig(groove="pop", chart=f"{POP} | F").give(noodle(0, 240, 0.5)).end()
    assert [n.start for n in gig.part("drums", 0, 240) if n.pitch == KIT["crash"]] == [
        *range(20, 240, 20)
    ]
    keeps_time = {int(n.start) for n in gig.part("drums") if n.pitch in (KIT["hat"], KIT["open"])}
    lengths = {
        sum(beat not in keeps_time for beat in range(top - 4, top)) for top in range(20, 240, 20)
    }
    assert len(lengths) > 1 and 0 not in lengths


def test_its_own_four_is_on_the_drums_and_not_the_ride():
    gig = Gig(groove="swing", chart=f"{TURNAROUND} | {TURNAROUND}", arrangement="drums head")
    solo = gig.give(noodle(0, 2)).end().part("drums", 16.5, 32)
    assert (
        len(solo) > 30
        and TOMS & {n.pitch for n in solo}
        and KIT["ride"] not in {n.pitch for n in solo}
    )
    assert resting(gig)[:3] == [("bass", "drummer"), ("chords", "drummer"), ("bass", "no")]


def strokes_of(shapes, at, spread=0.0):
    return [
        Note(4 * bar + beat + string * spread, 4 * bar + beat + 0.8, pitch, 72)
        for bar in range(8)
        for beat in at
        for string, pitch in enumerate(shapes[bar % len(shapes)])
    ]


@pytest.mark.parametrize(
    "playing",
    [
        strokes_of([(48, 52, 53, 57), (47, 52, 53, 57)], (0, 1.66)),
        strokes_of([(50, 60), (43, 53), (48, 59)], (0, 2)),
        strokes_of([(43, 47, 50, 55, 59, 67), (40, 47, 52, 55, 59, 64)], range(4), 0.02),
        strokes_of([(41, 48, 53, 57, 60, 65), (45, 52, 57, 60, 64)], (0, 2), 0.09),
        tune([60, 57, 53, 50, 47, 45, 43, 41, 43, 45, 47, 50, 53, 55, 57, 59] * 2),
    ],
    ids=["rootless", "shells", "guitar", "slow strum", "baritone"],
)
def test_the_bassist_stays_for_what_only_reaches_low(playing):
    gig = Gig(groove="swing", chart=TURNAROUND).give(playing).end()
    assert {int(note.start) for note in gig.part("bass", 0, 32)} == set(range(32))


@pytest.mark.parametrize(
    ("yields", "out"), [("all", {"bass", "chords"}), ("chords", {"chords"}), ("off", set())]
)
def test_yields_says_who_lays_out_and_that_is_reported(yields, out):
    gig = Gig(chart=POP, yields=yields).give(comping(f"{POP} | {POP}"))
    assert {part for part in ("bass", "chords") if not gig.part(part, 8, 28)} == out
    assert set(resting(gig)) == {(part, "player") for part in out}


def test_a_groove_that_is_chosen_comes_before_figures_from_another_feel():
    gig = Gig(groove="pop", chart=POP).give(comping(POP, at=(0.75,), length=0.2), noodle(16, 32))
    assert gig.rhythm("chords", 24, 32) == {0.75}
    gig.send("groove", "reggae")
    gig.give(noodle(32, 48)).wait(BAR)
    assert {0.5, 1.5, 2.5, 3.5} <= gig.rhythm("chords", 36, 48)


@pytest.mark.long
def test_a_flood_of_notes_is_not_taken_for_sparse_playing():
    """The listener keeps too few of them to fill a bar."""
    starts = [beat - 0.11 + at / 1000 for beat in range(1, 13) for at in range(100)]
    flood = [Note(start, start + 0.0005, 60 + at * 7 % 31, 80) for at, start in enumerate(starts)]
    gig = Gig(chart=POP, groove="pop", band="drums").give([Note(0, 0.5, 60, 80)], flood).end()
    assert {round(note.start * 2) for note in gig.part("drums", 4, 12)} >= set(range(8, 24))


@pytest.mark.parametrize("preset", [{"arrangement": "fours x2"}, {"mode": "trade", "bars": 4}])
def test_the_comping_is_there_in_the_first_bar_of_rispostas_turn(preset):
    left = [Note(at, at + 1.5, pitch, 64) for at in range(0, 16, 4) for pitch in (51, 57, 62)]
    gig = Gig(chart="Dm7 | G7 | C | A7 | F | G7 | C | C", groove="pop", **preset)
    gig.give(left, noodle(0, 15)).wait(2 * BAR)
    assert not gig.part("chords", 6, 15.4) and gig.part("chords", 15.5, 17)


def stabs(places, bars, every=1):
    starts = [4 * bar + at for bar in range(0, bars, every) for at in places]
    return [Note(at, at + 0.3, pitch, 110) for at in starts for pitch in (77, 81, 84)]


def met(gig, starts):
    loud = [note for note in gig.part("drums") if note.pitch in (36, 38) and note.velocity >= 60]
    together = [{note.pitch for note in loud if abs(note.start - at) < 0.1} for at in starts]
    return fmean(len(drums) == 2 for drums in together)


@pytest.mark.parametrize(
    ("groove", "places", "every"),
    [("swing", (1.67, 3.67), 1), ("funk", (0.75, 2.5), 1), ("pop", (1.5, 6.5), 2)],
)
def test_the_drummer_catches_a_figure_and_lets_it_go(groove, places, every):
    gig = Gig(chart="C7 | F7", groove=groove)
    gig.give(noodle(0, 1), stabs(places, 16, every), noodle(64, 96, 0.5))
    assert met(gig, [note.start for note in stabs(places, 16, every) if note.start > 24]) > 0.75
    assert met(gig, [note.start + 72 for note in stabs(places, 6, every)]) < 0.25


@pytest.mark.parametrize("groove", ["bossa", "samba", "funk"])
def test_a_groove_keeps_its_bass_figure_after_chords_that_were_only_held(groove):
    def bass_notes(played):
        gig = Gig(chart="Cmaj7 | Am7 | Dm7 | G7", groove=groove).give(played, noodle(32, 64))
        return len(gig.part("bass", 40, 64))

    held = comping(
        "Cmaj7 | Am7 | Dm7 | G7 | Cmaj7 | Am7 | Dm7 | G7", at=(0,), bass=(0,), length=3.9
    )
    assert bass_notes(held) > 0.7 * bass_notes(noodle(0, 32))
