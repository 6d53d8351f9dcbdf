"""One robot's docking server."""

from __future__ import annotations

from collections.abc import Callable

from nav2_msgs.action import DockRobot, UndockRobot
from rclpy.node import Node

from taktline.devices.nav2.wiring import Wiring
from taktline_ros.robots.action_link import ActionLink, ActiveGoals, ServerLink

_DEAD_SECONDS = 5.0  # a listed server that is silent for this long has died


class DockingLink(ServerLink):
    """The `DockLink` of `taktline.devices.nav2.docking`."""

    def __init__(self, node: Node, wiring: Wiring, answered: Callable[[], None]) -> None:
        def link(kind: type, name: str) -> ActionLink:
            action = node.resolve_topic_name(name)
            return ActionLink(node, kind, action, ActiveGoals(node, action), answered)

        super().__init__()
        self._name = node.resolve_topic_name(wiring.dock_robot)
        self._links = [link(DockRobot, wiring.dock_robot), link(UndockRobot, wiring.undock_robot)]

    @property
    def lacks(self) -> str:
        alive = all(link.ready and link.silent_seconds < _DEAD_SECONDS for link in self._links)
        return "" if alive else f"no docking server at {self._name}"

    def dock(self, dock_id: str) -> None:
        self._send(0, DockRobot.Goal(dock_id=dock_id, navigate_to_staging_pose=False))

    def undock(self, dock_type: str) -> None:
        self._send(1, UndockRobot.Goal(dock_type=dock_type))

    def busy(self) -> bool:
        return any(link.goals.ours or link.goals.foreign for link in self._links)

    def poll(self) -> None:
        for link in self._links:
            link.poll()

    def _send(self, which: int, goal: object) -> None:
        self.cancel()
        self._last = self._links[which]
        self._last.send(goal)
