"""The node that holds the traffic controller, and drives every robot under it."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from typing import Any

from taktline.control.journal.journal import journal_path
from taktline.control.records import Alert, FactoryState, Traffic
from taktline.control.resender import Resender
from taktline.devices.fleet.alerts import fleet_alerts
from taktline.devices.fleet.doors import DoorLink
from taktline.devices.fleet.driver import Driver
from taktline.devices.fleet.fleet import Fleet
from taktline.devices.fleet.limits import Limits
from taktline.devices.fleet.release_record import ReleaseRecord
from taktline.devices.fleet.robot import Robot
from taktline.devices.nav2.driver import Nav2Driver
from taktline.devices.nav2.keep_out import KeepOut
from taktline.devices.nav2.namespaces import NAMESPACES_HELP
from taktline.devices.nav2.wiring import robot_wirings
from taktline.devices.plc.door_link import PlcDoorLink
from taktline.routing.site import Site, warm_up
from taktline_ros.common import planar, topics
from taktline_ros.common.node import StackNode
from taktline_ros.common.pausing import pause
from taktline_ros.common.polling import PolledClock
from taktline_ros.robots import lockstep
from taktline_ros.robots.dock_link import DockingLink
from taktline_ros.robots.door_topics import TopicDoorLink
from taktline_ros.robots.keep_out_sender import KeepOutSender
from taktline_ros.robots.nav2_link import Nav2Link
from taktline_ros.robots.robot_sensors import FleetSensors

_BEAT_SECONDS = 0.1
_TRAFFIC_SECONDS = 0.25
_PARTING_SECONDS = 0.2  # for the last cancels to leave


class FleetBridge(StackNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._ros_time = PolledClock(self)
        settings: dict[str, Any] = {
            entry.name: self.parameter(entry.name, entry.default, entry.metadata["about"])
            for entry in fields(Limits)
        }
        limits, site = Limits(**settings), Site(self.factory, self.counts)
        given = self.parameter("namespaces", "", NAMESPACES_HELP)
        map_frame = self.parameter("map_frame", "map", "The frame of the factory's positions.")
        base_frame = self.parameter("base_frame", "base_link", "Each robot's own frame.")
        journal = self.parameter("journal", "", "Releases are kept beside it, in a local file.")
        simulated = self.get_parameter("use_sim_time").value
        releases = journal_path(journal, self.factory.name).with_suffix(".releases")
        record = ReleaseRecord(releases, durable=not simulated)
        drivers = self._other_drivers(site, limits)
        on_nav2 = [robot for robot in site.robots if robot.name not in drivers]
        self._wirings = robot_wirings(self.factory, on_nav2, given, map_frame, base_frame)
        warm_up(site)
        self._wake = self.deferred(self._step)
        self._links: list[Nav2Link | DockingLink] = []
        self._keep_outs: list[KeepOutSender] = []
        self._sensors = FleetSensors(self, self._wirings, self.counters)

        def make_driver(robot: Robot) -> Driver:
            return drivers.get(robot.name, self._nav2_driver)(robot)

        # A simulated floor's orders must not open real doors.
        self._door_links: dict[str, DoorLink] = {
            name: PlcDoorLink(self.factory, name)
            if door.plc and not simulated
            else TopicDoorLink(self, *door.topics(name))
            for name, door in self.factory.doors.items()
        }
        self._fleet = Fleet(
            site, make_driver, limits, self.counters, record, simulated, self._door_links
        )
        self._reports = Resender(self.sender(topics.EVENTS))
        self._send_poses = self.sender(topics.POSES)
        self._send_traffic = self.sender(topics.TRAFFIC)
        self._revision, self._floor_time = 0, 0  # the latest of a state, and of `sim_floor`
        self._confirmed: tuple[int, int] | None = None
        self._confirm = lockstep.step_sender(self, lockstep.CAUGHT_UP)
        lockstep.hear_steps(self, lockstep.STEPPED, self._take_floor_time)
        self.listen(topics.STATE, self._take_state)
        self.listen(topics.EVENTS, self._fleet.overhear)
        self.every(_BEAT_SECONDS, self._beat)
        self.every(_TRAFFIC_SECONDS, self._tell_operator)

    def now_ns(self) -> int:
        return self._ros_time.now_ns()

    def figures(self) -> Mapping[str, float]:
        levels = {f"battery_of_{robot.name}": robot.battery.level for robot in self._fleet.robots}
        return {**self.counters, **{k: round(v, 2) for k, v in levels.items() if v is not None}}

    def destroy_node(self) -> None:
        """No robot drives on with nobody watching. The next bridge sends the goals again."""
        for link in self._links:
            link.cancel()
            link.cancel_strays()
        pause(_PARTING_SECONDS)
        for door in self._door_links.values():
            if isinstance(door, PlcDoorLink):
                door.close()
        super().destroy_node()

    def _other_drivers(self, site: Site, limits: Limits) -> dict[str, Callable[[Robot], Driver]]:
        """What makes the driver of each robot that is not driven through Nav2."""
        return {}

    def _nav2_driver(self, robot: Robot) -> Driver:
        wiring, roadmap = self._wirings[robot.name], robot.site.vehicles[robot.name].roadmap
        link = Nav2Link(self, wiring, roadmap.has_lanes, self._wake)
        docks = wiring.dock_robot and any(area.dock for area in self.factory.areas.values())
        dock_link = DockingLink(self, wiring, self._wake) if docks else None
        self._links += [link, dock_link] if dock_link else [link]
        if floor := robot.site.floor:
            self._keep_outs.append(
                KeepOutSender(self, robot, wiring, KeepOut(floor, robot.chassis))
            )
        return Nav2Driver(robot, link, self._sensors.add(robot), dock_link)

    def _take_state(self, state: FactoryState) -> None:
        self._fleet.follow(state)
        self._revision = state.revision
        self._wake()

    def _take_floor_time(self, time: int, _: int) -> None:
        self._floor_time, self._confirmed = time, None
        self._wake()

    def _beat(self) -> None:
        self._step()
        self._publish_poses()
        for sender in self._keep_outs if self._fleet.has_state else ():
            sender.send(self._fleet.zones.values())

    def _alerts_now(self) -> Iterable[Alert]:
        return fleet_alerts(self._fleet)

    def _step(self) -> None:
        fleet = self._fleet
        for link in self._links:
            link.poll()
        self._sensors.read()
        fleet.watch(time.monotonic(), self.now_ns())
        reports = fleet.step()
        for report in filter(self._reports.is_new, reports):
            self._publish_poses()  # so that no robot is seen on the way after arriving
            if report.reason == "fault":
                self.get_logger().error(f"{report.actor} is out of service. {report.detail}")
        self._reports.insist(reports)
        if fleet.has_state:
            for link in self._links:
                link.cancel_strays()
        step = self._floor_time, self._revision
        if self._floor_time and step != self._confirmed and fleet.caught_up and not reports:
            self._confirmed = step
            self._confirm(*step)

    def _publish_poses(self) -> None:
        if poses := [(robot.name, robot.pose) for robot in self._fleet.robots if robot.pose]:
            self._send_poses(planar.batch(poses, self.now_ns()))

    def _tell_operator(self) -> None:
        self.set_alerts(self._alerts_now())
        if routes := self._fleet.routes():
            doors = self._fleet.doors.states(self._fleet.traffic)
            self._send_traffic(Traffic(self.now_ns(), routes, doors))
