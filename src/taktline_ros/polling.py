"""Input that is fetched when it is wanted. rclpy rebuilds its wait set for every message that
wakes it, so twenty robots' transforms would cost a core if each of them did."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile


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

    def take(self) -> Iterator[Any]:
        with self._subscription.handle:
            for _ in range(self._depth):
                taken = self._subscription.handle.take_message(self._kind, False)
                if taken is None:
                    return
                yield taken[0]
