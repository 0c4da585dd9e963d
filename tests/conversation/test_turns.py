"""When calls end, answers start and stop, and what each command does."""

import random

import pytest

from risposta.composer.composer import compose
from risposta.composer.memory.corpus import Corpus
from risposta.conversation.effects import Archive, Compose, Erase, Panic, Store
from risposta.conversation.listening.cutting import cut_into_phrases
from risposta.conversation.reports import Answering, Changed, Heard
from risposta.music.notes import Pedal, moves, tops
from risposta.session.preset_reading import read_preset
from tests.stage import OTHER_TUNE, TUNE, Stage, assert_playable, heard_tops, line, phrase_of, runs


def told(stage, name):
    return [effect.values[0] for effect in stage.of(Changed) if effect.name == name]


def test_the_answer_is_composed_in_the_gap_and_starts_as_it_ends():
    stage = Stage()
    released = stage.call(TUNE)
    stage.wait(0.3)
    assert stage.of(Compose)
    assert tops(stage.of(Store)[-1].phrase.notes()) == TUNE
    stage.composing = False
    notes = stage.hear_out()
    assert notes[0].start == pytest.approx(released + 0.6)
    assert told(stage, "state") == ["listening", "answering", "idle"]
    assert told(stage, "turn") == ["player", "risposta", "nobody"]


def test_the_answer_continues_from_the_end_of_the_call():
    stage = Stage(policy="longest", maxorder=0)
    assert heard_tops(stage.exchange([60, 64, 67, 71, 60, 64]))[:3] == [67, 71, 60]


def test_a_change_in_the_gap_applies_to_that_answer():
    stage = Stage()
    released = stage.call(TUNE)
    stage.wait(0.59)
    stage.send("anchor", 2, 81)
    stage.send("length", 5)
    notes = stage.hear_out()
    assert notes[0].start == pytest.approx(released + 0.6)
    assert (len(heard_tops(notes)), heard_tops(notes)[2]) == (5, 81)


def test_a_slider_that_never_rests_does_not_hold_the_answer_back():
    stage, corpus = Stage(), Corpus()
    released = stage.call(TUNE)
    stage.composing = False
    for step in range(70):
        stage.wait(0.01)
        stale = stage.of(Compose)[-1:]
        stage.send("follow", step / 100)
        for effect in stale if step % 5 == 0 else ():  # the worker is always a change behind
            stage.conversation.composed(effect.request, compose(corpus, effect.request))
    assert stage.hear_out() and min(stage.notes).start == pytest.approx(released + 0.6)


def test_a_late_worker_makes_a_late_answer_not_a_lost_one():
    stage = Stage()
    stage.composing = False
    released = stage.call(TUNE)
    stage.wait(3)
    stage.composing = True
    stage.wait(0)
    notes = stage.hear_out()
    assert (notes[0].start, len(heard_tops(notes))) == (pytest.approx(released + 3), 12)
    assert stage.of(Answering)[0].late == pytest.approx(2.4)


def test_drafts_leave_no_trace_and_one_seed_gives_one_duet():
    def duet(seed, fidget):
        stage = Stage(seed, drafts_ahead=fidget)
        for tune in (TUNE, OTHER_TUNE):
            stage.call(tune, step=0.5, held=0.3)  # each breath starts a draft
            if fidget:
                stage.wait(0.2)
                stage.send("maxorder", 2)
                stage.send("maxorder", 6)
            stage.hear_out()
        assert [tops(p.notes()) for p in stage.conversation.memory.phrases] == [TUNE, OTHER_TUNE]
        return stage.notes

    assert duet(1, False) == duet(1, True) != duet(2, False)


@pytest.mark.parametrize("interruption", ["player", "stop", "panic", "mute", "hang up"])
def test_an_interrupted_answer_leaves_nothing_sounding(interruption):
    stage = Stage()
    stage.call([(48, 55, pitch) for pitch in TUNE], held=1)
    stage.wait(0.7)
    stage.send("channel", 5)
    assert stage.sounding
    if interruption == "player":
        stage.conversation.note(stage.now, 72, 80)
    elif interruption == "hang up":
        stage.conversation.hang_up(stage.now)
    else:
        stage.send(interruption, 1)
    stage.wait(0)
    assert not stage.sounding
    played = len(stage.notes)
    stage.wait(2)
    assert len(stage.notes) == played
    assert bool(stage.of(Panic)) == (interruption == "panic")


def test_stop_in_the_gap_learns_the_call_and_does_not_answer():
    stage = Stage()
    stage.call(TUNE)
    stage.wait(0.3)
    stage.send("stop")
    assert (stage.hear_out(), stage.conversation.memory.chords) == ([], 12)


def test_answer_now_ends_the_call_and_later_answers_it_anew():
    stage = Stage(gap=10, mute=1)
    asked = stage.call(TUNE)
    stage.send("answer")
    first = stage.hear_out()
    stage.send("answer")
    assert first[0].start == asked
    assert heard_tops(stage.hear_out()) not in ([], heard_tops(first))
    assert len(stage.of(Heard)) == 1


def test_a_pedal_left_down_and_a_stuck_key_do_not_block_the_answer():
    stage = Stage()
    stage.conversation.listener.pedal(0, 127)
    stage.conversation.note(0, 36, 80)
    stage.conversation.note(0, 99, 0)  # a stray release
    assert stage.exchange(TUNE)[0].start == pytest.approx(8)
    released = stage.call(TUNE)
    assert stage.hear_out()[0].start == pytest.approx(released + 2)


@pytest.mark.parametrize(
    ("gap", "pedal", "waits"),
    [
        (0.6, [(-1, 127), (0, 0)], 0.6),
        (0.6, [(-1, 127), (0.2, 0)], 0.8),
        (0.6, [(-1, 127), (1, 0)], 1.6),
        (0.6, [(-1, 127), (1.9, 0)], 2),
        (0.6, [(-1, 127), (0.7, 0), (0.85, 127)], 2),
        (0.6, [(-1, 127), (0.7, 0), (1.4, 127)], 1.3),
        (0.6, [(-1, 50)], 0.6),
        (3, [(-1, 127)], 3),
    ],
)
def test_the_call_goes_on_while_the_pedal_is_down(gap, pedal, waits):
    """The pedal's times count from the last key's release. A file is cut at the same moment."""
    stage, notes = Stage(gap=gap), line(TUNE)
    released = notes[-1].end
    pedal = [Pedal(released + time, depth) for time, depth in pedal]
    stage.play_moves(moves(notes, pedal))
    stage.hear_out()
    assert min(stage.notes).start == pytest.approx(released + waits)
    for after, count in ((-0.01, 1), (0.01, 2)):
        more = line([60], released + waits + after)
        assert len(cut_into_phrases(moves(notes + more, pedal), gap)) == count


def test_a_long_call_gets_as_long_an_answer():
    notes = Stage().exchange(random.Random(0).choices(TUNE, k=160), step=0.125)
    assert notes[-1].start - notes[0].start == pytest.approx(20, rel=0.1)


def test_minutes_of_playing_are_learned_whole_and_answered_for_half_of_one():
    stage, pitches = Stage(keep=100), random.Random(0).choices(TUNE, k=1500)
    assert len(heard_tops(stage.exchange(pitches, step=0.15))) == pytest.approx(30 / 0.15, abs=1)
    assert tops(stage.conversation.memory.phrases[0].notes()) == pitches


def test_a_brushed_key_neither_stops_the_answer_nor_is_learned():
    stage = Stage()
    stage.call(TUNE)
    stage.wait(1)
    stage.call([90], step=0.04, velocity=12)
    stage.hear_out()
    assert (len(heard_tops(stage.notes)), len(stage.answers), len(stage.of(Heard))) == (12, 1, 1)


def test_a_soft_note_that_is_held_does_take_the_turn():
    stage = Stage()
    stage.call(TUNE)
    stage.wait(1)
    stage.call([72], step=0.5, velocity=12)
    assert not stage.sounding
    assert {note.velocity for note in stage.hear_out()} == {12}


@pytest.mark.parametrize(("step", "gap"), [(0.1, 0.3), (0.4, 0.8), (1.1, 2.2)])
def test_gap_auto_follows_the_pace(step, gap):
    stage = Stage(gap="auto")
    released = stage.call(TUNE, step=step, held=0.3)
    assert stage.hear_out()[0].start - released == pytest.approx(gap)
    assert len(stage.of(Heard)) == 1


def test_mute_learns_in_silence_and_learn_off_answers_without_learning():
    stage = Stage(mute=1)
    assert stage.exchange(TUNE) == []
    stage.send("mute", 0)
    stage.send("learn", 0)
    assert set(heard_tops(stage.exchange([61, 63, 66, 67]))) <= set(TUNE)
    assert stage.conversation.memory.chords == 12


def test_learn_switched_off_in_the_gap_takes_the_stored_draft_back():
    stage = Stage()
    stage.call(TUNE)
    stage.wait(0.3)
    stage.send("learn", 0)
    assert stage.hear_out() == []
    assert stage.of(Erase) == [Erase(stage.of(Store)[0].phrase.key)]
    assert "nothing to play from" in stage.problems[0]


def test_the_oldest_phrases_leave_first():
    stage = Stage(keep=100)
    stage.conversation.learn(phrase_of([40 + i] * 30) for i in range(3))
    stage.exchange(TUNE)
    assert [tops(p.notes())[0] for p in stage.conversation.memory.phrases] == [41, 42, 60]


def test_forget():
    stage = Stage(transpose="off")
    stage.exchange(TUNE)
    stage.exchange([61, 63, 66, 61])
    stage.send("forget", "last")
    assert stage.of(Erase) == [Erase(stage.of(Heard)[1].phrase.key, can_be_undone=True)]
    stage.send("answer")
    assert set(heard_tops(stage.hear_out())) <= set(TUNE)
    stage.call([70, 71])
    stage.wait(0.3)
    stage.send("forget", "last")  # in the gap, that is the open call
    assert (stage.hear_out(), stage.conversation.memory.chords) == ([], 12)
    stage.send("forget", "all")
    assert (len(stage.of(Archive)), stage.conversation.memory.chords) == (1, 0)


def test_continuous_answers_keep_the_rules_across_their_joins():
    stage = Stage(mode="continuous", maxorder=3, length=4, forbid=[[62, 64]])
    stage.call(TUNE)
    stage.wait(60)
    assert told(stage, "state") == ["listening", "answering"]
    assert told(stage, "turn") == ["player", "risposta"]
    stage.send("mode", "answer")
    stage.hear_out()
    heard = heard_tops(stage.notes)
    assert len(stage.answers) > 30
    assert heard == [pitch for answer in stage.answers for pitch in answer.symbols]
    assert not runs(heard, 3) & runs(TUNE, 3) and (62, 64) not in runs(heard, 2)
    assert_playable(stage.notes)


def test_invitations_come_after_each_silence_once_there_is_a_memory():
    stage = Stage(idle=20)
    stage.wait(100)
    assert not stage.answers
    ended = max(note.end for note in stage.exchange(TUNE))
    stage.wait(20.1)
    invitation = stage.hear_out()
    assert min(stage.notes[12:]).start == pytest.approx(ended + 20) and invitation
    stage.wait(21)
    assert [effect.invitation for effect in stage.of(Answering)] == [False, True, True]


def test_after_a_stall_the_answer_goes_on_without_bunching():
    stage = Stage()
    stage.call(TUNE)
    stage.wait(0.82)
    stage.now += 2
    stage.wait(0)
    stage.hear_out()
    assert heard_tops(stage.notes) == list(stage.answers[0].symbols)
    assert_playable(stage.notes)


def test_a_preset_replaces_the_style_and_leaves_the_show_alone():
    stage = Stage(channel=3, keep=9000, order=2)
    conversation = stage.conversation
    stage.switch(read_preset("a", {"maxorder": 3, "anchor": {"-1": "C"}}))
    stage.switch(read_preset("b", {}))
    settings = conversation.settings
    assert (settings.channel, settings.keep, settings.order, settings.maxorder) == (3, 9000, 4, 6)
    assert not conversation.setup.anchors.placed
    stage.send("anchor", 0, "D")
    stage.switch(read_preset("c", {}))
    assert conversation.setup.anchors.placed == ((0, ("D",)),)


@pytest.mark.long(quick=5)
@pytest.mark.parametrize("seed", range(25))
def test_any_mix_of_playing_and_commands_ends_in_silence(seed):
    rng, stage = random.Random(seed), Stage(seed)
    commands = [
        *(("answer",), ("stop",), ("panic",), ("beat",), ("forget", "last"), ("forget", "all")),
        *(("mute", v) for v in (0, 0, 1)),
        *(("learn", v) for v in (0, 1, 1)),
        *(("mode", v) for v in ("answer", "continuous")),
        *(("beats", 0), ("beats", 2), ("tempo", 200), ("tempo", "clock"), ("channel", 2)),
        *(("gap", 0.1), ("gap", "auto"), ("idle", 5), ("length", 1), ("anchor", -1, "first")),
    ]
    for _ in range(60):
        stage.composing = rng.random() < 0.8
        if rng.random() < 0.5:
            stage.send(*rng.choice(commands))
        else:
            notes = line(rng.choices(TUNE, k=3), stage.now, 0.05, 1.5, rng.choice([10, 80]))
            stage.play_moves(moves(notes[: rng.randint(1, 3)])[: rng.randint(1, 8)])
        stage.wait(rng.choice([0, 0.05, 0.3, 1, 7]))
    stage.composing = True
    stage.finish()
    assert (stage.sounding, stage.conversation.state) == ({}, "idle")
    stored = {}
    for effect in stage.effects:
        if isinstance(effect, Store):
            stored[effect.phrase.key] = effect.phrase
        elif isinstance(effect, Erase):
            del stored[effect.key]
        elif isinstance(effect, Archive):
            stored.clear()
    assert tuple(stored.values()) == stage.conversation.memory.phrases


def test_a_call_remembers_the_silence_before_it_unless_an_answer_filled_that():
    stage = Stage(mute=1)
    stage.call(TUNE)
    stage.wait(1.5)
    stage.send("mute", 0)
    stage.exchange(TUNE)
    stage.exchange(TUNE)
    breaths = [phrase.breath for phrase in stage.conversation.memory.phrases]
    assert breaths == pytest.approx([0, 1.5, 0])
