"""Where in a package's code a call comes from."""

import dis
import os
import sys
from types import CodeType, FrameType, TracebackType

OURS = os.path.dirname(os.path.dirname(os.path.abspath(__file__))) + os.sep

# Each frame with its instruction, innermost first.
Callers = list[tuple[FrameType, int]]


# By identity, since to hash a function's code takes longer than a write. Each is kept, so that its id stays its own.
_known: dict[int, tuple[CodeType, bool | None]] = {}


def _may_catch(code: CodeType) -> bool | None:
    """None for code of ours."""
    if code.co_filename.startswith(OURS):
        return None
    handlers = {"PUSH_EXC_INFO", "SETUP_FINALLY", "SETUP_WITH"}
    return any(each.opname in handlers for each in dis.get_instructions(code))


def unguarded(top: FrameType) -> Callers | None:
    """The callers below `top`, if none has a `try` or a `with`, so that an exception could only end the callback."""
    callers = []
    frame: FrameType | None = sys._getframe(2)
    while frame and frame is not top:
        code = frame.f_code
        _, may_catch = _known.get(id(code)) or _known.setdefault(id(code), (code, _may_catch(code)))
        if may_catch:
            return None
        if may_catch is not None:
            callers.append((frame, frame.f_lasti))
        frame = frame.f_back
    return callers if frame else None


def traceback_of(callers: Callers) -> TracebackType | None:
    trace = None
    for frame, offset in callers:
        line = next((line for start, end, line in frame.f_code.co_lines() if start <= offset < end), None)
        trace = TracebackType(trace, frame, offset, line or frame.f_lineno)
    return trace
