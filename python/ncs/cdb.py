"""Subscribers to configuration and to state."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from _yangloom import registry
from _yangloom.missing import others_of, refuse
from _yangloom.schema import ROOT, Schema
from ncs.log import Log
from ncs.maagic.keypaths import parse
from ncs.template import Variables


@dataclass
class Subscription:
    subscriber: Subscriber
    handler: Any
    path: str
    priority: int

    @property
    def given(self) -> set[int]:
        return {depth for depth, (_, keys) in enumerate(parse(self.path)[:-1]) if keys}

    def is_active(self) -> bool:
        return self.subscriber.is_alive()

    def describe(self, name: str) -> dict[str, Any]:
        phases = ["prepare", "abort"] if isinstance(self.subscriber, TwoPhaseSubscriber) else []
        callbacks = [each for each in phases if hasattr(self.handler, each)]
        callbacks += ["changed"] if hasattr(self.handler, "iterate") else []
        return {"name": name, "path": self._xpath(), "priority": self.priority, "callbacks": callbacks}

    def _xpath(self) -> str:
        xpath = ""
        schema: Schema | None = ROOT
        for name, keys in parse(self.path):
            # Below a device's config there is no one model, and keys go by their places.
            schema = schema.child(name) if schema and schema.kind != "mount" else None
            fields = schema.keys if schema else [f"*[{index + 1}]" for index in range(len(keys or ()))]
            xpath += f"/{schema.id if schema else name}"
            xpath += "".join(f"[{field}={key}]" for field, key in Variables(zip(fields, keys or (), strict=False)))
        return xpath


class Subscriber:
    """The handler has `iterate(kp, op, oldv, newv, state)`, and may have `pre_iterate` and `post_iterate`."""

    sock = None

    def __init__(
        self, app: Any = None, log: Log | None = None, *_args: object, name: str = "", **_connection: object
    ) -> None:
        self.app, self.name = app, name
        self.log: Log = log or (app.log if app else Log())
        self._subscriptions: list[Subscription] = []
        self._is_alive = False
        self.init()

    def init(self) -> None:
        """The place to call `register`."""

    def register(
        self,
        path: str,
        iter_obj: object = None,
        iter_flags: int = 1,
        priority: int = 0,
        flags: int = 0,
        subtype: int | None = None,
    ) -> None:
        if iter_flags not in (0, 1) or flags or subtype:
            refuse(
                "Subscriber.register with flags or a subtype", "use OperSubscriber or TwoPhaseSubscriber, without flags"
            )
        self._subscriptions.append(Subscription(self, iter_obj or self, path, priority))

    def start(self) -> None:
        self._is_alive = True
        for each in self._subscriptions:
            name = base = re.sub(r"(?<=[a-z\d])(?=[A-Z])|[\W_]+", "-", self.name or type(each.handler).__name__).lower()
            while name in registry.subscriptions:
                name = f"{base}-{int(name[len(base) + 1 :] or 1) + 1}"
            registry.add(registry.subscriptions, name, each)

    def stop(self) -> None:
        self._is_alive = False

    def is_alive(self) -> bool:
        return self._is_alive


class OperSubscriber(Subscriber):
    """Here any subscriber may be given a path to state."""


class TwoPhaseSubscriber(Subscriber):
    """The handler also has `prepare`, in which an exception refuses the commit, and `abort`."""

    def __init__(
        self, name: str, app: Any = None, log: Log | None = None, *_args: object, **_connection: object
    ) -> None:
        super().__init__(app, log, name=name)


__getattr__ = others_of(__name__)
