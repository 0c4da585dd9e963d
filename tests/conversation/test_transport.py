"""The transport's table, and that the music does not depend on how often it is looked at."""

import random

import pytest

from risposta.conversation.conductor import machine
from risposta.conversation.effects import Sound
from risposta.conversation.time.transport import Phase, Transport
from tests.bench.same_notes import random_show
from tests.stage import Stage

IDLE, WAITING, COUNTING, PLAYING, ENDING = Phase
# The phase after each event, from each of those five.
PHASES = [
    (machine.Started(0, 4, has_a_count=True), [COUNTING] * 5),
    (machine.Started(0, 4, has_a_count=False), [PLAYING] * 5),
    (machine.CountEnded(), [IDLE, WAITING, PLAYING, PLAYING, ENDING]),
    (machine.CameIn(1), [PLAYING, PLAYING, COUNTING, PLAYING, PLAYING]),
    (machine.BarsMoved(8), [WAITING, WAITING, PLAYING, PLAYING, ENDING]),
    (machine.EndSettled(8, is_final=True), [ENDING] * 5),
    (machine.Stopped(is_in_mid_tune=True), [WAITING] * 5),
    (machine.Over(are_bars_in_use=False), [IDLE] * 5),
    (machine.SequencerStopped(), [IDLE] * 5),
    (machine.TurnGiven(8), list(Phase)),
]


@pytest.mark.parametrize(("event", "phases"), PHASES, ids=lambda value: type(value).__name__)
def test_each_event_leads_from_each_phase_to_one(event, phases):
    assert [machine.after(Transport(phase), event).phase for phase in Phase] == phases


def test_only_a_last_chord_that_is_not_final_gives_way_to_the_player():
    for is_final, phase in (False, PLAYING), (True, ENDING):
        ending = machine.after(Transport(PLAYING), machine.EndSettled(8, is_final))
        assert machine.after(ending, machine.CameIn(1)).phase is phase


def notes_of(seed, extra_looks):
    _, (_, cues) = random_show(seed)
    if seed % 4 == 3:
        cues.insert(0, (0, "send", ["arrangement", "head fours tempo+=8 lead along"]))
    rng, end = random.Random(seed), cues[-1][0] + 20
    looks = [(rng.uniform(0, end), "wait", [0]) for _ in range(extra_looks)]
    stage, heard = Stage(seed), []
    stage.listeners.append(
        lambda e: isinstance(e, Sound) and heard.append((round(stage.now, 4), e.part, e.message))
    )
    for time, kind, arguments in sorted(cues + looks, key=lambda cue: cue[0]):
        stage.run_until(time)
        getattr(stage, kind)(*arguments)
    stage.run_until(end)
    return sorted(heard)


@pytest.mark.long(quick=2)
@pytest.mark.parametrize("seed", range(60))
def test_to_advance_more_often_changes_no_note(seed):
    assert notes_of(seed, 1500) == notes_of(seed, 0)
