"""Applies the package's XML templates."""

from collections.abc import Iterable

from _yangloom import line
from _yangloom.missing import others_of, refuse
from ncs import maagic
from ncs.maapi import Transaction


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _literal(text: str) -> str:
    if "'" not in text:
        return f"'{text}'"
    return f'"{text}"' if '"' not in text else "concat('" + "',\"'\",'".join(text.split("'")) + "')"


class Variables(list[tuple[str, str]]):
    """Names with XPath expressions. Of two with one name, the later counts."""

    def __init__(self, init: Iterable[tuple[str, object]] | None = None) -> None:
        super().__init__(init if isinstance(init, Variables) else ())
        for name, value in () if isinstance(init, Variables) else init or ():
            self.add(name, value)

    def add(self, name: str, value: object) -> None:
        self.append((str(name), _literal(_text(value))))

    def add_plain(self, name: str, value: object) -> None:
        self.append((str(name), _text(value)))


class Template:
    def __init__(self, service: maagic.Node | Transaction, path: object = None) -> None:
        self._node = (
            service if isinstance(service, maagic.Node) and path is None else maagic.get_node(service, path or "/")
        )

    def apply(self, name: str, vars: Iterable[tuple[str, str]] | None = None, flags: int = 0) -> None:
        if flags:
            refuse("Template.apply with flags")
        line.current().forget()
        self._node._tell("apply", name, list(vars or ()))


__getattr__ = others_of(__name__)
