"""What NSO's classes of callbacks have in common."""

from typing import Any

from ncs.log import Log


class Handler:
    def __init__(self, daemon: object = None, point: str = "", log: Log | None = None, init_args: Any = None) -> None:
        self.log = log or Log()
        self.actionpoint = self.servicepoint = self.validationpoint = point
        self.init(init_args)

    def init(self, init_args: Any) -> None:
        """Gets the `init_args` with which the class was registered."""
