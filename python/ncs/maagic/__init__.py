"""The data tree as Python objects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from _yangloom import line
from _yangloom.missing import others_of
from ncs.maagic.backend import Backend, Memory
from ncs.maagic.nodes import (
    Action,
    ActionParams,
    BackendError,
    Case,
    Choice,
    Container,
    EmptyLeaf,
    Leaf,
    LeafList,
    List,
    ListElement,
    MaagicError,
    Node,
    NonEmptyLeaf,
    PresenceContainer,
    Root,
)
from ncs.maagic.paths import follow
from ncs.maagic.plain import NODE_NAME_FULL, NODE_NAME_PY_FULL, NODE_NAME_PY_SHORT, NODE_NAME_SHORT, as_pyval
from ncs.maagic.values import Bits, Empty, Enum

if TYPE_CHECKING:
    from ncs.maapi import Maapi, Transaction


def get_root(backend: Backend | Maapi | Node, shared: bool = False) -> Root:
    """Whatever a service writes is shared."""
    if isinstance(backend, Node):
        return Root(backend._backend)
    return Root(backend if isinstance(backend, Backend) else backend.start_read_trans())


def cd(node: Node, path: object) -> Any:
    return follow(node, path)._read()


def get_node(backend_or_node: Backend | Maapi | Node, path: object, shared: bool = False) -> Any:
    return cd(get_root(backend_or_node), path)


def get_node_path(node: Node) -> str:
    return node._path


def get_trans(node_or_trans: Node | Backend | None) -> Transaction:
    backend: Any = node_or_trans._backend if isinstance(node_or_trans, Node) else node_or_trans
    if not hasattr(backend, "maapi"):
        raise BackendError("this node is in no transaction")
    transaction: Transaction = backend
    return transaction


def get_maapi(obj: Any) -> Maapi:
    maapi: Maapi = get_trans(obj).maapi if isinstance(obj, (Node, Backend)) else obj
    return maapi


def get_memory_root(backend_or_node: Backend | Maapi | Node) -> Root:
    return Root(Memory(line.ask("memory", ()), get_root(backend_or_node)._backend))


def get_memory_node(backend_or_node: Backend | Maapi | Node, path: object) -> Any:
    return follow(get_memory_root(backend_or_node), path, creates=True)


def set_memory_tree(node: Node, trans_obj: Any = None) -> None:
    target = get_trans(trans_obj or getattr(node._backend, "origin", None))
    node._ask("copy", target.th, node._steps)


def set_values_xml(node: Node, xml: str) -> None:
    node._ask("load", xml, False)


shared_set_memory_tree = set_memory_tree
shared_set_values_xml = set_values_xml

__getattr__ = others_of(__name__)
