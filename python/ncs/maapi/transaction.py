"""A transaction, with MAAPI's calls by keypath."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import _ncs
from _ncs import maapi as flags_of
from _yangloom import line
from _yangloom.missing import refuse, stand_in
from ncs.maagic.backend import Backend
from ncs.maagic.nodes import EmptyLeaf, Leaf, LeafList, List, ListElement, Node, PresenceContainer, Root
from ncs.maagic.paths import follow, keypath_of, node_at
from ncs.maagic.values import Key, decoded
from ncs.maapi.parameters import CommitParams

if TYPE_CHECKING:
    from ncs.maapi import Maapi


class Transaction(Backend):
    """What has not been applied when the callback ends is dropped."""

    def __init__(
        self, maapi: Maapi, th: int | None = None, rw: int | None = None, db: int = _ncs.RUNNING, **_client: object
    ) -> None:
        line.current(needs_data=True).forget()
        super().__init__(th or line.ask("open", "write" if rw == _ncs.READ_WRITE else "read"))
        self.maapi = maapi
        self._is_attached = th is not None
        self._here: Node = Root(self)
        self._notes = CommitParams()

    def __enter__(self) -> Transaction:
        return self

    def __exit__(self, *_error: object) -> None:
        self.finish()

    def finish(self) -> None:
        self._is_finished = not self._is_attached

    def _node(self, path: object, creates: bool = False) -> Node:
        try:
            return follow(self._here, path, creates)
        except KeyError as error:
            raise line.failure("not-found", str(error.args[0])) from None

    def cd(self, path: object) -> None:
        self._here = self._node(path)

    def getcwd(self) -> str:
        return self._here._path or "/"

    def exists(self, path: object) -> bool:
        with suppress(KeyError):
            return bool(follow(self._here, path)._ask("exists"))
        return False

    def safe_get_elem(self, path: object) -> _ncs.Value | None:
        with suppress(KeyError):
            node = follow(self._here, path)
            if not isinstance(node, (Leaf, LeafList)):
                raise line.failure("bad-path", f"{path} is no leaf")
            value = (node.as_list() or None) if isinstance(node, LeafList) else decoded(node._ask("get"))
            return None if value is None else _ncs.Value(value)
        return None

    def get_elem(self, path: object) -> _ncs.Value:
        value = self.safe_get_elem(path)
        if value is None:
            raise line.failure("not-found", f"{path} does not exist")
        return value

    def get_case(self, choice: str, path: object) -> _ncs.Value:
        case = self._node(path)[choice]
        if case is None:
            raise line.failure("not-found", f"{path} has no case of {choice}")
        return _ncs.Value(str(case))

    def num_instances(self, path: object) -> int:
        return int(self._node(path)._ask("count"))

    def cursor(self, path: object, *, xpath_expr: str | None = None) -> Iterator[Key]:
        node = self._node(path)
        if not isinstance(node, List):
            raise line.failure("bad-path", f"{path} is no list")
        return iter(node.keys(xpath_expr))

    def set_elem(self, value: object, path: object, flags: int = 0) -> None:
        self._node(path)._write(value)

    def safe_create(self, path: object, flags: int = 0) -> None:
        node = self._node(path, creates=True)
        if isinstance(node, (PresenceContainer, EmptyLeaf)):
            node.create()
        elif not isinstance(node, ListElement):
            raise _ncs.error.Error(f"{path} is no entry, presence container or empty leaf", _ncs.ERR_NOTCREATABLE)

    def create(self, path: object) -> None:
        if self.exists(path):
            raise _ncs.error.Error(f"{path} exists already", _ncs.ERR_ALREADY_EXISTS)
        self.safe_create(path)

    def safe_delete(self, path: object) -> None:
        with suppress(KeyError):
            follow(self._here, path)._ask("delete")

    def delete(self, path: object) -> None:
        self._node(path)._ask("delete")

    def copy_tree(self, from_path: object, to_path: object, flags: int = 0) -> None:
        self._node(from_path)._ask("copy", self.th, self._node(to_path)._steps)

    def apply_template(self, name: str, path: object, vars: Any = None, flags: int = 0) -> None:
        if flags:
            refuse("apply_template with flags")
        self._node(path)._ask("apply", name, list(vars or ()))

    # Whatever a service writes is shared.
    set_elem2 = shared_set_elem = shared_set_elem2 = set_elem
    shared_create = safe_create
    shared_copy_tree = copy_tree
    shared_apply_template = apply_template

    def load_config_cmds(self, flags: int, cmds: str, path: object = "/") -> None:
        if not flags & (flags_of.CONFIG_MERGE | flags_of.CONFIG_REPLACE):
            refuse("a load that deletes all other configuration", "give CONFIG_MERGE or CONFIG_REPLACE")
        self._node(path or "/")._ask("load", cmds, bool(flags & flags_of.CONFIG_REPLACE))

    def load_config(self, flags: int, filename: str) -> None:
        self.load_config_cmds(flags, Path(filename).read_text(encoding="utf-8-sig"))

    def xpath_eval_expr(self, expr: str, trace: object = None, path: object = "/") -> str:
        return str(self._node(path or "/")._ask("xpath", expr, False))

    def xpath_eval(
        self, expr: str, result: Callable[[Any, Any], int | None], trace: object = None, path: object = "/"
    ) -> None:
        for steps, value in self._node(path or "/")._ask("xpath", expr, True):
            if (
                result(keypath_of(node_at(Root(self), steps)), None if value is None else _ncs.Value(decoded(value)))
                == _ncs.ITER_STOP
            ):
                return

    def get_params(self) -> CommitParams:
        """A service's own transaction says only whether this is a dry run: a render belongs to no one commit."""
        params = CommitParams()
        if self.th == 1 and line.current().is_dry_run:
            params.dry_run_native()
        return params

    def get_trans_params(self) -> list[Any]:
        return [SimpleNamespace(tag=_ncs.str2hash("dry-run"))] if self.get_params().is_dry_run() else []

    def set_label(self, label: str) -> None:
        self._notes.label(label)

    def set_comment(self, comment: str) -> None:
        self._notes.comment(comment)

    def apply_params(self, keep_open: bool = True, params: CommitParams | None = None) -> dict[str, Any]:
        params = params or CommitParams()
        changes = self._ask("commit", {**self._notes._options, **params._options}).get("changes", {})
        if not params.is_dry_run():
            return {}
        if params._format == "native":
            return {
                "dry-run": True,
                "outformat": "native",
                "device": {name: each["native"] for name, each in changes.items()},
            }
        return {
            "dry-run": True,
            "outformat": "cli",
            "local-node": "".join(f"device {name}\n{each['diff']}" for name, each in changes.items()),
        }

    def apply(self, keep_open: bool = True, flags: int = 0) -> None:
        params = CommitParams()
        if flags == flags_of.COMMIT_NCS_NO_NETWORKING:
            params.no_networking()
        elif flags:
            refuse(f"the commit flags {flags}", "use apply_params")
        self.apply_params(keep_open, params)

    def validate(self, unlock: bool = False, forcevalidation: bool = False) -> None:
        self._ask("commit", {"isDryRun": True})

    def revert(self) -> None:
        self._ask("revert")

    def progress_info(self, msg: str, *_details: object, **_more: object) -> None:
        line.log("debug", msg)

    @contextmanager
    def start_progress_span(self, msg: str, *_details: object, **_more: object) -> Iterator[None]:
        self.progress_info(msg)
        yield

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return stand_in("Transaction", name)
