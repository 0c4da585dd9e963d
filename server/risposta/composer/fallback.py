"""What the walk is offered. Style is given up a step at a time, and always before a constraint."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from risposta_engine import Constraints, CountTable, Cursor, prepare

from ..music.notes import PITCHES
from ..music.request import Step, Style
from .budget import LOOK_AHEAD, SECTION, plan_work
from .corpus import Corpus
from .smoothing import nearby_pitches, stepwise_prior
from .traits import Traits
from .walk import Walk

_SMOOTHED_ORDER = 2
_HOVERING = 5  # notes on two pitches
# What each copied or forbidden run costs once the anchors leave no way round: so little that
# only the runs that they force occur.
_LAST_RESORT = 1e-14


@dataclass
class Melody:
    steps: list[Step] = field(default_factory=list)
    relaxed: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def line(self) -> list[int]:
        return [step.top for step in self.steps]


@dataclass(frozen=True)
class _Source:
    name: str | None
    table: CountTable
    pitches: range | None = None  # that the smoothed source reaches
    penalty: float = 0.0


class MelodyWriter:
    def __init__(self, corpus: Corpus, style: Style, traits: Traits, length: int) -> None:
        self._corpus, self._style, self._traits, self._length = corpus, style, traits, length
        self._budget = plan_work(style, corpus.size, length)
        self._melody = Melody(notices=self._budget.notices(style))

    def write(
        self,
        walk: Walk,
        prefix: Sequence[int],
        overlap: int,
        anchors: Mapping[int, frozenset[int]],
        rng: np.random.Generator,
    ) -> Melody:
        """`overlap` symbols of `prefix` count toward copied and forbidden runs."""
        melody = self._melody
        while (done := len(melody.steps)) < self._length:
            size = kept = self._length - done
            if self._budget.in_sections and size > SECTION + LOOK_AHEAD:
                size, kept = SECTION + LOOK_AHEAD, SECTION
            wanted = Constraints(
                size,
                {t - done: allowed for t, allowed in anchors.items() if 0 <= t - done < size},
                self._budget.maxorder,
                self._style.anchors.forbidden,
                overlap=overlap + done,
            )
            history = [*prefix, *melody.line]
            for source in self._sources(wanted, history[-1]):
                if cursor := self._cursor(source, history, wanted):
                    steps = walk.go(cursor, prefix[-1], melody.steps, done + size, rng)
                    if source.pitches or not self._is_trapped(steps[done:], wanted):
                        break
            melody.steps = steps[: done + kept]
            given_up = [source.name] if source.name else []
            if source.penalty:
                given_up += self._broken([*prefix[len(prefix) - overlap :], *melody.line], overlap)
            melody.relaxed += [name for name in given_up if name not in melody.relaxed]
        return melody

    def _is_trapped(self, steps: list[Step], wanted: Constraints) -> bool:
        """Where a phrase ends on pitches that only lead to each other, no walk gets out again."""
        call, line = self._traits, [step.top for step in steps]
        # Chords and trills may well stay put, but not for most of the answer.
        size = _HOVERING if call.is_plain else max(_HOVERING, len(line) * 2 // 3)
        size = min(size, max(len(line), _HOVERING - 1))
        return (call.is_plain or len(set(call.line.tolist())) > 2) and any(
            len(set(line[t : t + size])) < 3
            and not wanted.anchors.keys() >= set(range(t + 1, t + size))
            for t in range(len(line) - size + 1)
        )

    def _cursor(self, source: _Source, history: list[int], wanted: Constraints) -> Cursor | None:
        order, policy, prior = self._budget.order, self._style.policy, None
        if source.pitches:
            order, policy = min(order, _SMOOTHED_ORDER), "blend"
            prior = stepwise_prior(self._traits, source.pitches)
        stack = prepare(source.table, replace(wanted, penalty=source.penalty), order, prior=prior)
        return stack.cursor(history, policy) if stack.success_mass(history, policy) else None

    def _sources(self, wanted: Constraints, last: int) -> Iterator[_Source]:
        corpus, style = self._corpus, self._style
        table = self._transposed if style.transpose == "always" else corpus.table
        # Lone notes could only be shuffled, and a line with no forks only be played again.
        literal = style.transpose == "off" or style.policy == "longest"
        if corpus.size > len(corpus.studies) and (literal or corpus.has_forks()):
            yield _Source(None, table)
            if style.transpose == "auto":
                yield _Source("transposed", self._transposed)
        nearby = nearby_pitches(self._traits, wanted.anchors.values(), last)
        yield _Source("smoothed", table, nearby)
        yield _Source("smoothed", corpus.table, PITCHES)
        yield _Source("smoothed", corpus.table, PITCHES, _LAST_RESORT)  # this one always fits

    @cached_property
    def _transposed(self) -> CountTable:
        chords = self._budget.transposed_chords
        if chords < self._corpus.size:
            self._melody.notices.append(
                f"to answer in time it transposed only the newest {chords:,} of "
                f"{self._corpus.size:,} chords; lower keep to avoid it"
            )
        return self._corpus.transposed(chords)

    def _broken(self, line: list[int], start: int) -> list[str]:
        """The rules that a run ending at or after `start` breaks."""
        heard, size = bytes(line), self._style.maxorder
        runs = {heard[max(0, end - size) : end] for end in range(start + 1, len(heard) + 1)}
        memory = b"\xff".join(bytes(study.line) for study in self._corpus.studies)
        copied = size and any(len(run) == size and run in memory for run in runs)
        forbidden = any(
            bytes(run) in heard[max(0, start - len(run) + 1) :]
            for run in self._style.anchors.forbidden
        )
        return ["maxorder"] * bool(copied) + ["forbid"] * forbidden
