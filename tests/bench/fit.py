"""How near the answers stay to their calls, beside what the pianist played next.

python -m tests.bench.fit PERFORMANCE.mid... [-- RESPOND FLAGS]
"""

import sys
import tempfile
from statistics import fmean

from tests.bench import duet
from tests.live import risposta

CALLS = 30


def main(words):
    split = words.index("--") if "--" in words else len(words)
    verdicts = []
    with tempfile.TemporaryDirectory() as folder:
        calls, out = f"{folder}/calls.mid", f"{folder}/duet.mid"
        for performance in words[:split]:
            duet.write(calls, {"player": duet.cut(duet.read(performance), CALLS)})
            risposta("respond", calls, "-o", out, "--seed", 0, *words[split + 1 :], check=True)
            verdicts.append(duet.judge(calls, out))
    for who, rows in zip(("answers", "pianist"), zip(*verdicts, strict=True), strict=True):
        overall = {k: (max if k == "copy" else fmean)(row[k] for row in rows) for k in rows[0]}
        print(who, *(f"{name} {value:.2f}" for name, value in overall.items()), sep="  ")


if __name__ == "__main__":
    main(sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
