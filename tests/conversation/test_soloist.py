"""Risposta's own solo: made of phrases as the player's is, over any memory, and no echo."""

import itertools
import math
import random
from statistics import fmean, median, pstdev

import pytest

from risposta.control.charts import read_chart
from risposta.conversation.reports import Revised
from risposta.music.grid import STRAIGHT
from risposta.music.notes import Note
from risposta.music.phrase import Phrase
from risposta.music.vocabulary import own_phrases
from tests.composer.players import BLUES, BLUES_SCALE, careful, in_one_scale
from tests.conversation.band import BAR, BEAT, Gig, tune
from tests.stage import runs

MAJOR = {0, 2, 4, 5, 7, 9, 11}
SEEDS = range(3)


def started(gig):
    """The beat of the first downbeat, after the count."""
    gig.send("start")
    timeline = gig.conversation.timeline
    return timeline.time_of(timeline.origin) / BEAT


class Chorus(Gig):
    """The player's notes, and then Risposta's, in beats from its own first downbeat."""

    def __init__(self, played, steps, seed=0, chart=BLUES, learned=(), **preset):
        self.chart = read_chart(chart)
        preset = {"groove": "swing", "band": "off"} | preset
        super().__init__(seed=seed, chart=chart, arrangement=steps, **preset)
        self.conversation.learn(learned)
        first = 0 if played else started(self)
        self.give(played)
        self.wait(120 * BAR)
        assert not self.sounding and not self.problems
        form = 4 * len(self.chart.bars)
        top = first + math.ceil(max((note.start for note in played), default=0) / form) * form
        self.solo = [
            note._replace(start=note.start - top, end=note.end - top)
            for note in self.part("answer")
        ]

    def chord_at(self, beat):
        return self.chart.share((beat + 0.1) / 4)[0]


def soloing(beats, player, chart=BLUES, seed=0, lengths=(3, 6, 11, 19), step=0.5):
    """Phrases of these lengths in beats, by turns, each begun off the beat after a rest."""
    onsets, at, rng = [], 0.0, random.Random(seed)
    for length in itertools.cycle(lengths):
        phrase = [at + step * i for i in range(round(length / step))]
        onsets += [beat for beat in phrase if beat < beats - 2]
        if (at := at + length + rng.choice((2.5, 3, 3.5))) > beats:
            break
    chords = read_chart(chart)
    line = player(onsets)(lambda beat: chords.share((beat + 0.1) / 4)[0], rng)
    return [Note(beat, beat + 0.9 * step, pitch, 80) for beat, pitch in line]


def phrases_of(notes):
    found = [[notes[0]]]
    for before, note in itertools.pairwise(notes):
        found.append([note]) if note.start - before.end > 1 else found[-1].append(note)
    return found


def length_of(phrase):
    return phrase[-1].end - phrase[0].start


@pytest.fixture(scope="module")
def solos():
    return [Chorus(soloing(144, careful), "solo x3 lead x3 head", seed) for seed in SEEDS]


def test_its_phrases_are_of_the_players_lengths_and_run_across_the_fours(solos):
    phrases = [phrase for chorus in solos for phrase in phrases_of(chorus.solo)]
    lengths = sorted(map(length_of, phrases))
    assert lengths[len(lengths) // 8] < 5 and lengths[-1] > 16
    crossings = [p for p in phrases if p[0].start // 16 < p[-1].start // 16]
    assert len(crossings) >= 0.5 * 8 * len(solos)
    assert 0.18 < fmean(note.start % 16 >= 12 for each in solos for note in each.solo) < 0.32
    assert len({phrase[0].start % 4 for phrase in phrases}) > 4


def test_a_player_of_short_phrases_gets_short_phrases():
    chorus = Chorus(soloing(144, careful, lengths=(3, 4)), "solo x3 lead x2 head")
    assert median(map(length_of, phrases_of(chorus.solo))) < 4.5


def test_it_hands_over_on_a_long_note_of_the_chord_in_its_last_bar(solos):
    for chorus in solos:
        last = chorus.solo[-1]
        assert 139.9 < last.start < 141 and last.start + 1.4 < last.end < 143.5
        assert chorus.chord_at(last.start).has(last.pitch)


@pytest.mark.long
def test_one_phrase_takes_up_the_one_before_where_the_players_do():
    """Each pair of the player's phrases begins in a rhythm of its own."""
    heads = (0, 1.5, 2, 3), (0, 0.5, 2, 2.5), (0, 1, 1.5, 3.5), (0, 0.5, 1, 2.5), (0, 2, 2.5, 3)
    played, rng = [], random.Random(0)
    for pair, head in enumerate(heads * 2):
        shape = [rng.choice((-3, -2, 2, 3)) for _ in range(3)]
        for first in (16 * pair, 16 * pair + 8):
            moves = [*shape, *(rng.choice((-2, -1, 1, 2)) for _ in range(4))]
            pitches = itertools.accumulate(moves, initial=rng.choice((67, 69, 72)))
            onsets = [first + at for at in (*head, 4, 4.5, 5, 5.5)]
            ends = [*onsets[1:], first + 6]
            played += map(Note, onsets, ends, pitches, itertools.repeat(80))

    def opening(phrase):
        return [round(note.start - phrase[0].start, 1) for note in phrase[:4]]

    again = [
        opening(one) == opening(other)
        for seed in SEEDS
        for one, other in itertools.pairwise(
            phrases_of(Chorus(played[:144], "solo x3 lead x3 head", seed).solo)
        )
    ]
    assert 0.4 < fmean(again) < 0.85


@pytest.mark.long
def test_it_builds_and_ebbs_as_the_player_did_and_by_no_swell_of_its_own():
    def loudness(played):
        solos = [Chorus(played, "solo x3 lead x3 head", seed).solo for seed in SEEDS]
        return [[fmean(n.velocity for n in phrase) for phrase in phrases_of(s)] for s in solos]

    level = soloing(144, careful, lengths=(5, 6))
    assert all(pstdev(each) < 1 for each in loudness(level))
    rising = [note._replace(velocity=round(45 + note.start / 2)) for note in level]
    changes = [b - a for each in loudness(rising) for a, b in itertools.pairwise(each)]
    assert fmean(change > 1 for change in changes) > 0.75


@pytest.mark.long
def test_it_does_not_open_as_the_player_did():
    opening = [Note(at, at + 0.45, 72 + i % 3, 80) for i, at in enumerate((0, 1.5, 2, 2.5, 4, 5.5))]
    played = opening + [note for note in soloing(96, careful) if note.start > 9]
    rhythms = [
        [note.start for note in Chorus(played, "solo x2 lead head", seed).solo[:6]]
        for seed in range(5)
    ]
    assert rhythms.count([note.start for note in opening]) <= 1


@pytest.mark.parametrize(("groove", "off_beat"), [("swing", 0.67), ("bossa", 0.5)])
@pytest.mark.parametrize("transpose", ["auto", "off"])
def test_with_an_empty_memory_it_solos_on_the_changes(groove, off_beat, transpose):
    chart = "Ebmaj7 | Cm7 | Fm7 | Bb7 | Bmaj7 | Abm7 | Dbm7 | Gb7"
    chorus = Chorus([], "lead x4", chart=chart, groove=groove, transpose=transpose)
    solo = chorus.solo
    assert len(solo) > 80 and len({note.pitch for note in solo}) > 12
    assert {round(note.start % 1, 2) % 1 for note in solo} == {0, off_beat}
    assert 0.55 < fmean(chorus.chord_at(note.start).has(note.pitch) for note in solo) < 0.9
    assert len(set(runs([note.pitch for note in solo], 4))) > 0.8 * len(solo)
    assert not chorus.conversation.memory.phrases


@pytest.mark.parametrize("seed", SEEDS)
def test_a_phrase_of_its_own_that_has_begun_is_not_made_of_other_notes_for_a_new_groove(seed):
    def revised(groove):
        gig = Gig(seed=seed, chart=BLUES, arrangement="lead x4", groove="swing", band="off")
        gig.send("start")
        while not gig.answers:
            gig.wait(0.05)
        gig.send("groove", groove)
        gig.send("shift", 3)
        gig.wait(0.01)
        return gig.of(Revised)[-1].answer.strokes

    assert revised("bossa") == revised("swing")


def test_and_takes_its_fours_with_a_horn_that_it_cannot_hear():
    bars = {int(note.start // 4) for note in Chorus([], "fours x2 head").solo}
    assert {7, 15} < bars and bars <= {
        *range(4, 8),
        *range(12, 16),
        *range(20, 24),
    }


@pytest.mark.long
def test_its_own_phrases_give_way_to_the_players():
    """The player has no off-beat, so those are its own."""

    def own(played, steps):
        solo = [note for seed in SEEDS for note in Chorus(played, steps, seed, tempo=120).solo]
        return fmean(0.6 < note.start % 1 < 0.7 for note in solo)

    half_notes = tune([72, 70, 69, 72, 67, 64, 67, 70, 69, 65, 69, 72] * 2, step=2)
    assert own(half_notes, "head lead x2 head") > 0.3
    assert own(soloing(144, careful), "solo x3 lead head") == 0


def test_with_transpose_off_a_few_tunes_stay_in_their_own_key():
    head = tune([72, 70, 69, 72, 67, 64, 67, 70, 69, 65, 69, 72] * 2, step=2)
    solo = Chorus(head, "head lead head", transpose="off", maxorder=0).solo
    assert len(solo) > 10 and {note.pitch for note in solo} <= {note.pitch for note in head}


@pytest.mark.parametrize("swing", [STRAIGHT, 2 / 3])
def test_its_own_phrases_could_have_been_played(swing):
    for phrase in own_phrases(swing, False):
        assert Phrase.unpacked(phrase.note_data, b"", phrase.context_data, 0).size >= 4
        fits = [
            c.mask >> n.pitch % 12 & 1
            for n, c in zip(phrase.notes(), phrase.contexts(), strict=True)
        ]
        assert fmean(fits) >= 0.4


@pytest.mark.long(quick=1)
@pytest.mark.parametrize(
    ("chord", "wrong", "right"), [("Abm6", 0, 11), ("Fm7", 9, 8), ("E7", 7, 8), ("Cm7", 4, 3)]
)
def test_it_does_not_rehearse_a_beginners_wrong_third(chord, wrong, right):
    chart = f"Cmaj7 | Am7 | Dm7 | G7 | Fmaj7 | {chord} | Dm7 | G7"
    played = soloing(128, lambda beats: in_one_scale(MAJOR, beats), chart, lengths=(13, 9))
    over = [
        note.pitch % 12
        for seed in SEEDS
        for note in Chorus(played, "solo x4 lead x4 head", seed, chart).solo
        if 20 <= note.start % 32 < 23.4
    ]
    assert over.count(right) >= 4 and over.count(wrong) <= over.count(right) / 4


@pytest.mark.long
def test_but_keeps_their_one_scale_over_a_blues():
    played = soloing(144, lambda beats: in_one_scale(BLUES_SCALE, beats))
    solo = [note for s in SEEDS for note in Chorus(played, "solo x3 lead x2 head", s).solo[:-1]]
    assert fmean(note.pitch % 12 in BLUES_SCALE for note in solo) > 0.95


def four_after(call, seed):
    """Its answer to a four, after two choruses of running lines."""

    def uneven(beats):
        rng = random.Random(1)
        extra = [beat + 0.25 for beat in beats if rng.random() < 0.2]
        return careful(sorted([beat for beat in beats if rng.random() < 0.85] + extra))

    call = [note._replace(start=note.start + 96, end=note.end + 96) for note in call]
    played = [note._replace(end=note.start + 0.2) for note in soloing(96, uneven)]
    gig = Gig(seed=seed, chart=BLUES, arrangement="solo x2 fours head", band="off")
    gig.give([Note(0, 0.2, 67, 80)] * (played[0].start > 0), played, call).wait(6 * BAR)
    return [note.start - 112 for note in gig.part("answer", 112, 128)]


@pytest.mark.parametrize("seed", SEEDS)
def test_in_fours_it_takes_a_riff_and_goes_on_from_it(seed):
    places = 0, 0.5, 1.5, 2.5
    riff = [
        Note(4 * bar + at, 4 * bar + at + 0.45, pitch, 90)
        for bar in range(4)
        for at, pitch in zip(places, (72, 70, 67, 70), strict=True)
    ]
    onsets = four_after(riff, seed)
    assert fmean(at % 1 in (0, 0.5) for at in onsets if at < 4) == 1
    assert (
        len([at for at in onsets if at < 4]) <= 5 < len([at for at in onsets if 8 <= at < 12]) + 1
    )
    assert {at % 4 for at in onsets if at >= 8} - set(places)


@pytest.mark.parametrize("seed", SEEDS)
def test_and_two_long_notes_get_a_long_note_and_then_a_line(seed):
    onsets = four_after([Note(0, 5.5, 72, 80), Note(6, 12, 70, 80)], seed)
    assert onsets[1] - onsets[0] > 3 and len(onsets) >= 8 and onsets[-1] >= 12


def learned_off_beats(off_beat, groove):
    """From a solo that was played freely at 138, to a band at 120."""
    solo = [
        Note(
            *((at // 1 + at % 1 * 2 * off_beat) * 60 / 138 for at in (n.start, n.start + 0.25)),
            *n[2:],
        )
        for n in soloing(160, careful, lengths=(15, 19))
    ]
    learned = [Phrase.of(solo)]
    notes = Chorus([], "lead x2", learned=learned, groove=groove).solo
    return median(note.start % 1 for note in notes if 0.3 < note.start % 1 < 0.85)


@pytest.mark.parametrize(
    ("played", "groove", "heard"),
    [(0.61, "swing", 0.61), (0.66, "pop", 0.66), (0.5, "pop", 0.5), (0.5, "swing", 0.667)],
)
def test_a_learned_solo_keeps_its_swing_or_else_takes_the_grooves(played, groove, heard):
    assert learned_off_beats(played, groove) == pytest.approx(heard, abs=0.035)


def test_an_open_solo_hands_over_when_it_is_cued():
    gig = Gig(chart=BLUES, arrangement="lead open head", groove="swing")
    first = started(gig)
    gig.run_until(300 * BEAT)
    gig.send("cue", "next")
    gig.wait(30 * BAR)
    notes = gig.part("answer")
    assert 331.9 < notes[-1].start - first < 333 and notes[-1].end - first < 336
    assert max(b.start - a.end for a, b in itertools.pairwise(notes)) < 8


def test_mute_silences_a_solo_and_it_goes_on_afterwards():
    gig = Gig(chart=BLUES, arrangement="lead x3")
    for beat, *command in (0, "start"), (20, "mute", 1), (50, "mute", 0):
        gig.run_until(beat * BEAT)
        gig.send(*command)
    gig.wait(30 * BAR)
    assert gig.part("answer", 0, 20) and gig.part("answer", 50, 58)
    assert not gig.part("answer", 34, 50)


def test_rules_hold_through_a_solo():
    played = soloing(96, careful)
    solo = Chorus(played, "solo x2 lead x2 head", maxorder=4, range=[62, 79]).solo
    ours, theirs = ([note.pitch for note in notes] for notes in (solo, played))
    heard = {run for phrase in phrases_of(played) for run in runs([n.pitch for n in phrase], 4)}
    assert not set(runs(ours, 4)) & heard and min(ours) >= 62 > min(theirs)
