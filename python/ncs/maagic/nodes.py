"""The nodes of the tree. Their own members start with an underscore, or would hide a model's."""

from __future__ import annotations

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from _ncs import maapi
from _ncs.values import HKeypathRef, Step, Value
from _yangloom import line
from _yangloom.missing import MEMBERS, NODES_OF_DEVICE, refuse
from _yangloom.schema import ROOT, Schema
from ncs.maagic.backend import Backend, Memory, Steps, region_of
from ncs.maagic.keypaths import keys_in
from ncs.maagic.operations import OPERATIONS, Operation
from ncs.maagic.values import Key, decoded, encoded

_POSITIONS = {
    maapi.MOVE_FIRST: "first",
    maapi.MOVE_BEFORE: "before",
    maapi.MOVE_AFTER: "after",
    maapi.MOVE_LAST: "last",
}


class MaagicError(Exception):
    pass


class BackendError(MaagicError):
    pass


class Node:
    _backend: Backend
    _parent: Node | None
    _schema: Schema
    _steps: Steps
    # The leaves that came with the node, and the token of their region at that time.
    _leaves: tuple[dict[str, Any], object] = ({}, None)

    def __init__(self, parent: Node, schema: Schema, step: object = None) -> None:
        steps = (*parent._steps, schema.id if step is None else step)
        vars(self).update(_backend=parent._backend, _parent=parent, _schema=schema, _steps=steps)

    @property
    def _name(self) -> str:
        return self._schema.name

    @property
    def _path(self) -> str:
        return "" if self._parent is None else str(HKeypathRef(self._keypath()))

    def _keypath(self) -> tuple[Step, ...]:
        return (*self._parent._keypath(), Step(self._schema.prefix, self._name)) if self._parent is not None else ()

    def _ask(self, question: str, *args: object) -> Any:
        return self._backend._ask(question, self._steps, *args)

    def _tell(self, question: str, *args: object) -> None:
        if not self._backend._tell(question, self._steps, *args):
            line.ask(question, self._backend.th, self._steps, *args)

    def _below(self) -> Schema:
        return self._backend._ned_root(self._steps[2]) if self._schema.kind == "mount" else self._schema

    def _up(self) -> Node | None:
        return self._parent

    def _child(self, name: str) -> Node | None:
        if name in (".", ".."):
            return self if name == "." else self._up()
        if self._schema.role == "device" and (plain := name.removeprefix("ncs__").replace("_", "-")) in NODES_OF_DEVICE:
            refuse(f"/devices/device/{plain}", NODES_OF_DEVICE[plain])
        schema = self._below().child(name)
        return _CLASSES[schema.kind](self, schema) if schema else None

    def _required(self, name: str) -> Node:
        child = self._child(name)
        if child is None:
            close = get_close_matches(name, [each.python_name for each in self._below().children()], 1)
            raise AttributeError(
                f"{self._path or '/'} has no {name!r}" + "".join(f"; did you mean {each!r}?" for each in close)
            )
        return child

    def _read(self) -> Any:
        return self

    def _write(self, value: Any) -> None:
        raise MaagicError(f"{self._path} is no leaf, and cannot be assigned")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            if name in MEMBERS:
                refuse(f"Node.{name}")
            raise AttributeError(name)
        if name in OPERATIONS.get(self._schema.role, ()) and not self._schema.child(name):
            return Operation(name, self._steps, self._schema.role == "device")
        leaves, token = self._leaves
        if leaves and line.current().unchanged.get(region_of(self._steps)) is token:
            schema = self._schema.child(name)
            if schema and schema.kind == "leaf" and schema.id in leaves:
                return decoded(leaves[schema.id])
        return self._required(name)._read()

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_"):
            vars(self)[name] = value
        else:
            self._required(name)._write(value)

    def __delattr__(self, name: str) -> None:
        self._required(name)._tell("delete")

    def __getitem__(self, name: Any) -> Any:
        child = self._child(str(name))
        if child is None:
            raise KeyError(f"{self._path or '/'} has no {name!r}")
        return child._read()

    def __setitem__(self, name: str, value: Any) -> None:
        self._required(name)._write(value)

    def __delitem__(self, name: Any) -> None:
        self.__delattr__(name)

    def __contains__(self, name: Any) -> bool:
        return self._below().child(str(name)) is not None

    def __iter__(self) -> Iterator[Any]:
        return (each.qualified for each in self._below().children())

    def __dir__(self) -> list[str]:
        return [*dir(type(self)), *(each.python_name for each in self._below().children())]

    def __str__(self) -> str:
        return self._name

    def __repr__(self) -> str:
        return f"{type(self).__name__} {self._path}"


class Root(Node):
    def __init__(self, backend: Backend) -> None:
        vars(self).update(_backend=backend, _parent=None, _schema=ROOT, _steps=())


class Container(Node):
    def delete(self) -> None:
        self._tell("delete")


class _Optional(Node):
    def create(self) -> Any:
        self._tell("create")
        return self

    def delete(self) -> None:
        self._tell("delete")

    def exists(self) -> bool:
        return bool(self._ask("exists"))

    __bool__ = exists


class PresenceContainer(_Optional, Container):
    pass


class Leaf(Node):
    def delete(self) -> None:
        self._tell("delete")


class EmptyLeaf(_Optional, Leaf):
    def _write(self, value: Any) -> None:
        self._tell("create" if value else "delete")


class NonEmptyLeaf(Leaf):
    def get_value(self) -> Any:
        return decoded(self._ask("get"))

    def get_value_object(self) -> Value | None:
        value = self.get_value()
        return None if value is None else Value(value)

    def set_value(self, value: Any) -> None:
        if value is None:
            self.delete()
        else:
            self._tell("set", encoded(value))

    def exists(self) -> bool:
        return self.get_value() is not None

    _read = get_value
    _write = set_value


class ListElement(Container):
    def _up(self) -> Node | None:
        return None if self._parent is None else self._parent._parent

    def _keypath(self) -> tuple[Step, ...]:
        *above, own = self._parent._keypath() if self._parent is not None else ()
        key = self._steps[-1] if isinstance(self._steps[-1], str) else line.ask("keyOf", self._steps)
        return (*above, own._replace(keys=tuple(key.split("\0"))))


class _Entries(Node):
    def _given(self, key: Any) -> list[object]:
        if isinstance(key, str) and key.startswith("{") and key.endswith("}"):
            key = keys_in(key[1:-1])
        return [encoded(each) for each in key] if isinstance(key, (tuple, list)) else [encoded(key)]

    def _find(self, key: Any) -> str | None:
        found: str | None = self._ask("find", self._given(key))
        return found

    def _make(self, given: list[object]) -> ListElement:
        order = line.current()
        order.entries_made += 1
        made = order.entries_made
        self._tell("make", given, made)
        # A device's name is needed here, to know its model.
        return ListElement(self, self._schema, str(given[0]) if self._schema.role == "device" else {"made": made})

    def _existing(self, key: Any) -> str:
        found = self._find(key)
        if found is not None:
            return found
        error = KeyError(f"{key} not in {self._path}")
        if self._schema.role == "device":
            # GitOps applies in any order, so the service waits for it.
            vars(error)["yangloom_code"] = "device-not-found"
        raise error

    def _entries(
        self, xpath_expr: str | None = None, secondary_index: str | None = None, with_leaves: bool = False
    ) -> Any:
        """Each one's key for the engine, and the values of its keys or else of its leaves."""
        if secondary_index:
            refuse("a secondary index", "use sorted()")
        return self._ask("entries", xpath_expr, with_leaves)

    def delete(self) -> None:
        self._tell("delete")

    def move(self, key: Any, where: int, to: Any = None) -> None:
        anchor = self._existing(to) if where in (maapi.MOVE_BEFORE, maapi.MOVE_AFTER) else None
        self._backend._ask("move", (*self._steps, self._existing(key)), _POSITIONS[where], anchor)

    def __contains__(self, key: Any) -> bool:
        return self._find(key) is not None

    def __delitem__(self, key: Any) -> None:
        if (found := self._find(key)) is not None:
            self._backend._ask("delete", (*self._steps, found))

    def __len__(self) -> int:
        return int(self._ask("count"))

    def __getattr__(self, name: str) -> Any:
        if name in MEMBERS:
            refuse(f"Node.{name}")
        raise AttributeError(f"{self._path} is a {self._schema.kind}, and has no {name!r}; pick an entry first")

    def __setattr__(self, name: str, value: Any) -> None:
        self.__getattr__(name)


class List(_Entries):
    def create(self, *keys: Any) -> Any:
        return self._make(self._given(keys[0] if len(keys) == 1 else keys))

    def exists(self, keys: Any) -> bool:
        return keys in self

    def filter(self, xpath_expr: str | None = None, secondary_index: str | None = None) -> Iterator[Any]:
        entries = self._entries(xpath_expr, secondary_index, with_leaves=True)
        token = line.current().unchanged.setdefault(region_of(self._steps), object())
        for key, leaves in entries:
            entry = ListElement(self, self._schema, key)
            entry._leaves = (leaves, token)
            yield entry

    def keys(self, xpath_expr: str | None = None, secondary_index: str | None = None) -> list[Key]:
        return [
            Key(Value(decoded(each)) for each in values) for _, values in self._entries(xpath_expr, secondary_index)
        ]

    def __getitem__(self, key: Any) -> Any:
        return ListElement(self, self._schema, self._existing(key))

    def __iter__(self) -> Iterator[Any]:
        return self.filter()


class LeafList(_Entries):
    def _given(self, key: Any) -> list[object]:
        return [encoded(key[0] if isinstance(key, tuple) else key)]

    def as_list(self) -> list[Any]:
        return [decoded(value) for _, (value,) in self._entries()]

    def create(self, key: Any) -> None:
        self._make(self._given(key))

    def exists(self) -> bool:
        return len(self) > 0

    def remove(self, key: Any) -> None:
        del self[key]

    def set_value(self, value: Any) -> None:
        if isinstance(value, (str, bytes)):
            raise MaagicError(f"{self._path} is a leaf-list, and takes a list")
        values = list((value.as_pyval() if isinstance(value, Value) else value) or ())
        self.delete()
        for each in values:
            self.create(each)

    _write = set_value

    def __eq__(self, other: object) -> bool:
        return (other is None or isinstance(other, (list, LeafList))) and self.as_list() == list(other or ())

    def __getitem__(self, key: Any) -> Any:
        raise MaagicError(f"{self._path} is a leaf-list; use as_list()")

    def __iter__(self) -> Iterator[Any]:
        return iter(self.as_list())


class Case(str):
    """The name of the chosen case. Its nodes are also those of the choice's parent."""

    _parent: Node

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._parent._required(name)._read()

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._parent, name, value)

    def __delattr__(self, name: str) -> None:
        delattr(self._parent, name)


class Choice(Node):
    def get_value(self) -> Case | None:
        name = self._backend._ask("chosen", self._steps[:-1], self._schema.ref)
        if name is None or self._parent is None:
            return None
        case = Case(name)
        vars(case)["_parent"] = self._parent
        return case

    _read = get_value

    def _ask(self, question: str, *args: object) -> Any:
        raise MaagicError(f"{self._name} is a choice; delete the nodes of its case")

    _tell = _ask


class ActionParams(Node):
    pass


class Action(Node):
    def _parameters(self, side: str) -> Any:
        twin = Action.__new__(Action)
        vars(twin).update(vars(self), _backend=Memory(line.ask("memory", self._required(side)._steps)))
        return twin._required(side)

    def get_input(self) -> Any:
        return self._parameters("input")

    def get_output(self) -> Any:
        return self._parameters("output")

    def request(self, params: ActionParams | None = None) -> Any:
        given = self.get_input() if params is None else params
        output = self.get_output()
        line.current().forget()
        line.ask("run", given._backend.th, given._steps, output._backend.th, output._steps, self._steps[:-1])
        return output

    __call__ = request


_CLASSES: dict[str, type[Node]] = {
    "action": Action,
    "anydata": NonEmptyLeaf,
    "choice": Choice,
    "container": Container,
    "empty": EmptyLeaf,
    "input": ActionParams,
    "leaf": NonEmptyLeaf,
    "leaf-list": LeafList,
    "list": List,
    "mount": Container,
    "output": ActionParams,
    "presence": PresenceContainer,
    "rpc": Action,
}
