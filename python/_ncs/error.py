"""The errors of the API."""

from types import TracebackType

from _ncs import constants

_ERRNOS = {
    "not-found": constants.ERR_NOEXISTS,
    "device-not-found": constants.ERR_NOEXISTS,
    "forbidden": constants.ERR_ACCESS_DENIED,
    "not-writable": constants.ERR_NOT_WRITABLE,
    "invalid-value": constants.ERR_BADTYPE,
    "bad-path": constants.ERR_BADPATH,
    "missing-key": constants.ERR_BADPATH,
    "not-user-ordered": constants.ERR_NOTMOVABLE,
    "bad-xpath": constants.ERR_XPATH,
    "unsupported": constants.ERR_NOT_IMPLEMENTED,
    "no-template": constants.NCS_ERR_TEMPLATE,
    "conflict": constants.ERR_TRANSACTION_CONFLICT,
}


def errno_of(code: str) -> int:
    return _ERRNOS.get(code, constants.ERR_EXTERNAL)


class Error(Exception):
    # Where it was caused, if that is not where it was raised.
    yangloom_trace: TracebackType | None = None

    def __init__(self, message: str = "", errno: int = constants.ERR_EXTERNAL, code: str = "code-failed") -> None:
        super().__init__(message)
        self.confd_errno = errno
        self.confd_lasterr = self.confd_strerror = message
        self.yangloom_code = code


class EOF(Exception):
    """NSO's, for a lost socket. It is never raised."""
