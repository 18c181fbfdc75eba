"""The process that runs a package's Python, one order at a time."""

import contextlib
import faulthandler
import logging
import os
import resource
import signal
import time
import traceback
from types import FrameType
from typing import NoReturn

from _ncs.error import Error
from _yangloom import line, orders
from _yangloom.callers import traceback_of
from _yangloom.failures import message_for

# Before the engine's own limit, which could not say where the code is.
_HEAD_START_SECONDS = 0.5


class _ToEngine(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        levels = [(logging.ERROR, "error"), (logging.WARNING, "warn"), (logging.INFO, "info"), (0, "debug")]
        line.log(next(name for least, name in levels if record.levelno >= least), self.format(record))


def _time_out(frame: FrameType | None, folder: str) -> NoReturn:
    """Ends the process, since an exception could be caught."""
    error = Error("its code took longer than its limit", code="code-timeout")
    stack = [(each, each.f_lasti) for each, _ in traceback.walk_stack(frame)]
    line.send(message_for(error.with_traceback(traceback_of(stack)), folder))
    os._exit(0)


def serve(folder: str, most_bytes: int) -> NoReturn:
    line.connect()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.chdir(folder)
    faulthandler.enable()
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_DATA, (most_bytes, most_bytes))
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[_ToEngine()])
    try:
        while message := line.receive():
            seconds = max(0.01, message["seconds"] - _HEAD_START_SECONDS)
            line.order = line.Order(time.monotonic() + seconds)
            signal.signal(signal.SIGALRM, lambda _, frame: _time_out(frame, folder))
            signal.setitimer(signal.ITIMER_REAL, seconds)
            try:
                outcome = {"done": orders.BY_NAME[message["order"]](message["args"])}
            except BaseException as error:
                outcome = message_for(error, folder)
            signal.setitimer(signal.ITIMER_REAL, 0)
            line.finish(outcome)
        orders.tear_down()
    finally:
        # Threads that the package has left must not keep it alive.
        os._exit(0)
