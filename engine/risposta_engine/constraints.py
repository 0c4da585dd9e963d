"""What a generated sequence must satisfy."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from .acceptors import Dfa, Meter
from .checks import symbols_of, weight_of, whole


@dataclass(frozen=True)
class Constraints:
    """Any combination of constraints on a sequence of `length` symbols.

    anchors:   position -> the symbols allowed there. Negative positions count from the end.
    maxorder:  no run of this many symbols occurs in the table; 0 is off.
    forbidden: runs that never occur.
    weights:   position -> symbol -> a factor on the probability; 1 where not given.
    end:       the table's end sentinel follows the last symbol.
    overlap:   this many of the prefix's last symbols count toward copied and forbidden runs.
    penalty:   the factor paid at each position that completes such a run; 0 rules them out.
    """

    length: int
    anchors: Mapping[int, Collection[int]] = field(default_factory=dict)
    maxorder: int = 0
    forbidden: Iterable[Sequence[int]] = ()
    _: KW_ONLY
    weights: Mapping[int, Mapping[int, float]] = field(default_factory=dict)
    end: bool = False
    meter: Meter | None = None
    dfa: Dfa | None = None
    overlap: int = 0
    penalty: float = 0.0

    def __post_init__(self) -> None:
        """Check and copy everything, so that later changes by the caller have no effect."""
        for name in ("length", "maxorder", "overlap"):
            object.__setattr__(self, name, whole(name, getattr(self, name), 0))
        if not 0 <= self.penalty <= 1:
            raise ValueError(f"penalty must lie between 0 and 1, not {self.penalty!r}")
        runs = tuple(symbols_of("a forbidden run", run) for run in self.forbidden)
        if () in runs:
            raise ValueError("a forbidden run is empty; give each at least one symbol")
        anchors = {
            self._checked(t): frozenset(symbols_of(f"the anchor at {t}", allowed))
            for t, allowed in self.anchors.items()
        }
        rows = {id(row): row for row in self.weights.values()}  # one row often serves everywhere
        copies = {key: _checked_weights(row) for key, row in rows.items()}
        weights = {self._checked(t): copies[id(row)] for t, row in self.weights.items()}
        object.__setattr__(self, "penalty", float(self.penalty))
        object.__setattr__(self, "forbidden", runs)
        object.__setattr__(self, "anchors", anchors)
        object.__setattr__(self, "weights", weights)

    def _checked(self, position: int) -> int:
        position = whole("a position", position)
        if not -self.length <= position < self.length:
            raise ValueError(
                f"position {position} is outside a sequence of length {self.length}: "
                f"use {-self.length} to {self.length - 1}"
            )
        return position


def _checked_weights(row: Mapping[int, float]) -> dict[int, float]:
    symbols = symbols_of("a row of weights", row)
    return {y: weight_of(f"the weight of {y}", row[y]) for y in symbols}
