"""The node around `taktline.control.aggregation.aggregator`."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration

from taktline.control.aggregation import rerouting
from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.aggregation.watchdog import Watchdog
from taktline.control.journal.journal import journal_path
from taktline.control.records import (
    Alert,
    Assignment,
    FactoryState,
    FactRequest,
    FloorEvent,
    FloorRequest,
    LooseEnds,
    OrderItem,
    OrderRequest,
    PinRequest,
    StockEntry,
)
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory.future_checks import require_start
from taktline_msgs.msg import AgentPoses
from taktline_msgs.srv import (
    AmendOrder,
    EnterStock,
    ManageFloor,
    ManageFuture,
    ManageOrder,
    ManagePins,
    Report,
    SubmitOrders,
    UpdatePlant,
)
from taktline_ros.common import topics
from taktline_ros.common.convert import from_message, to_message
from taktline_ros.common.node import HEARTBEAT_SECONDS, StackNode, run
from taktline_ros.common.polling import Mailbox
from taktline_ros.orders.board_publisher import BoardPublisher
from taktline_ros.orders.order_server import OrderServer
from taktline_ros.orders.update_server import UpdateServer

_SHORTEST_NAP_NS = 5_000_000
_FASTEST_CLOCK_HZ = 400
_POSE_SECONDS = _LOOSE_END_SECONDS = 0.5
_LANES_AFTER_SECONDS = 5.0  # until then, the other nodes need the processor to start


class StateAggregator(StackNode):
    def __init__(self) -> None:
        super().__init__("state_aggregator")
        self._simulated = bool(self.get_parameter("use_sim_time").value)
        if self._simulated:
            require_start(self.factory)
        chosen = self.parameter("journal", "", "The SQLite file; empty is one for each factory.")
        path = journal_path(chosen, self.factory.name)
        self._aggregator = Aggregator(Engine(self.factory, counts=self.counts), path, self.seed)
        self._watchdog = Watchdog(self._aggregator, time.monotonic())
        self._events: list[FloorEvent] = []
        self._assignment: Assignment | None = None
        self._shown, self._shown_at = FactoryState(), 0.0
        self._next_tick_ns = 0
        self._clock_messages = 0
        self._clock_alerts: list[Alert] = []

        self._send = self.sender(topics.STATE)
        self._send_loose_ends = self.sender(topics.LOOSE_ENDS)
        self._loose_ends, self._loose_ends_at = LooseEnds(), -math.inf
        self._poses = Mailbox(self, AgentPoses, topics.POSES.name, topics.POSES.qos)
        self._poses_read_at = 0.0
        self._wake = self.deferred(self._step)
        self._nap = self.every(HEARTBEAT_SECONDS, self._step)
        self.every(5.0, lambda: self._check_clock_topic(5.0))
        self.listen(topics.EVENTS, self._on_event)
        self.listen(topics.ASSIGNMENT, self._on_assignment)
        self._orders = OrderServer(self, self._aggregator, self._wake)
        self._board = BoardPublisher(self, self._aggregator)
        updates = UpdateServer(self, self._aggregator, self._step)
        self._serve(UpdatePlant, topics.UPDATE_PLANT, updates.answer)
        self._serve(Report, topics.REPORT, self._report)
        self._serve(ManageOrder, topics.MANAGE_ORDER, self._manage)
        self._serve(SubmitOrders, topics.SUBMIT_ORDERS, self._submit)
        self._serve(AmendOrder, topics.AMEND_ORDER, self._amend)
        self._serve(EnterStock, topics.ENTER_STOCK, self._enter)
        self._serve(ManageFuture, topics.MANAGE_FUTURE, self._manage_future)
        self._serve(ManagePins, topics.MANAGE_PINS, self._manage_pins)
        self._serve(ManageFloor, topics.MANAGE_FLOOR, self._manage_floor)
        any_change = JumpThreshold(
            min_forward=Duration(nanoseconds=1), min_backward=Duration(nanoseconds=-1)
        )
        self._jumps = self.get_clock().create_jump_callback(
            any_change, post_callback=self._on_clock
        )
        lanes = threading.Timer(_LANES_AFTER_SECONDS, rerouting.prepare, [self._aggregator.engine])
        lanes.daemon = True
        lanes.start()
        self._wake()

    def figures(self) -> Mapping[str, float]:
        return {**self._aggregator.counters, "clock_jumps": self._aggregator.clock.jumps}

    def destroy_node(self) -> None:
        self._aggregator.journal.close()
        super().destroy_node()

    def _on_event(self, event: FloorEvent) -> None:
        self._events.append(event)
        self._wake()

    def _serve(self, kind: Any, name: str, act: Callable[[Any, Any], None]) -> None:
        """`act` fills the response in, or raises `InputError` to refuse."""

        def answer(request: Any, response: Any) -> Any:
            self._wake()
            try:
                act(request, response)
                response.accepted = True
            except InputError as error:
                response.message = str(error)
            return response

        self.create_service(kind, name, answer)

    def _report(self, request: Any, response: Any) -> None:
        self._step()  # brings the clock up to date, and lets earlier events go first
        response.message = self._aggregator.report(from_message(request.event, FloorEvent))

    def _manage(self, request: Any, response: Any) -> None:
        fields = {name: getattr(request, name) for name in request.get_fields_and_field_types()}
        response.order = to_message(self._aggregator.manage(**fields))

    def _submit(self, request: Any, response: Any) -> None:
        asked = [from_message(order, OrderRequest) for order in request.orders]
        orders, notes = self._aggregator.submit(asked)
        response.orders, response.message = [to_message(o) for o in orders], "\n".join(notes)

    def _amend(self, request: Any, response: Any) -> None:
        items = [from_message(item, OrderItem) for item in request.items]
        changes = OrderRequest("", "", items, request.release, request.due, request.weight)
        response.order = to_message(self._aggregator.amend(request.order_id, changes))

    def _enter(self, request: Any, response: Any) -> None:
        response.entry = to_message(self._aggregator.enter(from_message(request.entry, StockEntry)))

    def _manage_future(self, request: Any, response: Any) -> None:
        self._step()  # "now" and "2 h" count from the present tick
        asked = from_message(request.request, FactRequest)
        response.fact = to_message(self._aggregator.manage_future(request.verb, asked))

    def _manage_pins(self, request: Any, response: Any) -> None:
        self._step()
        asked = from_message(request.request, PinRequest)
        response.change = to_message(self._aggregator.manage_pins(request.verb, asked))

    def _manage_floor(self, request: Any, response: Any) -> None:
        self._step()
        asked = from_message(request.request, FloorRequest)
        response.message = self._aggregator.manage_floor(asked)

    def _on_assignment(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._wake()

    def _on_clock(self, _jump: object) -> None:
        self._clock_messages += 1
        if not self._shown.stamp <= self.now_ns() < self._next_tick_ns:
            self._wake()

    def _step(self) -> None:
        steady = time.monotonic()
        events, assignment = self._events, self._assignment
        self._events, self._assignment = [], None
        self._read_poses(steady, any(event.kind == "failed" for event in events))
        now_ns, boot = (self.now_ns(), None) if self._simulated else self.wall_clock.read()
        state = self._aggregator.step(now_ns, steady, events, assignment, boot)
        self._publish_loose_ends(steady)
        news = _headline(state) != _headline(self._shown)
        if news or steady - self._shown_at >= 0.9 * HEARTBEAT_SECONDS:
            self._send(state)
            self._shown, self._shown_at = state, steady
        self._orders.follow(state)
        self.set_alerts(self._watchdog.alerts(state, steady) + self._clock_alerts)
        self._sleep_until_next_tick(state, self._board.follow(state, steady))

    def _read_poses(self, steady: float, urgent: bool) -> None:
        """Poses matter only once a carrier is stranded or a way closes, so they wake nothing."""
        if not urgent and steady - self._poses_read_at < _POSE_SECONDS:
            return
        self._poses_read_at, crew = steady, set(self._aggregator.engine.agent_names)
        for poses in self._poses.take():
            for name, x, y in zip(poses.agents, poses.x, poses.y, strict=False):
                if name in crew and math.isfinite(x + y):
                    self._aggregator.poses[name] = (x, y)

    def _publish_loose_ends(self, steady: float) -> None:
        """At once if they change, and otherwise now and then, to show that they still hold."""
        ends, last = self._aggregator.loose_ends(), self._loose_ends
        stale = ends != last and steady - self._loose_ends_at > _LOOSE_END_SECONDS
        if stale or replace(ends, revision=last.revision) != last:
            self._loose_ends, self._loose_ends_at = ends, steady
            self._send_loose_ends(ends)

    def _sleep_until_next_tick(self, state: FactoryState, board_due: float) -> None:
        is_ticking = state.stamp > 0 and not state.halted
        next_tick = state.stamp + state.tick_ns - (state.stamp - state.origin_ns) % state.tick_ns
        self._next_tick_ns = next_tick if is_ticking else 2**63 if state.stamp else 0
        nap = round((min(self._shown_at + HEARTBEAT_SECONDS, board_due) - time.monotonic()) * 1e9)
        if is_ticking and not self._simulated:
            nap = min(nap, next_tick - self.now_ns())
        self._nap.timer_period_ns = max(nap, _SHORTEST_NAP_NS)
        self._nap.reset()

    def _check_clock_topic(self, seconds: float) -> None:
        rate, self._clock_messages = self._clock_messages / seconds, 0
        self._clock_alerts = []
        if not self._simulated and self.count_publishers("/clock"):
            text = "Something publishes /clock, but this stack runs on wall time."
            self._clock_alerts = [
                Alert("/clock", text, "In a simulator, set use_sim_time to true.")
            ]
        elif rate > _FASTEST_CLOCK_HZ:
            text = f"/clock comes at {rate:.0f} Hz or more, which wastes CPU in every node."
            self._clock_alerts = [Alert("/clock", text, "Publish it at 100 Hz or less.")]


def _headline(state: FactoryState) -> tuple[object, ...]:
    return state.revision, state.tick, state.halted, state.stamp > 0


def main() -> None:
    run(StateAggregator)


if __name__ == "__main__":
    main()
