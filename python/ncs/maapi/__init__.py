"""Sessions and transactions. They have the rights of whoever the callback runs for, whatever user they name."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import _ncs
from _ncs.error import Error
from _ncs.maapi import *
from _yangloom.missing import others_of, stand_in
from ncs.log import Log
from ncs.maagic.values import Key
from ncs.maapi.parameters import CommitParams
from ncs.maapi.transaction import Transaction

Result = TypeVar("Result")

# Those of a Transaction that have no `th` on a Maapi.
_WITHOUT_HANDLE = {"progress_info", "start_progress_span"}


class Maapi:
    """There is no socket, so to connect, to start a session and to close have nothing to do."""

    msock = None

    def __init__(self, *_connection: object, **_options: object) -> None:
        pass

    def __enter__(self) -> Maapi:
        return self

    def __exit__(self, *_error: object) -> None:
        pass

    def close(self) -> None:
        pass

    def start_user_session(self, user: str, context: str, *_details: object, **_more: object) -> None:
        pass

    def end_user_session(self) -> None:
        pass

    def get_my_user_session_id(self) -> int:
        return 1

    def start_trans(self, rw: int, db: int = _ncs.RUNNING, *_details: object, **_more: object) -> Transaction:
        return Transaction(self, rw=rw, db=db)

    def start_read_trans(self, db: int = _ncs.RUNNING, *_details: object, **_more: object) -> Transaction:
        return self.start_trans(_ncs.READ, db)

    def start_write_trans(self, db: int = _ncs.RUNNING, *_details: object, **_more: object) -> Transaction:
        return self.start_trans(_ncs.READ_WRITE, db)

    def attach(self, ctx_or_th: _ncs.TransCtxRef | int, hashed_ns: int = 0, usid: int = 0) -> Transaction:
        return Transaction(self, ctx_or_th if isinstance(ctx_or_th, int) else ctx_or_th.th)

    def detach(self, ctx_or_th: object) -> None:
        pass

    def run_with_retry(
        self,
        fun: Callable[[Transaction], object],
        max_num_retries: int = 10,
        commit_params: CommitParams | None = None,
        **_more: object,
    ) -> dict[str, Any] | None:
        @retry_on_conflict(max_num_retries)
        def attempt() -> dict[str, Any] | None:
            with self.start_write_trans() as transaction:
                return transaction.apply_params(True, commit_params) if fun(transaction) else None

        return attempt()

    def __getattr__(self, name: str) -> Any:
        if name in _WITHOUT_HANDLE:
            return getattr(self.attach(1), name)
        if name.startswith("_") or not hasattr(Transaction, name):
            return stand_in("Maapi", name)
        return lambda th, *args, **options: getattr(self.attach(th), name)(*args, **options)


class Session:
    def __init__(self, maapi: Maapi, user: str, context: str, *_details: object, **_more: object) -> None:
        pass

    def __enter__(self) -> Session:
        return self

    def __exit__(self, *_error: object) -> None:
        pass

    def close(self) -> None:
        pass


def single_read_trans(
    user: str, context: str, groups: object = None, db: int = _ncs.RUNNING, *_details: object, **_more: object
) -> Transaction:
    return Maapi().start_read_trans(db)


def single_write_trans(
    user: str, context: str, groups: object = None, db: int = _ncs.RUNNING, *_details: object, **_more: object
) -> Transaction:
    return Maapi().start_write_trans(db)


def retry_on_conflict(
    retries: int = 10, log: Log | None = None
) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    def decorate(function: Callable[..., Result]) -> Callable[..., Result]:
        @functools.wraps(function)
        def retrying(*args: Any, **options: Any) -> Result:
            for _ in range(retries):
                try:
                    return function(*args, **options)
                except Error as error:
                    if error.confd_errno != _ncs.ERR_TRANSACTION_CONFLICT:
                        raise
                    (log or Log()).debug("trying again after a conflict: ", error)
            return function(*args, **options)

        return retrying

    return decorate


__getattr__ = others_of(__name__)
