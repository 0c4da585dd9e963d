"""Errors inside the daemon, which are planted here, do not stop the show."""

import asyncio
import logging

import pytest

from risposta.cli.arguments import parse
from risposta.cli.setup import start_from
from risposta.conversation.conductor.modes.accompany import AccompanyMode
from risposta.conversation.conductor.modes.turn_player import TurnPlayer
from risposta.conversation.conversation import Conversation
from risposta.conversation.effects import Compose, Sound, Store
from risposta.conversation.reports import Problem
from risposta.conversation.voices.band.band import Band
from risposta.daemon import standstill
from risposta.daemon.daemon import Daemon
from risposta.daemon.options import read_options
from risposta.session.core import SessionCore
from tests.stage import TUNE, phrase_of


class Stopped(Daemon):
    """With no edges, and a clock that the test moves."""

    def __init__(self, *flags):
        self.time, self.effects, self.turns = 0.0, [], 0
        start = start_from(parse(["--memory", "none", "--midi-api", "none", *flags]))
        super().__init__(read_options(start.options), start, 0)
        self.session.listeners.insert(0, self.effects.append)

    def now(self):
        return self.time

    def of(self, kind):
        return [effect for effect in self.effects if isinstance(effect, kind)]

    def send(self, name, *arguments):
        self.command("osc", name, name, arguments)

    def wait(self, seconds):
        until = self.time + seconds
        while self._deadline is not None and self._deadline <= until:
            self.time, self.turns = max(self.time, self._deadline), self.turns + 1
            assert self.turns < 5000, "it spins"
            self.advance()
        self.time = until

    def play(self, pitches):
        for pitch in pitches:
            self.send("note", pitch, 80)
            self.wait(0.2)
            self.send("note", pitch, 0)
            self.wait(0.05)

    def sounding(self):
        last = {(sound.channel, sound.pitch): sound.velocity for sound in self.of(Sound)}
        return [note for note, velocity in last.items() if velocity]


def in_a_loop(test):
    """A daemon needs an event loop to be made in, though this one never turns."""

    async def run():
        test()

    asyncio.run(run())


def plant(monkeypatch, owner, name, when):
    real = getattr(owner, name)

    def faulty(self, *arguments):
        if when(self):
            raise ZeroDivisionError("planted")
        return real(self, *arguments)

    monkeypatch.setattr(owner, name, faulty)


def errors(caplog):
    return [record for record in caplog.records if record.levelno >= logging.ERROR]


def test_after_one_error_no_note_is_left_on_and_the_band_comes_back(monkeypatch, caplog):
    once = []
    plant(monkeypatch, Band, "_moment", lambda _: once and once.pop())

    @in_a_loop
    def _():
        daemon = Stopped("--preset", "band", "--set", "split=60")
        daemon.play([48, 52, *TUNE])
        once.append(True)
        daemon.wait(0.5)
        assert not daemon.sounding() and len(daemon.of(Problem)) == len(errors(caplog)) == 1
        before = {store.phrase.key for store in daemon.of(Store)}
        daemon.effects.clear()
        daemon.play([48, 52, *TUNE])
        daemon.wait(8)
        assert "drums" in {sound.part for sound in daemon.of(Sound)}
        after = {store.phrase.key for store in daemon.of(Store)}
        assert len(before) == len(after) == 2 and not before & after  # nothing is written over


def test_a_band_that_always_fails_is_switched_off_and_calls_are_answered(monkeypatch, caplog):
    plant(monkeypatch, Band, "_moment", lambda _: True)

    @in_a_loop
    def _():
        daemon = Stopped("--set", "band=all", "--set", "maxorder=3")
        daemon.play(TUNE)
        daemon.wait(1)
        settings = daemon.conversation.settings
        assert (settings.band, settings.maxorder) == ("off", 3) and daemon.of(Compose)
        assert len(daemon.of(Problem)) == len(errors(caplog)) == 1


def test_a_phrase_that_causes_it_leaves_working_memory(monkeypatch):
    good, bad = phrase_of(TUNE, key=1), phrase_of([13], key=2)
    plant(monkeypatch, Conversation, "advance", lambda self: bad in self.memory.phrases)

    @in_a_loop
    def _():
        daemon = Stopped("--set", "band=all")
        daemon.conversation.learn([good, bad])
        daemon.advance()
        daemon.wait(1)
        assert daemon.conversation.memory.phrases == (good,)
        assert daemon.conversation.settings.band == "all"


@pytest.mark.parametrize("method", ["advance", "deadline"])
def test_an_error_that_nothing_cures_is_tried_once_a_second(monkeypatch, caplog, method):
    plant(monkeypatch, Conversation, method, lambda _: True)

    @in_a_loop
    def _():
        daemon = Stopped()
        daemon.advance()
        daemon.wait(100)
        assert 95 < daemon.turns < 110
        assert len(daemon.of(Problem)) == 1 and len(errors(caplog)) == 2


def test_a_command_that_fails_is_dropped_and_the_music_goes_on(monkeypatch, caplog):
    plant(monkeypatch, SessionCore, "_tell_all", lambda _: True)

    @in_a_loop
    def _():
        daemon = Stopped("--preset", "band")
        daemon.send("start")
        for _ in range(4):
            daemon.wait(1)
            daemon.send("status")
        assert daemon.conversation.band.is_playing and len(errors(caplog)) == 1


def test_a_deadline_that_does_not_move_on_is_survived_and_reported(monkeypatch):
    monkeypatch.setattr(TurnPlayer, "deadline", lambda self: 0.0)

    @in_a_loop
    def _():
        daemon = Stopped("--set", "mode=trade")
        daemon.play(TUNE)
        assert [problem.subject for problem in daemon.of(Problem)][:1] == ["internal"]
        assert daemon.conversation.settings.mode == "answer"
        daemon.play(TUNE)
        daemon.wait(2)
        assert daemon.of(Compose)


@pytest.mark.parametrize("step", ["advance", "leave"])
def test_a_mode_that_never_returns_is_broken_off_and_no_note_is_left_on(monkeypatch, step):
    is_stuck, real = [], getattr(AccompanyMode, step)

    def once_for_ever(*arguments):
        if is_stuck and is_stuck.pop():
            while True:
                pass
        return real(*arguments)

    monkeypatch.setattr(standstill, "_EVERY", 0.05)
    monkeypatch.setattr(AccompanyMode, step, once_for_ever)

    @in_a_loop
    def _():
        daemon = Stopped("--preset", "band", "--chart", "C | F")
        daemon.play(TUNE)
        assert daemon.sounding()
        is_stuck.append(True)
        daemon.send("mode", "answer")
        daemon.wait(8)
        daemon.send("panic")
        assert not is_stuck and not daemon.sounding()
        assert [problem.subject for problem in daemon.of(Problem)] == ["internal"]
