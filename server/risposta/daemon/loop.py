"""An event loop whose timers are good for music."""

import asyncio
import select
import selectors
import sys

if sys.platform == "linux":

    class _Selector(selectors.EpollSelector):
        """epoll rounds each wait up to a millisecond; select, on its descriptor, does not."""

        def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
            if timeout is None or timeout > 0:
                select.select([self.fileno()], [], [], timeout)
            return super().select(0)

else:
    _Selector = selectors.DefaultSelector


def new_loop() -> asyncio.AbstractEventLoop:
    """A selector loop on Windows too, where aiomqtt and the OSC reader need one."""
    return asyncio.SelectorEventLoop(_Selector())
