"""One session, whoever gives it a clock: commands and MIDI go in, and effects come out."""

from collections.abc import Callable
from typing import NamedTuple

from ..control.arguments import Message
from ..control.layers import Layers, by_hand
from ..control.songs import number_open
from ..conversation.conversation import Conversation
from ..conversation.effects import Compose
from ..conversation.memory import check_room, same_bank
from ..conversation.microphone import Microphone
from ..conversation.recorder import Recorder
from ..conversation.reports import Changed, Effect, Json, Problem
from ..conversation.router import Router
from ..errors import Refusal, listed, quoted
from ..music.queue import Question
from .commands import COMMANDS, Desk, Urgency, changed, changes_the_set_up
from .start import Start

NO_PORTS = "only risposta serve has MIDI ports; leave it out here"


class Venue(NamedTuple):
    """What a host gives its session."""

    now: Callable[[], float]
    compose: Callable[[Question, float], None]  # which is wanted by that time
    act_for_a_control: Callable[[Message], None]
    stored_banks: Callable[[], list[str] | None] = lambda: None  # None if nothing is stored
    has_ports: bool = False
    has_a_clock_port: bool = False
    drafts_ahead: bool = True  # which changes no answer, only when it is ready
    first_key: int = 0  # of the phrases that it will store
    most_recorded: int | None = None  # notes of each part


class SessionCore:
    """Owns the conversation, the commands, the reports and the recorder.

    Its host calls `conversation.advance` after any event, and `wake` at each `deadline`.
    """

    def __init__(
        self, start: Start, seed: int, venue: Venue, resumed: Layers | None = None
    ) -> None:
        self._start, self._venue = start, venue
        self.listeners: list[Callable[[Effect], None]] = []
        self.standing: dict[str, Changed] = {}  # the last report of each part of the state
        self._watchers: list[Callable[[Effect, float], None]] = []
        self.conversation = Conversation(
            self.emit, resumed or start.layers, seed, venue.first_key, venue.drafts_ahead
        )
        self.router = Router(
            self.conversation, self.emit, venue.act_for_a_control, venue.has_a_clock_port
        )
        self.recorder = Recorder(venue.most_recorded, self.conversation.timeline.beat_of)
        self._watchers += self.router.watch, self.recorder.record

    @property
    def layers(self) -> Layers:
        return self.conversation.setup.layers

    def plug_in_a_microphone(self) -> Microphone:
        microphone = Microphone(self.conversation, self.emit)
        self._watchers.append(microphone.watch)
        return microphone

    def emit(self, effect: Effect) -> None:
        if isinstance(effect, Changed):
            self.standing[effect.key] = effect
        elif isinstance(effect, Compose):
            self._venue.compose(effect.request, effect.due)
        now = self._venue.now()
        for listener in self.listeners:
            listener(effect)
        for watcher in self._watchers:
            watcher(effect, now)

    def say_what_is_amiss(self) -> None:
        """With the set-up that it was started with, once somebody is listening."""
        self.conversation.setup.report_misfits()
        self.conversation.setup.report_low_pitches()
        self.conversation.setup.report_doubts()

    def carry_out(self, message: Message, source: str) -> None:
        """Any song or preset in it has been looked up. Raises `Refusal`, with nothing changed."""
        command, now = COMMANDS.get(message.name), self._venue.now()
        if command and command.needs_ports and not self._venue.has_ports:
            raise Refusal(f"{message.name}: {NO_PORTS}")
        if changes_the_set_up(message):
            layers = self._with_a_bank_to_use(changed(self.layers, message), message.name)
            if message.name == "mix" and message.values:
                self._check_the_bank_to_mix(message.values[0].bank)
            if command and command.ends_the_song and message.values:
                self.conversation.end_the_song(now)
            self.conversation.set_up(now, layers)
        elif command:
            desk = Desk(now, source, self.conversation, self.router, self._tell_all, self._reset)
            command.handler(desk, *message.values)
            if command.urgency is not Urgency.OVERTAKES:
                self.conversation.settle(now)
        else:  # a setting with no value asks for it
            self.emit(self.standing[message.name])

    def state(self) -> Json:
        """All that is in force and going on, ready for JSON."""
        conversation = self.conversation
        state: Json = {
            "is_changed": conversation.setup.is_changed,
            "songs": len(self.layers.set_list or self.layers.part("playlist")),
            "song_number": number_open(self.layers),
            "has_played": bool(self.recorder.beats),
            "sections": conversation.timeline.transport.itinerary.form.sections,
            "step_number": conversation.floor.step_number,
            "can_undo": conversation.memory.can_undo,
            "themes": list(conversation.memory.themes),
        }
        for report in self.standing.values():
            report.put_into(state)
        return state

    def _tell_all(self) -> None:
        """`state` comes last, so a patch knows when it has had them all."""
        for report in sorted(self.standing.values(), key=lambda report: report.name == "state"):
            for listener in self.listeners:
                listener(report)

    def _reset(self) -> None:
        layers = self._with_a_bank_to_use(self._start.layers, "reset")
        self.conversation.set_up(self._venue.now(), layers, is_a_choice=True)

    def _check_the_bank_to_mix(self, bank: str) -> None:
        """Raises `Refusal`."""
        if same_bank(bank) == same_bank(self.layers.settings.bank):
            raise Refusal(f"{quoted(bank)} is the bank in use; name another one to mix in")
        stored = self._venue.stored_banks() or ()
        is_stored = same_bank(bank) in map(same_bank, stored)
        if not (is_stored or self.conversation.memory.has_put_by(bank)):
            raise Refusal(
                f"there is no bank {quoted(bank)} to mix in; play some calls into it first, "
                f"or name one of: {listed(stored)}"
            )

    def _with_a_bank_to_use(self, layers: Layers, command: str) -> Layers:
        """A preset or a song never changes the bank in silence. Raises `Refusal`."""
        present, wanted = self.layers.settings.bank, layers.settings.bank
        if same_bank(wanted) == same_bank(present):
            return layers
        stored = self._venue.stored_banks()
        is_new = stored is not None and same_bank(wanted) not in map(same_bank, stored)
        if is_new and command == "preset" and layers.preset.is_whole:
            text = (
                f"it was saved with the bank {quoted(wanted)}, which is gone or has been renamed, "
                f"so {quoted(present)} stays in use; choose a bank, and save the preset again"
            )
            self.emit(Problem(command, text))
            return by_hand(layers, {"bank": present})
        check_room(stored or (), wanted)
        if command != "bank":
            news = f"the {'new, empty ' if is_new else ''}bank {quoted(wanted)} is in use now"
            self.emit(Problem(command, f"{news}, in place of {quoted(present)}", is_a_remark=True))
        return layers
