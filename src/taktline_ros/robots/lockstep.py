"""How `sim_floor` and the bridge keep step: a time goes one way, and comes back once acted on."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import Header

from taktline_ros.common.convert import from_stamp, to_stamp

STEPPED, CAUGHT_UP = "taktline/sim/stepped", "taktline/sim/caught_up"


def step_sender(node: Node, topic: str) -> Callable[[int, int], None]:
    """A function that publishes a time and the revision of a state."""
    publisher = node.create_publisher(Header, topic, 1)
    return lambda time, revision: publisher.publish(
        Header(stamp=to_stamp(time), frame_id=str(revision))
    )


def hear_steps(node: Node, topic: str, take: Callable[[int, int], None]) -> None:
    def receive(header: Header) -> None:
        if header.frame_id.isascii() and header.frame_id.isdigit():
            take(from_stamp(header.stamp), int(header.frame_id))

    node.create_subscription(Header, topic, receive, 1)
