"""What a maagic node reads and writes through."""

from typing import Any

from _yangloom import line
from _yangloom.schema import Schema, described

# The engine's path. In place of its key, an entry that is yet to be created has the number of that write.
Steps = tuple[Any, ...]

_READS = {"get", "exists", "find", "entries", "count", "chosen", "xpath"}


def region_of(steps: Steps) -> str:
    """A write shows only in its own region: a device's configuration, or all the rest."""
    return str(steps[2]) if steps[3:4] == ("tailf-ncs:config",) else ""


class Backend:
    """One of the engine's workspaces, which lasts for one callback."""

    def __init__(self, th: int) -> None:
        self.th = th
        self._order = line.current(needs_data=True)
        self._is_finished = False
        self._neds: dict[str, Schema] = {}

    def _require_current(self) -> None:
        if self._is_finished:
            raise line.failure("not-found", "this transaction is finished")
        if line.order is not self._order:
            raise line.failure("unsupported", "this transaction or node is from an earlier callback; get a new one")

    def _ask(self, question: str, *args: Any) -> Any:
        self._require_current()
        if question not in _READS:
            self._order.forget()
        return line.ask(question, self.th, *args)

    def _tell(self, question: str, steps: Steps, *args: object) -> bool:
        """Makes a write, unless it must be asked."""
        self._require_current()
        self._order.forget(region_of(steps))
        return line.tell(question, self.th, steps, *args)

    def _ned_root(self, device: str) -> Schema:
        if device not in self._neds:
            self._neds[device] = described(line.ask("nedOf", device)[0])
        return self._neds[device]


class Memory(Backend):
    """Has only what is written to it."""

    def __init__(self, th: int, origin: Backend | None = None) -> None:
        super().__init__(th)
        self.origin = origin
