"""How `respond` counts a file. The user's meter comes first, then a chart's, then its own."""

from bisect import bisect_right
from itertools import accumulate, cycle, pairwise

from ..control.layers import Layers
from ..control.settings import Settings
from ..music.harmony import Chart
from ..music.meter import MOST_BEATS, Bars, Meter
from ..music.recording import Recording

_SLACK = 0.02  # of a quarter note
_MOST_BARS = 20_000  # whose own meters are kept to; after that the last goes on

Signs = list[tuple[float, Meter]]  # each with where it takes effect, in quarter notes


class Count:
    """The bars and the tempos to play to, and those to write to the duet."""

    def __init__(self, player: Recording, layers: Layers) -> None:
        own = list(dict([(0.0, float(Settings.tempo)), *player.tempos]).items())
        chart, named = layers.part("chart"), layers.named
        # A style only guesses at a tempo, and the file was played at its own.
        given = named.get("tempo", (chart and chart.tempo) or "the file's")
        quarters = _TempoMap(own)
        signs = [(quarters.at(at), Meter(*sign)) for at, *sign in [(0.0, 4, 4), *player.meters]]
        meters = _bars_under([sign for sign in dict(signs).items() if sign[1].beats])
        if "bar" in named:
            meters = [Meter(int(named["bar"]), 4)]
        elif chart and chart.meters:
            # Without a pick-up of its own, the chart begins after the file's.
            pick_up = [chart.pick_up[1]] if chart.pick_up else meters[: _has_a_pick_up(meters)]
            meters = pick_up + _laps(chart, quarters.at(max(note.end for note in player.notes)))
        has_a_pick_up = _has_a_pick_up(meters)
        form = meters[has_a_pick_up:]
        self.pick_up = meters[0].length / form[0].quarters * has_a_pick_up  # in beats
        self.is_compound = form[0].quarters % 0.75 == 0
        lengths = tuple(min(meter.beats, MOST_BEATS) for meter in form)
        self.bars = Bars(lengths[-1:], lengths[:-1])
        if chart and chart.lengths and "bar" not in named:
            self.bars = chart.lengths

        starts = [0.0, *accumulate(meter.length for meter in meters)]
        changes = zip(starts, meters, [None, *meters], strict=False)
        signs = [(start, meter) for start, meter, before in changes if meter != before]
        if not isinstance(given, str):  # it counts the beats of the form's first bar
            quarters = _TempoMap([(0.0, given * form[0].quarters)])
        self.written_tempos = quarters.tempos
        self.written_meters = [(quarters.when(start), *meter) for start, meter in signs]
        # Where a beat becomes another note value, the quarter note stays as it is.
        units = {0.0: form[0].quarters}
        units |= {quarters.when(at): meter.quarters for at, meter in signs[1:]}
        rates, unit, rate = dict(quarters.tempos), 1.0, 0.0
        self.tempos: list[tuple[float, float]] = []
        for at in sorted({*rates, *units}):
            rate, unit = rates.get(at, rate), units.get(at, unit)
            if not self.tempos or self.tempos[-1][1] != rate / unit:
                self.tempos.append((at, rate / unit))


class _TempoMap:
    """Between seconds and quarter notes."""

    def __init__(self, tempos: list[tuple[float, float]]) -> None:
        self.tempos, self._times = tempos, [at for at, _ in tempos]
        stretches = ((b - a) * bpm / 60 for (a, bpm), (b, _) in pairwise(tempos))
        self._quarters = [0.0, *accumulate(stretches)]

    def at(self, seconds: float) -> float:
        i = bisect_right(self._times, seconds) - 1
        return self._quarters[i] + (seconds - self._times[i]) * self.tempos[i][1] / 60

    def when(self, quarters: float) -> float:
        i = bisect_right(self._quarters, quarters) - 1
        return self._times[i] + (quarters - self._quarters[i]) * 60 / self.tempos[i][1]


def _bars_under(signs: Signs) -> list[Meter]:
    """Each bar's meter, up to the first under the last sign. A sign in mid-bar cuts that short."""
    meters: list[Meter] = []
    for (start, meter), (end, _) in pairwise(signs):
        whole, left = divmod(end - start + _SLACK, meter.length)
        meters += [meter] * min(int(whole), _MOST_BARS - len(meters))
        if eighths := int(left * 2):
            meters.append(Meter(eighths, 8) if eighths % 2 else Meter(eighths // 2, 4))
    return [*meters, signs[-1][1] if signs else Meter()]


def _has_a_pick_up(meters: list[Meter]) -> bool:
    return len(meters) > 1 and meters[0].length < meters[1].length


def _laps(chart: Chart, quarters: float) -> list[Meter]:
    """The chart's meters, round and round for at least so long."""
    meters: list[Meter] = []
    for meter in cycle(chart.meters):
        meters.append(meter)
        if (quarters := quarters - meter.length) < -64 or len(meters) == _MOST_BARS:
            break
    return meters
