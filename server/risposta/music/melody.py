"""The answer's symbols. Style is given up a step at a time, and always before a constraint."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from risposta_engine import Constraints, CountTable, Draw, prepare

from .budget import LOOK_AHEAD, SECTION, plan_work
from .corpus import Corpus
from .notes import PITCHES
from .request import Style
from .smoothing import nearby_pitches, stepwise_prior
from .traits import Traits, longest_repeat

_SMOOTHED_ORDER = 2
_REMEMBERED_ENDINGS = 32
_HARMLESS_REPEAT, _DELIBERATE_REPEAT = 3, 8
# What each copied or forbidden run costs once the anchors leave no way round: so little that
# only the runs that they force occur.
_LAST_RESORT = 1e-14


@dataclass
class Melody:
    symbols: list[int] = field(default_factory=list)
    orders: list[int] = field(default_factory=list)
    relaxed: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Step:
    name: str | None
    table: CountTable
    pitches: range | None = None  # that the smoothed source reaches
    penalty: float = 0.0


class MelodyWriter:
    def __init__(self, corpus: Corpus, style: Style, traits: Traits, length: int) -> None:
        self._corpus, self._style, self._traits, self._length = corpus, style, traits, length
        self._budget = plan_work(style, corpus.size, length)
        self._melody = Melody(notices=self._budget.notices(style))
        self._weights = traits.pitch_weights(style.follow)

    def write(
        self,
        prefix: Sequence[int],
        overlap: int,
        anchors: Mapping[int, frozenset[int]],
        rng: np.random.Generator,
    ) -> Melody:
        """`overlap` symbols of `prefix` count toward copied and forbidden runs."""
        melody = self._melody
        while (done := len(melody.symbols)) < self._length:
            size = kept = self._length - done
            if self._budget.in_sections and size > SECTION + LOOK_AHEAD:
                size, kept = SECTION + LOOK_AHEAD, SECTION
            weights = dict.fromkeys(range(size), self._weights)
            if done + size == self._length:
                weights[size - 1] = self._ending_weights()
            wanted = Constraints(
                size,
                {t - done: allowed for t, allowed in anchors.items() if 0 <= t - done < size},
                self._budget.maxorder,
                self._style.anchors.forbidden,
                weights=weights,
                overlap=overlap + done,
            )
            step, draw = self._draw([*prefix, *melody.symbols], wanted, rng)
            melody.symbols += draw.symbols[:kept]
            melody.orders += draw.orders[:kept]
            given_up = [step.name] if step.name else []
            if step.penalty:
                given_up += self._broken(
                    [*prefix[len(prefix) - overlap :], *melody.symbols], overlap
                )
            melody.relaxed += [name for name in given_up if name not in melody.relaxed]
        return melody

    def _draw(
        self, history: list[int], wanted: Constraints, rng: np.random.Generator
    ) -> tuple[_Step, Draw]:
        for step in self._steps(wanted, history[-1]):
            if draw := self._try(step, history, wanted, rng):
                break
        else:
            raise AssertionError("the last step gives every sequence some mass")
        # A note hammered out is never a copy, so MAXORDER favours it. Where it outdoes the call,
        # rule it out if that is possible. For a fixed source this equals having ruled it out.
        most = max(self._traits.longest_repeat, _HARMLESS_REPEAT)
        if self._style.follow and most < min(longest_repeat(draw.symbols), _DELIBERATE_REPEAT):
            runs = [*wanted.forbidden, *((pitch,) * (most + 1) for pitch in PITCHES)]
            if not step.penalty:
                draw = self._try(step, history, replace(wanted, forbidden=runs), rng) or draw
        return step, draw

    def _try(
        self, step: _Step, history: list[int], wanted: Constraints, rng: np.random.Generator
    ) -> Draw | None:
        order, policy, prior = self._budget.order, self._style.policy, None
        if step.pitches:
            order, policy = min(order, _SMOOTHED_ORDER), "blend"
            prior = stepwise_prior(self._traits, step.pitches)
        stack = prepare(step.table, replace(wanted, penalty=step.penalty), order, prior=prior)
        return stack.sample(history, rng, policy) if stack.success_mass(history, policy) else None

    def _steps(self, wanted: Constraints, last: int) -> Iterator[_Step]:
        transpose = self._style.transpose
        table = self._transposed if transpose == "always" else self._corpus.table
        # Lone notes hold no step from one to another: as played, they could only be shuffled.
        if self._corpus.size > len(self._corpus.studies):
            yield _Step(None, table)
            if transpose == "auto":
                yield _Step("transposed", self._transposed)
        yield _Step("smoothed", table, nearby_pitches(self._traits, wanted.anchors.values(), last))
        yield _Step("smoothed", self._corpus.table, PITCHES)
        yield _Step("smoothed", self._corpus.table, PITCHES, _LAST_RESORT)

    @cached_property
    def _transposed(self) -> CountTable:
        chords = self._budget.transposed_chords
        if chords < self._corpus.size:
            self._melody.notices.append(
                f"to answer in time it transposed only the newest {chords:,} of "
                f"{self._corpus.size:,} chords; lower keep to avoid it"
            )
        return self._corpus.transposed(chords)

    def _ending_weights(self) -> dict[int, float]:
        """A liking for the pitches, and less for the pitch classes, that ended phrases."""
        endings = Counter(study.tops[-1] for study in self._corpus.studies[-_REMEMBERED_ENDINGS:])
        classes = Counter(pitch % 12 for pitch in endings.elements())
        top = max(classes.values())
        return {
            pitch: weight * (1 + 3 * (endings[pitch] + classes[pitch % 12]) / top)
            for pitch, weight in self._weights.items()
        }

    def _broken(self, line: list[int], start: int) -> list[str]:
        """The rules that a run ending at or after `start` breaks."""
        heard, size = bytes(line), self._style.maxorder
        runs = {heard[max(0, end - size) : end] for end in range(start + 1, len(heard) + 1)}
        memory = b"\xff".join(bytes(study.tops) for study in self._corpus.studies)
        copied = size and any(len(run) == size and run in memory for run in runs)
        forbidden = any(
            bytes(run) in heard[max(0, start - len(run) + 1) :]
            for run in self._style.anchors.forbidden
        )
        return ["maxorder"] * bool(copied) + ["forbid"] * forbidden
