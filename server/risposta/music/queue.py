"""The requests that wait for the composer."""

from .request import Request


class RequestQueue:
    """Each part's newest draft and newest revision, so that stale requests never wait in line."""

    def __init__(self) -> None:
        self._waiting: dict[tuple[str, bool], tuple[float, Request]] = {}

    def put(self, request: Request, due: float) -> None:
        self._waiting[request.part, bool(request.revising)] = due, request

    def most_urgent(self) -> Request | None:
        """It stays in the queue until it is `done`, in case the composer fails."""
        return min(self._waiting.values(), key=lambda entry: entry[0], default=(0, None))[1]

    def done(self, request: Request) -> None:
        self._waiting = {key: e for key, e in self._waiting.items() if e[1] is not request}
