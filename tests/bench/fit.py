"""How near the answers stay to their calls, beside what the pianist played next.

python -m tests.bench.fit JUDGE.py PERFORMANCE.mid... [-- RESPOND FLAGS]

JUDGE.py cuts a performance into calls (`calls IN OUT`) and scores a duet (`judge CALLS DUET`).
"""

import subprocess
import sys
import tempfile
from collections import defaultdict
from statistics import fmean

from tests.live import risposta


def main(words):
    split = words.index("--") if "--" in words else len(words)
    (judge, *performances), flags = words[:split], words[split + 1 :]
    figures = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as folder:
        calls, duet = f"{folder}/calls.mid", f"{folder}/duet.mid"
        for performance in performances:
            subprocess.run([sys.executable, judge, "calls", performance, calls], check=True)
            risposta("respond", calls, "-o", duet, "--seed", 0, *flags, check=True)
            verdict = subprocess.check_output(
                [sys.executable, judge, "judge", calls, duet], text=True
            )
            for who, *row in map(str.split, verdict.splitlines()):
                for name, value in zip(row[::2], row[1::2], strict=True):
                    figures[who][name].append(float(value))
    for who, row in figures.items():
        print(
            who,
            *(f"{k} {(max if k == 'copy' else fmean)(v):.2f}" for k, v in row.items()),
            sep="  ",
        )


if __name__ == "__main__":
    main(sys.argv[1:]) if sys.argv[2:] else sys.exit(__doc__)
