"""The duet so far, as notes."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..music.meter import Beat
from ..music.midi import HOLDING_PEDALS, is_control
from ..music.notes import Note
from ..music.recording import Gesture, control_of
from ..music.roles import PLAYER
from .conductor.standing import SectionChanged, StepChanged
from .effects import Gestured, Key, Program, Sound, TakenBack
from .reports import Effect

_GESTURES_A_NOTE = 4  # that are kept, where the notes are limited


class Played(NamedTuple):
    """One part's notes, with the channel and the sound that it last had."""

    part: str
    notes: list[Note]
    channel: int
    program: int | None


def mark_of(effect: Effect) -> str:
    """The words for a marker, if this begins a section or a chorus."""
    match effect:
        case SectionChanged(name) if name != "none":
            return name
        case StepChanged(name, chorus, choruses) if name != "none":
            return name if choruses == 1 else f"{name} {chorus}"
    return ""


class Recorder:
    """Keeps the player's notes and each part's, up to a number for each."""

    def __init__(
        self, most_notes: int | None = None, beat_of: Callable[[float], Beat] | None = None
    ) -> None:
        self._beat_of = beat_of
        self.beats: deque[Beat] = deque(maxlen=most_notes and 4 * most_notes)  # that had notes
        self._finished = defaultdict[str, deque[Note]](lambda: deque(maxlen=most_notes))
        self._key_channels: deque[int] = deque(maxlen=most_notes)  # of the player's finished notes
        self._open_channels: dict[int, int] = {}  # and of the others, by pitch
        self._gestures: deque[Gesture] = deque(maxlen=most_notes and _GESTURES_A_NOTE * most_notes)
        self._standing: dict[tuple[int, bytes], Gesture] = {}  # the last of those that have gone
        self._pedals: dict[tuple[int, bytes], Gesture] = {}  # the last move of each
        self.marks: deque[tuple[float, str]] = deque(maxlen=most_notes)  # sections and steps
        self._open: dict[tuple[str, int], tuple[float, int]] = {}  # by part and pitch
        self._channels: dict[str, int] = {}  # by part
        self._programs: dict[int, int | None] = {}  # by channel

    def record(self, effect: Effect, now: float) -> None:
        if isinstance(effect, (Sound, Key)):
            self._record_a_note(effect, now)
        elif isinstance(effect, Program):
            self._programs[effect.channel] = effect.number
        elif isinstance(effect, Gestured):
            self._record_a_gesture(effect.gesture)
        elif mark := mark_of(effect):
            self.marks.append((now, mark))

    def _record_a_note(self, effect: Sound | Key, now: float) -> None:
        if isinstance(effect, Sound) and effect.velocity:
            self._channels[effect.part] = effect.channel
        part, time = (PLAYER, effect.time) if isinstance(effect, Key) else (effect.part, now)
        struck = self._open.pop((part, effect.pitch), None)
        if struck and not isinstance(effect, TakenBack):
            start, velocity = struck
            self._finished[part].append(Note(start, max(time, start), effect.pitch, velocity))
            if part == PLAYER:
                self._key_channels.append(self._open_channels[effect.pitch])
        if isinstance(effect, Key):
            self._open_channels[effect.pitch] = effect.channel
        if effect.velocity and not (isinstance(effect, Sound) and effect.is_audition):
            self._open[part, effect.pitch] = time, effect.velocity
            if self._beat_of:
                self._mark(self._beat_of(time))

    def _record_a_gesture(self, gesture: Gesture) -> None:
        if len(self._gestures) == self._gestures.maxlen:
            self._standing[control_of(self._gestures[0])] = self._gestures[0]
        self._gestures.append(gesture)
        if is_control(gesture.message, *HOLDING_PEDALS):
            self._pedals[control_of(gesture)] = gesture

    def _mark(self, beat: Beat) -> None:
        if self.beats and beat.time < self.beats[-1].time + beat.seconds / 2:
            beat = beat._replace(time=self.beats.pop().time)  # the same one, as it is known now
        self.beats.append(beat)

    def notes(self, part: str, now: float) -> list[Note]:
        """In no particular order; those still sounding end at `now`."""
        return list(self._finished[part]) + [
            Note(start, max(start, now), pitch, velocity)
            for (owner, pitch), (start, velocity) in self._open.items()
            if owner == part
        ]

    def keys(self, now: float) -> list[tuple[Note, int]]:
        """The player's notes, each with its channel."""
        still_down = [self._open_channels[pitch] for part, pitch in self._open if part == PLAYER]
        return list(zip(self.notes(PLAYER, now), [*self._key_channels, *still_down], strict=True))

    def gestures(self, now: float) -> list[Gesture]:
        """The player's. A pedal that is still down comes up at `now`."""
        lifts = [
            Gesture(max(time, now), channel, message[:2] + bytes(1))
            for time, channel, message in self._pedals.values()
            if message[2]
        ]
        return [*self._standing.values(), *self._gestures, *lifts]

    def parts(self, now: float, names: Sequence[str], channel: int) -> list[Played]:
        """The first is on `channel` whether or not it has played; the others only if they have."""
        channels = self._channels | {names[0]: channel}
        return [
            Played(name, self.notes(name, now), channels[name], self._programs.get(channels[name]))
            for name in names
            if name in channels
        ]
