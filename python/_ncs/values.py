"""Values, keypaths and the contexts of callbacks."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from _ncs import constants

_hashed: dict[int, str] = {}


def str2hash(text: str) -> int:
    number = zlib.crc32(text.encode()) >> 1
    _hashed[number] = text
    return number


def hash2str(number: int) -> str | None:
    return _hashed.get(number)


class Value:
    def __init__(self, init: Any, type: int = constants.C_BUF) -> None:
        self._value = "" if type == constants.C_EMPTY else init.as_pyval() if isinstance(init, Value) else init

    def as_pyval(self) -> Any:
        return self._value

    def __str__(self) -> str:
        return str(self._value).lower() if isinstance(self._value, bool) else str(self._value)

    def __repr__(self) -> str:
        return f"_ncs.Value({str(self)!r})"

    def __int__(self) -> int:
        return int(self._value)

    def __bool__(self) -> bool:
        return bool(self._value)

    def __eq__(self, other: object) -> bool:
        return str(self) == str(Value(other))

    def __hash__(self) -> int:
        return hash(str(self))


class XmlTag:
    def __init__(self, prefix: str, name: str) -> None:
        self.ns, self.tag, self._name = str2hash(prefix), str2hash(name), name

    def __str__(self) -> str:
        return self._name


class Step(NamedTuple):
    prefix: str
    name: str
    keys: tuple[Any, ...] = ()


def braced(keys: tuple[Any, ...]) -> str:
    def quoted(text: str) -> str:
        return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"' if not text or re.search(r'[\s"{}\\]', text) else text

    return "{" + " ".join(quoted(str(Value(key))) for key in keys) + "}"


class HKeypathRef:
    """As in NSO, index 0 is the last element, and an entry's keys are an element of their own."""

    def __init__(self, steps: tuple[Step, ...]) -> None:
        self._steps = steps
        self._elements: list[XmlTag | tuple[Value, ...]] = []
        for prefix, name, keys in steps:
            self._elements[:0] = [*([tuple(map(Value, keys))] if keys else []), XmlTag(prefix, name)]

    def __str__(self) -> str:
        prefixes = ["", *(step.prefix for step in self._steps)]
        return (
            "".join(
                f"/{'' if prefix == above else prefix + ':'}{name}{braced(keys) if keys else ''}"
                for above, (prefix, name, keys) in zip(prefixes, self._steps, strict=False)
            )
            or "/"
        )

    __repr__ = __str__

    def __len__(self) -> int:
        return len(self._elements)

    def __iter__(self) -> Iterator[XmlTag | tuple[Value, ...]]:
        return iter(self._elements)

    def __getitem__(self, index: int | slice) -> Any:
        return self.dup_len(len(self._elements[index])) if isinstance(index, slice) else self._elements[index]

    def dup(self) -> HKeypathRef:
        return self

    def dup_len(self, length: int) -> HKeypathRef:
        steps = []
        for step in self._steps:
            if length > 0:
                steps.append(step if length > 1 else step._replace(keys=()))
            length -= 2 if step.keys else 1
        return HKeypathRef(tuple(steps))


@dataclass
class UserInfo:
    username: str
    context: str = "yangloom"
    usid: int = 1
    actx_thandle: int = 1


@dataclass
class TransCtxRef:
    uinfo: UserInfo
    # The same in every render, so that what is derived from it stays the same too.
    th: int = 1

    @property
    def username(self) -> str:
        return self.uinfo.username
