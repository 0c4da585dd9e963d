"""`answer`: a silence ends the call, or with `gap manual` a command; it is answered once."""

import math

from .way import SETTLING, Way

# Composing starts this far into the gap, so that the breaths of staccato playing cost no work.
_SETTLE_SHARE, _SETTLE_MOST = 0.15, 0.08


class Answer(Way):
    def deadline(self) -> float:
        return min(self._interruption(), self._gap_end(), self._draft_time())

    def advance(self, now: float) -> None:
        floor = self._floor
        if self._interruption() <= now:
            floor.fall_silent(now)
        if (end := self._gap_end()) <= now:
            self._end_call(end, wanted=not (self._settings.mute or floor.hushed))
        elif self._draft_time() <= now:
            floor.draft(now, now if end == math.inf else end, is_hurried=end == math.inf)

    def hear(self, time: float, pitch: int, velocity: int) -> None:
        if pitch >= self._settings.split:
            if self._gap_end() <= time:  # the host was late
                self.advance(time)
            self._floor.hushed = False

    def answer_now(self, now: float) -> None:
        floor = self._floor
        floor.listener.release_all(now)
        if floor.listener.notes:
            return self._end_call(now, wanted=True)
        floor.fall_silent(now)
        floor.prepare(None, now)

    def close_call(self, now: float) -> None:
        floor, end = self._floor, self._gap_end()
        if end < math.inf and not (self._settings.mute or floor.hushed):
            floor.draft(now, end)
            floor.commit()
        super().close_call(now)

    def leave(self, now: float) -> None:
        if self._settings.mode not in ("answer", "continuous"):
            super().leave(now)

    def _end_call(self, time: float, wanted: bool) -> None:
        floor = self._floor
        floor.fall_silent(time)
        if wanted:
            floor.draft(time, time, is_hurried=self._settings.gap == "manual")
            floor.commit()
        floor.finish_call(time)

    def _interruption(self) -> float:
        at = self._floor.listener.deliberate_at() if self._floor.is_ours else None
        return math.inf if at is None else at

    def _gap_end(self) -> float:
        end = self._floor.listener.gap_end(self._settings.gap)
        return math.inf if end is None else end

    def _draft_time(self) -> float:
        floor, listener = self._floor, self._floor.listener
        if not floor.drafting or floor.is_drafted or floor.is_ours or not listener.notes:
            return math.inf
        if self._settings.gap == "manual":  # the turn may be handed over at any moment
            return max(listener.notes[-1].start, listener.quiet_since) + SETTLING
        if listener.is_holding:
            return math.inf
        start = listener.quiet_since
        return start + min(_SETTLE_SHARE * (self._gap_end() - start), _SETTLE_MOST)
