"""The questions that wait for the composer."""

from .progressions import Forecast, Outlook
from .request import Answer, Odds, Request

Question = Request | Outlook
Reply = Answer | Forecast | Odds


class RequestQueue:
    """The newest question of each kind, so that stale ones never wait in line."""

    def __init__(self) -> None:
        self._waiting: dict[object, tuple[float, Question]] = {}

    def put(self, request: Question, due: float) -> None:
        key = (request.purpose, bool(request.revising)) if isinstance(request, Request) else Outlook
        self._waiting[key] = due, request

    def most_urgent(self) -> Question | None:
        """It stays in the queue until it is `done`, in case the composer fails."""
        return min(self._waiting.values(), key=lambda entry: entry[0], default=(0, None))[1]

    def done(self, request: Question) -> None:
        self._waiting = {key: e for key, e in self._waiting.items() if e[1] is not request}
