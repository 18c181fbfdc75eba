"""Nodes as plain Python data."""

from typing import Any

from ncs.maagic.nodes import Action, Choice, EmptyLeaf, LeafList, List, Node, NonEmptyLeaf, PresenceContainer
from ncs.maagic.values import Bits, Enum

NODE_NAME_FULL = 0
NODE_NAME_SHORT = 1
NODE_NAME_PY_FULL = 2
NODE_NAME_PY_SHORT = 3


def as_pyval(
    mobj: Any, name_type: int = NODE_NAME_PY_SHORT, include_oper: bool = False, enum_as_string: bool = True
) -> Any:
    def plain(each: Any) -> Any:
        if isinstance(each, Enum):
            return each.string if enum_as_string else each.value
        if not isinstance(each, Node):
            return str(each) if isinstance(each, Bits) else each
        if isinstance(each, (List, LeafList)):
            return [plain(entry) for entry in each]
        if isinstance(each, NonEmptyLeaf):
            return plain(each.get_value())
        if isinstance(each, EmptyLeaf):
            return each.exists()
        if isinstance(each, PresenceContainer) and not each.exists():
            return None
        children = [each._required(schema.id) for schema in each._below().children()]
        return {name_of(child): plain(child) for child in children if is_wanted(child)}

    def is_wanted(node: Node) -> bool:
        # An action's parameters are neither configuration nor state.
        is_state = not node._schema.is_config and not any(
            str(step).endswith((":input", ":output")) for step in node._steps
        )
        return not isinstance(node, (Action, Choice)) and (include_oper or not is_state)

    def name_of(node: Node) -> str:
        schema = node._schema
        names = [
            schema.qualified,
            schema.name,
            f"{schema.prefix.replace('-', '_')}__{schema.python_name}",
            schema.python_name,
        ]
        return names[name_type]

    return plain(mobj) if not isinstance(mobj, Node) or is_wanted(mobj) else None
