"""Random playing, every command and every mix of settings.

Time always moves on, nothing raises, a command acts or says why not, and at the end every note
and pedal is up on every channel, and all that was stored opens as it was. Settings and commands
are drawn from their tables, so a new setting is tried at once, and a new command fails here until
it is given a row.
"""

import math
import os
import random
from contextlib import closing, suppress

import pytest

from risposta.control.preset import Preset
from risposta.control.settings import SETTINGS
from risposta.conversation.effects import Panic, Pass, Sound, Store
from risposta.conversation.memory import phrase_id
from risposta.conversation.reports import Changed, Problem
from risposta.errors import Refusal
from risposta.io.files.presets import preset_paths
from risposta.io.store.memory_file import Dated, MemoryFile, Shelf
from risposta.music.roles import LEAD
from risposta.music.sung import SungNote
from risposta.session.commands import BUTTONS
from risposta.session.commands.table import COMMANDS, read_message
from tests.conversation.test_echoes import Echoing
from tests.stage import TUNE, phrase_of

SEEDS = int(os.environ.get("RISPOSTA_TEST_SEEDS", 48))
LONGEST_BAR = 16 * 3.4  # seconds, at the slowest beat that it follows
PEDALS = (64, 66, 67, 69)
KEYBOARDS, PATCHES = ("keyboard 1", "keyboard 2"), ("osc", "page 1")
VOICINGS = [(43, 48, 52, 55), (53, 57, 60, 64), (55, 59, 62), (48, 55, 64)]
MAPPINGS = [
    *("cc64=again", "cc64=pedal", "cc64=", "cc66=answer", "cc66=pedal", "cc66=", "cc67=stop"),
    *("cc67:latching=mode", "cc67=", "cc1=channel", "cc1:relative=tempo", "cc1=", "cc2=thru"),
    *("note60=panic", "note60=", "note48=downbeat", "program1=bank b", "cc69@2=mute"),
]
PLAYLIST = "{t: Hill}\n{tempo: 90}\n[C]la [F/A]la\n{ns}\n{t: Dale}\n{time: 3/4}\n[Dm]la"
ARGUMENTS = {name: [()] for name in BUTTONS} | {
    "anchor": [(0, "last"), (-1, "C"), (3, 0, 127), (-1,), (40, "F#")],
    "anchors": [(), ("E", "A", 60)],
    "forbid": [(), (60,), (62, 64)],
    "scale": [(), (), ("Eb", "blues"), (61,)],
    "range": [(), (), (48, 72), (0, 0)],
    "pattern": [(), (), (". up+ down+",), ("last .* F# first",), (". x3",)],
    "land": [(), (1, "C"), (3.5, 127), (60, "last")],
    "call": [(0, 0.2, 60, 80, 0.1, 0, 60, 1, 0.5, 3, 64, 127), (9, 0, 0, 1)],
    "chord": [(), ("Eb7",), (60, 61), ("N.C.",)],
    "chart": [
        (),
        ("C | A7",),
        ("N.C. | Dm7 G7 C",),
        ("1/8 G | 6/8 C | 5/4 F | 1/4 D",),
        (PLAYLIST,),
    ],
    "song": [("hill",), ("dale",), ("nothing",)],
    "arrangement": [
        (),
        (),
        ("intro head",),
        ("fours x2 lead tempo+=8 along drums shift+=5",),
        ("solo open band=off",),
    ],
    "cue": [(), ("next",), ("out",), ("vamp",), ("bridge",)],
    "capture": [("verse",), ("bridge",), ()],
    "mark": [(), ("hill",)],
    "recall": [(), (), ("hill",)],
    "skip": [(), (-1,)],
    "forget": [("last",), ("last",), ("all",)],
    "preset": [(name,) for name in sorted(preset_paths())],
    "map": [(text,) for text in MAPPINGS],
    "subscribe": [()],
    "rhythm": [(), (), (1.5, 0.5, -1, 1), (-1, "1/3"), ("1/16",), (64,)],
    "cadence": [(), (), ("home",), ("Dm7", "G7/B", "C"), ("F#",) * 8],
    "favour": [(), ("A", 100), (60, 0.01), ("last", 3)],
    "mix": [(), ("b", 0.5), ("default", 1)],
    "compose": [(), (3,)],
    "choose": [(1,), (3,)],
    "fill": [(0, 1), (0.3, 0.4), (0.5, 60), (30, 31)],
    "seed": [(), (5,)],
}
PLAYED, OF_THE_DAEMON = {"note", "pedal"}, {"in", "out"}


def test_every_command_is_tried():
    assert set(COMMANDS) == {*ARGUMENTS, *PLAYED, *OF_THE_DAEMON}


def any_value(rng, name):
    default, kind = SETTINGS[name].default, SETTINGS[name].kind
    if kind.is_hours:
        return rng.choice([default, "never", "tue 10-18"])
    if kind.is_name:
        return rng.choice([default, "b", "B"])
    values = [*kind.words, *["all", "all", "off"] * kind.takes_some, *[0] * bool(kind.zero)]
    if kind.low is not None:
        values += [default, kind.low, kind.high, kind.low + (kind.high - kind.low) * 0.1]
    return kind.read(name, rng.choice(values))


def is_a_note(effect):
    return isinstance(effect, Sound) and effect.velocity and effect.part == LEAD


class Synthesizer:
    """A strict one: only a note's own release ends it, or a panic."""

    def __init__(self):
        self.held = set()

    def hear(self, effect):
        if isinstance(effect, Panic):
            self.held = {held for held in self.held if held[1] != "note" and held[2] != 64}
        elif isinstance(effect, Sound | Pass):
            (kind, channel), data = divmod(effect.message[0], 16), effect.message[1:]
            if kind in (8, 9):
                what, is_held = (channel, "note", data[0]), kind == 9 and data[1]
            elif kind == 0xB and data[0] in PEDALS:
                what, is_held = (channel, "pedal", data[0]), data[1]
            elif kind == 0xE:
                what, is_held = (channel, "bend", 0), data != bytes([0, 64])
            else:
                return
            (self.held.add if is_held else self.held.discard)(what)


class Show(Echoing):
    """A player who does anything, and who lifts whatever they have put down."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.synthesizer, self._down, self._instant = Synthesizer(), {}, (0.0, 0)
        modes = SETTINGS["mode"].kind.words
        settings = {name: any_value(rng, name) for name in SETTINGS if rng.random() < 0.25}
        settings |= {"mode": modes[seed % len(modes)], "thru": int(rng.random() < 0.7)}
        settings |= {"idle": 5} if rng.random() < 0.4 else {}
        settings |= {"band": "all"} if seed % 3 == 0 else {}
        super().__init__(rng.choice([0.004, 0.1]), seed=seed, **settings)
        self.microphone = self.plug_in_a_microphone()
        self.echo = self.echo if seed % 5 == 0 else None
        self.conversation.learn([phrase_of(TUNE)] * rng.randrange(2))

    def _record(self, effect):
        self._count_work()
        self.synthesizer.hear(effect)
        super()._record(effect)

    def _step(self, is_woken=False):
        self._count_work()
        super()._step(is_woken)

    def _count_work(self):
        self._instant = self.now, self._instant[1] + 1 if self._instant[0] == self.now else 0
        assert self._instant[1] < 600, f"time stands still at {self.now}"

    def do_anything(self):
        self.composing = self.rng.random() < 0.85
        acts = [self.strike] * 5 + [self.lift] * 2 + [self.move_a_control] * 2 + [self.change] * 2
        acts += [self.order] * 3 + [self.ask_for_music, self.keep_time, self.unplug, self.rest]
        acts += [self.fumble] * 2 + [self.sing]
        self.rng.choice(acts)()
        self.wait(self.rng.choice([0, 0.004, 0.03, 0.2, 0.5]))

    def strike(self):
        rng = self.rng
        if rng.random() < 0.7:
            self.lift("note")
        source, channel = rng.choice([*KEYBOARDS, *PATCHES]), rng.choice([0, 0, 0, 1, 9])
        root = rng.choice([0, 48, 53, 55, 60, 60, 64, 72, 115])
        for pitch in rng.sample([root, root + 4, root + 7, root + 12], rng.randint(1, 3)):
            velocity = rng.choice([10, 80, 80])
            if source in PATCHES:
                self._press(source, ("note", pitch, velocity), ("note", pitch, 0), "note")
            else:
                on, off = (0x90 + channel, pitch, velocity), (0x80 + channel, pitch, 0)
                self._press(source, on, off, "note")

    def fumble(self):
        """A chord is held for a while, and something befalls it."""
        rng = self.rng
        voicing, source = rng.choice(VOICINGS), rng.choice(KEYBOARDS)
        other = KEYBOARDS[source == KEYBOARDS[0]]

        def strike(pitches, source):
            for pitch in pitches:
                self._press(source, (0x90, pitch, 80), (0x80, pitch, 0), "note")

        strike(voicing, source)
        for _ in range(rng.randint(1, 2)):
            self.wait(rng.choice([0.05, 0.6, 2]))
            match rng.choice(["lost", "doubled", "two keyboards", "setting"]):
                case "lost":
                    strike(rng.sample(voicing, rng.choice([1, 3, len(voicing)])), source)
                case "doubled":
                    for pitch in voicing * 2:
                        self.midi(0x80, pitch, 0, source=source)
                case "two keyboards":
                    strike(voicing, other)
                case "setting":
                    name = rng.choice(["split", "split", "band", "mode", "bank", "listen"])
                    self.send(
                        name, rng.choice([0, 54, 60]) if name == "split" else any_value(rng, name)
                    )
        self.wait(rng.choice([0.1, 3]))

    def sing(self):
        """A note that is misheard at first, or turns out to be none."""
        rng, sung = self.rng, SungNote(self.now - 0.04, 60.0, -20.0)
        for _ in range(rng.randint(1, 3)):
            sung = sung._replace(pitch=rng.choice([48, 55.2, 60]), is_a_note=rng.random() < 0.8)
            self.microphone.hear(self.now, sung)
            self.wait(rng.choice([0, 0.15, 1]))
        self.microphone.hear(self.now, sung._replace(end=self.now - 0.02))

    def move_a_control(self):
        rng = self.rng
        source, channel = rng.choice([*KEYBOARDS, *PATCHES]), rng.randrange(2)
        value, number = (
            rng.choice([0, 1, 63, 65, 127, 127]),
            rng.choice([*PEDALS, 64, 64, 1, 2, 11]),
        )
        if source in PATCHES:
            self._press(source, ("pedal", value), ("pedal", 0))
        elif rng.random() < 0.2:
            self._press(source, (0xE0 + channel, 0, value), (0xE0 + channel, 0, 64))
        elif rng.random() < 0.1:
            self.midi(0xC0 + channel, 1, source=source)
        elif rng.random() < 0.15:
            self.midi(0xB0 + channel, rng.choice([120, *range(123, 128)]), 0, source=source)
            ended = [k for k in self._down if k[0] == source and k[1][0] == 0x80 + channel]
            self._down = {key: kind for key, kind in self._down.items() if key not in ended}
        else:
            self._press(source, (0xB0 + channel, number, value), (0xB0 + channel, number, 0))

    def _press(self, source, down, up, kind="control"):
        self._down[source, up] = kind
        self._send_from(source, down)

    def _send_from(self, source, message):
        if source in PATCHES:
            self.take(read_message(message[0], message[1:]), source)
            self.wait(0)
        else:
            self.midi(*message, source=source)

    def lift(self, only=None):
        for key, kind in list(self._down.items()):
            if only in (None, kind):
                del self._down[key]
                self._send_from(*key)

    def unplug(self):
        source = self.rng.choice([*KEYBOARDS, "page 1"])
        self._down = {key: kind for key, kind in self._down.items() if key[0] != source}
        self.router.gone(self.now, source)

    def rest(self):
        self.lift("note")
        self.wait(self.rng.choice([1, 3, 9]))

    def keep_time(self):
        rng = self.rng
        self.midi(*rng.choice([[0xFA], [0xFB], [0xFC], [0xF2, rng.randrange(128), 0]]))
        tick = rng.choice([0.001, 0.02, 0.02, 0.2])
        for _ in range(rng.choice([0, 3, 30])):
            self.wait(tick)
            self.midi(0xF8)

    def change(self):
        name = self.rng.choice([*SETTINGS, "mode", "channel", "split", "click"])
        self.send(name, value := any_value(self.rng, name))
        assert getattr(self.conversation.settings, name) == value

    def order(self):
        name = self.rng.choice([*ARGUMENTS, "map", "map", "map"])
        arguments, seen = self.rng.choice(ARGUMENTS[name]), len(self.effects)
        phrases = self.conversation.memory.phrases
        try:
            self.take(read_message(name, arguments), "osc")
        except Refusal:
            may_be_refused = "subscribe undo map song pattern cue capture skip mark recall"
            assert name in (*may_be_refused.split(), "choose", "mix", "fill")
        said = self.effects[seen:]
        if name == "panic":
            assert not self.synthesizer.held
        elif name == "status":
            assert {*SETTINGS} < {effect.name for effect in said if isinstance(effect, Changed)}
        elif name == "forget" and arguments == ("all",):
            assert not self.conversation.memory.phrases
        elif name == "forget":
            assert said and len(self.conversation.memory.phrases) <= len(phrases)
        elif name == "stop":
            self.wait(0.03)
            assert not any(is_a_note(e) for e in self.effects[seen:])

    def ask_for_music(self):
        """`answer`, `again` and the page's Hear each play a note, or say why they cannot."""
        self.composing, phrases = True, self.conversation.memory.phrases
        if self.rng.random() < 0.6:
            self.lift()
            self.wait(self.rng.choice([0, 1, 4]))
            phrases = self.conversation.memory.phrases
        name, seen = (
            self.rng.choice(["answer", "again", *["hear"] * bool(phrases)]),
            len(self.effects),
        )
        if name == "hear":
            self.conversation.play_back(self.now, phrase_id(self.rng.choice(phrases)))
        else:
            self.send(name)
        until = self.now + LONGEST_BAR + 2
        while not any(
            (is_a_note(e)) or (isinstance(e, Problem) and e.subject == name)
            for e in self.effects[seen:]
        ):
            assert self.now < until, f"{name} did nothing, and did not say why"
            self.wait(0.25)


@pytest.mark.long(quick=3)
@pytest.mark.parametrize("seed", range(SEEDS))
def test_nothing_spins_raises_or_sticks(seed, tmp_path):
    show = Show(seed)
    for _ in range(70):
        show.do_anything()
    show.composing = True
    show.lift()
    show.wait(12)
    show.finish()
    show.wait(1)  # for the last echoes
    assert not show.synthesizer.held and show.conversation.state == "idle"
    assert_it_reopens([store.phrase for store in show.of(Store)], tmp_path / "memory.db")


TUNES = [
    "C | F | G | C",
    "Dm7 | G7 | C",
    "3/4 Am | 5/4 Dm | 2/4 E7 | 3/4 Am | E7",
    "C | F | G7 | Am | F | C",
]
PLANS = ["", "", "", "head", "lead", "head fours", "along", "solo open"]


class Finale(Show):
    """A tune is cued out, and its last bars are full of cues, changes of mode and playing."""

    def __init__(self, seed):
        super().__init__(seed)
        rng, self.echo = self.rng, None
        self.switch(Preset(is_whole=True))
        self.conversation.learn([phrase_of(TUNE)])
        self.send("tempo", 240)
        self.send("band", rng.choice(["all", "all", "all", "off"]))
        self.send("bars", rng.choice([1, 2, 4]))
        self.send("chart", rng.choice(TUNES))
        self.send("arrangement", *rng.choice(PLANS).split())
        self.change_the_mode()
        self.send("start")

    def change_the_mode(self):
        self.send("mode", self.rng.choice(SETTINGS["mode"].kind.words))

    def play_a_little(self):
        self.call(self.rng.sample([60, 64, 67, (48, 55, 64)], 2), step=0.125)

    def steer(self):
        name, values = self.rng.choice([("cue", ["next", "out", "vamp"]), ("arrangement", PLANS)])
        with suppress(Refusal):  # the tune may be over
            self.send(name, *self.rng.choice(values).split())

    def play_to_the_last_chord(self):
        """Returns whether the tune came to one."""
        acts = [self.play_a_little] * 4 + [self.change_the_mode] * 2 + [self.steer]
        for count in range(120):
            if self.conversation.timeline.transport.is_stopped:
                return True
            if count % 12 == 6:
                with suppress(Refusal):
                    self.send("cue", "out")
            self.rng.choice(acts)()
            self.wait(self.rng.choice([0, 0.1, 0.3]))
        return False


@pytest.mark.long(quick=3)
@pytest.mark.timeout(60)
@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_tune_ends_whatever_is_sent_in_its_last_bars_and_nothing_follows(seed):
    show = Finale(seed)
    has_ended, seen = show.play_to_the_last_chord(), len(show.effects)
    if has_ended:
        show.play_a_little()  # the player's own last notes
        show.change_the_mode()
        show.wait(20)
        assert not any(map(is_a_note, show.effects[seen:]))
    show.finish()
    assert not show.synthesizer.held and show.conversation.state == "idle"


def assert_it_reopens(stored, path):
    """Drafts too, since the power may fail after any of them."""
    phrases = [phrase._replace(key=number) for number, phrase in enumerate(stored)]
    assert all(note.start <= note.end < math.inf for p in phrases for note in p.notes())
    if not phrases:
        return
    with closing(MemoryFile(path, writable=True)) as file:
        file.write_dated(Dated(0.0, phrase) for phrase in phrases)
    with closing(MemoryFile(path, writable=False)) as file:
        shelves = Shelf(), Shelf(is_accompaniment=True), Shelf(is_theme=True)
        found = [phrase for shelf in shelves for phrase in file.phrases(pytest.fail, shelf)]
    assert sorted(found, key=lambda phrase: phrase.key) == phrases
