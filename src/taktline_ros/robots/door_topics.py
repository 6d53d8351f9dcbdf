"""Both ends of a door's two topics: the bridge's, and that of a simulated door."""

from __future__ import annotations

import time

from rclpy.node import Node
from std_msgs.msg import UInt16

from taktline.devices.fleet.doors import Report
from taktline.sim.simulated_door import SimulatedDoor
from taktline_ros.common.polling import LATEST, Mailbox
from taktline_ros.common.topics import LATCHED

_REPEAT_SECONDS = 0.5


class _Repeater:
    """Publishes a number when it changes, and again for a subscriber that has missed it."""

    def __init__(self, node: Node, topic: str) -> None:
        self._publisher = node.create_publisher(UInt16, topic, LATCHED)
        self._number, self._again_at = -1, 0.0

    def send(self, number: int) -> None:
        if number != self._number or time.monotonic() >= self._again_at:
            self._number, self._again_at = number, time.monotonic() + _REPEAT_SECONDS
            self._publisher.publish(UInt16(data=number))


class TopicDoorLink:
    def __init__(self, node: Node, request_topic: str, opened_topic: str) -> None:
        self.ask = _Repeater(node, request_topic).send
        self._reports = Mailbox(node, UInt16, opened_topic, LATEST)
        self.silence = (
            f"Nothing arrives on {node.resolve_topic_name(opened_topic)}.",
            "Start its adapter, which must publish a std_msgs/UInt16 there twice a second.",
        )

    def read(self) -> Report | None:
        return next((Report(message.data) for message in self._reports.take()), None)


class SimDoor:
    def __init__(
        self, node: Node, door: SimulatedDoor, request_topic: str, opened_topic: str
    ) -> None:
        self._door, self._reports = door, _Repeater(node, opened_topic)
        self._requests = Mailbox(node, UInt16, request_topic, LATEST)

    def exchange(self) -> None:
        for message in self._requests.take():
            self._door.ask(message.data)
        if report := self._door.read():
            self._reports.send(report.opened)
