"""Cuts the playing into takes, as rows that can be appended to a file while it goes on."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from ...conversation.effects import Gestured, Key, Program, Sound, TakenBack
from ...conversation.recorder import Recorder, mark_of
from ...conversation.reports import Answering, Changed, Effect
from ...music.meter import Beat
from ...music.midi import SUSTAIN, control
from ...music.recording import Gesture, control_of
from ...music.roles import CLICK, LEAD
from ..files.duet import recorded_duet

SILENCE = 30.0  # seconds, which end a take
LABEL = "Risposta take 2"  # in each file, with the version of its format
_LONGEST = 3600.0  # seconds, after which another take goes on
_MOST_ROWS = 200_000

Row = list[Any]  # a kind, a time, and the kind's values
END: Row = ["end"]


class Stretches:
    """An invitation is part of a take only if somebody then plays."""

    def __init__(self, beat_of: Callable[[float], Beat]) -> None:
        self._beat_of = beat_of
        self._rows: list[Row] = []  # that have not been taken yet
        self._lead_up: list[Row] = []  # that are part of a take only if playing follows
        self._standing: dict[object, Row] = {}  # the programs and controls that a take begins with
        self._told: dict[str, Changed] = {}  # since `status` tells them all again
        self._sounding: set[tuple[str, int]] = set()
        self._began: float | None = None
        self._count, self._last = 0, -math.inf  # of the open take's rows, and its last playing
        self._is_inviting = False
        self._beat: Beat | None = None

    def tell(self, effect: Effect, now: float) -> None:
        match effect:
            case Key(time, pitch, velocity, _, channel):
                kind = "taken back" if isinstance(effect, TakenBack) else "key"
                self._note([kind, time, "", pitch, velocity, channel], is_playing=True)
            case Sound(part, _, pitch, velocity, channel, is_audition=False) if part != CLICK:
                is_playing = not (self._is_inviting and part == LEAD)
                self._note(["note", now, part, pitch, velocity, channel], is_playing)
            case Answering(invitation=is_inviting):
                self._is_inviting = is_inviting
                if is_inviting:
                    self._lead_up, self._beat = [], None
            case Gestured(gesture):
                time, channel, message = gesture
                self._stand(control_of(gesture), ["gesture", time, channel, message.hex()])
            case Program(channel, number):
                self._stand(channel, ["program", now, channel, number])
            case Changed() if effect != self._told.get(effect.key):
                self._told[effect.key] = effect
                if mark := mark_of(effect):
                    self._lead_up.append(["mark", now, mark])

    def take(self, now: float) -> list[Row]:
        """The rows since the last time, with `END` after a take's last."""
        self._end_if_over(now)
        rows, self._rows = self._rows, []
        return rows

    def _stand(self, name: object, row: Row) -> None:
        self._standing[name] = row
        if self._began is not None:
            self._rows.append(row)
            self._count += 1

    def _note(self, row: Row, is_playing: bool) -> None:
        _, time, part, pitch, velocity, *_ = row
        self._end_if_over(time)
        if velocity and (beat := self._beat_of(time)) != self._beat:
            self._beat = beat
            self._lead_up.append(["beat", *beat])
        if is_playing and (velocity or (part, pitch) in self._sounding):
            (self._sounding.add if velocity else self._sounding.discard)((part, pitch))
            if self._began is None:
                self._began, self._count = time, 0
                self._rows += self._standing.values()
            self._rows += [*self._lead_up, row]
            self._count, self._last, self._lead_up = self._count + len(self._lead_up) + 1, time, []
        else:
            self._lead_up.append(row)

    def _end_if_over(self, now: float) -> None:
        if self._lead_up and now - self._lead_up[-1][1] > SILENCE:
            self._lead_up, self._beat = [], None
        if self._began is not None and (
            (now - self._last > SILENCE and not self._sounding)
            or now - self._began > _LONGEST
            or self._count > _MOST_ROWS
        ):
            self._rows.append(END)
            self._began, self._beat, self._sounding = None, None, set()


def duet_of(rows: Iterable[Row]) -> bytes | None:
    """None if they hold no note."""
    beats: list[Beat] = []
    recorder, last, channel = Recorder(beat_of=lambda _: beats[-1]), -math.inf, 1
    for kind, time, *values in rows:
        if kind == "beat":
            beats[:] = [Beat(time, *values)]
        elif kind == "mark":
            recorder.marks.append((time, values[0]))
        elif kind == "program":
            recorder.record(Program(*values), time)
        elif kind == "gesture":
            recorder.record(Gestured(Gesture(time, values[0], bytes.fromhex(values[1]))), time)
        elif kind == "pedal":  # which is all that format 1 has of them
            recorder.record(Gestured(Gesture(time, 0, control(1, SUSTAIN, *values))), time)
        elif kind == "taken back":
            recorder.record(TakenBack(time, values[1], 0, ""), time)
        elif beats:
            part, pitch, velocity, *more = values
            note = Sound(part, time, pitch, velocity, *more) if part else None
            recorder.record(note or Key(time, pitch, velocity, "", *more), time)
            last, channel = max(last, time), more[0] if part == LEAD else channel
    return recorded_duet(recorder, beats[0], last, channel, LABEL)() if recorder.beats else None
