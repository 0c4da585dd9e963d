"""What an answer follows in a call: its key, its averages, and the shape of its line."""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from ...music.key import MAJOR_SCALE, scale_of, tonic_of
from ...music.notes import HIGHEST_KEY, LOWEST_KEY
from ...music.request import Lean
from ...music.rules import Rules
from ..memory.analysis import SPAN, Analysis, from_top, unit
from ..memory.chord_scale import Floats, Ints

TRILL = np.log2(0.13)  # seconds a note
HOVERING = 5  # notes
LOOPS = np.arange(2, 13)  # notes, after which a line may come round

_RECENT_STROKES = 48  # of a long call, the part that is still in the ear
_LEVEL_LINE = 100  # a line narrower than this, in squared semitones, says little about tilt
_FIGURES = range(2, 9)  # strokes
_FEW_PAIRS = 2
_UNHEARD = 0.15  # the weight in the key of a note that a scale has and the call had not
_LEAST_STRIDE = 2.5  # semitones


def hovers(line: Sequence[int], size: int = HOVERING) -> bool:
    """Whether so many notes in a row lie on only two pitches."""
    return any(len(set(line[t : t + size])) < 3 for t in range(len(line) - size + 1))


def looping_of(line: Ints) -> Floats:
    """For each of `LOOPS`, the share of these notes that come again after so many."""
    again = [line[lag:] == line[:-lag] for lag in LOOPS.tolist()]
    return np.array([each.sum() / (len(each) + _FEW_PAIRS) for each in again])


def slope_of(values: Sequence[float] | Floats) -> float:
    """Of the best straight line, from its middle to its end. A few values say little."""
    times = np.linspace(-1, 1, len(values)) * (len(values) > 1)
    return float(times @ values / (times @ times + 1))


class Traits:
    """Of the call's last few bars, or of one passage that stands in for it."""

    def __init__(self, call: Analysis, cut: slice | None = None) -> None:
        self.call = call
        self.cut = cut = cut or slice(max(0, len(call.line) - _RECENT_STROKES), len(call.line))
        self.line = line = call.tops[cut]
        self.averages = call.averages(cut)
        self.moved = 0  # semitones from where it was played
        self.sent = 0  # those of them that were asked for
        self.slowed = 0.0  # in log₂, from the pace at which it was played
        self.drift: tuple[float, float] | None = None  # on a course: of loudness and of pace
        self.is_traced = False  # the answer is to have its very shape
        self.has_pace = len(line) > 1
        counts = call.classes[cut].sum(0)
        diatonic = scale_of(tonic_of(counts.tolist()))
        heard = {c for c in range(12) if counts[c]}
        self.scale = heard if len(heard) >= len(MAJOR_SCALE) else heard | diatonic
        self.key = unit(counts)
        # A row for each pitch class: the key, counted from there.
        self.turned_keys = from_top(np.tile(self.key, (12, 1)), np.arange(12))
        # A few notes say little about the key, so the rest of their scale is nearly as welcome.
        unheard = min(1, counts.sum() / 40)
        self.foreign: Floats = np.array(
            [0 if c in heard else unheard / 2 if c in self.scale else 1 for c in range(12)]
        )
        self.lowest, self.highest = int(line.min()), int(line.max())
        self.thickest = int(call.sizes[cut].max())
        self.repeats = max(len(list(run)) for _, run in groupby(line.tolist()))
        self.is_a_moving_line = self.thickest == 1 and not hovers(line.tolist())
        self.stride = max(_LEAST_STRIDE, self.averages.leaping**2)  # that it covers in a step
        self.is_plain = (
            self.thickest == 1 and self.averages.pulse > TRILL
        )  # one finger could play it
        # Velocity for each semitone: most players bring out the top of the keyboard.
        heights = line - line.mean()
        self.tilt = float(heights @ call.velocities[cut] / (heights @ heights + _LEVEL_LINE))
        self.last_length = float(call.rings[cut][-1])
        self.longest_rest = float((call.spans[cut] - call.rings[cut]).max())
        times = np.linspace(-1, 1, len(line))
        self._curve = np.polyfit(times, line, min(2, (len(line) - 1) // 3 + self.has_pace))
        strays = line - np.polyval(self._curve, times)
        self.straying = strays.min(), strays.max()  # below and above its arc

    def lean(self, lean: Lean, is_asked: bool = True) -> None:
        """As if the call had been played so."""
        lowest = self.lowest - int((self.line - self.call.lows[self.cut]).mean())
        room = min(LOWEST_KEY - lowest, 0), max(HIGHEST_KEY - self.highest, 0)
        self.move(semitones := min(max(lean.register, room[0]), room[1]))
        self.sent += semitones * is_asked
        self.slowed += lean.pace
        self.averages = self.averages._replace(
            loudness=self.averages.loudness + lean.loudness,
            pace=self.averages.pace + lean.pace,
            thickness=max(self.averages.thickness + lean.thickness, 0),
        )
        self.thickest = max(round(self.thickest * 2**lean.thickness), 1)

    @property
    def is_on_a_course(self) -> bool:
        return self.drift is not None

    def go_as(self, passage: "Traits", share: float) -> None:
        """Rise and fall, swell and quicken, in part as that passage did."""
        call, cut = passage.call, passage.cut
        self.drift = (
            share * slope_of(call.velocities[cut]),
            share * slope_of(call.features[cut, SPAN]),
        )
        curve = np.zeros(3)
        curve[3 - len(passage._curve) :] = share * passage._curve
        curve[-1] = self.averages.register - curve[0] / 3  # so its mean stays
        self._curve = curve

    def bring_into(self, rules: Rules) -> None:
        """As if the call had been in their scale and range, or the taste would fight them."""
        if rules.scale:
            self.scale = {pitch % 12 for pitch in rules.allowed}
            is_in = np.isin(range(12), list(self.scale))
            self.key = unit(is_in * (self.key + _UNHEARD))
            self.turned_keys = from_top(np.tile(self.key, (12, 1)), np.arange(12))
            self.foreign = np.where(is_in, 0.0, 1.0)
        low, high = min(rules.allowed), max(rules.allowed)
        bass = int(np.median(self.call.lows[self.cut])) if rules.range else self.lowest
        up, down = low - min(bass, self.lowest), self.highest - high
        # Where there is no room for both, the tune counts for more than the notes under it.
        up = max(low - self.lowest, min(up, -down))
        fitting = range(up, 1 - down) or [round((up - down) / 2)]
        self.move(min(fitting, key=lambda move: (move % 12 > 0, abs(move))))  # octaves keep the key

    def move(self, semitones: int) -> None:
        self.moved += semitones
        self.lowest, self.highest = self.lowest + semitones, self.highest + semitones
        self.averages = self.averages._replace(register=self.averages.register + semitones)
        self._curve[-1] += semitones

    def widen(self, semitones: int) -> None:
        """As if its compass had been at least so wide."""
        lacking = max(semitones - (self.highest - self.lowest), 0)
        self.lowest = max(self.lowest - lacking * 2 // 3, min(self.lowest, LOWEST_KEY))
        self.highest = min(self.highest + lacking // 3, max(self.highest, HIGHEST_KEY))

    def holds(self, analysis: Analysis, cut: slice) -> bool:
        """Whether any of this passage is among the strokes that are followed."""
        return analysis is self.call and cut.start < self.cut.stop and self.cut.start < cut.stop

    def arc(self, length: int, backwards: bool) -> Floats:
        """The line's rise and fall, over `length` strokes."""
        times = np.linspace(-1, 1, length) * (-1 if backwards else 1)
        return np.polyval(self._curve, times).astype(np.float64)

    def variety(self, length: int) -> Floats:
        """How many different pitches the line has used by each stroke, at the call's rate."""
        line = self.line.tolist()
        counts = [
            (len(set(line[:size])) + len(set(line[-size:]))) / 2 for size in range(1, len(line) + 1)
        ]
        beyond = np.sqrt(np.arange(len(line) + 1, length + 1) / len(line)) * max(counts[-1], 2)
        return np.concatenate((counts, beyond))[:length]

    def figure(self, length: int) -> int:
        """After how many strokes the call is most like itself again; 0 if there is no room."""
        sizes = [size for size in _FIGURES if 2 * size <= length]
        if heard := [size for size in sizes if size + 2 <= len(self.line)]:
            return max(heard, key=lambda size: self.periods[size - 1])
        return min(sizes, key=lambda size: abs(size - len(self.line)), default=0)

    @cached_property
    def looping(self) -> Floats:
        return looping_of(self.line)

    @cached_property
    def periods(self) -> Floats:
        """From 1 stroke apart up to a long figure: how much more alike they are than any two."""
        features = np.column_stack((self.call.features, self.call.lows / 6))[self.cut]
        apart = np.minimum(np.abs(features[:, None] - features), 1).sum(2)
        usual = apart.sum() / max(1, apart.size - len(apart)) + 1e-9
        alike = [(1 - apart.diagonal(lag) / usual) for lag in range(1, _FIGURES.stop)]
        return np.array([each.sum() / (len(each) + _FEW_PAIRS) for each in alike])
