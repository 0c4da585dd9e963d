"""`continuous`: each answer is joined by another, until the player comes in."""

from ...control.commands import LONGEST_RUN
from .answer import Answer


class Continuous(Answer):
    def advance(self, now: float) -> None:
        super().advance(now)
        floor = self._floor
        turn, performance, following = floor.playing, floor.performer.current, floor.turn
        if not (turn and performance and performance.played) or turn.invitation:
            return
        joins = (turn.joins + performance.answer.symbols)[-LONGEST_RUN:]
        end = floor.performer.time_of(performance, performance.answer.span)
        beat = round(performance.origin + performance.answer.span)
        if following and following.joins:
            following.time = end
            if following.joins != joins:  # this one has turned to another harmony
                following.joins = joins
                floor.redraft()
        elif not following and not (floor.closing or self._settings.mute):
            floor.prepare(
                turn.call, end, joins=joins, beat=beat if performance.answer.in_beats else None
            )

    def leave(self, now: float) -> None:
        if self._floor.turn and self._floor.turn.joins:
            self._floor.turn = None
        super().leave(now)
