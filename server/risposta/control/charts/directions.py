"""The words and signs that say where to go next: D.C., D.S., coda, Fine, and how many times."""

import re

from .score import Jump, WrittenBar

_JUMP = (
    r"(?P<jump>D\.\s?[CS]\b\.?|(?-i:D[CS])\b|da\s?capo|dal\s?segno)"
    r"(?:\s*(?:al|to)\s*(?:(?P<until>fine|coda|𝄌)|(?P<ending>[1-9])(?:st|nd|rd|th|\.)?\s*end(?:ing)?)\.?)?"
)
DIRECTION = re.compile(
    rf"(?:{_JUMP}|(?P<to_coda>(?:to|al)\s*(?:coda|𝄌)(?:\s*𝄌)?)|(?P<fine>fine\b\.?)"
    r"|(?P<segno>segno\b|[𝄋§$])|(?P<coda>(?:[𝄌⊕]\s*)?coda\b:?)|(?P<sign>[𝄌⊕]))",
    re.I,
)
_IN_WORDS = ("two", "three", "four", "five", "six", "seven", "eight")
_IN_FIGURES = r"[x\u00d7]\s?\d{1,4}|\d{1,4}\s?(?:[x\u00d7]|times)"
TIMES = rf"(?:{_IN_FIGURES}|twice|(?:{'|'.join(_IN_WORDS)})\stimes)"


def times_in(text: str) -> int:
    """From words that match `TIMES`."""
    in_words = (number for number, word in enumerate(_IN_WORDS, 2) if word in text.lower())
    return int(re.sub(r"\D", "", text) or next(in_words, 2))


def mark(bar: WrittenBar, direction: re.Match[str]) -> None:
    """With any direction but a bare coda sign, whose meaning depends on where it stands."""
    if jump := direction["jump"]:
        until = (direction["until"] or direction["ending"] or "").lower().replace("𝄌", "coda")
        bar.jump = Jump("s" in jump.lower(), until)
    bar.to_coda |= bool(direction["to_coda"])
    bar.fine |= bool(direction["fine"])
    bar.segno |= bool(direction["segno"])
    bar.coda |= bool(direction["coda"])


def place_coda_signs(bars: list[WrittenBar], signs: list[tuple[int, int]]) -> None:
    """One sign serves to leave and to arrive. Each has the bar that it would leave, and enter."""
    jumps = [at for at, bar in enumerate(bars) if bar.jump]
    is_paired = len(signs) > 1 or any(bar.to_coda for bar in bars)
    has_a_target = any(bar.coda for bar in bars)
    for number, (leaves, enters) in enumerate(signs, 1):
        is_last = number == len(signs) and not has_a_target
        if enters < len(bars) and ((jumps and enters > jumps[-1]) or (is_last and is_paired)):
            bars[enters].coda, has_a_target = not has_a_target or bars[enters].coda, True
        elif 0 <= leaves < len(bars):
            bars[leaves].to_coda = True
