"""What an answer follows in a call: its key, its manner, and the shape of its line."""

from itertools import groupby

import numpy as np

from ..music.harmony import MAJOR_SCALE, major_key
from .study import Floats, Study, unit

TRILL = np.log2(0.13)  # seconds a note

_RECENT_CHORDS = 48  # of a long call, the part that is still in the ear
_LEVEL_LINE = 100  # a line narrower than this, in squared semitones, says little about tilt
_FIGURES = range(2, 9)  # chords


class Traits:
    def __init__(self, call: Study, cut: slice | None = None) -> None:
        self.call = call
        self.cut = cut = cut or slice(max(0, len(call.line) - _RECENT_CHORDS), len(call.line))
        self.line = line = call.tops[cut]
        self.manner = call.manner(cut)
        self.has_pace = len(line) > 1
        counts = call.classes[cut].sum(0)
        tonic = major_key(counts.tolist())
        diatonic = {(tonic + step) % 12 for step in MAJOR_SCALE}
        heard = {c for c in range(12) if counts[c]}
        self.scale = heard if len(heard) >= len(MAJOR_SCALE) else heard | diatonic
        self.key = unit(counts)
        self.palette = len(heard)
        # A few notes say little about the key, so the rest of their scale is nearly as welcome.
        unheard = min(1, counts.sum() / 40)
        self.foreign: Floats = np.array(
            [0 if c in heard else unheard / 2 if c in self.scale else 1 for c in range(12)]
        )
        self.lowest, self.highest = int(line.min()), int(line.max())
        self.thickest = int(call.sizes[cut].max())
        self.repeats = max(len(list(run)) for _, run in groupby(line.tolist()))
        self.has_trill = any(len(set(line[t : t + 5])) < 3 for t in range(len(line) - 4))
        self.is_plain = self.thickest == 1 and self.manner.pulse > TRILL  # one finger could play it
        # Velocity for each semitone: most players bring out the top of the keyboard.
        heights = line - line.mean()
        self.tilt = float(heights @ call.velocities[cut] / (heights @ heights + _LEVEL_LINE))
        self.last_length = float(call.rings[cut][-1])
        self.longest_rest = float((call.spans[cut] - call.rings[cut]).max())

    def arc(self, length: int, backwards: bool) -> tuple[Floats, float, float]:
        """The line's rise and fall over `length` chords, and how far below and above it goes."""
        times = np.linspace(-1, 1, len(self.line))
        shape = np.polyfit(times, self.line, min(2, (len(self.line) - 1) // 3 + self.has_pace))
        strays = self.line - np.polyval(shape, times)
        times = np.linspace(-1, 1, length) * (-1 if backwards else 1)
        return np.polyval(shape, times).astype(np.float64), strays.min(), strays.max()

    def variety(self, length: int) -> Floats:
        """How many different pitches the line has used by each chord, at the call's rate."""
        line = self.line.tolist()
        counts = [
            np.mean([len(set(line[:size])), len(set(line[-size:]))])
            for size in range(1, len(line) + 1)
        ]
        beyond = np.sqrt(np.arange(len(line) + 1, length + 1) / len(line)) * max(counts[-1], 2)
        return np.concatenate((counts, beyond))[:length]

    def figure(self, length: int) -> int:
        """After how many chords the call is most like itself again; 0 if there is no room."""
        feel = self.call.feel[self.cut]
        sizes = [size for size in _FIGURES if 2 * size <= length]
        heard = [size for size in sizes if size + 2 <= len(feel)]
        if heard:
            return min(heard, key=lambda size: np.abs(feel[size:] - feel[:-size]).mean())
        return min(sizes, key=lambda size: abs(size - len(feel)), default=0)
