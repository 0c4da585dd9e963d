"""The queue that all network input passes."""

import asyncio
from functools import partial

from risposta.io.inbox import Inbox


def test_in_a_flood_the_inbox_is_bounded_and_the_last_value_wins():
    done, losses = [], []

    async def flood():
        inbox = Inbox(lambda: losses.append(1))
        for i in range(20_000):
            inbox.put(i, lambda: None)
            inbox.put("slider", partial(done.append, i))
        assert len(inbox) <= 1536
        while len(inbox):
            await asyncio.sleep(0)

    asyncio.run(flood())
    assert done == [*range(256), 19_999] and losses == [1]
