"""Schema nodes, as the engine describes them. Each is asked for once."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from _yangloom import line


@dataclass(eq=False)
class Schema:
    ref: int
    id: str = ""
    name: str = ""
    prefix: str = ""
    kind: str = "root"
    keys: list[str] = field(default_factory=list)
    is_config: bool = True
    role: str | None = None
    _children: dict[str, Schema] = field(default_factory=dict)

    def child(self, name: str) -> Schema | None:
        # The engine hears of each miss, since the name may be that of a package which is yet to load.
        if name not in self._children and (found := line.ask("child", self.ref, name)):
            self._children[name] = described(found)
        return self._children.get(name)

    def children(self) -> list[Schema]:
        return [described(each) for each in line.ask("children", self.ref)]

    @property
    def qualified(self) -> str:
        return f"{self.prefix}:{self.name}"

    @property
    def python_name(self) -> str:
        return self.name.replace("-", "_").replace(".", "_")


ROOT = Schema(0)
_known = {0: ROOT}


def described(given: dict[str, Any]) -> Schema:
    if given["ref"] not in _known:
        given["is_config"] = given.pop("isConfig")
        _known[given["ref"]] = Schema(**given)
    return _known[given["ref"]]
