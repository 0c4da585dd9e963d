"""From the bars as they are written to the bars as they are played."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from fractions import Fraction

from ...errors import Refusal, quoted
from ...music.harmony import Bar, Chart, Chord, Coda
from ...music.meter import Meter
from ..chords import EXAMPLES, over_bass, read_chord
from .route import Route
from .score import HOLD, MOST_IN_A_BAR, Score, WrittenBar, on_a_grid, refusal_at
from .sections import sections_of

_MOST_NOTICES = 6


def unfolded(score: Score) -> Chart:
    """Raises `Refusal`."""
    if not score.bars:
        raise Refusal("the chart holds no chords; write bars such as Dm7 G7 | Cmaj7 | %")
    for bar in score.bars:  # a fault is one even in a bar that is never reached
        _chords_of(bar, [(None,), (None,)])
    order = Route(score).bars()
    coda_order, leaves_after = _coda_of(score, order)
    if left_out := sorted(set(range(len(score.bars))) - {*order, *coda_order}):
        others = f" or {len(left_out) - 1} more" if len(left_out) > 1 else ""
        place = score.bars[left_out[0]].place
        score.notice(f"no sign leads to {place}{others}, so that part is left out")
    bars, written, sources = _played(score, order, [])
    coda_bars, coda_meters, _ = _played(score, coda_order, bars[-2:])
    notices = list(score.notices)[:_MOST_NOTICES]
    if more := len(score.notices) - len(notices):
        notices.append(f"there are {more} more remarks like these")
    meters, pick_up = _meters(bars, written)
    sources = sources[bool(pick_up) :]
    coda = Coda(
        tuple(coda_bars),
        tuple(meter or Meter() for meter in coda_meters if meters),
        after=max(1, bisect_left(sources, leaves_after)),
    )
    return Chart(
        tuple(bars), "", meters, pick_up, tempo=score.tempo, style=score.style, key=score.key,
        sections=sections_of(score, order, sources), coda=coda if coda_bars else None,
        notices=tuple(notices),
    )  # fmt: skip


def _coda_of(score: Score, order: list[int]) -> tuple[list[int], int]:
    """The written bars of a coda for the last time, and how many in `order` come before it."""
    signs = [count for count, at in enumerate(order, 1) if score.bars[at].to_coda]
    codas = [at for at, bar in enumerate(score.bars) if bar.coda and at > max(order)]
    if not (signs and codas):
        return [], 0
    alone = Score([replace(bar, jump=None, to_coda=False) for bar in score.bars[codas[0] :]])
    return [codas[0] + at for at in Route(alone).bars()], signs[-1]


def _played(
    score: Score, order: list[int], before: list[Bar]
) -> tuple[list[Bar], list[Meter | None], list[int]]:
    """The bars with their meters, and the place in `order` at which each begins."""
    bars = list(before)
    first_time: dict[int, Bar] = {}  # a bar that holds or copies another is the same each time
    for at in order:
        first_time[at] = first_time.get(at) or _chords_of(score.bars[at], bars)
        bars.append(first_time[at])
    return _with_split_bars_joined(bars[len(before) :], [score.bars[at] for at in order], score)


def _chords_of(bar: WrittenBar, played: list[Bar]) -> Bar:
    if bar.copies > len(played):
        raise refusal_at(bar, f"there is nothing for {quoted('%' * bar.copies)} to repeat")
    if bar.copies:
        return played[-bar.copies]
    if len(bar.words) > MOST_IN_A_BAR:
        raise refusal_at(bar, f"it has over {MOST_IN_A_BAR} words; put | between the bars")
    chords: list[Chord | None] = []
    for word in bar.words:
        if word.startswith(HOLD) and not (chords or played):
            raise refusal_at(bar, f"there is no chord for {quoted(word)} to hold")
        try:
            if word.startswith(HOLD):
                last = (chords or played[-1])[-1]
                chords.append(over_bass(last, word[1:]) if word != HOLD else last)
            else:
                chords.append(read_chord(word))
        except ValueError:
            cure = "give it a bar of its own" if word in ("%", "%%") else f"write {EXAMPLES}"
            raise refusal_at(bar, f"{quoted(word)} is not a chord; {cure}") from None
    return tuple(chords)


def _with_split_bars_joined(
    bars: list[Bar], written: list[WrittenBar], score: Score
) -> tuple[list[Bar], list[Meter | None], list[int]]:
    """A bar is written in two parts where a repeat sign or a new line falls inside it."""
    whole, meters, sources = list[Bar](), list[Meter | None](), list[int]()
    short: dict[int, WrittenBar] = {}  # that nothing has completed, by their place in `whole`
    for source, (bar, own) in enumerate(zip(bars, written, strict=True)):
        first, second = meters[-1] if len(whole) - 1 in short else None, own.meter
        if first and second and own.part_of and first.length + second.length == own.part_of.length:
            whole[-1] = _joined((whole[-1], first), (bar, second), own.part_of)
            meters[-1] = own.part_of
            del short[len(whole) - 1]
            continue
        if own.part_of:
            short[len(whole)] = own
        whole.append(bar)
        sources.append(source)
        meters.append(own.meter)
    for at, own in short.items():
        if 0 < at < len(whole) - 1:
            score.notice(f"{own.place} is short of its meter, and is played as {own.meter}")
    return whole, meters, sources


def _meters(
    bars: list[Bar], written: list[Meter | None]
) -> tuple[tuple[Meter, ...], tuple[Bar, Meter] | None]:
    """With the pick-up, which is a first bar shorter than the second; that leaves `bars`."""
    meters = [meter or Meter() for meter in written]
    if not any(written):
        return (), None
    if len(bars) < 2 or meters[0].length >= meters[1].length:
        return tuple(meters), None
    pick_up = bars.pop(0), meters.pop(0)
    if meters[-1].length + pick_up[1].length == meters[0].length:  # it completes the last bar
        bars[-1] = _joined((bars[-1], meters[-1]), pick_up, meters[0])
        meters[-1] = meters[0]
    return tuple(meters), pick_up


def _joined(one: tuple[Bar, Meter], other: tuple[Bar, Meter], meter: Meter) -> Bar:
    """As one bar of this meter."""
    changes: list[tuple[Fraction, Chord | None]] = []
    start = Fraction(0)
    for bar, own in (one, other):
        share = Fraction(own.length) / Fraction(meter.length)
        for number, chord in enumerate(bar):
            if not changes or chord != changes[-1][1]:
                changes.append((start + share * number / len(bar), chord))
        start += share
    slots, on = on_a_grid([at for at, _ in changes], meter)
    return tuple(changes[bisect_right(on, slot) - 1][1] for slot in range(slots))
