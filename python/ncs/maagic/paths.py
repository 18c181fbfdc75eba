"""From paths to nodes, and back."""

from collections.abc import Sequence

from _ncs.values import HKeypathRef
from _yangloom import line
from ncs.maagic.backend import Memory
from ncs.maagic.keypaths import parse
from ncs.maagic.nodes import LeafList, List, ListElement, Node, Root


def keypath_of(node: Node) -> HKeypathRef:
    return HKeypathRef(node._keypath())


def node_at(root: Root, steps: Sequence[str]) -> Node:
    """By the engine's path, whether or not it exists."""
    node: Node = root
    for step in steps:
        node = ListElement(node, node._schema, step) if isinstance(node, (List, LeafList)) else node._required(step)
    return node


def follow(start: Node, path: object, creates: bool = False) -> Node:
    """Raises KeyError where an entry does not exist. With `creates`, the last one is made, and in memory each."""
    path = (path._path or "/") if isinstance(path, Node) else path
    node, steps = Root(start._backend) if str(path).startswith("/") else start, parse(str(path))
    for index, (name, keys) in enumerate(steps):
        found = node._child(name)
        if found is None or (keys is not None and not isinstance(found, (List, LeafList))):
            raise line.failure("bad-path", f"{path}: {node._path} has no {'list ' if keys else ''}{name!r}")
        node = found
        if keys is not None and isinstance(node, (List, LeafList)):
            is_made = creates and (index == len(steps) - 1 or isinstance(node._backend, Memory))
            node = node._make(list(keys)) if is_made else ListElement(node, node._schema, node._existing(keys))
    return node
