"""The top line. Style is given up a step at a time, and always before a constraint."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from itertools import accumulate

import numpy as np

from risposta_engine import (
    Constraints,
    CountTable,
    Cursor,
    Dfa,
    Offer,
    OrderStack,
    TooLarge,
    prepare,
)

from ...music.notes import PITCHES
from ...music.request import Reasons, Step
from ..frame.frame import Frame
from ..frame.traits import HOVERING, hovers, looping_of
from .budget import LOOK_AHEAD, OVER_CHORDS, SECTION, plan_work
from .outlined_walk import OutlinedWalk
from .ruling import Ruling
from .search import Search
from .smoothing import nearby_pitches, stepwise_prior
from .walk import Walk

_SMOOTHED_ORDER = 2
_NEARLY = 2  # semitones
_LONG_LINE = 20  # notes, from which it can be heard to go round in circles
_CIRCLING = 0.45  # the share of them that then come again, unless the call's did
# What each copied or forbidden run costs once the anchors leave no way round: so little that
# only the runs that they force occur.
_LAST_RESORT = 1e-14
_VANISHING = 1e-8  # of the likeliest: so then the stack offers such a run with next to no weight
_NO_MEMORY = CountTable()  # for rules that would make the tables too large with any


@dataclass
class Melody:
    """The steps of an answer, and what had to be given up for them."""

    steps: list[Step] = field(default_factory=list)
    spares: list[bytes] = field(default_factory=list)
    reasons: list[Reasons] = field(default_factory=list)
    relaxed: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def line(self) -> list[int]:
        return [step.top for step in self.steps]


@dataclass(frozen=True)
class _Source:
    """One table of pitches to try, with the name that the log gives it."""

    name: str | None
    table: CountTable
    pitches: range | None = None  # that the smoothed source reaches
    penalty: float = 0.0
    line: tuple[int, ...] = ()  # that a search has found, and so is all that it offers


class MelodyWriter:
    """Prepares a stack for each source of pitches in turn, until the walk finds a good line."""

    def __init__(self, frame: Frame, ruling: Ruling) -> None:
        corpus, request, traits, call = frame.memory, frame.request, frame.traits, frame.call.line
        self._corpus, self._request, self._style = corpus, request, request.style
        self._traits, self.ruling = traits, ruling
        self.length, self.anchors = ruling.length, ruling.anchors
        backing, role = request.backing, request.role
        states = ruling.machine.breadth() if ruling.machine else 0
        self._budget = plan_work(request.style, corpus.size, self.length, states)
        self._is_over_chords = backing.has_chords and request.style.has_taste
        self._may_move = role.plays_along or request.style.transpose != "off"  # to fit a chord
        self._transposed_strokes = self._budget.transposed_strokes
        if self._is_over_chords:
            self._transposed_strokes = min(self._transposed_strokes, OVER_CHORDS)
        self._octave, lead_in = round(traits.moved / 12), call[-request.style.order :]
        lead_in = [min(max(pitch + 12 * self._octave, 0), PITCHES[-1]) for pitch in lead_in]
        if role.plays_along:
            middle = (backing.lowest + backing.highest) // 2
            lead_in = [min(max(middle, min(ruling.allowed)), max(ruling.allowed))]
            self._octave = round((lead_in[0] - traits.averages.register + traits.moved) / 12)
        elif role.is_in_phrases and not request.joins:  # it opens a solo, and answers nothing
            lead_in = [min(max(round(traits.averages.register), 0), PITCHES[-1])]
        self._prefix = [*lead_in, *request.joins]
        # The walk weighs them itself, unless the stack draws the pitches.
        self._favoured = {} if request.style.has_taste else request.style.rules.weights(call)

    def write(self, walk: Walk, rng: np.random.Generator) -> Melody:
        revising, joins = self._request.revising, self._request.joins
        melody = Melody(list(revising.outline.steps[: revising.played] if revising else ()))
        melody.spares, melody.reasons = [b""] * len(melody.steps), [()] * len(melody.steps)
        menu = partial(self._menu, rng.random((self.length, 2)).tolist(), bool(walk.brief.outline))
        while (done := len(melody.steps)) < self.length:
            # Unless it goes in sections, a revision has the constraints of the whole answer,
            # and so the backward pass that was made for that.
            start = done if self._budget.in_sections else len(self._request.sounded)
            stop = kept = self.length
            if self._budget.in_sections and stop - start > SECTION + LOOK_AHEAD:
                stop, kept = start + SECTION + LOOK_AHEAD, start + SECTION
            wanted = self._wanted(start, stop)
            history, trapped = [*self._prefix, *melody.line[:start]], False
            for source in self._sources(wanted, history, melody.line[start:]):
                # A simple tune gets out of a trap along its scale, not through other keys.
                if trapped and self._traits.is_plain and not source.pitches:
                    continue
                if cursor := self._cursor(source, history, melody.line[start:], wanted):
                    steps, reasons = walk.go(
                        cursor, menu, self._prefix[-1], melody.steps, stop, rng
                    )
                    line = [step.top for step in steps]
                    if isinstance(walk, OutlinedWalk) and self._is_over_chords:
                        free = set(range(done, stop)) - self.anchors.keys()
                        poor = self._may_move and walk.misses(line, free)
                    else:
                        poor = trapped = self._is_trapped(line[start:], wanted)
                    if source.pitches or not (poor and self._style.has_taste):
                        break
            assert cursor, "the last source gives every sequence some mass"
            for step in steps[done:kept]:
                melody.spares.append(bytes(_likely(cursor.widest_offer())))
                melody.steps.append(step)
                cursor = cursor.after(step.top)
            melody.reasons += reasons[done:kept]
            is_routine = source.name == "transposed" and self._is_over_chords
            is_news = not is_routine or self._needs_other_keys(history, wanted)
            given_up = [source.name] if source.name and is_news else []
            if source.penalty:
                since = len(joins) + len(self._request.sounded)
                given_up += self._broken([*joins, *melody.line, *self._request.leads_into], since)
            melody.relaxed += [name for name in given_up if name not in melody.relaxed]
        melody.notices = self._budget.notices(self._style)
        transposed = "transposed" in melody.relaxed or self._style.transpose == "always"
        if transposed and not self._is_over_chords:
            melody.notices += self._budget.transposing_notices(self._corpus.size)
        return melody

    def odds(self) -> list[dict[int, float]]:
        """From the first source that can keep the rules. Empty if memory is too large for them."""
        wanted = self._wanted(0, self.length)
        for source in self._sources(wanted, self._prefix, []):
            if self._cursor(source, self._prefix, [], wanted):
                stack, policy = self._stack(source, wanted)
                with suppress(TooLarge):
                    return stack.marginals(self._prefix, policy)
                break
        return []

    def _wanted(self, start: int, stop: int) -> Constraints:
        ruling, machine = self.ruling, self.ruling.machine
        anchors = {
            t - start: pitches for t, pitches in ruling.narrowed.items() if start <= t < stop
        }
        following = self._request.leads_into if stop == self.length else ()
        anchors |= {t: frozenset([pitch]) for t, pitch in enumerate(following, stop - start)}
        # The same weights everywhere let the backward pass settle, where anchors would not.
        usual = self._favoured | {pitch: 0.0 for pitch in PITCHES if pitch not in ruling.allowed}
        weights = {t: self._favoured if t in anchors else usual for t in range(stop - start)}
        return Constraints(
            stop - start + len(following),
            anchors,
            self._budget.maxorder,
            self._style.anchors.forbidden,
            weights={t: row for t, row in weights.items() if row},
            dfa=machine and Dfa(ruling.start, machine.table, machine.accepting.__getitem__),
            overlap=len(self._request.joins) + start,
        )

    def _menu(
        self, dice: list[list[float]], is_outlined: bool, cursor: Cursor, t: int
    ) -> dict[int, tuple[int, bool]]:
        """One roll of the policy's die serves every walk, or luck alone would keep the best."""
        offer = cursor.offer(dice[t][0])
        if not self._style.has_taste:  # the stack draws the pitch; the walk only finds it a place
            left = dice[t][1] * sum(offer.weights.values())
            drawn = sum(total <= left for total in accumulate(offer.weights.values()))
            return {list(offer.weights)[min(drawn, len(offer.weights) - 1)]: (offer.order, False)}
        menu = dict.fromkeys(_likely(offer), (offer.order, False))
        if is_outlined:  # a long context may offer nothing near the outline
            widest = cursor.widest_offer()
            return dict.fromkeys(_likely(widest), (widest.order, True)) | menu
        return menu

    def _needs_other_keys(self, history: list[int], wanted: Constraints) -> bool:
        """Over chords it always has twelve keys, which is only news if its rules need them."""
        has_rules = bool(wanted.anchors or wanted.forbidden or wanted.weights or wanted.dfa)
        return has_rules and not self._cursor(
            _Source(None, self._corpus.table), history, [], wanted
        )

    def _is_trapped(self, line: list[int], wanted: Constraints) -> bool:
        """Where a phrase ends on pitches that only lead to each other, no walk gets out again."""
        call = self._traits
        may_circle = len(line) < _LONG_LINE or wanted.dfa or call.looping.max() > _CIRCLING
        if not may_circle and looping_of(np.array(line)).max() > _CIRCLING:
            return True
        # Chords and trills may well stay put, but not for most of the answer.
        size = HOVERING if call.is_plain else max(HOVERING, len(line) * 2 // 3)
        size = min(size, max(len(line), HOVERING - 1))
        return (call.is_plain or not hovers(call.line.tolist(), len(call.line))) and any(
            hovers(line[t : t + size], size)
            and not wanted.anchors.keys() >= set(range(t + 1, t + size))
            for t in range(len(line))
        )

    def _cursor(
        self, source: _Source, history: list[int], played: list[int], wanted: Constraints
    ) -> Cursor | None:
        """After the `played` start of the answer, if the rest can be finished from there."""
        try:
            stack, policy = self._stack(source, wanted)
            if self._style.has_taste and not source.penalty:  # the walk has no use for the weights
                cursor = stack.quick_cursor(history, policy)
            else:
                is_feasible = stack.success_mass(history, policy)
                cursor = stack.cursor(history, policy) if is_feasible else None
        except TooLarge:  # the last source is small
            return None
        cursor = cursor and reduce(Cursor.after, played, cursor)
        return cursor if cursor and cursor.widest_offer().weights else None

    def _stack(self, source: _Source, wanted: Constraints) -> tuple[OrderStack, str]:
        """With the policy to use on it."""
        order, policy = self._budget.order, self._style.policy
        if source.pitches:
            order, policy = min(order, _SMOOTHED_ORDER), "blend"
        wanted = replace(wanted, penalty=source.penalty)
        if source.table is _NO_MEMORY:
            wanted, order = replace(wanted, maxorder=0, forbidden=()), 1
        if source.line:
            anchors = {position: {pitch} for position, pitch in enumerate(source.line)}
            wanted = Constraints(wanted.length, anchors)

        def prepared() -> OrderStack:
            prior = stepwise_prior(self._traits, source.pitches) if source.pitches else None
            return prepare(source.table, wanted, order, prior=prior)

        habit = source.pitches and (source.pitches, self._traits.scale)
        rules = replace(wanted, dfa=None), self.ruling.key
        recipe = source.table, rules, order, habit, self._transposed_strokes
        return self._corpus.stack(recipe, prepared), policy

    def _sources(
        self, wanted: Constraints, history: list[int], played: list[int]
    ) -> Iterator[_Source]:
        corpus, style, backing = self._corpus, self._style, self._request.backing
        always = style.transpose == "always"
        is_moved = self._traits.moved and style.transpose != "off"
        table = self._transposed if always else corpus.in_octave(self._octave if is_moved else 0)
        # Lone notes could only be shuffled, and a line with no forks only be played again.
        literal = style.transpose == "off" or (
            style.policy == "longest" and not self._is_over_chords
        )
        has_choice = corpus.size > len(corpus.analyses) and (literal or corpus.has_forks())
        # A shape must be drawn wherever it lies, which memory's own steps would seldom allow.
        if (has_choice and not self._traits.is_traced) or not style.has_taste:
            is_between_octaves = (
                abs(self._traits.sent - 12 * self._octave) > _NEARLY and style.has_taste
            )
            if style.transpose != "auto" or not (
                self._is_over_chords or (self._traits.sent and is_between_octaves)
            ):
                yield _Source(None, table)
            if style.transpose == "auto":
                yield _Source("transposed", self._transposed)
        reach = [backing.lowest or history[-1]]
        if self._request.role.plays_along:
            reach.append(backing.highest)
        nearby = nearby_pitches(self._traits, wanted.anchors.values(), [history[-1], *reach])
        yield _Source("smoothed", table, nearby)
        yield _Source("smoothed", corpus.table, PITCHES)
        if line := self._search(wanted, history, played):
            yield _Source("smoothed", _NO_MEMORY, PITCHES, line=tuple(line))
        yield _Source("smoothed", corpus.table, PITCHES, _LAST_RESORT)
        yield _Source("smoothed", _NO_MEMORY, PITCHES, _LAST_RESORT)

    def _search(
        self, wanted: Constraints, history: list[int], played: list[int]
    ) -> list[int] | None:
        """Under the user's own `maxorder`, and not the stricter one that saves time."""
        choices = [
            frozenset(wanted.anchors.get(position, self.ruling.allowed))
            for position in range(wanted.length)
        ]
        choices[: len(played)] = [frozenset([pitch]) for pitch in played]
        lines = self._corpus.lines
        style, joins = self._style, history[len(history) - wanted.overlap :]
        search = Search(
            choices, self.ruling.machine, lines, style.maxorder, style.anchors.forbidden
        )
        rng = np.random.default_rng(list(self._request.seed))
        liking = stepwise_prior(self._traits, PITCHES)
        return search.line(joins, history[-1], self.ruling.start, liking, rng)

    @cached_property
    def _transposed(self) -> CountTable:
        return self._corpus.transposed(self._transposed_strokes, self._octave)

    def _broken(self, line: list[int], start: int) -> list[str]:
        """The rules that a run ending at or after `start` breaks."""
        heard, size = bytes(line), self._style.maxorder
        runs = {heard[max(0, end - size) : end] for end in range(start + 1, len(heard) + 1)}
        memory = self._corpus.lines
        copied = size and any(len(run) == size and run in memory for run in runs)
        forbidden = any(
            bytes(run) in heard[max(0, start - len(run) + 1) :]
            for run in self._style.anchors.forbidden
        )
        return [name for name, broken in (("maxorder", copied), ("forbid", forbidden)) if broken]


def _likely(offer: Offer) -> list[int]:
    least = _VANISHING * max(offer.weights.values())
    return [top for top, weight in offer.weights.items() if weight > least]
