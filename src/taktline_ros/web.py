"""Serves the worker page and the supervisor page."""

from __future__ import annotations

import threading

from diagnostic_msgs.msg import DiagnosticArray

from taktline.factory.structure import crew_of
from taktline.live.displays.floor_layout import FloorLayout
from taktline.live.records import Order
from taktline.live.storage.journal import journal_path
from taktline.web.floor import EFFECT_SECONDS, Floor, OrderReply
from taktline.web.server import FIRST_FREE, LOOPBACK
from taktline.web.site import Site
from taktline_msgs.srv import ManageOrder
from taktline_ros import stack
from taktline_ros.common import convert, diagnostics, node, topics

_DISPLAYS = {spec.name for spec in stack.NODES if spec.display}


class Web(node.StackNode):
    def __init__(self) -> None:
        super().__init__("web", keeps_time=False)
        journal = self.parameter("journal", "", "The aggregator's journal, for past orders.")
        host = self.parameter("host", LOOPBACK, "The address to listen on.")
        port = self.parameter("port", FIRST_FREE, "-1 is the first free one from 8780; 0 is any.")
        public_url = self.parameter("public_url", "", "What browsers open, if a proxy is in front.")
        self._orders = self.create_client(ManageOrder, topics.MANAGE_ORDER)
        self._floor = floor = Floor(
            FloorLayout(self.factory),
            [agent.name for agent in crew_of(self.factory, self.counts)],
            self.sender(topics.EVENTS),
            self._manage_order,
            [s.name for s in stack.nodes("nav2", headless=True) if s.has_work(self.factory)],
        )
        self.listen(topics.STATE, floor.see_state)
        self.listen(topics.LOOSE_ENDS, floor.see_loose_ends)
        self.listen(topics.PLAN, floor.see_plan)
        self.listen(topics.TRAFFIC, floor.robot_routes.see)
        self.listen(topics.POSES, floor.agent_places.see)
        self.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._see_diagnostics, 50)
        self._site = Site(floor, journal_path(journal, self.factory.name), host, port, public_url)
        # Not through the logger, which would publish the token on /rosout.
        print(f"Supervisor page: {self._site.supervisor_url}", flush=True)

    def destroy_node(self) -> None:
        self._site.close()
        super().destroy_node()

    def _see_diagnostics(self, array: DiagnosticArray) -> None:
        health = diagnostics.from_array(array, self.get_namespace())
        if health and health.node not in _DISPLAYS:
            self._floor.see_health(health.node, health.alerts)

    def _manage_order(self, verb: str, order_id: int, products: int, key: str) -> OrderReply | None:
        """Runs in a thread of the server, while the node's own thread takes the answer."""
        if not self._orders.wait_for_service(EFFECT_SECONDS):
            return None
        answered = threading.Event()
        request = ManageOrder.Request(verb=verb, order_id=order_id, products=products, key=key)
        future = self._orders.call_async(request)
        future.add_done_callback(lambda _: answered.set())
        if not answered.wait(EFFECT_SECONDS):
            self._orders.remove_pending_request(future)
            return None
        reply = future.result()
        return OrderReply(reply.accepted, reply.message, convert.from_message(reply.order, Order))


def main() -> None:
    node.run(Web)


if __name__ == "__main__":
    main()
