"""A package's applications, and its services."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from _yangloom import line, registry
from _yangloom.handler import Handler
from _yangloom.missing import MEMBERS, others_of, refuse
from _yangloom.registry import Function, marked
from ncs import maagic
from ncs.log import Log


def _unprefixed(identity: str) -> str:
    return identity.rpartition(":")[2]


class Service(Handler):
    """To change the property list, a callback returns it."""

    @staticmethod
    def create(fn: Function) -> Function:
        """For `cb_create(self, tctx, root, service, proplist)`."""
        return marked(fn, "create")

    @staticmethod
    def pre_modification(fn: Function) -> Function:
        """For `cb_pre_modification(self, tctx, op, kp, root, proplist)`."""
        return marked(fn, "modification")

    @staticmethod
    def post_modification(fn: Function) -> Function:
        """For `cb_post_modification(self, tctx, op, kp, root, proplist)`."""
        return marked(fn, "modification")


class NanoService(Handler):
    @staticmethod
    def create(fn: Function) -> Function:
        """For `cb_nano_create(self, tctx, root, service, plan, component, state, proplist, compproplist)`."""
        return marked(fn, "create")

    @staticmethod
    def delete(fn: Function) -> Function:
        refuse("NanoService.delete", "configuration is taken back without it; for other work use a post-action")


class PlanComponent:
    """A component of the service's `status.plan`."""

    def __init__(self, planpath: maagic.Node, name: str, component_type: str) -> None:
        self._name, self._type = str(name), _unprefixed(component_type)
        self._states: dict[str, str] = {}
        self._publish()

    def append_state(self, state_name: str) -> None:
        self._states[_unprefixed(state_name)] = "not-reached"
        self._publish()

    def set_reached(self, state_name: str) -> None:
        self.set_status(state_name, "reached")

    def set_failed(self, state_name: str) -> None:
        self.set_status(state_name, "failed")

    def set_status(self, state_name: str, status: str) -> None:
        if _unprefixed(state_name) not in self._states:
            raise KeyError(f"the component {self._name} has no state {state_name}")
        if _unprefixed(status) not in ("reached", "not-reached", "failed"):
            raise ValueError(f"a state is reached, not-reached or failed, not {status}")
        self._states[_unprefixed(state_name)] = _unprefixed(status)
        self._publish()

    def _publish(self) -> None:
        states = [{"name": name, "status": status} for name, status in self._states.items()]
        line.ask("plan", {"name": self._name, "type": self._type, "states": states})


class Application:
    """What `package-meta-data.xml` names. It is set up in each process that runs the package."""

    def __init__(self, *args: object, **kwds: object) -> None:
        self.log = Log()
        self._functions: list[tuple[Callable[[Any], Any], Callable[[Any], Any]]] = []
        self._started: list[tuple[Callable[[Any], Any], Any]] = []

    def setup(self) -> None:
        """Registers the callbacks."""

    def teardown(self) -> None:
        """Has a second to finish in."""

    def register_service(self, servicepoint: str, service_cls: type[Service], init_args: Any = None) -> None:
        handler = service_cls(None, servicepoint, self.log, init_args)
        for name in ("create", "pre_modification", "post_modification"):
            registry.require_decorated(handler, f"cb_{name}", f"Service.{name}")
        registry.add(registry.services, servicepoint, handler)

    def register_nano_service(
        self,
        servicepoint: str,
        componenttype: str,
        state: str,
        nano_service_cls: type[NanoService],
        init_args: Any = None,
    ) -> None:
        handler = nano_service_cls(None, servicepoint, self.log, init_args)
        registry.require_decorated(handler, "cb_nano_create", "NanoService.create")
        registry.add(
            registry.stages.setdefault(servicepoint, {}), (_unprefixed(componenttype), _unprefixed(state)), handler
        )

    def register_action(self, actionpoint: str, action_cls: type[Handler], init_args: Any = None) -> None:
        handler = action_cls(None, actionpoint, self.log, init_args)
        registry.require_decorated(handler, "cb_action", "Action.action")
        registry.add(registry.actions, actionpoint, handler)

    def register_validation(self, validationpoint: str, validation_cls: type[Handler], init_args: Any = None) -> None:
        handler = validation_cls(None, validationpoint, self.log, init_args)
        registry.require_decorated(handler, "cb_validate", "ValidationPoint.validate")
        registry.add(registry.validations, validationpoint, handler)

    def register_fun(self, start_fun: Callable[[Any], Any], stop_fun: Callable[[Any], Any]) -> None:
        self._functions.append((start_fun, stop_fun))

    def start_functions(self) -> None:
        for start, stop in self._functions:
            try:
                self._started.append((stop, start(SimpleNamespace(log=self.log))))
            except Exception as error:
                # It cannot reach data, which is no reason for the package's services to stop.
                if getattr(error, "yangloom_code", None) != "unsupported":
                    raise
                self.log.warning(f"{getattr(start, '__name__', start)}, given to register_fun, has stopped: {error}")

    def stop_functions(self) -> None:
        for stop, state in self._started:
            stop(state)

    def __getattr__(self, name: str) -> Any:
        if name in MEMBERS:
            refuse(f"Application.{name}")
        if name in ("debug", "info", "warning", "error", "critical", "exception"):
            return getattr(self.log, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


def get_device(node: maagic.Node, name: str) -> Any:
    return maagic.get_root(node).ncs__devices.device[name]


def get_ned_id(device: maagic.Node) -> str:
    ned_id = line.ask("nedOf", device.name)[1]
    return f"{ned_id}:{ned_id}"


__getattr__ = others_of(__name__)
