"""A VLAN service, written against NSO's Python API alone."""

from itertools import count
from typing import Any

import ncs
from ncs.application import Application, Service
from ncs.dp import Action, ValidationError, ValidationPoint

# maagic makes its nodes from the models as it runs, so they have no static type.
Node = Any
Properties = list[tuple[str, str]]

JUMBO_MTU = 9000
RESERVED_TAGS = range(1002, 1006)


def port_of(root: Node, endpoint: Node) -> Node:
    """Raises KeyError for a port that the device lacks."""
    ports = root.devices.device[endpoint.device].config.edge__ports
    return ports.port[endpoint.port]


def lowest_free_instance(root: Node, service: Node) -> int:
    taken = {each.id for endpoint in service.endpoint for each in port_of(root, endpoint).service_instance}
    return next(number for number in count(1) if number not in taken)


class Vlan(Service):
    @Service.create
    def cb_create(self, tctx: Any, root: Node, service: Node, proplist: Properties) -> Properties:
        properties = dict(proplist)
        # Chosen once: a new number would take the customer's instance down.
        if "instance" not in properties:
            properties["instance"] = str(lowest_free_instance(root, service))
            self.log.info(service.name, " takes instance ", properties["instance"])

        template = ncs.template.Template(service)
        for endpoint in service.endpoint:
            variables = ncs.template.Variables()
            variables.add("DEVICE_NAME", endpoint.device)
            variables.add("PORT", endpoint.port)
            variables.add("INSTANCE", properties["instance"])
            template.apply("vlan-instance", variables)
            if service.jumbo.exists():
                port_of(root, endpoint).mtu = JUMBO_MTU
        return list(properties.items())


class Neighbours(Action):
    @Action.action
    def cb_action(self, uinfo: Any, name: str, kp: Any, input: Node, output: Node, trans: Any) -> None:
        root: Node = ncs.maagic.get_root(trans)
        service: Node = ncs.maagic.get_node(trans, kp)
        output.neighbour = [
            f"{endpoint.device} {endpoint.port}: tag {each.dot1q}, {each.description}"
            for endpoint in service.endpoint
            for each in port_of(root, endpoint).service_instance
            if each.dot1q != service.tag
        ]


class TagIsNotReserved(ValidationPoint):
    @ValidationPoint.validate
    def cb_validate(self, tctx: Any, keypath: Any, value: Any, validationpoint: str) -> int:
        if int(value) in RESERVED_TAGS:
            raise ValidationError(f"the tag {value} is reserved")
        return ncs.CONFD_OK


class Main(Application):
    def setup(self) -> None:
        self.register_service("vlan", Vlan)
        self.register_action("vlan-neighbours", Neighbours)
        self.register_validation("vlan-tag", TagIsNotReserved)
