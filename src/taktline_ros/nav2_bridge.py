"""Turns robots' moves into NavigateToPose goals, and applies the fleet rules."""

from __future__ import annotations

import time
from dataclasses import fields
from functools import partial
from typing import Any

from taktline.live.fleet.fleet import Fleet
from taktline.live.fleet.floor_plan import FloorPlan
from taktline.live.fleet.limits import Limits
from taktline.live.fleet.namespaces import NAMESPACES_HELP
from taktline.live.fleet.wiring import robot_wirings
from taktline.live.records import FactoryState
from taktline.live.resender import Resender
from taktline_ros.common import planar, topics
from taktline_ros.common.node import StackNode, run
from taktline_ros.common.polling import PolledClock
from taktline_ros.robots.nav2_link import Nav2Link
from taktline_ros.robots.robot_sensors import FleetSensors

_BEAT_SECONDS = 0.1
_PARTING_SECONDS = 0.2  # for the last cancels to leave


class Nav2Bridge(StackNode):
    def __init__(self) -> None:
        super().__init__("nav2_bridge")
        self._ros_time = PolledClock(self)
        settings: dict[str, Any] = {
            entry.name: self.parameter(entry.name, entry.default, entry.metadata["about"])
            for entry in fields(Limits)
        }
        limits, plan = Limits(**settings), FloorPlan(self.factory, self.counts)
        given = self.parameter("namespaces", "", NAMESPACES_HELP)
        map_frame = self.parameter("map_frame", "map", "The frame of the factory's positions.")
        base_frame = self.parameter("base_frame", "base_link", "Each robot's own frame.")
        wirings = robot_wirings(self.factory, plan.robots, given, map_frame, base_frame)
        self._links = {
            name: Nav2Link(self, wiring, partial(self._take_result, name))
            for name, wiring in wirings.items()
        }
        self._fleet = Fleet(plan, self._links, limits, self.counters)
        self._sensors = FleetSensors(self, self._fleet.robots, wirings, self.counters)
        self._reports = Resender(self.sender(topics.EVENTS))
        self._send_poses = self.sender(topics.POSES)
        self.listen(topics.STATE, self._take_state)
        self.every(_BEAT_SECONDS, self._beat)

    def now_ns(self) -> int:
        return self._ros_time.now_ns()

    def destroy_node(self) -> None:
        """No robot drives on with nobody watching. The next bridge sends the goals again."""
        for link in self._links.values():
            link.cancel()
            link.cancel_strays()
        time.sleep(_PARTING_SECONDS)
        super().destroy_node()

    def _take_state(self, state: FactoryState) -> None:
        self._fleet.follow(state)
        self._step()

    def _take_result(self, robot: str) -> None:
        self._sensors.read_pose(robot)
        self._publish_poses()
        self._step()

    def _beat(self) -> None:
        for link in self._links.values():
            link.poll()
        self._sensors.read()
        self._fleet.watch(time.monotonic(), self.now_ns())
        self._publish_poses()
        self._step()
        self.set_alerts(self._fleet.alerts())

    def _step(self) -> None:
        reports = self._fleet.step()
        for report in reports:
            if report.reason == "fault" and self._reports.is_new(report):
                self.get_logger().error(f"{report.actor} is out of service. {report.detail}")
        self._reports.insist(reports)
        if self._fleet.has_state:  # before that, a goal of the last bridge may still be right
            for link in self._links.values():
                link.cancel_strays()

    def _publish_poses(self) -> None:
        if poses := [(robot.name, robot.pose) for robot in self._fleet.robots if robot.pose]:
            self._send_poses(planar.batch(poses, self.now_ns()))


def main() -> None:
    run(Nav2Bridge)


if __name__ == "__main__":
    main()
