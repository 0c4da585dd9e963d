"""The pedals of everything that the player is playing."""

from collections.abc import Callable, Hashable

from ...music.midi import SUSTAIN, control
from ...music.pedals import pedals_reaching
from ...music.recording import Gesture
from ..effects import Emit, Gestured
from ..listening.note import Holder

_STILL_PLAYING = 1.5  # seconds before the latest key, in which another instrument still counts


class Pedalling:
    """The listener has one sustain pedal. It is that of the instruments which are being played."""

    def __init__(self, emit: Emit, instrument_of: Callable[[Holder], Hashable]) -> None:
        self._emit, self._instrument_of = emit, instrument_of
        self._down: dict[tuple[Holder, int], int] = {}  # the depth, by holder and pedal
        self._played: dict[Holder, float] = {}  # when each last had a key struck

    @property
    def holders(self) -> list[Holder]:
        """Those whose sustain pedal is down."""
        return [holder for holder, pedal in self._down if pedal == SUSTAIN]

    @property
    def sustain(self) -> int:
        """The depth that the listener is to hear."""
        if not (holders := self.holders):
            return 0
        pedalled = [(i, self._instrument_of(holder)) for i, holder in enumerate(holders)]
        instruments = {holder: self._instrument_of(holder) for holder in self._played}
        since = max(self._played.values(), default=0.0) - _STILL_PLAYING
        playing = {instruments[holder] for holder, time in self._played.items() if time >= since}
        reaching = {
            number
            for instrument in playing or [None]
            # What comes without MIDI, such as a mapped pedal, belongs to no instrument.
            for number in pedals_reaching(instrument, pedalled, set(instruments.values()) - {None})
        }
        return max((self._down[holders[number], SUSTAIN] for number in reaching), default=0)

    def strike(self, time: float, holder: Holder) -> None:
        self._played[holder] = time

    def move(self, time: float, holder: Holder, pedal: int, depth: int) -> None:
        if depth:
            self._down[holder, pedal] = depth
        else:
            self._down.pop((holder, pedal), None)
        self._emit(Gestured(Gesture(time, holder[1], control(holder[1] or 1, pedal, depth))))

    def lift(self, time: float, which: Callable[[Holder, int], bool]) -> bool:
        """Whether a sustain pedal was among them."""
        lifted = [(holder, pedal) for holder, pedal in self._down if which(holder, pedal)]
        for holder, pedal in lifted:
            self.move(time, holder, pedal, 0)
        return any(pedal == SUSTAIN for _, pedal in lifted)

    def forget(self, source: str) -> None:
        self._played = {holder: at for holder, at in self._played.items() if holder[0] != source}
