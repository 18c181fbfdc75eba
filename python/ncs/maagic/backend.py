"""What a maagic node reads and writes through."""

from typing import Any

from _yangloom import line
from _yangloom.schema import Schema, described


class Backend:
    """One of the engine's workspaces, which lasts for one callback."""

    def __init__(self, th: int) -> None:
        self.th = th
        self._order = line.current(needs_data=True)
        self._neds: dict[str, Schema] = {}

    def _ask(self, question: str, *args: object) -> Any:
        if line.order is not self._order:
            raise line.failure("unsupported", "this transaction or node is from an earlier callback; get a new one")
        return line.ask(question, self.th, *args)

    def _ned_root(self, device: str) -> Schema:
        if device not in self._neds:
            self._neds[device] = described(line.ask("nedOf", device)[0])
        return self._neds[device]


class Memory(Backend):
    """Has only what is written to it."""

    def __init__(self, th: int, origin: Backend | None = None) -> None:
        super().__init__(th)
        self.origin = origin
