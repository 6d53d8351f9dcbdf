"""What the simulated floor's people hear and ask for on ROS, beside their reports."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from taktline.control.records import StockEntry
from taktline.factory import routes
from taktline.factory.spreads import has_spreads
from taktline.sim.live_floor.chaos.false_readings import FalseReadings
from taktline.sim.live_floor.chaos.operator import Operator
from taktline.sim.live_floor.world import World
from taktline.textfiles import write_atomically
from taktline_msgs.srv import EnterStock, ManageOrder
from taktline_ros.common import convert, diagnostics, topics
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
        crew, factory = world.crew, node.factory
        self._crew, self._wake = crew, wake
        self._record, self._recorded = Path(record) if record else None, -1
        incidents = factory.disturbances.incidents if factory.disturbances else []
        varies = factory.disturbances or has_spreads(factory) or chaos >= 0
        is_booked_in = factory.deliveries or any(s.outside for _, s in routes.steps(factory))
        needs_parts = is_booked_in or any(varies or s.rejects for _, s in routes.steps(factory))
        if record or needs_parts or any(each.grow or each.deliver for each in incidents):
            from taktline.engine import Engine

            crew.keep_count(Engine(factory, counts=node.counts))
        self._write_record()  # a path that cannot be written fails now, and not after the order
        if chaos >= 0:
            crew.add_chaos(chaos)
            crew.false_readings = FalseReadings(world.robots, chaos, node.counters)
        if attended:
            crew.operator = Operator(crew.carriers, max(chaos, 0))
            node.listen_to_health(self._read_alerts)
        self._entries = Calls(node, EnterStock, topics.ENTER_STOCK, _ANSWER_SECONDS)
        self._orders = Calls(node, ManageOrder, topics.MANAGE_ORDER, _ANSWER_SECONDS)
        node.every(_ROUND_SECONDS, self._make_round)

    def _take_answer(self, key: str, answer: Any) -> None:
        entered = convert.from_message(answer.entry, StockEntry) if answer.accepted else None
        self._crew.storekeeper.take_answer(key, entered)
        self._recorded = -1
        self._wake()

    def _read_alerts(self, health: diagnostics.Health) -> None:
        if health.node == "state_aggregator" and self._crew.operator:
            self._crew.operator.alerts = health.alerts
            self._wake()

    def _make_round(self) -> None:
        crew, order = self._crew, self._crew.state.order
        for key, entry in list(crew.storekeeper.unanswered.items()):
            request = EnterStock.Request(entry=convert.to_message(entry))
            self._entries.call(key, request, partial(self._take_answer, key))
        if crew.mishaps.wanted_size:
            self._ask(verb="grow", order_id=order.id, products=crew.mishaps.wanted_size)
        if crew.operator and crew.operator.is_asked_to_clear(crew.state):
            if crew.parts:
                crew.parts.clear()
            self._ask(verb="clear", order_id=0)
        if crew.state.revision != self._recorded:
            self._write_record()

    def _ask(self, **request: str | int) -> None:
        self._orders.call(str(request["verb"]), ManageOrder.Request(**request), lambda _: None)

    def _write_record(self) -> None:
        if self._record:
            write_atomically(self._record, self._crew.record().model_dump_json(indent=1) + "\n")
            self._recorded = self._crew.state.revision
