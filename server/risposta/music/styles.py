"""What the name of a style, as iReal Pro and lead sheets give it, means for the band."""

import re
from functools import lru_cache
from typing import NamedTuple


class StyleFeel(NamedTuple):
    """A groove, and a tempo at which the style is often played."""

    groove: str
    tempo: float


# The first that matches counts.
_FEELS = {
    "ballad|slow rock|long notes": StyleFeel("ballad", 60),
    "samba|bai[aã]o": StyleFeel("bossa", 200),
    "bolero": StyleFeel("bossa", 90),
    "bossa|tango|cha.cha|r[h]?umba": StyleFeel("bossa", 130),
    "latin|afro|salsa|calypso|mambo": StyleFeel("bossa", 180),
    "slow (swing|blues)": StyleFeel("swing", 80),
    "medium.up": StyleFeel("swing", 160),
    "up.?tempo|fast swing|bop": StyleFeel("swing", 220),
    "gypsy|dixie|trad|second line": StyleFeel("swing", 180),
    "waltz.*(swing|jazz)|^(jazz )?waltz": StyleFeel("swing", 140),
    "swing|shuffle|blue note|^(jazz|blues)": StyleFeel("swing", 120),
    "reggae": StyleFeel("pop", 80),
    "funk|soul|r.?n.?b|r&b|gospel": StyleFeel("pop", 100),
    "even": StyleFeel("pop", 140),
    "pop|rock|country|folk|disco|bluegrass": StyleFeel("pop", 115),
}


@lru_cache(256)
def feel_of(style: str) -> StyleFeel | None:
    return next((feel for words, feel in _FEELS.items() if re.search(words, style.lower())), None)
