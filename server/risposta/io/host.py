"""What the edges ask of the daemon."""

from collections.abc import Hashable, Sequence
from typing import Protocol

from ..music.phrase import Phrase
from .inbox import Job


class MemoryHost(Protocol):
    """The memory, as the page sees it. Each change raises `Refusal` if it cannot be made."""

    def phrases(self) -> tuple[Phrase, ...]:
        """Working memory, oldest first."""

    def use_phrase(self, verb: str, phrase_id: str) -> None:
        """`hear` or `forget` it."""

    async def learn_file(self, name: str, data: bytes) -> str:
        """Says what was learned, once it is on the disk."""

    async def rename_bank(self, old: str, new: str) -> str: ...

    async def delete_bank(self, name: str) -> str: ...

    async def restore_bank(self, name: str) -> str: ...


class Host(Protocol):
    """The daemon, as an edge sees it."""

    def enqueue(self, name: str, key: Hashable, job: Job) -> None:
        """Run a job soon, as `Inbox.put` does."""

    def command(self, source: str, subject: str, name: str, arguments: Sequence[object]) -> None:
        """Carry out a setting or a command; a refusal is reported under `subject`."""

    def problem(self, subject: str, text: str) -> None:
        """Report by every route."""

    def source_gone(self, source: str) -> None:
        """Release the keys that a source still holds."""

    def learn_shared(self, phrase: Phrase) -> None: ...

    def snapshot(self) -> dict[str, object]:
        """Settings, anchors, ports, memory size and the last latency, ready for JSON."""

    def health_now(self) -> tuple[dict[str, object], bool]:
        """`ok`, `faults` and `visits`; and whether it could play."""

    async def duet(self) -> bytes:
        """The recent duet as a MIDI file."""

    async def preset_text(self) -> str:
        """The whole set-up, with the ports in force. Raises `Refusal`."""

    def song_titles(self) -> list[str]:
        """Of the last playlist."""

    async def open_file(self, name: str, data: bytes) -> None:
        """A chart or a preset. Raises `Refusal`."""

    def view(self) -> dict[str, object]:
        """Where the performance stands at this moment, ready for JSON."""

    def a_page_sounds(self, seconds: float) -> None:
        """It plays something by itself, such as a take, which a microphone may hear."""

    def await_a_control(self, source: str, is_awaited: bool) -> None:
        """While one is awaited for a mapping, the next key is not played."""

    @property
    def librarian(self) -> MemoryHost: ...
