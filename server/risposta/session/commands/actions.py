"""The commands that do something now, as against changing the set-up."""

from collections.abc import Callable
from typing import NamedTuple

from ...control.arguments import (
    MOST_WORDS,
    Arguments,
    Values,
    read_button,
    read_call,
    read_label,
    read_level,
    read_note,
    read_seed,
    read_subscriber,
    read_theme,
)
from ...control.values import Kind, number
from ...conversation.conversation import Conversation
from ...conversation.router import Router
from ...conversation.voices.lead.studio import MOST_CHOICES
from ...errors import Refusal
from ...music.notes import STROKE_SPACING
from ...music.phrase import Phrase
from ...music.request import Gap
from .table import Urgency, action

_FORGET = Kind(words=("last", "all"))
_CHOICE = Kind(1, MOST_CHOICES, whole=True)
_SECONDS = Kind(0, 3600, unit="s")


class Desk(NamedTuple):
    """All that a command may work on, with when and where it came from."""

    now: float
    source: str
    conversation: Conversation
    router: Router
    report_everything: Callable[[], None]
    reset: Callable[[], None]


@action(
    "note", "PITCH VELOCITY", range(2, 3), read_note, urgency=Urgency.OVERTAKES, is_mappable=False
)
def _note(desk: Desk, pitch: int, level: float) -> None:
    desk.router.note(desk.now, pitch, level, desk.source)


def _read_depth(arguments: Arguments) -> Values:
    return (read_level("pedal", arguments[0]),)


@action("pedal", "VALUE", range(1, 2), _read_depth, urgency=Urgency.OVERTAKES)
def _pedal(desk: Desk, level: float) -> None:
    desk.router.pedal(desk.now, level, desk.source)


@action("beat", urgency=Urgency.OVERTAKES)
def _beat(desk: Desk) -> None:
    desk.conversation.timekeeper.tap(desk.now)


@action("downbeat", urgency=Urgency.OVERTAKES)
def _downbeat(desk: Desk) -> None:
    desk.conversation.timekeeper.downbeat(desk.now)


@action("start")
def _start(desk: Desk) -> None:
    conversation = desk.conversation
    conversation.conductor.start(desk.now)
    conversation.floor.hand_over(desk.now)
    conversation.mode.begin(desk.now)


@action("answer", reads_the_memory=True)
def _answer(desk: Desk) -> None:
    conversation = desk.conversation
    conversation.conductor.resume()
    # A mode that was waiting for its turn would silence the answer when that came.
    conversation.floor.hand_over(desk.now, at_once=True)
    conversation.mode.answer_now(desk.now)
    conversation.lead.asked_by = "answer"


@action("again")
def _again(desk: Desk) -> None:
    conversation = desk.conversation
    conversation.floor.hand_over(desk.now, at_once=True)
    conversation.mode.again(desk.now)
    conversation.lead.asked_by = "again"


def _read_count(arguments: Arguments) -> Values | None:
    """Any number that is no count is a button's."""
    count = (number(arguments[0]) if arguments else None) or 0
    return (int(count),) if count in range(2, MOST_CHOICES + 1) else read_button(arguments)


@action("compose", "[COUNT]", range(2), _read_count, reads_the_memory=True)
def _compose(desk: Desk, count: int = 1) -> None:
    desk.conversation.lead.studio.compose(desk.now, count)


def _read_choice(arguments: Arguments) -> Values:
    return (_CHOICE.read("choose", arguments[0]),)


@action("choose", "N", range(1, 2), _read_choice)
def _choose(desk: Desk, choice: int) -> None:
    desk.conversation.lead.studio.choose(choice)
    _again(desk)


def _read_gap(arguments: Arguments) -> Values:
    start, end = (float(_SECONDS.read("an end of the gap to fill", raw)) for raw in arguments)
    if end - start < STROKE_SPACING:
        raise Refusal("fill needs room for a note; give FROM before TO, in seconds, as in 1 2.5")
    return (Gap(start, end),)


@action("fill", "FROM TO", range(2, 3), _read_gap, reads_the_memory=True)
def _fill(desk: Desk, gap: Gap) -> None:
    desk.conversation.lead.studio.fill(desk.now, gap)


def _read_seed(arguments: Arguments) -> Values:
    return tuple(map(read_seed, arguments))


@action("seed", "N", range(2), _read_seed)
def _seed(desk: Desk, seed: int | None = None) -> None:
    desk.conversation.lead.begin_afresh(seed)


@action("odds", reads_the_memory=True)
def _odds(desk: Desk) -> None:
    desk.conversation.lead.studio.ask_for_odds(desk.now)


@action("stop", urgency=Urgency.CANCELS)
def _stop(desk: Desk) -> None:
    desk.conversation.stop(desk.now)


@action("panic", urgency=Urgency.CANCELS)
def _panic(desk: Desk) -> None:
    desk.conversation.panic(desk.now)


@action("cue", "NAME", range(9), read_label)
def _cue(desk: Desk, name: str) -> None:
    desk.conversation.conductor.cue(desk.now, name)


@action("capture", "NAME", range(9), read_label)
def _capture(desk: Desk, name: str) -> None:
    if not name:
        raise Refusal("capture takes the section's name, such as verse")
    desk.conversation.capture(desk.now, name)


@action(
    "call",
    "START LENGTH PITCH VELOCITY...",
    range(4, MOST_WORDS - 3),
    read_call,
    needs_its_bank=True,
)
def _call(desk: Desk, phrase: Phrase) -> None:
    desk.conversation.mode.close_call(desk.now)
    desk.conversation.listener.take_call(desk.now, phrase)


@action("mark", "[NAME]", range(9), read_theme, needs_its_bank=True, reads_the_memory=True)
def _mark(desk: Desk, name: str) -> None:
    """It keeps the call that is still open, if there is one."""
    listener, memory = desk.conversation.listener, desk.conversation.memory
    call = listener.call.phrase(None, desk.now) if listener.call.notes else listener.last_call
    if not (call := call or next(reversed(memory.phrases), None)):
        raise Refusal("there is no call to keep; play a phrase, and then mark it")
    memory.mark(call, name)


@action("recall", "[NAME]", range(9), read_theme, reads_the_memory=True)
def _recall(desk: Desk, name: str) -> None:
    desk.conversation.lead.recall(desk.conversation.memory.theme(name))


def _read_what_to_forget(arguments: Arguments) -> Values:
    return (_FORGET.read("forget", arguments[0]),)


@action(
    "forget",
    "last or all",
    range(1, 2),
    _read_what_to_forget,
    needs_its_bank=True,
    reads_the_memory=True,
)
def _forget(desk: Desk, what: str) -> None:
    desk.conversation.forget(desk.now, is_everything=what == "all")


@action("undo", needs_its_bank=True)
def _undo(desk: Desk) -> None:
    desk.conversation.memory.undo(desk.conversation.settings.keep)


@action("reset")
def _reset(desk: Desk) -> None:
    desk.reset()


@action("status")
def _status(desk: Desk) -> None:
    desk.report_everything()


@action("subscribe", "[PORT]", range(2), read_subscriber, is_mappable=False)
def _subscribe(desk: Desk, port: int | None = None) -> None:
    """The OSC edge takes this itself, since only it knows the sender."""
    raise Refusal("subscribe is for OSC; MQTT and the page get every report as it is")
