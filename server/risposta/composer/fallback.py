"""What the walk is offered. Style is given up a step at a time, and always before a constraint."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np

from risposta_engine import Constraints, CountTable, Cursor, OrderStack, prepare

from ..music.notes import PITCHES
from ..music.request import Request, Step
from .budget import LOOK_AHEAD, OVER_CHORDS, SECTION, plan_work
from .corpus import Corpus
from .smoothing import nearby_pitches, stepwise_prior
from .traits import Traits
from .walk import VANISHING, Walk

_SMOOTHED_ORDER = 2
_HOVERING = 5  # notes on two pitches
# What each copied or forbidden run costs once the anchors leave no way round: so little that
# only the runs that they force occur.
_LAST_RESORT = 1e-14


@dataclass
class Melody:
    steps: list[Step] = field(default_factory=list)
    spares: list[bytes] = field(default_factory=list)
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
    def __init__(
        self,
        corpus: Corpus,
        request: Request,
        traits: Traits,
        length: int,
        anchors: Mapping[int, frozenset[int]],
        has_tunes: bool,
    ) -> None:
        self._corpus, self._request, self._style = corpus, request, request.style
        self._traits, self._length, self._anchors = traits, length, anchors
        self._has_tunes, backing, role = has_tunes, request.backing, request.role
        self._budget = plan_work(request.style, corpus.size, length)
        self._is_over_chords = any(chord for _, chord in backing.changes)
        self._may_move = role.plays_along or request.style.transpose != "off"  # to fit a chord
        self._transposed_chords = self._budget.transposed_chords
        if self._is_over_chords:
            self._transposed_chords = min(self._transposed_chords, OVER_CHORDS)
        lead_in, self._octave = traits.call.line[-request.style.order :], 0
        if role.plays_along:
            lead_in = [(backing.lowest + backing.highest) // 2]
            self._octave = round((lead_in[0] - traits.manner.register) / 12)
        self._prefix = [*lead_in, *request.joins]

    def write(self, walk: Walk, rng: np.random.Generator) -> Melody:
        revising, joins = self._request.revising, self._request.joins
        melody = Melody(list(revising.played if revising else ()))
        melody.spares = [b""] * len(melody.steps)
        while (done := len(melody.steps)) < self._length:
            # Unless it goes in sections, a revision has the constraints of the whole answer,
            # and so the backward pass that was made for that.
            start, stop, kept = done * self._budget.in_sections, self._length, self._length
            if self._budget.in_sections and stop - start > SECTION + LOOK_AHEAD:
                stop, kept = start + SECTION + LOOK_AHEAD, start + SECTION
            wanted = Constraints(
                stop - start,
                {t - start: allowed for t, allowed in self._anchors.items() if start <= t < stop},
                self._budget.maxorder,
                self._style.anchors.forbidden,
                overlap=len(joins) + start,
            )
            history, trapped = [*self._prefix, *melody.line[:start]], False
            for source in self._sources(wanted, history[-1]):
                # A simple tune gets out of a trap along its scale, not through other keys.
                if trapped and self._traits.is_plain and not source.pitches:
                    continue
                if cursor := self._cursor(source, history, melody.line[start:], wanted):
                    steps = walk.go(cursor, self._prefix[-1], melody.steps, stop, rng)
                    if walk.changes:
                        free = set(range(done, stop)) - self._anchors.keys()
                        poor = self._may_move and walk.changes.misses([s.top for s in steps], free)
                    else:
                        poor = trapped = self._is_trapped(steps[start:], wanted)
                    if source.pitches or not poor:
                        break
            assert cursor, "the last source gives every sequence some mass"
            for step in steps[done:kept]:
                offered = cursor.widest_offer().weights
                least = VANISHING * max(offered.values())
                melody.spares.append(bytes(top for top, w in offered.items() if w > least))
                melody.steps.append(step)
                cursor = cursor.after(step.top)
            given_up = [source.name] if source.name else []
            if source.penalty:
                given_up += self._broken([*joins, *melody.line], len(joins))
            melody.relaxed += [name for name in given_up if name not in melody.relaxed]
        melody.notices = self._budget.notices(self._style)
        transposed = "transposed" in melody.relaxed or self._style.transpose == "always"
        if transposed and not self._is_over_chords:
            melody.notices += self._budget.transposing_notices(self._corpus.size)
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

    def _cursor(
        self, source: _Source, history: list[int], played: list[int], wanted: Constraints
    ) -> Cursor | None:
        """After the `played` start of the answer, if the rest can be finished from there."""
        order, policy = self._budget.order, self._style.policy
        if source.pitches:
            order, policy = min(order, _SMOOTHED_ORDER), "blend"
        wanted = replace(wanted, penalty=source.penalty)

        def prepared() -> OrderStack:
            prior = stepwise_prior(self._traits, source.pitches) if source.pitches else None
            return prepare(source.table, wanted, order, prior=prior)

        habit = source.pitches and (source.pitches, self._traits.scale)
        stack = self._corpus.stack(
            (source.table, wanted, order, habit, self._transposed_chords), prepared
        )
        if not stack.success_mass(history, policy):
            return None
        cursor = reduce(Cursor.after, played, stack.cursor(history, policy))
        return cursor if cursor.widest_offer().weights else None

    def _sources(self, wanted: Constraints, last: int) -> Iterator[_Source]:
        corpus, style, backing = self._corpus, self._style, self._request.backing
        always = style.transpose == "always"
        table = self._transposed if always else corpus.table
        # Lone notes could only be shuffled, and a line with no forks only be played again.
        literal = style.transpose == "off" or (
            style.policy == "longest" and not self._is_over_chords
        )
        if (
            self._has_tunes
            and corpus.size > len(corpus.studies)
            and (literal or corpus.has_forks())
        ):
            if style.transpose != "auto" or not self._is_over_chords:
                yield _Source(None, table)
            if style.transpose == "auto":
                yield _Source("transposed", self._transposed)
        reach = (
            [backing.lowest, backing.highest]
            if self._request.role.plays_along
            else [backing.lowest or last]
        )
        nearby = nearby_pitches(self._traits, wanted.anchors.values(), [last, *reach])
        yield _Source("smoothed", table, nearby)
        yield _Source("smoothed", corpus.table, PITCHES)
        yield _Source("smoothed", corpus.table, PITCHES, _LAST_RESORT)

    @cached_property
    def _transposed(self) -> CountTable:
        return self._corpus.transposed(self._transposed_chords, self._octave)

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
