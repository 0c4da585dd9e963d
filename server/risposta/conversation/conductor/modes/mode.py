"""What the conversation asks of a mode."""

from abc import ABC, abstractmethod

from ....control.settings import Settings
from ....music.arrangement import Turn
from ....music.notes import STROKE_WINDOW
from ...voices.lead.lead import Lead
from ...voices.shared import Shared
from ..conductor import Conductor
from ..standing import State

# A draft waits this long after a key moves, for the rest of its chord.
SETTLING = STROKE_WINDOW + 0.005


class Mode(ABC):
    """Decides when the lead plays. It asks others to act, and never sets their fields."""

    keeps_time = False  # so it needs to know where a clock's bars are
    counts_turns = False  # in bars
    plays_along = False  # so every key is part of the harmony, and may give the beat
    answers = True  # without being asked
    hears_the_right_hand = False  # alone, as the call
    is_a_step = False  # of an arrangement, which says when it begins and ends

    def __init__(self, shared: Shared, lead: Lead, conductor: Conductor, now: float) -> None:
        self._shared, self._lead, self._conductor = shared, lead, conductor
        self._listener, self._call = shared.listener, shared.listener.call
        self._timeline = shared.timeline
        shared.harmony.listen_to_every_key(self.plays_along)
        shared.listener.take_calls_from(self.hears_the_right_hand)

    @property
    def _settings(self) -> Settings:
        return self._shared.setup.settings

    @property
    def knows_the_beat(self) -> bool:
        """So the player's notes are remembered with their places in the bar."""
        return self.keeps_time or bool(self._settings.rubato or self._shared.setup.band)

    @property
    def searches_for_a_pulse(self) -> bool:
        """It needs a beat, and only the player says what the tempo is."""
        return False

    @abstractmethod
    def deadline(self) -> float:
        """When `advance` next has something to do; infinity if never."""

    @abstractmethod
    def advance(self, now: float) -> None: ...

    @abstractmethod
    def answer_now(self, now: float) -> None: ...

    def state(self) -> State:
        if self._lead.performance and self._lead.performance.played:
            return State.ANSWERING
        is_open = self._call.notes or self._lead.is_busy or self._conductor.transport.counts_turns
        return State.LISTENING if is_open else State.IDLE

    def turn_at(self, beat: float) -> Turn:
        """Where no step says, and the lead is not sounding."""
        is_ignored = self.keeps_time and self._conductor.transport.is_stopped
        is_open = (self._call.notes and not is_ignored) or self._conductor.is_band_in
        return Turn.PLAYER if is_open else Turn.NOBODY

    def take_over(self, now: float, downbeat: int) -> None:
        """From another mode, in the middle of a form."""
        self._listener.finish_call(now)

    def begin(self, now: float) -> None:
        """The form is being counted in, and will begin whether or not the player does."""
        self._fall_silent(now)

    def stop(self, now: float) -> None:
        self._lead.hush()
        self._fall_silent(now)

    def again(self, now: float) -> None:
        self._listener.finish_call(now)
        self._lead.again(now)

    def close_call(self, now: float) -> None:
        """The call must be learned now, before its time."""
        self._listener.finish_call(now)
        if self._lead.draft and not self._lead.draft.is_due:
            self._lead.drop_draft()

    def leave(self, now: float, successor: type["Mode"]) -> None:
        self._fall_silent(now)

    def _fall_silent(self, now: float) -> None:
        self._lead.drop_draft()
        self._lead.fall_silent(now)
