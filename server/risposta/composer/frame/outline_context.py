"""What an outline is made for: the chords, the player's habits over them, and the room it has."""

from ...music.notes import PITCHES
from ...music.request import Request
from ..memory.chord_scale import Ints
from .changes import Changes
from .habits import Habits
from .places import Places
from .traits import Traits

_LEEWAY = 0.3  # of the call's compass, on either side of it
_NARROWEST = 7  # semitones
_NARROWEST_PHRASE = 10


class OutlineContext:
    """The same for an outline and for the walk that then follows it."""

    def __init__(
        self, request: Request, traits: Traits, places: Places, homes: Ints | None = None
    ) -> None:
        """`homes` says how far each place must move to be in the answer's key, if that is known."""
        backing, style, is_along = request.backing, request.style, request.role.plays_along
        self.places = places
        # A call tells the key, unless there are chords and it was not played over them.
        is_over_these = not backing.has_chords or traits.call.over.is_known.any()
        tells = is_over_these and not request.role.is_in_phrases
        self.changes = Changes(backing, style.unit, traits.key * tells)
        moves_to_fit = style.transpose == "auto" and backing.has_chords
        self.may_move = is_along or moves_to_fit or style.transpose == "always"

        width = traits.highest - traits.lowest
        spare = max(round(_LEEWAY * width), (_NARROWEST - width) // 2, 1)
        if request.role.is_in_phrases:  # phrase after phrase, any leeway would widen the whole solo
            spare = max((_NARROWEST_PHRASE - width) // 2, 0)
        lowest = max(traits.lowest - spare, backing.lowest)
        self.compass = lowest, lowest + width + 2 * spare
        self.sent = traits.sent  # semitones, by the knob `register`
        self.last_top = (request.joins or traits.call.line)[-1]
        if request.role.is_in_phrases and not request.joins:
            self.last_top = round(traits.averages.register)
        if is_along:
            self.compass = backing.lowest, backing.highest
            self.last_top = request.joins[-1] if request.joins else sum(self.compass) // 2
        low, high = min(style.rules.allowed), max(style.rules.allowed)
        has_range = low >= 12 or high < len(PITCHES) - 12
        self.may_change_octave = has_range or bool(traits.moved and style.transpose != "off")
        if has_range:  # the same width, as near as the range lets it be
            span = min(self.compass[1] - self.compass[0], high - low)
            lowest = min(max(self.compass[0], low), high - span)
            self.compass = lowest, lowest + span

        # What was played over known chords is taken to be from this tune, and so in its key.
        is_home = places.over.is_known & ~places.is_its_own & (backing.has_chords and not is_along)
        if homes is None:
            homes = (self.changes.tonic - places.over.tonics) * (~is_home & self.may_move)
        self.habits = Habits(places, homes)
