"""The low-level calls that high-level callbacks make."""

import time

from _yangloom import line
from _yangloom.missing import others_of

NCS_SERVICE_CREATE = 0
NCS_SERVICE_UPDATE = 1
NCS_SERVICE_DELETE = 2


def action_seterr(uinfo: object, errstr: str) -> None:
    line.current().complaint = errstr


def trans_seterr(tctx: object, errstr: str) -> None:
    line.current().complaint = errstr


def action_set_timeout(uinfo: object, timeout_secs: int) -> None:
    """The time is the user's to give, so this can only warn where there is less."""
    left = line.current().deadline - time.monotonic()
    if timeout_secs > left:
        line.log(
            "warn",
            f"action_set_timeout asks for {timeout_secs} s, and {left:.0f} s are left; raise the Action's timeout",
        )


__getattr__ = others_of(__name__)
