"""What the conversation asks its host to do or to tell."""

from collections.abc import Callable
from dataclasses import dataclass

from ..music.anchors import Anchors
from ..music.midi import BANK_SELECT, CONTROL, NOTE_OFF, NOTE_ON, PROGRAM
from ..music.phrase import Phrase
from ..music.queue import Question
from ..music.request import Answer, Odds


@dataclass(frozen=True)
class Sound:
    """Play a note of this part now; velocity 0 releases it. `due` is when it was planned."""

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


@dataclass(frozen=True)
class Program:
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
class Pass:
    """Send the player's own MIDI message on to the synthesizer."""

    message: bytes


@dataclass(frozen=True)
class Sync:
    """Send this clock, Start, Stop, Continue or song position to the device that follows us."""

    message: bytes


@dataclass(frozen=True)
class Moved:
    """A control that could be mapped has moved."""

    control: str
    value: int


@dataclass(frozen=True)
class Remapped:
    """The mappings have changed."""


@dataclass(frozen=True)
class Position:
    """A beat falls now. Both count from 1, and with a chart the bar is the chart's."""

    bar: int  # 0 for a count-in or a pick-up
    beat: int
    chord: str
    is_a_count: bool = False  # the form has not begun


@dataclass(frozen=True)
class Key:
    """The player pressed a key; velocity 0 is its release."""

    time: float
    pitch: int
    velocity: int
    source: str


@dataclass(frozen=True)
class Pedalled:
    """The player's sustain pedal has moved."""

    time: float
    depth: int


@dataclass(frozen=True)
class Panic:
    """Silence every channel."""


@dataclass(frozen=True)
class Compose:
    """Put this in the `RequestQueue`, and give the result to `Conversation.composed`."""

    request: Question
    due: float  # when its first note is wanted


@dataclass(frozen=True)
class Store:
    """Write this phrase, over any earlier draft with its key."""

    phrase: Phrase


@dataclass(frozen=True)
class Erase:
    """Delete the stored phrase with this key."""

    key: int
    can_be_undone: bool = False


@dataclass(frozen=True)
class Unerase:
    """Put this phrase back in the place from which it was erased."""

    phrase: Phrase


@dataclass(frozen=True)
class Archive:
    """Every stored phrase leaves memory for the archive."""


@dataclass(frozen=True)
class Unarchive:
    """The last `Archive` that has not been undone yet is."""


@dataclass(frozen=True)
class Heard:
    """A call has ended."""

    phrase: Phrase
    learned: bool


@dataclass(frozen=True)
class Answering:
    """An answer starts, `late` seconds after the moment that it was wanted."""

    answer: Answer
    late: float
    invitation: bool


@dataclass(frozen=True)
class Composed:
    """An answer that was asked for as data, and is not played."""

    answer: Answer


@dataclass(frozen=True)
class Revised:
    """The answer that is being played goes on as this one does."""

    answer: Answer


@dataclass(frozen=True)
class Changed:
    """A setting, `state`, `preset`, `chart`, `rules` or another report has this value."""

    name: str
    value: int | float | str
    more: tuple[int | str, ...] = ()  # for a report that has several


@dataclass(frozen=True)
class AnchorsChanged:
    """These anchors are in force now."""

    anchors: Anchors


@dataclass(frozen=True)
class Remembering:
    """Working memory now holds this much."""

    phrases: int
    chords: int


@dataclass(frozen=True)
class Learning:
    """This share of a file has been read."""

    name: str
    share: float


@dataclass(frozen=True)
class Problem:
    """`subject` is the address or the part that it concerns."""

    subject: str
    text: str
    is_a_remark: bool = False  # what was asked for has been done, and this only says how


Effect = (
    Sound | Pass | Sync | Key | Moved | Remapped | Panic | Compose | Store | Erase | Archive
    | Heard | Answering | Revised | Position | Changed | AnchorsChanged | Remembering
    | Learning | Problem | Program | Pedalled | Composed | Odds | Unarchive | Unerase
)  # fmt: skip
Emit = Callable[[Effect], None]
