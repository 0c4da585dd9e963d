"""Where the sections begin, in the bars as they are played."""

from ...music.harmony import Section
from .score import Score

UNNAMED = "part"  # only the first can go without a name, since the text needs a heading
_PHRASE = 8  # bars
_SONG_FORM = 16  # bars, of which a standard has a whole number


def sections_of(score: Score, order: list[int], sources: list[int]) -> tuple[Section, ...]:
    """`order` has the written bars as they are played, and `sources` each bar's place in that."""
    played = [order[source] for source in sources]
    marks = [bar.section for bar in score.bars]
    for at in (at for at in played if score.bars[at].coda):
        if _completes_the_form(score, played.index(at), len(played)):
            marks[at] = None if marks[at] == "coda" else marks[at]
        else:
            marks[at] = "coda"
    names = [marks[0] or ""]
    for mark in marks[1:]:
        names.append(names[-1] if mark is None else mark)
    sections: list[Section] = []
    for number, at in enumerate(played):
        # A coda that is a part of the form goes on with the section that was left for it.
        is_elsewhere = number and names[at] != names[played[number - 1]] and not score.bars[at].coda
        if not number:
            sections.append(Section(names[at], 0))
        elif (marks[at] is not None or is_elsewhere) and (names[at] or sections[-1].name):
            sections.append(Section(names[at] or UNNAMED, number))
    return tuple(sections) if any(section.name for section in sections) else ()


def _completes_the_form(score: Score, first: int, bars: int) -> bool:
    """Whether a coda that D.C. or D.S. leads to is only a short way of writing each chorus."""
    if not any(bar.jump for bar in score.bars):
        return False
    return score.is_from_ireal or (bars % _SONG_FORM == 0 and first % _PHRASE > 0)
