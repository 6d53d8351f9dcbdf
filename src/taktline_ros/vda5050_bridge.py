"""Drives VDA 5050 vehicles, and any robots with Nav2 beside them, under the traffic controller."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from rcl_interfaces.msg import ParameterDescriptor

from taktline.control.records import Alert
from taktline.devices.fleet.driver import Driver
from taktline.devices.fleet.limits import Limits
from taktline.devices.fleet.robot import Robot
from taktline.devices.vda5050 import settings
from taktline.devices.vda5050.driver import VehicleDriver
from taktline.devices.vda5050.exchange import Exchange
from taktline.devices.vda5050.mqtt import MqttConnection
from taktline.routing.site import Site
from taktline_ros.common.node import run
from taktline_ros.robots.fleet_bridge import FleetBridge


class Vda5050Bridge(FleetBridge):
    """When it ends it cancels nothing: a base is safe to drive, and a pick is best finished."""

    def __init__(self) -> None:
        super().__init__("vda5050_bridge")

    def destroy_node(self) -> None:
        self._connection.close()
        super().destroy_node()

    def _other_drivers(self, site: Site, limits: Limits) -> dict[str, Callable[[Robot], Driver]]:
        address = self._broker_address()
        access = {key: self.parameter(key, "", text) for key, text in settings.ACCESS_HELP.items()}
        about = "What stands before the manufacturer in each topic."
        prefix = settings.read_prefix(
            self.parameter("topic_prefix", settings.DEFAULT_PREFIX, about)
        )
        given = self.parameter("vehicles", "", settings.VEHICLES_HELP)
        vehicles = settings.read_vehicles([robot.name for robot in site.robots], given)
        self._connection = MqttConnection(settings.read_broker(address, **access))
        self._exchange = Exchange(
            self._connection, vehicles, self.counters, limits.answer_timeout, prefix
        )
        links = self._exchange.links
        return {name: partial(VehicleDriver, link=link) for name, link in links.items()}

    def _broker_address(self) -> str:
        """Anyone on the graph can read a parameter, so it is declared without its password."""
        given = self._parameter_overrides.pop("broker", None)
        address = str(given.value) if given and given.value else settings.DEFAULT_BROKER
        about = ParameterDescriptor(description=settings.BROKER_HELP, read_only=True)
        self.declare_parameter("broker", settings.without_password(address), about)
        return address

    def _step(self) -> None:
        self._exchange.poll()
        super()._step()

    def _alerts_now(self) -> Iterable[Alert]:
        return *self._exchange.alerts(), *super()._alerts_now()


def main() -> None:
    run(Vda5050Bridge)


if __name__ == "__main__":
    main()
