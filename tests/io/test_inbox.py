"""The queue that all network input passes."""

import asyncio
import random
from functools import partial

import pytest

from risposta.io.inbox import Inbox


def carried_out(messages, pauses=()):
    """Those that run, in order, and whether a loss was reported. A pause lets some of them run."""
    done, losses = [], []

    async def flood():
        inbox = Inbox(lambda: losses.append(1))
        for count, message in enumerate(messages):
            inbox.put(message[0], message[:-1], partial(done.append, message))
            assert len(inbox) <= 3072
            if count in pauses:
                await asyncio.sleep(0)
        while len(inbox):
            await asyncio.sleep(0)

    asyncio.run(flood())
    return done, bool(losses)


def test_in_a_flood_the_inbox_is_bounded_and_the_last_value_wins():
    done, has_lost = carried_out([m for i in range(20_000) for m in (("", i, 0), ("energy", i))])
    assert [i for name, *_, i in done if name == "energy"] == [*range(256), 19_999] and has_lost


def test_a_flood_of_one_slider_costs_no_command_and_no_note():
    commands = [("bank", "scratch"), ("forget", "all"), ("bank", "default")]
    commands += [("note", 60, 80), ("note", 60, 0)] * 2
    flood = [("energy", i) for i in range(1500)]
    done, has_lost = carried_out([m for command in commands for m in (*flood, command)])
    assert [message for message in done if message[0] != "energy"] == commands and not has_lost
    assert len(done) < 600


@pytest.mark.parametrize("seed", range(5))
def test_whatever_overflows_it_a_bank_is_only_forgotten_if_that_was_meant(seed):
    rng, messages = random.Random(seed), []
    for number in range(30):
        messages += [("note", rng.randrange(2000), 0) for _ in range(rng.choice([5, 900]))]
        messages += [("bank", number), ("forget", number)]
    done, _ = carried_out(messages, pauses=set(rng.sample(range(len(messages)), 8)))
    bank = None
    for name, *_, value in done:
        bank = value if name == "bank" else bank
        assert name != "forget" or value == bank
    assert bank == 29
