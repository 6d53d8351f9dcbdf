"""What the simulated floor's people hear and ask for on ROS, beside their reports."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray

from taktline.factory.structure import crew_of
from taktline.live.simulated.chaos.false_readings import FalseReadings
from taktline.live.simulated.chaos.lost_loads import LostLoads
from taktline.live.simulated.chaos.operator import Operator
from taktline.live.simulated.mishaps import Mishaps
from taktline.live.simulated.world import World
from taktline.textfiles import write_atomically
from taktline_msgs.srv import ManageOrder
from taktline_ros.common import diagnostics, topics
from taktline_ros.common.calls import Calls
from taktline_ros.common.node import StackNode

_ROUND_SECONDS = 0.1
_ANSWER_SECONDS = 1.0


class FloorStaff:
    def __init__(self, node: StackNode, world: World, chaos: int, wake: Callable[[], None]) -> None:
        attended = node.parameter("operator", False, "Play an operator who follows the alerts.")
        record = node.parameter(
            "record", "", "A file for the floor's record of parts and carriers."
        )
        self._node, self._crew, self._wake = node, world.crew, wake
        crew = world.crew
        self._record, self._recorded = Path(record) if record else None, -1
        if node.factory.disturbances:
            crew.mishaps = Mishaps(node.factory, crew_of(node.factory, node.counts), node.seed)
        if chaos >= 0:
            crew.lost_loads = LostLoads(chaos, node.counters)
            crew.false_readings = FalseReadings(world.robots, chaos, node.counters)
        if record:
            self._count_parts()
        if attended:
            crew.operator = Operator(crew.carriers, max(chaos, 0))
            node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._read_alerts, 50)
        if attended or record or crew.mishaps:
            self._orders = Calls(node, ManageOrder, topics.MANAGE_ORDER, _ANSWER_SECONDS)
            node.every(_ROUND_SECONDS, self._make_round)

    def _count_parts(self) -> None:
        from taktline.engine import Engine
        from taktline.live.simulated.parts import Parts

        engine = Engine(self._node.factory, counts=self._node.counts)
        self._crew.parts = Parts(engine, self._crew.has_arrived)
        self._write_record()  # a path that cannot be written fails now, and not after the order

    def _read_alerts(self, array: DiagnosticArray) -> None:
        health = diagnostics.from_array(array, self._node.get_namespace())
        if health and health.node == "state_aggregator" and self._crew.operator:
            self._crew.operator.alerts = health.alerts
            self._wake()

    def _make_round(self) -> None:
        crew, order = self._crew, self._crew.state.order
        if crew.mishaps and crew.mishaps.wanted_size:
            self._ask(verb="grow", order_id=order.id, products=crew.mishaps.wanted_size)
        if crew.operator and crew.operator.is_asked_to_clear(crew.state):
            if crew.parts:
                crew.parts.clear()
            self._ask(verb="clear", order_id=order.id)
        if crew.state.revision != self._recorded:
            self._write_record()

    def _ask(self, **request: str | int) -> None:
        self._orders.call(str(request["verb"]), ManageOrder.Request(**request), lambda _: None)

    def _write_record(self) -> None:
        if self._record:
            record = self._crew.record()
            record.counters = dict(self._node.counters)
            write_atomically(self._record, record.model_dump_json(indent=1) + "\n")
            self._recorded = self._crew.state.revision
