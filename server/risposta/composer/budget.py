"""Bounds on the work for one answer. None of them loosens a constraint."""

from dataclasses import dataclass

from ..music.request import Style

# In table cells, each a few nanoseconds and at most 8 bytes.
_CELLS = 48_000_000
_SET_UP_STEPS = 60
_LONG_HORIZON_COST = 3  # over many steps the high orders underflow, and are redone in logarithms
_MOST_WRITTEN_CHORDS = 300_000
_FEWEST_TRANSPOSED = 200
_EASY_MAXORDER, _EASY_ORDER = 6, 2
SECTION, LOOK_AHEAD = 48, 16
OVER_CHORDS = 1200  # chords in twelve keys, for an answer that must keep up with a harmony


@dataclass(frozen=True)
class Budget:
    """The settings as far as they can be afforded."""

    maxorder: int
    order: int
    in_sections: bool
    transposed_chords: int

    def notices(self, style: Style) -> list[str]:
        cuts = []
        if self.maxorder != style.maxorder:
            cuts.append(f"used the stricter maxorder {self.maxorder}")
        if self.order != style.order:
            cuts.append(f"used order {self.order}")
        if self.in_sections:
            cuts.append(f"composed {SECTION} chords at a time")
        advice = "lower keep, length, order or maxorder to avoid it"
        return [f"to answer in time it {' and '.join(cuts)}; {advice}"] if cuts else []

    def transposing_notices(self, chords: int) -> list[str]:
        text = (
            f"to answer in time it transposed only the newest {self.transposed_chords:,} of "
            f"{chords:,} chords; lower keep to avoid it"
        )
        return [text] * (self.transposed_chords < chords)


def plan_work(style: Style, chords: int, length: int) -> Budget:
    maxorder, order = style.maxorder, style.order

    def affordable_chords() -> int:
        nodes_per_chord = max(1, max(maxorder, order + 1) - 3.5)
        sources = 1 if style.policy == "blend" else order
        return int(_CELLS / (nodes_per_chord * (sources * length + _SET_UP_STEPS)))

    while chords > affordable_chords() and (maxorder > _EASY_MAXORDER or order > _EASY_ORDER):
        if maxorder > max(_EASY_MAXORDER, order + 1) or order <= _EASY_ORDER:
            maxorder -= 1
        else:
            order -= 1
    long = length > SECTION + LOOK_AHEAD
    in_sections = long and chords > affordable_chords() // _LONG_HORIZON_COST
    affordable = affordable_chords() // (_LONG_HORIZON_COST if long and not in_sections else 1)
    spare = min(affordable, _MOST_WRITTEN_CHORDS) - chords
    return Budget(maxorder, order, in_sections, max(_FEWEST_TRANSPOSED, spare // 11))
