"""Playing at the same time, and the left hand under a split."""

import itertools
import math
import random
from dataclasses import replace
from functools import partial
from statistics import fmean, median

import pytest

from risposta.conversation.effects import Sound
from risposta.conversation.listening.cutting import cut_into_phrases
from risposta.conversation.memory import phrase_id
from risposta.conversation.reports import Answering, Heard, Revised
from risposta.music.notes import Note, Pedal, moves, tops
from risposta.music.phrase import Phrase
from tests.composer.switching import shows
from tests.composer.tunes import NAMES, tune
from tests.conversation.test_live_input import tick_times
from tests.stage import TUNE, Stage, assert_playable, heard_tops, line, phrase_of, runs

C, F_SHARP, F, G = (48, 52, 55), (54, 58, 61), (53, 57, 60), (55, 59, 62)


def along(seed=0, tunes=True, **preset):
    stage = Stage(seed, mode="along", **preset)
    stage.conversation.learn(Phrase.of(tune(name, 12)) for name in NAMES[:11] * tunes)
    return stage


def fits(pitch, chord):
    return pitch % 12 in {tone % 12 for tone in chord}


def heard_in(notes):
    """The chord's name just after each stroke."""
    stage, names = Stage(mode="along", mute=1), []

    def listen():
        names.append(stage.conversation.listener.harmony.at(0).name)

    cues = [(time, partial(stage.conversation.note, time, *key)) for time, *key in moves(notes)]
    cues += [(start + 0.025, listen) for start in {note.start for note in notes}]
    stage.run_through(sorted(cues, key=lambda cue: cue[0]))
    return names


@pytest.mark.parametrize(
    ("notes", "chords", "every"),
    [
        (line([C, F_SHARP, (57, 60, 64), (55, 59, 62, 65)], step=1, held=1.03), "C F# Am G7", 1),
        (line([48, 55, 64, 55, 45, 52, 60, 52, 41, 48, 57, 48]), "C Am F", 4),
        (line([48, 55, 52, 55] * 2 + [47, 55, 50, 55] * 2), "C G", 4),
        (
            line([(60, 64, 67)], step=4, held=1) + line([36, 38, 40, 43, 45, 43, 40, 38], step=0.5),
            "C",
            1,
        ),
        (line([C], step=3, held=1) + line([64, 65, 67, 66, 67, 69, 71, 72], 0.5), "C", 1),
    ],
    ids=["block", "broken", "alberti", "walking bass", "passing notes"],
)
def test_the_ear(notes, chords, every):
    names = heard_in(notes)
    # It may take a second thought over a figure's first note or two.
    assert [name for name, _ in itertools.groupby(names[every - 1 :: every])] == chords.split()


@pytest.mark.parametrize("tunes", [True, False])
@pytest.mark.parametrize("seconds", [1.5, 1.13])
def test_it_turns_with_the_player_and_plays_phrases_above_them(tunes, seconds):
    stage, chords = along(tunes=tunes), [C, F_SHARP] * 15
    stage.call(chords, step=seconds, held=0.98)
    stopped = stage.now
    stage.hear_out()
    under = [(chords[min(int(n.start / seconds), 29)], n) for n in stage.notes]
    soon = [
        fits(n.pitch, chord)
        for chord, n in under
        if 0.025 < n.start % seconds < 0.5 and n.start < stopped
    ]
    assert len(soon) > 10 and all(soon)
    for change in range(1, 30):  # what was held over a change fits it, or ends
        held = [n for n in stage.notes if n.start < change * seconds < n.end - 0.05]
        assert all(fits(note.pitch, chords[change]) for note in held)
    assert min(note.pitch for note in stage.notes) > 55 and len({n.pitch for n in stage.notes}) > 7
    rests = [b.start - a.end for a, b in itertools.pairwise(stage.notes)]
    # A last note on a key that the player holds sounds on, through one breath.
    assert len(stage.answers) > 5 and sum(rest > 0.25 for rest in rests) >= len(stage.answers) - 2
    assert stage.notes[-1].end < stopped + 3 and fits(stage.notes[-1].pitch, F_SHARP)
    assert stage.conversation.memory.chords > 20 and not stage.problems
    assert_playable(stage.notes)


@pytest.mark.parametrize("beat", [0.43, 0.55, 0.71])
def test_it_keeps_the_players_pulse(beat):
    stage, rng = along(), random.Random(0)
    figure = [p for low in (48, 45, 41, 43) * 6 for p in (low, low + 7, low + 12, low + 7)]
    notes = line(figure, 1, beat / 2)
    stage.play_moves(moves(n._replace(start=n.start + rng.gauss(0, 0.008)) for n in notes))
    off = [
        abs(((n.start - 1.03) / beat * 4 + 0.5) % 1 - 0.5) * beat / 4
        for n in stage.notes
        if n.start > 6
    ]
    assert len(off) > 20 and median(off) < 0.012 and fmean(error < 0.03 for error in off) > 0.85


def test_or_the_clocks():
    stage, ticks = along(tempo="clock"), tick_times([90] * 800, 0.2)
    stage.midi(0xFA)
    cues = [(at, [0xF8]) for at in ticks]
    cues += [(at, [0x90, p, v]) for at, p, v in moves(line([C, F, G] * 5, 1, 1.37, 0.95))]
    for time, message in sorted(cues, key=lambda cue: cue[0]):
        stage.run_until(time)
        stage.midi(*message)
    assert len(stage.notes) > 20
    assert all(min(abs(ticks[::2] - note.start)) < 1e-6 for note in stage.notes)


def test_it_follows_the_players_loudness_and_register():
    stage = along()
    stage.call([C, F, G] * 3, step=1.5, velocity=40)
    soft, stage.notes = stage.notes, []
    stage.call([tuple(p + 19 for p in chord) for chord in (C, F, G)] * 4, step=1.5, velocity=100)
    loud = stage.notes[8:]
    assert fmean(n.velocity for n in soft) < 55 < 90 < fmean(n.velocity for n in loud)
    assert fmean(n.pitch for n in soft) < 76 and fmean(n.pitch > 79 for n in loud) > 0.9


def under_a_tune(melody, seed=0):
    stage = along(seed, click=1)
    chords = line([(36, 48, 52), (41, 48, 57), (43, 50, 59), (36, 48, 52)] * 6, step=2, held=1)
    stage.play_moves(moves(chords + [note._replace(velocity=100) for note in melody]))
    return [note for note in stage.notes if note.start > 4]


def test_under_a_tune_it_is_an_inner_voice_and_leaves_room():
    running = under_a_tune(line([72, 74, 76, 79, 77, 76, 74, 71] * 24))
    assert 8 < len(running) < 0.4 * len(under_a_tune([]))
    assert all(48 <= note.pitch < 71 for note in running)


def test_and_moves_when_the_tune_holds():
    """In each two bars the tune runs for one, and holds through the other."""
    run = [72, 74, 76, 79, 77, 76, 74, 71]
    melody = [note for at in range(0, 48, 4) for note in line(run, at)]
    melody += [Note(at + 2, at + 3.9, 72, 100) for at in range(0, 48, 4)]
    starts = [note.start % 4 for seed in range(3) for note in under_a_tune(melody, seed)]
    while_it_holds = sum(start > 2.3 for start in starts) / 1.7
    assert while_it_holds > 1.5 * sum(start <= 2.3 for start in starts) / 2.3


def test_a_broken_chord_is_no_tune():
    stage = along(click=1)
    figure = [low + step for low in (48, 45, 41, 43) * 4 for step in (0, 7, 12, 16, 19, 16, 12, 7)]
    stage.play_moves(moves(line(figure)))
    assert fmean(note.pitch > 62 for note in stage.notes) > 0.9


@pytest.mark.parametrize("preset", [{}, {"rubato": 1}])
def test_in_rubato_the_players_strokes_release_its_notes(preset):
    rng, times = random.Random(0), [1.0]
    for number in range(160):
        times.append(times[-1] + 0.3 * (1 + 0.25 * math.sin(number / 3)) * rng.uniform(0.8, 1.25))
    figure = [p for low in (48, 45, 41, 43) * 10 for p in (low, low + 7, low + 12, low + 7)]
    stage = along(**preset)
    stage.play_moves(moves(Note(at, at + 0.2, p, 70) for at, p in zip(times, figure, strict=False)))
    apart = [min(abs(note.start - at) for at in times) for note in stage.notes]
    assert len(apart) > 50 and fmean(seconds < 0.05 for seconds in apart) > 0.6  # by chance, 0.33
    assert_playable(stage.notes)


def test_a_chord_that_is_set_takes_precedence_and_anchors_hold_for_each_phrase():
    stage = along(anchor={"0": "Eb"})
    stage.send("chord", "F#")
    stage.call([C] * 12, step=1.5)
    assert fmean(fits(note.pitch, F_SHARP) for note in stage.notes) > 0.4
    assert not any(fits(note.pitch, C) for note in stage.notes)
    assert {answer.symbols[0] % 12 for answer in stage.answers} == {3}


def test_stop_holds_until_the_player_has_paused():
    stage = along()
    stage.call([C, F] * 2, step=1.5)
    stage.send("stop")
    played = len(stage.notes)
    stage.call([C, F] * 3, step=1.5)
    assert len(stage.notes) == played
    stage.wait(3)
    stage.call([C, F], step=1.5)
    assert len(stage.notes) > played


def test_the_left_hand_is_no_part_of_a_call_and_the_answer_follows_it():
    stage = Stage(split="C4", length=24)
    left = [(48, 52, 55)] * 3 + [(42, 46, 49)] * 3
    stage.play_moves(moves(line(left, step=2, held=1) + line(TUNE, 0.01)))
    stage.hear_out()
    assert stage.calls == [TUNE] and stage.notes[0].start == pytest.approx(3.56)
    assert {context.mask for context in stage.of(Heard)[0].phrase.contexts()} == {0b10010001}
    assert len(heard_tops(stage.notes)) == 24 and min(n.pitch for n in stage.notes) >= 60
    for chord, notes in itertools.groupby(stage.notes, lambda n: left[-1 if n.start > 6.05 else 0]):
        degrees = [(note.pitch - chord[0]) % 12 for note in notes]
        assert fmean(degree in (0, 4, 7) for degree in degrees) >= 1 / 3  # the call has a half
        assert sum(degree in (1, 3, 8) for degree in degrees) <= 1  # a passing note


def test_along_under_a_split_gives_way_to_the_right_hand():
    stage = along(split=60)
    stage.play_moves(moves(line([C, (41, 45, 48)] * 5, step=2, held=1) + line(TUNE, 8)))
    assert stage.calls == [TUNE] and not [n for n in stage.notes if n.end > 8.1 and n.start < 11.5]
    assert stage.notes[0].start < 2 and stage.notes[-1].start > 15


@pytest.mark.long(quick=2)
@pytest.mark.parametrize("seed", range(30))
def test_random_playing_modes_and_unplugging_leave_no_note_on_and_break_no_rule(seed):
    rng, forbidden = random.Random(seed), [(72, 74), (76,), (67, 69, 71)]
    stage = Stage(
        seed, mode="along", maxorder=4, forbid=[list(run) for run in forbidden], thru=seed % 2
    )
    stage.conversation.learn([phrase_of(TUNE + [p + 12 for p in TUNE])])
    joined, memory = [], []

    def check(effect):
        """As each note sounds, against the memory that there was when its answer was asked for."""
        lead = stage.conversation.lead
        if isinstance(effect, Answering):
            joins, request = lead.plan.joins, lead.performance.draft.request
            joined[:] = lead.recent_tops[-len(joins) :] if joins else []
            memory[:] = [tops(p.notes()) for p in request.memory] if request else []
        elif isinstance(effect, Sound) and effect.position is not None:
            joined.append(effect.pitch)
            assert not any(tuple(joined[-len(run) :]) == run for run in forbidden)
            assert not any(tuple(joined[-4:]) in runs(phrase, 4) for phrase in memory)

    stage.listeners.append(check)
    commands = [
        *(("mode", mode) for mode in ("along", "along", "along", "trade", "continuous", "answer")),
        *(
            ("split", 0),
            ("split", 60),
            ("chord", "Eb7"),
            ("chord",),
            ("chart", "C | A7"),
            ("chart",),
        ),
        *(("stop",), ("answer",), ("again",), ("downbeat",), ("forget", "last"), ("bar", 3)),
        *(
            ("tempo", 180),
            ("tempo", "clock"),
            ("ahead", 0.3),
            ("click", 1),
            ("beats", 3),
            ("beats", 0),
        ),
    ]
    for _ in range(45):
        stage.composing = rng.random() < 0.8
        if rng.random() < 0.3:
            stage.send(*rng.choice(commands))
        root = rng.randint(40, 66)
        for pitch in rng.sample([root, root + 3, root + 4, root + 7, root + 12], rng.randint(0, 3)):
            stage.midi(0x90 + rng.randrange(2), pitch, rng.choice([10, 80]))
        stage.wait(rng.choice([0.03, 0.3, 0.7, 1.5]))
        if rng.random() < 0.1:
            stage.router.gone(stage.now, "keyboard")
        elif rng.random() < 0.8:
            stage.midi(0xB0, 123, 0)
            stage.midi(0xB1, 123, 0)
        stage.wait(rng.choice([0, 0, 0.2, 4]))
    stage.composing = True
    stage.finish()
    assert stage.notes and not stage.sounding and stage.conversation.state == "idle"
    assert stage.of(Revised)


def test_an_invitation_is_played_out_and_gives_way_to_the_player():
    stage = along(idle=5)
    stage.call([C, F, G], step=1.5)
    stage.wait(20)
    invitation = next(effect for effect in stage.of(Answering) if effect.invitation)
    after = stage.effects[stage.effects.index(invitation) :]
    played = [e.position for e in after if isinstance(e, Sound) and e.position is not None]
    assert played[:4] == list(range(len(invitation.answer.symbols)))
    while not stage.sounding:
        stage.wait(0.1)
    stage.conversation.note(stage.now, 30, 80)
    stage.wait(0)
    assert not stage.sounding


@pytest.mark.parametrize("pause", [0.1, 2.2, 10])
def test_hear_again_and_answer_play_whenever_they_are_asked_for(pause):
    stage = along()
    stage.call([C, F_SHARP], step=1.5)
    stage.wait(pause)
    phrase, phrase_before = stage.conversation.memory.phrases[0], stage.answers[-1]
    stage.conversation.play_back(stage.now, phrase_id(phrase))
    stage.wait(0)
    assert heard_tops(stage.hear_out()) == tops(phrase.notes())
    stage.send("again")
    assert heard_tops(again := stage.hear_out())[0] == phrase_before.symbols[0] and again[1:]
    stage.send("answer")
    assert stage.hear_out() and not stage.problems


def test_after_playing_by_ear_the_click_keeps_the_set_tempo():
    stage = along(tempo=100)
    stage.call([48, 55, 60, 55] * 8, step=0.22)
    stage.send("click", 1)
    stage.effects.clear()
    stage.wait(60)
    assert sum(click.velocity > 0 for click in stage.clicks) == 100


def ballad(held, pedalled):
    stage = along()
    pedal = [Pedal(4.3 * bar + at, v) for bar in range(8) for at, v in ((0.02, 0), (0.2, 127))]
    stage.play_moves(moves(line([C, F, G, C] * 2, step=4.3, held=held), pedal * pedalled))
    return stage


@pytest.mark.parametrize("held", [0.03, 0.12])
def test_chords_that_the_pedal_holds_are_played_over_as_held_keys_are(held):
    by_keys, by_pedal = ballad(0.97, False), ballad(held, True)
    by_pedal.run_until(by_keys.now)
    assert len(by_pedal.notes) > 0.8 * len(by_keys.notes)
    assert sum(note.start % 4.3 > 3.5 for note in by_pedal.notes) > 3


@pytest.mark.parametrize(("lifted", "within"), [(True, 3), (False, 13)])
def test_it_stops_once_the_pedal_lifts_or_its_chord_has_died_away(lifted, within):
    stage = ballad(0.12, True)
    if lifted:
        stage.conversation.listener.pedal(stage.now, 0)
    stopped = stage.now
    stage.wait(30)
    stage.conversation.listener.pedal(stage.now, 0)
    stage.conversation.listener.pedal(stage.now, 127)  # on silent strings
    stage.wait(10)
    assert stopped + within - 3 < stage.notes[-1].end < stopped + within


def song(beats, breath, step=0.25, phrases=8, start=0.0):
    """Phrases of so many beats at 120, each followed by so many of silence."""
    pitches, size = itertools.cycle(TUNE + [p + 5 for p in TUNE[1:8]]), round(beats * 0.5 / step)
    return [
        note
        for i in range(phrases)
        for note in line(itertools.islice(pitches, size), start + i * (beats + breath) / 2, step)
    ]


def phrases_over_chords(stage, seconds=90):
    """The first and last beat of each."""
    first, stage.notes = stage.now, []
    stage.play_moves(moves(line([C, F, G, C] * (seconds // 8), first, step=2, held=1)))
    beats = sorted(round(note.start * 2, 2) for note in stage.notes)
    edges = [0, *(i for i in range(1, len(beats)) if beats[i] - beats[i - 1] > 1.2), len(beats)]
    return [(beats[a], beats[b - 1]) for a, b in itertools.pairwise(edges)][1:-1]


@pytest.mark.long(quick=1)
@pytest.mark.parametrize(("beats", "breath"), [(2, 2), (6, 2), (4, 8), (12, 4)])
def test_its_phrases_and_breaths_are_as_long_as_those_in_a_learned_file(beats, breath):
    stage = along(tunes=False, learn=0, click=1)
    stage.conversation.learn(cut_into_phrases(moves(song(beats, breath)), 0.6))
    phrases = phrases_over_chords(stage)
    assert median(last - first for first, last in phrases) == beats - 0.5
    assert median(b[0] - a[0] for a, b in itertools.pairwise(phrases)) == beats + breath


def test_it_begins_its_phrases_where_in_the_bar_the_player_does():
    stage = Stage(mode="trade", beats=16, click=1, mute=1)
    stage.play_moves(moves(song(4, 4, phrases=2, start=0.75)))
    stage.run_until(16)
    for name, value in (("mode", "along"), ("beats", 0), ("mute", 0), ("learn", 0)):
        stage.send(name, value)
    phrases = phrases_over_chords(stage)
    assert len(phrases) > 10 and {first % 4 for first, _ in phrases} == {1.5}


def test_by_ear_the_bars_are_where_the_chords_change():
    stage = along(tunes=False, learn=0)
    stage.conversation.learn(cut_into_phrases(moves(song(2, 2)), 0.6))
    comping = [chord for chord in (C, F, G, F) * 6 for _ in range(4)]
    stage.play_moves(moves(line(comping[1:], 1, step=0.5)))
    # Its four quick notes are heard as leading up to the downbeat.
    lasts = [a.start for a, b in itertools.pairwise(stage.notes) if b.start - a.end > 0.5]
    assert len(lasts) > 15 and fmean(abs(at % 2 - 0.53) < 0.02 for at in lasts[4:]) > 0.9


def test_over_comping_alone_it_sings_a_line_of_its_own_and_not_the_chords_top():
    stage = along(tunes=False, click=1)
    charleston = [
        note for bar in range(24) for at in (0, 0.75, 1.5)
        for note in line([(C, F)[bar % 2]], 2 * bar + at, 0.4)
    ]  # fmt: skip
    stage.play_moves(moves(charleston))
    later = [note for note in stage.notes if note.start > 12]
    moves_by = [abs(b.pitch - a.pitch) for a, b in itertools.pairwise(later)]
    assert len(later) > 20 and all(note.start % 0.25 == 0 for note in later)
    assert fmean(step in (1, 2) for step in moves_by) > 0.4 and moves_by.count(0) < len(later) / 6
    assert len({note.pitch for note in later}) > 4


def test_over_held_chords_alone_it_has_more_than_one_phrase_of_its_own():
    stage = along(tunes=False)
    stage.call([C, F, G, C] * 3, step=4, held=1)
    assert len({len(answer.steps) for answer in stage.answers}) >= 4


def test_a_near_chord_ends_only_a_note_that_rubs_against_it():
    def is_held_on(pitch):
        stage = Stage(length=1, anchor={"0": pitch}, transpose="off")
        stage.send("chord", "Am")
        stage.call([pitch], step=2)
        stage.wait(0.7)
        performance = stage.conversation.lead.performance
        performance.answer = replace(performance.answer, anchored=())
        stage.send("chord", "C")
        return bool(stage.sounding)

    assert [is_held_on(pitch) for pitch in (64, 69, 65)] == [True, True, False]


@pytest.mark.long
@shows("own_figure_again")
def test_where_the_players_figures_come_back_so_do_its_own():
    found = []
    for seed in range(3):
        stage = along(seed, tunes=False, learn=0, click=1)
        riffs = [60, 62, 64, 67, 64, 62, 64, 67], [64, 62, 60, 62, 64, 67, 69, 67]
        riff = [n for i in range(8) for n in line(riffs[i % 2], 3 * i)]
        stage.conversation.learn(cut_into_phrases(moves(riff), 0.6))
        phrases_over_chords(stage, 48)
        tops = heard_tops(stage.notes)
        found += [tuple(tops[i : i + 3]) in runs(tops[i - 16 : i], 3) for i in range(16, len(tops))]
    assert fmean(found) > 0.45


def test_by_ear_phrases_with_no_breath_between_them_follow_without_a_gap():
    stage, rng = along(tunes=False, learn=0), random.Random(0)
    bar = [(0, 0.5), (0.5, 0.5), (1, 0.25), (1.25, 0.25), (1.5, 0.5)]
    pitches = itertools.cycle(TUNE)
    legato = [Note(2 * i + a, 2 * i + a + b, next(pitches), 80) for i in range(24) for a, b in bar]
    stage.conversation.learn([Phrase.of(legato)])
    comping = line([chord for chord in (C, F, G, F) * 8 for _ in range(4)], step=0.5)
    stage.play_moves(moves(n._replace(start=n.start + rng.uniform(0, 0.02)) for n in comping))
    gaps = [b.start - a.start for a, b in itertools.pairwise(stage.notes)]
    assert len(stage.answers) > 8 and sum(gap > 1 for gap in gaps) <= 3
