"""A blocking view of a running stack, for commands, tests and benchmarks. Every wait has an end."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.action import ActionClient
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor

from taktline.errors import InputError
from taktline.live.records import Alert, FactoryState, FloorEvent, LooseEnds, Order
from taktline_msgs.action import RunOrder
from taktline_msgs.srv import ManageOrder
from taktline_ros.common import diagnostics, topics
from taktline_ros.common.convert import from_message
from taktline_ros.common.node import RecordNode, receive_over_udp

_RETRY_SECONDS = 2.0


class Client(RecordNode):
    """It has a ROS context of its own. `domain` defaults to ROS_DOMAIN_ID."""

    def __init__(self, domain: int | None = None, namespace: str = "") -> None:
        if not re.fullmatch(r"/?|/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", namespace, re.ASCII):
            raise InputError(f"'{namespace}' is no ROS namespace. Write one such as /line_1.")
        receive_over_udp()
        context = Context()
        context.init(args=[], domain_id=domain, initialize_logging=False)
        super().__init__(
            f"taktline_client_{os.getpid()}",
            context=context,
            namespace=namespace,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self.state = FactoryState()  # its `factory` is empty until the aggregator is heard
        self.loose_ends: LooseEnds | None = None
        self.health: dict[str, diagnostics.Health] = {}
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(self)
        self._send_event = self.sender(topics.EVENTS)
        self.listen(topics.STATE, lambda state: setattr(self, "state", state))
        self.listen(topics.LOOSE_ENDS, lambda ends: setattr(self, "loose_ends", ends))
        self.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._on_diagnostics, 50)

    def close(self) -> None:
        self._spinner.shutdown()
        self.destroy_node()
        self.context.try_shutdown()

    def spin(self, seconds: float) -> None:
        """Handles one thing that has come, waiting at most that long for it."""
        self._spinner.spin_once(timeout_sec=seconds)

    def wait(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                return False
            self.spin(0.1)
        return True

    def report(self, event: FloorEvent) -> None:
        self._send_event(event)

    def insist(self, event: FloorEvent, shown: Callable[[], object], seconds: float) -> bool:
        """Reports it again and again, until the state shows its effect."""
        deadline = time.monotonic() + seconds
        while not shown() and time.monotonic() < deadline:
            self.report(event)
            self.wait(shown, _RETRY_SECONDS / 4)
        return bool(shown())

    def settled_loose_ends(self, seconds: float) -> LooseEnds:
        """As they are at the latest state's revision, or later."""

        def settled() -> LooseEnds | None:
            ends = self.loose_ends
            return ends if ends and ends.revision >= revision else None

        revision = self.state.revision
        if not self.wait(settled, seconds) or (ends := settled()) is None:
            raise self.silence(seconds)
        return ends

    def alerts(self) -> list[Alert]:
        return [alert for health in self.health.values() for alert in health.alerts]

    def counter(self, node: str, name: str) -> int:
        return int(self.health[node].counters.get(name, 0)) if node in self.health else 0

    @cached_property
    def order_action(self) -> ActionClient:
        return ActionClient(self, RunOrder, topics.RUN_ORDER)

    def manage(self, verb: str, seconds: float = 15.0, **fields: Any) -> Order:
        """Asks until it is answered, so give `submit` a key. A refusal raises `InputError`."""
        deadline = time.monotonic() + seconds
        while self.wait(self._service.service_is_ready, deadline - time.monotonic()):
            call = self._service.call_async(ManageOrder.Request(verb=verb, **fields))
            if self.wait(call.done, _RETRY_SECONDS):
                if not call.result().accepted:
                    raise InputError(call.result().message)
                return from_message(call.result().order, Order)
            self._service.remove_pending_request(call)
            if time.monotonic() > deadline:
                break
        raise self.silence(seconds)

    def silence(self, seconds: float) -> InputError:
        where = f"ROS domain {self.context.get_domain_id()}, namespace {self.get_namespace()}"
        advice = "Start the stack, or set ROS_DOMAIN_ID and --namespace to its own."
        return InputError(f"no state_aggregator answered in {seconds:g} s ({where}). {advice}")

    @cached_property
    def _service(self) -> Any:
        return self.create_client(ManageOrder, topics.MANAGE_ORDER)

    def _on_diagnostics(self, array: DiagnosticArray) -> None:
        if health := diagnostics.from_array(array, self.get_namespace()):
            self.health[health.node] = health
