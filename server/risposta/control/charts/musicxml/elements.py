"""The XML itself, and the numbers in it."""

import math
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ....errors import Refusal, quoted

CURE = "export it again as MusicXML, with its chord symbols"
_MOST_TAGS = 1_000_000  # which no real score within the limit of bytes comes near


def parsed(text: str) -> Element:
    def refuse_entities(name: str, *_: object) -> None:
        raise Refusal(f"the XML declares the entity {quoted(name)}, and those are not read; {CURE}")

    if text.count("<") > _MOST_TAGS:
        raise Refusal(f"the XML is over the limit of {_MOST_TAGS:,} tags; export only the chords")
    builder, parser = TreeBuilder(), expat.ParserCreate()  # which fetches nothing
    parser.EntityDeclHandler = refuse_entities
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(re.sub(r"^\s*<\?xml[^>]*>", "", text), True)  # it has been decoded already
    except (expat.ExpatError, ValueError) as error:
        raise Refusal(f"the XML is damaged ({error}); {CURE}") from None
    return builder.close()


def number_in(element: Element, path: str, default: float = 0) -> float:
    """Raises ValueError."""
    value = float((element.findtext(path) or "").strip() or default)
    if not math.isfinite(value):
        raise ValueError(value)
    return value


def place_of(measure: Element) -> str:
    return f"bar {quoted(measure.get('number', '?'))[1:-1]}"
