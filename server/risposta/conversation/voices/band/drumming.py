"""What drummers add to a groove: ghost notes, kicks, the weight of each stroke, and fills.

`drumming.json` holds counts from real drummers, and says whose they are. For each beat of the bar
it has how often they made each change to their backbone, after a plain beat and after a varied one.
A change such as `+snare3` adds a stroke in that sixteenth, and `-cymbal2` leaves one out.
"""

import json
from importlib.resources import files
from random import Random

from ....music.grid import STRAIGHT
from .cells import Cell
from .figures import Hit
from .groove_book import KIT
from .grooves import DRUM_LENGTH, WEIGHTS, Manner

_COUNTS = json.loads(files(__package__).joinpath("drumming.json").read_text())
_KINDS = {KIT["kick"]: "kick", KIT["snare"]: "snare", KIT["rim"]: "snare"}  # others are cymbals
_FILL_DRUMS = {"s": "snare", "h": "high", "t": "tom", "f": "floor", "k": "kick"}
_LOUDEST_ADDED = {
    "snare": 0.6,
    "kick": 0.8,
    "cymbal": 0.7,
    "open": 0.9,
}  # so the backbone stands out
# The odds of a change over theirs, from spare to busy. Many of theirs do nothing to our backbone.
_FREEDOM = 0.4, 3.0
_WIDEST = 2.0  # spreads from a stroke's usual weight
_SWELL = 0.8, 1.15  # a fill's first weight and its last


class Drumming:
    """One drummer's habits. `is_swung` puts everything on triplets."""

    def __init__(self, chance: Random) -> None:
        self._chance = chance
        self._was_varied = False

    def varied(
        self, backbone: list[Hit], cell: Cell, manner: Manner, is_swung: bool, busyness: float
    ) -> list[Hit]:
        habits = _COUNTS["swing" if is_swung else manner.groove.drummers]
        hits = {(hit.at, hit.pitch): hit for hit in backbone}
        freedom = manner.groove.freedom * (_FREEDOM[0] + (_FREEDOM[1] - _FREEDOM[0]) * busyness)
        for beat in range(cell.beats):
            counts = habits["changes"][(cell.start - cell.bar.start + beat) % 4][self._was_varied]
            changes = self._drawn({c: n * (freedom if c else 1) for c, n in counts.items()})
            self._was_varied = bool(changes)
            for change in changes.split():
                drum, slot = change[1:-1], int(change[-1])
                if slot % 2 and manner.is_fast:
                    continue
                at = beat + _place_of(slot, is_swung, manner.is_compound)
                if change[0] == "+":
                    weight = min(habits["weights"][drum], _LOUDEST_ADDED[drum])
                    _add(hits, Hit(at, DRUM_LENGTH, _pitch_of(drum, backbone), weight))
                elif slot:  # what falls on a beat always stays
                    _leave_out(hits, at, drum)
        return [self._touched(hit, habits["spreads"]) for hit in hits.values()]

    def fill(self, beats: int, is_swung: bool, is_fast: bool, ends: bool = True) -> list[Hit]:
        early, last = _COUNTS["fills"]["swung" if is_swung else "straight"]
        hits = []
        for beat in range(beats):
            signs = self._drawn(last if ends and beat == beats - 1 else early)
            if is_fast:  # only its eighth notes
                signs = signs[0] + signs[2]
            for slot, sign in enumerate(signs):
                at = beat + slot / len(signs)
                weight = (_SWELL[0] + (_SWELL[1] - _SWELL[0]) * at / beats) * (0.85 if slot else 1)
                if sign in _FILL_DRUMS:
                    hits.append(Hit(at, DRUM_LENGTH, KIT[_FILL_DRUMS[sign]], weight))
        return [self._touched(hit, _COUNTS["rock"]["spreads"]) for hit in hits]

    def _drawn(self, counts: dict[str, float]) -> str:
        return self._chance.choices(list(counts), list(counts.values()))[0]

    def _touched(self, hit: Hit, spreads: dict[str, float]) -> Hit:
        """An accent varies less, since it must still be heard as one."""
        spread = spreads[_KINDS.get(hit.pitch, "cymbal")]
        spread /= 1.5 if hit.weight >= WEIGHTS["X"] else 1
        luck = min(max(self._chance.gauss(0, 1), -_WIDEST), _WIDEST)
        return hit._replace(weight=hit.weight * (1 + spread * luck))


def _place_of(slot: int, is_swung: bool, is_compound: bool) -> float:
    """A swung off-beat is written as a straight one, and moved as it is played."""
    if is_compound or (is_swung and slot == 1):
        return slot / 3
    return STRAIGHT if slot == 2 else slot / 4


def _pitch_of(drum: str, backbone: list[Hit]) -> int:
    """The one of that kind that the groove uses."""
    used = [hit.pitch for hit in backbone]
    cymbal = next((p for p in used if p not in _KINDS and p != KIT["foot"]), KIT["hat"])
    if drum == "snare":
        return KIT["rim" if KIT["rim"] in used else "snare"]
    return KIT[drum] if drum == "kick" or (drum == "open" and cymbal == KIT["hat"]) else cymbal


def _add(hits: dict[tuple[float, int], Hit], hit: Hit) -> None:
    if hit.pitch == KIT["open"]:
        hits.pop((hit.at, KIT["hat"]), None)
    if not (hit.pitch == KIT["hat"] and (hit.at, KIT["open"]) in hits):
        hits.setdefault((hit.at, hit.pitch), hit)


def _leave_out(hits: dict[tuple[float, int], Hit], at: float, drum: str) -> None:
    """The rim plays the clave, which is never left out."""
    for place, pitch in list(hits):
        if place == at and _KINDS.get(pitch, "cymbal") == drum and pitch != KIT["rim"]:
            del hits[place, pitch]
