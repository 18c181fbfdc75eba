"""What the engine has Python do. src/code/python/program.ts gives each its arguments."""

import inspect
from collections.abc import Callable
from typing import Any

import _ncs
from _ncs.error import Error
from _yangloom import line, loading, registry
from _yangloom.changes import walk
from _yangloom.missing import refuse
from ncs import dp, maagic
from ncs.application import Application
from ncs.maagic.paths import keypath_of, node_at
from ncs.maagic.values import decoded
from ncs.maapi import Maapi, Transaction

Arguments = dict[str, Any]

_CALLBACKS = {
    "create": ("cb_create", "create"),
    "pre-modification": ("cb_pre_modification", "preModification"),
    "post-modification": ("cb_post_modification", "postModification"),
}
_OPERATIONS = {"create": dp.NCS_SERVICE_CREATE, "update": dp.NCS_SERVICE_UPDATE, "delete": dp.NCS_SERVICE_DELETE}

_applications: list[Application] = []


def load(given: Arguments) -> Arguments:
    loading.unpack(given["folders"])
    # Schemas can be asked for, but there is no data yet.
    line.current().has_data = False
    _applications.extend(loading.start(name) for name in given["classes"])
    for application in _applications:
        application.start_functions()
    registry.is_open = False
    services = {
        point: [name for method, name in _CALLBACKS.values() if hasattr(handler, method)]
        for point, handler in registry.services.items()
    }
    return {
        "services": {**{point: [] for point in registry.stages}, **services},
        "actions": list(registry.actions),
        "validations": list(registry.validations),
        "subscribers": [each.describe(name) for name, each in registry.subscriptions.items()],
    }


def tear_down() -> None:
    for application in _applications:
        application.stop_functions()
        application.teardown()


def _own_transaction() -> tuple[_ncs.TransCtxRef, Transaction, maagic.Root]:
    context = _ncs.TransCtxRef(_ncs.UserInfo(line.current().user))
    transaction = Maapi().attach(context)
    return context, transaction, maagic.get_root(transaction)


def _stage_handler(point: str, stage: Arguments) -> Any:
    """The closest match, as NSO takes it."""
    handlers = registry.stages.get(point, {})
    kind, state = (stage[part].rpartition(":")[2] for part in ("type", "state"))
    return next(
        (handlers[key] for key in [(kind, state), (kind, "*"), ("*", state), ("*", "*")] if key in handlers), None
    )


def service(given: Arguments) -> list[tuple[str, str]] | None:
    """Gives the property list, or None where there is no such callback."""
    order, stage, point = line.current(), given["stage"], given["point"]
    order.is_dry_run = given["isDryRun"]
    handler = _stage_handler(point, stage) if stage else registry.services.get(point)
    method = getattr(handler, "cb_nano_create" if stage else _CALLBACKS[given["callback"]][0], None)
    if method is None:
        return None
    context, _, root = _own_transaction()
    node, properties = node_at(root, given["path"]), [tuple(each) for each in given["properties"]]
    arguments: tuple[object, ...] = (root, node, properties)
    if stage:
        component, variables = (stage["type"], stage["name"]), list(stage["variables"].items())
        arguments = (root, node, getattr(node, "plan", None), component, stage["state"], properties, variables)
    elif given["operation"]:
        arguments = (_OPERATIONS[given["operation"]], keypath_of(node), root, properties)
    order.top = None if given["operation"] else inspect.currentframe()
    try:
        result = method(context, *arguments)
    except Exception:
        # A write that had failed before is the cause.
        line.ask("settle")
        if order.lasting:
            raise order.lasting from None
        raise
    line.ask("settle")
    if order.lasting:
        raise order.lasting
    if result == _ncs.CONFD_ERR:
        raise Error(order.complaint or f"{method.__qualname__} has returned CONFD_ERR")
    kept = result if isinstance(result, (list, tuple)) else given["properties"]
    return [(str(name), str(value)) for name, value in kept]


def validate(given: Arguments) -> list[Arguments]:
    context, _, root = _own_transaction()
    method, order = registry.validations[given["point"]].cb_validate, line.current()
    value = None if given["value"] is None else _ncs.Value(decoded(given["value"]))
    arguments = (keypath_of(node_at(root, given["path"])), value, given["point"])
    try:
        result = (
            method(context, root, *arguments)
            if registry.form_of(method) == "with-trans"
            else method(context, *arguments)
        )
    except dp.ValidationError as error:
        result, order.complaint = _ncs.CONFD_ERR, str(error)
    if order.lasting:
        raise order.lasting
    severity = {_ncs.CONFD_ERR: "error", _ncs.VALIDATION_WARN: "warning"}.get(result)
    return [{"severity": severity, "message": order.complaint or f"{given['point']} objects"}] if severity else []


def _takes(method: Callable[..., Any], arguments: tuple[object, ...]) -> bool:
    try:
        inspect.signature(method).bind(*arguments)
    except TypeError:
        return False
    return True


def act(given: Arguments) -> None:
    order = line.current()
    order.user = given["user"]
    context, transaction, root = _own_transaction()
    method = registry.actions[given["point"]].cb_action
    action = node_at(maagic.Root(maagic.Memory(given["handle"])), given["path"])
    parameters: tuple[object, ...] = (action["input"], action["output"])
    if registry.form_of(method) != "rpc":
        parameters = (keypath_of(node_at(root, given["path"][:-1])), *parameters)
    arguments = (context.uinfo, action._name, *parameters)
    result = method(*arguments, transaction) if _takes(method, (*arguments, transaction)) else method(*arguments)
    if result == _ncs.CONFD_ERR:
        raise Error(order.complaint or f"{method.__qualname__} has returned CONFD_ERR")
    if result == _ncs.DELAYED_RESPONSE:
        refuse("DELAYED_RESPONSE", "fill in the output before returning")
    # In NSO this is the caller's open transaction, which the caller then commits.
    transaction.apply()


def notify(given: Arguments) -> None:
    subscription, notice = registry.subscriptions[given["name"]], given["notice"]
    handler = subscription.handler
    if not subscription.is_active() or not getattr(handler, "should_iterate", lambda: True)():
        return
    state = getattr(handler, "pre_iterate", lambda: None)()
    method = getattr(handler, "iterate" if notice == "changed" else notice)
    try:
        walk(given["changes"], subscription.given, lambda *change: method(*change, state))
    except Exception as error:
        if notice != "prepare":
            raise
        getattr(handler, "cleanup", lambda _: None)(state)
        raise Error(str(error) or repr(error), code="vetoed") from error
    if (
        notice == "changed"
        and hasattr(handler, "post_iterate")
        and getattr(handler, "should_post_iterate", lambda _: True)(state)
    ):
        handler.post_iterate(state)


def report(given: Arguments) -> list[Arguments]:
    from _yangloom.report import findings_in

    return findings_in(given["folders"])


BY_NAME: dict[str, Callable[[Arguments], object]] = {
    each.__name__: each for each in (load, service, validate, act, notify, report)
}
