"""The transport as a state machine: what can befall a performance, and what each event does.

`after` is the only way from one `Transport` to the next. It is pure, and its cases are the table.
"""

import math
from typing import NamedTuple

from ...music.itinerary import Itinerary
from ...music.meter import Bars
from ..time.transport import Phase, Transport


class Started(NamedTuple):
    """A command, a file or a sequencer starts the form, whether or not anybody plays."""

    time: float
    origin: int
    has_a_count: bool


class KeptGoing(NamedTuple):
    """The player plays at this beat, or an answer keeps the music going for them."""

    beat: float


class CameIn(NamedTuple):
    """The music begins, or goes on where it was about to end."""

    time: float
    top: int | None = None  # the downbeat on which an arrangement then begins


class CountEnded(NamedTuple):
    """The form's first downbeat has come."""


class BarsMoved(NamedTuple):
    """The form begins on this beat. The chords follow at once, and any turns go on."""

    origin: int


class BarsPlaced(NamedTuple):
    """Someone says where the bars are, and that holds until this beat."""

    until: float
    is_new: bool  # so turns are counted afresh


class PlaceLapsed(NamedTuple):
    """The taps have stopped."""


class Replanned(NamedTuple):
    """This is the way through the tune."""

    itinerary: Itinerary
    bars: Bars | None
    coming_shift: int


class TurnGiven(NamedTuple):
    """The lead's next turn begins on this downbeat; or with None, turns are no longer counted."""

    downbeat: int | None


class TurnAsked(NamedTuple):
    """At this beat the player has asked for the lead's turn, which begins on this downbeat."""

    beat: float
    downbeat: int


class TurnsBrokenOff(NamedTuple):
    """A command or a change of mode has ended the turns, at this beat."""

    beat: float


class PlayerLeft(NamedTuple):
    """Nobody has played for so long that the form is wound up."""


class EndSettled(NamedTuple):
    """The last chord falls on this downbeat."""

    downbeat: int
    is_final: bool  # so nothing follows it, even if the player goes on


class Stopped(NamedTuple):
    """`stop` has ended the form at once."""

    is_in_mid_tune: bool  # the player goes on, so the bars do too


class Resumed(NamedTuple):
    """After a stop, the player wants music again."""

    from_the_top: bool


class Over(NamedTuple):
    """The form has ended, by its last chord, for another tune or because its sequencer waits."""

    are_bars_in_use: bool  # or else the next player comes in on bar 1


class SequencerStopped(NamedTuple):
    """The device that gives the clock has sent Stop."""


TransportEvent = (
    Started | KeptGoing | CameIn | CountEnded | BarsMoved | BarsPlaced | PlaceLapsed | Replanned
    | TurnGiven | TurnAsked | TurnsBrokenOff | PlayerLeft | EndSettled | Stopped | Resumed
    | Over | SequencerStopped
)  # fmt: skip


def after(was: Transport, event: TransportEvent) -> Transport:
    """The first case that fits is taken. An event that fits none changes nothing."""
    changed = was._replace
    match event, was.phase:
        case KeptGoing(beat), _:
            return changed(last_played=beat, awaits_the_player=False)

        # Beginning
        case Started(time, origin, has_a_count), _:
            return changed(
                phase=Phase.COUNTING_IN if has_a_count else Phase.PLAYING,
                origin=origin, began_at=time, last_played=origin, ends_on=None,
                awaits_the_player=True, is_stopped=False,
            )  # fmt: skip
        case CountEnded(), Phase.COUNTING_IN:
            return changed(phase=Phase.PLAYING)
        case CameIn(), _ if was.is_stopped:
            return after(was, BarsMoved(was.origin))
        case CameIn(time, top), Phase.IDLE | Phase.WAITING:
            origin = was.origin if top is None else top
            return changed(phase=Phase.PLAYING, began_at=time, origin=origin, ends_on=None)
        case CameIn(time), Phase.ENDING if was.ends_on is not None:  # the band begins again
            return changed(phase=Phase.PLAYING, began_at=time, ends_on=None)
        case CameIn(), Phase.ENDING:  # the player has come back in time
            return changed(phase=Phase.PLAYING)

        # Where the bars are
        case BarsMoved(origin), Phase.IDLE:
            return changed(phase=Phase.WAITING, origin=origin)
        case BarsMoved(origin), Phase.COUNTING_IN:
            return changed(phase=Phase.PLAYING, origin=origin)
        case BarsMoved(origin), _:
            return changed(origin=origin)
        case BarsPlaced(until, is_new), _:
            return changed(placed_until=until, recounts=was.recounts + is_new)
        case PlaceLapsed(), _:  # the last tap counts as playing
            last_played = max(was.last_played, was.placed_until)
            return changed(placed_until=-math.inf, last_played=last_played)
        case Replanned(itinerary, bars, coming_shift), _:
            return changed(itinerary=itinerary, bars=bars, coming_shift=coming_shift)

        # Turns
        case TurnGiven(downbeat), _:
            return changed(leads_turn=downbeat)
        case TurnAsked(beat, downbeat), _:
            return changed(leads_turn=downbeat, last_played=beat, is_stopped=False)
        case TurnsBrokenOff(), _ if was.awaits_the_player:
            return changed(leads_turn=None)
        case TurnsBrokenOff(beat), _ if was.counts_turns:
            return changed(leads_turn=None, last_played=beat)

        # Ending
        case PlayerLeft(), _:
            return changed(
                phase=Phase.ENDING, awaits_the_player=False, leads_turn=None,
                recounts=was.recounts + 1,
            )  # fmt: skip
        case EndSettled(downbeat, is_final=False), _:
            return changed(phase=Phase.ENDING, ends_on=downbeat)
        case EndSettled(downbeat, is_final=True), _:
            return _stopped(was)._replace(phase=Phase.ENDING, ends_on=downbeat)
        case Stopped(is_in_mid_tune), _:
            return after(_stopped(was), Over(are_bars_in_use=is_in_mid_tune))
        case Resumed(from_the_top=True), _:
            return changed(phase=Phase.IDLE, is_stopped=False)
        case Resumed(), _:
            return changed(is_stopped=False)
        case Over(are_bars_in_use), _:
            return changed(phase=Phase.WAITING if are_bars_in_use else Phase.IDLE, ends_on=None)
        case SequencerStopped(), _:
            return changed(phase=Phase.IDLE, ends_on=None, recounts=was.recounts + 1)
    return was


def _stopped(was: Transport) -> Transport:
    return was._replace(is_stopped=True, awaits_the_player=False, leads_turn=None)
