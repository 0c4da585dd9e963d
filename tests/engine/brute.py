"""The definitions, by enumeration: nothing here shares code or method with the engine."""

import itertools
import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass

from risposta_engine import Constraints, CountTable, Dfa, Meter, prepare

LETTERS = range(4)


def runs(line, size):
    return {tuple(line[i : i + size]) for i in range(len(line) - size + 1)}


@dataclass
class Case:
    phrases: list
    start: bool
    end: bool
    order: int
    prefix: tuple
    wanted: Constraints
    prior: dict

    def __post_init__(self):
        self.rows = defaultdict(Counter)
        for phrase, weight in self.phrases:
            line = ("^",) * self.start + tuple(phrase) + ("$",) * self.end
            for i in range(self.start, len(line)):
                for k in range(i + 1):
                    self.rows[line[i - k : i]][line[i]] += weight
        self.distinct = {context: len(row) for context, row in self.rows.items()}
        for a, row in self.prior.items():
            for b, amount in row.items():
                self.rows[a,][b] += amount
                self.rows[()][b] += amount / len(self.prior)

    def prepare(self):
        table = CountTable(start=self.start, end=self.end)
        for phrase, weight in self.phrases:
            table.add(phrase, weight)
        return prepare(table, self.wanted, self.order, prior=self.prior)

    def chance(self, history, symbol, order, blend):
        context = history[max(0, len(history) - order) :] if order else ()
        row = self.rows.get(context)
        if not context:
            return row[symbol] / row.total()
        lower = self.chance(history, symbol, len(context) - 1, blend)
        if not row:
            return lower
        escape = self.distinct.get(context, 0) if blend else 0
        return (row[symbol] + escape * lower) / (row.total() + escape)

    def factor(self, line):
        wanted = self.wanted
        if any(line[t] not in allowed for t, allowed in wanted.anchors.items()):
            return 0
        if meter := wanted.meter:
            spent = [0, *itertools.accumulate(meter.cost[y] for y in line)]
            bars = range(0, meter.total, meter.bar) if meter.bar else ()
            if spent[-1] != meter.total or not set(bars) <= set(spent):
                return 0
        if dfa := wanted.dfa:
            state = dfa.start
            for y in line:
                state = dfa.transitions.get((state, y))
            if state not in dfa.accepting:
                return 0
        banned = set(wanted.forbidden)
        for phrase, _ in self.phrases if wanted.maxorder else ():
            banned |= runs(phrase, wanted.maxorder)
        whole = self.prefix[len(self.prefix) - wanted.overlap :] + line
        ends = range(wanted.overlap + 1, len(whole) + 1)
        faults = sum(any(whole[i:j] in banned for i in range(j)) for j in ends)
        soft = math.prod(row.get(line[t], 1) for t, row in wanted.weights.items())
        return soft * wanted.penalty**faults

    def lines(self):
        return list(itertools.product(LETTERS, repeat=self.wanted.length))

    def masses(self, order, blend):
        """Each sequence's unnormalised mass, where that is not zero."""
        found = {}
        for line in self.lines():
            mass, history = self.factor(line), ("^",) * self.start + self.prefix
            for symbol in line + ("$",) * self.wanted.end if mass else ():
                mass *= self.chance(history, symbol, order, blend)
                history += (symbol,)
            if mass:
                found[line] = mass
        return found


def random_case(seed, plain=False):
    """A small problem with a random mix of constraints; with `plain`, those the oracle knows."""
    rng = random.Random(seed)

    def line(least, most):
        return tuple(rng.choices(LETTERS, k=rng.randint(least, most)))

    def sometimes(share):
        return not plain and rng.random() < share

    length, prefix, end = rng.randint(1, 4), line(0, 4), sometimes(0.3)
    positions = range(0 if plain else -length, length)
    moves = {(q, y): rng.randrange(3) for q in range(3) for y in LETTERS if rng.random() < 0.9}
    wanted = Constraints(
        length,
        {rng.choice(positions): set(line(1, 4)) for _ in range(rng.randint(0, 2))},
        rng.choice([0, 0, 1, 2, 3, 3, 4, 4, 5]),
        [line(1, 4) for _ in range(rng.choice([0, 0, 1, 3]))],
        weights={
            t: {y: rng.choice([0, 0.1, 3]) for y in line(1, 2)} for t in positions if sometimes(0.2)
        },
        end=end and sometimes(0.7),
        meter=Meter({y: rng.randint(0, 2) for y in LETTERS}, length, rng.choice([0, 2]))
        if sometimes(0.25)
        else None,
        dfa=Dfa(0, moves, {0, rng.randrange(3)}) if sometimes(0.25) else None,
        overlap=rng.randint(0, len(prefix)) if sometimes(0.3) else 0,
        penalty=0.01 if sometimes(0.15) else 0,
    )
    phrases = [
        (line(1, 12), rng.choice([0.3, 5]) if sometimes(0.3) else 1)
        for _ in range(rng.randint(1, 4))
    ]
    prior = {a: dict.fromkeys(line(1, 4), 0.2) for a in line(1, 4)} if sometimes(0.25) else {}
    return Case(phrases, sometimes(0.3), end, rng.randint(1, 4), prefix, wanted, prior)
