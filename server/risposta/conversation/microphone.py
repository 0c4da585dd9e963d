"""What is sung or blown, into the conversation as keys."""

import math

from ..ear.keys import Touch, Tuning
from ..music.notes import Note
from ..music.roles import LEAD
from ..music.sung import MICROPHONE, SungNote
from .conversation import Conversation
from .effects import Emit, Sound
from .input.own_sound import OwnSound
from .reports import Effect, Problem

_HOLDER = MICROPHONE, 0
_SAME_START = 0.001  # seconds
_NEW_PLAYER = 60.0  # seconds with no note, after which nothing is known of who comes next
_OTHERWISE_STRUCK = 12  # of velocity
_UNDER_THE_BAND = Problem(
    "hear",
    "it cannot hear you while the band or the click plays; wear headphones and set headphones 1",
    is_a_remark=True,
)


class Microphone:
    """It plays one key at a time. That is never passed on by `thru`, and works no mapping."""

    def __init__(self, conversation: Conversation, emit: Emit) -> None:
        self._conversation, self._emit, self.own_sound = conversation, emit, OwnSound()
        self._down: Note | None = None
        self._tuning, self._touch, self._last_start = Tuning(), Touch(), -math.inf
        self._has_warned = False

    @property
    def key(self) -> int | None:
        return self._down.pitch if self._down else None

    def is_deaf(self, now: float) -> bool:
        return not self._conversation.settings.headphones and self.own_sound.is_heard_at(now)

    def watch(self, effect: Effect, now: float) -> None:
        self.own_sound.watch(effect, now, self._conversation.settings.ahead)
        is_backing = isinstance(effect, Sound) and effect.part != LEAD
        if is_backing and not self._has_warned and self.is_deaf(now):
            self._has_warned = True
            self._emit(_UNDER_THE_BAND)

    def hear(self, now: float, sung: SungNote) -> None:
        if self._down and abs(self._down.start - sung.start) > _SAME_START:
            self.fall_silent(sung.start)
        is_the_players = self._conversation.settings.headphones or not self.own_sound.could_be(sung)
        if self._down and not self._is_in_the_open_call(self._down.pitch):
            pass  # it has been learned or stopped as it was
        elif not sung.is_a_note:
            self._take_back()
        elif is_the_players:
            self._press(now, sung)
        if sung.end is not None:
            if self._down and is_the_players:
                self._tuning.learn(sung.pitch, sung.end - sung.start)
                self._touch.learn(sung.level)
            self.fall_silent(min(sung.end, now))

    def fall_silent(self, time: float) -> None:
        down, self._down = self._down, None
        if down:
            self._conversation.note(time, down.pitch, 0, _HOLDER)

    def _is_in_the_open_call(self, pitch: int) -> bool:
        listener = self._conversation.listener
        return listener.down.get(pitch) in listener.call.held

    def _press(self, now: float, sung: SungNote) -> None:
        """If another key is down for this same note, that was misheard."""
        if sung.start - self._last_start > _NEW_PLAYER:
            self._tuning, self._touch = Tuning(), Touch()
        self._last_start, down = sung.start, self._down
        pitch = self._tuning.key_of(sung.pitch, self._conversation.settings.tuning)
        velocity = self._touch.velocity_of(sung.level)
        if not down or down.pitch != pitch or abs(down.velocity - velocity) > _OTHERWISE_STRUCK:
            self._take_back()
            self._down = Note(sung.start, math.inf, pitch, velocity)
            self._conversation.note(min(sung.start, now), pitch, velocity, _HOLDER)

    def _take_back(self) -> None:
        down, self._down = self._down, None
        if down:
            self._conversation.listener.take_back(down.pitch, _HOLDER)
