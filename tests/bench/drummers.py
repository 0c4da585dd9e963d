"""Counts what real drummers add to a groove, and sets the band's drummer beside other drummers.

    python -m tests.bench.drummers fit FOLDER      prints `voices/band/drumming.json`
    python -m tests.bench.drummers judge FOLDER    on the third of the files that the fit leaves out

FOLDER holds the Groove MIDI Dataset, named as in `swing_beat_4-4_120_drummer1_7.mid`.
"""

import json
import sys
from collections import Counter, defaultdict
from statistics import fmean, pstdev

import numpy as np

from tests.bench import duet
from tests.bench.common import pieces_in
from tests.conversation.band import Gig, noodle

CREDIT = (
    "Counted from the Groove MIDI Dataset (Gillick, Roberts, Engel, Eck and Bamman; Magenta), "
    "CC BY 4.0, by tests/bench/drummers.py"
)
POOLS = {
    "swing": ("swing",),
    "pop": ("pop",),
    "rock": ("rock",),
    "funk": ("funk",),
    "latin": ("latin", "samba", "bossa"),
}
FILL_POOLS = {"swung": ("swing",), "straight": ("pop", "rock", "funk", "latin", "samba")}
DRUMS = {"kick": (35, 36), "snare": (37, 38, 39, 40), "foot": (44,), "high": (48, 50)}
DRUMS |= {"tom": (45, 47), "floor": (41, 43, 58), "open": (26, 46), "crash": (49, 52, 55, 57)}
TOMS = ("high", "tom", "floor")
BACKBONE = 0.5  # of the bars, at least, have such a stroke
COMMONEST = 14  # patterns that are kept for each place


def strokes_of(notes, beat, is_swung):
    """The velocity of each drum in each slot of each beat."""
    beats = defaultdict(dict)
    for note in notes:
        drum = next((name for name, keys in DRUMS.items() if note.pitch in keys), "cymbal")
        number, within = divmod(note.start / beat + 0.12, 1)
        slot = int(np.searchsorted((0.25, 0.54, 0.83), within))
        slot = min(slot, 2) if is_swung else slot
        beats[int(number)][drum, slot] = max(note.velocity, beats[int(number)].get((drum, slot), 0))
    return beats


def performances(paths, styles, kind):
    for path in paths:
        style, own, meter, tempo = path.name.split("_")[:4]
        if style in styles and (own, meter) == (kind, "4-4"):
            yield strokes_of(duet.read(str(path)), 60 / int(tempo), style == "swing")


def habits(paths, styles):
    """Each performance counts alike, however long it is."""
    counts = [[Counter(), Counter()] for _ in range(4)]
    weights, spreads = defaultdict(list), defaultdict(list)
    for beats in performances(paths, styles, "beat"):
        if (bars := min(max(beats) // 4, 32)) < 4:
            continue
        alike = defaultdict(list)
        for number in range(4 * bars):
            for stroke, velocity in beats[number].items():
                alike[number % 4, stroke].append(velocity)
        backbone = {key: found for key, found in alike.items() if len(found) >= BACKBONE * bars}
        usual = fmean(velocity for found in alike.values() for velocity in found)
        for (_, (drum, _)), found in backbone.items():
            spreads[drum].append(pstdev(found) / fmean(found))
        was_varied = False
        for number in range(4 * bars):
            played, place = beats[number], number % 4
            if any(drum in TOMS for drum, _ in played):  # a fill
                continue
            added = [
                s for s in played if (place, s) not in backbone and s[0] not in ("foot", "crash")
            ]
            dropped = [
                s for at, s in backbone if at == place and s not in played and s[0] != "foot"
            ]
            for stroke in added:
                weights[stroke[0]].append(played[stroke] / usual)
            changes = [f"+{d}{slot}" for d, slot in added] + [f"-{d}{slot}" for d, slot in dropped]
            counts[place][was_varied][" ".join(sorted(changes))] += 32 / bars
            was_varied = bool(changes)
    return {
        "changes": [[commonest(after) for after in place] for place in counts],
        "weights": {
            drum: round(float(np.median(found)), 2) for drum, found in sorted(weights.items())
        },
        "spreads": {drum: round(fmean(spreads[drum]), 2) for drum in ("kick", "snare", "cymbal")},
    }


def commonest(counts, most=COMMONEST):
    """The rare ones' share goes to the other changes, so that a plain beat is no likelier."""
    kept = dict(counts.most_common(most))
    varied = sum(count for pattern, count in kept.items() if pattern)
    scale = (counts.total() - kept.get("", 0)) / (varied or 1)
    return {pattern: round(count * (scale if pattern else 1)) for pattern, count in kept.items()}


def fills(paths, styles):
    """A letter for the loudest drum in each slot, in a fill's last beat and in those before."""
    early, last = Counter(), Counter()
    for beats in performances(paths, styles, "fill"):
        found = []
        for played in (beats[number] for number in sorted(beats)):
            slots = [
                max(
                    (
                        (v, d[0])
                        for (d, s), v in played.items()
                        if s == slot and d in (*TOMS, "snare", "kick")
                    ),
                    default=(0, "."),
                )[1]
                for slot in range(3 if "swing" in styles else 4)
            ]
            found += ["".join(slots)] * (sum(sign in "shtf" for sign in slots) >= 2)
        early.update(found[:-1])
        last.update(found[-1:])
    return [dict(counts.most_common(2 * COMMONEST)) for counts in (early, last)]


def fit(paths):
    book = {"credit": CREDIT, "fills": {n: fills(paths, pool) for n, pool in FILL_POOLS.items()}}
    book |= {name: habits(paths, pool) for name, pool in POOLS.items()}
    print(
        "{\n" + ",\n".join(f'"{name}": {json.dumps(entry)}' for name, entry in book.items()) + "\n}"
    )


def traits(beats):
    """Strokes in a bar; how unlike a bar is to the nearer of the last two; and their touch."""
    bars, alike = defaultdict(set), defaultdict(list)
    for number in range(4, 4 * (count := min(max(beats) // 4, 33))):
        for (drum, slot), velocity in beats[number].items():
            stroke = "cymbal" if drum in ("open", "crash") else drum, number % 4, slot
            bars[number // 4].add(stroke)
            alike[stroke].append(velocity)

    def moves(*drums):
        rows = [{stroke for stroke in bars[i] if stroke[0] in drums} for i in range(1, count)]
        return fmean(
            min(len(row ^ old) / (len(row | old) or 1) for old in rows[at - 2 : at])
            for at, row in enumerate(rows)
            if at > 1
        )

    touch = fmean([pstdev(v) / fmean(v) for v in alike.values() if len(v) >= count / 2] or [0])
    return fmean(map(len, bars.values())), moves("cymbal"), moves("kick", "snare", *TOMS), touch


def judge(paths):
    for groove in ("swing", "pop", "rock", "funk", "latin"):
        if real := [traits(b) for b in performances(paths, [groove], "beat") if max(b) >= 36]:
            gig = Gig(groove=groove, chart="C7 | F7 | C7 | C7 | F7 | F7 | C7 | G7")
            played = gig.give(noodle(0, 136)).end().part("drums")
            ours, (low, high) = (
                traits(strokes_of(played, 1, groove == "swing")),
                np.percentile(real, (10, 90), 0),
            )
            rows = zip(("strokes", "cymbals", "drums", "touch"), ours, low, high, strict=True)
            print(
                groove,
                *(f"{n} {own:.2f} ({a:.2f} to {b:.2f})" for n, own, a, b in rows),
                f"of {len(real)}",
                sep="  ",
            )


if __name__ == "__main__":
    files = pieces_in(sys.argv[2])
    if sys.argv[1] == "fit":
        fit([path for at, path in enumerate(files) if at % 3 != 2])
    else:
        judge(files[2::3])
