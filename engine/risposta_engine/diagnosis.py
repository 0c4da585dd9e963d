"""Why nothing fits: found by solving the same problem cut short, or with a constraint left out."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .constraints import Constraints
from .errors import Infeasible
from .kernel import Kernel
from .problem import Problem
from .recurrence import Recurrence

_OFF: dict[str, Any] = {
    "anchors": {},
    "weights": {},
    "maxorder": 0,
    "forbidden": (),
    "end": False,
    "meter": None,
    "dfa": None,
}


def diagnose(problem: Problem, prefix: Sequence[int], order: int, blend: bool) -> Infeasible:
    if not problem.total[0]:
        return Infeasible("the table is empty: add a phrase first", 0)

    def feasible(wanted: Constraints) -> bool:
        trial = Problem(problem.table, wanted, order, problem.prior, problem.memory_limit)
        return Recurrence(Kernel(trial, order, blend)).alive(0, trial.locate(prefix), 0)

    wanted, length = problem.wanted, problem.wanted.length
    position: int | None = None
    where = f"no sequence of {length} symbols fits"
    if not feasible(_through(wanted, length - 1)):
        position = bisect_left(range(length), True, key=lambda t: not feasible(_through(wanted, t)))
        wanted, where = _through(wanted, position), f"no symbol fits at position {position}"
    active = [name for name in _OFF if getattr(wanted, name)]
    cures = tuple(name for name in active if feasible(replace(wanted, **{name: _OFF[name]})))
    if cures:
        return Infeasible(
            f"{where}; one would without {' or without '.join(cures)}", position, cures
        )
    if active:
        return Infeasible(f"{where} under {' and '.join(active)}", position, tuple(active))
    return Infeasible(f"{where}: every phrase has ended by then", position)


def _through(wanted: Constraints, last: int) -> Constraints:
    """The constraints on positions up to `last`, without those that judge the whole."""
    length = wanted.length

    def cut(by_position: Any) -> Any:
        # A position may be named from both ends, so keep the two names apart.
        return {
            t if t >= 0 else t + length - last - 1: value
            for t, value in by_position.items()
            if t % length <= last
        }

    return replace(
        wanted,
        length=last + 1,
        anchors=cut(wanted.anchors),
        weights=cut(wanted.weights),
        end=False,
        meter=None,
        dfa=None,
    )
