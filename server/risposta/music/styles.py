"""What the name of a style, as iReal Pro and lead sheets give it, means for the band."""

import re
from functools import lru_cache
from typing import NamedTuple


class Feel(NamedTuple):
    """A groove, and a tempo at which the style is often played."""

    groove: str
    tempo: float


# The first that matches counts.
_FEELS = {
    "ballad|slow rock|long notes": Feel("ballad", 60),
    "samba|bai[aã]o": Feel("bossa", 200),
    "bolero": Feel("bossa", 90),
    "bossa|tango|cha.cha|r[h]?umba": Feel("bossa", 130),
    "latin|afro|salsa|calypso|mambo": Feel("bossa", 180),
    "slow (swing|blues)": Feel("swing", 80),
    "medium.up": Feel("swing", 160),
    "up.?tempo|fast swing|bop": Feel("swing", 220),
    "gypsy|dixie|trad|second line": Feel("swing", 180),
    "waltz.*(swing|jazz)|^(jazz )?waltz": Feel("swing", 140),
    "swing|shuffle|blue note|^(jazz|blues)": Feel("swing", 120),
    "reggae": Feel("pop", 80),
    "funk|soul|r.?n.?b|r&b|gospel": Feel("pop", 100),
    "even": Feel("pop", 140),
    "pop|rock|country|folk|disco|bluegrass": Feel("pop", 115),
}


@lru_cache(256)
def feel_of(style: str) -> Feel | None:
    return next((feel for words, feel in _FEELS.items() if re.search(words, style.lower())), None)
