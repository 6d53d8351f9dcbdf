"""Drives the robots' moves through Nav2, under the traffic controller."""

from __future__ import annotations

from taktline_ros.common.node import run
from taktline_ros.robots.fleet_bridge import FleetBridge


class Nav2Bridge(FleetBridge):
    def __init__(self) -> None:
        super().__init__("nav2_bridge")


def main() -> None:
    run(Nav2Bridge)


if __name__ == "__main__":
    main()
