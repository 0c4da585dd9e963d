"""The backward pass for a caller who asks only what can be finished, and not how likely it is."""

import numpy as np

from .arrays import Flags
from .kernel import Kernel
from .pairs import DEAD
from .recurrence import Recurrence


class Reachability(Recurrence):
    """Each state counts its live edges. Few change from step to step, and only those are counted.

    While the gate stays the same, once a layer is as the last, so are all the rest.
    """

    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        states = self.graph.states
        self._alive = np.append(self._last[:states] > 0, False)
        self._is_live = np.zeros(self.graph.edges, bool)
        self._own = np.zeros(states + 1, np.int32)  # live edges of each state
        self._terms = np.zeros(states + 1, np.int32)  # and among the terms of its rest

    def _run_backward(self, until: int) -> None:
        gate_at, key = self._problem.gate_at, None
        for t in range(self._reached - 1, until - 1, -1):
            if key != gate_at[t]:
                key, is_settled = gate_at[t], False
                gate = self._gates.get(key) or self._gates.setdefault(key, self._open_gate(*key))
                targets = np.where(gate.factors > 0, gate.targets, DEAD)
            if not is_settled:
                is_live = np.zeros(self.graph.edges, bool)
                self._alive.take(targets, None, is_live[: len(targets)], "wrap")
                is_settled = not self._recount(is_live)
            self._layers[t], self._factors[t] = self._alive.data, gate.all_factors
        self._reached = min(until, self._reached)

    def _recount(self, is_live: Flags) -> bool:
        """Whether the layer has changed."""
        has_changed, self._is_live = is_live != self._is_live, is_live
        changed = has_changed.nonzero()[0]
        signs = is_live.take(changed).astype(np.int32) * 2 - 1
        np.add.at(self._own, self.graph.origins.take(changed), signs)
        after, self._alive = self._alive, self._own > 0
        if self._escapes:
            self._escapes.recount(self._terms, has_changed, is_live)
            self._alive |= self._escapes.has_rest(self._terms, self._own)
        return not np.array_equal(after, self._alive)
