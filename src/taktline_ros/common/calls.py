"""Service calls that never block, and never wait for ever."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

# A server queues ten requests by default, and drops older ones without a word.
MAX_IN_FLIGHT = 8


class Calls:
    """A client that keeps at most one request in flight for each key."""

    def __init__(self, node: Node, kind: Any, name: str, timeout: float) -> None:
        self._node, self._timeout = node, timeout
        self._client = node.create_client(kind, name)
        self._in_flight: dict[str, tuple[Any, float]] = {}

    @property
    def ready(self) -> bool:
        return bool(self._client.service_is_ready())

    def call(self, key: str, request: Any, take: Callable[[Any], object]) -> bool:
        """False if the request must wait its turn. `take` is called only for a timely answer."""
        self._drop_overdue()
        if key in self._in_flight or len(self._in_flight) >= MAX_IN_FLIGHT or not self.ready:
            return False

        def answered(future: Any) -> None:
            if key in self._in_flight and self._in_flight[key][0] is future:
                del self._in_flight[key]
                take(future.result())

        future = self._client.call_async(request)
        self._in_flight[key] = (future, time.monotonic() + self._timeout)
        future.add_done_callback(answered)
        return True

    def server_differs(self) -> bool:
        """Whether a server was built from another definition of the request than ours."""
        # DDS carries requests on this topic. Other middleware, and Humble, give no hash to compare.
        topic = f"rq{self._node.resolve_service_name(self._client.srv_name)}Request"
        clients = self._node.get_publishers_info_by_topic(topic, no_mangle=True)
        servers = self._node.get_subscriptions_info_by_topic(topic, no_mangle=True)
        ours = {str(c.topic_type_hash) for c in clients if c.node_name == self._node.get_name()}
        theirs = {str(s.topic_type_hash) for s in servers if s.topic_type_hash.version > 0}
        return bool(ours and theirs - ours)

    def _drop_overdue(self) -> None:
        now = time.monotonic()
        for key, (future, deadline) in list(self._in_flight.items()):
            if now > deadline:
                self._client.remove_pending_request(future)
                del self._in_flight[key]
