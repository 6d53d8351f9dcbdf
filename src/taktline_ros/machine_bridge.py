"""The node around `taktline.devices.plc.bridge`."""

from __future__ import annotations

import sys

from taktline.control.resender import Resender
from taktline.devices.plc.bridge import Bridge, plcs_of
from taktline_ros.common import topics
from taktline_ros.common.node import StackNode, run

_BEAT_SECONDS = 0.25


class MachineBridge(StackNode):
    def __init__(self) -> None:
        super().__init__("machine_bridge", keeps_time=False)
        if not (plcs := plcs_of(self.factory)):
            self.get_logger().info(f"No machine of {self.factory.name} has a `plc`, so this ends.")
            sys.exit(0)
        self._reports = Resender(self.sender(topics.EVENTS))
        wake = self.deferred(self._report)
        self._bridge = Bridge(self.factory, self.counters, wake)
        self.listen(topics.STATE, self._bridge.follow)
        self.every(_BEAT_SECONDS, self._report)
        served = ", ".join(f"{name} at {plc.address}" for name, plc in plcs.items())
        self.get_logger().info(f"Serving {served}.")

    def destroy_node(self) -> None:
        self._bridge.close()
        super().destroy_node()

    def _report(self) -> None:
        self._reports.insist(self._bridge.reports())
        self.set_alerts(self._bridge.alerts())


def main() -> None:
    run(MachineBridge)


if __name__ == "__main__":
    main()
