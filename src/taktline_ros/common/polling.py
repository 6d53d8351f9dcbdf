"""Input that is fetched when it is wanted. rclpy rebuilds its wait set for every message that
wakes it, so twenty robots' transforms would cost a core if each of them did."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from taktline.control.wall_clock import WallClock
from taktline_ros.common.convert import from_stamp

LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # matches any publisher


class Gate(ReentrantCallbackGroup):  # type: ignore[misc]
    """The executor waits on its members only while it is open."""

    open = False

    def can_execute(self, entity: object) -> bool:
        return self.open


class Mailbox:
    """A subscription that keeps its messages, up to the depth of its QoS, until they are taken."""

    def __init__(self, node: Node, kind: Any, topic: str, qos: QoSProfile) -> None:
        self._kind, self._depth, self._gate = kind, qos.depth, Gate()
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        self._subscription = node.create_subscription(
            kind, topic, lambda _: None, qos, callback_group=self._gate, event_callbacks=quiet
        )

    def close(self, node: Node) -> None:
        node.destroy_subscription(self._subscription)

    @property
    def has_publisher(self) -> bool:
        return bool(self._subscription.get_publisher_count())

    def take(self) -> Iterator[Any]:
        with self._subscription.handle:
            for _ in range(self._depth):
                taken = self._subscription.handle.take_message(self._kind, False)
                if taken is None:
                    return
                yield taken[0]


class PolledClock:
    """ROS time at a cost that does not grow with the rate of /clock. It is 0 before the first."""

    def __init__(self, node: Node) -> None:
        simulated = node.get_parameter("use_sim_time").value
        for own in [each for each in node.subscriptions if each.msg_type is Clock]:
            node.destroy_subscription(own)  # rclpy's, which wakes the node for every message
        self._mailbox = Mailbox(node, Clock, "/clock", LATEST) if simulated else None
        self._wall, self._latest = WallClock(), 0

    def now_ns(self) -> int:
        if self._mailbox is None:
            return self._wall.now_ns()
        for message in self._mailbox.take():
            self._latest = from_stamp(message.clock)
        return self._latest
