"""Serves the worker page and the supervisor page."""

from __future__ import annotations

import os
import threading
from dataclasses import is_dataclass
from typing import Any, NamedTuple

from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.journal.journal import journal_path
from taktline.control.records import (
    Comparison,
    Difference,
    Fact,
    PinChange,
    Plan,
    Quote,
    StockEntry,
    WholePlan,
)
from taktline.factory.structure import crew_of
from taktline.orders import Order
from taktline.web.floor import Floor, Reply, Service
from taktline.web.server import FIRST_FREE, LOOPBACK
from taktline.web.site import Site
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
from taktline_ros import stack
from taktline_ros.common import convert, diagnostics, node, topics

_DISPLAYS = {spec.name for spec in stack.NODES if spec.display}
_ANSWER_SECONDS, _UPDATE_SECONDS = 3.0, 50.0
_PARTING_SECONDS = 1.0  # in which the answer to an update reaches the page
_PORT_VARIABLE = "TAKTLINE_PORT_IN_USE"
_PLANNER_SECONDS = 50.0  # it plans every open order anew; nginx waits 60 s by default


class _Service(NamedTuple):
    kind: Any
    name: str
    field: str = ""  # of its answer
    record: type = object
    seconds: float = _ANSWER_SECONDS


_SERVICES: dict[Service, _Service] = {
    "manage": _Service(ManageOrder, topics.MANAGE_ORDER, "order", Order),
    "submit": _Service(SubmitOrders, topics.SUBMIT_ORDERS, "orders", Order),
    "amend": _Service(AmendOrder, topics.AMEND_ORDER, "order", Order),
    "quote": _Service(QuoteOrder, topics.QUOTE_ORDER, "quote", Quote, _PLANNER_SECONDS),
    "what_if": _Service(WhatIf, topics.WHAT_IF, "comparison", Comparison, _PLANNER_SECONDS),
    "whole_plan": _Service(GetWholePlan, topics.WHOLE_PLAN, "plan", WholePlan, _PLANNER_SECONDS),
    "work_lists": _Service(GetWorkLists, topics.WORK_LISTS, "plan", Plan, _PLANNER_SECONDS),
    "enter": _Service(EnterStock, topics.ENTER_STOCK, "entry", StockEntry),
    "manage_floor": _Service(ManageFloor, topics.MANAGE_FLOOR),
    "manage_future": _Service(ManageFuture, topics.MANAGE_FUTURE, "fact", Fact),
    "manage_pins": _Service(ManagePins, topics.MANAGE_PINS, "change", PinChange),
    "update": _Service(
        UpdatePlant, topics.UPDATE_PLANT, "differences", Difference, _UPDATE_SECONDS
    ),
    "report": _Service(Report, topics.REPORT),
}


class Web(node.StackNode):
    def __init__(self) -> None:
        super().__init__("web", keeps_time=False)
        journal = self.parameter("journal", "", "The aggregator's journal, for past orders.")
        host = self.parameter("host", LOOPBACK, "The address to listen on.")
        port = self.parameter("port", FIRST_FREE, "-1 is the first free one from 8780; 0 is any.")
        port = int(os.environ.get(_PORT_VARIABLE, port))
        public_url = self.parameter("public_url", "", "What browsers open, if a proxy is in front.")
        self._callers = {key: self.create_client(s.kind, s.name) for key, s in _SERVICES.items()}
        self._floor = floor = Floor(
            FloorLayout(self.factory),
            [agent.name for agent in crew_of(self.factory, self.counts)],
            self._call,
            [s.name for s in stack.nodes("nav2", headless=True) if s.has_work(self.factory)],
        )
        self.listen(topics.STATE, floor.see_state)
        self.listen(topics.LOOSE_ENDS, floor.see_loose_ends)
        self.listen(topics.PLAN, floor.predictions.see_plan)
        self.listen(topics.TRAFFIC, floor.robot_paths.see)
        self.listen(topics.POSES, floor.agent_places.see)
        self.listen(topics.BOARD, floor.see_board)
        self.listen_to_health(self._see_health)
        self._site = Site(floor, journal_path(journal, self.factory.name), host, port, public_url)
        # Not through the logger, which would publish the token on /rosout.
        print(f"Supervisor page: {self._site.supervisor_url}", flush=True)

    def start_again(self) -> None:
        """On the same port, where the pages look for it."""
        os.environ[_PORT_VARIABLE] = self._site.address.rpartition(":")[2]
        self.every(_PARTING_SECONDS, super().start_again)

    def destroy_node(self) -> None:
        self._site.close()
        super().destroy_node()

    def _see_health(self, health: diagnostics.Health) -> None:
        if health.node not in _DISPLAYS:
            self._floor.see_health(health.node, health.alerts)

    def _call(self, key: Service, fields: dict[str, Any]) -> Reply | None:
        """Runs in a thread of the server, while the node's own thread takes the answer."""
        service, caller = _SERVICES[key], self._callers[key]
        if not caller.wait_for_service(_ANSWER_SECONDS):
            return None
        answered = threading.Event()
        request = service.kind.Request(**{name: _sent(value) for name, value in fields.items()})
        future = caller.call_async(request)
        future.add_done_callback(lambda _: answered.set())
        if not answered.wait(service.seconds):
            caller.remove_pending_request(future)
            return None
        reply = future.result()
        value = _read(getattr(reply, service.field), service) if service.field else None
        return Reply(reply.accepted, reply.message, value)


def _sent(value: Any) -> Any:
    if isinstance(value, list):
        return [_sent(item) for item in value]
    return convert.to_message(value) if is_dataclass(value) else value


def _read(value: Any, service: _Service) -> Any:
    if isinstance(value, list):
        return [_read(item, service) for item in value]
    return convert.from_message(value, service.record)


def main() -> None:
    node.run(Web)


if __name__ == "__main__":
    main()
