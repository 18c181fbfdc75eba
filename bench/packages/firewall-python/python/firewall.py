from typing import Any

from ncs.application import Application, Service


class Firewall(Service):
    @Service.create
    def cb_create(self, tctx: Any, root: Any, service: Any, proplist: list[tuple[str, str]]) -> None:
        config = root.devices.device[service.device].config
        rules = config.access_list.create(service.name).rule
        for wanted in service.rule:
            rule = rules.create(wanted.sequence)
            rule.action = "permit"
            rule.source = wanted.source
            rule.port = wanted.port
        for route in service.route:
            config.route.create(route.prefix).next_hop = route.next_hop


class Main(Application):
    def setup(self) -> None:
        self.register_service("firewall", Firewall)
