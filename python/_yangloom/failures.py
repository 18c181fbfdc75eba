"""Exceptions as the engine shows them: with the package's own frames, under its own paths."""

import os
import traceback
from typing import Any

from _ncs.error import Error
from _yangloom.callers import OURS

_MOST_CHARACTERS = 4000


def _trim(summary: traceback.TracebackException | None, seen: set[int]) -> None:
    if summary is None or id(summary) in seen:
        return
    seen.add(id(summary))
    summary.stack[:] = [each for each in summary.stack if not each.filename.startswith((OURS, "<frozen"))]
    _trim(summary.__cause__, seen)
    _trim(summary.__context__, seen)


def message_for(error: BaseException, folder: str) -> dict[str, Any]:
    summary = traceback.TracebackException(
        type(error), error, getattr(error, "yangloom_trace", None) or error.__traceback__
    )
    _trim(summary, set())
    places = [f"{each.filename}:{each.lineno}" for each in summary.stack if each.filename.startswith(folder)]
    if isinstance(error, SyntaxError) and (error.filename or "").startswith(folder):
        places.append(f"{error.filename}:{error.lineno}")
    code = "code-memory" if isinstance(error, MemoryError) else getattr(error, "yangloom_code", "code-failed")
    what = str(error) if isinstance(error, Error) else list(summary.format_exception_only())[-1].strip()
    trace = "".join(summary.format()).rstrip()[-_MOST_CHARACTERS:]
    text = (
        f"{places[-1]}: {what[:_MOST_CHARACTERS]}\n{trace}" if places and code not in ("not-ready", "vetoed") else what
    )
    return {
        "failed": text.replace(folder + os.sep, ""),
        "code": code,
        "isFatal": code in ("code-memory", "code-timeout"),
    }
