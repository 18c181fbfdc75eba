"""The engine's list of changes, walked as the tree that NSO gives a subscriber."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import _ncs
from _ncs.values import Step

Event = tuple[tuple[Step, ...], int, Any, Any]
Visit = Callable[[_ncs.HKeypathRef, int, Any, Any], int]


@dataclass
class _Branch:
    change: dict[str, Any] | None = None
    children: dict[Step, _Branch] = field(default_factory=dict)


def _value(change: dict[str, Any], side: str) -> _ncs.Value | None:
    return _ncs.Value(change[side]) if side in change else None


def _events(steps: tuple[Step, ...], change: dict[str, Any] | None, is_given: bool) -> list[Event]:
    if change is None:
        return [(steps, _ncs.MOP_MODIFIED, None, None)] if steps[-1].keys and not is_given else []
    if change["operation"] == "reorder":
        order = [tuple(keys) for keys in change["order"]]
        anchors = [None, *(tuple(map(_ncs.Value, keys)) for keys in order)]
        return [
            ((*steps[:-1], steps[-1]._replace(keys=keys)), _ncs.MOP_MOVED_AFTER, None, anchors[index])
            for index, keys in enumerate(order)
        ]
    if change["operation"] == "delete":
        return [(steps, _ncs.MOP_DELETED, None, None)]
    if steps[-1].keys or "after" not in change:
        return [(steps, _ncs.MOP_CREATED, None, None)]
    return [(steps, _ncs.MOP_VALUE_SET, _value(change, "before"), _value(change, "after"))]


def _tree_of(changes: list[dict[str, Any]]) -> _Branch:
    top = _Branch()
    for change in changes:
        branch = top
        for prefix, name, keys in change["tags"]:
            branch = branch.children.setdefault(Step(prefix, name, tuple(value for _, value in keys)), _Branch())
        branch.change = change
        # NSO also tells of a new entry's keys, as leaves.
        for key, value in keys if change["operation"] == "create" else ():
            if key != ".":
                branch.children[Step(prefix, key)] = _Branch({"operation": "create", "after": value})
    return top


def walk(changes: list[dict[str, Any]], given: set[int], visit: Visit) -> None:
    """`given` are the depths of the entries that the subscription passes through by their keys."""

    def goes_on(parent: _Branch, above: tuple[Step, ...]) -> bool:
        for step, branch in parent.children.items():
            verdict, is_gone = _ncs.ITER_RECURSE, False
            for steps, operation, before, after in _events((*above, step), branch.change, len(above) in given):
                verdict, is_gone = (
                    visit(_ncs.HKeypathRef(steps), operation, before, after),
                    operation == _ncs.MOP_DELETED,
                )
                if verdict in (_ncs.ITER_STOP, _ncs.ITER_UP):
                    return verdict == _ncs.ITER_UP
            if verdict == _ncs.ITER_RECURSE and not is_gone and not goes_on(branch, (*above, step)):
                return False
        return True

    goes_on(_tree_of(changes), ())
