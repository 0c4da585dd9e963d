"""Anchors and forbidden runs as the musician set them, and where they fall in one answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .names import read_name
from .notes import PITCHES

# Each member is a pitch, the name of a pitch class, "first" or "last".
Choice = tuple[int | str, ...]

FARTHEST = 256
LONGEST_RUN = 16  # pitches, in one that is forbidden or that `maxorder` counts


@dataclass(frozen=True)
class Anchors:
    """Pitches at set positions, a plan to be spread evenly, and runs never to play."""

    placed: tuple[tuple[int, Choice], ...] = ()
    plan: tuple[Choice, ...] = ()
    forbidden: tuple[tuple[int, ...], ...] = ()

    def with_anchor(self, position: int, choice: Choice) -> "Anchors":
        placed = dict(self.placed) | {position: choice}
        return replace(self, placed=tuple(item for item in sorted(placed.items()) if item[1]))

    def with_plan(self, plan: tuple[Choice, ...]) -> "Anchors":
        return replace(self, placed=(), plan=plan)

    def roomy_length(self, least: int) -> int:
        """The shortest length from `least` that gives every anchor a position of its own."""
        shortest = max(least, len(self.plan), *(t + 1 if t >= 0 else -t for t, _ in self.placed))
        # An anchor at either end replaces the plan's at any length.
        ends = (0, -1)[: len(self.plan)]
        positions = [t for t, _ in self.placed if t not in ends]
        for length in range(shortest, 2 * FARTHEST + 1):
            planned = self._planned(length)
            if len({t % length for t in positions} | set(planned)) == len(positions) + len(planned):
                return length
        return shortest

    def misfits(self, length: int) -> list[str]:
        """What an answer of this length has no room for."""
        found = []
        if outside := [str(t) for t, _ in self.placed if not -length <= t < length]:
            found.append(
                f"position {', '.join(outside)} lies outside an answer of {length} chords "
                f"({-length} to {length - 1}) and is kept for a longer one"
            )
        if len(self.plan) > length:
            found.append(
                f"an answer of {length} chords holds only part of a plan of {len(self.plan)}; "
                "all of it is kept for a longer one"
            )
        return found

    def lay_out(
        self, length: int, call: Sequence[int]
    ) -> tuple[dict[int, frozenset[int]], list[str]]:
        """The pitches allowed at each position, and a line for each anchor that gave way."""
        allowed = {t: pitches_of(choice, call) for t, choice in self._planned(length).items()}
        clashes = []
        for t, choice in reversed(self.placed):  # those counted from the end come last, and win
            if -length <= t < length:
                pitches = pitches_of(choice, call)
                if not (both := pitches & allowed.get(t % length, pitches)):
                    clashes.append(
                        f"two anchors fall on position {t % length} of {length} chords; "
                        f"the one set at {t} is used"
                    )
                allowed[t % length] = both or pitches
        return allowed, clashes

    def _planned(self, length: int) -> dict[int, Choice]:
        """Each of the plan's notes begins an equal share, as in the paper. The last also closes."""
        shares = reversed(list(enumerate(self.plan)))
        planned = {i * length // len(self.plan): choice for i, choice in shares}
        return planned | {length - 1: self.plan[-1]} if min(len(self.plan), length) > 1 else planned


def pitches_of(choice: Choice, call: Sequence[int]) -> frozenset[int]:
    found: set[int] = set()
    for member in choice:
        if isinstance(member, int):
            found.add(member)
        elif named := read_name(member):
            found.update(PITCHES[named[0] % 12 :: 12])
        else:
            found.add(call[0 if member == "first" else -1])
    return frozenset(found)
