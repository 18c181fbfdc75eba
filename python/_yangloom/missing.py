"""The parts of NSO's API that are not here. Each can be imported, and raises an error that names it when it is used."""

import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any, NoReturn

from _yangloom import line

_MAAGIC = "use ncs.maagic, or a method of ncs.maapi.Transaction"
_USERS = "Kubernetes has the users and their rights"
_SHELL = "there is no shell to extend; return the text in an action's output"

# By the start of a name. The longest that fits is taken.
_ADVICE = {
    "": "see docs/nso-apis.md",
    "_ncs.cdb.": "read with ncs.maagic, and subscribe with ncs.cdb.Subscriber",
    "_ncs.cs_node": "iterate over a maagic node for the names of its children",
    "_ncs.decrypt": "a secret is a reference that only NED workers resolve; assign it to the device's leaf as it is",
    "_ncs.dp.": "use ncs.dp.Action or ValidationPoint; a data provider or a notification is written in src/main.ts",
    "_ncs.events": "use a Kicker, ncs.cdb.Subscriber, or a handler in src/main.ts",
    "_ncs.ha": "the operator elects its own leader",
    "_ncs.maapi.": _MAAGIC,
    "_ncs.maapi.cli_": _SHELL,
    "_ncs.maapi.install_crypto_keys": "secrets are Kubernetes Secrets, which code does not read",
    "_ncs.TagValue": _MAAGIC,
    "ncs.alarm": "raise alarms from src/main.ts",
    "ncs.dp.": "use ncs.dp.Action or ValidationPoint; a data provider is written in src/main.ts",
    "ncs.experimental": "for a query use filter() on a list; a data provider is written in src/main.ts",
    "ncs.progress": "use self.log",
    "ncs.service_log": "use self.log",
    "ncs.upgrade": "write a migration in src/main.ts",
}

# Methods and attributes of NSO's classes, under names that no other library is likely to have.
MEMBERS = {
    name: advice
    for names, advice in [
        ("_cs_node _children", "use _name and _path, or iterate over a node for its children"),
        ("create_daemon register_trans_cb register_trans_validate_cb", "there are no daemons or transaction callbacks"),
        ("attach2 attach_init", "use attach"),
        ("pushd popd", "use cd, or whole paths"),
        ("start_trans_in_trans", "open a transaction with ncs.maapi.single_write_trans"),
        ("diff_iterate keypath_diff_iterate", "use ncs.cdb.Subscriber, or a dry run"),
        ("get_object get_objects safe_get_object get_values get_tagvalues", _MAAGIC),
        ("set_object set_values shared_set_values shared_insert move_ordered", _MAAGIC),
        ("request_action request_action_th request_action_str_th", "call the action's maagic node"),
        ("query_start query_result query_stop", "use filter() on a list, or xpath_eval"),
        ("save_config save_config_result load_config_stream", "use ncs.maagic.as_pyval and load_config_cmds"),
        ("roll_config get_rollback_id", "use `yangloom transaction rollback`"),
        ("lock_partial unlock_partial", "a transaction fails with a conflict where another has come first"),
        ("cli_cmd cli_write cli_prompt cli_prompt_oneof cli_get cli_set cli_path_cmd cli_diff_cmd", _SHELL),
        ("get_user_session get_user_sessions get_authorization_info kill_user_session hide_group unhide_group", _USERS),
        ("install_crypto_keys", _ADVICE["_ncs.decrypt"]),
        ("get_attrs set_attr", "nodes have no tags, annotations or back pointers"),
        ("commit_queue_async commit_queue_sync no_deploy", "use the annotations of docs/commits.md"),
        ("no_lsa", "a commit always goes on to the lower clusters"),
        ("no_overwrite no_out_of_sync_check no_revision_drop", "use the Device's drift policy"),
        ("dry_run_xml dry_run_cli_c dry_run_native_reverse", "use dry_run_native or dry_run_cli"),
    ]
    for name in names.split()
}

# What NSO knows of a device and we do not. Code that fell back on a default would configure the device wrongly.
NODES_OF_DEVICE = {
    name: advice
    for names, advice in [
        ("platform", "use ncs.application.get_ned_id, or the device's `module`"),
        ("authgroup ssh", "credentials are Secrets, which code does not read"),
        ("state ned-settings device-profile location service-list services active-settings", "see the Device resource"),
    ]
    for name in names.split()
}

MODULES = ["ncs.alarm", "ncs.events", "ncs.experimental", "ncs.ha", "ncs.progress", "ncs.service_log", "ncs.upgrade"]
MODULES += ["ncs.util", "_ncs.events", "_ncs.ha"]


def describe(name: str) -> str:
    fitting = max((start for start in _ADVICE if name.startswith(start)), key=len)
    advice = _ADVICE[fitting] if fitting else MEMBERS.get(name.rpartition(".")[2], _ADVICE[""])
    return f"{name} is not supported; {advice}"


def refuse(name: str, advice: str | None = None) -> NoReturn:
    raise line.failure("unsupported", f"{name} is not supported; {advice}" if advice else describe(name))


class Missing:
    """Stands for a function or a class, and so can be called or derived from."""

    api_name = ""

    def __new__(cls, *_args: object, **_options: object) -> NoReturn:
        refuse(cls.api_name)


def stand_in(owner: str, name: str) -> type[Missing]:
    # A stand-in for a constant would be compared in silence.
    if name.startswith("__") or name.isupper():
        raise AttributeError(describe(f"{owner}.{name}"))
    return type(name, (Missing,), {"api_name": f"{owner}.{name}"})


def others_of(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__`."""
    return lambda name: stand_in(module, name)


def add_modules() -> None:
    for name in MODULES:
        module = sys.modules[name] = ModuleType(name)
        vars(module)["__getattr__"] = others_of(name)
        package, _, own = name.partition(".")
        setattr(sys.modules[package], own, module)
