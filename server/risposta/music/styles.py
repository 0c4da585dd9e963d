"""What the name of a style, as iReal Pro and lead sheets give it, means for the band."""

import re
from functools import lru_cache
from typing import NamedTuple


class StyleFeel(NamedTuple):
    """A groove, and a tempo at which the style is often played."""

    groove: str
    tempo: float


GROOVE_NAMES = (
    "swing", "pop", "ballad", "bossa", "rock", "funk", "latin", "samba", "shuffle", "reggae",
)  # fmt: skip

# The first that matches counts.
_FEELS = {
    "ballad|slow rock|long notes": StyleFeel("ballad", 60),
    "samba|bai[aã]o|choro": StyleFeel("samba", 200),
    "bolero": StyleFeel("bossa", 90),
    "bossa": StyleFeel("bossa", 130),
    "tango|cha.cha|r[h]?umba": StyleFeel("latin", 120),
    "latin|afro|salsa|calypso|mambo|montuno|cuba": StyleFeel("latin", 180),
    "shuffle|boogie|muddy|flat tire|lucille": StyleFeel("shuffle", 110),
    "reggae|ska\\b": StyleFeel("reggae", 80),
    "funk|soul|disco|stax|even 16": StyleFeel("funk", 100),
    "slow (swing|blues)|slo mo": StyleFeel("swing", 80),
    "medium.up": StyleFeel("swing", 160),
    "up.?tempo|fast swing|bop": StyleFeel("swing", 220),
    "gypsy|dixie|trad|second line": StyleFeel("swing", 180),
    "waltz.*(swing|jazz)|^(jazz )?waltz": StyleFeel("swing", 140),
    "r.?n.?b|r&b|gospel|smooth": StyleFeel("pop", 100),
    "even": StyleFeel("pop", 140),
    "rock(?! pop)": StyleFeel("rock", 115),
    "swing|blue note|^(jazz|blues)": StyleFeel("swing", 120),
    "pop|country|folk|bluegrass": StyleFeel("pop", 115),
}


@lru_cache(256)
def feel_of(style: str) -> StyleFeel | None:
    return next((feel for words, feel in _FEELS.items() if re.search(words, style.lower())), None)
