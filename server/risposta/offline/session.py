"""`Session`, as a Python program uses it."""

import heapq
import itertools
import logging
import os
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import MappingProxyType
from typing import Any

from ..control.arguments import Message
from ..conversation.listening.cutting import cut_into_phrases
from ..conversation.listening.phrases import MOST_NOTES
from ..conversation.narration import narrate
from ..conversation.reports import Effect, Foreseen, OscMessage, Problem, Report
from ..errors import Refusal, quoted, shown, unknown
from ..io.files.access import check_output, write_whole
from ..io.files.duet import recorded_duet
from ..io.files.learning import phrases_in_files, unstored_calls
from ..io.files.wav import Rendering, write_wav
from ..music.notes import Note, moves
from ..music.recording import Recording
from ..music.roles import BAND, CLICK, LEAD
from ..session.commands import read_line, read_message
from ..session.start import seed_for
from .answer import Answer
from .catcher import AnswerCatcher
from .clock import VirtualSession
from .given import NoteLike, checked_notes, plain, start_with

log = logging.getLogger("risposta")

_SOURCE = "python"
_MOST_SECONDS = 7 * 24 * 3600  # in one run
_PATIENCE = 1800.0  # seconds on the virtual clock, in which even the slowest turn comes round


class Session(VirtualSession):
    """The whole instrument, on a clock that moves only when you say. Bad input raises `Refusal`.

    It opens no port, starts no process, and writes no file unless it is asked to.
    """

    def __init__(
        self,
        preset: str | os.PathLike[str] = "default",
        *,
        seed: int | None = None,
        **settings: Any,
    ) -> None:
        """`preset` is a name or a file. One seed gives one duet."""
        start = start_with(preset, settings)
        super().__init__(start, seed_for(start, plain(seed)))
        self._queued: list[tuple[float, int, int, int]] = []  # time, order, pitch and velocity
        self._order = itertools.count()
        self._functions = defaultdict[str, list[Callable[..., object]]](list)
        self._reports: deque[OscMessage] = deque()  # that those have yet to be called with
        self._refusals: list[str] | None = None  # while a command is being carried out
        self.listeners.append(self._hear)
        self.say_what_is_amiss()
        for place in start.learn:
            self.learn(place)

    @property
    def settings(self) -> Mapping[str, Any]:
        """Those in force now. To change one, `send` it."""
        return MappingProxyType(vars(self.conversation.settings))

    def learn(self, music: str | os.PathLike[str] | Iterable[NoteLike]) -> None:
        """From a MIDI file, a recording, a folder of those, or notes. Silences end its phrases."""
        settings = self.conversation.settings
        if isinstance(music, str | os.PathLike):
            phrases = phrases_in_files([os.fspath(music)], settings, log.warning)
        else:
            phrases = cut_into_phrases(moves(checked_notes(music)), settings.gap)
        if not (calls := unstored_calls(phrases)):
            raise Refusal(
                "there are no notes to learn; give notes, a MIDI file or a folder of them"
            )
        self.conversation.learn(calls)
        if sum(call.size for call in calls) > (keep := self.conversation.settings.keep):
            log.warning("only the newest %d chords are used; raise keep to use them all", keep)
        self._step()

    def send(self, command: str, *values: object) -> None:
        """Any setting or command: `send("anchor -1 C")`, or `send("anchor", -1, "C")`."""
        if values:
            name, *first = str(command).split() or [""]
            message = read_message(name, [*first, *_flat(plain(values))])
        else:
            message = read_line(str(command))
        if message:
            with self._refusing():
                self.take(message, _SOURCE)
                self._step()

    def respond(self, notes: Iterable[NoteLike]) -> Answer:
        """Plays these as one call, however long its rests, and runs until it has been answered."""
        if not 0 < len(call := checked_notes(notes)) < MOST_NOTES:
            raise Refusal(f"a call has from 1 to {MOST_NOTES - 1:,} notes; learn takes any number")
        call = _moved(call, -call[0].start)
        self.conversation.lead.fall_silent(self.now)
        catcher = AnswerCatcher(lambda: self.now)
        self.listeners.append(catcher.hear)
        began = self.now
        try:
            self._play_as_one_call(call)
            with self._refusing():
                self._run_until_answered(catcher)
        finally:
            self.listeners.remove(catcher.hear)
        return catcher.answer_to(_moved(call, began), self.conversation.timeline.period)

    def odds(self) -> list[dict[int, float]]:
        """For each position of the next answer, the chance of each pitch."""
        found: list[Effect] = []
        self.listeners.append(found.append)
        try:
            self.send("odds")
        finally:
            self.listeners.remove(found.append)
        return next(list(effect.chances) for effect in found if isinstance(effect, Foreseen))

    def play(self, notes: Iterable[NoteLike]) -> None:
        """Queues notes, whose times count from now. They are played as `run` reaches them."""
        checked = checked_notes(notes)
        if checked and checked[0].start < 0:
            raise Refusal("a note cannot start before now; its time counts from 0")
        for time, pitch, velocity in moves(checked):
            assert pitch is not None
            heapq.heappush(self._queued, (self.now + time, next(self._order), pitch, velocity))

    def run(self, seconds: float) -> None:
        """Moves the clock on, without waiting."""
        value = plain(seconds)
        if not (isinstance(value, int | float) and 0 <= value <= _MOST_SECONDS):
            raise Refusal(f"run takes from 0 seconds to a week, not {quoted(seconds)}")
        self._play_until(self.now + value)

    def on(self, name: str, function: Callable[..., object]) -> None:
        """Calls `function` with the values of each OSC report of this name, such as `note`."""
        if name not in (names := self._report_names()):
            raise unknown("report", str(name), names)
        if not callable(function):
            raise Refusal(f"on takes a report's name and then a function, not {quoted(function)}")
        self._functions[name].append(function)

    def save(self, path: str | os.PathLike[str]) -> None:
        """The duet so far: as sound if the name ends in `.wav`, and as MIDI if in `.mid`."""
        output, settings = Path(path).expanduser(), self.conversation.settings
        if (suffix := output.suffix.lower()) not in (".mid", ".midi", ".wav"):
            raise Refusal(f"{shown(output)} must end in .mid or .wav")
        if not self.recorder.beats:
            raise Refusal("nothing has been played yet; call respond, or play and run")
        check_output(output)
        if suffix == ".wav":
            player = Recording.of(self.recorder.keys(self.now), self.recorder.gestures(self.now))
            parts = self.recorder.parts(self.now, (LEAD, *BAND, CLICK), settings.channel)
            sound = Rendering(player, parts, settings.volume)
            write_wav(output, sound.seconds, sound)
        else:
            beat = self.conversation.timeline.beat_of(self.now)
            write_whole(output, recorded_duet(self.recorder, beat, self.now, settings.channel)())

    def _play_until(self, time: float) -> None:
        while self._queued and self._queued[0][0] <= time:
            at, _, pitch, velocity = heapq.heappop(self._queued)
            self.run_until(at)
            self.router.note(self.now, pitch, velocity, _SOURCE)
        self.run_until(time)

    def _play_as_one_call(self, call: list[Note]) -> None:
        began, open_call = self.now, self.conversation.listener.call
        self.play(call)
        open_call.has_more_to_come = True
        try:
            self._play_until(began + call[-1].start)
        finally:
            open_call.has_more_to_come = False
        self._play_until(began + max(note.end for note in call))

    def _run_until_answered(self, catcher: "AnswerCatcher") -> None:
        conversation, until = self.conversation, self.now + _PATIENCE
        settings, has_asked = conversation.settings, False
        must_ask = settings.gap == "manual" or settings.mute or not conversation.mode.answers
        while not (catcher.is_over(conversation.lead.performance) or self._refusals):
            deadline = conversation.deadline()
            is_silent = conversation.state == "idle" or deadline is None
            if not (catcher.has_begun or has_asked) and (must_ask or is_silent):
                has_asked = True
                self.take(Message("answer"), _SOURCE)
                self._step()
            elif deadline is None or deadline > until:
                raise Refusal("no answer came; look at the mode and at any arrangement")
            else:
                self._play_until(deadline)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        """Some commands find only as they act that they cannot. That is raised here."""
        outer, self._refusals = self._refusals, list[str]()
        try:
            yield
        finally:
            refusals, self._refusals = self._refusals, outer
        if refusals:
            raise Refusal(refusals[0])

    def _hear(self, effect: Effect) -> None:
        if isinstance(effect, Problem):
            if effect.is_a_refusal and self._refusals is not None:
                self._refusals.append(effect.text)
            elif not (effect.is_a_remark and effect.subject == "answer"):  # which has its notices
                log.warning("%s", narrate(effect))
        if self._functions and isinstance(effect, Report):
            self._reports += itertools.chain(effect.for_osc(), effect.for_osc_later())

    def _step(self, is_woken: bool = False) -> None:
        """Functions are called between steps, so that they may send commands themselves."""
        super()._step(is_woken)
        while self._reports:
            name, values = self._reports.popleft()
            for function in self._functions.get(name, ()):
                function(*values)

    def _report_names(self) -> list[str]:
        of_the_state = (name for report in self.standing.values() for name, _ in report.for_osc())
        of_events = (name for kind in Report.__subclasses__() for name in kind.osc_names)
        return list(dict.fromkeys([*of_events, *of_the_state, "song"]))


def _moved(notes: Iterable[Note], seconds: float) -> list[Note]:
    return [note._replace(start=note.start + seconds, end=note.end + seconds) for note in notes]


def _flat(values: list[Any]) -> list[Any]:
    """So that `send("forbid", [60, 62])` means what it says."""
    return [
        each for value in values for each in (_flat(value) if isinstance(value, list) else [value])
    ]
