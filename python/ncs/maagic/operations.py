"""NSO's own actions on devices and services, as Yangloom's operations."""

from types import SimpleNamespace
from typing import Any

from _yangloom import line
from _yangloom.missing import refuse

OPERATIONS: dict[str | None, tuple[str, ...]] = {
    "device": ("check_sync", "compare_config", "connect", "sync_from", "sync_to"),
    "service": ("check_sync", "re_deploy", "reactive_re_deploy"),
}


class Operation:
    def __init__(self, name: str, steps: tuple[Any, ...], is_of_device: bool) -> None:
        self._name, self._steps, self._is_of_device = name, steps, is_of_device

    def get_input(self) -> Any:
        refuse(f"the input of {self._name}", "call it with none, or create an Action")

    def request(self) -> Any:
        line.current().forget()
        answer = line.ask(
            "operate", self._name.removeprefix("reactive_").replace("_", "-"), self._steps, self._is_of_device
        )
        has_succeeded, is_in_sync, message = answer["hasSucceeded"], answer.get("isInSync"), answer["message"]
        if self._is_of_device and self._name == "check_sync":
            return SimpleNamespace(
                result="error" if not has_succeeded else "in-sync" if is_in_sync else "out-of-sync", info=message
            )
        if self._is_of_device and self._name != "compare_config":
            return SimpleNamespace(result=has_succeeded, info=None if has_succeeded else message)
        if not has_succeeded:
            raise line.failure("action-failed", message)
        return (
            SimpleNamespace(diff=None if is_in_sync else answer["texts"][self._steps[2]])
            if self._is_of_device
            else SimpleNamespace(in_sync=is_in_sync)
        )

    __call__ = request
