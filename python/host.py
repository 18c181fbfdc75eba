"""Supervises the process that runs one package's Python. It runs none of that itself, so it can always clean up."""

import contextlib
import json
import os
import select
import shutil
import signal
import sys
import tempfile
import time

TO_ENGINE = 4
TEARDOWN_SECONDS = 1.0


def report(code: str, message: str) -> None:
    with contextlib.suppress(OSError):
        os.write(TO_ENGINE, json.dumps({"failed": message, "code": code, "isFatal": True}).encode() + b"\n")


def await_end(worker: int) -> "int | None":
    """Gives the worker's status, or None if the engine has gone and the worker goes on."""
    signals, wakeup = os.pipe()
    os.set_blocking(wakeup, False)
    signal.set_wakeup_fd(wakeup)
    for number in (signal.SIGCHLD, signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: None)
    deadline = None
    while True:
        ended, status = os.waitpid(worker, os.WNOHANG)
        if ended:
            return status
        if deadline is None:
            ready = select.select([sys.stdin, signals], [], [])[0]
            if sys.stdin in ready or set(os.read(signals, 64)) != {signal.SIGCHLD}:
                deadline = time.monotonic() + TEARDOWN_SECONDS
        elif not select.select([signals], [], [], max(0.0, deadline - time.monotonic()))[0]:
            return None
        else:
            os.read(signals, 64)


def main() -> None:
    if sys.version_info < (3, 10):  # noqa: UP036
        return report("no-python", f"Python packages need Python 3.10 or later, not {sys.version.split()[0]}")
    # A signal to the whole group of the operator or the command must leave it time to clean up.
    os.setsid()
    folder = os.path.realpath(tempfile.mkdtemp(prefix="yangloom-python-"))
    worker = os.fork()
    if worker == 0:
        # A group of its own, so that what it starts can be ended with it.
        os.setpgid(0, 0)
        from _yangloom.worker import serve

        serve(folder, int(sys.argv[1]))
    os.close(3)
    try:
        status = await_end(worker)
        if status:
            cause = os.waitstatus_to_exitcode(status)
            report(
                "code-crashed",
                f"its Python process has ended ({signal.Signals(-cause).name if cause < 0 else f'exit {cause}'})",
            )
    finally:
        with contextlib.suppress(OSError):
            os.killpg(worker, signal.SIGKILL)
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
