"""An event loop whose timers are good for music."""

import asyncio
import select
import selectors
import sys
import time

if sys.platform == "linux":

    class _Selector(selectors.EpollSelector):
        """epoll rounds each wait up to a millisecond; select, on its descriptor, does not."""

        def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
            if timeout is None or timeout > 0:
                select.select([self.fileno()], [], [], timeout)
            return super().select(0)

else:
    _Selector = selectors.DefaultSelector


class _Loop(asyncio.SelectorEventLoop):
    """A selector loop on Windows too, where aiomqtt and the OSC reader need one."""

    def __init__(self) -> None:
        super().__init__(_Selector())
        self._clock_resolution = time.get_clock_info("perf_counter").resolution

    def time(self) -> float:
        """Before Python 3.13, the usual clock moves in steps of 15.6 ms on Windows."""
        return time.perf_counter()


def new_loop() -> asyncio.AbstractEventLoop:
    return _Loop()
