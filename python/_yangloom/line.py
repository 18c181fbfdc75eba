"""Messages to and from the engine, each a line of JSON. src/code/python/interpreter.ts is the other end."""

import json
import os
import sys
import threading
from dataclasses import dataclass, field
from types import FrameType
from typing import IO, Any

from _ncs.error import Error, errno_of
from _yangloom import callers

FROM_ENGINE, TO_ENGINE = 3, 4
MOST_UNSENT = 200

# Were a render to catch one of these, it would go on with part of the data, or do part of its work.
LASTING = {"not-ready", "no-state", "invalid-dependency", "ned-not-found", "unsupported"}


@dataclass
class Order:
    """The callback that is running."""

    deadline: float
    has_data: bool = True
    is_dry_run: bool = False
    user: str = "yangloom"
    lasting: Error | None = None
    # What the code has given to a `seterr` function.
    complaint: str | None = None
    # The frame that has called a service's create, below which writes need not wait for their answers.
    top: FrameType | None = None
    # Where those that are still unanswered were made.
    told: list[callers.Callers] = field(default_factory=list)
    # The threads that were there before it. They work for themselves, and not for this callback.
    strangers: set[threading.Thread] = field(default_factory=lambda: set(threading.enumerate()[1:]))
    entries_made: int = 0
    # For each region of the tree, a token that stands for as long as nothing is written there.
    unchanged: dict[str, object] = field(default_factory=dict)

    def forget(self, region: str | None = None) -> None:
        if region is None:
            self.unchanged.clear()
        else:
            self.unchanged.pop(region, None)


order: Order | None = None

_lock = threading.RLock()
_encode = json.JSONEncoder(separators=(",", ":")).encode
_reader: IO[bytes] | None = None
_owner = 0
_unsent: list[tuple[str, tuple[object, ...]]] = []


def connect() -> None:
    global _reader, _owner
    _reader, _owner = os.fdopen(FROM_ENGINE, "rb"), os.getpid()
    for end in (FROM_ENGINE, TO_ENGINE):
        os.set_inheritable(end, False)


def send(message: dict[str, Any]) -> None:
    with _lock:
        data = (_encode({**message, "told": _unsent} if _unsent else message) + "\n").encode()
        _unsent.clear()
        while data:
            data = data[os.write(TO_ENGINE, data) :]


def receive() -> Any:
    """None when the engine has gone."""
    text = _reader.readline() if _reader else b""
    return json.loads(text.decode()) if text else None


def finish(message: dict[str, Any]) -> None:
    global order
    with _lock:
        order = None
        send(message)


def log(level: str, text: str) -> None:
    with _lock:
        if order and os.getpid() == _owner:
            return send({"log": text, "level": level})
    if level != "debug":
        print(text, file=sys.stderr)


def _is_at_work(now: Order) -> bool:
    return os.getpid() == _owner and not (now.strangers and threading.current_thread() in now.strangers)


def failure(code: str, message: str) -> Error:
    error = Error(message, errno_of(code), code)
    if order and code in LASTING and _is_at_work(order):
        order.lasting = order.lasting or error
    return error


def current(needs_data: bool = False) -> Order:
    if order is None or not _is_at_work(order) or (needs_data and not order.has_data):
        raise failure(
            "unsupported",
            "ncs reaches data only while a callback of a package runs, and not from an older thread; "
            "for a script or a background worker use yangloom/client, a Kicker or a Schedule",
        )
    return order


def ask(question: str, *args: object) -> Any:
    with _lock:
        now = current()
        send({"ask": question, "args": args})
        answer, told, now.told = receive(), now.told, []
    if answer is None:
        os._exit(0)
    if "error" not in answer:
        return answer["result"]
    error = failure(answer["code"], answer["error"])
    if "index" in answer:
        now.lasting, error.yangloom_trace = error, callers.traceback_of(told[answer["index"]])
    raise error


def tell(question: str, *args: object) -> bool:
    """Sends a write with the next question, if the code could not catch its failure anyway. Says whether it has.

    To wait for each answer would take several times as long as the work itself.
    """
    made_at = callers.unguarded(order.top) if order and order.top and os.getpid() == _owner else None
    if made_at is None or order is None:
        return False
    with _lock:
        order.told.append(made_at)
        _unsent.append((question, args))
        if len(_unsent) >= MOST_UNSENT:
            send({})
    return True
