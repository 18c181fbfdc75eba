"""Logging, to the operator's log or the command's standard error."""

import logging

from _yangloom.missing import others_of


class Log:
    """Each method joins its arguments, with nothing between them."""

    def __init__(self, logobject: logging.Logger | None = None, add_timestamp: bool = False) -> None:
        self._logger = logobject or logging.getLogger("ncs")

    def debug(self, *args: object) -> None:
        self._write(logging.DEBUG, args)

    def info(self, *args: object) -> None:
        self._write(logging.INFO, args)

    def warning(self, *args: object) -> None:
        self._write(logging.WARNING, args)

    def error(self, *args: object) -> None:
        self._write(logging.ERROR, args)

    critical = fatal = error

    def exception(self, *args: object) -> None:
        self._logger.exception("".join(map(str, args)))

    def _write(self, level: int, args: tuple[object, ...]) -> None:
        self._logger.log(level, "".join(map(str, args)))


# The engine knows the Package's level. Other libraries' debugging stays out.
logging.getLogger("ncs").setLevel(logging.DEBUG)

__getattr__ = others_of(__name__)
