"""Listens to the robots through the same readers as the bridge."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from taktline.devices.doctor.survey import SeenRobot, Survey
from taktline.devices.fleet.battery import Battery
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.devices.nav2.wiring import Wiring
from taktline.motion.maps.occupancy import OccupancyMap
from taktline_ros.common.convert import from_stamp
from taktline_ros.common.polling import LATEST, Mailbox
from taktline_ros.common.topics import LATCHED
from taktline_ros.robots.robot_sensors import FleetSensors, TfFeed


class Listener:
    def __init__(self, node: Node, wirings: Mapping[str, Wiring], survey: Survey) -> None:
        self._wirings, self._survey, self._stopwatch = wirings, survey, Stopwatch()
        survey.robots = {n: SeenRobot(n, Battery(Limits(), self._stopwatch)) for n in wirings}
        self._sensors = FleetSensors(node, wirings, Counter())
        for robot in survey.robots.values():
            self._sensors.add(robot)
        self._clock = Mailbox(node, Clock, "/clock", LATEST)
        names = {"/map", *(wiring.map_topic for wiring in wirings.values())}
        self._map_topics = {name: Mailbox(node, OccupancyGrid, name, LATCHED) for name in names}
        self._maps: dict[str, OccupancyMap] = {}
        self._shared_tf = TfFeed(node, "/tf", "/tf_static", 10, Counter())

    def read(self) -> None:
        survey = self._survey
        self._read_clock()
        self._sensors.read()
        self._shared_tf.read()
        survey.shared_frames = self._shared_tf.tree.parents
        for topic, mailbox in self._map_topics.items():
            for message in mailbox.take():
                if 0 < len(message.data) == message.info.width * message.info.height:
                    self._maps[topic] = _grid(message)
        for name, robot in survey.robots.items():
            sensors, wiring = self._sensors.robots[name], self._wirings[name]
            robot.frames, robot.pose_topic = sensors.feed.tree.parents, sensors.source
            robot.pose_stamp = sensors.stamp
            robot.map = self._maps.get(wiring.map_topic) or self._maps.get("/map")
            if sensors.source == wiring.tf_topic and robot.pose_stamp:
                lag = (survey.now_ns - robot.pose_stamp) / 1e9
                robot.lag_seconds = min(lag, robot.lag_seconds or lag, key=abs)

    def _read_clock(self) -> None:
        survey = self._survey
        if survey.use_sim_time:
            for message in self._clock.take():
                now = from_stamp(message.clock)
                survey.clock_advances |= 0 < survey.now_ns < now
                survey.now_ns = now
        else:
            survey.now_ns = time.time_ns()
        self._stopwatch.read(time.monotonic(), survey.now_ns)


def _grid(message: Any) -> OccupancyMap:
    info, corner = message.info, message.info.origin.position
    cells = np.array(message.data, np.int8).reshape(info.height, info.width)
    return OccupancyMap(cells, max(round(info.resolution, 6), 1e-6), (corner.x, corner.y, 0.0))
