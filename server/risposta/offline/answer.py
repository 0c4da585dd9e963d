"""An answer as a Python program gets it, and its piano roll for a notebook."""

from dataclasses import dataclass, field
from html import escape

from ..music.names import pitch_name
from ..music.notes import Note

_WIDTH, _MARGIN, _HEADING = 760, 30, 18  # pixels
_MOST_HEIGHT, _ROW = 320, 8
_CALL_COLOUR, _ANSWER_COLOUR = "#8a8f98", "#d9730d"  # which show on light and on dark
_LEAST_SECONDS = 1.0


@dataclass(frozen=True)
class Answer:
    """What Risposta played in reply to a call. Times are in seconds from its own first note."""

    notes: list[Note]
    relaxed: tuple[str, ...] = ()  # how far it had to go to keep the rules
    notices: tuple[str, ...] = ()  # anything else that it had to say
    harmonies: tuple[tuple[float, str], ...] = ()  # of an accompaniment, each with its start
    call: list[Note] = field(default_factory=list, repr=False)  # so its times are negative

    def _repr_svg_(self) -> str:
        """The call in grey and the answer in orange, which Jupyter shows by itself."""
        notes = self.call + self.notes
        first = min((note.start for note in notes), default=0.0)
        seconds = max([note.end - first for note in notes] + [_LEAST_SECONDS])
        low = min((note.pitch for note in notes), default=60) - 1
        high = max((note.pitch for note in notes), default=60) + 1
        row = min(_ROW, _MOST_HEIGHT / (high - low + 1))
        height = _HEADING + row * (high - low + 1)

        def x(time: float) -> float:
            return _MARGIN + (time - first) / seconds * (_WIDTH - _MARGIN)

        def y(pitch: int) -> float:
            return _HEADING + (high - pitch) * row

        shapes = []
        for pitch in (pitch for pitch in range(low, high + 1) if pitch % 12 == 0):
            line = (
                f'x1="{_MARGIN}" x2="{_WIDTH}" y1="{y(pitch) + row:.1f}" y2="{y(pitch) + row:.1f}"'
            )
            shapes.append(f'<line {line} stroke="{_CALL_COLOUR}" stroke-opacity="0.3"/>')
            shapes.append(_text(0, y(pitch) + row, pitch_name(pitch), _CALL_COLOUR))
        for part, colour in (self.call, _CALL_COLOUR), (self.notes, _ANSWER_COLOUR):
            for start, end, pitch, velocity in part:
                width, opacity = max(x(end) - x(start) - 0.5, 1.5), 0.35 + 0.65 * velocity / 127
                shapes.append(
                    f'<rect x="{x(start):.1f}" y="{y(pitch):.1f}" width="{width:.1f}" '
                    f'height="{row:.1f}" fill="{colour}" fill-opacity="{opacity:.2f}">'
                    f"<title>{pitch_name(pitch)} at {start:.2f} s</title></rect>"
                )
        shapes += [_text(x(start), 12, name, _ANSWER_COLOUR) for start, name in self.harmonies]
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height:.0f}" '
            f'viewBox="0 0 {_WIDTH} {height:.0f}" role="img" font-family="sans-serif" '
            f'font-size="11"><title>A call and its answer</title>{"".join(shapes)}</svg>'
        )


def _text(x: float, y: float, text: str, colour: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}">{escape(text)}</text>'
