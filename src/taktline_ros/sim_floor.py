"""Stands in for the world: the clock, each robot's Nav2, workers, machines and doors."""

from __future__ import annotations

import time
from collections.abc import Sequence

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from taktline.control.records import Alert, FactoryState
from taktline.control.resender import Resender
from taktline.devices.nav2.namespaces import NAMESPACES_HELP
from taktline.devices.nav2.wiring import robot_wirings
from taktline.errors import InputError
from taktline.routing.site import Site
from taktline.sim.live_floor.world import BEAT_SECONDS, World
from taktline_ros.common import planar, topics
from taktline_ros.common.convert import to_stamp
from taktline_ros.common.node import StackNode, run
from taktline_ros.common.polling import PolledClock
from taktline_ros.robots import lockstep
from taktline_ros.robots.door_topics import SimDoor
from taktline_ros.robots.sim_robot import SimRobot
from taktline_ros.running.floor_staff import FloorStaff

_FOREIGN = Alert(
    "crew",
    "The aggregator runs another factory or crew, so the simulated floor stands still.",
    "Give every node the same factory, humans and robots.",
    error=True,
)


class SimFloor(StackNode):
    def __init__(self) -> None:
        super().__init__("sim_floor")
        self._follows = self.parameter("external_clock", False, "Play no robots and no clock.")
        speed = self.parameter("speed", 1.0, "Simulated seconds in a real one; 0 is no limit.")
        chaos = self.parameter("chaos", -1, "The seed of random robot faults; -1 is none.")
        given = self.parameter("namespaces", "", NAMESPACES_HELP)
        site = Site(self.factory, self.counts)
        self._world = world = World(site, self.counters, speed, chaos, not self._follows, self.seed)
        about = ParameterDescriptor(description="robot:fault:times, ... Each setting injects them.")
        world.inject(self.declare_parameter("faults", "", about).value)
        self.add_on_set_parameters_callback(self._take_parameters)
        self._ros_time = PolledClock(self) if self._follows else None
        if not self._follows:
            self.set_parameters([Parameter("use_sim_time", value=False)])  # it is the source
            self._clock_out = self.create_publisher(Clock, "/clock", 1)
        self._wake = self.deferred(self._step)
        FloorStaff(self, world, chaos, self._wake)
        wirings = robot_wirings(self.factory, site.robots, given)
        self._robots = [
            SimRobot(self, world, robot, wirings[name], self._wake)
            for name, robot in world.robots.items()
        ]
        self._doors = [
            SimDoor(self, world.doors[name], *door.topics(name))
            for name, door in self.factory.doors.items()
        ]
        self._doors_at = 0  # on another simulator's clock
        self._reports = Resender(self.sender(topics.EVENTS))
        self._send_poses = self.sender(topics.POSES)
        self._announce = lockstep.step_sender(self, lockstep.STEPPED)
        lockstep.hear_steps(self, lockstep.CAUGHT_UP, self._take_bridges_time)
        self.listen(topics.STATE, self._take_state)
        self.every(BEAT_SECONDS, self._beat)

    def now_ns(self) -> int:
        return self._ros_time.now_ns() if self._ros_time else self._world.now

    def _take_parameters(self, parameters: Sequence[Parameter]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if parameter.name == "faults":
                    self._world.inject(parameter.value or "")
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _take_state(self, state: FactoryState) -> None:
        self.set_alerts([] if self._world.follow(state) else [_FOREIGN])
        self._step()

    def _take_bridges_time(self, time: int, revision: int) -> None:
        self._world.bridge_at = time, revision
        self._step()

    def _beat(self) -> None:
        for robot in self._robots:
            robot.beat()
        if not self._step():
            self._publish_clock()  # for a node that has just started
        self._publish_poses()

    def _step(self) -> bool:
        """True if the clock moved."""
        world, before = self._world, self._world.now
        for robot in self._robots:
            robot.apply_cancels()
        if self._follows:
            earlier, self._doors_at = self._doors_at, self.now_ns()
            for own in world.doors.values():
                own.move_on(max(self._doors_at - earlier, 0) / 1e9)
        while True:
            for door in self._doors:
                door.exchange()
            reports = world.crew.reports(self.now_ns())
            if any(map(self._reports.is_new, reports)):
                self._publish_poses()  # so that nobody is seen on the way after arriving
            self._reports.insist(reports)
            if self._follows or not world.advance(time.monotonic()):
                return world.now > before
            for robot in self._robots:
                robot.publish_motion()
            for door in self._doors:
                door.exchange()  # before the clock, so that the bridge reads both in one step
            world.settle()
            self._publish_clock()

    def _publish_clock(self) -> None:
        if self._world.now and not self._follows:
            self._clock_out.publish(Clock(clock=to_stamp(self._world.now)))
            self._announce(self._world.now, 0)

    def _publish_poses(self) -> None:
        poses = planar.batch(self._world.crew.poses(self.now_ns()), self.now_ns())
        if poses.agents:
            self._send_poses(poses)


def main() -> None:
    run(SimFloor)


if __name__ == "__main__":
    main()
