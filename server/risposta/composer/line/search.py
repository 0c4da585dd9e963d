"""A search for any line at all that keeps the rules, for when the stack could not afford to look.

To answer in time, the stack may be given a stricter `maxorder`, or no memory. That must never cost
the user's own, so this tries pitch after pitch. Copies are rare among all lines, and it seldom has
to turn back far.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...music.notes import PITCHES
from .ruling import Machine

_MOST_TRIES = 60_000  # which take about a second with the largest memory


class Search:
    """`choices` has, for each position, the pitches that the other rules allow there."""

    def __init__(
        self,
        choices: Sequence[frozenset[int]],
        machine: Machine | None,
        memory: bytes,
        maxorder: int,
        forbidden: Sequence[Sequence[int]],
    ) -> None:
        self._choices, self._maxorder = choices, maxorder
        self._memory = memory
        self._forbidden = tuple(map(bytes, forbidden))
        self._table = machine.table if machine else np.zeros((1, len(PITCHES)), int)
        # By position, the machine's states from which it can still accept. The last is rejection.
        self._can_finish = [np.append(machine.accepting if machine else True, False)]
        for pitches in reversed(choices):
            after = self._can_finish[0][self._table[:, list(pitches)]]
            self._can_finish.insert(0, np.append(after.any(1), False))

    def line(
        self,
        joins: Sequence[int],
        last: int,
        start: int,
        liking: Mapping[int, Mapping[int, float]],
        rng: np.random.Generator,
    ) -> list[int] | None:
        """From the machine's state `start`. `joins` count toward runs, and after each pitch
        `liking` says which to try first.
        """
        line, states, dead_ends = list(joins), [start], set[tuple[int, int, bytes]]()
        untried = [self._in_order(0, start, liking[last], rng)]
        for _ in range(_MOST_TRIES):
            position = len(line) - len(joins)
            if position == len(self._choices):
                return line[len(joins) :]
            if (pitch := next(untried[-1], None)) is None:
                if not position:
                    break
                dead_ends.add((position, states.pop(), self._what_matters(bytes(line))))
                del untried[-1], line[-1]
                continue
            state, heard = int(self._table[states[-1], pitch]), bytes([*line, pitch])
            is_dead = dead_ends and (position + 1, state, self._what_matters(heard)) in dead_ends
            if not (is_dead or self._is_banned(heard)):
                line.append(pitch)
                states.append(state)
                untried.append(self._in_order(position + 1, state, liking[pitch], rng))
        return None

    def _in_order(
        self, position: int, state: int, liking: Mapping[int, float], rng: np.random.Generator
    ) -> Iterator[int]:
        can_finish, row = self._can_finish[position + 1], self._table[state]
        pitches = [pitch for pitch in sorted(self._choices[position]) if can_finish[row[pitch]]]
        waits = rng.exponential(size=len(pitches)) / [liking[pitch] for pitch in pitches]
        yield from (pitches[at] for at in waits.argsort())

    def _is_banned(self, heard: bytes) -> bool:
        is_a_copy = 0 < self._maxorder <= len(heard) and heard[-self._maxorder :] in self._memory
        return is_a_copy or heard.endswith(self._forbidden)

    def _what_matters(self, heard: bytes) -> bytes:
        """Its longest ending that could yet grow into a copy, or into a forbidden run."""
        longest = max([self._maxorder, *map(len, self._forbidden)]) - 1
        for length in range(min(len(heard), longest), 0, -1):
            end = heard[-length:]
            if end in self._memory or any(run.startswith(end) for run in self._forbidden):
                return end
        return b""
