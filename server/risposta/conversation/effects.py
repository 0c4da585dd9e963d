"""What the conversation asks its host to play, to compose and to store."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass

from ..music.midi import BANK_SELECT, CONTROL, NOTE_OFF, NOTE_ON, PROGRAM, SOSTENUTO
from ..music.phrase import Phrase
from ..music.queue import Question
from ..music.recording import Gesture, depth_of
from ..music.roles import BAND, CLICK, LEAD
from .reports import Effect, Json, OscMessage, Report

Emit = Callable[[Effect], None]


@dataclass(frozen=True)
class Sound(Report):
    """Play a note of this part now; velocity 0 releases it. `due` is when it was planned."""

    osc_names = ("note", "band")
    part: str
    due: float
    pitch: int
    velocity: int
    channel: int
    position: int | None = None  # in the answer, on a stroke's top note
    is_audition: bool = False  # a phrase from memory is being heard, and is no part of the duet

    @property
    def message(self) -> bytes:
        kind = NOTE_ON if self.velocity else NOTE_OFF
        return bytes([kind + self.channel - 1, self.pitch, self.velocity])

    def for_osc(self) -> Iterable[OscMessage]:
        if self.part in BAND:
            return [("band", [self.part, self.pitch, self.velocity])]
        return [("note", [self.pitch, self.velocity])] if self.part == LEAD else ()

    def for_the_page(self) -> Json | None:
        note = {"pitch": self.pitch, "velocity": self.velocity}
        if self.part == CLICK:
            return {"type": "click", **note} if self.velocity else None
        if self.part in BAND:
            return {"type": "band", "part": self.part, **note}
        return {"type": "sound", **note, "chord": self.position}


@dataclass(frozen=True)
class Program(Effect):
    """Choose this General MIDI sound for a part of the band, now and on any synthesizer to come."""

    channel: int
    number: int | None  # from 0; None once the channel is no longer the band's

    @property
    def messages(self) -> list[bytes]:
        if self.number is None:
            return []
        # The synthesizer may have been left on another bank, where the number is another sound.
        bank = [bytes([CONTROL + self.channel - 1, control, 0]) for control in BANK_SELECT]
        return [*bank, bytes([PROGRAM + self.channel - 1, self.number])]


@dataclass(frozen=True)
class Pass(Effect):
    """Send the player's own MIDI message on to the synthesizer."""

    message: bytes


@dataclass(frozen=True)
class Sync(Effect):
    """Send this clock, Start, Stop, Continue or song position to the device that follows us."""

    message: bytes


@dataclass(frozen=True)
class Moved(Report):
    """A control that could be mapped has moved."""

    control: str
    value: int

    def for_the_page(self) -> Json:
        return {"type": "moved"} | asdict(self)


@dataclass(frozen=True)
class Key(Report):
    """The player pressed a key; velocity 0 is its release."""

    time: float
    pitch: int
    velocity: int
    source: str
    channel: int = 0  # or none, if it did not come as MIDI

    def for_the_page(self) -> Json:
        return {
            "type": "key",
            "pitch": self.pitch,
            "velocity": self.velocity,
            "source": self.source,
        }


@dataclass(frozen=True)
class TakenBack(Key):
    """A key comes up that was only misheard, so it leaves no note."""

    def for_the_page(self) -> Json:
        return super().for_the_page() | {"is_taken_back": True}


@dataclass(frozen=True)
class Pedalled(Report):
    """The player's sustain pedal has moved."""

    time: float
    depth: int

    def for_the_page(self) -> Json:
        return {"type": "pedal", "depth": self.depth}


@dataclass(frozen=True)
class Gestured(Report):
    """The player has moved a pedal, a wheel or anything else that is no note."""

    gesture: Gesture

    @property
    def middle_pedal(self) -> int | None:
        """Its depth, if this moves it."""
        return depth_of(self.gesture.message, SOSTENUTO)

    def for_the_page(self) -> Json | None:
        depth = self.middle_pedal
        return None if depth is None else {"type": "sostenuto", "depth": depth}


@dataclass(frozen=True)
class Stopping(Report):
    """The music is being stopped, and so should whatever a page plays by itself."""

    def for_the_page(self) -> Json:
        return {"type": "stopping"}


@dataclass(frozen=True)
class Panic(Effect):
    """Silence every channel."""


@dataclass(frozen=True)
class Compose(Effect):
    """Put this in the `RequestQueue`, and give the result to `Conversation.composed`."""

    request: Question
    due: float  # when its first note is wanted


@dataclass(frozen=True)
class Store(Effect):
    """Write this phrase, over any earlier draft with its key."""

    phrase: Phrase


@dataclass(frozen=True)
class Erase(Effect):
    """Delete the stored phrase with this key."""

    key: int
    can_be_undone: bool = False


@dataclass(frozen=True)
class Unerase(Effect):
    """Put this phrase back in the place from which it was erased."""

    phrase: Phrase


@dataclass(frozen=True)
class Archive(Effect):
    """Every stored phrase leaves memory for the archive."""


@dataclass(frozen=True)
class Unarchive(Effect):
    """The last `Archive` that has not been undone yet is."""
