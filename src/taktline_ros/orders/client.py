"""A blocking view of a running stack, for commands, tests and benchmarks. Every wait has an end."""

from __future__ import annotations

import os
import re
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from taktline.control.records import (
    Alert,
    Changes,
    Comparison,
    Difference,
    Fact,
    FactoryState,
    FactRequest,
    FloorEvent,
    FloorRequest,
    LooseEnds,
    OrderBoard,
    OrderRequest,
    PinChange,
    PinRequest,
    Plan,
    Quote,
    StockEntry,
    Update,
    WholePlan,
)
from taktline.errors import InputError
from taktline.orders import Order
from taktline_msgs.srv import (
    AmendOrder,
    EnterStock,
    GetWholePlan,
    GetWorkLists,
    ManageFloor,
    ManageFuture,
    ManageOrder,
    ManagePins,
    QuoteOrder,
    Report,
    SubmitOrders,
    UpdatePlant,
    WhatIf,
)
from taktline_ros.common import diagnostics, topics
from taktline_ros.common.convert import from_message, to_message
from taktline_ros.common.discovery import Reach, joining
from taktline_ros.common.node import RecordNode

_RETRY_SECONDS = 2.0
_UPDATE_SECONDS = 60.0  # a large update takes a while, and each repeat would take it again
_OF_THE_PLANNER = (QuoteOrder, WhatIf, GetWholePlan, GetWorkLists)

Revised = TypeVar("Revised", LooseEnds, OrderBoard)


@contextmanager
def _interrupts_put_off() -> Iterator[None]:
    """Raises `KeyboardInterrupt` only at the end, since rclpy would make a `RuntimeError` of it."""
    is_main = threading.current_thread() is threading.main_thread()
    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if is_main else ()
    interrupts = [each for each in stops if signal.getsignal(each) is signal.default_int_handler]
    received: list[int] = []
    try:
        for each in interrupts:
            signal.signal(each, lambda number, _: received.append(number))
        yield
    finally:
        for each in interrupts:
            signal.signal(each, signal.default_int_handler)
    if received:
        raise KeyboardInterrupt


class Client(RecordNode):
    """It has a ROS context of its own. `domain` defaults to ROS_DOMAIN_ID."""

    def __init__(
        self,
        domain: int | None = None,
        namespace: str = "",
        reach: Reach | None = None,
        unlisted: bool = False,
    ) -> None:
        if not re.fullmatch(r"/?|/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", namespace, re.ASCII):
            raise InputError(f"'{namespace}' is no ROS namespace. Write one such as /line_1.")
        self.reach, context = reach or Reach.chosen(), Context()
        with joining(self.reach, domain, unlisted):
            context.init(args=[], domain_id=domain, initialize_logging=False)
            super().__init__(
                f"taktline_client_{os.getpid()}",
                context=context,
                namespace=namespace,
                enable_rosout=False,
                start_parameter_services=False,
                parameter_overrides=[Parameter("start_type_description_service", value=False)],
            )
        self.timeout = 15.0  # seconds, for each answer
        self.state = FactoryState()  # its `factory` is empty until the aggregator is heard
        self.loose_ends: LooseEnds | None = None
        self.board: OrderBoard | None = None  # these two only after `follow_orders`
        self.plan: Plan | None = None
        self._follows_orders = False
        self._callers: dict[str, Any] = {}
        self.health: dict[str, diagnostics.Health] = {}
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(self)
        self.report = self.sender(topics.EVENTS)
        self.listen(topics.STATE, lambda state: setattr(self, "state", state))
        self.listen(topics.LOOSE_ENDS, lambda ends: setattr(self, "loose_ends", ends))
        self.listen_to_health(lambda health: self.health.update({health.node: health}))

    def close(self) -> None:
        self._spinner.shutdown()
        self.destroy_node()
        self.context.try_shutdown()

    def spin(self, seconds: float) -> None:
        """Handles one thing that has come, waiting at most that long for it."""
        with _interrupts_put_off():
            self._spinner.spin_once(timeout_sec=seconds)

    def wait(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                return False
            self.spin(0.1)
        return True

    def tell(self, event: FloorEvent) -> str:
        """Reports it, and gives the aggregator's answer. A refusal raises `InputError`."""
        return str(self._ask(Report, topics.REPORT, event=to_message(event)).message)

    def insist(self, event: FloorEvent, shown: Callable[[], object]) -> bool:
        """Reports it again and again, until the state shows its effect."""
        deadline = time.monotonic() + self.timeout
        while not shown() and time.monotonic() < deadline:
            self.report(event)
            self.wait(shown, _RETRY_SECONDS / 4)
        return bool(shown())

    def settled_loose_ends(self) -> LooseEnds:
        """As they are at the latest state's revision, or later."""
        return self._settled(lambda: self.loose_ends)

    def alerts(self) -> list[Alert]:
        return [alert for health in self.health.values() for alert in health.alerts]

    def counter(self, node: str, name: str) -> int:
        return int(self.health[node].counters.get(name, 0)) if node in self.health else 0

    def manage(self, verb: str, **fields: Any) -> Order:
        """Asks until it is answered, so give `submit` a key. A refusal raises `InputError`."""
        answer = self._ask(ManageOrder, topics.MANAGE_ORDER, verb=verb, **fields)
        return from_message(answer.order, Order)

    def submit(self, requests: Sequence[OrderRequest]) -> tuple[list[Order], list[str]]:
        """Give each a key. With the orders come notes on those that the stack knew already."""
        orders = [to_message(request) for request in requests]
        answer = self._ask(SubmitOrders, topics.SUBMIT_ORDERS, orders=orders)
        return [from_message(o, Order) for o in answer.orders], answer.message.splitlines()

    def amend(self, order_id: int, changes: OrderRequest) -> Order:
        answer = self._ask(
            AmendOrder,
            topics.AMEND_ORDER,
            order_id=order_id,
            items=[to_message(item) for item in changes.items],
            release=changes.release,
            due=changes.due,
            weight=float(changes.weight),
        )
        return from_message(answer.order, Order)

    def update(self, update: Update, **fields: Any) -> list[Difference] | None:
        """None while the aggregator compiles a changed factory. Ask again then."""
        answer = self._ask(UpdatePlant, topics.UPDATE_PLANT, update=to_message(update), **fields)
        found = [from_message(each, Difference) for each in answer.differences]
        return None if answer.message else found

    def enter(self, entry: StockEntry) -> StockEntry:
        """Give it a key."""
        answer = self._ask(EnterStock, topics.ENTER_STOCK, entry=to_message(entry))
        return from_message(answer.entry, StockEntry)

    def manage_future(self, verb: str, request: FactRequest) -> Fact:
        """Give it a key."""
        answer = self._ask(
            ManageFuture, topics.MANAGE_FUTURE, verb=verb, request=to_message(request)
        )
        return from_message(answer.fact, Fact)

    def manage_pins(self, verb: str, request: PinRequest) -> PinChange:
        """Give it a key."""
        answer = self._ask(ManagePins, topics.MANAGE_PINS, verb=verb, request=to_message(request))
        return from_message(answer.change, PinChange)

    def manage_floor(self, request: FloorRequest) -> str:
        """Says what has been done."""
        return str(self._ask(ManageFloor, topics.MANAGE_FLOOR, request=to_message(request)).message)

    def quote(self, request: OrderRequest) -> Quote:
        answer = self._ask(QuoteOrder, topics.QUOTE_ORDER, order=to_message(request))
        return from_message(answer.quote, Quote)

    def what_if(self, changes: Changes) -> Comparison:
        answer = self._ask(WhatIf, topics.WHAT_IF, changes=to_message(changes))
        return from_message(answer.comparison, Comparison)

    def work_lists(self) -> Plan:
        return from_message(self._ask(GetWorkLists, topics.WORK_LISTS).plan, Plan)

    def whole_plan(self) -> WholePlan:
        return from_message(self._ask(GetWholePlan, topics.WHOLE_PLAN).plan, WholePlan)

    def follow_orders(self) -> None:
        """From now on keeps `board` and `plan`, which may be large."""
        if not self._follows_orders:
            self.listen(topics.BOARD, partial(setattr, self, "board"))
            self.listen(topics.PLAN, partial(setattr, self, "plan"))
        self._follows_orders = True

    def settled_board(self) -> OrderBoard:
        """As it is at the latest state's revision, or later."""
        self.follow_orders()
        return self._settled(lambda: self.board)

    def silence(self, node: str = "state_aggregator") -> InputError:
        where = f"ROS domain {self.context.get_domain_id()}, namespace {self.get_namespace()}"
        advice = "Start the stack, or set ROS_DOMAIN_ID and --namespace to its own."
        if not self.reach.is_open:
            advice += " If it runs on another host, name each host in the other's ROS_STATIC_PEERS."
        return InputError(f"no {node} answered in {self.timeout:g} s ({where}). {advice}")

    def _settled(self, latest: Callable[[], Revised | None]) -> Revised:
        revision, deadline = self.state.revision, time.monotonic() + self.timeout
        while (record := latest()) is None or record.revision < revision:
            if time.monotonic() > deadline:
                raise self.silence()
            self.spin(0.1)
        return record

    def _ask(self, kind: Any, name: str, **fields: Any) -> Any:
        if name not in self._callers:
            self._callers[name] = self.create_client(kind, name)
        service, deadline = self._callers[name], time.monotonic() + self.timeout
        patience = _UPDATE_SECONDS if kind is UpdatePlant else _RETRY_SECONDS
        calls = []  # the answer to any of them will do
        while self.wait(service.service_is_ready, deadline - time.monotonic()):
            calls.append(service.call_async(kind.Request(**fields)))
            self.wait(lambda: any(call.done() for call in calls), patience * len(calls))
            if any(call.done() for call in calls) or time.monotonic() > deadline:
                break
        answer = next((call.result() for call in calls if call.done()), None)
        for call in calls:
            service.remove_pending_request(call)
        if answer is None and kind in _OF_THE_PLANNER and calls and service.service_is_ready():
            text = f"ebq_planner runs, but has not worked it out in {self.timeout:g} s."
            raise InputError(f"{text} Ask again, or give a longer --timeout.")
        if answer is None:
            raise self.silence("ebq_planner" if kind in _OF_THE_PLANNER else "state_aggregator")
        if not answer.accepted:
            raise InputError(answer.message)
        return answer
