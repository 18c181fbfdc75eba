"""What the package's applications have registered."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from _yangloom.missing import refuse

Function = TypeVar("Function", bound=Callable[..., Any])

services: dict[str, Any] = {}
# By servicepoint, then by type of component and state, either of which may be "*".
stages: dict[str, dict[tuple[str, str], Any]] = {}
actions: dict[str, Any] = {}
validations: dict[str, Any] = {}
subscriptions: dict[str, Any] = {}
is_open = True


def add(table: dict[Any, Any], name: Any, value: object) -> None:
    if not is_open:
        refuse(f"registering {name} after setup()", "register and start everything there")
    if name in table:
        raise ValueError(f"{name} is registered twice")
    table[name] = value


def marked(function: Function, form: str) -> Function:
    vars(function)["yangloom_form"] = form
    return function


def form_of(method: Callable[..., Any]) -> str | None:
    return getattr(method, "yangloom_form", None)


def require_decorated(handler: object, name: str, decorator: str) -> None:
    method = getattr(handler, name, None)
    if method is None or form_of(method):
        return
    # A decorator of the package's own, around ours, may have dropped the mark.
    if not any(each.kind is each.VAR_POSITIONAL for each in inspect.signature(method).parameters.values()):
        refuse(f"{type(handler).__name__}.{name} as a low-level callback", f"decorate it with @{decorator}")
