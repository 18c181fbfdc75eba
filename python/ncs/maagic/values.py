"""The values of leaves, and their forms on the line. src/code/python/values.ts is the other end."""

from __future__ import annotations

import base64
import builtins
import functools
from typing import Any

from _ncs.values import Value, braced

_LARGEST_EXACT = 2**53


@functools.total_ordering
class Enum:
    def __init__(self, string: str, value: int) -> None:
        self.string, self.value = string, value

    def __str__(self) -> str:
        return self.string

    __repr__ = __str__

    def __format__(self, spec: str) -> str:
        return format(self.string, spec)

    def __int__(self) -> int:
        return self.value

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int):
            return self.value == other
        return isinstance(other, (str, Enum, Value)) and self.string == str(other)

    def __lt__(self, other: Enum | int | str) -> bool:
        return self.string < other if isinstance(other, str) else self.value < int(other)

    def __hash__(self) -> int:
        return hash(self.string)


class Bits:
    def __init__(self, names: str, positions: dict[str, int]) -> None:
        self._positions = positions
        self._set = {positions[name] for name in names.split()}

    def is_bit_set(self, position: int) -> bool:
        return position in self._set

    def set_bit(self, position: int) -> None:
        self._set.add(position)

    def clr_bit(self, position: int) -> None:
        self._set.discard(position)

    def bytearray(self) -> builtins.bytearray:
        length = max(self._positions.values()) // 8 + 1
        return bytearray(sum(1 << position for position in self._set).to_bytes(length, "little"))

    def __str__(self) -> str:
        return " ".join(name for name, position in self._positions.items() if position in self._set)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, (str, Bits)) and set(str(self).split()) == set(str(other).split())


class Empty:
    """The value of a union whose member `empty` is chosen."""

    def __str__(self) -> str:
        return ""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Empty)

    def __hash__(self) -> int:
        return 0


class Key(tuple[Value, ...]):
    def __str__(self) -> str:
        return braced(self)


def decoded(typed: Any) -> Any:
    if not isinstance(typed, list):
        return typed
    kind, text, *detail = typed
    if kind == "enumeration":
        return Enum(text, detail[0])
    if kind == "bits":
        return Bits(text, detail[0])
    return int(text) if kind == "integer" else base64.b64decode(text) if kind == "binary" else Empty()


def encoded(value: object) -> object:
    if isinstance(value, Value):
        value = value.as_pyval()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) < _LARGEST_EXACT:
        return int(value)
    return {"bytes": base64.b64encode(value).decode()} if isinstance(value, (bytes, bytearray)) else str(value)
