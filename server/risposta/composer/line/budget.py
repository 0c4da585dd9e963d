"""Bounds on the work for one answer. None of them loosens a constraint."""

from dataclasses import dataclass

from ...music.request import Style

# In table cells, each a few nanoseconds and at most 8 bytes.
_CELLS = 48_000_000
_SET_UP_STEPS = 60
_LONG_HORIZON_COST = 3  # over many steps the high orders underflow, and are redone in logarithms
_MOST_WRITTEN_STROKES = 300_000
_FEWEST_TRANSPOSED = 200
_EASY_MAXORDER = 6  # it is never made stricter than this to save time
_EASY_ORDER = 2  # nor the order lower than this
_MANY_STATES = 8  # for each context, as a long count in a pattern has
_STRICT_MAXORDER = 4  # which it may then be made
SECTION = 48  # strokes of a long answer that are composed at a time
LOOK_AHEAD = 16  # and those after them, so that a section does not end in a corner
OVER_CHORDS = 1200  # strokes in twelve keys, for an answer that must keep up with a harmony


@dataclass(frozen=True)
class Budget:
    """The settings as far as they can be afforded."""

    maxorder: int
    order: int
    in_sections: bool
    transposed_strokes: int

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

    def transposing_notices(self, strokes: int) -> list[str]:
        text = (
            f"to answer in time it transposed only the newest {self.transposed_strokes:,} of "
            f"{strokes:,} chords; lower keep to avoid it"
        )
        return [text] if self.transposed_strokes < strokes else []


def plan_work(style: Style, strokes: int, length: int, states: float = 0) -> Budget:
    """`states` of the patterns go with each context. Patterns must see the answer whole."""
    maxorder, order = style.maxorder, style.order
    pairs_per_node, easy = max(states, 1), _EASY_MAXORDER
    if states >= _MANY_STATES:  # and then the backward pass never settles
        pairs_per_node, easy = _LONG_HORIZON_COST * states, _STRICT_MAXORDER

    def affordable_strokes() -> int:
        nodes_per_stroke = max(1, max(maxorder, order + 1) - 3.5)
        sources = 1 if style.policy == "blend" else order
        return int(
            _CELLS / (nodes_per_stroke * pairs_per_node * (sources * length + _SET_UP_STEPS))
        )

    while strokes > affordable_strokes() and (maxorder > easy or order > _EASY_ORDER):
        if maxorder > max(easy, order + 1) or order <= _EASY_ORDER:
            maxorder -= 1
        else:
            order -= 1
    long = length > SECTION + LOOK_AHEAD
    in_sections = long and not states and strokes > affordable_strokes() // _LONG_HORIZON_COST
    affordable = affordable_strokes() // (_LONG_HORIZON_COST if long and not in_sections else 1)
    spare = min(affordable, _MOST_WRITTEN_STROKES) - strokes
    return Budget(maxorder, order, in_sections, max(_FEWEST_TRANSPOSED, spare // 11))
